//! `-c:a copy` after a cut, and long sound that is encoded on all cores.

use crate::studio::{H264, Studio};
use crate::support::Ran;
use std::collections::HashSet;

const RATE: usize = 48_000;
/// A tone that wanders, so that it matches itself at only one shift.
const WARBLE: &str = "0.4*sin(2600*t+90*sin(5.3*t)+70*sin(1.7*t))";
/// With frames of 40 ms.
const CUTS: [[usize; 2]; 4] = [[0, 37], [101, 149], [53, 90], [170, 199]];

fn make_input(studio: &Studio, seconds: usize, codec: &str, name: &str) {
    studio.ffmpeg(&format!(
        "-f lavfi -i color=s=32x32:r=25:d={seconds} -f lavfi -i aevalsrc={WARBLE}:s={RATE}:d={seconds} {H264} -g 10 -ac 2 -c:a {codec} -b:a 128k {name}"
    ));
}

fn cut(studio: &Studio, from: &str, to: &str, options: &str) -> Ran {
    let parts = CUTS.map(|[first, last]| format!("v.trim({first}, {last})"));
    let parts = parts.join(" + ");
    studio.run(&format!(
        "video v = open(\"{from}\"); store {parts} to \"{to}\" with \"{options}\";"
    ))
}

/// The left channel, from the start of the picture.
fn samples(studio: &Studio, name: &str) -> Vec<f32> {
    let start = f64::from(studio.first_time(name)) / 1000.0;
    let filters = format!(
        "asetpts=PTS-{start}/TB,aresample=async=1:first_pts=0:min_comp=0:min_hard_comp=0.002,pan=mono|c0=c0"
    );
    let bytes = studio.ffmpeg(&format!(
        "-copyts -i {name} -map 0:a:0 -af {filters} -f f32le -"
    ));
    bytes
        .as_chunks()
        .0
        .iter()
        .map(|&sample| f32::from_le_bytes(sample))
        .collect()
}

fn packets(studio: &Studio, name: &str) -> Vec<String> {
    let filter = if name.ends_with(".ts") {
        " -bsf:a aac_adtstoasc"
    } else {
        ""
    };
    let listing = studio.ffmpeg(&format!(
        "-i {name} -map 0:a:0 -c copy{filter} -f framemd5 -"
    ));
    let listing = String::from_utf8(listing).unwrap();
    let lines = listing.lines().filter(|line| !line.starts_with('#'));
    lines
        .map(|line| line.split(',').nth(5).unwrap().to_owned())
        .collect()
}

fn share_copied(studio: &Studio, from: &str, to: &str) -> f64 {
    let old: HashSet<_> = packets(studio, from).into_iter().collect();
    let new = packets(studio, to);
    new.iter().filter(|sum| old.contains(*sum)).count() as f64 / new.len() as f64
}

fn worst_difference(a: &[f32], b: &[f32]) -> f32 {
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, f32::max)
}

/// By how many samples `new` from `at` on is later in `old` than `meant`.
fn shift(old: &[f32], new: &[f32], at: usize, meant: usize) -> isize {
    let difference = |shift: isize| {
        let own = &old[meant.strict_add_signed(shift)..];
        worst_difference(&new[at..at + 1500], own).to_bits()
    };
    (-1000..1000)
        .min_by_key(|&shift| difference(shift))
        .unwrap()
}

/// Each part of [`CUTS`] is its source's sound, within half a packet, and unbroken up to its ends.
#[track_caller]
fn judge(studio: &Studio, from: &str, to: &str, packet: isize) {
    let [old, new] = [from, to].map(|name| samples(studio, name));
    let frame = RATE / 25;
    let mut start = 0;
    for [first, last] in CUTS {
        let len = (last + 1 - first) * frame;
        let shift = shift(&old, &new, start + len / 2, first * frame + len / 2);
        // Matroska rounds the times of both files to milliseconds.
        assert!(shift.abs() <= packet / 2 + 48, "{from} to {to}: {shift}");
        let edge = if first == 0 || last == 199 { 1200 } else { 300 };
        let own = &old[(first * frame + edge).strict_add_signed(shift)..];
        let worst = worst_difference(&new[start + edge..start + len - edge], own);
        assert!(worst < 0.08, "{from} to {to}, frame {first}: {worst}");
        start += len;
    }
    assert!(
        (start - 50..start + 1600).contains(&new.len()),
        "{from} to {to}: {}",
        new.len()
    );
    let sharpest = sharpest_bend(&new[500..start - 500]);
    assert!(sharpest < 0.02, "{from} to {to} clicks: {sharpest}");
}

fn sharpest_bend(samples: &[f32]) -> f32 {
    let bend = |[a, b, c]: &[f32; 3]| (a - 2.0 * b + c).abs();
    samples.array_windows().map(bend).fold(0.0, f32::max)
}

tests! {
    fn aac_is_copied_between_the_cuts(studio) {
        for (from, to) in [("in.mp4", "out.mp4"), ("in.mkv", "out.mov"), ("in.mov", "out.ts"), ("in.ts", "out.mkv")] {
            make_input(studio, 8, "aac", from);
            assert_eq!(cut(studio, from, to, "-c:v copy -c:a copy").stderr, "");
            assert!(share_copied(studio, from, to) > 0.85, "{from} to {to}");
            judge(studio, from, to, 1024);
        }
    }

    fn opus_and_ac3_are_copied_too(studio) {
        for (codec, from, to, packet) in [("libopus", "in.mp4", "out.mkv", 960), ("ac3", "in.mp4", "out.mp4", 1536), ("ac3", "in.mp4", "out.mkv", 1536)] {
            make_input(studio, 8, codec, from);
            assert_eq!(cut(studio, from, to, "-preset fast -c:a copy").stderr, "");
            assert!(share_copied(studio, from, to) > 0.8, "{codec}");
            judge(studio, from, to, packet);
        }
    }

    fn whole_clips_join_without_a_click(studio) {
        // This AC-3 track ends 5 ms before its picture.
        for (codec, options) in [("aac", "-c:a copy"), ("ac3", "-c:a copy"), ("ac3", "-c:a pcm_f32le")] {
            studio.ffmpeg(&format!(
                "-f lavfi -i color=s=32x32:r=25:d=4 -f lavfi -i aevalsrc=0.5*cos(1257*t):s={RATE}:d=4 {H264} -c:a {codec} in.mp4"
            ));
            studio.run(&format!("store open(\"in.mp4\").repeat(4) to \"out.mov\" with \"{options}\";")).ok();
            let sharpest = sharpest_bend(&samples(studio, "out.mov")[RATE..15 * RATE]);
            assert!(sharpest < 0.03, "{codec} with {options}: {sharpest}");
        }
    }

    fn a_thousand_cuts_do_not_drift(studio) {
        make_input(studio, 20, "aac", "in.mp4");
        let script = "video v = open(\"in.mp4\"), w; for (int n = 0; n < 1000; n++) w = w + v.trim(n * 37 % 450, n * 37 % 450 + 10); \
            store w to \"out.mp4\" with \"-preset ultrafast -c:a copy\";";
        studio.run(script).ok();
        let [old, new] = ["in.mp4", "out.mp4"].map(|name| samples(studio, name));
        for n in (0..1000).step_by(37).chain([999]) {
            let shift = shift(&old, &new, (11 * n + 5) * 1920, (n * 37 % 450 + 5) * 1920);
            assert!(shift.abs() <= 512, "cut {n}: {shift}");
        }
        assert!(share_copied(studio, "in.mp4", "out.mp4") > 0.7);
    }

    fn what_a_script_has_changed_is_encoded(studio) {
        make_input(studio, 8, "aac", "in.mp4");
        let edit = "v.trim(13, 199).fade_in(1s).mix(sound_of(v).trim(0s, 1s), 4s)";
        for (name, options) in [("out.mp4", "-c:a copy"), ("exact.mp4", "")] {
            studio.run(&format!("video v = open(\"in.mp4\"); store {edit} to \"{name}\" with \"{options}\";")).ok();
        }
        assert!((0.65..0.74).contains(&share_copied(studio, "in.mp4", "out.mp4")));
        let [copied, exact] = ["out.mp4", "exact.mp4"].map(|name| studio.sound(name, 0));
        for start in [0.1, 0.5, 0.95, 2.0, 4.2, 6.0] {
            let [own, meant] = [&copied, &exact].map(|sound| crate::studio::loudness(sound, start, start + 0.5));
            assert!((own - meant).abs() < 0.03, "at {start}: {own}, not {meant}");
        }
    }

    fn other_codecs_are_encoded_again(studio) {
        make_input(studio, 8, "libmp3lame", "in.mkv");
        cut(studio, "in.mkv", "out.mkv", "-c:a copy").warns("no sound can be copied to `out.mkv`");
        studio.has("out.mkv", &["Audio: mp3"]);
        make_input(studio, 8, "pcm_s24le", "in.mov");
        assert_eq!(cut(studio, "in.mov", "out.mov", "-c:a copy").stderr, "");
        studio.has("out.mov", &["Audio: pcm_s24le"]);
        judge(studio, "in.mov", "out.mov", 0);
    }

    fn long_sound_is_exact_from_several_encoders(studio) {
        make_input(studio, 70, "aac", "in.mkv");
        let old = samples(studio, "in.mkv");
        for (name, options) in [("out.mp4", "-c copy"), ("out.mkv", "-c:v copy -c:a libopus -b:a 160k")] {
            studio.write("log", "");
            let script = format!("store open(\"in.mkv\").trim(3, 1702) to \"{name}\" with \"{options}\";");
            let mut command = studio.wrapped("case \"$*\" in *' -b:a '*'-f nut'*) echo >> log;; esac", &script);
            assert_eq!(Ran::of(command.env("VOPL_THREADS", "3")).stderr, "");
            assert_eq!(studio.read("log").len(), 3, "{name}");
            let new = samples(studio, name);
            let shift = shift(&old, &new, 9000, 9000 + 3 * 1920);
            assert!(shift.abs() <= 48 && (68 * RATE - 50..68 * RATE + 1024).contains(&new.len()), "{name}: {shift}");
            let worst = worst_difference(&new[2000..68 * RATE - 2000], &old[(2000 + 3 * 1920_usize).strict_add_signed(shift)..]);
            assert!(worst < 0.05, "{name}: {worst}");
        }
    }
}
