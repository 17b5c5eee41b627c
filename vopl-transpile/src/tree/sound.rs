//! What is known of an `update` of a sound, beside its statements.

use super::VarId;
use crate::source::Span;
use std::collections::BTreeMap;

/// Until `expand` has run, its block is the whole body of the loop with this span, and nothing declares
/// the variables below but `pass`.
#[derive(Clone, Debug)]
pub struct SoundUpdate {
    pub span: Span,
    pub pass: VarId,
    /// `this`.
    pub sample: VarId,
    /// Of the sample within the block that the pass has given.
    pub index: VarId,
    pub now: VarId,
    pub channel: VarId,
    pub channels: VarId,
    pub rate: VarId,
    /// For each animated parameter that it reads, the variable with this sample's value.
    pub animated: BTreeMap<VarId, VarId>,
    /// `expand` decides it.
    pub schedule: Option<SoundSchedule>,
}

#[derive(Clone, Debug)]
pub enum SoundSchedule {
    /// Any samples are computed when they are needed, in any order.
    Lazy,
    /// When they are needed, in order from the start, since this variable carries state.
    LazyInOrder(VarId),
    /// At once and in order, with the real outer variables.
    AtOnce { why: String },
}

impl SoundUpdate {
    /// Those that may differ from one sample to the next.
    pub fn moving(&self) -> [VarId; 4] {
        [self.sample, self.index, self.now, self.channel]
    }

    pub fn is_in_order(&self) -> bool {
        !matches!(self.schedule, Some(SoundSchedule::Lazy))
    }
}
