//! Finds which frames of which videos a block may read. A pipe can then forget the others.

use super::{Constants, Counted, Usage};
use crate::builtins::Kind;
use crate::operator::{Binary, Const, Unary};
use crate::tree::{Env, Expr, Op, Program, Reach, Reading, Stmt, StmtKind, VarId, View};
use crate::types::Type;
use std::collections::{BTreeMap, HashMap};

/// Further than this is not worth keeping in memory.
const NEAR: i64 = 64;

/// A value from `low` to `high`, plus `frame` if `is_relative`.
#[derive(Clone, Copy)]
struct Offset {
    is_relative: bool,
    low: i64,
    high: i64,
}

struct Walk<'a> {
    program: &'a Program,
    constants: &'a Constants,
    known: HashMap<VarId, Offset>,
    found: BTreeMap<(VarId, View), Reach>,
}

/// `usage` is that of `body`.
pub fn readings(
    body: &[Stmt],
    usage: &Usage,
    program: &Program,
    constants: &Constants,
) -> Vec<Reading> {
    let mut walk = Walk {
        program,
        constants,
        known: HashMap::new(),
        found: BTreeMap::new(),
    };
    walk.block(body);
    usage
        .through_calls
        .iter()
        .filter(|&&var| program[var].ty == Type::Video)
        .for_each(|&video| walk.passed_on(video));
    let outer = walk
        .found
        .into_iter()
        .filter(|((video, _), _)| !usage.declared.contains(video));
    outer
        .map(|((video, view), reach)| Reading { video, view, reach })
        .collect()
}

impl Walk<'_> {
    fn block(&mut self, block: &[Stmt]) {
        let mut last_assigned = None;
        for stmt in block {
            stmt.exprs().iter().for_each(|expr| self.expr(expr));
            let counter = match &stmt.kind {
                StmtKind::Loop(repeat) => {
                    Counted::of(repeat, &self.program.effects).and_then(|counted| {
                        let (_, first): (_, Offset) =
                            last_assigned.filter(|(var, _)| *var == counted.counter)?;
                        let last = self
                            .offset(counted.bound)
                            .filter(|last| last.is_relative == first.is_relative)?;
                        let Offset { low, high, .. } = first;
                        let (low, high) = if counted.step > 0 {
                            (low, last.high)
                        } else {
                            (last.low, high)
                        };
                        Some((counted.counter, Offset { low, high, ..first }))
                    })
                }
                _ => None,
            };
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

    fn expr(&mut self, expr: &Expr) {
        match expr.op {
            Op::Read(video, plane) => {
                let near = self.offset(&expr.args[0]).filter(|offset| {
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
            }
            Op::Builtin(builtin)
                if matches!(builtin.kind, Kind::Total | Kind::Checked)
                    && expr.args.iter().all(|arg| arg.as_var().is_some()) =>
            {
                return;
            }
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
            _ => match self.constants.scalar(expr)? {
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
