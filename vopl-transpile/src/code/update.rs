//! The `update` statement.

use super::{Block, Expr, Planes, Reading, Schedule, VarId};

#[derive(Clone)]
pub struct Update {
    /// A video variable.
    pub video: VarId,
    /// The first and the last frame. Evaluating them changes nothing.
    pub range: Option<[Expr; 2]>,
    pub planes: Planes,
    /// The outer video variables whose frames the block may look at, as they are at its start.
    pub readings: Vec<Reading>,
    /// The block may also read any frame of the videos in some array, list or struct.
    pub reads_others: bool,
    /// No frame of any video is looked at afterwards.
    pub is_last_use: bool,
    pub schedule: Schedule,
    /// Unless the block runs in order, it sees copies of these outer variables, made at the start,
    /// and no others.
    pub captures: Vec<Capture>,
    pub body: Block,
    /// The updates that the optimiser has fused into this one. Only explanations look at them.
    pub stages: Block,
}

#[derive(Clone, Copy)]
pub struct Capture {
    pub var: VarId,
    /// Each frame needs a copy of its own.
    pub is_private: bool,
}
