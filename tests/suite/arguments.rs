//! Named arguments, and strings for colours.

use crate::support::Sandbox;

const DIGITS: &str = "int digits(int a, int b = 2, int c = 3) { return 100 * a + 10 * b + c; }";

#[test]
fn a_parameter_with_a_default_is_named_in_any_order() {
    let script = format!(
        "{DIGITS} int said(int n) {{ print(n); return n; }}
        void main() {{
            print(digits(1, c: 7), digits(1, C: 7, b: 5), digits(1, 4, c: 1 ? 8 : 9));
            print(digits(said(1), c: said(2), b: said(3)));
            print(width(blank(4, 2, 1, 25, \"red\").rotate(turns: 2)));
        }}"
    );
    let printed = Sandbox::new().run_everywhere(&script).ok();
    assert_eq!(printed, "127 157 148\n1\n2\n3\n132\n4\n");
}

#[test]
fn a_wrong_name_is_explained() {
    for (call, wanted) in [
        ("digits(1, d: 2)", "those that can be named are b, c"),
        ("digits(a: 1)", "`a` has no default"),
        ("digits(1, 2, b: 2)", "`b` is given twice"),
        ("digits(b: 1, 2)", "follows a named one"),
        ("digits(b: 1)", "does not take 1 argument"),
        ("v.rotate(truns: 1)", "did you mean `turns`?"),
        ("v.flip_h(turns: 1)", "has no parameter `turns`"),
        ("min(1, b: 2)", "takes no named arguments"),
    ] {
        let script = format!("{DIGITS} void main() {{ video v; print({call}); }}");
        let errors = vopl_transpile::translate("a.vopl", &script).unwrap_err();
        assert!(errors.to_string().contains(wanted), "{errors}");
    }
}

#[test]
fn a_string_is_a_colour_whether_literal_or_computed() {
    let script = r##"void main() {
        print(pixel("#ff880080"), pixel("RebeccaPurple"), pixel("#08f"), pixel("transparent").a);
        for (string name : split("#ff880080 RebeccaPurple", " ")) print(pixel(name));
        print(blank(2, 2, 1, 25, "or" + "ange")[0].rgb(0, 0), lerp("black", "white", 0.2));
    }"##;
    let numbers = "print(pixel(255, 136, 0, 128), pixel(102, 51, 153), pixel(0, 136, 255), 0);
        print(pixel(255, 136, 0, 128)); print(pixel(102, 51, 153));
        print(pixel(255, 165, 0), pixel(51, 51, 51));";
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.run_everywhere(script).ok(),
        sandbox.run(numbers).ok()
    );
    let misspelt = "if (args() > 5) print(pixel(\"ornage\"));";
    sandbox.run(misspelt).fails(&["did you mean \"orange\"?"]);
    sandbox
        .run("print(pixel(\"#\" + \"12\"));")
        .fails(&["\"#12\" is no colour"]);
}
