//! Decodes the short clips that a `store` is about to need together, in one ffmpeg.
//!
//! Whatever goes wrong here, each clip is simply decoded by itself, which also tells the user what
//! is wrong.

use super::log;
use super::program::{Ffmpeg, pass_frames_through};
use super::selection::Picture;
use super::source::Source;
use crate::context;
use crate::frame::Frame;
use crate::io::container::nut::Nut;
use crate::media::Clock;
use crate::sync::lock;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, Weak};

/// For the decoded frames of one batch.
const BATCH_BYTES: usize = 32 << 20;
const MOST_CLIPS: usize = 32;

fn ahead() -> Arc<Mutex<Ahead>> {
    context::of_job()
}

#[derive(Default)]
struct Ahead {
    /// In the order in which they are first shown.
    expected: VecDeque<Weak<Source>>,
    /// The latest, and the one before it until a new one starts: other threads may still be on its
    /// last frames.
    batches: VecDeque<Vec<(Weak<Source>, Vec<Frame>)>>,
}

/// So many seconds of a clip will be shown, after the clips that are expected already.
pub fn expect(clip: &Arc<Source>, shown: f64) {
    // All of a clip is decoded, so a good part of it should be of use.
    let is_mostly_shown = |[start, end]: [f64; 2]| 8.0 * shown >= end - start;
    let is_worth_it = clip.media.video_span.is_some_and(is_mostly_shown)
        || decoded_bytes(clip) <= BATCH_BYTES / MOST_CLIPS;
    if is_worth_it && suits(clip) {
        lock(&ahead()).expected.push_back(Arc::downgrade(clip));
    }
}

pub fn forget() {
    *lock(&ahead()) = Ahead::default();
}

fn decoded_bytes(source: &Source) -> usize {
    source
        .format
        .frame_bytes()
        .saturating_mul(source.index.len())
}

fn suits(source: &Source) -> bool {
    source.index.clock == Clock::Own
        && source.selection.picture == Picture::First
        && decoded_bytes(source) <= BATCH_BYTES / 2
}

/// `None` unless the clip is one of a batch.
pub fn frame(clip: &Arc<Source>, number: usize) -> Option<Frame> {
    if !suits(clip) {
        return None;
    }
    let is_this = |other: &Weak<Source>| other.as_ptr() == Arc::as_ptr(clip);
    let find = |ahead: &Ahead| {
        ahead
            .batches
            .iter()
            .flatten()
            .find(|(other, _)| is_this(other))?
            .1
            .get(number)
            .cloned()
    };
    let ahead = ahead();
    let mut ahead = lock(&ahead);
    if let Some(frame) = find(&ahead) {
        return Some(frame);
    }
    // Threads may ask a little out of turn, so a batch starts with the first clip that has not had
    // one.
    let position = ahead.expected.iter().position(is_this)?;
    ahead
        .expected
        .drain(..position.saturating_sub(crate::threads::window()));
    while ahead.expected.iter().any(is_this) {
        ahead.decode_batch();
    }
    find(&ahead)
}

impl Ahead {
    fn decode_batch(&mut self) {
        let mut clips = Vec::new();
        let mut bytes = 0;
        while clips.len() < MOST_CLIPS
            && let Some(next) = self.expected.front()
        {
            let clip = next.upgrade();
            bytes += clip.as_ref().map_or(0, |clip| decoded_bytes(clip));
            if bytes > BATCH_BYTES {
                break;
            }
            clips.extend(clip);
            self.expected.pop_front();
        }
        self.batches.drain(..self.batches.len().saturating_sub(1));
        // Only the last few frames of the batch before are still wanted.
        if let Some(before) = self.batches.front_mut() {
            let mut kept = 0;
            let is_recent = |(_, frames): &&(_, Vec<Frame>)| {
                let earlier = kept;
                kept += frames.len();
                earlier < 2 * crate::threads::window()
            };
            let recent = before.iter().rev().take_while(is_recent).count();
            before.drain(..before.len() - recent);
        }
        if clips.len() > 1
            && let Some(frames) = decode_together(&clips)
        {
            self.batches
                .push_back(clips.iter().map(Arc::downgrade).zip(frames).collect());
        }
    }
}

fn decode_together(sources: &[Arc<Source>]) -> Option<Vec<Vec<Frame>>> {
    let mut command = Ffmpeg::new("error");
    command.clock(Clock::Own).args(["-filter_threads", "1"]);
    for source in sources {
        source
            .selection
            .add_input(command.args(["-threads", "1"]), &source.media.snapshot)
            .ok()?;
    }
    for (input, source) in sources.iter().enumerate() {
        command.args([
            "-map",
            &format!("{input}:V:0"),
            &format!("-filter:v:{input}"),
            &source.filters(0, None),
        ]);
        command.args([
            format!("-enc_time_base:v:{input}"),
            source.index.time_base.to_string(),
        ]);
    }
    let mut running = command
        .args(pass_frames_through())
        .args(["-c:v", "rawvideo", "-threads", "1"])
        .nut_output()
        .start()
        .ok()?;
    let mut nut = Nut::new(&mut running.output).ok()?;
    let mut decoded = vec![Vec::new(); sources.len()];
    while let Some(packet) = nut.next(&mut running.output).ok()? {
        let source = sources.get(packet.stream)?;
        let frames = &mut decoded[packet.stream];
        source
            .number_of(&packet)
            .filter(|&number| number == frames.len())?;
        frames.push(source.read_frame(&packet, &mut running.output).ok()??);
    }
    let ended = running.finish();
    let is_complete = sources
        .iter()
        .zip(&decoded)
        .all(|(source, frames)| frames.len() == source.index.len());
    (is_complete && ended.check("").is_ok() && log::damage(&ended.log, false).is_none())
        .then_some(decoded)
}
