//! Guesses how much of a run is the script's own code, and not the runtime's. Only that is slower on
//! the stack machine.

use super::{Counted, Facts};
use crate::builtins::Kind;
use crate::tree::{Expr, Loop, Op, Program, Stmt, StmtKind, each_expr};

/// For a loop over a list, a string or a video's frames, or one that calls on the runtime each time.
const USUAL_ITERATIONS: f64 = 1e3;
/// For any other loop without a known bound, and for recursion: it may be a long computation.
const UNKNOWN_ITERATIONS: f64 = 3e6;
/// For an `update`, which may go over every pixel of a long video.
const UPDATE_OPERATIONS: f64 = 1e10;
/// A counter with a wider range has no bound but that of its type.
const WIDEST_KNOWN_RANGE: i64 = i32::MAX as i64 - 2;

/// How many operations a run takes, within a few powers of ten.
pub fn operations(program: &Program, facts: &Facts) -> f64 {
    let mut estimate = Estimate {
        program,
        facts,
        of_functions: vec![None; facts.effects.len()],
    };
    // Callees come out cheaper than their callers, so this finds `main` or the globals.
    let blocks = program.blocks().map(|block| estimate.block(block));
    blocks.fold(0.0, f64::max)
}

struct Estimate<'a> {
    program: &'a Program,
    facts: &'a Facts,
    of_functions: Vec<Option<f64>>,
}

impl Estimate<'_> {
    fn block(&mut self, block: &[Stmt]) -> f64 {
        block.iter().map(|stmt| self.statement(stmt)).sum()
    }

    fn statement(&mut self, stmt: &Stmt) -> f64 {
        let own: f64 = stmt.exprs().into_iter().map(|expr| self.expr(expr)).sum();
        let inner: f64 = stmt
            .blocks()
            .into_iter()
            .map(|block| self.block(block))
            .sum();
        match &stmt.kind {
            StmtKind::Update(_) => UPDATE_OPERATIONS,
            StmtKind::Loop(repeat) => self.iterations(repeat) * (own + inner),
            _ => own + inner,
        }
    }

    fn expr(&mut self, expr: &Expr) -> f64 {
        let operands: f64 = expr.args.iter().map(|arg| self.expr(arg)).sum();
        let Some(callee) = expr.callee() else {
            return 1.0 + operands;
        };
        let body = self.of_functions[callee.0].unwrap_or_else(|| {
            // A call within itself is covered by the factor below.
            self.of_functions[callee.0] = Some(0.0);
            let once = self.block(&self.program[callee].body);
            let is_recursive = self.facts.effects[callee.0].is_recursive;
            *self.of_functions[callee.0].insert(
                once * if is_recursive {
                    UNKNOWN_ITERATIONS
                } else {
                    1.0
                },
            )
        });
        1.0 + operands + body
    }

    fn iterations(&self, repeat: &Loop) -> f64 {
        let is_a_length = |part: &Expr| match part.op {
            Op::Builtin(builtin) => ["length", "frames", "duration"].contains(&builtin.name),
            ref other => *other == Op::Length,
        };
        if repeat.condition.any(&is_a_length) {
            return USUAL_ITERATIONS;
        }
        if let Some(counted) = Counted::of(repeat, &self.facts.effects) {
            let range = self.facts.ranges.of_expr(&counted.assignment.args[0]);
            if range.high - range.low < WIDEST_KNOWN_RANGE {
                return (range.high - range.low) as f64 / f64::from(counted.step).abs();
            }
        }
        let mut calls_on_the_runtime = false;
        each_expr(&repeat.body, &mut |part| {
            calls_on_the_runtime |= match part.op {
                Op::Builtin(builtin) => {
                    matches!(builtin.kind, Kind::Clip | Kind::Io | Kind::Writes)
                }
                ref other => matches!(other, Op::Edit(_)),
            };
        });
        if calls_on_the_runtime {
            USUAL_ITERATIONS
        } else {
            UNKNOWN_ITERATIONS
        }
    }
}
