//! Finds the loops whose rows threads can share: outside any `update`, and in one whose frames must
//! come in order.
//!
//! ```text
//! for each (r, c) held[r * width + c] = max(this(r, c), held[r * width + c] - 1);
//!
//! on each thread, with its rows of `this` and of `held`: for r in its rows { … }
//! ```

use crate::code::{
    Banded, Bands, Code, Effect, Env, Expr, ExprKind, Kernel, Loop, NodeOp, Part, Place, Step,
    Stmt, StmtKind, Uses, VarId, walk,
};
use crate::operator::Binary;
use crate::types::Type;
use std::collections::BTreeMap;
use std::slice::from_ref;

/// A loop with kernels of fewer nodes ends before other threads would have started.
const FEWEST_NODES: usize = 24;
/// The runtime would not share fewer.
const FEWEST_ROWS: i32 = 64;

pub fn share_rows_in_update(block: &mut [Stmt], code: &Code) {
    for stmt in block {
        let uses = Uses::of(from_ref(stmt), code);
        match &mut stmt.kind {
            StmtKind::Loop(repeat) => repeat.bands = bands(repeat, &uses, code),
            _ => {
                (stmt.blocks_mut().into_iter()).for_each(|inner| share_rows_in_update(inner, code))
            }
        }
    }
}

/// For a loop outside any `update`.
pub fn shared_rows(stmt: &Stmt, repeat: &Loop, code: &Code) -> Option<Bands> {
    let count = repeat.count()?;
    let is_short = count
        .bound
        .as_int()
        .is_some_and(|bound| bound < FEWEST_ROWS);
    if !code.works_on_pixels(&repeat.body) || is_short || code.moves_between_frames(stmt) {
        return None;
    }
    let uses = Uses::of(from_ref(stmt), code);
    let mut bands = bands(repeat, &uses, code)?;
    // A video variable has a lock, which threads should not compete for.
    let videos = uses
        .outer
        .iter()
        .filter(|&&var| code[var].ty == Type::Video);
    bands.private.extend(videos);
    bands.planes = None;
    Some(bands)
}

fn bands(repeat: &Loop, uses: &Uses, code: &Code) -> Option<Bands> {
    let count = repeat.count()?;
    let body = Body::of(repeat, count.counter, uses, code);
    let is_worth_it =
        repeat.kernels().is_empty() && body.loops.iter().any(|inner| !is_light(inner));
    if count.step != 1 || count.may_wrap || !is_worth_it || !body.keeps_to_its_row {
        return None;
    }
    let facts = &repeat.facts;
    let mut bands = Bands {
        planes: Some(body.planes.clone()),
        ..Bands::default()
    };
    for &var in &uses.changed {
        // A function needs all the globals in one place.
        if code.is_global(var) && body.calls_use_globals {
            return None;
        } else if let Some(banded) = body.banded(var) {
            bands.arrays.insert(var, banded);
        } else if let Some(&op) = facts.reductions.get(&var) {
            bands.reductions.insert(var, op);
        } else if facts.private.contains(&var) {
            bands.private.insert(var);
        } else {
            return None;
        }
    }
    Some(bands)
}

fn is_light(repeat: &Loop) -> bool {
    let is_small = |kernel: &Kernel| {
        let varying = kernel.needed().into_iter().filter(|&id| kernel[id].varies);
        kernel.effects().next().is_none()
            && !kernel.schedule.has_inner_loops()
            && varying.count() < FEWEST_NODES
    };
    repeat.kernels().first().is_some_and(is_small)
}

/// What the body of a loop over rows does.
struct Body<'a> {
    code: &'a Code,
    uses: &'a Uses,
    counter: VarId,
    /// It has no effect but on variables, and on its own row of `this`.
    keeps_to_its_row: bool,
    calls_use_globals: bool,
    planes: BTreeMap<usize, bool>,
    loops: Vec<&'a Loop>,
    /// The value of each variable that it declares and never changes.
    values: BTreeMap<VarId, &'a Expr>,
    mentions: Vec<VarId>,
    /// Those that it reads or assigns.
    places: Vec<&'a Place>,
}

/// An int that is the same all through the loop.
#[derive(PartialEq)]
enum Fixed {
    Const(i32),
    Env(Env),
    Var(VarId),
}

impl<'a> Body<'a> {
    fn of(repeat: &'a Loop, counter: VarId, uses: &'a Uses, code: &'a Code) -> Self {
        let mut body = Self {
            code,
            uses,
            counter,
            keeps_to_its_row: code.is_quiet(&repeat.body),
            calls_use_globals: false,
            planes: BTreeMap::new(),
            loops: Vec::new(),
            values: BTreeMap::new(),
            mentions: Vec::new(),
            places: Vec::new(),
        };
        walk(&repeat.body, &mut |part| match part {
            Part::Var(var) => body.mentions.push(var),
            Part::Expr(expr) => body.note_expression(expr),
            Part::Stmt(stmt) => match &stmt.kind {
                StmtKind::Break(label) if *label == repeat.label => body.keeps_to_its_row = false,
                StmtKind::Leave | StmtKind::Return(_) => body.keeps_to_its_row = false,
                StmtKind::Loop(inner) => body.loops.push(inner),
                StmtKind::Set { place, .. } => body.places.push(place),
                StmtKind::SetThis { position, .. } => {
                    body.keeps_to_its_row &= body.is_counter(&position.row);
                    body.planes.insert(position.plane.index(), true);
                }
                StmtKind::Declare(var, value) if !code[*var].is_assigned => {
                    _ = body.values.insert(*var, value)
                }
                _ => {}
            },
        });
        body
    }

    fn note_expression(&mut self, expr: &'a Expr) {
        match &expr.kind {
            ExprKind::Get(place) => self.places.push(place),
            ExprKind::Call { function, .. } => {
                self.calls_use_globals |= !self.code[*function].uses.is_empty()
            }
            ExprKind::This(position) => {
                self.keeps_to_its_row &= self.is_counter(&position.row);
                self.planes.entry(position.plane.index()).or_insert(false);
            }
            _ => {}
        }
    }

    /// Looks through the variables that only name a value.
    fn resolved(&self, expr: &'a Expr) -> &'a Expr {
        match expr.as_variable().and_then(|var| self.values.get(&var)) {
            Some(value) => self.resolved(value),
            None => expr,
        }
    }

    fn is_counter(&self, expr: &'a Expr) -> bool {
        self.resolved(expr).as_variable() == Some(self.counter)
    }

    /// How the rows share an array, if every mention of it agrees.
    fn banded(&self, var: VarId) -> Option<Banded> {
        let ty = &self.code[var].ty;
        let places: Vec<_> = self
            .places
            .iter()
            .filter(|place| place.var == var)
            .collect();
        let mentions = self.mentions.iter().filter(|&&other| other == var).count();
        let is_vec = ty.is_on_heap(self.code) || matches!(ty, Type::List(_));
        if !is_vec || places.len() != mentions || self.is_indexed_freely(var) {
            return None;
        }
        let mut parts = places.iter().map(|place| match place.steps.first()? {
            Step::Index { index, .. } => self.part_of_row(index),
            Step::Field(..) => None,
        });
        let first = parts.next()??;
        let key = |part: &Banded| Some((self.fixed(&part.stride)?, self.fixed(&part.reach)?));
        let wanted = Some(key(&first)?);
        parts
            .all(|part| part.and_then(|part| key(&part)) == wanted)
            .then_some(first)
    }

    /// Whether some kernel uses the array other than by reads and writes that move evenly, which are
    /// the only ones that know of bands.
    fn is_indexed_freely(&self, var: VarId) -> bool {
        let in_kernel = |kernel: &Kernel| {
            let is_free = |op: &NodeOp| match op {
                NodeOp::Load(access) | NodeOp::Length(access) | NodeOp::Slice(access) => {
                    access.var == var
                }
                NodeOp::Effect(Effect::Histogram(own), _) => *own == var,
                _ => false,
            };
            kernel.nodes.iter().any(|node| is_free(&node.op))
        };
        self.loops
            .iter()
            .flat_map(|inner| inner.kernels())
            .any(in_kernel)
    }

    /// For an index that is `r`, or `r * stride + c` with `c` from 0 up to some reach.
    fn part_of_row(&self, index: &'a Expr) -> Option<Banded> {
        if self.is_counter(index) {
            let one = Expr::int(1, index.span);
            return Some(Banded {
                stride: one.clone(),
                reach: one,
            });
        }
        self.either_way(index, Binary::Add)
            .find_map(|(start, column)| {
                let (_, stride) = self
                    .either_way(start, Binary::Multiply)
                    .find(|(row, _)| self.is_counter(row))?;
                Some(Banded {
                    stride: self.resolved(stride).clone(),
                    reach: self.resolved(self.bound_of(column)?).clone(),
                })
            })
    }

    /// The operands of this operation, in both orders.
    fn either_way(
        &self,
        expr: &'a Expr,
        wanted: Binary,
    ) -> impl Iterator<Item = (&'a Expr, &'a Expr)> {
        let operation = self.resolved(expr).as_binary();
        let operands = operation.filter(|&(op, ..)| op == wanted).into_iter();
        operands.flat_map(|(_, left, right)| [(left, right), (right, left)])
    }

    /// For the counter of an inner loop that is never negative, a value that it stays below.
    fn bound_of(&self, column: &'a Expr) -> Option<&'a Expr> {
        let counter = self
            .resolved(column)
            .as_variable()
            .filter(|&var| self.code[var].range.low >= 0)?;
        let mut counts = self.loops.iter().filter_map(|inner| inner.count());
        let count = counts.find(|count| {
            count.counter == counter && count.comparison == Binary::Less && !count.may_wrap
        })?;
        Some(&count.bound)
    }

    fn fixed(&self, expr: &Expr) -> Option<Fixed> {
        let is_fixed =
            |var: &VarId| self.uses.outer.contains(var) && !self.uses.changed.contains(var);
        match expr.kind {
            ExprKind::Env(env) => Some(Fixed::Env(env)),
            _ => expr
                .as_int()
                .map(Fixed::Const)
                .or(expr.as_variable().filter(is_fixed).map(Fixed::Var)),
        }
    }
}
