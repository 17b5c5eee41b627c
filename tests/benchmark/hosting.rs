//! Frames on their way into and out of a Rust program, and how soon a save is cancelled.

use super::setup::{FRAMES, Setup, succeed};
use super::timing::header;
use ffmpeg_sidecar::command::FfmpegCommand;
use std::hint::black_box;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};
use vopl_runtime::{Frame, Video};

const SIZE: (usize, usize) = (1920, 1080);

pub fn report(setup: &Setup) {
    let path = setup.folder.join("hosting.mp4");
    if !path.exists() {
        let source = setup.real_footage();
        let options = format!("-frames:v {FRAMES} -s 1920x1080 -an -preset veryfast hosting.mp4");
        succeed(
            setup
                .ffmpeg(&["-stream_loop", "-1", "-i", &source])
                .args(options.split(' ')),
        );
    }
    header(
        "Milliseconds a 1080p frame in a Rust program",
        &["job", "VOPL", "peer", "its time", "peer / VOPL"],
    );
    let row = |job: &str, ours: &dyn Fn(), peer: &str, theirs: &dyn Fn()| {
        let [ours, theirs] = [ours, theirs].map(milliseconds_a_frame);
        println!(
            "| {job} | {ours:.2} | {peer} | {theirs:.2} | {:.2} |",
            theirs / ours
        );
    };
    row(
        "an MP4 as packed RGB",
        &|| read(&path),
        "ffmpeg-sidecar",
        &|| read_with_sidecar(&path),
    );
    let (width, height) = SIZE;
    let bytes: &'static [u8] = vec![7; 3 * width * height].leak();
    let copy = || {
        let mut copy = vec![0; bytes.len()];
        (0..FRAMES).for_each(|_| black_box(&mut copy).copy_from_slice(bytes));
    };
    let planes = move |_| {
        Frame::new(
            width,
            height,
            "yuv444p",
            &Vec::from_iter(bytes.chunks(width * height)),
        )
    };
    row(
        "`from_fn` with planes, on one core",
        &|| generate(planes),
        "one copy",
        &copy,
    );
    let pixels = move |_| Frame::from_rgb8(width, height, bytes);
    row(
        "`from_fn` with packed RGB, on one core",
        &|| generate(pixels),
        "one copy",
        &copy,
    );

    let slowest =
        (1..=8).map(|quarters| seconds_to_cancel(&path, Duration::from_millis(250 * quarters)));
    println!(
        "\nThe slowest of eight cancellations at x264's veryslow took {:.3} s.",
        slowest.fold(0.0, f64::max)
    );
}

fn milliseconds_a_frame(work: &dyn Fn()) -> f64 {
    let once = |_| {
        let started = Instant::now();
        work();
        started.elapsed()
    };
    let best = (0..3).map(once).min().expect("there are runs");
    1000.0 * best.as_secs_f64() / FRAMES as f64
}

fn read(path: &Path) {
    let frames = Video::open(path).expect("it is a video").frames();
    let pixels =
        frames.map(|frame| black_box(frame.and_then(|own| own.to_rgb8()).expect("it decodes")));
    assert_eq!(pixels.count(), FRAMES);
}

fn read_with_sidecar(path: &Path) {
    let mut command = FfmpegCommand::new();
    let mut ffmpeg = command
        .input(path)
        .rawvideo()
        .spawn()
        .expect("ffmpeg starts");
    assert_eq!(
        ffmpeg
            .iter()
            .expect("it is piped")
            .filter_frames()
            .map(black_box)
            .count(),
        FRAMES
    );
    ffmpeg.wait().expect("it ends");
}

fn generate(make: impl Fn(usize) -> Result<Frame, vopl_runtime::Error> + Send + Sync + 'static) {
    let video = Video::from_fn(FRAMES, (25, 1), make).expect("it has a frame");
    (0..FRAMES).for_each(|n| drop(black_box(video.frame(n))));
}

/// From when the program wants the save to end until it has.
fn seconds_to_cancel(path: &Path, after: Duration) -> f64 {
    let video = Video::open(path).expect("it is a video");
    let deadline = Instant::now() + after;
    let watch = |_, _| match Instant::now() < deadline {
        true => ControlFlow::Continue(()),
        false => ControlFlow::Break(()),
    };
    let saved = video.save_watched(
        path.with_file_name("cancelled.mp4"),
        "-preset veryslow",
        watch,
    );
    assert!(saved.is_err());
    deadline.elapsed().as_secs_f64()
}
