//! RGB and YUV at every depth, range and matrix, against the standards' formulas.

use crate::support::{Clip, Sandbox};

const MATRICES: [(&str, f64, f64); 3] = [
    ("6:6:6", 0.299, 0.114),
    ("1:1:1", 0.2126, 0.0722),
    ("9:16:9", 0.2627, 0.0593),
];

fn yuv(rgb: [f64; 3], (red, blue): (f64, f64), depth: u32, is_full: bool) -> [i32; 3] {
    let luma = red * rgb[0] + (1.0 - red - blue) * rgb[1] + blue * rgb[2];
    let unit = f64::from(1 << (depth - 8));
    let peak = f64::from((1 << depth) - 1);
    let chroma = |value: f64| 128.0 * unit + value * if is_full { peak } else { 224.0 * unit };
    let luma_sample = if is_full {
        luma * peak
    } else {
        (16.0 + 219.0 * luma) * unit
    };
    [
        luma_sample,
        chroma((rgb[2] - luma) / (2.0 - 2.0 * blue)),
        chroma((rgb[0] - luma) / (2.0 - 2.0 * red)),
    ]
    .map(|sample| sample.round() as i32)
}

#[test]
fn swapping_channels_gives_the_right_colour() {
    let swap = "video v; load v from \"in.y4m\";
        update v { for each (r, c) { int red = this.r(r, c); this.r(r, c) = this.b(r, c); this.b(r, c) = red; } }
        store v to \"out.y4m\";";
    for (codes, red, blue) in MATRICES {
        for (colour, depth, is_full) in [
            ("420jpeg", 8, false),
            ("444", 8, true),
            ("422p10", 10, false),
            ("420p10", 10, true),
            ("420p16", 16, false),
        ] {
            let tags = format!(
                "{colour} XCOLORRANGE={} XCICP={codes}",
                if is_full { "FULL" } else { "LIMITED" }
            );
            let solid = |rgb| {
                Clip::new(5, 3, &tags, 1, |_, plane, _, _| {
                    yuv(rgb, (red, blue), depth, is_full)[plane]
                })
            };
            let sandbox = Sandbox::new();
            sandbox
                .write("in.y4m", solid([0.8, 0.4, 0.1]).bytes())
                .run(swap)
                .ok();
            let found = sandbox.clip("out.y4m");
            let expected = solid([0.1, 0.4, 0.8]);
            assert!(
                found.header == expected.header && found.distance(&expected, 0..3) <= 2,
                "{tags}: {found:?}"
            );
        }
    }
}

#[test]
fn untagged_video_is_bt709_from_hd_up() {
    let sandbox = Sandbox::new();
    let printed = sandbox.run(
        "video small = convert(blank(720, 576, 1, 25, pixel(255, 0, 0)), \"yuv420p\"), large = blank(1280, 720, 1, 25, pixel(255, 0, 0));
         print(small[0](0, 0), large[0](0, 0)); small = resize(small, 1280, 720); print(small[0](0, 0), small[0].g(0, 0));",
    );
    assert_eq!(printed.ok(), "81 63\n81 0\n");
}

#[test]
fn frames_outside_the_range_or_only_read_are_untouched() {
    let sandbox = Sandbox::new();
    let input = Clip::noise(9, 7, "420jpeg", 3, 3);
    let script = "video v; load v from \"in.y4m\"; int sum; update v from 1 to 1 { this.r(0, 0) = 0; } update v { sum += this.g(1, 1); } print(sum > 0); store v to \"out.y4m\";";
    sandbox.write("in.y4m", input.bytes()).run(script).ok();
    let out = sandbox.clip("out.y4m");
    assert_eq!(
        [&out.frames[0], &out.frames[2]],
        [&input.frames[0], &input.frames[2]]
    );
}

#[test]
fn colour_functions() {
    let cases = [
        ("scale_red(v, 200)", "200 50 20"),
        ("scale_green(v, 50)", "100 25 20"),
        ("scale_blue(v, 2000)", "100 50 255"),
        ("scale_saturation(v, 0)", "100 100 100"),
        ("scale_saturation(v, 50)", "100 75 60"),
        ("scale_value(v, 150)", "150 75 30"),
        ("scale_hue(v, 200)", "100 80 20"),
        ("shift_hue(v, 120)", "20 100 50"),
        ("shift_hue(v, -120)", "50 20 100"),
    ];
    for (call, expected) in cases {
        for layout in ["rgb24", "gbrp16le"] {
            let script = format!(
                "video v = convert(blank(2, 2, 1, 25, pixel(100, 50, 20)), \"{layout}\"); v = {call}; pixel p = v[0].rgb(1, 1); print(p.r, p.g, p.b);"
            );
            assert_eq!(
                Sandbox::new().run(&script).ok().trim(),
                expected,
                "{call} in {layout}"
            );
        }
    }
}

#[test]
fn ycgco_is_converted_and_unknown_matrices_are_refused() {
    let sandbox = Sandbox::new();
    let solid = |tags: &str| {
        Clip::new(
            2,
            2,
            &format!("444 XCOLORRANGE=FULL {tags}"),
            1,
            |_, plane, _, _| [110, 118, 208][plane],
        )
    };
    let script = "video v; load v from \"in.y4m\"; print(v[0].r(0, 0), v[0].g(0, 0), v[0].b(0, 0));
        store overlay(v, blank(2, 2, 1, 25, pixel(200, 100, 40)), 0, 0) to \"out.y4m\";";
    assert_eq!(
        sandbox
            .write("in.y4m", solid("XCICP=1:1:8").bytes())
            .run(script)
            .ok(),
        "200 100 40\n"
    );
    assert_eq!(sandbox.clip("out.y4m"), solid("XCICP=1:1:8"));
    sandbox
        .write("in.y4m", solid("XCICP=9:16:14").bytes())
        .run(script)
        .fails(&["cannot convert colours", "14"]);
    sandbox
        .run("video v; load v from \"in.y4m\"; store flip_h(v) + v to \"out.y4m\";")
        .ok();
}
