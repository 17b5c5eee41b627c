//! Bounds on each int variable that hold at every point of the script.

use super::{Counted, Effects};
use crate::interval::Interval;
use crate::limits::FRAME_SIDE;
use crate::operator::Const;
use crate::tree::{Env, Expr, Op, Program, StmtKind, Storage, VarId, each_expr, each_stmt};
use crate::types::Type;
use std::collections::HashSet;

pub struct Ranges(Vec<Interval>);

/// One way in which a variable gets a value.
enum Assignment<'a> {
    Value(&'a Expr),
    Step(Counted<'a>),
}

impl Ranges {
    pub fn of(program: &Program, effects: &[Effects]) -> Self {
        let assignments = assignments(program, effects);
        let mut ranges = Self(vec![Interval::INT; program.vars.len()]);
        // Each pass is sound. The second serves variables that depend on ones declared after them.
        for _ in 0..2 {
            for (number, var) in program.vars.iter().enumerate() {
                let initial = match var.storage {
                    Storage::Parameter => Some(Interval::INT),
                    Storage::Coordinate => Some(Interval::new(0, FRAME_SIDE - 1)),
                    // An earlier global's initialiser may see it before its own has run.
                    Storage::Global => Some(Interval::exactly(0)),
                    Storage::Local | Storage::Temporary => None,
                };
                ranges.0[number] = ranges.after(initial, &assignments[number]);
            }
        }
        ranges
    }

    fn after(&self, initial: Option<Interval>, assignments: &[Assignment<'_>]) -> Interval {
        let values = assignments
            .iter()
            .filter_map(|assignment| match assignment {
                Assignment::Value(value) => Some(self.of_expr(value)),
                Assignment::Step(_) => None,
            });
        let mut range = values
            .chain(initial)
            .reduce(Interval::union)
            .unwrap_or(Interval::INT);
        for assignment in assignments {
            if let Assignment::Step(counted) = assignment {
                let furthest = self.furthest(counted) + i64::from(counted.step);
                range = range.union(Interval::new(furthest, furthest));
            }
        }
        range.wrapped()
    }

    /// The furthest that a counter can have got while its loop's body runs.
    fn furthest(&self, counted: &Counted<'_>) -> i64 {
        let bound = self.of_expr(counted.bound);
        let margin = i64::from(!counted.includes_bound());
        if counted.step > 0 {
            bound.high - margin
        } else {
            bound.low + margin
        }
    }

    /// The values that a counter has in its loop's body; `None` if it may wrap round.
    pub fn of_counter(&self, counted: &Counted<'_>, first: &Expr) -> Option<Interval> {
        let first = self.of_expr(first);
        let furthest = self.furthest(counted);
        i32::try_from(furthest + i64::from(counted.step)).ok()?;
        Some(if counted.step > 0 {
            Interval::new(first.low, furthest.max(first.low))
        } else {
            Interval::new(furthest.min(first.high), first.high)
        })
    }

    pub fn of_var(&self, var: VarId) -> Interval {
        self.0[var.0]
    }

    pub fn of_expr(&self, expr: &Expr) -> Interval {
        self.unwrapped(expr).wrapped()
    }

    /// The exact results of an expression's last operation, which may lie outside an int.
    pub fn unwrapped(&self, expr: &Expr) -> Interval {
        let arg = |position: usize| self.of_expr(&expr.args[position]);
        match expr.op {
            _ if expr.ty != Type::Int => Interval::INT,
            Op::Const(Const::Int(value)) => Interval::exactly(value),
            Op::Var(var) => self.of_var(var),
            Op::Env(env) => Self::of_env(env),
            Op::This(_) | Op::Read(..) => Interval::new(0, 65_535),
            Op::Length => Interval::new(0, crate::limits::ELEMENTS as i64),
            Op::Builtin(builtin) if builtin.gives_frame_side() => Interval::new(0, FRAME_SIDE),
            Op::Binary(op) if op.is_comparison() => Interval::BOOL,
            Op::And | Op::Or => Interval::BOOL,
            Op::Unary(op) => arg(0).unary(op),
            Op::Binary(op) => arg(0).binary(op, arg(1)),
            Op::Choice => arg(1).union(arg(2)),
            _ => Interval::INT,
        }
    }

    pub fn of_env(env: Env) -> Interval {
        match env {
            Env::Frame => Interval::new(0, i64::from(i32::MAX) - 1),
            Env::Now => Interval::INT,
            Env::Peak => Interval::new(255, 65_535),
            Env::Width(_) | Env::Height(_) => Interval::new(1, FRAME_SIDE),
        }
    }
}

/// For each variable, all that assigns it whole.
fn assignments<'a>(program: &'a Program, effects: &[Effects]) -> Vec<Vec<Assignment<'a>>> {
    let mut found: Vec<_> = program.vars.iter().map(|_| Vec::new()).collect();
    let mut steps = HashSet::new();
    for block in program.blocks() {
        each_stmt(block, &mut |stmt| match &stmt.kind {
            StmtKind::Declare(var, value) => found[var.0].push(Assignment::Value(value)),
            StmtKind::Loop(repeat) if let Some(counted) = Counted::of(repeat, effects) => {
                steps.insert(std::ptr::from_ref(counted.assignment));
                found[counted.counter.0].push(Assignment::Step(counted));
            }
            _ => {}
        });
        each_expr(block, &mut |expr| match expr.op {
            Op::Let(temporary) => found[temporary.0].push(Assignment::Value(&expr.args[0])),
            Op::Assign if !steps.contains(&std::ptr::from_ref(expr)) => {
                if let Some(var) = expr.args[0].as_var() {
                    found[var.0].push(Assignment::Value(&expr.args[1]));
                }
            }
            _ => {}
        });
    }
    found
}
