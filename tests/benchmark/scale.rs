//! How time and memory grow, and what cutting and encoding cost.

use super::setup::{FRAMES, Setup, succeed};
use super::timing::{LONG_SECONDS, best, header, once};
use std::process::Command;

pub fn report(setup: &Setup) {
    growth(setup);
    header(
        "Seconds, from a file to a file",
        &["job", "VOPL", "reference", "VOPL / reference"],
    );
    cuts(setup);
    encoding(setup);
    joins(setup);
}

fn growth(setup: &Setup) {
    header(
        "The blur on two threads",
        &["input", "seconds", "ns a pixel", "MB"],
    );
    for (width, height, frames) in [
        (1920, 1080, FRAMES),
        (1920, 1080, 10 * FRAMES),
        (3840, 2160, FRAMES),
    ] {
        let input = setup.footage(
            "testsrc2",
            &format!("{width}x{height}"),
            "yuv420p",
            frames,
            "y4m",
        );
        let mut blur = setup.program(&setup.script("blur"));
        blur.args(["-", &input]).env("VOPL_THREADS", "2");
        let cost = best(3, || once(&mut blur));
        println!(
            "| {frames} frames of {width}x{height} | {:.2} | {:.2} | {:.0} |",
            cost.seconds,
            cost.seconds * 1e9 / (width * height * frames) as f64,
            cost.megabytes
        );
        if frames * width * height > FRAMES * 1920 * 1080 {
            std::fs::remove_file(setup.folder.join(input)).expect("the file is ours");
        }
    }
}

/// Times both in turn, each writing `output` anew.
fn compare(setup: &Setup, job: &str, output: &str, mut commands: [Command; 2]) {
    let mut least = [f64::MAX; 2];
    for side in [0, 1].repeat(3) {
        let _ = std::fs::remove_file(setup.folder.join(output));
        succeed(&mut Command::new("sync"));
        least[side] = least[side].min(once(&mut commands[side]).seconds);
        if side == 1 && least[0].min(least[1]) > LONG_SECONDS {
            break;
        }
    }
    println!(
        "| {job} | {:.2} | {:.2} | {:.2} |",
        least[0],
        least[1],
        least[0] / least[1]
    );
}

fn cuts(setup: &Setup) {
    let input = setup.footage("testsrc2", "1920x1080", "yuv420p", FRAMES, "y4m");
    setup.write("cuts.vopl", "void main() { video v, w; load v from arg(1); for (int n = 290; n >= 0; n -= 10) copy v from n to n + 9 to w; store w to arg(2); }");
    let mut cuts = setup.program("cuts.vopl");
    let mut copy = setup.command("cp");
    cuts.args([&input, "out.y4m"]);
    copy.args([&input, "out.y4m"]);
    compare(
        setup,
        "30 cuts of Y4M, against `cp`",
        "out.y4m",
        [cuts, copy],
    );
}

fn encoding(setup: &Setup) {
    let source = setup.footage("testsrc2", "1920x1080", "yuv420p", FRAMES, "y4m");
    if !setup.folder.join("in.mp4").exists() {
        succeed(&mut setup.ffmpeg(&[
            "-i",
            &source,
            "-f",
            "lavfi",
            "-i",
            "sine=d=10",
            "-preset",
            "veryfast",
            "-crf",
            "23",
            "in.mp4",
        ]));
    }
    let script = "void main() { video v; load v from \"in.mp4\"; update v { for each (r, c) this(r, c) = 255 - this(r, c); } store v to \"out.mp4\" with arg(1); }";
    setup.write("encode.vopl", script);
    for preset in ["veryfast", "medium"] {
        let options = ["-preset", preset, "-crf", "23"];
        let mut ours = setup.program("encode.vopl");
        let mut theirs = setup.ffmpeg(&[
            "-i",
            "in.mp4",
            "-vf",
            "lutyuv=y=255-val:u=val:v=val",
            "-c:a",
            "copy",
            "-movflags",
            "+faststart",
        ]);
        ours.arg(options.join(" "));
        theirs.args(options).arg("out.mp4");
        compare(
            setup,
            &format!("invert MP4 to MP4 at x264 {preset}, against ffmpeg"),
            "out.mp4",
            [ours, theirs],
        );
    }
}

/// Clips of one to two seconds, with sound. Each is a file of its own, of twenty different
/// contents.
fn joins(setup: &Setup) {
    const CLIPS: usize = 1000;
    const KINDS: usize = 20;
    let name = |number: usize| format!("clip{number}.mp4");
    for number in (0..CLIPS).filter(|&number| !setup.folder.join(name(number)).exists()) {
        if number < KINDS {
            let seconds = 1.0 + number as f64 / 25.0;
            let picture = format!("testsrc2=s=320x180:d={seconds},hue=h={}", 18 * number);
            let sound = format!("sine=f={}:r=48000:d={seconds}", 300 + 20 * number);
            succeed(&mut setup.ffmpeg(&[
                "-f",
                "lavfi",
                "-i",
                &picture,
                "-f",
                "lavfi",
                "-i",
                &sound,
                &name(number),
            ]));
        } else {
            let [from, to] = [number % KINDS, number].map(|number| setup.folder.join(name(number)));
            std::fs::copy(from, to).expect("the target folder is writable");
        }
    }
    setup.write(
        "clips.txt",
        &(0..CLIPS)
            .map(|number| format!("file {}\n", name(number)))
            .collect::<String>(),
    );
    let script = format!(
        "void main() {{ video v, all; for (int n = 0; n < {CLIPS}; n++) {{ load v from \"clip\" + string(n) + \".mp4\"; all = all + v; }}
         store all to \"out.mp4\" with \"-preset ultrafast -crf 23 -b:a 69k\"; }}"
    );
    setup.write("join.vopl", &script);
    let theirs = setup.ffmpeg(&[
        "-f",
        "concat",
        "-i",
        "clips.txt",
        "-preset",
        "ultrafast",
        "-crf",
        "23",
        "-b:a",
        "69k",
        "out.mp4",
    ]);
    compare(
        setup,
        "join 1,000 short MP4s at x264 ultrafast, against ffmpeg's concat",
        "out.mp4",
        [setup.program("join.vopl"), theirs],
    );
}
