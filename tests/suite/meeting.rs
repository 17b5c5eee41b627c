//! Clips meet by what they show, whatever their rates and formats.

use crate::support::{Clip, Ran, Sandbox};

/// Stores an expression of `v` and `w`.
fn combine(v: &Clip, w: &Clip, expression: &str) -> (Clip, Ran) {
    let sandbox = Sandbox::new();
    sandbox.write("v.y4m", v.bytes()).write("w.y4m", w.bytes());
    let ran = sandbox
        .run(&format!("video v, w; load v from \"v.y4m\"; load w from \"w.y4m\"; store {expression} to \"out.y4m\";"));
    assert_eq!(ran.status, Some(0), "{}", ran.stderr);
    (sandbox.clip("out.y4m"), ran)
}

fn retagged(mut clip: Clip, old: &str, new: &str) -> Clip {
    clip.header = clip.header.replace(old, new);
    clip
}

#[test]
fn layers_pair_frames_by_time() {
    let slow = Clip::numbered(4, 4, 4);
    let fast = retagged(Clip::numbered(4, 4, 10), "F25", "F50");
    assert_eq!(
        combine(&slow, &fast, "overlay(v, w, 0, 0)").0.corners(),
        [0, 2, 4, 6]
    );
    assert_eq!(
        combine(&slow, &fast, "overlay(w, v, 0, 0)").0.corners(),
        [0, 0, 1, 1, 2, 2, 3, 3, 3, 3]
    );
    assert_eq!(
        combine(&slow, &fast, "overlay(v, trim(w, 0, 1) + v, 0, 0)")
            .0
            .corners(),
        [0, 0, 1, 2]
    );
    assert_eq!(
        combine(&slow, &fast, "crop(stack_h(v, w), 4, 0, 4, 4)")
            .0
            .corners(),
        [0, 2, 4, 6, 8]
    );
    assert_eq!(
        combine(&slow, &fast, "crop(stack_v(w, v), 0, 4, 4, 4)")
            .0
            .corners(),
        [0, 0, 1, 1, 2, 2, 3, 3, 3, 3]
    );
}

#[test]
fn a_dissolve_overlaps_equal_times() {
    let black = Clip::new(
        4,
        4,
        "420jpeg",
        3,
        |_, plane, _, _| if plane == 0 { 0 } else { 128 },
    );
    let fast = retagged(
        Clip::numbered(4, 4, 6).with_luma(|frame, _, _| 30 * frame as i32),
        "F25",
        "F50",
    );
    assert_eq!(
        combine(&black, &fast, "dissolve(v, w, 2)").0.corners(),
        [0, 0, 40, 120, 150]
    );
}

#[test]
fn a_drawn_video_plays_at_its_own_rate() {
    let sandbox = Sandbox::new();
    sandbox
        .write(
            "top.y4m",
            retagged(Clip::numbered(4, 4, 10), "F25", "F50").bytes(),
        )
        .write("in.y4m", Clip::numbered(4, 4, 3).bytes());
    let script = "video v, top; load v from \"in.y4m\"; load top from \"top.y4m\"; update v { draw(top, point(0, 0)); } store v to \"out.y4m\";";
    sandbox.run(script).ok();
    assert_eq!(sandbox.clip("out.y4m").corners(), [0, 2, 4]);
}

fn solid(colour: &str, samples: [i32; 4]) -> Clip {
    Clip::new(8, 8, colour, 1, |_, plane, _, _| samples[plane])
}

/// The samples of the bottom right pixel in the last frame.
fn last_pixel(clip: &Clip) -> Vec<i32> {
    clip.frames
        .last()
        .unwrap()
        .iter()
        .map(|plane| plane.at(999, 999))
        .collect()
}

const MEETINGS: [&str; 4] = [
    "v + w",
    "overlay(v, w, 0, 0)",
    "stack_h(v, w)",
    "dissolve(v, w + w, 1)",
];

#[test]
fn grey_beside_colour_gives_colour() {
    let grey = solid("mono XCOLORRANGE=LIMITED", [99; 4]);
    for expression in MEETINGS {
        assert_eq!(
            last_pixel(&combine(&grey, &solid("420jpeg", [81, 90, 240, 0]), expression).0),
            [81, 90, 240],
            "{expression}"
        );
    }
    let (out, _) = combine(&grey, &grey, "v + blank(8, 8, 2, 25, pixel(255, 0, 0)) + w");
    assert_eq!(
        (out.corners(), out.frames[1][2].at(0, 0)),
        (vec![99, 81, 81, 99], 240)
    );
    assert_eq!(
        combine(&grey, &grey, "v + blank(8, 8, 2, 25, pixel(0, 0, 0)) + w")
            .0
            .tag('C'),
        "mono"
    );
}

#[test]
fn clips_take_the_light_of_the_first() {
    let sdr = |luma| solid("420p10 XCICP=1:1:1", [luma, 512, 512, 0]);
    let pq = |luma| solid("420p10 XCICP=9:16:9", [luma, 512, 512, 0]);
    let hlg = |luma| solid("420p10 XCICP=9:18:9", [luma, 512, 512, 0]);
    for expression in MEETINGS {
        // White is at 58% in PQ and at 75% in HLG, and half of SDR's signal is 38 nits.
        for (first, second, luma, warns) in [
            (pq(64), sdr(940), 573, false),
            (hlg(64), sdr(940), 721, false),
            (sdr(64), pq(428), 502, true),
            (hlg(64), pq(573), 721, true),
        ] {
            let (out, ran) = combine(&first, &second, expression);
            assert!(
                (last_pixel(&out)[0] - luma).abs() <= 2,
                "{expression}: {:?}, not {luma}",
                last_pixel(&out)
            );
            assert_eq!(
                (out.tag('X'), ran.stderr.contains("range")),
                (first.tag('X'), warns)
            );
        }
    }
    let (out, _) = combine(
        &pq(573),
        &sdr(0),
        "blank(8, 8, 1, 25, pixel(255, 255, 255)) + v",
    );
    assert!(
        out.header.contains("XCICP=1:1:1") && out.corners()[0] == 235 && out.corners()[1] > 222,
        "{out:?}"
    );
}

#[test]
fn what_is_drawn_on_hdr_is_as_bright_as_sdr() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in.y4m",
        solid("420p10 XCICP=9:16:9", [64, 512, 512, 0]).bytes(),
    );
    let script = "video v; load v from \"in.y4m\"; pixel white = pixel(255, 255, 255); image logo = blank(2, 2, 1, 25, white);
        update v { draw(rect(point(0, 0), 2, 2), white); draw(logo, point(4, 4)); } print(v[0](0, 0), v[0](4, 4), v[0](7, 7));";
    assert_eq!(sandbox.run(script).ok(), "573 573 64\n");
}

#[test]
fn alpha_that_a_join_drops_is_named() {
    let opaque = solid("444", [99; 4]);
    combine(&opaque, &solid("444alpha", [99; 4]), "v + w")
        .1
        .warns("loses its alpha");
    assert_eq!(
        combine(&opaque, &solid("444alpha", [99, 99, 99, 255]), "v + w")
            .1
            .stderr,
        ""
    );
}

/// A white square that fills the middle half of the height, in pixels that are `aspect` times as
/// wide as high.
fn square(aspect: i32) -> Clip {
    let is_inside = |row: i32, column: i32| {
        (8..24).contains(&row) && (32 - 8 / aspect..32 + 8 / aspect).contains(&column)
    };
    let clip = Clip::new(64, 32, "444", 1, |_, plane, row, column| {
        [if is_inside(row, column) { 235 } else { 16 }, 128, 128][plane]
    });
    retagged(clip, "A1:1", &format!("A{aspect}:1"))
}

/// The width over the height of what is white in the last frame, as a player shows it.
fn shown_shape(clip: &Clip) -> f64 {
    let luma = &clip.frames.last().unwrap()[0];
    let white: Vec<_> = (0..luma.samples.len())
        .filter(|&index| luma.samples[index] > 125)
        .collect();
    let extent = |positions: Vec<usize>| {
        (positions.iter().max().unwrap() - positions.iter().min().unwrap() + 1) as f64
    };
    let (across, down) = clip.tag('A').split_once(':').unwrap();
    let aspect = if across == "0" {
        1.0
    } else {
        across.parse::<f64>().unwrap() / down.parse::<f64>().unwrap()
    };
    aspect * extent(white.iter().map(|index| index % luma.width).collect())
        / extent(white.iter().map(|index| index / luma.width).collect())
}

#[test]
fn wide_pixels_are_not_distorted() {
    let expressions = [
        "resize(v, 128, 32)",
        "resize(v, 64, 64)",
        "v + w",
        "w + v",
        "blank(64, 32, 1, 25, pixel(0, 0, 0)) + v",
        "overlay(fade_out(v, 1), w, 0, 0)",
        "overlay(fade_out(w, 1), v, -32, 0)",
        "stack_h(fade_out(w, 1), v)",
        "stack_v(fade_out(v, 1), w)",
        "v + resize(pad(w, 32, 0, 32, 0), 64, 32)",
    ];
    for expression in expressions {
        assert_eq!(
            shown_shape(&combine(&square(2), &square(1), expression).0),
            1.0,
            "{expression}"
        );
    }
    assert_eq!(
        combine(&square(2), &square(1), "resize(v, 128, 32)")
            .0
            .tag('A'),
        "1:1"
    );
    assert_eq!(
        shown_shape(&combine(&square(2), &square(1), "resize(w, 128, 32)").0),
        2.0,
        "square pixels stretch"
    );
}

#[test]
fn a_picture_has_square_pixels_and_standard_light() {
    let sandbox = Sandbox::new();
    sandbox.write("wide.y4m", square(2).bytes()).write(
        "hdr.y4m",
        solid("420p10 XCICP=9:16:9", [428, 512, 512, 0]).bytes(),
    );
    for name in ["a.png", "a.gif"] {
        let stored = |input: &str| {
            format!(
                "video v; load v from \"{input}\"; store v to \"{name}\"; load v from \"{name}\";"
            )
        };
        assert_eq!(
            sandbox
                .run(&(stored("wide.y4m") + "print(width(v), height(v));"))
                .ok(),
            "128 32\n"
        );
        assert_eq!(
            sandbox
                .run(&(stored("hdr.y4m") + "print(abs(v[0].rgb(0, 0).g - 128) <= 1);"))
                .warns("HDR"),
            "1\n"
        );
    }
}
