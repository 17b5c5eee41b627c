//! Real filters, written plainly, against ffmpeg's own filter for each job, and OpenCV's if it has one.

use super::setup::{HERE, Setup, succeed};
use super::timing::{Cost, best, geometric_mean, header, once};
use std::process::Command;

/// A side runs the long clip if that takes no more than this, and otherwise the short one.
const LONGEST_SECONDS: f64 = 3.0;
const LONG: usize = 150;
const SHORT: usize = 20;
/// Results are compared on this many frames, since the plain program is slow.
const COMPARED: usize = 3;

/// A script whose comments name its input's layout, ffmpeg's filter graph and OpenCV's function.
pub struct Filter {
    pub name: String,
    text: String,
}

impl Filter {
    pub fn all() -> Vec<Self> {
        let folder = std::fs::read_dir(format!("{HERE}/filters")).expect("the folder exists");
        let mut paths: Vec<_> = folder.flatten().map(|entry| entry.path()).collect();
        paths.sort();
        let read = |path: &std::path::PathBuf| {
            Some(Self {
                name: path.file_stem()?.to_str()?.to_owned(),
                text: std::fs::read_to_string(path).ok()?,
            })
        };
        paths.iter().filter_map(read).collect()
    }

    fn find_comment(&self, prefix: &str) -> Option<&str> {
        self.text.lines().find_map(|line| line.strip_prefix(prefix))
    }

    fn comment(&self, prefix: &str) -> &str {
        let found = self.find_comment(prefix);
        found.unwrap_or_else(|| panic!("{} has no line `{prefix}`", self.name))
    }

    fn stores(&self) -> bool {
        self.text.contains("store v")
    }

    fn input(&self, frames: usize) -> String {
        format!("real-{}-{frames}.y4m", self.comment("// input: "))
    }
}

pub fn report(setup: &Setup, filters: &[&Filter]) {
    write_inputs(setup);
    let columns = [
        "filter",
        "VOPL",
        "ffmpeg",
        "ffmpeg / VOPL",
        "OpenCV",
        "OpenCV / VOPL",
        "MB",
        "build, s",
        "preview, s",
    ];
    header("Milliseconds for a 1080p frame of real footage", &columns);
    let (mut ratios, mut opencv_ratios) = (Vec::new(), Vec::new());
    for filter in filters {
        let build = best(2, || build(setup, filter)).seconds;
        compare_with_plain(setup, filter);
        let ours = per_frame(|frames| {
            let mut program = setup.command(setup.folder.join("filter.bin"));
            program.args([&filter.input(frames), "-"]);
            program
        });
        let theirs = per_frame(|frames| ffmpeg(setup, filter, frames));
        let ratio = theirs.seconds / ours.seconds;
        let opencv = opencv(setup, filter);
        let opencv_ratio = opencv.map(|seconds| seconds / ours.seconds);
        let [opencv, shown_ratio] = [opencv.map(|seconds| seconds * 1e3), opencv_ratio]
            .map(|figure| figure.map_or("–".to_owned(), |figure| format!("{figure:.1}")));
        let preview =
            preview(setup, filter).map_or("–".to_owned(), |cost| format!("{:.2}", cost.seconds));
        println!(
            "| {} | {:.1} | {:.1} | {ratio:.1} | {opencv} | {shown_ratio} | {:.0} | {build:.1} | {preview} |",
            filter.name,
            ours.seconds * 1e3,
            theirs.seconds * 1e3,
            ours.megabytes
        );
        ratios.push(ratio);
        opencv_ratios.extend(opencv_ratio);
    }
    for (peer, ratios) in [("ffmpeg", ratios), ("OpenCV", opencv_ratios)] {
        if let Some(least) = ratios.iter().copied().reduce(f64::min) {
            let mean = geometric_mean(&ratios);
            println!("\n{peer} / VOPL: the geometric mean is {mean:.2}, and the least {least:.2}");
        }
    }
}

fn write_inputs(setup: &Setup) {
    let footage = setup.real_footage();
    for layout in ["gray", "yuv420p"] {
        for frames in [COMPARED, SHORT, LONG] {
            let mut ffmpeg = setup.ffmpeg(&["-stream_loop", "-1", "-i", &footage]);
            ffmpeg.args(["-vf", "scale=1920:1080", "-pix_fmt", layout]);
            ffmpeg.args(["-frames:v", &frames.to_string()]);
            succeed(ffmpeg.arg(format!("real-{layout}-{frames}.y4m")));
        }
    }
    let entry = |index: u32| {
        let [r, g, b] =
            [index % 17, index / 17 % 17, index / 289].map(|step| f64::from(step) / 16.0);
        format!("{r} {g} {b}\n")
    };
    let entries: String = (0..17 * 17 * 17).map(entry).collect();
    setup.write("identity.cube", &format!("LUT_3D_SIZE 17\n{entries}"));
    // Otherwise the disk would still be busy with them during the first timings.
    succeed(&mut Command::new("sync"));
}

/// Each call changes the script a little, so that the cache does not hold its program.
fn build(setup: &Setup, filter: &Filter) -> Cost {
    let main = "void main() {";
    let changed = format!("{main} if (args() < 0) exit({});", fastrand::i32(0..));
    setup.write("filter.vopl", &filter.text.replace(main, &changed));
    once(&mut setup.vopl2rs(&["build", "filter.vopl", "-o", "filter.bin"]))
}

fn compare_with_plain(setup: &Setup, filter: &Filter) {
    let words = [&filter.input(COMPARED), "-"];
    let programs = [
        setup.command(setup.folder.join("filter.bin")),
        setup.vopl2rs(&["run", "--no-opt", "filter.vopl"]),
    ];
    // By way of files, since a child's peak memory is never reported below this process's own.
    for (mut program, name) in programs.into_iter().zip(["fast.out", "plain.out"]) {
        let file = std::fs::File::create(setup.folder.join(name));
        succeed(
            program
                .args(words)
                .stdout(file.expect("the target folder is writable")),
        );
    }
    succeed(setup.command("cmp").args(["fast.out", "plain.out"]));
}

fn per_frame(command: impl Fn(usize) -> Command) -> Cost {
    let trial = once(&mut command(SHORT)).seconds / SHORT as f64;
    let frames = match trial * LONG as f64 <= LONGEST_SECONDS {
        true => LONG,
        false => SHORT,
    };
    let runs = if trial * SHORT as f64 > LONGEST_SECONDS {
        1
    } else {
        3
    };
    let cost = best(runs, || once(&mut command(frames)));
    Cost {
        seconds: cost.seconds / frames as f64,
        ..cost
    }
}

fn ffmpeg(setup: &Setup, filter: &Filter, frames: usize) -> Command {
    let format = if filter.stores() {
        "yuv4mpegpipe"
    } else {
        "null"
    };
    let graph = filter.comment("// ffmpeg: ");
    setup.ffmpeg(&["-i", &filter.input(frames), "-vf", graph, "-f", format, "-"])
}

/// The seconds for a frame, without Python's start-up.
fn opencv(setup: &Setup, filter: &Filter) -> Option<f64> {
    let function = filter.find_comment("// opencv: ")?;
    let mut peer = setup.python("cv2")?;
    peer.args([function, &filter.input(LONG), "opencv.seconds"]);
    let run = |_| {
        once(&mut peer);
        let noted = std::fs::read_to_string(setup.folder.join("opencv.seconds")).ok()?;
        Some(noted.parse::<f64>().ok()? / LONG as f64)
    };
    (0..3).filter_map(run).reduce(f64::min)
}

/// One frame on the stack machine, of a filter that need not compute those before it.
fn preview(setup: &Setup, filter: &Filter) -> Option<Cost> {
    let explained = setup
        .vopl2rs(&["check", "--explain", "filter.vopl"])
        .output();
    let is_lazy = !String::from_utf8_lossy(&explained.ok()?.stdout).contains("not lazy");
    let mut preview = setup.vopl2rs(&[
        "preview",
        "filter.vopl",
        "--frame",
        "100",
        "-o",
        "frame.png",
    ]);
    preview.args([&filter.input(LONG), "unused.y4m"]);
    (is_lazy && filter.stores()).then(|| best(2, || once(&mut preview)))
}
