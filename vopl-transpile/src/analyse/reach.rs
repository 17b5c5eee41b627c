//! Finds which frames of which videos a block may read. A pipe can then forget the others.

use super::{Counted, Facts, Usage};
use crate::operator::{Binary, Const, Unary};
use crate::tree::{Env, Expr, Op, Program, Stmt, StmtKind, VarId, View};
use crate::types::Type;
use std::collections::{BTreeMap, HashMap};

/// Which frames of a video a block may read, relative to its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// From this many before it to this many after it.
    Near(u32, u32),
    Anywhere,
}

/// A video variable from outside that a block reads.
#[derive(Clone, Debug)]
pub struct Reading {
    pub video: VarId,
    pub view: View,
    pub reach: Reach,
}

/// Further than this is not worth keeping in memory.
const NEAR: i64 = 64;

/// A value from `low` to `high`, plus `frame` if `is_relative`.
#[derive(Clone, Copy)]
struct Offset {
    is_relative: bool,
    low: i64,
    high: i64,
}

struct Search<'a> {
    program: &'a Program,
    facts: &'a Facts,
    known: HashMap<VarId, Offset>,
    found: BTreeMap<(VarId, View), Reach>,
}

/// `usage` is that of `body`.
pub fn readings(body: &[Stmt], usage: &Usage, program: &Program, facts: &Facts) -> Vec<Reading> {
    let mut search = Search {
        program,
        facts,
        known: HashMap::new(),
        found: BTreeMap::new(),
    };
    search.block(body);
    usage
        .through_calls
        .iter()
        .filter(|&&var| program[var].ty == Type::Video)
        .for_each(|&video| search.passed_on(video));
    let outer = search
        .found
        .into_iter()
        .filter(|((video, _), _)| !usage.declared.contains(video));
    outer
        .map(|((video, view), reach)| Reading { video, view, reach })
        .collect()
}

impl Search<'_> {
    fn block(&mut self, block: &[Stmt]) {
        let mut last_assigned = None;
        for stmt in block {
            stmt.exprs().iter().for_each(|expr| self.expr(expr));
            let counter = last_assigned.and_then(|start| self.counter(stmt, start));
            self.known.extend(counter);
            stmt.blocks()
                .into_iter()
                .for_each(|inner| self.block(inner));
            if let Some((var, _)) = counter {
                self.known.remove(&var);
            }
            last_assigned = match &stmt.kind {
                StmtKind::Declare(var, value) => Some(*var).zip(self.offset(value)),
                StmtKind::Evaluate(Expr {
                    op: Op::Assign,
                    args,
                    ..
                }) => args[0].as_var().zip(self.offset(&args[1])),
                _ => None,
            };
            self.known
                .extend(last_assigned.filter(|(var, _)| !self.program[*var].is_assigned));
        }
    }

    /// The values of a loop's counter, if the statement before has started it at `first`.
    fn counter(&self, stmt: &Stmt, (var, first): (VarId, Offset)) -> Option<(VarId, Offset)> {
        let StmtKind::Loop(repeat) = &stmt.kind else {
            return None;
        };
        let counted =
            Counted::of(repeat, &self.facts.effects).filter(|counted| counted.counter == var)?;
        let last = self
            .offset(counted.bound)
            .filter(|last| last.is_relative == first.is_relative)?;
        let values = if counted.step > 0 {
            Offset {
                high: last.high,
                ..first
            }
        } else {
            Offset {
                low: last.low,
                ..first
            }
        };
        Some((var, values))
    }

    fn expr(&mut self, expr: &Expr) {
        match expr.op {
            Op::Read(plane) if let Some(video) = expr.args[0].as_var() => {
                let near = self.offset(&expr.args[1]).filter(|offset| {
                    offset.is_relative && -NEAR <= offset.low && offset.high <= NEAR
                });
                let reach = self
                    .found
                    .entry((video, plane.view()))
                    .or_insert(Reach::Near(0, 0));
                *reach = match (*reach, near) {
                    (Reach::Near(before, after), Some(Offset { low, high, .. })) => Reach::Near(
                        before.max(low.min(0).unsigned_abs() as u32),
                        after.max(high.max(0) as u32),
                    ),
                    _ => Reach::Anywhere,
                };
                return expr.args[1..].iter().for_each(|arg| self.expr(arg));
            }
            _ if expr.only_describes_videos() => return,
            Op::Var(video) if expr.ty == Type::Video => self.passed_on(video),
            Op::Let(temporary) => self
                .known
                .extend(self.offset(&expr.args[0]).map(|offset| (temporary, offset))),
            _ => {}
        }
        expr.args.iter().for_each(|arg| self.expr(arg));
    }

    fn passed_on(&mut self, video: VarId) {
        self.found.insert((video, View::Own), Reach::Anywhere);
    }

    fn offset(&self, expr: &Expr) -> Option<Offset> {
        let arg = |position: usize| self.offset(&expr.args[position]);
        let (is_relative, low, high) = match expr.op {
            Op::Env(Env::Frame) => (true, 0, 0),
            Op::Var(var) if self.known.contains_key(&var) => return Some(self.known[&var]),
            Op::Unary(Unary::Negate) => arg(0)
                .filter(|a| !a.is_relative)
                .map(|a| (false, -a.high, -a.low))?,
            Op::Binary(op) => match (op, arg(0)?, arg(1)?) {
                (Binary::Add, a, b) if !(a.is_relative && b.is_relative) => (
                    a.is_relative || b.is_relative,
                    a.low + b.low,
                    a.high + b.high,
                ),
                (Binary::Subtract, a, b) if !b.is_relative => {
                    (a.is_relative, a.low - b.high, a.high - b.low)
                }
                (Binary::Max, a, b) | (Binary::Max, b, a)
                    if a.is_relative && !b.is_relative && b.high <= 0 =>
                {
                    (true, a.low, a.high.max(0))
                }
                _ => return None,
            },
            _ => match self.facts.constants.scalar(expr)? {
                Const::Int(value) => (false, value.into(), value.into()),
                _ => return None,
            },
        };
        (low.abs().max(high.abs()) < 1 << 20).then_some(Offset {
            is_relative,
            low,
            high,
        })
    }
}
