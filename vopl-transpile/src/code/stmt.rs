//! Statements.

use super::{Argument, Bands, Expr, Kernel, Lookahead, Place, Position, Update, VarId, Vars};
use crate::operator::Binary;
use crate::source::Span;
use std::collections::BTreeMap;

pub type Block = Vec<Stmt>;

#[derive(Clone)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone)]
pub enum StmtKind {
    Declare(VarId, Expr),
    /// Evaluates the value, and then checks the place's indexes and writes. The value changes
    /// nothing that those indexes read.
    Set {
        place: Place,
        value: Expr,
    },
    /// Appends an item to a list, or a string to a string, in the order of `Set`. The value changes nothing.
    Push {
        list: Place,
        value: Expr,
    },
    /// Writes a sample of the current frame, saturating. The value changes nothing.
    SetThis {
        position: Box<Position>,
        value: Expr,
    },
    Evaluate(Expr),
    Block(Block),
    /// The condition is an int.
    If {
        condition: Expr,
        yes: Block,
        no: Block,
    },
    Loop(Box<Loop>),
    Update(Box<Update>),
    Store {
        video: Expr,
        /// The name, the layout and the options.
        texts: Box<[Argument; 3]>,
        /// No frame of any video is looked at afterwards.
        is_last_use: bool,
    },
    /// `Break`, `Continue` and `Return` never lead out of an `update`.
    Break(Label),
    Continue(Label),
    Return(Option<Expr>),
    /// Ends the `update` around it. What the block has written stays.
    Leave,
    /// The error for a function that ends without its result.
    MissingReturn,
}

/// Names a loop by the number of loops around it in its function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Label(pub usize);

#[derive(Clone)]
pub struct Loop {
    pub label: Label,
    pub role: Role,
    pub control: Control,
    pub body: Block,
    pub facts: LoopFacts,
    pub verdict: Verdict,
    /// Present if the optimiser has found that its iterations can be shared among threads.
    pub bands: Option<Bands>,
    /// Present if it has found that only the start of each can.
    pub lookahead: Option<Lookahead>,
}

/// What the script wrote for a loop.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Written,
    /// The outer loop of a `for each`.
    Rows,
    /// The inner loop of a `for each`.
    Columns,
}

#[derive(Clone)]
pub enum Control {
    /// The step runs after the body, and after `Continue`.
    While { condition: Expr, step: Block },
    /// The loop declares the counter, and evaluates `first` and then `bound` once.
    Count(Count),
}

/// `for (counter = first; counter comparison bound; counter += step)`, where nothing else changes
/// the counter.
#[derive(Clone)]
pub struct Count {
    pub counter: VarId,
    pub first: Expr,
    pub comparison: Binary,
    pub bound: Expr,
    pub step: i32,
    /// A step may take the counter round the end of the ints.
    pub may_wrap: bool,
}

/// What a loop does with the outer variables that it changes.
#[derive(Clone, Default)]
pub struct LoopFacts {
    /// Those that it only combines values into, by `Add`, `Min` or `Max`.
    pub reductions: BTreeMap<VarId, Binary>,
    /// Those that each iteration sets before it reads them, and that are not read afterwards.
    pub private: Vars,
    /// The others, if they may be read afterwards.
    pub kept: Vars,
}

/// What the optimiser has made of a loop.
#[derive(Clone, Default)]
pub struct Verdict {
    /// Tried in order before the loop. One that succeeds has done all the loop's work, apart from
    /// leaving the counter of a `While` at the kernel's `counter_after`.
    pub kernels: Vec<Kernel>,
    /// Why some type of sample has no kernel.
    pub declined: Option<Declined>,
}

#[derive(Clone)]
pub struct Declined {
    pub cause: Span,
    pub why: String,
}

impl Loop {
    pub fn count(&self) -> Option<&Count> {
        match &self.control {
            Control::Count(count) => Some(count),
            Control::While { .. } => None,
        }
    }

    pub fn kernels(&self) -> &[Kernel] {
        &self.verdict.kernels
    }
}

impl Count {
    pub fn includes_bound(&self) -> bool {
        matches!(
            self.comparison,
            Binary::LessOrEqual | Binary::GreaterOrEqual
        )
    }
}
