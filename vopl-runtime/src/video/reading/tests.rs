//! Plans edits of made-up files, whose decoders count their work.

use super::*;
use crate::context::Context;
use crate::frame::{Format, Layout};
use crate::video::{Need, Video};
use std::sync::atomic::{AtomicUsize, Ordering};

const GOP: usize = 100;
/// The plan takes each frame for one of 1080p.
const FRAME_BYTES: usize = 3 << 20;

#[derive(Default)]
struct Work {
    starts: AtomicUsize,
    decoded: AtomicUsize,
}

struct File(Arc<Work>);

struct Counting {
    work: Arc<Work>,
    next: usize,
}

fn format() -> Format {
    Format::new(2, 2, Layout::I420).unwrap()
}

impl Decodable for File {
    fn key_before(&self, frame: usize) -> usize {
        frame / GOP * GOP
    }

    fn open(self: Arc<Self>, runs: &[Range<usize>], _: Cores) -> Result<Box<dyn Decoder>> {
        self.0.starts.fetch_add(1, Ordering::Relaxed);
        Ok(Box::new(Counting {
            work: self.0.clone(),
            next: self.key_before(runs[0].start),
        }))
    }
}

impl Decoder for Counting {
    fn read(&mut self, number: usize) -> Result<Frame> {
        let passed = number - std::mem::replace(&mut self.next, number + 1);
        self.work.decoded.fetch_add(passed + 1, Ordering::Relaxed);
        Frame::solid(format(), &[number as i32 % 256, number as i32 / 256, 0])
    }
}

fn number_of(frame: &Frame) -> usize {
    let [low, high] = [0, 1].map(|plane| usize::from(frame.sample(plane, 0, 0).unwrap()));
    256 * high + low
}

fn file(work: &Arc<Work>) -> Video {
    let source = Decoded::new(Arc::new(File(work.clone())), Some(10_000), FRAME_BYTES);
    let node = crate::video::node::Node::new(Box::new(source), None, FRAME_BYTES, 0);
    Video::of_node(format(), 10_000, node)
}

/// Reads the frames that `wanted` lists for each step, by a plan that has been told `planned`.
fn run(videos: &[Video], planned: &[Vec<(usize, usize)>], wanted: &[Vec<(usize, usize)>]) {
    let needs = |step: usize, need: Need<'_>| {
        for &(video, frame) in &planned[step] {
            need(&videos[video], frame);
        }
    };
    let plan = ReadPlan::new(planned.len(), &needs);
    assert_eq!(plan.steps, planned.len());
    for (step, frames) in wanted.iter().enumerate() {
        plan.advance_to(step);
        for &(video, frame) in frames {
            assert_eq!(number_of(&videos[video].fetch(frame).unwrap()), frame);
        }
    }
}

/// How many decoders start, and how many frames they decode.
fn cost(files: usize, steps: impl Iterator<Item = Vec<(usize, usize)>>) -> [usize; 2] {
    Context::default().enter(|| {
        let work = Arc::<Work>::default();
        let videos = Vec::from_iter((0..files).map(|_| file(&work)));
        let steps = Vec::from_iter(steps);
        run(&videos, &steps, &steps);
        [&work.starts, &work.decoded].map(|count| count.load(Ordering::Relaxed))
    })
}

fn cost_of_frames(frames: impl IntoIterator<Item = usize>) -> [usize; 2] {
    cost(1, frames.into_iter().map(|frame| vec![(0, frame)]))
}

#[test]
fn a_cut_is_read_through_or_sought_over() {
    assert_eq!(cost_of_frames((0..50).chain(90..150)), [1, 150]);
    assert_eq!(cost_of_frames((0..50).chain(5000..5050)), [2, 100]);
}

#[test]
fn a_wall_keeps_its_decoders() {
    let wall = (0..300).map(|frame| Vec::from_iter((0..64).map(|file| (file, frame))));
    assert_eq!(cost(64, wall), [64, 64 * 300]);
    let offsets = (0..300).map(|frame| Vec::from_iter((0..9).map(|cell| (0, 1000 * cell + frame))));
    assert_eq!(cost(1, offsets), [9, 9 * 300]);
}

#[test]
fn cameras_that_take_turns_keep_their_decoders() {
    let turns = (0..600).map(|frame| vec![(frame / 10 % 3, frame)]);
    assert_eq!(cost(3, turns)[0], 3);
}

#[test]
fn a_reversal_decodes_each_frame_once() {
    assert_eq!(cost_of_frames((0..1000).rev())[1], 1000);
}

#[test]
fn a_short_loop_is_kept_and_a_long_one_decoded_again() {
    assert_eq!(cost_of_frames((0..300).map(|step| step % 30)), [1, 30]);
    assert_eq!(cost_of_frames((0..3000).map(|step| step % 1000))[0], 3);
}

#[test]
fn the_next_plan_takes_over_the_decoders() {
    Context::default().enter(|| {
        let work = Arc::<Work>::default();
        let videos = [file(&work)];
        for first in (0..500).step_by(50) {
            let steps = Vec::from_iter((first..first + 50).map(|frame| vec![(0, frame)]));
            run(&videos, &steps, &steps);
        }
        assert_eq!(work.decoded.load(Ordering::Relaxed), 500);
    });
}

#[test]
fn any_plan_gives_the_right_frames() {
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut places = [5000_usize; 3];
        let mut step = |random: &mut fastrand::Rng| {
            let reads = (0..random.usize(0..4)).map(|place| {
                let stride = [1, 1, 1, 0, -1, -1, random.isize(-200..200)][random.usize(..7)];
                places[place] = places[place].saturating_add_signed(stride).min(9999);
                (place % 2, places[place])
            });
            Vec::from_iter(reads)
        };
        let planned = Vec::from_iter((0..200).map(|_| step(&mut random)));
        let mut wanted = planned.clone();
        for _ in 0..seed % 20 {
            wanted.swap(random.usize(..200), random.usize(..200));
            wanted[random.usize(..200)] = step(&mut random);
        }
        Context::default().enter(|| {
            let videos = [(); 2].map(|()| file(&Arc::default()));
            run(&videos, &planned, &wanted);
        });
    }
}
