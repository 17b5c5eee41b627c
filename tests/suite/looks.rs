//! The built-ins that change how a picture looks.

use crate::support::{Clip, Plane, Sandbox};

/// The definition, with edges repeated.
fn gaussian(plane: &Plane, sigma: f64) -> Plane {
    let radius = (5.0 * sigma).ceil() as i32;
    let weight = |distance: i32| (-f64::from(distance * distance) / (2.0 * sigma * sigma)).exp();
    let total: f64 = (-radius..=radius).map(weight).sum();
    let pass = |plane: &Plane, down: i32, across: i32| {
        Plane::new(plane.width, plane.height, |row, column| {
            let term = |step: i32| {
                weight(step) * f64::from(plane.at(row + step * down, column + step * across))
            };
            ((-radius..=radius).map(term).sum::<f64>() / total).round() as i32
        })
    };
    pass(&pass(plane, 1, 0), 0, 1)
}

#[test]
fn blur_is_a_gaussian_at_every_sigma() {
    let squares = |_, _, row: i32, column: i32| ((row + 9) / 23 + (column + 5) / 31) % 2 * 1023;
    for (width, height) in [(150, 71), (1, 1), (3, 40)] {
        let clip = Clip::new(width, height, "420p10", 1, squares);
        for sigma in [0.3, 1.0, 4.4, 4.6, 9.5, 40.0] {
            let mut wanted = clip.clone();
            for (index, plane) in wanted.frames[0].iter_mut().enumerate() {
                *plane = gaussian(plane, if index == 0 { sigma } else { sigma / 2.0 });
            }
            let distance =
                Sandbox::edited(&clip, &format!("blur(v, {sigma:?})")).distance(&wanted, 0..3);
            assert!(
                distance <= 4,
                "{width}x{height} at {sigma}: {distance} of 1023"
            );
        }
    }
}

#[test]
fn blur_keeps_fields_apart_and_hidden_colours_hidden() {
    let mut clip = Clip::new(16, 15, "mono", 1, |_, _, row, _| 50 + row % 2 * 150);
    clip.header = clip.header.replace("Ip", "It");
    assert_eq!(Sandbox::edited(&clip, "blur(v, 12)").frames, clip.frames);

    let halves = "stack_h(blank(8, 8, 1, 25, pixel(255, 0, 0, 254)), blank(8, 8, 1, 25, pixel(0, 255, 0, 0)))";
    let printed = Sandbox::new()
        .run(&format!("print({halves}.blur(2)[0].rgb(4, 8));"))
        .ok();
    assert_eq!(printed, "pixel{r: 255, g: 0, b: 0, a: 102}\n");
}

#[test]
fn assume_changes_tags_and_no_sample() {
    let clip = Clip::noise(8, 8, "420p10", 1, 1);
    let tagged = Sandbox::edited(&clip, "v.assume(\"BT.601, full tff\")");
    assert_eq!((&tagged.frames, tagged.tag('I')), (&clip.frames, "t"));
    assert!(
        tagged.header.contains("XCOLORRANGE=FULL"),
        "{}",
        tagged.header
    );

    let card = "video v = blank(2, 2, 1, 25, pixel(255, 0, 0)).convert(\"yuv444p\");";
    let as_709 = Sandbox::new()
        .run(&format!("{card} print(v.assume(\"bt709\")[0].rgb(0, 0));"))
        .ok();
    assert_eq!(as_709, "pixel{r: 255, g: 24, b: 0, a: 255}\n");
    Sandbox::new()
        .run(&format!("{card} v = v.assume(\"full tv\");"))
        .fails(&["contradicts"]);
    Sandbox::new()
        .run(&format!("{card} v = v.assume(\"709p\");"))
        .fails(&["bt601, bt709"]);
}

#[test]
fn tonemap_puts_greys_where_sdr_has_them() {
    // By BT.2408: black, 26 nits, reference white, and 1000 nits.
    for (curve, signals) in [
        ("hlg", [0.0, 0.38, 0.75, 1.0]),
        ("pq", [0.0, 0.38, 0.58, 0.75]),
    ] {
        let clip = Clip::new(4, 2, "420p10", 1, |_, plane, _, column| match plane {
            0 => 64 + (876.0 * signals[column as usize]) as i32,
            _ => 512,
        });
        let mapped = Sandbox::edited(&clip, &format!("v.assume(\"{curve}\").tonemap()"));
        let wanted = Clip::new(4, 2, "420jpeg", 1, |_, plane, _, column| match plane {
            0 => [16, 109, 226, 234][column as usize],
            _ => 128,
        });
        assert!(mapped.distance(&wanted, 0..3) <= 1, "{curve}: {mapped:?}");
        assert_eq!(Sandbox::edited(&clip, "v.tonemap()"), clip);
    }
}

#[test]
fn a_table_of_a_linear_function_gives_that_function() {
    let function = |[r, g, b]: [f64; 3]| [0.6 * g + 0.4 * b, 1.0 - r, 0.2 * r + 0.3 * g + 0.5 * b];
    let entry = |index: u32| {
        let [r, g, b] =
            function([index % 5, index / 5 % 5, index / 25].map(|step| f64::from(step) / 4.0));
        format!("{r} {g} {b}\r\n")
    };
    let sandbox = Sandbox::new();
    sandbox.write(
        "mix.cube",
        format!(
            "\u{feff}LUT_3D_SIZE 5\r\n{}",
            (0..125).map(entry).collect::<String>()
        ),
    );
    sandbox.write(
        "half.cube",
        "LUT_1D_SIZE 3\nDOMAIN_MAX 2 2 2\n0 0 1\n0.5 1 0.6\n1 0 0\n",
    );
    let statements = r#"video v = blank(40, 30, 1, 25, pixel(0, 0, 0, 9));
        update v { for each (r, c) this.rgb(r, c) = pixel(r * 37 % 256, c * 85 % 256, (r + c) * 51 % 256, 9); }
        video mixed = v.lut("mix.cube");
        int worst = 0;
        for (int r = 0; r < 30; r++) for (int c = 0; c < 40; c++) {
            pixel p = v[0].rgb(r, c), q = mixed[0].rgb(r, c);
            worst = max(worst, abs(10 * q.r - 6 * p.g - 4 * p.b) + abs(q.g + p.r - 255) + abs(q.a - 9));
            worst = max(worst, abs(10 * q.b - 2 * p.r - 3 * p.g - 5 * p.b));
        }
        print(worst, blank(1, 1, 1, 25, pixel(100, 100, 255)).lut("half.cube")[0].rgb(0, 0));"#;
    assert_eq!(
        sandbox.run(statements).ok(),
        "5 pixel{r: 50, g: 100, b: 153, a: 255}\n"
    );
}

#[test]
fn a_table_may_take_and_give_video_levels() {
    let curves = "0 0 0\n1 1 1\n";
    let lattice: String = (0..8)
        .map(|index| format!("{} {} {}\n", index & 1, index >> 1 & 1, index >> 2))
        .collect();
    let identities = [
        format!("LUT_1D_SIZE 2\n{curves}"),
        format!("LUT_3D_SIZE 2\n{lattice}"),
        format!("LUT_1D_SIZE 2\nLUT_3D_SIZE 2\n{curves}{lattice}"),
    ];
    let sandbox = Sandbox::new();
    let statements = r#"pixel p = blank(1, 1, 1, 25, pixel(0, 64, 255)).lut("a.cube")[0].rgb(0, 0);
        print(p.r, p.g, p.b);"#;
    for identity in &identities {
        for (keywords, expected) in [
            ("LUT_IN_VIDEO_RANGE", "16 71 234\n"),
            ("LUT_OUT_VIDEO_RANGE", "0 56 255\n"),
            ("LUT_IN_VIDEO_RANGE\nLUT_OUT_VIDEO_RANGE", "0 64 255\n"),
            ("TITLE 2026\nCREATOR someone", "0 64 255\n"),
        ] {
            sandbox.write("a.cube", format!("{keywords}\n{identity}"));
            let ran = sandbox.run(statements);
            assert_eq!((&*ran.stdout, &*ran.stderr), (expected, ""), "{keywords}");
        }
    }
    sandbox.write("a.cube", format!("LUT_INPUT_RANGE 0 4\n{}", identities[0]));
    sandbox
        .run(statements)
        .warns("unknown keyword LUT_INPUT_RANGE");
}
