//! Computed sound, judged by ffmpeg's own filters and meters.

use crate::studio::{H264, Studio, is_near, loudness};
use crate::support::Ran;

/// Noise that comes and goes like speech.
const EVENT: &str = "anoisesrc=c=pink:r=48000:seed=1:d=$,volume=0.1+0.9*gt(sin(7*t)*sin(2.3*t+sin(t))\\,0.1):eval=frame";

fn event(studio: &Studio, seconds: u32) {
    studio.ffmpeg(&format!(
        "-f lavfi -i {} event.wav",
        EVENT.replace('$', &seconds.to_string())
    ));
}

/// Interleaved, at the file's own rate.
fn samples(studio: &Studio, name: &str, options: &str) -> Vec<f32> {
    let bytes = studio.ffmpeg(&format!("-i {name} {options} -f f32le -").replace("  ", " "));
    bytes
        .as_chunks()
        .0
        .iter()
        .map(|&own| f32::from_le_bytes(own))
        .collect()
}

/// In dB: how much weaker the difference is than `wanted`.
fn snr(found: &[f32], wanted: &[f32]) -> f64 {
    let pairs = found.iter().zip(wanted);
    let noise: f64 = pairs.map(|(a, b)| f64::from(a - b).powi(2)).sum();
    10.0 * (wanted
        .iter()
        .map(|&own| f64::from(own).powi(2))
        .sum::<f64>()
        / noise)
        .log10()
}

/// The loudness in LUFS and the true peak in dB, by `ebur128`.
fn metered(studio: &Studio, name: &str) -> [f64; 2] {
    let log = studio
        .try_ffmpeg(&format!(
            "-v info -i {name} -af ebur128=peak=true -f null -"
        ))
        .stderr;
    let log = String::from_utf8(log).unwrap();
    [" I:", " Peak:"].map(|label| {
        log.rsplit(label)
            .next()
            .unwrap()
            .split_whitespace()
            .next()
            .unwrap()
            .parse()
            .unwrap()
    })
}

fn store(studio: &Studio, sound: &str) -> Ran {
    studio.run(&format!(
        "store {sound} to \"out.wav\" with \"-c:a pcm_f32le\";"
    ))
}

tests! {
    fn filters_give_the_samples_of_ffmpeg_s(studio) {
        event(studio, 1);
        for (ours, theirs) in [
            ("highpass(120)", "highpass=120:w=0.70710678:precision=f64"),
            ("lowpass(5000)", "lowpass=5000:w=0.70710678:precision=f64"),
            ("equalise(900, -7, q: 2)", "equalizer=900:t=q:w=2:g=-7:precision=f64"),
        ] {
            store(studio, &format!("open_sound(\"event.wav\").{ours}")).ok();
            let wanted = samples(studio, "event.wav", &format!("-af aformat=dbl,{theirs}"));
            let found = samples(studio, "out.wav", "");
            // The last 3 ms have their ramp.
            let agreement = snr(&found[..47_800], &wanted[..47_800]);
            assert!(found.len() == wanted.len() && agreement > 90.0, "{ours}: {agreement}");
        }
    }

    fn loudness_and_true_peak_are_those_of_ebur128(studio) {
        event(studio, 4);
        store(studio, "open_sound(\"event.wav\").volume(0.1).normalise(-13)").ok();
        let [lufs, peak] = metered(studio, "out.wav");
        assert!((lufs + 13.0).abs() < 0.4 && (-1.5..-0.6).contains(&peak), "{lufs} {peak}");
        // Its samples all miss the wave's peaks, by 3 dB.
        studio.ffmpeg("-f lavfi -i aevalsrc=sin(PI*n/2+PI/4)*min(10*t\\,1):s=48000:d=1 high.wav");
        store(studio, "open_sound(\"high.wav\").limit(-6).fade_out(0.1s)").ok();
        is_near(&[metered(studio, "out.wav")[1]], &[-6.0], 0.15);
    }

    fn only_clipping_that_the_script_causes_is_reported(studio) {
        studio.ffmpeg("-f lavfi -i aevalsrc=1.1*sin(3000*t):d=1 -c:a pcm_f32le hot.wav");
        for harmless in ["trim(0.1s, 0.9s)", "volume(3).limit()"] {
            assert_eq!(store(studio, &format!("open_sound(\"hot.wav\").{harmless}")).stderr, "");
        }
        store(studio, "open_sound(\"hot.wav\").volume(1.05)").warns("past full scale");
    }

    fn a_part_of_filtered_sound_is_that_part_of_the_whole(studio) {
        event(studio, 3);
        studio.ffmpeg("-i event.wav -ar 44100 in.wav");
        let filtered = "open_sound(\"in.wav\").lowpass(900).compress(threshold: -40)";
        // The second is at another rate and in stereo, so it is converted.
        let others = "silence(3s); update m { this = 0; } m = m.mix(filtered)";
        for whole in ["filtered", others] {
            studio.run(&format!("sound filtered = {filtered}, m = {whole};
                store m to \"whole.wav\" with \"-c:a pcm_f32le\"; store m.trim(2.2s, 2.8s) to \"part.wav\" with \"-c:a pcm_f32le\";")).ok();
            let wanted = samples(studio, "whole.wav", "-af atrim=2.21:2.79");
            assert!(snr(&samples(studio, "part.wav", "-af atrim=0.01:0.59"), &wanted) > 100.0, "{whole}");
        }
    }

    fn filtering_one_passage_leaves_no_hole(studio) {
        studio.ffmpeg("-f lavfi -i aevalsrc=0.5:s=8000:d=2 in.wav");
        studio.run("sound m = open_sound(\"in.wav\"), a = m.trim(0s, 0.5s), b = m.trim(0.5s, 1s), c = m.trim(1s, 1.5s);
            store a + b.limit().lowpass(3000) + c.ffmpeg_filter(\"anull\") + m.limit().trim(1.5s, 2s) to \"out.wav\";").ok();
        is_near(&samples(studio, "out.wav", "")[..15_900], &[0.5; 15_900], 0.04);
    }

    fn the_drift_of_a_short_recording_is_followed_too(studio) {
        event(studio, 20);
        studio.ffmpeg("-ss 3 -i event.wav -af asetrate=48024,aresample=44100 quick.wav");
        let found = studio.numbers("sound m = open_sound(\"event.wav\"), quick = open_sound(\"quick.wav\");
            print(double(offset(m, quick)), double(offset(m, m.sync(quick).trim(16s, 19s))));");
        is_near(&found, &[3.0, 16.0], 0.001);
    }

    fn a_voice_is_not_lined_up_by_its_pitch(studio) {
        let words = "the quick brown fox jumps over the lazy dog while seven young wizards mix a jar of blue liquid and nobody knows why";
        studio.write("words.txt", format!("{words}. Many years later we went along the river again, and found a long morning of rain."));
        studio.ffmpeg("-f lavfi -i flite=textfile=words.txt:voice=slt -ar 48000 voice.wav");
        let errors = studio.numbers("sound m = open_sound(\"voice.wav\");
            for (int n = 0; n < 12; n++) { time t = 1s + n * 0.2345s; print(double(offset(m, m.trim(t, 10s)) - t)); }");
        is_near(&errors, &[0.0; 12], 0.0002);
    }

    fn every_track_and_layout_survives_a_filter(studio) {
        let tones = "-f lavfi -i aevalsrc=0.02*sin(900*t):s=44100:d=2 -f lavfi -i aevalsrc=0|0|0.5*sin(900*t)|0|0.1*sin(900*t)|0:c=5.1:s=48000:d=2";
        studio.ffmpeg(&format!("-f lavfi -i color=s=16x16:d=2 {tones} -map 0 -map 1 -map 2 -metadata:s:a:1 language=deu {H264} -c:a flac in.mkv"));
        let printed = studio.run("video v = open(\"in.mkv\"); store v.lowpass(5000).limit(0) to \"out.mkv\" with \"-c:a flac\";
            store v.audio_track(1).audio_channel(2) to \"centre.wav\"; store v.audio_track(0).pan(1) to \"right.wav\";
            print(tracks(v), channels(v), rate(v.audio_track(0)), round(100 * level(v, 20)), round(100 * level(v.audio_track(0), 20)));").ok();
        assert_eq!(printed, "2 6 44100 15 1\n");
        studio.has("out.mkv", &["44100 Hz, mono", "48000 Hz, 5.1", "(deu)"]);
        assert!(snr(&samples(studio, "out.mkv", "-map 0:a:1"), &samples(studio, "in.mkv", "-map 0:a:1")) > 25.0);
        is_near(&[loudness(&studio.sound("centre.wav", 0), 0.5, 1.5)], &[0.354], 0.005);
        let peak = |side| samples(studio, "right.wav", &format!("-af pan=mono|c0=c{side}")).into_iter().fold(0.0, f32::max);
        is_near(&[peak(0), peak(1)], &[0.0, 0.02], 0.0005);
    }

    fn ffmpeg_s_filters_keep_in_step(studio) {
        event(studio, 2);
        for (filters, late, seconds) in [("afftdn", 0.0, 2.0), ("firequalizer", 0.0, 2.0), ("alimiter=level=0", 0.0, 2.0), ("adelay=100", -0.1, 2.1)] {
            let found = studio.numbers(&format!("sound m = open_sound(\"event.wav\"), n = m.ffmpeg_filter(\"{filters}\");
                print(double(offset(m, n)), double(duration(n)));"));
            is_near(&found[..1], &[late], 0.0002);
            is_near(&found[1..], &[seconds], 0.025);
        }
        studio.run("print(open_sound(\"event.wav\").ffmpeg_filter(\"nonsense\"));").fails(&["nonsense"]);
        studio.run("print(open_sound(\"event.wav\").ffmpeg_filter(\"aresample=1000,apad\"));").fails(&["never to end"]);
    }

    fn denoise_gains_more_than_afftdn(studio) {
        studio.write("words.txt", "The quick brown fox jumps over the lazy dog. She sells sea shells by the sea shore.");
        studio.ffmpeg("-f lavfi -i flite=textfile=words.txt:voice=slt -ar 48000 clean.wav");
        studio.ffmpeg("-i clean.wav -f lavfi -i anoisesrc=c=pink:a=0.3:seed=1 -lavfi amix=duration=first:normalize=0 noisy.wav");
        let clean = samples(studio, "clean.wav", "");
        let [ours, theirs] = ["denoise()", "ffmpeg_filter(\"afftdn=nr=20:nf=-25\")"].map(|filter| {
            store(studio, &format!("open_sound(\"noisy.wav\").{filter}")).ok();
            snr(&samples(studio, "out.wav", ""), &clean)
        });
        let before = snr(&samples(studio, "noisy.wav", ""), &clean);
        assert!(ours > theirs && ours > before + 3.0, "from {before} to {ours}, against {theirs}");
    }

    fn music_ducks_without_a_dropout(studio) {
        studio.ffmpeg("-f lavfi -i aevalsrc=0.5:s=8000:d=7 music.wav");
        studio.ffmpeg("-f lavfi -i aevalsrc=0.02*sin(5000*t)*between(t\\,2\\,4)*gt(mod(t\\,0.5)\\,0.2)+0.001*random(0):d=5 voice.wav");
        store(studio, "open_sound(\"music.wav\").duck(open_sound(\"voice.wav\"), by: 20)").ok();
        let music = samples(studio, "out.wav", "");
        is_near(&[music[12_000], music[17_600], music[28_800], music[44_000]], &[0.5, 0.05, 0.05, 0.5], 0.001);
        assert!(music[100..55_000].array_windows().all(|[a, b]| (a - b).abs() < 0.001));
    }

    fn quickened_pieces_leave_no_holes(studio) {
        studio.ffmpeg(&format!("-f lavfi -i color=s=16x16:r=25:d=6 -f lavfi -i aevalsrc=0.5*sin(2764*t):s=48000:d=6 {H264} -c:a flac in.mkv"));
        studio.run("video v = open(\"in.mkv\"), w; for (int i = 0; i < 6; i++) w = w + v.trim(1s * i, 1s * (i + 1)).speed(1 + i % 3 * 2);
            store w to \"out.mkv\" with \"-c:a flac\";").ok();
        let sound = samples(studio, "out.mkv", "");
        let peaks = sound[..sound.len() - 2400].chunks_exact(480).map(|part| part.iter().copied().fold(0.0, f32::max));
        assert!(peaks.clone().all(|peak| peak > 0.3), "{:?}", Vec::from_iter(peaks));
    }

    fn a_recorder_is_lined_up_and_its_drift_followed(studio) {
        event(studio, 200);
        let poor = "highpass=300,lowpass=3000,aecho=0.8:0.5:23|51:0.5|0.4,volume=-0.3";
        studio.ffmpeg(&format!("-f lavfi -i color=s=16x16:r=5 -ss 13.217 -i event.wav -t 180 -af {poor} {H264} -ar 16000 camera.mp4"));
        // Its clock gains 500 parts in a million.
        studio.ffmpeg("-i event.wav -af aresample=22011,asetrate=22000 recorder.flac");
        studio.ffmpeg("-f lavfi -i anoisesrc=d=30:seed=2 other.wav");
        let found = studio.numbers("video v = open(\"camera.mp4\"); sound event = open_sound(\"event.wav\"), m = sound_of(v.sync(open_sound(\"recorder.flac\")));
            print(double(offset(v, event)), double(offset(event, v)), double(offset(event, m.trim(1s, 5s))), double(offset(event, m.trim(175s, 179s))));");
        is_near(&found, &[-13.217, 13.217, 14.217, 188.217], 0.001);
        studio.run("print(offset(open(\"camera.mp4\"), open_sound(\"other.wav\")));").fails(&["do not match"]);
    }
}
