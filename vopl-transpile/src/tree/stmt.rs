//! Statements.

use super::{Expr, Plane, VarId};
use crate::source::Span;
use std::collections::BTreeSet;

pub type Block = Vec<Stmt>;

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    Declare(VarId, Expr),
    Evaluate(Expr),
    Block(Block),
    /// The condition is an int.
    If(Expr, Block, Block),
    Loop(Box<Loop>),
    Each(Box<Each>),
    Update(Box<Update>),
    Break,
    Continue,
    Return(Option<Expr>),
}

#[derive(Clone, Debug)]
pub struct Loop {
    pub condition: Expr,
    pub body: Block,
    /// Runs after the body and after `continue`.
    pub step: Block,
}

/// `for each`.
#[derive(Clone, Debug)]
pub struct Each {
    pub row: VarId,
    pub column: VarId,
    pub plane: Option<Plane>,
    pub body: Block,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum View {
    Yuv,
    Rgb,
    /// Whichever the video is in.
    Own,
}

#[derive(Clone, Debug)]
pub struct Update {
    /// A path, whose indexes are evaluated before the range.
    pub video: Expr,
    pub range: Option<[Expr; 2]>,
    pub body: Block,
    pub planes: Planes,
}

/// How the block of an `update` sees its frame. A plane is given by its index in the view.
#[derive(Clone, Debug, Hash)]
pub struct Planes {
    pub view: View,
    /// Those that the block may read or write.
    pub used: BTreeSet<usize>,
    pub written: BTreeSet<usize>,
    /// The written planes that a video without them gains.
    pub added: BTreeSet<usize>,
}

impl Stmt {
    pub fn exprs(&self) -> Vec<&Expr> {
        match &self.kind {
            StmtKind::Declare(_, expr) | StmtKind::Evaluate(expr) | StmtKind::If(expr, ..) => {
                vec![expr]
            }
            StmtKind::Loop(repeat) => vec![&repeat.condition],
            StmtKind::Return(value) => value.iter().collect(),
            StmtKind::Update(update) => [&update.video]
                .into_iter()
                .chain(update.range.iter().flatten())
                .collect(),
            _ => Vec::new(),
        }
    }

    pub fn blocks(&self) -> Vec<&Block> {
        match &self.kind {
            StmtKind::Block(block) => vec![block],
            StmtKind::If(_, yes, no) => vec![yes, no],
            StmtKind::Loop(repeat) => vec![&repeat.body, &repeat.step],
            StmtKind::Each(each) => vec![&each.body],
            StmtKind::Update(update) => vec![&update.body],
            _ => Vec::new(),
        }
    }

    pub fn blocks_mut(&mut self) -> Vec<&mut Block> {
        match &mut self.kind {
            StmtKind::Block(block) => vec![block],
            StmtKind::If(_, yes, no) => vec![yes, no],
            StmtKind::Loop(repeat) => vec![&mut repeat.body, &mut repeat.step],
            StmtKind::Each(each) => vec![&mut each.body],
            StmtKind::Update(update) => vec![&mut update.body],
            _ => Vec::new(),
        }
    }

    pub fn is_loop(&self) -> bool {
        matches!(self.kind, StmtKind::Loop(_) | StmtKind::Each(_))
    }

    pub fn loop_body(&self) -> Option<&[Stmt]> {
        match &self.kind {
            StmtKind::Loop(repeat) => Some(&repeat.body),
            StmtKind::Each(each) => Some(&each.body),
            _ => None,
        }
    }

    /// The `break`s and `continue`s in this statement that belong to a loop around it.
    pub fn loose_jumps(&self) -> Vec<&Self> {
        match self.kind {
            StmtKind::Break | StmtKind::Continue => vec![self],
            _ if self.is_loop() => Vec::new(),
            _ => self
                .blocks()
                .into_iter()
                .flatten()
                .flat_map(Self::loose_jumps)
                .collect(),
        }
    }
}

/// Visits every statement, outer ones first.
pub fn each_stmt<'a>(block: &'a [Stmt], visit: &mut dyn FnMut(&'a Stmt)) {
    for stmt in block {
        visit(stmt);
        stmt.blocks()
            .into_iter()
            .for_each(|inner| each_stmt(inner, visit));
    }
}

pub fn each_expr<'a>(block: &'a [Stmt], visit: &mut dyn FnMut(&'a Expr)) {
    each_stmt(block, &mut |stmt| {
        stmt.exprs().into_iter().for_each(|expr| expr.each(visit))
    });
}

/// Visits each whole expression of a block that holds no `update` of a video.
pub fn each_root_mut(block: &mut [Stmt], visit: &mut dyn FnMut(&mut Expr)) {
    for stmt in block {
        match &mut stmt.kind {
            StmtKind::Declare(_, expr)
            | StmtKind::Evaluate(expr)
            | StmtKind::If(expr, ..)
            | StmtKind::Return(Some(expr)) => visit(expr),
            StmtKind::Loop(repeat) => visit(&mut repeat.condition),
            _ => {}
        }
        (stmt.blocks_mut().into_iter()).for_each(|inner| each_root_mut(inner, visit));
    }
}
