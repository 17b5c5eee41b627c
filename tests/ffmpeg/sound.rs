//! Sound goes where its frames go.

use crate::studio::{H264, PATTERN, SAMPLE_RATE, Studio, TONE, is_near, loudness};
use crate::support::{Ran, text_of};

/// Ten seconds, with a flash and a beep of one frame at the start of each.
fn make_beeps(studio: &Studio, name: &str, sound: &str) {
    let flashes = "color=black:s=64x48:r=25:d=10,drawbox=c=white:t=fill:enable=not(mod(n\\,25))";
    studio.ffmpeg(&format!("-f lavfi -i {flashes} -f lavfi -i aevalsrc=sin(2*PI*1000*t)*lt(mod(t\\,1)\\,0.04):d=10:{sound} {H264} -c:a aac {name}"));
}

/// A broadcast stream with a flash and a beep at 0.6 s, 1.6 s and so on.
fn broadcast(studio: &Studio, seconds: u32, options: &str) -> Vec<u8> {
    let flashes = format!(
        "color=black:s=64x48:r=25:d={seconds},drawbox=c=white:t=fill:enable=between(mod(n\\,25)\\,15\\,17)"
    );
    let beeps =
        format!("aevalsrc=sin(2*PI*1000*t)*between(mod(t\\,1)\\,0.6\\,0.72):s=48000:d={seconds}");
    studio.ffmpeg(&format!(
        "-f lavfi -i {flashes} -f lavfi -i {beeps} {H264} {options} -f mpegts -"
    ))
}

/// Each beep starts within a frame of its flash.
#[track_caller]
fn beeps_meet_flashes(studio: &Studio, name: &str, count: usize) {
    let sound = studio.sound(name, 0);
    let times = studio.times(name);
    let lumas = studio.decoded(name).corners();
    let flashes = (1..lumas.len()).filter(|&frame| lumas[frame] > 128 && lumas[frame - 1] < 128);
    let flashes: Vec<_> = flashes.map(|frame| times[frame] as f64 / 1e3).collect();
    let loud: Vec<_> = (0..sound.len())
        .filter(|&n| sound[n].abs() > 0.2)
        .map(|n| n as f64 / SAMPLE_RATE)
        .collect();
    let beeps: Vec<_> = loud
        .chunk_by(|a, b| b - a < 0.1)
        .map(|beep| beep[0])
        .collect();
    assert_eq!(flashes.len(), count, "{name}");
    is_near(&beeps, &flashes, 0.04);
}

/// The samples as they are stored, interleaved.
fn samples(studio: &Studio, name: &str) -> Vec<f32> {
    studio
        .ffmpeg(&format!("-i {name} -vn -f f32le -"))
        .as_chunks()
        .0
        .iter()
        .map(|&bytes| f32::from_le_bytes(bytes))
        .collect()
}

/// Each frame has a beep in its middle if, and only if, it flashes.
#[track_caller]
fn is_in_sync(studio: &Studio, name: &str, flashes: usize) {
    let sound = studio.sound(name, 0);
    let times = studio.times(name);
    let lumas = studio.decoded(name).corners();
    assert_eq!(lumas.iter().filter(|&&luma| luma > 128).count(), flashes);
    for (frame, (time, luma)) in times.iter().zip(lumas).enumerate() {
        assert_eq!(
            loudness(
                &sound,
                *time as f64 / 1e3 + 0.008,
                *time as f64 / 1e3 + 0.03
            ) > 0.15,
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
        let cases: [(&str, &[(f64, f32)]); 9] = [
            ("v.volume(ease(now, 0.5s, 1, 1.5s, 0, curve: \"linear\"))", &[(0.3, 1.0), (1.0, 0.5), (1.7, 0.0)]),
            ("v.volume(float(now)).trim(1s, 2s).reverse()", &[(0.25, 1.75), (0.75, 1.25)]),
            ("v.with_audio(v.sound_of().volume(level(v, now, now + 0.1s) > 0 ? 2 : 0))", &[(1.0, 2.0)]),
            ("v.volume(float(now)).speed(now < 1s ? 2 : 1)", &[(0.25, 0.5), (1.0, 1.5)]),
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
            studio.run(&format!("video v; load v from \"two.mkv\"; store {video} to \"out.mp4\";")).ok();
            assert!(loudness(&studio.sound("out.mp4", 0), 0.2, 1.0) < 0.001 && loudness(&studio.sound("out.mp4", 1), 0.2, 1.0) > 0.05);
            assert!(studio.streams("out.mp4").contains("(fra)") && studio.streams("out.mp4").contains("mov_text"));
        }
    }

    fn sound_that_changes_its_format_midway(studio) {
        for (codec, first, second, widest) in [("ac3", "-ac 2", "-ac 6", "48000 Hz, 5.1"), ("aac", "-ar 32000", "-ac 2", "48000 Hz, stereo")] {
            let parts = [broadcast(studio, 2, &format!("-c:a {codec} {first}")), broadcast(studio, 3, &format!("-c:a {codec} {second} -output_ts_offset 2.08"))];
            studio.write("in.ts", parts.concat());
            for (expression, name) in [("trim(v, 0, 123)", "cut.mp4"), ("v", "whole.mov")] {
                assert_eq!(studio.edit("in.ts", expression, name).stderr, "");
                beeps_meet_flashes(studio, name, 5);
                studio.has(name, &[widest]);
            }
        }
    }

    fn a_clock_that_restarts_or_jumps(studio) {
        let second = broadcast(studio, 1, "-c:a aac");
        studio.write("restarts.ts", second.repeat(10));
        studio.write("jumps.ts", [second, broadcast(studio, 2, "-c:a aac -output_ts_offset 3600")].concat());
        studio.write("wraps.ts", broadcast(studio, 4, "-c:a aac -output_ts_offset 95440"));
        for (name, seconds) in [("restarts.ts", 10), ("jumps.ts", 3), ("wraps.ts", 4)] {
            assert_eq!(studio.convert(name, "out.mp4").stderr, "", "{name}");
            beeps_meet_flashes(studio, "out.mp4", seconds);
            is_near(&[studio.seconds("out.mp4")], &[seconds as f64], 0.05 * seconds as f64);
        }
        studio.edit("restarts.ts", "trim(v, 200, 249) + trim(v, 25, 49)", "out.mp4").ok();
        beeps_meet_flashes(studio, "out.mp4", 3);
    }

    fn a_cut_makes_no_click_and_is_exact_elsewhere(studio) {
        studio.ffmpeg(&format!("{PATTERN} -f lavfi -i aevalsrc=0.8*cos(2*PI*62.5*t):s=48000:d=2 {H264} -c:a pcm_f32le in.mkv"));
        for expression in ["trim(v, 0, 9) + trim(v, 11, 30)", "v + blank(64, 48, 3, 25, pixel(0, 0, 0)) + v", "v + reverse(trim(v, 0, 30))", "v + speed(v, 1.5)"] {
            studio.edit("in.mkv", expression, "out.wav").ok();
            let steepest = samples(studio, "out.wav").windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max);
            assert!(steepest < 0.02, "{expression}: {steepest}");
        }
        studio.edit("in.mkv", "trim(v, 0, 9) + trim(v, 11, 49)", "out.wav").ok();
        let old = samples(studio, "in.mkv");
        let new = samples(studio, "out.wav");
        assert_eq!(new.len(), 49 * 1920);
        is_near(&new[..19_000], &old[..19_000], 1e-6);
        is_near(&new[19_400..], &old[19_400 + 1920..], 1e-6);
    }

    fn a_long_reversal_has_no_seams(studio) {
        studio.ffmpeg(&format!("-f lavfi -i color=s=16x16:r=1:d=100 -f lavfi -i aevalsrc=0.5*sin(2*PI*50*t):s=44100:d=100 {H264} -g 2 -c:a flac in.mkv"));
        studio.edit("in.mkv", "reverse(v)", "out.wav").ok();
        let sound = samples(studio, "out.wav");
        assert!(sound.len() == 4_410_000 && sound[882..4_409_000].windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.005));
        assert!(sound[882..4_409_000].chunks_exact(882).all(|wave| wave.iter().any(|&sample| sample > 0.48)));
    }

    fn channel_layouts_survive(studio) {
        for (layout, last, in_mp4, in_webm) in [("quad", 3, "quad", "quad"), ("5.1(side)", 5, "5.1", "5.1"), ("2.1", 1, "5.1", "5.1")] {
            let channels = format!("{}sin(2000*t)/8{}", "0|".repeat(last), if layout == "2.1" { "|0" } else { "" });
            studio.ffmpeg(&format!("{PATTERN} -f lavfi -i aevalsrc={channels}:c={layout}:d=2 {H264} -c:a flac in.mkv"));
            for (name, options, wanted) in [("out.mkv", "-c:a flac", layout), ("out.mp4", "", in_mp4), ("out.webm", "", in_webm)] {
                let ran = studio.run(&format!("video v; load v from \"in.mkv\"; store trim(v, 1, 20) to \"{name}\" with \"{options}\";"));
                assert_eq!(ran.stderr, "");
                studio.has(name, &[&format!("Hz, {wanted},")]);
                studio.ffmpeg(&format!("-i {name} -vn -af pan=mono|c0=c{last} channel.wav"));
                assert!(loudness(&studio.sound("channel.wav", 0), 0.2, 0.6) > 0.08, "{layout} in {name}");
            }
        }
        studio.convert("in.mkv", "out.mp3").warns("1 of the 3 audio channels");
    }

    fn sound_that_a_container_or_its_players_refuse_is_encoded(studio) {
        let cases = [("pcm_bluray -ac 2", "in.m2ts", "out.mkv"), ("libmp3lame", "in.mkv", "out.mp4"), ("ac3", "in.mkv", "out.mp4"), ("libopus", "in.mkv", "out.mov"), ("adpcm_ms", "in.avi", "out.mkv")];
        for (codec, input, output) in cases {
            studio.ffmpeg(&format!("{PATTERN} {TONE} {H264} -bf 0 -c:a {codec} {input}"));
            studio.convert(input, output).ok();
            studio.has(output, &["Audio: aac"]);
        }
    }

    fn a_sound_extension_gets_the_sound(studio) {
        studio.base();
        let full = loudness(&studio.sound("base.mp4", 0), 0.2, 0.8);
        for extension in ["wav", "mp3", "m4a", "aac", "flac", "ogg", "opus", "aiff", "mka", "wma", "ac3", "mp2", "caf"] {
            let name = format!("out.{extension}");
            assert_eq!(studio.edit("base.mp4", "trim(v, 0, 24)", &name).stderr, "");
            let sound = studio.sound(&name, 0);
            assert!((loudness(&sound, 0.2, 0.8) / full - 1.0).abs() < 0.06 && sound.len().abs_diff(8000) < 800, "{name}: {} {}", loudness(&sound, 0.2, 0.8) / full, sound.len());
            assert!(!studio.streams(&name).contains("Video"));
        }
        studio.convert("base.mp4", "whole.m4a").ok();
        assert!(studio.ffmpeg("-i base.mp4 -vn -c copy -f adts -") == studio.ffmpeg("-i whole.m4a -c copy -f adts -"));
        studio.edit("base.mp4", "mute(v)", "none.wav").fails(&["this video has none"]);
    }

    fn sound_needs_no_scratch_file(studio) {
        studio.base();
        let script = "void main() { video v; load v from \"base.mp4\"; store trim(v, 1, 40) + reverse(v) to \"out.wav\"; }";
        Ran::of(studio.script(&["--vm"], script).env("TMPDIR", "/no/such/folder")).ok();
        assert_eq!(samples(studio, "out.wav").len(), 90 * 1920);
    }

    fn the_sound_of_a_layer_is_named(studio) {
        studio.base();
        studio.write("top.mp4", studio.read("base.mp4"));
        for expression in ["overlay(v, w, 0, 0)", "trim(stack_h(mute(v), w), 3, 9)"] {
            studio.combine(["base.mp4", "top.mp4"], expression, "out.mp4").warns("the sound of the layer `top.mp4`");
        }
        for expression in ["overlay(v, mute(w), 0, 0)", "stack_h(v, flip_h(v))", "mute(stack_v(v, w))"] {
            assert!(!studio.combine(["base.mp4", "top.mp4"], expression, "out.mp4").stderr.contains("dropped"), "{expression}");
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
