//! Layers between pixels, at other scales and angles, and in the blend modes.

use crate::support::{Clip, Sandbox};

const NIGHT: &str = r#"blank(64, 48, 40, 25, "black").convert("gray")"#;

/// For each frame of a grey video, its total and the column of its centre of brightness.
fn weights(video: &str) -> Vec<[f64; 2]> {
    let found = Sandbox::new().numbers(&format!(
        "video v = {video}; for (int n = 0; n < frames(v); n++) {{ double sum, moment;
            for (int r = 0; r < height(v); r++) for (int c = 0; c < width(v); c++) {{
                sum += double(v[n](r, c)); moment += double(v[n](r, c) * c); }}
            print(sum / 255, moment / sum); }}"
    ));
    found.as_chunks().0.to_vec()
}

#[test]
fn a_slow_layer_neither_jitters_nor_flickers() {
    for (extra, area) in [
        ("", 200.0),
        (", scale: 0.3", 18.0),
        (", degrees: 25", 200.0),
        (", scale: 1.5, degrees: 70", 450.0),
    ] {
        let found = weights(&format!(
            "{NIGHT}.place(blank(20, 10, 40, 25, \"white\"), 20 + float(now), 19{extra})"
        ));
        for (frame, [sum, centre]) in (0..).zip(found) {
            assert!((sum / area - 1.0).abs() < 0.01, "{extra}: {sum}");
            assert!(
                (centre - 29.5 - f64::from(frame) / 25.0).abs() < 0.03,
                "{extra}: {centre} in {frame}"
            );
        }
    }
}

#[test]
fn fine_stripes_become_grey_as_they_shrink() {
    let found = Sandbox::new().numbers(&format!(
        "video stripes = blank(120, 60, 40, 25, \"black\").convert(\"gray\");
        update stripes {{ for each (r, c) this(r, c) = c % 2 * 255; }}
        video v = {NIGHT}.place(stripes, -28 + float(now), -6, scale: 0.3);
        for (int n = 0; n < 40; n++) print(v[n](24, 32));"
    ));
    assert!(
        found.iter().all(|value| (value - 127.5).abs() < 8.0),
        "{found:?}"
    );
}

#[test]
fn the_colour_under_transparent_pixels_leaves_no_fringe() {
    let found = Sandbox::new().numbers(
        r#"video dot = blank(6, 6, 1, 25, "white").pad(5, 5, 5, 5, colour: "transparent");
        video v = blank(32, 32, 1, 25, "white").place(dot, 7.3, 7.6, scale: 0.7, degrees: 20);
        int least = 255;
        for (int r = 0; r < 32; r++) for (int c = 0; c < 32; c++) least = min(least, v[0].g(r, c));
        print(least);"#,
    );
    assert_eq!(found, [255.0]);
}

#[test]
fn the_rest_of_the_frame_stays_bit_for_bit() {
    for (layout, tags) in [("420jpeg", "sdr"), ("420p10", "hlg"), ("422p10", "pq")] {
        let clip = Clip::noise(48, 32, layout, 1, 3);
        let layer = "blank(8, 8, 1, 25, \"orange\")";
        let call = format!(
            "v.assume(\"{tags}\").place({layer}, 4.5, 4.25, degrees: 30, blend: \"overlay\")"
        );
        let [before, after] =
            ["v", &call].map(|own| Sandbox::edited(&clip, &format!("{own}.crop(16, 0, 32, 32)")));
        assert!(before.raw_frame(0) == after.raw_frame(0), "{layout}");
        assert!(Sandbox::edited(&clip, &call).raw_frame(0) != clip.raw_frame(0));
    }
}

#[test]
fn the_blend_modes_are_those_of_css() {
    // From the formulas of Compositing and Blending Level 1, for (204, 102, 51) under (51, 153, 255).
    let wanted = [
        ("multiply", [41, 61, 51]),
        ("screen", [214, 194, 255]),
        ("overlay", [173, 122, 102]),
        ("darken", [51, 102, 51]),
        ("lighten", [204, 153, 255]),
        ("color-dodge", [255, 255, 255]),
        ("color-burn", [0, 0, 51]),
        ("hard-light", [82, 133, 255]),
        ("soft-light", [180, 114, 114]),
        ("difference", [153, 51, 204]),
        ("exclusion", [173, 133, 204]),
        ("hue", [65, 142, 218]),
        ("color", [44, 146, 248]),
        ("luminosity", [211, 109, 58]),
    ];
    for (mode, colour) in wanted {
        for layout in ["rgb24", "yuv420p10le"] {
            let found = Sandbox::new().numbers(&format!(
                "video below = blank(8, 8, 1, 25, pixel(204, 102, 51)).convert(\"{layout}\");
                pixel p = below.place(blank(8, 8, 1, 25, pixel(51, 153, 255)), -2, 2, blend: \"{mode}\")[0].rgb(4, 4);
                print(p.r, p.g, p.b);"
            ));
            let is_near = found
                .iter()
                .zip(colour)
                .all(|(found, wanted)| (found - f64::from(wanted)).abs() <= 2.0);
            assert!(is_near, "{mode} in {layout}: {found:?}");
        }
    }
}

#[test]
fn a_label_that_stands_still_outside_the_frame_is_reported() {
    let placed = |position: &str| {
        Sandbox::new().run(&format!("print(frames({NIGHT}.place(label(\"A long title\", 30, \"white\").repeat(1s), {position})));"))
    };
    placed("\"center\"").warns("cuts off a label");
    for position in ["\"center\", scale: 0.3", "-90 * float(now), 0"] {
        assert_eq!(placed(position).stderr, "");
    }
}
