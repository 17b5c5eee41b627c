//! Sounds as values: edited, mixed, measured and stored.

use crate::studio::{Studio, is_near, loudness};

/// A second at 0.8 and a second at 0.2, in `steps.wav` and as the sound of `steps.mkv`.
fn steps(studio: &Studio) {
    studio.ffmpeg(
        "-f lavfi -i aevalsrc=if(lt(t\\,1)\\,0.8\\,0.2)*sin(2*PI*1000*t):s=48000:d=2 steps.wav",
    );
    studio.ffmpeg("-f lavfi -i color=s=16x16:r=25:d=2 -i steps.wav -c:a flac steps.mkv");
}

fn numbers(printed: &str) -> Vec<f64> {
    printed
        .split_whitespace()
        .map(|word| word.parse().unwrap())
        .collect()
}

tests! {
    fn a_sound_file_is_sought_to_the_sample(studio) {
        for name in ["in.wav", "in.flac", "in.mp3", "in.m4a", "in.aac"] {
            studio.ffmpeg(&format!("-f lavfi -i aevalsrc=sin(900*t+9*sin(7*t))/2:s=8000:d=150.3 {name}"));
            studio.write("log", "");
            let script = format!("sound m = open_sound(\"{name}\"); print(int(double(duration(m)) * 8000.0 + 0.5)); store m.trim(130.5s, 131s) to \"out.wav\";");
            let printed = crate::support::Ran::of(&mut studio.wrapped("echo \"$*\" >> log", &script)).ok();
            let whole = studio.sound(name, 0);
            assert_eq!(printed.trim(), whole.len().to_string(), "{name}");
            is_near(&studio.sound("out.wav", 0)[100..200], &whole[1_044_100..1_044_200], 0.01);
            let log = String::from_utf8(studio.read("log")).unwrap();
            assert!(log.lines().all(|line| !line.contains("pcm_f32le") || line.contains(" -ss ")), "{log}");
        }
    }

    fn cuts_at_another_speed_and_effects_start_few_decoders(studio) {
        studio.ffmpeg("-f lavfi -i sine=r=8000:d=120 talk.wav");
        studio.ffmpeg("-f lavfi -i sine=1000:r=8000:d=1 ding.ogg");
        let script = "sound m = open_sound(\"talk.wav\"), kept; for (time t = 0s; t < 120s; t += 6s) kept = kept + m.trim(t, t + 4s); \
            kept = kept.speed(1.25); for (int n = 0; n < 100; n++) kept = kept.mix(open_sound(\"ding.ogg\"), 0.3s * n); store kept to \"out.wav\";";
        crate::support::Ran::of(&mut studio.wrapped("echo >> log", script)).ok();
        assert!(studio.read("log").len() <= 10, "{}", studio.read("log").len());
        assert_eq!(studio.sound("out.wav", 0).len(), 64 * 8000);
    }

    fn a_sound_is_edited_like_a_video(studio) {
        steps(studio);
        let script = r#"void show(sound m) { print(double(duration(m)), level(m, 0.1s, 0.4s) * sqrt(2.0)); }
        void main() {
            sound m;
            load m from "steps.wav";
            show(m); show(m.trim("1", 9s)); show(m.reverse()); show(m.speed(4).trim(0.2s, 1s).repeat(2).trim(0s, 0.3s) + m.trim(1s, 2s));
            show(m.repeat(5s).trim(4s, 5s)); show(m.volume(0.5)); show(join({silence(1s), m})); show(m.fade_out(2s).trim(1.7s, 2s).fade_in(0s));
            show(m.mix(m.trim(1s, 2s))); show(m.mix(m, 1s).trim(1s, 2s)); show(sound_of(open("steps.mkv").trim(1s, 2s)));
        }"#;
        let found = numbers(&studio.run_everywhere(script).ok());
        let lengths: Vec<_> = found.iter().step_by(2).copied().collect();
        is_near(&lengths, &[2.0, 1.0, 2.0, 1.3, 1.0, 2.0, 3.0, 0.3, 2.0, 1.0, 1.0], 1e-9);
        let levels: Vec<_> = found.iter().skip(1).step_by(2).copied().collect();
        is_near(&levels, &[0.8, 0.2, 0.2, 0.2, 0.8, 0.4, 0.0, 0.012, 1.0, 1.0, 0.2], 0.02);
    }

    fn a_sound_is_stored_in_every_format(studio) {
        steps(studio);
        for extension in ["wav", "mp3", "m4a", "aac", "flac", "ogg", "opus"] {
            let name = format!("out.{extension}");
            studio.run(&format!("store open_sound(\"steps.mkv\").reverse() to \"{name}\";")).ok();
            let sound = studio.sound(&name, 0);
            is_near(&[loudness(&sound, 0.2, 0.8), loudness(&sound, 1.2, 1.8)], &[0.141, 0.566], 0.02);
        }
        studio.run("store open_sound(\"steps.wav\") to \"out.y4m\";").fails(&["with_audio"]);
    }

    fn music_is_mixed_under_a_video_and_never_wraps_round(studio) {
        steps(studio);
        studio.ffmpeg("-f lavfi -i aevalsrc=0.5*sin(2*PI*300*t):s=44100:d=9 music.flac");
        studio.edit("steps.mkv", "v.mix(open_sound(\"music.flac\"), 1s)", "out.mp4").ok();
        let sound = studio.sound("out.mp4", 0);
        is_near(&[loudness(&sound, 0.2, 0.8), loudness(&sound, 1.2, 1.8)], &[0.566, 0.381], 0.02);
        is_near(&[studio.seconds("out.mp4")], &[2.0], 0.03);
        studio.edit("steps.mkv", "v.mix(sound_of(v))", "out.wav").warns("clipped");
        let sound = studio.sound("out.wav", 0);
        assert!(sound.windows(2).all(|pair| (pair[0] - pair[1]).abs() < 1.3));
    }

    fn a_level_is_exact_in_any_order_and_in_an_update(studio) {
        studio.ffmpeg("-f lavfi -i color=s=8x8:r=10:d=120 -f lavfi -i aevalsrc=0.5*mod(floor(t*10+0.00001)\\,2)*sin(2*PI*1000*t):s=16000:d=120 -c:a flac in.mkv");
        let statements = r#"video v = open("in.mkv"); int wrong;
            for (int n = 1199; n >= 0; n -= 7) wrong += abs(level(v, n) - float(n % 2) * 0.35355) > 0.001;
            update v { wrong += abs(level(v, frame) - float(frame % 2) * 0.35355) > 0.001; }
            print(wrong, level(v, 0s, 999s), level(v, 1, 1), level(mute(v), 1));"#;
        is_near(&numbers(&studio.run(statements).ok()), &[0.0, 0.25, 0.35355, 0.0], 0.001);
    }

    fn loudness_is_measured_and_set(studio) {
        // EBU Tech 3341: a stereo sine of 1 kHz at -23 dBFS measures -23 LUFS.
        studio.ffmpeg("-f lavfi -i color=s=8x8:d=3 -f lavfi -i aevalsrc=0.0708*sin(2*PI*1000*t):c=stereo:s=48000:d=3 -c:a flac in.mkv");
        let statements = r#"video v = open("in.mkv"); print(loudness(v), v.normalise(-16).loudness(), sound_of(v).normalise(-30).loudness());"#;
        is_near(&numbers(&studio.run(statements).ok()), &[-23.0, -16.0, -30.0], 0.11);
        studio.edit("in.mkv", "normalise(mute(v), -16)", "out.mkv").warns("silent");
    }

    fn a_held_frame_is_split_where_a_time_falls(studio) {
        studio.ffmpeg("-f lavfi -i color=white:s=16x16:r=25:d=8 -vf select=lt(t\\,1)+gte(t\\,7) -fps_mode vfr in.mkv");
        let statements = r#"video v = open("in.mkv"), cut = v, dark = fade_out(trim(v, 0s, 5s), 2s);
            delete cut from 2s to 3.5s;
            update v from 2s to 3s { this(0, 0) = v(0, 0) - 100; }
            print(duration(cut), duration(dark), dark[4s](0, 0) / 10, v[1.9s](0, 0), v[2.5s](0, 0), v[3s](0, 0), frames(with_fps(v, 10)));"#;
        assert_eq!(studio.run(statements).ok(), "0:06.500 0:05.000 12 235 135 235 80\n");
    }
}
