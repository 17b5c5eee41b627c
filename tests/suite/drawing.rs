//! Shapes, text and `draw`.

use crate::support::{Clip, Plane, Sandbox};

/// How much of each pixel of a 64x64 frame the shape covers, from 0 to 255.
fn coverage(shape: &str) -> Plane {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("video v = convert(blank(64, 64, 1, 25, pixel(0, 0, 0)), \"gray\"); update v {{ draw({shape}, pixel(255, 255, 255)); }} store v to \"out.y4m\";")).ok();
    sandbox.clip("out.y4m").frames[0][0].clone()
}

#[test]
fn shapes_have_their_area_and_place() {
    let shapes = [
        ("rect(point(10, 20), 30, 8)", 240.0, (24, 39), (24, 40)),
        ("circle(point(32.5, 32), 20)", 1256.6, (13, 32), (14, 14)),
        (
            "line(point(0, 10), point(30, 50), 4)",
            200.0,
            (30, 15),
            (10, 30),
        ),
        (
            "polygon({point(0, 0), point(40, 0), point(0, 40)})",
            800.0,
            (5, 30),
            (30, 30),
        ),
        (
            "move(rect(point(0, 0), 10, 10), -5, 50)",
            50.0,
            (55, 2),
            (5, 2),
        ),
        (
            "turn(rect(point(12, 30), 40, 4), 90)",
            160.0,
            (14, 32),
            (32, 14),
        ),
        (
            "grow(rect(point(27, 27), 10, 10), 3)",
            900.0,
            (18, 18),
            (16, 16),
        ),
        (
            "outline(rect(point(10, 10), 40, 40), 2)",
            320.0,
            (9, 30),
            (30, 30),
        ),
    ];
    for (shape, area, inside, outside) in shapes {
        let covered = coverage(shape);
        assert!(
            (covered.mean() * 4096.0 / 255.0 / area - 1.0).abs() < 0.02,
            "{shape}: {}",
            covered.mean() * 4096.0 / 255.0
        );
        assert_eq!(
            (
                covered.at(inside.0, inside.1),
                covered.at(outside.0, outside.1)
            ),
            (255, 0),
            "{shape}"
        );
    }
    assert!(
        (120..136).contains(&coverage("rect(point(0.5, 0), 9, 9)").at(3, 0)),
        "edges are anti-aliased"
    );
}

#[test]
fn text_fills_its_line() {
    let covered = coverage("text(point(8, 16), \"Ly\", 32)");
    let inked = |rows: std::ops::Range<i32>, columns: std::ops::Range<i32>| {
        rows.flat_map(|r| columns.clone().map(move |c| (r, c)))
            .any(|(r, c)| covered.at(r, c) > 0)
    };
    assert!(inked(20..24, 8..16) && inked(43..48, 24..41));
    assert!(
        !inked(0..16, 0..64)
            && !inked(48..64, 0..64)
            && !inked(0..64, 0..8)
            && !inked(0..64, 42..64)
    );
}

#[test]
fn the_rest_of_the_frame_stays_bit_for_bit() {
    for colour in ["420jpeg", "422p10", "mono16"] {
        let sandbox = Sandbox::new();
        let input = Clip::noise(33, 21, colour, 2, 6);
        let script = "void main() { video v; load v from \"in.y4m\"; image logo = blank(3, 2, 1, 25, pixel(0, 0, 0)); shape none;
            update v from 1 to 1 { draw(circle(point(4, 4), 3), pixel(this(0, 0) * 0, 0, 0)); draw(logo, point(-1, 8)); draw(none, pixel(9, 9, 9)); } store v to \"out.y4m\"; }";
        sandbox
            .write("in.y4m", input.bytes())
            .run_everywhere(script)
            .ok();
        let out = sandbox.clip("out.y4m");
        let black = if colour == "mono16" {
            0
        } else {
            (input.peak() + 1) / 16
        };
        assert_eq!(
            (
                &out.frames[0],
                out.frames[1][0].at(4, 4),
                out.frames[1][0].at(9, 1)
            ),
            (&input.frames[0], black, black)
        );
        for (new, old) in out.frames[1].iter().zip(&input.frames[1]) {
            assert_eq!(
                &Plane::new(new.width, new.height, |r, c| if r < 10 && c < 8 {
                    old.at(r, c)
                } else {
                    new.at(r, c)
                }),
                old,
                "{colour}"
            );
        }
    }
}

#[test]
fn bad_shapes_are_errors() {
    for (shape, text) in [
        ("circle(point(0, 0), -1)", "radius"),
        ("polygon({point(0, 0)})", "3 points"),
        ("rect(point(0.0 / 0.0, 0), 1, 1)", "NaN"),
        ("grow(circle(point(0, 0), 9), 999999)", "limit"),
    ] {
        Sandbox::new()
            .run(&format!("shape s = {shape};"))
            .fails(&[text]);
    }
    assert_eq!(
        coverage("rect(point(-3000000, -3000000), 4000000, 4000000)").mean(),
        255.0
    );
}
