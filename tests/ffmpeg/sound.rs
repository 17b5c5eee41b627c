//! Sound goes where its frames go.

use crate::studio::{H264, PATTERN, SAMPLE_RATE, Studio, TONE};
use crate::support::{Ran, text_of};

/// Ten seconds, with a flash and a beep of one frame at the start of each.
fn make_beeps(studio: &Studio, name: &str, sound: &str) {
    let flashes = "color=black:s=64x48:r=25:d=10,drawbox=c=white:t=fill:enable=not(mod(n\\,25))";
    studio.ffmpeg(&format!("-f lavfi -i {flashes} -f lavfi -i aevalsrc=sin(2*PI*1000*t)*lt(mod(t\\,1)\\,0.04):d=10:{sound} {H264} -c:a aac {name}"));
}

fn loudness(sound: &[f32], from: f64, to: f64) -> f32 {
    let part = &sound[(from * SAMPLE_RATE) as usize..(to * SAMPLE_RATE) as usize];
    (part.iter().map(|sample| sample * sample).sum::<f32>() / part.len() as f32).sqrt()
}

/// Each frame has a beep in its middle if, and only if, it flashes.
#[track_caller]
fn is_in_sync(studio: &Studio, name: &str, flashes: usize) {
    let (sound, times, lumas) = (studio.sound(name, 0), studio.times(name), studio.decoded(name).corners());
    assert_eq!(lumas.iter().filter(|&&luma| luma > 128).count(), flashes);
    for (frame, (time, luma)) in times.iter().zip(lumas).enumerate() {
        assert_eq!(
            loudness(&sound, *time as f64 / 1e3 + 0.008, *time as f64 / 1e3 + 0.03) > 0.15,
            luma > 128,
            "frame {frame} of {name}"
        );
    }
}

tests! {
    fn untouched_sound_is_copied(studio) {
        studio.base();
        for name in ["out.mp4", "out.mkv"] {
            studio.run(&format!("video v, w; load v from \"base.mp4\"; update v {{ this(0, 0) = 0; }} copy v from 0 to 9 to w; store w + flip_h(trim(v, 10, 49)) to \"{name}\";")).ok();
            assert!(studio.ffmpeg("-i base.mp4 -vn -c copy -f adts -") == studio.ffmpeg(&format!("-i {name} -vn -c copy -f adts -")), "{name}");
        }
        studio.convert("base.mp4", "out.y4m").warns("sound");
    }

    fn a_hundred_cuts_do_not_drift(studio) {
        make_beeps(studio, "a.mp4", "s=44100");
        make_beeps(studio, "b.mkv", "s=48000:c=stereo");
        let script = "video a, b, out; load a from \"a.mp4\"; load b from \"b.mkv\";
            for (int n = 0; n < 100; n++) {
                int flash = 25 * (1 + n * 7 % 9);
                copy n % 3 ? a : b from flash - n % 4 to flash + 1 + n % 5 to out;
                if (n % 10 == 0) out = out + blank(64, 48, 3, 30, pixel(0, 0, 0));
            }
            store out to \"out.mp4\";";
        studio.run(script).ok();
        is_in_sync(studio, "out.mp4", 100);
        assert!(studio.streams("out.mp4").contains("48000 Hz, stereo"));
    }

    fn sync_survives_other_containers(studio) {
        make_beeps(studio, "a.mp4", "s=44100");
        studio.ffmpeg("-i a.mp4 -c copy a.ts");
        studio.ffmpeg("-ss 0.52 -i a.mp4 -c copy edited.mp4");
        for (name, flashes) in [("a.ts", 10), ("edited.mp4", 9)] {
            studio.convert(name, "copied.mp4").ok();
            is_in_sync(studio, "copied.mp4", flashes);
            studio.run(&format!("video v; load v from \"{name}\"; delete v from 3 to 7; store v to \"cut.mp4\";")).ok();
            is_in_sync(studio, "cut.mp4", flashes);
        }
    }

    fn a_cut_from_deep_in_a_long_file(studio) {
        let flashes = "color=black:s=16x16:r=25:d=90,drawbox=c=white:t=fill:enable=not(mod(n\\,25))";
        studio.ffmpeg(&format!("-f lavfi -i {flashes} -f lavfi -i aevalsrc=sin(2*PI*1000*t)*lt(mod(t\\,1)\\,0.04):d=90:s=8000 {H264} -c:a aac long.mp4"));
        studio.run("video v; load v from \"long.mp4\"; store trim(v, 2010, 2060) + trim(v, 20, 30) to \"out.mp4\";").ok();
        is_in_sync(studio, "out.mp4", 3);
    }

    fn time_functions_act_on_the_sound(studio) {
        make_beeps(studio, "a.mp4", "s=44100");
        studio.run("video v; load v from \"a.mp4\"; store repeat(reverse(trim(v, 20, 60)), 2) to \"out.mp4\"; store speed(v, 2) to \"fast.mp4\";").ok();
        is_in_sync(studio, "out.mp4", 4);
        let fast = studio.sound("fast.mp4", 0);
        assert!((fast.len() as f64 / SAMPLE_RATE - 5.0).abs() < 0.05 && loudness(&fast, 3.95, 4.05) > 0.1 && loudness(&fast, 4.1, 4.4) < 0.01);
    }

    fn fades_volume_and_other_sound(studio) {
        studio.base();
        studio.ffmpeg("-f lavfi -i sine=d=1 music.mp3");
        let full = loudness(&studio.sound("base.mp4", 0), 0.5, 1.5);
        let cases: [(&str, &[(f64, f32)]); 5] = [
            ("fade_out(fade_in(v, 25), 10)", &[(0.25, 0.25), (0.75, 0.75), (1.3, 1.0), (1.8, 0.5)]),
            ("dissolve(v, mute(v), 25)", &[(0.5, 1.0), (1.75, 0.25), (2.5, 0.0)]),
            ("dissolve(mute(v), volume(v, 2), 25)", &[(0.5, 0.0), (1.75, 1.5), (2.5, 2.0)]),
            ("with_audio(v, \"music.mp3\")", &[(0.5, 0.95), (1.5, 0.0)]),
            ("trim(volume(fade_in(v, 50), 0.5), 25, 49)", &[(0.5, 0.375)]),
        ];
        for (expression, levels) in cases {
            studio.run(&format!("video v; load v from \"base.mp4\"; store {expression} to \"out.mp4\";")).ok();
            let sound = studio.sound("out.mp4", 0);
            for (time, level) in levels {
                let found = loudness(&sound, time - 0.02, time + 0.02) / full;
                assert!((found - level).abs() < 0.07, "{expression} at {time}: {found}");
            }
        }
        studio.run("video v; load v from \"base.mp4\"; store mute(v) to \"out.mp4\";").ok();
        assert!(!studio.streams("out.mp4").contains("Audio"));
    }

    fn a_late_start_and_every_track_are_kept(studio) {
        studio.ffmpeg(&format!("{PATTERN} -itsoffset 0.5 {TONE} {H264} -c:a pcm_s16le late.mkv"));
        studio.write("words.srt", "1\n00:00:00,000 --> 00:00:01,000\nhello\n");
        studio.ffmpeg(&format!("{PATTERN} -f lavfi -i anullsrc=r=48000:cl=stereo:d=2 {TONE} -i words.srt -map 0 -map 1 -map 2 -map 3 {H264} -c:a aac -metadata:s:a:1 language=fra two.mkv"));
        for name in ["out.mkv", "out.mp4"] {
            studio.convert("late.mkv", name).ok();
            let sound = studio.sound(name, 0);
            assert!(loudness(&sound, 0.0, 0.47) < 0.001 && loudness(&sound, 0.52, 0.56) > 0.05, "{name}");
        }
        assert!(studio.streams("out.mp4").contains("Audio: aac"));
        for video in ["v", "trim(v, 5, 40)"] {
            studio.run(&format!("video v; load v from \"two.mkv\"; store {video} to \"out.mp4\";")).warns("subtitle");
            assert!(loudness(&studio.sound("out.mp4", 0), 0.2, 1.0) < 0.001 && loudness(&studio.sound("out.mp4", 1), 0.2, 1.0) > 0.05);
            assert!(studio.streams("out.mp4").contains("(fra)"));
        }
    }

    fn the_slideshow_example(studio) {
        studio.ffmpeg("-f lavfi -i sine=d=9 music.mp3");
        studio.run("store blank(30, 40, 1, 25, pixel(255, 255, 255)) to \"a.jpg\"; store blank(64, 9, 1, 25, pixel(255, 0, 0)) to \"b.png\";").ok();
        Ran::of(studio.script(&["--vm"], &text_of("examples/slideshow.vopl")).args(["out.mp4", "music.mp3", "a.jpg", "b.png"])).ok();
        let middles = studio.ffmpeg("-i out.mp4 -vf crop=2:2,extractplanes=y -f rawvideo -");
        assert!(middles.len() == 130 * 4 && [(0, 16), (40, 235), (90, 63)].iter().all(|&(frame, luma)| middles[4 * frame].abs_diff(luma) <= 1));
        assert!(loudness(&studio.sound("out.mp4", 0), 2.0, 3.0) > 0.05);
    }
}
