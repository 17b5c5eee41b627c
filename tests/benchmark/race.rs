//! Whole processes: from an uncompressed file to Y4M on a pipe.

use super::setup::{FRAMES, Setup};
use super::timing::{best, geometric_mean, header, once};
use super::workloads::Workload;
use std::process::Command;
use vopl_runtime::Video;

/// `geq` gets this many frames, and its time is scaled up. Outputs are compared on as many.
const FEW_FRAMES: usize = 6;
const RUNS: usize = 5;

pub fn report(setup: &Setup, workloads: &[&Workload]) {
    let columns = [
        "workload",
        "VOPL",
        "ffmpeg",
        "akarin.Expr",
        "geq",
        "fastest peer / VOPL",
        "geq / VOPL",
        "VOPL's MB",
    ];
    header(&format!("Seconds for {FRAMES} frames of 1080p"), &columns);
    setup.write("look.cube", &cube());
    let mut ratios = Vec::new();
    for workload in workloads {
        let script = setup.script(workload.script);
        let vopl = |frames| {
            Some(with(
                setup.program(&script),
                ["-".to_owned()]
                    .into_iter()
                    .chain(setup.inputs(workload, frames, "y4m")),
            ))
        };
        let plain = with(
            setup.vopl2rs(&["run", "--no-opt", &script, "-"]),
            setup.inputs(workload, FEW_FRAMES, "y4m"),
        );
        let expected = output_of(setup, plain, "expected.y4m");
        let race = |command: &dyn Fn(usize) -> Option<Command>, frames: usize, runs| {
            let difference = difference(
                &expected,
                &output_of(setup, command(FEW_FRAMES)?, "found.y4m"),
            );
            let mut command = command(frames)?;
            let cost = best(runs, || once(&mut command));
            Some((
                cost.seconds * (FRAMES / frames) as f64,
                cost.megabytes,
                difference,
            ))
        };
        let (ours, megabytes, difference) = race(&vopl, FRAMES, RUNS).expect("VOPL does every job");
        assert_eq!(
            difference,
            (0, 0),
            "{}: the optimised program differs from the plain one",
            workload.name
        );
        let ffmpeg = race(
            &|frames| Some(ffmpeg(setup, workload, workload.ffmpeg, frames)),
            FRAMES,
            3,
        );
        let akarin = race(&|frames| vapoursynth(setup, workload, frames), FRAMES, 3);
        let geq = race(
            &|frames| Some(self::ffmpeg(setup, workload, workload.geq?, frames)),
            FEW_FRAMES,
            1,
        );
        let ratio = [ffmpeg, akarin, geq]
            .iter()
            .flatten()
            .map(|(seconds, ..)| seconds / ours)
            .fold(f64::MAX, f64::min);
        ratios.extend(workload.is_loop.then_some(ratio));
        let peers = [ffmpeg, akarin, geq].map(|peer| {
            peer.map_or("–".to_owned(), |(seconds, _, difference)| {
                format!("{seconds:.2}{}", mark(difference))
            })
        });
        let over_geq = geq.map_or("–".to_owned(), |(seconds, ..)| {
            format!("{:.0}", seconds / ours)
        });
        println!(
            "| {} | {ours:.2} | {} | {ratio:.1} | {over_geq} | {megabytes:.0} |",
            workload.name,
            peers.join(" | ")
        );
    }
    println!(
        "\nGeometric mean of fastest peer / VOPL over the loops: {:.2}",
        geometric_mean(&ratios)
    );
    println!(
        "A peer's luma equals VOPL's unless marked: e only at the edges, r by rounding, d a different sum. – cannot do the job, or is not installed."
    );
}

/// A table of the usual size, which mixes the channels a little.
fn cube() -> String {
    let entry = |index: u32| {
        let [r, g, b] =
            [index % 33, index / 33 % 33, index / 1089].map(|step| f64::from(step) / 32.0);
        format!(
            "{} {} {}\n",
            r.powf(0.9),
            0.9 * g + 0.1 * r,
            b * (0.8 + 0.2 * g)
        )
    };
    format!(
        "LUT_3D_SIZE 33\n{}",
        (0..35_937).map(entry).collect::<String>()
    )
}

fn with(mut command: Command, words: impl IntoIterator<Item = String>) -> Command {
    command.args(words);
    command
}

pub fn ffmpeg(setup: &Setup, workload: &Workload, filter: &str, frames: usize) -> Command {
    let inputs = setup
        .inputs(workload, frames, "y4m")
        .into_iter()
        .flat_map(|input| ["-i".to_owned(), input]);
    with(
        setup.ffmpeg(&[]),
        inputs.chain(
            ["-lavfi", filter, "-strict", "-1", "-f", "yuv4mpegpipe", "-"].map(str::to_owned),
        ),
    )
}

fn vapoursynth(setup: &Setup, workload: &Workload, frames: usize) -> Option<Command> {
    let command = setup
        .python("vapoursynth")
        .filter(|_| workload.is_loop && workload.name != "equalise")?;
    Some(with(
        command,
        [workload.name.to_owned()]
            .into_iter()
            .chain(setup.inputs(workload, frames, "yuv")),
    ))
}

fn output_of(setup: &Setup, mut command: Command, name: &str) -> Video {
    let path = setup.folder.join(name);
    super::setup::succeed(
        command.stdout(std::fs::File::create(&path).expect("the folder is writable")),
    );
    Video::open(path).expect("the output is Y4M")
}

/// The greatest difference in luma inside the frame, and along its edges.
fn difference(expected: &Video, found: &Video) -> (u16, u16) {
    let mut inside = 0;
    let mut edges = 0;
    let (width, height) = (expected.width(), expected.height());
    for number in 0..FEW_FRAMES - 1 {
        let [a, b] = [expected, found].map(|video| video.frame(number).expect("the frame exists"));
        for (row, column) in (0..height).flat_map(|row| (0..width).map(move |column| (row, column)))
        {
            let most = if (1..height - 1).contains(&row) && (1..width - 1).contains(&column) {
                &mut inside
            } else {
                &mut edges
            };
            *most = a
                .sample(0, row, column)
                .zip(b.sample(0, row, column))
                .map_or(u16::MAX, |(a, b)| a.abs_diff(b))
                .max(*most);
        }
    }
    (inside, edges)
}

fn mark(difference: (u16, u16)) -> &'static str {
    match difference {
        (0, 0) => "",
        (0, _) => " e",
        (1..=2, _) => " r",
        _ => " d",
    }
}
