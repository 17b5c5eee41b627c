//! What large edits cost at one size and at ten times that, from `vopl2rs run` to the result.

use super::setup::{Setup, succeed};
use super::timing::header;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const START: &str = r#"int n = int(arg(1)); video v = open("hour.mp4"), w;"#;
const SILENCES: &str = "for (int i = 0; i < n; i++) w = w + v.trim(72 * i + i % 7, 72 * i + 58);";

/// Each with its smaller size, and its statements in parts.
const KINDS: [(&str, usize, &[&str]); 11] = [
    (
        "shuffled cuts of a second",
        30,
        &[
            "for (int i = 0; i < n; i++) { int a = i * 48271 % 107000; w = w + v.trim(a, a + 29); }",
            r#"store w to "out.mp4" with "-preset ultrafast";"#,
        ],
    ),
    (
        "files in a grid",
        7,
        &[
            r#"list<video> cells; for (int i = 0; i < n; i++) push(cells, open("minute.mp4").trim(0s, 8s).fit(160, 90));"#,
            r#"store grid(cells, 7) to "out.mp4" with "-preset ultrafast";"#,
        ],
    ),
    (
        "thumbnails",
        60,
        &[
            "for (int i = 0; i < n; i++) w = w + v.trim(179 * i, 179 * i);",
            r#"store mute(w) to "thumb%03d.jpg";"#,
        ],
    ),
    (
        "minutes copied, with exact sound",
        6,
        &[r#"store v.trim(1s, 60s * n - 1s) to "out.mp4" with "-c copy";"#],
    ),
    (
        "silences removed, encoded",
        150,
        &[SILENCES, r#"store w to "out.mp4";"#],
    ),
    (
        "the same, with `-c:v copy`",
        150,
        &[SILENCES, r#"store w to "out.mp4" with "-c:v copy";"#],
    ),
    (
        "the same, and `-c:a copy`",
        150,
        &[
            SILENCES,
            r#"store w to "out.mp4" with "-c:v copy -c:a copy";"#,
        ],
    ),
    (
        "cuts in a sound file, sped up",
        60,
        &[
            r#"sound m = open_sound("hour.m4a"), kept; for (int i = 0; i < n; i++) kept = kept + m.trim(6s * i, 6s * i + 4s);"#,
            r#"store kept.speed(1.25) to "out.wav";"#,
        ],
    ),
    (
        "effects mixed in",
        400,
        &[
            r#"sound m = silence(0.3s * n + 1s); for (int i = 0; i < n; i++) m = m.mix(open_sound("effect.wav"), 0.3s * i);"#,
            r#"store m to "out.wav";"#,
        ],
    ),
    (
        "clips placed, and not stored",
        4000,
        &[
            "for (int i = 0; i < n; i++) w = (i == 0 ? v : w).place(v.trim(0s, 0.4s), 0, 0, 0.08s * i);",
        ],
    ),
    (
        "lines added to a string, and read back",
        60_000,
        &[
            r#"string s; for (int i = 0; i < n; i++) s = s + "é " + string(i) + "\n";"#,
            "int lines; for (int i = 0; i < length(s); i++) lines += s[i] == '\\n';",
        ],
    ),
];

#[derive(Default)]
struct Cost {
    seconds: f64,
    /// Of all its processes together.
    megabytes: f64,
    starts: usize,
    most_at_once: usize,
    scratch_megabytes: f64,
}

pub fn report(setup: &Setup) {
    write_inputs(setup);
    header(
        "At N and at 10 N",
        &[
            "N",
            "of",
            "seconds",
            "MB",
            "starts of ffmpeg",
            "at once",
            "scratch MB",
        ],
    );
    let row = |name: &str, size: usize, statements: &dyn Fn(usize) -> String| {
        let costs = [size, 10 * size].map(|size| {
            setup.write(
                "growth.vopl",
                &format!("void main() {{ {START} {} }}", statements(size)),
            );
            measure(setup, size)
        });
        let both = |figure: fn(&Cost) -> String| costs.each_ref().map(figure).join(", ");
        println!(
            "| {size} | {name} | {} | {} | {} | {} | {} |",
            both(|cost| format!("{:.1}", cost.seconds)),
            both(|cost| format!("{:.0}", cost.megabytes)),
            both(|cost| cost.starts.to_string()),
            both(|cost| cost.most_at_once.to_string()),
            both(|cost| format!("{:.0}", cost.scratch_megabytes)),
        );
    };
    for (name, size, parts) in KINDS {
        row(name, size, &|_| parts.join(" "));
    }
    let caption = |n| {
        format!(
            "v = v.place(label(\"Line {n}\", 20, pixel(255, 255, 255)).repeat(1s), \"bottom\", {n}s);\n"
        )
    };
    row("captions written out, and not stored", 100, &|size| {
        (0..size).map(caption).collect()
    });
}

/// It is looked at twenty times a second.
fn measure(setup: &Setup, size: usize) -> Cost {
    let scratch = setup.folder.join("scratch");
    setup.write("starts", "");
    let _ = fs::remove_file(setup.folder.join("out.mp4"));
    let mut command = setup.vopl2rs(&["run", "growth.vopl", &size.to_string()]);
    command
        .env("TMPDIR", &scratch)
        .env("VOPL_FFMPEG", setup.folder.join("counting"));
    let started = Instant::now();
    let mut child = command.spawn().expect("vopl2rs starts");
    let own = Path::new("/proc").join(child.id().to_string());
    let mut cost = Cost::default();
    while child.try_wait().expect("it is our child").is_none() {
        let children = children_of(&own);
        let resident: f64 = children
            .iter()
            .chain([&own])
            .map(|process| megabytes_of(process))
            .sum();
        cost.megabytes = cost.megabytes.max(resident);
        cost.most_at_once = cost.most_at_once.max(children.len());
        let is_unnamed = |handle: &PathBuf| {
            fs::read_link(handle).is_ok_and(|file| file.starts_with(&scratch) && !file.exists())
        };
        let files = entries(&own.join("fd"))
            .filter(is_unnamed)
            .chain(entries(&scratch));
        let bytes: u64 = files
            .filter_map(|file| Some(file.metadata().ok()?.len()))
            .sum();
        cost.scratch_megabytes = cost.scratch_megabytes.max(bytes as f64 / 1e6);
        std::thread::sleep(Duration::from_millis(50));
    }
    cost.seconds = started.elapsed().as_secs_f64();
    assert!(
        child.wait().is_ok_and(|status| status.success()),
        "{command:?} failed"
    );
    cost.starts = fs::read(setup.folder.join("starts")).map_or(0, |marks| marks.len());
    cost
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
}

/// It takes Linux's `/proc`. Elsewhere it finds none.
fn children_of(process: &Path) -> Vec<PathBuf> {
    let lists = entries(&process.join("task"))
        .filter_map(|task| fs::read_to_string(task.join("children")).ok());
    let numbers: String = lists.collect();
    numbers
        .split_whitespace()
        .map(|number| Path::new("/proc").join(number))
        .collect()
}

/// Without the pages of programs and libraries, which processes share.
fn megabytes_of(process: &Path) -> f64 {
    let status = fs::read_to_string(process.join("status")).unwrap_or_default();
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("RssAnon:"));
    let kilobytes = line.and_then(|line| line.trim_end_matches("kB").trim().parse().ok());
    kilobytes.unwrap_or(0.0) * 1024.0 / 1e6
}

/// Real footage at 320x180, with a key frame each second.
fn write_inputs(setup: &Setup) {
    let ffmpeg = std::env::var("VOPL_FFMPEG").unwrap_or("ffmpeg".to_owned());
    setup.write(
        "counting",
        &format!("#!/bin/sh\necho >> starts\nexec '{ffmpeg}' \"$@\"\n"),
    );
    let program = fs::Permissions::from_mode(0o755);
    fs::set_permissions(setup.folder.join("counting"), program).expect("the file is ours");
    fs::create_dir_all(setup.folder.join("scratch")).expect("the target folder is writable");
    if setup.folder.join("effect.wav").exists() {
        return;
    }
    let mut minute = setup.ffmpeg(&["-stream_loop", "-1", "-i", &setup.real_footage()]);
    succeed(minute.args("-t 60 -s 320x180 -r 30 -g 30 -ac 2 minute.mp4".split(' ')));
    setup.write("hour.txt", &"file minute.mp4\nduration 60\n".repeat(60));
    for words in [
        "-f concat -i hour.txt -c copy hour.mp4",
        "-i hour.mp4 -vn -c copy hour.m4a",
        "-i minute.mp4 -t 1 -af volume=0.2 effect.wav",
    ] {
        succeed(setup.ffmpeg(&[]).args(words.split(' ')));
    }
}
