//! Stack code. Each instruction takes its operands from the top of the stack, and leaves its result
//! there.

use crate::builtins::Builtin;
use crate::operator::{Binary, Const, Unary};
use crate::optimise::Kernel;
use crate::tree::{Edit, Env, Plane, Program, Update, VarId};
use crate::types::Type;
use std::sync::Arc;

/// A script, ready for the machine.
pub struct Code {
    pub(super) program: Program,
    /// One for each function, in order; then the initialisers of the globals; then the blocks of
    /// updates.
    pub(super) routines: Vec<Routine>,
    /// One for each variable.
    pub(super) homes: Vec<Home>,
}

#[derive(Default)]
pub(super) struct Routine {
    pub name: String,
    /// The local variables, parameters first. An update's block shares those of its function.
    pub slots: usize,
    pub instructions: Vec<Instruction>,
}

#[derive(Clone, Copy)]
pub(super) enum Home {
    Local(usize),
    Global(usize),
}

/// `name.vopl:LINE:COLUMN`
pub(super) type Site = Box<str>;

pub(super) enum Instruction {
    Constant(Const),
    Text(Arc<String>),
    Zero(Type, Site),
    Load(VarId),
    Store(VarId),
    Drop,
    /// Makes a video that was loaded by reference into a value.
    Snapshot,
    /// Takes the path's indexes, and for `Set` and `Push` a value.
    Path(Access, Box<Path>),
    /// Makes an array, list or struct of so many values.
    Build(usize, Type, Site),
    Unary(Unary, Type),
    Int(Binary, Site),
    Float(Binary),
    Double(Binary),
    Jump(usize),
    JumpIfZero(usize),
    Call {
        routine: usize,
        site: Site,
        is_guarded: bool,
    },
    Builtin(&'static Builtin, Site),
    Print(usize, Site),
    Return,
    MissingReturn(Site),
    Env(Env),
    This(Plane, Site),
    /// Leaves the value that it has written.
    SetThis(Plane, Site),
    Read {
        video: VarId,
        plane: Plane,
        reader: Option<usize>,
        site: Site,
    },
    Edit(Edit, usize, Site),
    Update(Arc<Block>),
    /// Ends an update's block by a jump that belongs to a loop around it.
    Leave {
        is_break: bool,
    },
    /// Tries to do a whole row at once. If one kernel can, leaves the counter's last value and
    /// jumps.
    Row(Vec<Kernel>, usize),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Access {
    Get,
    /// Leaves the value that it has written.
    Set,
    Length,
    Push,
    Pop,
}

pub(super) struct Path {
    pub var: VarId,
    pub steps: Vec<Step>,
    pub indexes: usize,
    pub site: Site,
}

pub(super) enum Step {
    Index(Site),
    Field(usize),
}

/// An `update`. It takes the ends of its range, if it has one.
pub(super) struct Block {
    pub update: Update,
    pub routine: usize,
    /// The outer variables that it uses.
    pub captured: Vec<VarId>,
    /// Then it leaves whether it has jumped, and below that, if so, whether by `break`.
    pub may_jump: bool,
    pub site: Site,
}
