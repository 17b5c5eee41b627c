//! Every example runs on every back end, and does what it says. tests/ffmpeg runs the slideshow.

use crate::support::{BACK_ENDS, Clip, Ran, Sandbox, scripts_in, text_of};

/// Runs an example on `a.y4m`: dark, then bright, each with a step in the middle and one speck.
fn example(name: &str, arguments: &str) -> (Option<Clip>, String) {
    let sandbox = Sandbox::new();
    let luma = |frame: usize, r, c| {
        if (r, c) == (10, 10) {
            200
        } else {
            60 + 20 * i32::from(c >= 40) + 80 * i32::from(frame >= 6) + 3 * (frame as i32 % 2)
        }
    };
    sandbox.write(
        "a.y4m",
        Clip::new(80, 48, "420jpeg", 9, |frame, plane, r, c| {
            if plane == 0 { luma(frame, r, c) } else { 128 }
        })
        .bytes(),
    );
    sandbox.write(
        "green.y4m",
        Clip::new(80, 48, "444", 2, |_, plane, _, c| {
            if c < 40 {
                [145, 54, 34][plane]
            } else {
                [30, 128, 128][plane]
            }
        })
        .bytes(),
    );
    sandbox
        .run("store blank(20, 10, 1, 25, pixel(200, 200, 200)) to \"logo.png\";")
        .ok();
    let [first, others @ ..] = BACK_ENDS.map(|flags| {
        let printed = Ran::of(
            sandbox
                .script(flags, &text_of(format!("examples/{name}.vopl")))
                .args(arguments.split(' ')),
        );
        assert_eq!(printed.stderr, "", "{name}");
        (
            sandbox
                .path("out.y4m")
                .exists()
                .then(|| sandbox.clip("out.y4m")),
            printed.ok(),
        )
    });
    assert!(others.iter().all(|other| *other == first), "{name}");
    first
}

/// The name, the arguments, the frames, and a frame, row and column with its luma.
type Expectation = (&'static str, &'static str, usize, (usize, i32, i32), i32);

const EXPECTED: [Expectation; 15] = [
    ("ball", "out.y4m", 50, (0, 160, 50), 115),
    ("blur", "a.y4m out.y4m", 9, (0, 11, 11), 76),
    ("cut_and_join", "a.y4m green.y4m out.y4m", 8, (3, 0, 0), 140),
    ("denoise", "a.y4m out.y4m", 9, (1, 0, 0), 61),
    ("dither", "a.y4m out.y4m", 9, (0, 0, 0), 0),
    ("edges", "a.y4m out.y4m", 9, (0, 30, 40), 80),
    ("equalise", "a.y4m out.y4m", 9, (0, 0, 0), 125),
    ("fade", "a.y4m out.y4m", 9, (2, 0, 0), 34),
    ("green_screen", "green.y4m a.y4m out.y4m", 2, (0, 0, 0), 60),
    ("median", "a.y4m out.y4m", 9, (0, 10, 10), 60),
    ("photo", "logo.png out.y4m", 1, (0, 0, 0), 188),
    (
        "picture_in_picture",
        "a.y4m green.y4m out.y4m",
        9,
        (1, 10, 56),
        145,
    ),
    ("sharpen", "a.y4m out.y4m", 9, (0, 30, 40), 87),
    ("title", "a.y4m out.y4m Hi", 50, (0, 0, 0), 42),
    ("watermark", "a.y4m logo.png out.y4m", 9, (0, 43, 70), 156),
];

#[test]
fn filters() {
    for (name, arguments, frames, (frame, row, column), luma) in EXPECTED {
        let out = example(name, arguments).0.unwrap();
        assert_eq!(
            (out.frames.len(), out.frames[frame][0].at(row, column)),
            (frames, luma),
            "{name}"
        );
    }
}

#[test]
fn scene_cuts() {
    assert_eq!(
        example("scene_cuts", "a.y4m").1,
        "cut at 0:00.240 frame 6\n"
    );
}

#[test]
fn none_is_left_out() {
    let tested: Vec<_> = EXPECTED
        .iter()
        .map(|expectation| expectation.0)
        .chain(["scene_cuts", "slideshow"])
        .collect();
    scripts_in("examples").iter().for_each(|path| {
        assert!(
            tested.contains(&path.file_stem().unwrap().to_str().unwrap()),
            "{path:?}"
        )
    });
}
