//! Many short clips share their ffmpegs, and give the same as each would alone.

use crate::studio::{H264, Studio, loudness};
use crate::support::Ran;

/// Makes `clip0.mp4` and so on. Clip n has n + 3 frames of luma 20 + 10n, and sound if n is even.
fn make_clips(studio: &Studio, count: usize) {
    let inputs = (0..count).map(|n| {
        format!(
            "-f lavfi -i color=s=64x48:r=25,format=yuv420p,geq=lum={}:cb=128:cr=128",
            20 + 10 * n
        )
    });
    let outputs = (0..count).map(|n| {
        let date = format!(
            "-metadata creation_time=2020-01-{:02}T00:00:00Z -metadata title=clip{n}",
            n + 1
        );
        format!(
            "-map {n} -map {count} -af volume={} -t {} {H264} -qp 1 {date} clip{n}.mp4",
            1 - n % 2,
            (n + 3) as f64 / 25.0
        )
    });
    let words: Vec<_> = inputs
        .chain(["-f lavfi -i sine=r=48000".to_owned()])
        .chain(outputs)
        .collect();
    studio.ffmpeg(&words.join(" "));
}

/// What it printed, and how often it started ffmpeg.
fn counting_starts(studio: &Studio, statements: &str) -> (String, usize) {
    studio.write("log", "");
    let ran = Ran::of(&mut studio.wrapped("echo >> log", &format!("video v, all; {statements}")));
    assert_eq!(ran.status, Some(0), "{}", ran.stderr);
    (ran.stdout + &ran.stderr, studio.read("log").len())
}

tests! {
    fn clips_of_one_make_load_without_ffmpeg(studio) {
        make_clips(studio, 5);
        let script = "for (int n = 0; n < 5; n++) { load v from \"clip\" + string(n) + \".mp4\"; print(frames(v), fps(v)); }";
        let (printed, starts) = counting_starts(studio, &format!("{script} all = v;"));
        assert!(printed.starts_with("3 25\n4 25\n5 25\n6 25\n7 25\n") && starts <= 3, "{printed} after {starts} starts");
        studio.combine(["clip0.mp4", "clip4.mp4"], "w", "out.mp4").ok();
        studio.has("out.mp4", &["2020-01-05", ": clip4"]);
    }

    fn a_long_row_of_clips_starts_few_decoders(studio) {
        make_clips(studio, 6);
        let order: Vec<usize> = (0..60).map(|step| step * 5 % 6).collect();
        let script = "for (int n = 0; n < 60; n++) { load v from \"clip\" + string(n * 5 % 6) + \".mp4\"; all = all + flip_h(v); }";
        let (said, starts) = counting_starts(studio, &format!("{script} store all to \"out.mov\" with \"-qp 0 -c:a pcm_s16le\";"));
        assert!(said.is_empty() && starts <= 12, "{said} after {starts} starts");
        let clip_of_frame: Vec<_> = order.iter().flat_map(|&n| vec![n; n + 3]).collect();
        assert_eq!(studio.decoded("out.mov").corners(), clip_of_frame.iter().map(|&n| 20 + 10 * n as i32).collect::<Vec<_>>());
        let sound = studio.sound("out.mov", 0);
        for (frame, n) in (0..).zip(clip_of_frame) {
            let start = f64::from(frame) / 25.0;
            assert_eq!(loudness(&sound, start + 0.01, start + 0.03) > 0.03, n % 2 == 0, "frame {frame}");
        }
    }

    fn a_damaged_clip_in_a_row_is_named(studio) {
        make_clips(studio, 4);
        let mut bytes = studio.read("clip2.mp4");
        let slice = bytes.windows(3).position(|window| window == [0x65, 0x88, 0x84]).unwrap();
        bytes[slice + 1..slice + 9].fill(0);
        studio.write("clip2.mp4", bytes);
        let script = "video v, all; for (int n = 0; n < 4; n++) { load v from \"clip\" + string(n) + \".mp4\"; all = all + v; } store all to \"out.mp4\";";
        assert!(studio.run(script).stderr.contains("`clip2.mp4`"));
    }

    fn a_clip_that_only_seems_alike_is_examined(studio) {
        studio.numbered("64x48");
        studio.ffmpeg("-ss 0.5 -i seek.mp4 -c copy edited.mp4");
        if !studio.try_ffmpeg("-display_rotation 90 -i seek.mp4 -c copy turned.mp4").status.success() {
            studio.ffmpeg("-i seek.mp4 -c copy -metadata:s:v rotate=90 turned.mp4");
        }
        let described = ["seek", "edited", "turned"].map(|name| format!("load v from \"{name}.mp4\"; print(frames(v), width(v));"));
        assert_eq!(studio.run(&format!("video v; {}", described.concat())).ok(), "100 64\n87 64\n100 48\n");
    }
}
