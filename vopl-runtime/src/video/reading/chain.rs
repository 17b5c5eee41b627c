//! The passes that one decoder makes, one after another.

use super::passes::{Passes, PlannedPass};
use super::planner::Read;
use super::{Cores, Decoded, Decoder, Pass, SharedDecoder};
use crate::error::Result;
use crate::frame::Frame;
use crate::threads;
use std::ops::Range;
use std::sync::Arc;

/// A pass with more frames is worth a decoder of its own.
const LONGEST_SHARED: usize = 300;
/// Short passes are dealt out to at most so many decoders, which then work side by side.
const MOST_LANES: usize = 4;
/// So many of the latest chains may take more passes.
const MOST_OPEN: usize = 2 * MOST_LANES;

pub struct Chain {
    /// When it decodes its first frame and its last.
    pub steps: [u32; 2],
    /// Positions in the plan's list of reads, in the order in which they are decoded.
    pub reads: Vec<usize>,
    /// Each pass, as its source and its part of `reads`.
    passes: Vec<(Arc<Decoded>, Range<usize>)>,
    sharing_key: Option<u64>,
    cores: Cores,
}

/// How far a chain has come.
#[derive(Default)]
pub struct Progress {
    /// How many of its reads are decoded.
    pub done: usize,
    has_tried_sharing: bool,
    shared: Option<Box<dyn SharedDecoder>>,
    /// That of the pass which has the next read.
    own: Option<Box<dyn Decoder>>,
}

/// In the order in which they start.
pub fn link(passes: Passes, reads: &[Read]) -> Vec<Chain> {
    let lanes = threads::count().min(MOST_LANES);
    let mut chains = Vec::<Chain>::new();
    let mut open = Vec::<usize>::new();
    for pass in passes.all {
        let steps = pass.steps(reads);
        let is_short = pass.len() <= LONGEST_SHARED;
        let sharing_key = is_short.then(|| pass.source.sharing_key()).flatten();
        let is_free = |&number: &usize| {
            chains[number].sharing_key == sharing_key && chains[number].steps[1] <= steps[0]
        };
        let number = match open.iter().position(is_free) {
            Some(oldest) if open.iter().copied().filter(is_free).count() >= lanes => {
                open.remove(oldest)
            }
            _ => {
                chains.push(Chain::new(steps, sharing_key));
                chains.len() - 1
            }
        };
        chains[number].add(&pass, reads);
        if sharing_key.is_some() {
            open.push(number);
            open.drain(..open.len().saturating_sub(MOST_OPEN));
        }
    }
    share_cores(&mut chains);
    chains
}

fn share_cores(chains: &mut [Chain]) {
    // A chain of one step is over before the next starts.
    let lasting = || {
        chains
            .iter()
            .filter(|chain| chain.steps[0] < chain.steps[1])
    };
    let starts: Vec<_> = lasting().map(|chain| chain.steps[0]).collect();
    let mut ends: Vec<_> = lasting().map(|chain| chain.steps[1]).collect();
    ends.sort_unstable();
    for chain in chains {
        let [step, _] = chain.steps;
        let running = starts.partition_point(|&start| start <= step)
            - ends.partition_point(|&end| end < step);
        if running > threads::count() + MOST_OPEN {
            chain.cores = Cores::One;
        }
    }
}

impl Chain {
    fn new(steps: [u32; 2], sharing_key: Option<u64>) -> Self {
        Self {
            steps,
            reads: Vec::new(),
            passes: Vec::new(),
            sharing_key,
            cores: Cores::All,
        }
    }

    fn add(&mut self, pass: &PlannedPass, reads: &[Read]) {
        let start = self.reads.len();
        self.reads.extend(pass.sorted_reads(reads));
        self.passes
            .push((pass.source.clone(), start..self.reads.len()));
        self.steps[1] = pass.steps(reads)[1];
    }

    /// Starts a decoder for the next read, unless it has one.
    pub fn open(&self, progress: &mut Progress, reads: &[Read]) -> Result<()> {
        if progress.done == self.reads.len() || progress.shared.is_some() || progress.own.is_some()
        {
            return Ok(());
        }
        let (source, part) = self.pass_with(progress.done);
        let runs = self.runs(progress.done..part.end, reads);
        if self.passes.len() == 1 {
            progress.own = source.take_decoder_for(&runs);
        }
        if progress.own.is_none() && !std::mem::replace(&mut progress.has_tried_sharing, true) {
            progress.shared = self.open_shared(reads);
        }
        if progress.own.is_none() && progress.shared.is_none() {
            progress.own = Some(source.open(&runs, self.cores)?);
        }
        Ok(())
    }

    /// `None` also where a plain decoder has nothing to lose.
    fn open_shared(&self, reads: &[Read]) -> Option<Box<dyn SharedDecoder>> {
        let pass = |(source, part): &(Arc<Decoded>, Range<usize>)| Pass {
            source: source.decodable(),
            runs: self.runs(part.clone(), reads),
        };
        let passes: Vec<_> = self.passes.iter().map(pass).collect();
        let first = passes[0].source.clone();
        if let [Pass { runs, .. }] = &passes[..] {
            let span = runs[runs.len() - 1].end - first.key_before(runs[0].start);
            if 2 * self.reads.len() >= span {
                return None;
            }
        }
        first.open_shared(passes, self.cores)
    }

    /// Decodes the next read. `hands_over` leaves a finished decoder to whoever comes after the plan.
    pub fn next(&self, progress: &mut Progress, reads: &[Read], hands_over: bool) -> Result<Frame> {
        let (source, part) = self.pass_with(progress.done);
        let number = reads[self.reads[progress.done]].frame as usize;
        let frame = loop {
            self.open(progress, reads)?;
            // After an error it is not put back, so that the next request starts afresh.
            if let Some(mut own) = progress.own.take() {
                let frame = own.read(number)?;
                if progress.done + 1 < part.end {
                    progress.own = Some(own);
                } else if hands_over {
                    source.keep_decoder(number + 1, own);
                }
                break frame;
            }
            match progress.shared.as_mut().and_then(|shared| shared.next()) {
                Some(frame) => break frame,
                None => progress.shared = None,
            }
        };
        progress.done += 1;
        if progress.done == self.reads.len() {
            progress.shared = None;
        }
        Ok(frame)
    }

    /// For a chain whose remaining frames nobody has asked for.
    pub fn abandon(&self, progress: &mut Progress) {
        *progress = Progress {
            done: self.reads.len(),
            ..Progress::default()
        };
    }

    fn pass_with(&self, read: usize) -> &(Arc<Decoded>, Range<usize>) {
        &self.passes[self.passes.partition_point(|(_, part)| part.end <= read)]
    }

    fn runs(&self, part: Range<usize>, reads: &[Read]) -> Vec<Range<usize>> {
        let frame = |position: usize| reads[position].frame as usize;
        self.reads[part]
            .chunk_by(|&a, &b| frame(a) + 1 == frame(b))
            .map(|run| frame(run[0])..frame(run[0]) + run.len())
            .collect()
    }
}
