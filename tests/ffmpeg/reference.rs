//! The built-ins against ffmpeg's filters.

use crate::studio::Studio;
use crate::support::Clip;

/// Our result and ffmpeg's, from smooth footage in this layout.
fn both(studio: &Studio, layout: &str, expression: &str, filter: &str) -> (Clip, Clip) {
    studio.ffmpeg(&format!(
        "-f lavfi -i testsrc2=s=96x64:d=0.12,format={layout},gblur=sigma=1 -pix_fmt {layout} -strict -1 in.y4m"
    ));
    studio
        .run(&format!(
            "video v; load v from \"in.y4m\"; store {expression} to \"out.y4m\";"
        ))
        .ok();
    (
        studio.clip("out.y4m"),
        Clip::parse(&studio.ffmpeg(&format!(
            "-i in.y4m -lavfi {filter} -pix_fmt {layout} -strict -1 -f yuv4mpegpipe -"
        ))),
    )
}

/// No sample may differ by more than `tolerance` 8-bit steps.
#[track_caller]
fn agree(studio: &Studio, layouts: &[&str], expression: &str, filter: &str, tolerance: i32) {
    for layout in layouts {
        let (ours, theirs) = both(studio, layout, expression, filter);
        let distance = ours.distance(&theirs, 0..3);
        assert!(
            distance <= tolerance * (ours.peak() + 1) / 256,
            "{expression} in {layout} is off by {distance}"
        );
    }
}

const LAYOUTS: [&str; 4] = ["yuv420p", "yuv420p10le", "yuv444p16le", "gray"];

tests! {
    fn geometry_is_exact(studio) {
        let cases = [
            ("crop(v, 10, 6, 40, 30)", "crop=40:30:10:6"), ("flip_h(v)", "hflip"), ("flip_v(v)", "vflip"), ("rotate(v)", "transpose=clock"),
            ("rotate(v, 3)", "transpose=cclock"), ("stack_h(v, flip_h(v))", "split[a][b];[b]hflip[b];[a][b]hstack"), ("stack_v(v, v)", "split,vstack"),
            ("resize(v, 192, 128, \"nearest\")", "scale=192:128:flags=neighbor"),
        ];
        cases.iter().for_each(|(expression, filter)| agree(studio, &LAYOUTS, expression, filter, 0));
        agree(studio, &["yuv444p"], "crop(v, 3, 5, 41, 31)", "crop=41:31:3:5", 0);
        agree(studio, &["yuv420p", "yuv422p"], "pad(v, 2, 4, 6, 8)", "pad=104:76:2:4", 0);
    }

    fn overlay(studio) {
        agree(studio, &["yuv420p"], "overlay(v, crop(v, 0, 0, 40, 30), 70, -4)", "split[a][b];[b]crop=40:30:0:0[b];[a][b]overlay=70:-4", 0);
        let translucent = "split[a][b];[b]crop=40:30:0:0,format=yuva420p,lut=a=153:y=val:u=val:v=val[b];[a][b]overlay=20:10";
        agree(studio, &["yuv420p"], "overlay(v, crop(v, 0, 0, 40, 30), 20, 10, 0.6)", translucent, 1);
    }

    /// ffmpeg mirrors at the edges where VOPL clamps, so they are cropped away.
    fn convolution_is_exact_inside_the_frame(studio) {
        let filter = format!("convolution={0}:{0}:{0}:{0}:0.0625:0.0625:0.0625,crop=92:60:2:2", "1~2~0~3~9~-1~0~1~1");
        agree(studio, &LAYOUTS, "crop(v # {{1, 2, 0}, {3, 9, -1}, {0, 1, 1}}, 2, 2, 92, 60)", &filter, 0);
    }

    /// The two differ a little in their kernels and at the edges.
    fn resizing_is_within_eight_steps(studio) {
        for (filter, size) in [("bicubic", "64:40"), ("bicubic", "150:100"), ("lanczos", "48:32"), ("bilinear", "130:90"), ("area", "48:32")] {
            agree(studio, &LAYOUTS, &format!("resize(v, {}, \"{filter}\")", size.replace(':', ", ")), &format!("scale={size}:flags={filter}+accurate_rnd"), 8);
        }
    }
}
