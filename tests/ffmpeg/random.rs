//! Draws an input, an edit and an output, and compares the result with a plain model.
//!
//! Each frame shows its number, and each track is loud and silent by turns. So the file itself tells
//! which moment of the input it shows and plays.

use crate::marked::{COPY, FRAMES};
use crate::studio::{SAMPLE_RATE, Studio};
use fastrand::Rng;
use std::ops::Range;

const CASES_A_BATCH: u64 = 8;
/// The first track changes between loud and silent after so many seconds, and the second after twice that.
const TURN: f64 = 0.3;
/// Sound may be so many seconds from its picture.
const SYNC: f64 = 0.03;

/// Each encoder with the containers that it is tried in.
const CODECS: [(&str, &[&str]); 7] = [
    ("libx264 -bf 0", &["mp4", "mkv", "ts", "flv"]),
    (
        "libx264 -x264-params bframes=3:b-adapt=0",
        &["mp4", "mov", "mkv", "ts"],
    ),
    ("libx264 -x264-params open-gop=1:b-adapt=0", &["mp4", "mkv"]),
    (
        "libx265 -preset superfast -x265-params log-level=error",
        &["mp4", "mkv", "ts"],
    ),
    ("libvpx-vp9 -cpu-used 8 -crf 20 -b:v 0", &["mp4", "mkv"]),
    ("mpeg4 -q:v 3 -bf 2", &["mp4", "mkv"]),
    ("mjpeg -q:v 3", &["mov", "mkv"]),
];

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

#[derive(Debug)]
struct Case {
    /// Frames a second, as a fraction.
    rate: (u32, u32),
    /// These frames are left out, so the one before is held.
    gap: Range<usize>,
    tracks: usize,
    input: String,
    input_options: String,
    /// The parts of the input that the edit joins, by their positions in it.
    parts: Vec<Range<usize>>,
    effect: &'static str,
    output: String,
    options: &'static str,
}

impl Case {
    fn draw(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let (encoder, containers) = pick(random, &CODECS);
        let container = pick(random, containers);
        let held = random.usize(10..60);
        let gap = held..held + pick(random, &[0, 0, 1, 20]);
        let offset = pick(random, &[0.0, 0.0, 1.5, 700.0]);
        let flags = match container {
            "mp4" | "mov" => pick(
                random,
                &[
                    " -movflags negative_cts_offsets",
                    " -movflags +faststart",
                    "",
                ],
            ),
            _ => "",
        };
        let len = FRAMES - gap.len();
        let part = |random: &mut Rng| {
            // A cut at a held frame is the likeliest to go wrong.
            let any = random.usize(..len - 8);
            let start = pick(random, &[0, held - 1, any, any]);
            let any = random.usize(start + 8..=len);
            start..pick(random, &[len, any, any, held.max(start + 8)])
        };
        Self {
            rate: pick(random, &[(5, 1), (12, 1), (25, 1), (30_000, 1001), (60, 1)]),
            gap,
            tracks: random.usize(..=if container == "flv" { 1 } else { 2 }),
            input: format!("in.{container}"),
            input_options: format!(
                "-c:v {encoder} -g {} -output_ts_offset {offset}{flags}",
                random.usize(8..30)
            ),
            parts: (0..random.usize(1..4)).map(|_| part(random)).collect(),
            effect: pick(
                random,
                &["", "", "update v from 3 to 4 { this(50, 50) = 0; }"],
            ),
            output: format!("out.{}", pick(random, &["mp4", "mp4", "mov", "mkv", "ts"])),
            options: pick(random, &[COPY, COPY, "-preset veryfast"]),
        }
    }

    /// When the frame that shows this number starts in the input.
    fn time(&self, number: usize) -> f64 {
        number as f64 * f64::from(self.rate.1) / f64::from(self.rate.0)
    }

    /// The number that each frame of the result shows, and when that frame ends in the input.
    fn model(&self) -> Vec<(usize, f64)> {
        let kept: Vec<_> = (0..=FRAMES)
            .filter(|number| !self.gap.contains(number))
            .collect();
        let positions = self.parts.iter().cloned().flatten();
        positions
            .map(|position| (kept[position], self.time(kept[position + 1])))
            .collect()
    }

    fn make_input(&self, studio: &Studio) {
        let (num, den) = self.rate;
        let mut inputs = format!("-r {num}/{den} -i marked.y4m");
        let mut maps = "-map 0".to_owned();
        for track in 1..=self.tracks {
            let (turn, seconds) = (TURN * track as f64, self.time(FRAMES));
            inputs += &format!(
                " -f lavfi -i aevalsrc=0.5*sin(5000*t)*mod(floor(t/{turn})\\,2):s=48000:d={seconds}"
            );
            maps += &format!(" -map {track}");
        }
        let Range { start, end } = self.gap;
        let select = format!("-vf select=lt(n\\,{start})+gte(n\\,{end}) -fps_mode passthrough");
        studio.ffmpeg(&format!(
            "{inputs} {maps} {select} {} -c:a aac {}",
            self.input_options, self.input
        ));
    }

    fn edit(&self, studio: &Studio) {
        let parts: Vec<_> = self
            .parts
            .iter()
            .map(|part| format!("all.trim({}, {})", part.start, part.end - 1))
            .collect();
        let Self {
            input,
            effect,
            output,
            options,
            ..
        } = self;
        let joined = parts.join(" + ");
        let ran = studio.run(&format!("video all = open(\"{input}\"), v = {joined}; {effect} store v to \"{output}\" with \"{options}\";"));
        let is_expected =
            |line: &str| line.contains("nothing can be copied") && !line.contains("damaged");
        assert!(
            ran.status == Some(0) && ran.stderr.lines().all(is_expected),
            "{ran:?}\n{self:?}"
        );
    }

    fn judge(&self, studio: &Studio) {
        let model = self.model();
        let mut marks = studio.marks(&self.output);
        // A held last frame may be shown again.
        if marks.len() == model.len() + 1 && model[model.len() - 1].0 + 1 == self.gap.start {
            marks.pop();
        }
        assert_eq!(
            marks,
            Vec::from_iter(model.iter().map(|(number, _)| *number)),
            "{self:?}"
        );
        let times = studio.times(&self.output);
        let mut starts = vec![0.0];
        for (frame, &(number, end)) in model.iter().enumerate() {
            let start = starts[frame];
            assert!(
                (times[frame] as f64 / 1000.0 - start).abs() < 0.005,
                "frame {frame} of {times:?}\n{self:?}"
            );
            starts.push(start + end - self.time(number));
        }
        let (found, meant) = (studio.seconds(&self.output), starts[model.len()]);
        assert!(
            (found - meant).abs() < 0.12 + self.time(1),
            "it lasts {found} s, not {meant}\n{self:?}"
        );
        let source_at = |time: f64| {
            let frame = starts
                .partition_point(|&start| start <= time)
                .checked_sub(1)?;
            Some(self.time(model.get(frame)?.0) + time - starts[frame])
        };
        (0..self.tracks).for_each(|track| self.judge_sound(studio, track, meant, &source_at));
    }

    /// `source_at` maps a time of the result to one of the input.
    fn judge_sound(
        &self,
        studio: &Studio,
        track: usize,
        duration: f64,
        source_at: &dyn Fn(f64) -> Option<f64>,
    ) {
        let name = &self.output;
        let first_frame = f64::from(studio.first_time(name));
        let bytes = studio.ffmpeg(&format!("-copyts -i {name} -map 0:a:{track} -af aresample={SAMPLE_RATE}:async=1:min_hard_comp=0.005:first_pts=0 -f f32le -"));
        let sound: Vec<_> = bytes
            .as_chunks()
            .0
            .iter()
            .map(|&sample| f32::from_le_bytes(sample))
            .collect();
        let is_loud = |time| Some((source_at(time)? / (TURN * (track + 1) as f64)) as u64 % 2 == 1);
        for time in (0..(100.0 * duration) as u32).map(|step| f64::from(step) / 100.0) {
            let around =
                (-8..=8).map(|step| is_loud(time + f64::from(step) * (SYNC + 0.005) / 8.0));
            if let Some(meant) =
                is_loud(time).filter(|&own| around.clone().all(|other| other == Some(own)))
            {
                let from = first_frame / 1000.0 + time;
                let found = crate::studio::loudness(&sound, from, from + 0.005) > 0.15;
                assert_eq!(found, meant, "track {track} at {time} s\n{self:?}");
            }
        }
    }
}

fn try_batches(studio: &Studio, batches: Range<u64>) {
    studio.marked("-frames:v 1", "first.y4m");
    for seed in CASES_A_BATCH * batches.start..CASES_A_BATCH * batches.end {
        let case = Case::draw(seed);
        case.make_input(studio);
        case.edit(studio);
        case.judge(studio);
    }
}

tests! {
    fn a_few_edits_match_the_model(studio) {
        try_batches(studio, 0..1);
    }

    /// `VOPL_TEST_BATCHES=100..150` chooses others.
    fn many_edits_match_the_model(studio) {
        let chosen = std::env::var("VOPL_TEST_BATCHES").unwrap_or("1..3".to_owned());
        let (start, end) = chosen.split_once("..").unwrap();
        try_batches(studio, start.parse().unwrap()..end.parse().unwrap());
    }
}
