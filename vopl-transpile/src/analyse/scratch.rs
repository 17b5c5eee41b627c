//! Finds scratch variables: those that only one loop's body names, and that every round sets before
//! it reads them. They carry nothing from round to round, wherever they are declared.
//!
//! ```text
//! int w[3], k;
//! for each (r, c) { k = 0; for (int x = c - 1; x <= c + 1; x++) w[k++] = v(r, x); … w[1] … }
//! ```
//!
//! To see that `w` is filled, the body is run on ints that are known up to a common unknown.

use super::{Effects, Ranges, Usage};
use crate::interval::Interval;
use crate::operator::Binary;
use crate::source::Span;
use crate::tree::{Expr, Op, Program, Stmt, StmtKind, VarId, Vars, each_expr, each_stmt};
use crate::types::Type;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

/// The most values in a variable that is followed.
const MOST_CELLS: u64 = 256;
/// After this many statements, no more loops are followed round by round.
const MOST_STEPS: usize = 30_000;

/// Each scratch variable, with the innermost loop for which it is one.
pub struct Scratch(HashMap<VarId, Span>);

impl Scratch {
    pub fn of(program: &Program, effects: &[Effects], ranges: &Ranges) -> Self {
        let everywhere = count_mentions(program.blocks());
        let mut found = HashMap::new();
        let mut examine = |stmt: &Stmt| {
            let Some(body) = stmt.loop_body() else { return };
            let usage = Usage::of(body, effects);
            let here = count_mentions([body]);
            let mut candidates = usage.written;
            candidates.retain(|var| {
                here.get(var) == everywhere.get(var)
                    && program[*var].ty.values(program) <= MOST_CELLS
            });
            if candidates.is_empty() {
                return;
            }
            let mut run = Run {
                program,
                effects,
                ranges,
                candidates,
                state: Some(State::default()),
                jumps: Jumps::default(),
                steps: 0,
            };
            run.block(body);
            found.extend(run.candidates.into_iter().map(|var| (var, stmt.span)));
        };
        for block in program.blocks() {
            each_stmt(block, &mut |stmt| {
                if let StmtKind::Update(update) = &stmt.kind {
                    each_stmt(&update.body, &mut examine);
                }
            });
        }
        Self(found)
    }

    /// Whether `var` is scratch for the statement at `span`, or for a loop within it.
    pub fn is_within(&self, var: VarId, span: Span) -> bool {
        self.0
            .get(&var)
            .is_some_and(|own| span.start <= own.start && own.end <= span.end)
    }
}

fn count_mentions<'a>(blocks: impl IntoIterator<Item = &'a [Stmt]>) -> HashMap<VarId, usize> {
    let mut mentions = HashMap::new();
    for block in blocks {
        each_expr(block, &mut |expr| {
            if let Some(var) = expr.as_var() {
                *mentions.entry(var).or_default() += 1;
            }
        });
    }
    mentions
}

/// An int that is `offset` more than the variable `base` is now, or than zero, without wrapping.
#[derive(Clone, Copy, PartialEq)]
struct Known {
    base: Option<VarId>,
    offset: i32,
}

/// What holds on every path to a point.
#[derive(Clone, Default)]
struct State {
    ints: BTreeMap<VarId, Known>,
    /// The values that have been set, each by its position in its flattened variable.
    cells: BTreeSet<(VarId, u64)>,
}

/// The states in which the innermost loop's body has been left.
#[derive(Default)]
struct Jumps {
    broken: Option<State>,
    continued: Option<State>,
}

struct Run<'a> {
    program: &'a Program,
    effects: &'a [Effects],
    ranges: &'a Ranges,
    /// A variable is dropped from these when it may be read before it is set.
    candidates: Vars,
    /// `None` where no path leads.
    state: Option<State>,
    jumps: Jumps,
    steps: usize,
}

impl Known {
    fn exactly(offset: i32) -> Self {
        Self { base: None, offset }
    }

    fn value(self) -> Option<i32> {
        self.base.is_none().then_some(self.offset)
    }
}

/// Makes `state` hold for the paths of `other` too.
fn join(state: &mut Option<State>, other: Option<State>) {
    match (state, other) {
        (Some(state), Some(other)) => {
            state
                .ints
                .retain(|var, known| other.ints.get(var) == Some(known));
            state.cells.retain(|cell| other.cells.contains(cell));
        }
        (state @ None, other) => *state = other,
        (Some(_), None) => {}
    }
}

impl Run<'_> {
    fn block(&mut self, block: &[Stmt]) {
        for stmt in block {
            if self.state.is_none() || self.candidates.is_empty() {
                return;
            }
            self.steps += 1;
            self.statement(stmt);
        }
    }

    fn statement(&mut self, stmt: &Stmt) {
        match &stmt.kind {
            StmtKind::Declare(var, value) => {
                let value = self.expr(value);
                self.set(*var, value);
            }
            StmtKind::Evaluate(expr) => drop(self.expr(expr)),
            StmtKind::Block(inner) => self.block(inner),
            StmtKind::If(condition, yes, no) => {
                self.branch(condition, &mut |run, holds| {
                    run.block(if holds { yes } else { no })
                });
            }
            StmtKind::Loop(repeat) => self.repeat(stmt, Some(&repeat.condition), &repeat.step),
            StmtKind::Each(each) => {
                self.set(each.row, None);
                self.set(each.column, None);
                self.repeat(stmt, None, &[]);
            }
            StmtKind::Update(_) => self.candidates.clear(),
            StmtKind::Break => join(&mut self.jumps.broken, self.state.take()),
            StmtKind::Continue => join(&mut self.jumps.continued, self.state.take()),
            StmtKind::Return(value) => {
                value.iter().for_each(|value| _ = self.expr(value));
                self.state = None;
            }
        }
    }

    fn branch(&mut self, condition: &Expr, side: &mut dyn FnMut(&mut Self, bool)) {
        if let Some(value) = self.expr(condition).and_then(Known::value) {
            return side(self, value != 0);
        }
        let before = self.state.clone();
        side(self, true);
        let yes = std::mem::replace(&mut self.state, before);
        side(self, false);
        join(&mut self.state, yes);
    }

    fn repeat(&mut self, stmt: &Stmt, condition: Option<&Expr>, step: &[Stmt]) {
        let body = stmt.loop_body().expect("this is a loop");
        let test = |run: &mut Self| run.expr(condition?)?.value();
        let round = |run: &mut Self| {
            run.steps += 1;
            run.block(body);
            join(&mut run.state, run.jumps.continued.take());
            run.block(step);
        };
        let outer = std::mem::take(&mut self.jumps);
        while self.state.is_some() {
            match test(self) {
                Some(0) => break,
                Some(_) if self.steps < MOST_STEPS => round(self),
                _ => {
                    // One round that knows nothing of what the loop changes stands for all the
                    // rest: later ones only find more cells set.
                    let usage = Usage::of(std::slice::from_ref(stmt), self.effects);
                    usage.written.iter().for_each(|&var| self.set(var, None));
                    let ended = self.state.clone();
                    test(self);
                    round(self);
                    self.state = ended;
                    break;
                }
            }
        }
        let broken = std::mem::replace(&mut self.jumps, outer).broken;
        join(&mut self.state, broken);
    }

    fn expr(&mut self, expr: &Expr) -> Option<Known> {
        let args = &expr.args[..];
        match expr.op {
            Op::Const(_) => return expr.as_int().map(Known::exactly),
            Op::Var(_) | Op::Index | Op::Field(_) => return self.read(expr),
            Op::Assign if args[0].root().is_some() => return self.assign(&args[0], &args[1]),
            Op::Binary(op) => {
                let left = self.expr(&args[0]);
                let right = self.expr(&args[1]);
                // The right side may have changed the left one's base.
                return self.binary(op, left.filter(|_| !args[1].may_write())?, right?);
            }
            Op::And | Op::Or | Op::Choice => self.branch(&args[0], &mut |run, holds| {
                let next = match expr.op {
                    Op::Choice => Some(&args[if holds { 1 } else { 2 }]),
                    _ => (holds == (expr.op == Op::And)).then(|| &args[1]),
                };
                next.into_iter().for_each(|next| _ = run.expr(next));
            }),
            Op::Let(temporary) => {
                let value = self.expr(&args[0]);
                self.set(temporary, value);
                return self.expr(&args[1]);
            }
            Op::Comma => return args.iter().fold(None, |_, part| self.expr(part)),
            _ => args.iter().for_each(|arg| _ = self.expr(arg)),
        }
        if let Some(function) = expr.callee() {
            let writes = &self.effects[function.0].writes;
            writes.iter().for_each(|&global| self.set(global, None));
        }
        None
    }

    fn binary(&self, op: Binary, left: Known, right: Known) -> Option<Known> {
        let (base, offset) = match (op, left.base, right.base) {
            (_, None, None) => (None, op.on_ints(left.offset, right.offset)?),
            (Binary::Add, base, None) | (Binary::Add, None, base) => {
                (base, left.offset.checked_add(right.offset)?)
            }
            (Binary::Subtract, base, None) => (base, left.offset.checked_sub(right.offset)?),
            (_, a, b) if a == b && (op.is_comparison() || op == Binary::Subtract) => {
                (None, op.on_ints(left.offset, right.offset)?)
            }
            _ => return None,
        };
        let range = base.map_or(Interval::exactly(0), |base| self.ranges.of_var(base));
        let cannot_wrap = range
            .binary(Binary::Add, Interval::exactly(offset))
            .is_within(Interval::INT);
        cannot_wrap.then_some(Known { base, offset })
    }

    fn set(&mut self, var: VarId, value: Option<Known>) {
        if let Some(state) = &mut self.state {
            state.ints.remove(&var);
            state.ints.extend(value.map(|value| (var, value)));
            state.ints.retain(|_, known| known.base != Some(var));
        }
    }

    fn read(&mut self, path: &Expr) -> Option<Known> {
        let (var, cells, _) = self.locate(path);
        self.require(var, cells);
        if path.as_var().is_none() || path.ty != Type::Int {
            return None;
        }
        let range = self.ranges.of_var(var);
        let unknown = match range.low == range.high {
            true => Known::exactly(range.low as i32),
            false => Known {
                base: Some(var),
                offset: 0,
            },
        };
        Some(
            self.state
                .as_ref()?
                .ints
                .get(&var)
                .copied()
                .unwrap_or(unknown),
        )
    }

    fn require(&mut self, var: VarId, mut cells: Range<u64>) {
        if let Some(state) = &self.state
            && self.candidates.contains(&var)
            && !cells.all(|cell| state.cells.contains(&(var, cell)))
        {
            self.candidates.remove(&var);
        }
    }

    fn assign(&mut self, target: &Expr, value: &Expr) -> Option<Known> {
        let (var, cells, is_exact) = self.locate(target);
        let known = self.expr(value);
        // Whether a list has an element depends on its length.
        if target
            .steps()
            .iter()
            .any(|step| matches!(step.args[0].ty, Type::List(_)))
        {
            self.require(var, cells);
        } else if is_exact && self.candidates.contains(&var) {
            self.state
                .as_mut()?
                .cells
                .extend(cells.map(|cell| (var, cell)));
        }
        if target.as_var().is_some() {
            self.set(var, known);
        }
        known.filter(|known| known.base != Some(var))
    }

    /// A path's variable, the cells that it may name, and whether it names them all.
    fn locate(&mut self, path: &Expr) -> (VarId, Range<u64>, bool) {
        let program = self.program;
        let var = path.root().expect("a path has a variable");
        let mut cells = 0..program[var].ty.values(program);
        let mut is_exact = true;
        for step in path.steps() {
            let index = step.args.get(1).and_then(|index| self.expr(index)?.value());
            let size = step.ty.values(program);
            let skipped = match (&step.op, &step.args[0].ty, index) {
                (Op::Field(field), Type::Struct(id), _) => {
                    let earlier = &program[*id].fields[..*field];
                    Some(earlier.iter().map(|(_, ty)| ty.values(program)).sum())
                }
                (_, Type::Array(_, length), Some(index)) if (index as usize) < *length => {
                    Some(index as u64 * size)
                }
                _ => None,
            };
            match skipped.filter(|_| is_exact) {
                Some(skipped) => cells = cells.start + skipped..cells.start + skipped + size,
                None => is_exact = false,
            }
        }
        (var, cells, is_exact)
    }
}
