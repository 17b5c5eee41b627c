//! Filters for sound against ffmpeg's, from a WAVE file to another.

use super::setup::{Setup, succeed};
use super::timing::{best, header, once};

/// Each job's name, what it does to `m`, and the same for ffmpeg.
const JOBS: [(&str, &str, &str); 3] = [
    ("nothing but a gain", "m = m.volume(0.5);", "volume=0.5"),
    (
        "high-pass, equaliser, compressor and limiter",
        "m = m.highpass(80).equalise(3000, 3).compress().volume(4).limit();",
        "highpass=80,equalizer=3000:t=q:w=1:g=3,acompressor=threshold=0.1:ratio=3:attack=10:release=150,volume=4,alimiter=limit=0.891:level=0",
    ),
    (
        "a plain loop: soft clipping with a tremolo",
        "update m { float x = 4 * this; this = x / (1 + abs(x)) * (0.75 + 0.25 * sin(10 * pi * float(now))); }",
        "aeval=4*val(ch)/(1+abs(4*val(ch)))*(0.75+0.25*sin(10*PI*t)):c=same",
    ),
];

pub fn report(setup: &Setup) {
    header(
        "Seconds for an hour of stereo",
        &["job", "VOPL", "ffmpeg", "ffmpeg / VOPL", "VOPL's MB"],
    );
    if !setup.folder.join("hour.wav").exists() {
        let source = setup.real_footage();
        succeed(&mut setup.ffmpeg(&["-i", &source, "-ac", "2", "-ar", "48000", "round.wav"]));
        succeed(&mut setup.ffmpeg(&[
            "-stream_loop",
            "-1",
            "-i",
            "round.wav",
            "-t",
            "3600",
            "-c",
            "copy",
            "hour.wav",
        ]));
    }
    for (name, statements, filters) in JOBS {
        let script = format!(
            "void main() {{ sound m = open_sound(\"hour.wav\"); {statements} store m to \"out.wav\"; }}"
        );
        setup.write("sound.vopl", &script);
        let commands = [
            setup.program("sound.vopl"),
            setup.ffmpeg(&["-i", "hour.wav", "-af", filters, "out.wav"]),
        ];
        let [ours, theirs] = commands.map(|mut command| {
            best(2, || {
                let _ = std::fs::remove_file(setup.folder.join("out.wav"));
                once(&mut command)
            })
        });
        let (ratio, megabytes) = (theirs.seconds / ours.seconds, ours.megabytes);
        println!(
            "| {name} | {:.1} | {:.1} | {ratio:.2} | {megabytes:.0} |",
            ours.seconds, theirs.seconds
        );
    }
}
