//! Expressions.

use super::{FunctionId, VarId, View};
use crate::builtins::{Builtin, Kind};
use crate::operator::{Binary, Const, Unary};
use crate::source::Span;
use crate::types::Type;
use std::collections::BTreeMap;

/// An operation and its operands, which are evaluated left to right unless [`Op`] says otherwise.
#[derive(Clone, Debug)]
pub struct Expr {
    pub op: Op,
    pub args: Vec<Expr>,
    pub ty: Type,
    pub span: Span,
}

/// A *path* is a variable under any number of `Index` and `Field`. All the indexes of a path are
/// evaluated before the variable is read or any index is checked.
#[derive(Clone, Debug, PartialEq)]
pub enum Op {
    Const(Const),
    String(String),
    /// The value that a variable of this type starts with.
    Zero,
    Var(VarId),
    /// `[path, index]`
    Index,
    /// `[path]`
    Field(usize),
    /// `[row, column]`
    This(Plane),
    /// `[video, frame, row, column]`. A video that is a variable is looked at last.
    Read(Plane),
    Env(Env),
    Unary(Unary),
    Binary(Binary),
    /// On ints; the right operand only if needed.
    And,
    Or,
    /// `[int, yes, no]`; only one of the last two.
    Choice,
    /// `[path or This, value]`: the target's indexes, then the value, then the checks and the
    /// write.
    Assign,
    /// `[value, body]`: binds a temporary.
    Let(VarId),
    Comma,
    /// A video argument that is a variable is passed by reference. One that is a part of a variable
    /// is copied in once all arguments are evaluated, and back if the function may change it.
    Call(FunctionId),
    Builtin(&'static Builtin),
    /// An array, list or struct of the operands. An array's remaining elements are zero.
    Build,
    /// `[array]`
    ToList,
    /// `[item, length]`: a list of so many copies.
    Filled,
    /// `[path to a list]`
    Length,
    /// `[path, value]`, in the order of `Assign`.
    Push,
    /// `[path]`
    Pop,
    /// Strings.
    Print,
    Edit(Edit),
}

/// A video statement other than `update`. A video that is a path is looked at after the other operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edit {
    /// `[video, name]`, and then width and height, the layout, and the rate, where present.
    Load {
        has_size: bool,
        has_layout: bool,
        has_rate: bool,
    },
    /// `[video, name, layout, options]`
    Store,
    /// `[receiver, guest, after]`
    Insert,
    /// `[video, first, last]`
    Delete,
    /// `[video, first, last, receiver]`
    Copy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Plane {
    Y,
    U,
    V,
    R,
    G,
    B,
    A,
}

/// What an `update` predefines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Env {
    Frame,
    /// The ticks of `now`, as a double. The others are ints.
    Now,
    Peak,
    /// Of the frame, or of one plane.
    Width(Option<Plane>),
    Height(Option<Plane>),
}

impl Plane {
    pub const ALL: [Self; 7] = [
        Self::Y,
        Self::U,
        Self::V,
        Self::R,
        Self::G,
        Self::B,
        Self::A,
    ];

    pub fn letter(self) -> &'static str {
        ["y", "u", "v", "r", "g", "b", "a"][self as usize]
    }

    /// Its place among the four planes of its view.
    pub fn index(self) -> usize {
        [0, 1, 2, 0, 1, 2, 3][self as usize]
    }

    pub fn view(self) -> View {
        match self {
            Self::Y | Self::U | Self::V => View::Yuv,
            Self::R | Self::G | Self::B => View::Rgb,
            Self::A => View::Own,
        }
    }
}

impl Expr {
    pub fn new(op: Op, args: Vec<Self>, ty: Type, span: Span) -> Self {
        Self { op, args, ty, span }
    }

    pub fn leaf(op: Op, ty: Type, span: Span) -> Self {
        Self::new(op, Vec::new(), ty, span)
    }

    pub fn int(value: i32, span: Span) -> Self {
        Self::leaf(Op::Const(Const::Int(value)), Type::Int, span)
    }

    pub fn zero(ty: Type, span: Span) -> Self {
        Self::leaf(Const::zero(&ty).map_or(Op::Zero, Op::Const), ty, span)
    }

    pub fn binary(op: Binary, a: Self, b: Self, span: Span) -> Self {
        let ty = if op.is_comparison() {
            Type::Int
        } else {
            a.ty.clone()
        };
        Self::new(Op::Binary(op), vec![a, b], ty, span)
    }

    pub fn assign(target: Self, value: Self, span: Span) -> Self {
        let ty = target.ty.clone();
        Self::new(Op::Assign, vec![target, value], ty, span)
    }

    pub fn as_int(&self) -> Option<i32> {
        match self.op {
            Op::Const(Const::Int(value)) => Some(value),
            _ => None,
        }
    }

    pub fn as_var(&self) -> Option<VarId> {
        match self.op {
            Op::Var(var) => Some(var),
            _ => None,
        }
    }

    pub fn callee(&self) -> Option<FunctionId> {
        match self.op {
            Op::Call(function) => Some(function),
            _ => None,
        }
    }

    /// The variable of a path.
    pub fn root(&self) -> Option<VarId> {
        match self.op {
            Op::Index | Op::Field(_) => self.args[0].root(),
            _ => self.as_var(),
        }
    }

    /// The `Index` and `Field` steps of a path, from its variable outwards.
    pub fn steps(&self) -> Vec<&Self> {
        let is_step = |expr: &&Self| matches!(expr.op, Op::Index | Op::Field(_));
        let mut steps: Vec<_> = std::iter::successors(Some(self), |step| step.args.first())
            .take_while(is_step)
            .collect();
        steps.reverse();
        steps
    }

    /// What is evaluated to find a path or a `This`.
    pub fn indexes(&self) -> Vec<&Self> {
        match self.op {
            Op::This(_) => self.args.iter().collect(),
            _ => self
                .steps()
                .iter()
                .filter_map(|step| step.args.get(1))
                .collect(),
        }
    }

    /// What this very operation changes.
    pub fn target(&self) -> Option<&Self> {
        matches!(self.op, Op::Assign | Op::Push | Op::Pop).then(|| &self.args[0])
    }

    /// The video that this very statement changes.
    pub fn edited(&self) -> Option<&Self> {
        match self.op {
            Op::Edit(Edit::Copy) => self.args.last(),
            Op::Edit(Edit::Load { .. } | Edit::Insert | Edit::Delete) => self.args.first(),
            _ => None,
        }
    }

    /// Whether it is a whole video variable, which other names may share.
    pub fn is_video_variable(&self) -> bool {
        self.ty == Type::Video && self.as_var().is_some()
    }

    /// Visits this expression and all within it.
    pub fn each<'a>(&'a self, visit: &mut dyn FnMut(&'a Self)) {
        visit(self);
        self.args.iter().for_each(|arg| arg.each(visit));
    }

    /// Puts other variables in the place of some.
    pub fn rename(&mut self, replacements: &BTreeMap<VarId, VarId>) {
        if let Op::Var(var) = &mut self.op {
            *var = *replacements.get(var).unwrap_or(var);
        }
        self.args
            .iter_mut()
            .for_each(|arg| arg.rename(replacements));
    }

    pub fn any(&self, test: &dyn Fn(&Self) -> bool) -> bool {
        test(self) || self.args.iter().any(|arg| arg.any(test))
    }

    /// Equal but for the places in the text.
    pub fn is_same(&self, other: &Self) -> bool {
        self.op == other.op
            && self.args.len() == other.args.len()
            && self.args.iter().zip(&other.args).all(|(a, b)| a.is_same(b))
    }

    /// Whether it could change a variable or a sample, judged without looking into functions.
    pub fn may_write(&self) -> bool {
        self.any(&|expr| expr.target().is_some() || matches!(expr.op, Op::Call(_)) || expr.draws())
    }

    /// Whether this is a call such as `width(v)`, which looks at no frame.
    pub fn only_describes_videos(&self) -> bool {
        matches!(self.op, Op::Builtin(builtin) if matches!(builtin.kind, Kind::Total | Kind::Checked))
            && self.args.iter().all(|arg| {
                arg.as_var().is_some()
                    || !arg.any(&|part| part.ty == Type::Video || part.callee().is_some())
            })
    }

    pub fn draws(&self) -> bool {
        matches!(self.op, Op::Builtin(builtin) if builtin.kind == Kind::Draws)
    }

    /// Arithmetic on scalar variables that cannot fail, so it may be evaluated at any time or
    /// twice.
    pub fn is_trivial(&self) -> bool {
        !self.any(&|expr| match expr.op {
            Op::Binary(op) if op.divides() && expr.ty.is_whole_number() => {
                expr.args[1].as_int().is_none_or(|divisor| divisor == 0)
            }
            Op::Var(_) => !expr.ty.is_scalar(),
            Op::Const(_)
            | Op::Env(_)
            | Op::Unary(_)
            | Op::Binary(_)
            | Op::And
            | Op::Or
            | Op::Choice => false,
            _ => true,
        })
    }
}
