//! The filters alone, on one core and a frame in memory, against Halide.

use super::setup::Setup;
use super::timing::{geometric_mean, header};
use super::workloads::Workload;
use std::process::Command;
use std::time::Instant;
use vopl_runtime::{Error, Frame, Video};

/// The first argument of the process that times one kernel on one thread.
pub const CHILD: &str = "time-one-kernel";
const RUNS: usize = 60;

macro_rules! filters {
    ($($name:ident $path:tt),*) => {
        $(mod $name { vopl_macro::include_vopl!($path); })*

        fn filter(name: &str) -> fn(&mut Video, &mut Video) -> Result<(), Error> {
            match name {
                $(stringify!($name) => $name::filter,)*
                _ => panic!("there is no filter {name}"),
            }
        }
    };
}

filters!(
    invert "tests/benchmark/scripts/invert.vopl", gamma "tests/benchmark/scripts/gamma.vopl", blur "tests/benchmark/scripts/blur.vopl",
    sobel "tests/benchmark/scripts/sobel.vopl", difference "tests/benchmark/scripts/difference.vopl",
    blend "tests/benchmark/scripts/blend.vopl", median "tests/benchmark/scripts/median.vopl",
    vignette "tests/benchmark/scripts/vignette.vopl", sepia "tests/benchmark/scripts/sepia.vopl",
    equalise "tests/benchmark/scripts/equalise.vopl", chain "tests/benchmark/scripts/chain.vopl"
);

pub fn report(setup: &Setup, workloads: &[&Workload]) {
    header(
        "Milliseconds for one 1080p frame on one core",
        &["workload", "VOPL", "Halide", "Halide / VOPL"],
    );
    // Each prints its time, and the sum of its first output plane.
    let numbers = |command: &mut Command| {
        let output = command.output().expect("the program starts");
        let numbers: Vec<f64> = String::from_utf8_lossy(&output.stdout)
            .split_whitespace()
            .filter_map(|word| word.parse().ok())
            .collect();
        <[f64; 2]>::try_from(numbers)
            .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
    };
    let mut ratios = Vec::new();
    for workload in workloads.iter().filter(|workload| workload.is_loop) {
        let [ours, sum] = numbers(
            Command::new(std::env::current_exe().expect("this program has a path"))
                .args([CHILD, workload.name])
                .env("VOPL_THREADS", "1"),
        );
        let Some([theirs, their_sum]) = setup
            .python("halide")
            .map(|mut halide| numbers(halide.arg(workload.name)))
        else {
            println!("| {} | {ours:.2} | – | – |", workload.name);
            continue;
        };
        assert!(
            (their_sum / sum - 1.0).abs() < 1e-4,
            "{}: Halide's output sums to {their_sum}, and ours to {sum}",
            workload.name
        );
        ratios.push(theirs / ours);
        println!(
            "| {} | {ours:.2} | {theirs:.2} | {:.2} |",
            workload.name,
            theirs / ours
        );
    }
    println!(
        "\nGeometric mean of Halide / VOPL: {:.2}",
        geometric_mean(&ratios)
    );
}

pub fn time_one(name: &str) {
    let (layout, planes, bits) = match name {
        "sepia" => ("gbrp", 3, 8),
        "blur10" => ("gray10le", 1, 10),
        _ => ("gray", 1, 8),
    };
    // The same noise as in halide_peer.py.
    let plane = |seed: u32| {
        let sample = |index: u32| {
            (index
                .wrapping_mul(index)
                .wrapping_add(seed)
                .wrapping_mul(2_654_435_761)
                >> (32 - bits)) as u16
        };
        (0..1920 * 1080)
            .flat_map(|index| {
                sample(index)
                    .to_le_bytes()
                    .into_iter()
                    .take(1 + usize::from(bits > 8))
            })
            .collect::<Vec<_>>()
    };
    let frame = |first: u32| {
        let planes: Vec<_> = (first..first + planes).map(plane).collect();
        Frame::new(
            1920,
            1080,
            layout,
            &planes.iter().map(Vec::as_slice).collect::<Vec<_>>(),
        )
        .expect("the planes fit")
    };
    let [mut video, mut second] = [vec![frame(0), frame(1)], vec![frame(1)]]
        .map(|frames| Video::from_frames(frames, (25, 1)).expect("the frames match"));
    let input = video.clone();
    let mut least = f64::MAX;
    for _ in 0..RUNS {
        video = input.clone();
        let started = Instant::now();
        filter(name.trim_end_matches("10"))(&mut video, &mut second)
            .and_then(|()| video.frame(0))
            .expect("the filter runs");
        least = least.min(started.elapsed().as_secs_f64());
    }
    let result = video.frame(0).expect("the filter runs");
    let sum: u64 = (0..1080)
        .flat_map(|row| (0..1920).map(move |column| (row, column)))
        .filter_map(|(row, column)| result.sample(0, row, column))
        .map(u64::from)
        .sum();
    println!("{} {sum}", least * 1e3);
}
