//! What the code for an `update` of a sound calls.
//!
//! A lazy one is a function that loops over the blocks of a [`Pass`]. Each reader of the result runs that on a
//! thread of its own, so a filter's state is just the function's variables, and a chain of filters uses
//! several cores.

use super::derived::{Process, Stream, derived};
use super::pass::{Output, Pass, Subject};
use crate::animation::Animated;
use crate::context::handed_down;
use crate::error::{Error, Result};
use crate::media::SoundFormat;
use crate::sound::followed;
use crate::time::Time;
use crate::video::Sound;
use std::sync::Arc;
use std::sync::mpsc::sync_channel;

/// A thread runs so many blocks ahead of its reader.
const BLOCKS_AHEAD: usize = 4;
const STACK_BYTES: usize = 16 << 20;
/// Copying a wider margin with each block would cost more than it saves.
const MOST_MARGIN: u32 = 1 << 14;

type Processor = Arc<dyn Fn(&Pass) -> Result<()> + Send + Sync>;

struct Lazy {
    subject: Subject,
    processor: Processor,
    has_state: bool,
}

impl Process for Lazy {
    fn format(&self, track: usize) -> SoundFormat {
        self.subject.heard.format(track)
    }

    fn can_seek(&self) -> bool {
        !self.has_state
    }

    fn start(&self, track: usize, first: i64) -> Result<Stream> {
        let (sender, blocks) = sync_channel(BLOCKS_AHEAD);
        let pass = Pass::new(
            self.subject.clone(),
            track..track + 1,
            first,
            Output::Stream(sender.clone()),
        );
        let processor = self.processor.clone();
        let run = move || drop(sender.send(processor(&pass).map(|()| None)));
        std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn(handed_down(run))
            .map_err(|cause| Error::io("cannot start a thread", &cause))?;
        let mut has_ended = false;
        Ok(Box::new(move || {
            if has_ended {
                return Ok(None);
            }
            let block = blocks
                .recv()
                .map_err(|_| Error::new("the update of a sound has failed"))??;
            has_ended = block.is_none();
            Ok(block)
        }))
    }
}

/// `update sound from … to …`. `writes` tells whether its block changes `this`.
pub fn begin_pass(sound: &Sound, from: Time, to: Time, writes: i32) -> Result<Pass> {
    crate::clips::trim_sound(sound, from, to)?;
    let subject = Subject {
        sound: sound.clone(),
        heard: sound.timeline.heard(),
        range: [from, to].map(Time::as_secs_f64),
    };
    let output = if writes == 0 {
        Output::Nowhere
    } else {
        Output::Tapes(Vec::new())
    };
    let tracks = 0..subject.heard.tracks.len();
    Ok(Pass::new(subject, tracks, 0, output))
}

/// A function that runs a pass, as [`defer_pass`] takes it.
pub fn processor(
    site: &str,
    run: impl Fn(&Pass) -> Result<Animated> + Send + Sync + 'static,
) -> Animated {
    let site = site.to_owned();
    let processor: Processor =
        Arc::new(move |pass| run(pass).map(drop).map_err(|error| error.at(&site)));
    Animated::of(processor)
}

/// Has `processor` run the pass when its samples are needed, in place of the script.
pub fn defer_pass(pass: &Pass, processor: &Animated, has_state: i32) -> Result<()> {
    let mut state = pass.state()?;
    let lazy = Lazy {
        subject: state.subject.clone(),
        processor: processor.value(Time::default())?,
        has_state: has_state != 0,
    };
    let heard = &state.subject.heard;
    state.output = Output::Later(derived(heard, heard.tracks.clone(), heard.seconds, lazy)?);
    Ok(())
}

/// The updated sound.
pub fn end_pass(pass: &Pass) -> Result<Sound> {
    pass.state()?.result()
}

/// Whether there is another block.
pub fn next_block(pass: &Pass) -> Result<i32> {
    pass.state()?.advance().map(i32::from)
}

/// Whether the block is the first of its track.
pub fn starts_track(pass: &Pass) -> Result<i32> {
    Ok(pass.state()?.starts_track.into())
}

/// The number of the block's first sample.
pub fn block_start(pass: &Pass) -> Result<f64> {
    Ok(pass.state()?.block.start as f64)
}

/// The block's samples a second.
pub fn block_rate(pass: &Pass) -> Result<i32> {
    Ok(pass.state()?.format().rate as i32)
}

/// The block's samples, with a row for each channel.
pub fn take_block(pass: &Pass) -> Result<Vec<Vec<f32>>> {
    let mut state = pass.state()?;
    let block = state.block.clone();
    state.input().read(block)
}

/// Hands back what [`take_block`] gave.
pub fn put_block(pass: &Pass, rows: &[Vec<f32>]) -> Result<()> {
    pass.state()?.put(rows)
}

/// As [`take_block`], of any sound, `offset` samples later, and with `margin` more samples at each end.
pub fn block_of(
    pass: &Pass,
    sound: &Sound,
    offset: i32,
    margin: i32,
    own_channels: i32,
) -> Result<Vec<Vec<f32>>> {
    let mut state = pass.state()?;
    let (offset, margin) = (
        i64::from(offset),
        i64::from(margin.clamp(0, MOST_MARGIN as i32)),
    );
    let samples = state.block.start + offset - margin..state.block.end + offset + margin;
    state
        .taps
        .reader(&sound.timeline, own_channels != 0)
        .read(samples)
}

/// A margin that holds what [`sample_of`] has been asked for so far.
pub fn block_margin(pass: &Pass) -> Result<i32> {
    Ok(pass.state()?.margin)
}

/// `sound(offset, channel)` for the block's sample number `index`.
pub fn sample_of(
    pass: &Pass,
    sound: &Sound,
    index: i32,
    offset: i32,
    channel: i32,
    own_channels: i32,
) -> Result<f32> {
    let mut state = pass.state()?;
    if offset.unsigned_abs() <= MOST_MARGIN {
        state.margin = state
            .margin
            .max(offset.unsigned_abs().next_power_of_two() as i32);
    }
    let position = state.block.start + i64::from(index) + i64::from(offset);
    let mut sample = 0.0;
    let reader = state.taps.reader(&sound.timeline, own_channels != 0);
    reader.visit(position..position + 1, |all| {
        sample = all.get(channel as usize).map_or(0.0, |&own| own)
    })?;
    Ok(sample)
}

/// An animated number at each of the block's samples.
pub fn curve_of(pass: &Pass, number: &Animated) -> Result<Vec<f64>> {
    let state = pass.state()?;
    let (number, block) = (number.numbers()?, state.block.clone());
    if let Some(&steady) = number.steady() {
        return Ok(vec![steady; (block.end - block.start) as usize]);
    }
    followed(state.format(), block, |seconds| {
        number.at(seconds.min(state.subject.heard.seconds))
    })
}
