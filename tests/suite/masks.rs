//! Masks, keys and shadows, and the pictures that go with them.

use crate::support::Sandbox;

#[track_caller]
fn gives(statements: &str, wanted: &[i32], slack: f64) {
    let found = Sandbox::new().numbers(statements);
    let is_near = |(found, &wanted): (&f64, &i32)| (found - f64::from(wanted)).abs() <= slack;
    assert!(
        found.len() == wanted.len() && found.iter().zip(wanted).all(is_near),
        "{found:?}"
    );
}

#[test]
fn a_mask_multiplies_alpha_at_any_depth() {
    gives(
        r##"video v = blank(16, 16, 2, 25, "red").convert("yuv420p10le");
        video disc = v.mask(circle(point(8, 8), 5)), faint = disc.opacity(0.5);
        video matte = stack_h(blank(8, 16, 1, 25, "black"), blank(8, 16, 1, 25, "white")).convert("yuv420p");
        video both = faint.mask(matte);
        print(disc[1].a(0, 0), disc[1].a(8, 8), faint[1].a(8, 8), both[1].a(8, 6), both[1].a(8, 10), disc[1](0, 0) - v[1](0, 0));"##,
        &[0, 1023, 512, 0, 512, 0],
        0.0,
    );
    Sandbox::new()
        .run(r#"print(blank(4, 4, 1, 25, "red").mask(blank(2, 4, 1, 25, "red")));"#)
        .fails(&["the matte is 2x4", "resize(matte, 4, 4)"]);
}

#[test]
fn a_picture_is_as_large_as_its_shape() {
    gives(
        r##"video card = picture(rect(point(-7, 7), 60, 40, radius: 16), "#ff000080");
        video pill = picture(rect(point(0.5, 0), 60, 20, radius: 99), "red"), dot = picture(circle(point(3, 3), 10), "red");
        print(width(card), height(card), card[0].a(0, 0), card[0].a(39, 59), card[0].a(0, 30), card[0].r(0, 0));
        print(width(pill), pill[0].a(10, 1), pill[0].a(1, 2), width(dot), height(dot));"##,
        &[60, 40, 0, 0, 128, 255, 61, 255, 0, 20, 20],
        0.0,
    );
}

#[test]
fn a_gradient_reaches_both_colours() {
    gives(
        r#"video v = gradient(101, 4, "black", "white"), w = gradient(4, 11, "transparent", "orange", degrees: 90);
        print(v[0].r(0, 0), v[0].r(3, 50), v[0].r(0, 100), w[0].a(0, 3), w[0].a(5, 0), w[0].a(10, 0), w[0].g(1, 0));"#,
        &[0, 128, 255, 0, 128, 255, 165],
        1.0,
    );
}

#[test]
fn a_shadow_lies_behind_and_beside_its_picture() {
    gives(
        r#"video v = blank(20, 20, 1s, 25, "white").shadow(1, dx: 8, colour: "blue");
        print(width(v), height(v), frames(v), v[9].r(22, 22), v[9].a(22, 8), v[9].a(22, 36), v[9].b(22, 39), v[9].r(22, 39));"#,
        &[44, 44, 25, 255, 0, 255, 255, 0],
        1.0,
    );
}

#[test]
fn a_key_takes_its_shades_and_leaves_no_spill() {
    let keyed = |key: &str, colour: &str| {
        format!(
            "{{ pixel p = blank(4, 4, 1, 25, {colour}).convert(\"yuv420p\").key(\"{key}\")[0].rgb(0, 0);
            print(p.a); if (p.a > 0) print(p.r, p.g, p.b); }}"
        )
    };
    for (key, colour, wanted) in [
        ("#00b140", "\"#00b140\"", &[0][..]),
        ("#00b140", "\"#106a30\"", &[0]),
        ("#00b140", "\"teal\"", &[255, 0, 128, 128]),
        ("green", "\"lime\"", &[0]),
        ("blue", "\"#1020d0\"", &[0]),
        ("lime", "pixel(224, 172, 140)", &[255, 224, 172, 140]),
        ("lime", "\"yellow\"", &[255, 255, 255, 0]),
        // An edge, with a quarter of the screen in it.
        ("lime", "pixel(150, 214, 150)", &[136, 200, 200, 200]),
        ("white", "\"#fafafa\"", &[0]),
        ("white", "\"gray\"", &[255, 128, 128, 128]),
    ] {
        gives(&keyed(key, colour), wanted, 4.0);
    }
}

#[test]
fn a_stop_doubles_the_light() {
    gives(
        r#"video v = blank(2, 2, 1, 25, pixel(128, 64, 32)), grey = blank(2, 2, 1, 25, "gray");
        print(v.adjust(exposure: 1)[0].r(0, 0), v.adjust(contrast: 2)[0].g(0, 0), v.adjust(saturation: 0)[0].b(0, 0));
        pixel warm = grey.adjust(temperature: 1)[0].rgb(0, 0);
        print(warm.r, warm.g, warm.b);"#,
        &[175, 0, 75, 146, 124, 106],
        1.0,
    );
    // PQ has 100 nits at code 520 of 1023, and 200 nits at 592.
    gives(
        r#"video v = blank(2, 2, 1, 25, "black").convert("gbrp10le").assume("pq");
        update v { for each (r, c) this.r(r, c) = this.g(r, c) = this.b(r, c) = 520; }
        print(v.adjust(exposure: 1)[0].g(0, 0));"#,
        &[592],
        1.0,
    );
}
