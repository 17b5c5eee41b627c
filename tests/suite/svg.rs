//! SVG drawings.

use crate::support::Sandbox;

fn drawing(content: &str) -> String {
    format!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 4">{content}</svg>"#)
}

#[test]
fn a_drawing_is_sharp_at_any_size_and_keeps_its_shape() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.svg",
        drawing(r##"<rect width="4" height="4" fill="#08f"/>"##),
    );
    let script = r#"void main() {
        video wide = open("a.svg", width: 800), boxed = open("a.svg", width: 80, height: 80);
        print(height(wide), wide[0].a(9, 399), wide[0].a(9, 400), wide[0].g(9, 9), width(open("a.svg", height: 10)));
        print(width(open("a.svg")), boxed[0].a(19, 0), boxed[0].a(20, 0));
        store wide to "a.png";
        print(height(open("a.png", width: 100)));
    }"#;
    assert_eq!(
        sandbox.run_everywhere(script).ok(),
        "400 255 0 136 20\n8 0 255\n50\n"
    );
}

#[test]
fn its_text_is_drawn() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.svg",
        drawing(r#"<text y="4" font-size="8" font-family="sans-serif">L</text>"#),
    );
    let found = sandbox.numbers(r#"video v = open("a.svg", width: 80); print(v[0].a(5, 12), v[0].a(5, 30), v[0].a(37, 30));"#);
    assert_eq!(found, [255.0, 0.0, 255.0]);
}

#[test]
fn it_loads_pictures_only_from_its_own_folder() {
    let sandbox = Sandbox::new();
    sandbox.write("art/.keep", "");
    let red = r#"for (string name : split("art/in.png,out.png", ",")) store blank(8, 4, 1, 25, "red") to name;"#;
    sandbox.run(red).ok();
    let opened = |reference: &str| {
        let image = format!(r#"<image href="{reference}" width="8" height="4"/>"#);
        sandbox.write("art/a.svg", drawing(&image));
        sandbox.run(r#"print(open("art/a.svg")[0].a(2, 2));"#)
    };
    assert_eq!(opened("in.png").ok(), "255\n");
    #[cfg(unix)]
    std::os::unix::fs::symlink("../out.png", sandbox.path("art/link.png")).unwrap();
    let outside = [
        "../out.png".to_owned(),
        sandbox.path("out.png").display().to_string(),
        #[cfg(unix)]
        "link.png".to_owned(),
    ];
    for reference in outside {
        assert_eq!(opened(&reference).warns("is left out"), "0\n");
    }
}

#[test]
fn a_bad_drawing_is_an_error() {
    let nested = |levels| {
        drawing(&format!(
            "{}{}",
            "<g opacity='.9'>".repeat(levels),
            "</g>".repeat(levels)
        ))
    };
    let huge = r#"<svg xmlns="http://www.w3.org/2000/svg" width="90000" height="9"/>"#;
    for (text, fault) in [
        (drawing("<g>"), "as SVG: expected 'g'"),
        (String::new(), "as SVG"),
        (nested(50_000), "256 levels"),
        (huge.to_owned(), "past the limit of 32768"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("a.svg", text);
        sandbox
            .run(r#"print(open("a.svg")[0].a(0, 0));"#)
            .fails(&["a.svg", fault]);
    }
}
