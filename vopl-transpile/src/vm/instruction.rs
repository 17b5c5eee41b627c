//! Stack code. Each instruction takes its operands from the top of the stack, and leaves its result
//! there. A char is an int here.

use crate::builtins::Builtin;
use crate::code::{Console, Env, Kernel, Plane, Planes, Reach, VarId, View};
use crate::operator::{Binary, Const, Unary};
use crate::types::{Struct, Type};
use std::collections::HashMap;
use std::sync::Arc;

/// A script, ready for the machine.
pub struct StackCode {
    pub(super) structs: Vec<Struct>,
    pub(super) globals: Vec<Variable>,
    /// The last one starts the globals, and calls `main`.
    pub(super) routines: Vec<Routine>,
    pub(super) console: Console,
}

pub(super) struct Variable {
    pub name: String,
    pub ty: Type,
}

pub(super) struct Routine {
    pub name: String,
    /// How many of the first `locals` are parameters.
    pub parameters: usize,
    pub locals: Vec<Variable>,
    pub result: Type,
    pub instructions: Vec<Instruction>,
}

/// Where a variable is kept.
#[derive(Clone, Copy)]
pub(super) enum Home {
    Local(usize),
    Global(usize),
}

/// `name.vopl:LINE:COLUMN`
pub(super) type Site = Box<str>;

pub(super) enum Instruction {
    Constant(Const),
    Text(vopl_runtime::script::Text),
    Zero(Type, Site),
    /// For a video, this gives the variable itself.
    Load(Home),
    /// Starts a variable afresh.
    Store(Home),
    Drop,
    /// Turns a video variable into its value.
    Snapshot,
    /// Turns a video into a new variable that holds it.
    NewVariable,
    /// Takes the path's indexes, and for `Set` and `Push` a value.
    Path(Access, Box<Path>),
    /// Makes an array, list or struct of so many values.
    Build(usize, Type, Site),
    ToList,
    /// Takes an item and a length, and makes a list.
    Filled(Site),
    /// With the type of the operand.
    Unary(Unary, Type),
    Int(Binary, Site),
    Long(Binary, Site),
    Float(Binary),
    Double(Binary),
    Jump(usize),
    JumpIfZero(usize),
    /// Like a built-in and `Print`, it leaves a value even if that is void.
    Call {
        routine: usize,
        is_guarded: bool,
        /// It gives an animated value, which makes the call with a time as its first argument.
        is_deferred: bool,
        site: Site,
    },
    Builtin(&'static Builtin, Site),
    Print(usize, Site),
    /// Takes the result, unless the routine is void.
    Return,
    MissingReturn(Site),
    Env(Env),
    /// Takes a row and a column.
    This(Plane, Site),
    /// Takes a row, a column and a value.
    SetThis(Plane, Site),
    /// Takes a video, unless it uses one of the block's readings; and a frame, a row and a column.
    Read {
        plane: Plane,
        reading: Option<usize>,
        site: Site,
    },
    /// Takes a name; and then a width and a height, a layout and a rate, where it has them.
    LoadFile {
        has_size: bool,
        has_layout: bool,
        has_rate: bool,
        site: Site,
    },
    /// Takes a video, a name and options.
    StoreFile {
        is_last_use: bool,
        site: Site,
    },
    /// Takes the ends of its range, if it has one.
    Update(Arc<Block>),
    /// Ends an update.
    Leave,
    /// Tries to do a whole loop at once. If a kernel can, leaves the counter's last value and jumps.
    Kernels(Box<Kernels>, usize),
}

pub(super) struct Kernels {
    pub kernels: Vec<Kernel>,
    /// Where their variables are.
    pub homes: HashMap<VarId, Home>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Access {
    Get,
    Set,
    Length,
    Push,
    Pop,
}

pub(super) struct Path {
    pub home: Home,
    pub steps: Vec<Step>,
    pub site: Site,
}

pub(super) enum Step {
    Index(Site),
    Field(usize),
}

/// An `update`. Its instructions share the variables of their routine, and jump only among
/// themselves.
pub(super) struct Block {
    pub video: Home,
    pub has_range: bool,
    pub planes: Planes,
    pub readings: Vec<(Home, View, Reach)>,
    pub reads_others: bool,
    pub is_last_use: bool,
    pub schedule: Schedule,
    /// All that a block sees which does not run in order.
    pub captures: Vec<Home>,
    pub site: Site,
    pub instructions: Vec<Instruction>,
}

pub(super) enum Schedule {
    Lazy,
    Merged(Vec<(Home, Binary)>),
    InOrder,
}

impl Path {
    pub fn indexes(&self) -> usize {
        self.steps
            .iter()
            .filter(|step| matches!(step, Step::Index(_)))
            .count()
    }
}
