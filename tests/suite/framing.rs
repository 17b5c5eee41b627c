//! The built-ins that size, place and move a picture.

use crate::support::{Clip, Sandbox};

/// A white box on grey, in the middle half of each side.
fn boxed(width: usize, height: usize, colour: &str, frames: usize) -> Clip {
    let unit = (Clip::new(1, 1, colour, 0, |_, _, _, _| 0).peak() + 1) / 256;
    let is_middle =
        |position: i32, side: usize| (side / 4..side * 3 / 4).contains(&(position as usize));
    Clip::new(
        width,
        height,
        colour,
        frames,
        |_, plane, row, column| match plane {
            0 if is_middle(row, height) && is_middle(column, width) => 220 * unit,
            0 => 100 * unit,
            _ => 128 * unit,
        },
    )
}

/// The width and height of the box in a frame.
fn box_size(clip: &Clip, frame: usize) -> (usize, usize) {
    let luma = &clip.frames[frame][0];
    let is_white =
        |row: usize, column: usize| luma.at(row as i32, column as i32) > clip.peak() * 5 / 8;
    (
        (0..luma.width)
            .filter(|&column| is_white(luma.height / 2, column))
            .count(),
        (0..luma.height)
            .filter(|&row| is_white(row, luma.width / 2))
            .count(),
    )
}

#[test]
fn fit_and_cover_keep_the_shape() {
    for colour in ["420jpeg", "422", "444p10", "mono16"] {
        let clip = boxed(64, 32, colour, 1);
        let fitted = Sandbox::edited(&clip, "v.fit(32, 48)");
        assert_eq!(
            (fitted.size(), box_size(&fitted, 0)),
            ((32, 48), (16, 8)),
            "{colour}"
        );
        assert!(
            fitted.frames[0][0].at(15, 5) <= clip.peak() / 15,
            "{colour}"
        );
        let covered = Sandbox::edited(&clip, "v.cover(96, 64)");
        assert_eq!(
            (covered.size(), box_size(&covered, 0)),
            ((96, 64), (64, 32)),
            "{colour}"
        );
        assert_eq!(Sandbox::edited(&clip, "v.fit(64, 32).cover(64, 32)"), clip);
    }
}

#[test]
fn fit_and_cover_make_wide_pixels_square() {
    let mut clip = boxed(32, 32, "420jpeg", 1);
    clip.header = clip.header.replace("A1:1", "A2:1");
    for (expression, size) in [("v.fit(64, 64)", (32, 16)), ("v.cover(48, 32)", (32, 16))] {
        let result = Sandbox::edited(&clip, expression);
        assert_eq!((result.tag('A'), box_size(&result, 0)), ("1:1", size));
    }
}

#[test]
fn cover_keeps_fields_apart() {
    let mut clip = Clip::new(16, 64, "mono", 1, |_, _, row, _| 50 + row % 2 * 150);
    clip.header = clip.header.replace("Ip", "It");
    let result = Sandbox::edited(&clip, "v.cover(24, 20)");
    assert!((0..20).all(|row| result.frames[0][0].at(row, 7) == 50 + row % 2 * 150));
}

#[test]
fn a_grid_fits_each_clip_and_lasts_as_long_as_the_longest() {
    let cells = "grid({v.trim(5, 6), v.trim(20, 24).resize(8, 8), v.trim(30, 30)}, 2)";
    let grid = Sandbox::edited(&Clip::numbered(16, 8, 40), cells);
    assert_eq!((grid.size(), grid.frames.len()), ((32, 16), 5));
    let luma = &grid.frames[4][0];
    let found =
        [(0, 0), (4, 17), (4, 24), (12, 4), (12, 24)].map(|(row, column)| luma.at(row, column));
    assert_eq!(found, [6, 16, 24, 30, 16]);
}

#[test]
fn a_placed_clip_plays_once_at_its_own_rate() {
    let top = "v.trim(50, 59).with_fps(5).crop(0, 0, 8, 8)";
    let placed = Sandbox::edited(
        &Clip::numbered(48, 48, 60),
        &format!("v.place({top}, \"bottom right\", 0.2s).trim(3, 16)"),
    );
    let at = |row, column| {
        placed
            .frames
            .iter()
            .map(|planes| planes[0].at(row, column))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        at(38, 45),
        [3, 4, 50, 50, 50, 50, 50, 55, 55, 55, 55, 55, 15, 16]
    );
    assert_eq!(at(38, 46), (3..=16).collect::<Vec<_>>());

    let card = "video v = blank(8, 8, 1s, 25, pixel(0, 0, 0));";
    Sandbox::new()
        .run(&format!("{card} print(v.place(v.trim(0, 0), 0, 0));"))
        .warns("repeat(top, 3s)");
    Sandbox::new()
        .run(&format!("{card} v = v.place(v, \"top\", 2s);"))
        .fails(&["past the end"]);
}

#[test]
fn zoom_goes_from_one_factor_to_the_other() {
    for colour in ["420jpeg", "444p10"] {
        let clip = boxed(64, 32, colour, 4);
        let zoomed = Sandbox::edited(&clip, "v.zoom(0, 1.5)");
        let sizes: Vec<_> = (0..4).map(|frame| box_size(&zoomed, frame)).collect();
        assert_eq!(sizes, [(0, 0), (16, 8), (32, 16), (48, 24)], "{colour}");
        assert_eq!(zoomed.frames[2], clip.frames[2]);
    }
}

#[test]
fn a_slow_pan_moves_by_equal_parts_of_a_pixel() {
    let ramp = Clip::new(64, 16, "mono16", 11, |_, _, _, column| column * 1000);
    let panned = Sandbox::edited(&ramp, "v.zoom(2, 2, point(30.0, 8.0), point(31.0, 8.0))");
    for (frame, planes) in (0..).zip(&panned.frames) {
        // Column 32 has its centre a quarter of a source pixel right of the point.
        let wanted = 29_750 + 100 * frame;
        assert!(
            (planes[0].at(8, 32) - wanted).abs() <= 3,
            "{frame}: {}",
            planes[0].at(8, 32)
        );
    }
}

#[test]
fn turn_agrees_with_rotate_at_right_angles() {
    for (side, colour) in [(12, "420jpeg"), (7, "444p10"), (1, "mono")] {
        let clip = Clip::noise(side, side, colour, 1, 5);
        for quarters in -1..=4 {
            let turned = Sandbox::edited(&clip, &format!("v.turn({})", 90 * quarters));
            let rotated = Sandbox::edited(&clip, &format!("v.rotate({quarters})"));
            let planes = clip.frames[0].len();
            assert_eq!(
                turned.frames[0][..planes],
                rotated.frames[0],
                "{colour} by {quarters}"
            );
        }
    }
}

#[test]
fn turn_leaves_clear_corners_and_soft_edges_of_the_full_colour() {
    for alpha in [255, 100] {
        let statements = format!(
            "video v = blank(41, 41, 1, 25, pixel(200, 40, 0, {alpha})).turn(45);
            int soft = 0, tinted = 0;
            for (int c = 0; c < 41; c++) {{
                pixel p = v[0].rgb(3, c);
                if (p.a > 0 && p.a < {alpha}) soft++;
                if (p.a > 0 && (p.r != 200 || p.g != 40)) tinted++;
            }}
            print(v[0].rgb(0, 0), v[0].a(20, 20), soft, tinted);"
        );
        assert_eq!(
            Sandbox::new().run(&statements).ok(),
            format!("pixel{{r: 0, g: 0, b: 0, a: 0}} {alpha} 2 0\n")
        );
    }
}

#[test]
fn floats_read_between_samples() {
    let sandbox = Sandbox::new();
    let ramp = Clip::new(20, 6, "420jpeg", 2, |frame, _, row, column| {
        16 + frame as i32 + 20 * row + 4 * column
    });
    sandbox.write("in.y4m", ramp.bytes());
    let script = r#"void main() {
        video v = open("in.y4m"), w = v;
        float huge = 1e30, zero = 0.0;
        print(v[1](0.5, 2.25), v[0].u(1, 0.5), v[0](-3.5, huge), v[0](zero / zero, 1.0), v[0].a(0.5, 0.5));
        print(convert(v, "gray")[0].rgb(0.5, 0.0).r);
        update w { for each (r, c) this(r, c) = int(v(float(r) + 0.25, float(c) - 0.5)); }
        store w to "out.y4m";
    }"#;
    assert_eq!(sandbox.run_everywhere(script).ok(), "36 38 92 20 255\n12\n");
    let moved = |frame: usize, row: i32, column: i32| {
        16 + frame as i32 + (20 * row + 5).min(100) + (4 * column - 2).max(0)
    };
    assert_eq!(sandbox.clip("out.y4m"), ramp.with_luma(moved));
}
