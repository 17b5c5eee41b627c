//! Frame n is the nth decoded frame, however it is reached.

use crate::studio::{H264, PATTERN, Studio};
use crate::support::Ran;

#[track_caller]
fn loads_as_ffmpeg_decodes(studio: &Studio, name: &str, frames: usize) {
    let script = format!(
        "video v; load v from \"{name}\"; print(frames(v)); store v to \"out.y4m\"; load v from \"{name}\"; store reverse(v) to \"back.y4m\";"
    );
    assert_eq!(studio.run(&script).ok(), format!("{frames}\n"), "{name}");
    let expected = studio.decoded(name).frames;
    assert!(studio.clip("out.y4m").frames == expected, "{name}");
    assert!(
        studio.clip("back.y4m").frames.iter().rev().eq(&expected),
        "{name} backwards"
    );
}

tests! {
    fn counts_are_those_of_decoded_frames(studio) {
        studio.numbered("64x48");
        studio.ffmpeg("-ss 0.5 -i seek.mp4 -c copy editlist.mp4");
        studio.ffmpeg(&format!("{PATTERN} -f lavfi -i sine=d=2.5 {H264} longaudio.mp4"));
        for frames in [3, 59] {
            studio.ffmpeg(&format!("-f lavfi -i testsrc2=s=64x48:r=24 -frames:v {frames} {H264} f{frames}.mp4"));
        }
        for (name, frames) in [("f3.mp4", 3), ("f59.mp4", 59), ("longaudio.mp4", 50), ("editlist.mp4", 87)] {
            loads_as_ffmpeg_decodes(studio, name, frames);
        }
    }

    fn other_codecs_and_containers(studio) {
        let kinds = [
            ("-c:v mpeg4 -bf 2 -g 12", "a.avi"), ("-c:v mpeg2video -bf 2", "a.mpg"), ("-c:v libvpx-vp9 -g 20", "a.webm"), (H264, "a.h264"),
            (H264, "a.flv"), ("-c:v libx265 -g 20 -pix_fmt yuv420p10le", "a.mkv"), ("-c:v prores", "a.mov"), ("-c:v mjpeg", "b.avi"),
            ("-c:v libx264 -g 10 -x264-params intra-refresh=1", "refresh.mp4"),
        ];
        for (codec, name) in kinds {
            studio.ffmpeg(&format!("{PATTERN} {codec} {name}"));
            loads_as_ffmpeg_decodes(studio, name, 50);
        }
    }

    fn any_order_of_access(studio) {
        studio.numbered("64x48");
        for name in ["seek.mp4", "seek.ts", "seek.mkv"] {
            studio.ffmpeg(&format!("-i seek.mp4 -c copy copy-{name}"));
            for order in ["n * 37 % 100", "(n + 61) % 100", "99 - n", "(n + 30) % 100", "(n + 89) % 100"] {
                let script = format!("video v; load v from \"copy-{name}\"; for (int n = 0; n < 100; n++) if (v[{order}](9, 9) != 16 + 2 * ({order})) print(n);");
                assert_eq!(studio.run(&script).ok(), "", "{name}: {order}");
            }
        }
    }

    fn a_seek_does_not_call_a_healthy_file_damaged(studio) {
        let codecs = [H264, "-c:v libx264 -x264-params open-gop=1", "-c:v libx265 -x265-params log-level=none", "-c:v mpeg2video -bf 2"];
        for codec in codecs {
            studio.ffmpeg(&format!("-f lavfi -i testsrc2=s=64x48:r=25:d=4 {codec} -g 30 in.ts"));
            studio.ffmpeg("-i in.ts -c copy in.mkv");
            // A recording may start anywhere in a broadcast.
            studio.write("midway.ts", &studio.read("in.ts")[188 * 20..]);
            for name in ["in.ts", "in.mkv", "midway.ts"] {
                assert_eq!(studio.edit(name, "trim(v, frames(v) - 30, frames(v) - 1)", "out.y4m").stderr, "", "{codec} in {name}");
            }
        }
    }

    fn damage_after_a_seek_is_still_named(studio) {
        studio.ffmpeg(&format!("-f lavfi -i testsrc2=s=320x240:r=25:d=4 {H264} -g 30 -movflags +faststart in.mp4"));
        let mut bytes = studio.read("in.mp4");
        let start = bytes.len() * 7 / 8;
        bytes[start..start + 3000].fill(0xff);
        studio.write("in.mp4", bytes);
        assert!(studio.edit("in.mp4", "trim(v, 70, 95)", "out.y4m").stderr.contains("is damaged"));
    }

    fn few_decoders_start(studio) {
        studio.numbered("64x48");
        let count = |statements: &str| {
            studio.write("log", "");
            Ran::of(&mut studio.wrapped("echo \"$*\" >> log", &format!("video v, w; load v from \"seek.mp4\"; {statements} store w to \"out.y4m\";"))).ok();
            String::from_utf8(studio.read("log")).unwrap().lines().filter(|line| line.contains("rawvideo")).map(str::to_owned).collect::<Vec<_>>()
        };
        assert!(count("w = reverse(v);").len() <= 4);
        assert!(count("for (int n = 0; n < 100; n++) copy v from n * 37 % 100 to n * 37 % 100 to w;").len() <= 8);
        assert!(matches!(&count("copy v from 95 to 97 to w;")[..], [only] if only.contains(" -ss 3.6")), "a deep cut seeks, once");
        assert_eq!(studio.clip("out.y4m").corners(), [206, 208, 210]);
    }

    fn variable_frame_times(studio) {
        studio.ffmpeg(&format!("{PATTERN} -vf select=lt(n\\,25)+not(mod(n\\,5)) -fps_mode vfr {H264} vfr.mp4"));
        for name in ["out.mp4", "out.mkv"] {
            studio.convert("vfr.mp4", name).ok();
            assert_eq!((studio.times(name).len(), studio.times(name)), (30, studio.times("vfr.mp4")), "{name}");
        }
        studio.run("video v; load v from \"vfr.mp4\"; store convert(reverse(trim(v, 23, 26)), \"yuv420p10le\") to \"cut.mkv\";").ok();
        assert_eq!(studio.times("cut.mkv"), [0, 200, 400, 440]);
        studio.convert("vfr.mp4", "out.y4m").warns("frame times");
        assert_eq!(studio.clip("out.y4m").frames, studio.decoded("vfr.mp4").frames);
    }

    fn a_size_that_changes_midway(studio) {
        studio.ffmpeg(&format!("{PATTERN} {H264} a.ts"));
        studio.ffmpeg(&format!("-f lavfi -i testsrc2=s=96x64:r=25:d=2 {H264} -output_ts_offset 2.08 b.ts"));
        studio.write("both.ts", [studio.read("a.ts"), studio.read("b.ts")].concat()).write("twice.ts", studio.read("a.ts").repeat(2));
        loads_as_ffmpeg_decodes(studio, "both.ts", 100);
        loads_as_ffmpeg_decodes(studio, "twice.ts", 100);
    }

    fn cover_art_is_no_video(studio) {
        studio.base();
        studio.ffmpeg("-f lavfi -i color=blue:s=600x600 -frames:v 1 cover.jpg");
        studio.ffmpeg("-i base.mp4 -i cover.jpg -map 0 -map 1 -c copy -disposition:v:1 attached_pic cover.mp4");
        studio.ffmpeg("-i base.mp4 -i cover.jpg -map 0:a -map 1 -c:v copy -disposition:v attached_pic song.mp3");
        loads_as_ffmpeg_decodes(studio, "cover.mp4", 50);
        studio.convert("cover.mp4", "out.mp4").warns("cover art");
        studio.convert("song.mp3", "out.mp4").fails(&["no video stream"]);
    }

    fn storing_over_the_input_leaves_the_loaded_video(studio) {
        studio.numbered("64x48");
        studio.run("video v; load v from \"seek.mp4\"; store trim(v, 90, 99) to \"seek.mp4\"; store trim(v, 1, 2) to \"out.y4m\";").ok();
        assert_eq!((studio.clip("out.y4m").corners(), studio.decoded("seek.mp4").frames.len()), (vec![18, 20], 10));
    }

    fn a_gif_has_a_fitted_palette_and_right_delays(studio) {
        studio.ffmpeg("-f lavfi -i gradients=s=160x90:r=30:d=1:seed=1:c0=red:c1=0x3366aa -c:v ffv1 grad.mkv");
        studio.convert("grad.mkv", "out.gif").ok();
        let [old, new] = ["grad.mkv", "out.gif"].map(|name| studio.ffmpeg(&format!("-i {name} -fps_mode passthrough -pix_fmt rgb24 -f rawvideo -")));
        let error = old.iter().zip(&new).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / old.len() as f64;
        assert!(old.len() == new.len() && error < 1.0, "{error}");
        assert_eq!(studio.times("out.gif")[27..], [900, 930, 970]);
    }
}
