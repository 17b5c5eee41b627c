//! Expressions.

use super::{Block, Env, FunctionId, Plane, VarId};
use crate::builtins::Builtin;
use crate::operator::{Binary, Const, Unary};
use crate::source::Span;
use crate::types::{StructId, Type};

#[derive(Clone)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    /// Where an error in this very operation is reported.
    pub span: Span,
}

/// Operands are evaluated in the order of their fields, unless a variant says otherwise.
#[derive(Clone)]
pub enum ExprKind {
    Const(Const),
    Text(String),
    /// The value that a variable of this type starts with.
    Zero,
    /// A copy of what the place holds.
    Get(Place),
    /// The number of items in a list.
    Length(Place),
    /// Removes a list's last item, and gives it.
    Pop(Place),
    Env(Env),
    /// A sample of the current frame. It is an error if the position is outside the plane.
    This(Box<Position>),
    /// A sample of a video. The frame and the position are clamped. No operand changes anything,
    /// or is itself such a read.
    Read {
        origin: Origin,
        frame: Box<Expr>,
        position: Box<Position>,
    },
    Unary(Unary, Box<Expr>),
    Binary {
        op: Binary,
        left: Box<Expr>,
        right: Box<Expr>,
        /// The exact result may lie outside an int.
        may_wrap: bool,
    },
    /// Gives 0 or 1. The right operand is evaluated only if the left one is not zero.
    And(Box<Expr>, Box<Expr>),
    /// Gives 0 or 1. The right operand is evaluated only if the left one is zero.
    Or(Box<Expr>, Box<Expr>),
    /// Evaluates only the side that the condition chooses.
    Choice {
        condition: Box<Expr>,
        yes: Box<Expr>,
        no: Box<Expr>,
    },
    /// Runs statements, none of which loops or jumps, and then gives a value.
    Sequence {
        first: Block,
        value: Box<Expr>,
    },
    Call {
        function: FunctionId,
        arguments: Vec<Argument>,
        /// The call counts towards the limit on nesting, and makes sure of its stack.
        is_guarded: bool,
    },
    Builtin {
        builtin: &'static Builtin,
        arguments: Vec<Argument>,
    },
    /// An array, list or struct of these values. An array's remaining elements are zero.
    Build(Vec<Expr>),
    /// A list with the elements of an array.
    ToList(Box<Expr>),
    /// A list of so many copies. Evaluating the length changes nothing.
    Filled {
        item: Box<Expr>,
        length: Box<Expr>,
    },
    /// Prints strings as one line.
    Print(Vec<Argument>),
    /// The video in a file.
    Load {
        name: Box<Argument>,
        raw: Option<Box<Raw>>,
    },
}

/// A variable, or a part of one.
///
/// Its indexes change nothing. Evaluating one cannot fail, except for the first in a place that is
/// only read; so it does not matter whether an index is checked before the next is evaluated.
#[derive(Clone)]
pub struct Place {
    pub var: VarId,
    pub steps: Vec<Step>,
    /// The type of what it holds.
    pub ty: Type,
}

#[derive(Clone)]
pub enum Step {
    Field(StructId, usize),
    Index {
        index: Expr,
        /// `None` for a list.
        length: Option<usize>,
        /// The index is known to lie within the array.
        is_safe: bool,
        span: Span,
    },
}

/// Where a sample is in its frame. Neither operand changes anything.
#[derive(Clone)]
pub struct Position {
    pub plane: Plane,
    pub row: Expr,
    pub column: Expr,
}

/// The video that a read looks at.
#[derive(Clone)]
pub enum Origin {
    /// One of the `readings` of the `update` around it.
    Reading(usize),
    /// The video that this variable holds once the operands are evaluated.
    Variable(VarId),
    Value(Box<Argument>),
}

#[derive(Clone)]
pub enum Argument {
    Value(Expr),
    /// The value of a place that nothing changes before the call ends, so it need not be copied.
    Lent(Place),
    /// A video variable itself, which the function may change.
    Variable(VarId),
}

/// What a script says about a file of bare frames.
#[derive(Clone)]
pub struct Raw {
    pub width: Expr,
    pub height: Expr,
    pub layout: Option<Argument>,
    pub rate: Option<Argument>,
}

impl Expr {
    pub fn new(kind: ExprKind, ty: Type, span: Span) -> Self {
        Self { kind, ty, span }
    }

    pub fn int(value: i32, span: Span) -> Self {
        Self::new(ExprKind::Const(Const::Int(value)), Type::Int, span)
    }

    pub fn get(place: Place, span: Span) -> Self {
        let ty = place.ty.clone();
        Self::new(ExprKind::Get(place), ty, span)
    }

    pub fn variable(var: VarId, ty: Type, span: Span) -> Self {
        let steps = Vec::new();
        Self::get(Place { var, steps, ty }, span)
    }

    /// `value`, after `first` if there is any.
    pub fn after(first: Block, value: Self) -> Self {
        if first.is_empty() {
            return value;
        }
        Self {
            ty: value.ty.clone(),
            span: value.span,
            kind: ExprKind::Sequence {
                first,
                value: Box::new(value),
            },
        }
    }

    /// The variable that it reads whole.
    pub fn as_variable(&self) -> Option<VarId> {
        match &self.kind {
            ExprKind::Get(place) if place.steps.is_empty() => Some(place.var),
            _ => None,
        }
    }

    pub fn as_binary(&self) -> Option<(Binary, &Self, &Self)> {
        match &self.kind {
            ExprKind::Binary {
                op, left, right, ..
            } => Some((*op, left, right)),
            _ => None,
        }
    }

    pub fn as_int(&self) -> Option<i32> {
        match self.kind {
            ExprKind::Const(Const::Int(value)) => Some(value),
            _ => None,
        }
    }
}

impl Place {
    pub fn indexes(&self) -> impl Iterator<Item = &Expr> {
        self.steps.iter().filter_map(|step| match step {
            Step::Index { index, .. } => Some(index),
            Step::Field(..) => None,
        })
    }

    /// Whether it is a whole video variable, which other names may share.
    pub fn is_video_variable(&self) -> bool {
        self.steps.is_empty() && self.ty == Type::Video
    }
}
