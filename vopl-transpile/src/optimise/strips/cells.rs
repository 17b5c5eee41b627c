//! Arrays of which each lane has its own, and that are indexed by more than constants.

use super::carried::INDEX_BIAS;
use crate::code::{
    Cells, Effect, Expr, ExprKind, Loop, NodeId, Part, Place, Scalar, Selector, Stmt, StmtKind,
    VarId, walk,
};
use crate::interval::Interval;
use crate::operator::Binary::{Add, Multiply, Subtract};
use crate::optimise::access::{MOST_PARTS, Path};
use crate::optimise::narrow::holding;
use crate::optimise::trace::{Traced, Tracer, Value};
use crate::source::Span;
use crate::types::Type;
use std::collections::BTreeMap;

const MOST_CELLS: u64 = 4096;
/// Among so few, choosing by selects is quicker.
const MOST_SELECTS: i64 = 4;

impl Tracer<'_> {
    pub fn has_cells(&self, var: VarId) -> bool {
        let Some(state) = &self.strips else {
            return false;
        };
        let is_large_local = !self.candidate.changed.contains(&var)
            && !self.candidate.outer.contains(&var)
            && self.code[var].ty.values(self.code) > MOST_PARTS;
        state.hints.cells.contains_key(&var) || is_large_local && self.fits_cells(var)
    }

    /// Whether a variable that starts the same in all lanes indexes a short array of theirs in a loop.
    pub(super) fn is_short_index(&self, var: VarId, value: NodeId, repeat: &Loop) -> bool {
        let mut is_index = false;
        walk(&repeat.body, &mut |part| {
            let place = match part {
                Part::Expr(Expr {
                    kind: ExprKind::Get(place),
                    ..
                })
                | Part::Stmt(Stmt {
                    kind: StmtKind::Set { place, .. },
                    ..
                }) => place,
                _ => return,
            };
            let is_short = self.code[place.var].ty.values(self.code) <= 256 - 2 * INDEX_BIAS as u64;
            is_index |= is_short
                && self.has_cells(place.var)
                && place.indexes().any(|index| is_near(index, var));
        });
        is_index && !self.graph[value].varies
    }

    fn fits_cells(&self, var: VarId) -> bool {
        let ty = &self.code[var].ty;
        matches!(ty, Type::Array(..))
            && ty.shape().1.is_scalar()
            && ty.values(self.code) <= MOST_CELLS
    }

    /// Moves an array to memory, if an index would otherwise choose among many of its elements.
    pub fn check_choices(&mut self, path: &Path, span: Span) -> Traced<()> {
        let var = path.var;
        let is_open = |&(_, index): &(Selector, NodeId)| {
            let range = self.graph[index].range;
            range.high - range.low >= MOST_SELECTS
        };
        let is_own =
            !self.candidate.changed.contains(&var) || self.candidate.row.private.contains(&var);
        if self.strips.is_none()
            || !is_own
            || !self.fits_cells(var)
            || !path.steps.iter().any(is_open)
        {
            return Ok(());
        }
        let range = self.sample_range();
        self.retry(span, |hints| _ = hints.cells.insert(var, range))
    }

    fn cell_range(&mut self, var: VarId) -> Interval {
        let samples = self.sample_range();
        let is_int = Scalar::of(self.code[var].ty.shape().1) == Some(Scalar::Int);
        let range = *self.strip_state().hints.cells.entry(var).or_insert(samples);
        if is_int { range } else { Interval::INT }
    }

    fn cells_of(&mut self, var: VarId) -> Cells {
        let ty = &self.code[var].ty;
        Cells {
            len: ty.values(self.code) as usize,
            ty: Scalar::of(ty.shape().1).expect("cells hold scalars"),
            lane: holding(self.cell_range(var), true),
        }
    }

    pub(super) fn describe_cells(&mut self) -> BTreeMap<VarId, Cells> {
        let vars: Vec<_> = self.strip_state().hints.cells.keys().copied().collect();
        vars.into_iter()
            .map(|var| (var, self.cells_of(var)))
            .collect()
    }

    pub fn declare_cells(&mut self, var: VarId, value: &Expr, span: Span) -> Traced<()> {
        if matches!(value.kind, ExprKind::Zero) {
            self.cell_range(var);
            self.effect(
                Effect::ClearCells(var),
                Vec::new(),
                Scalar::Bool,
                Interval::BOOL,
            );
            return Ok(());
        }
        let value = self.value(value)?;
        self.fill_cells(var, &value, span)
    }

    pub fn fill_cells(&mut self, var: VarId, value: &Value, span: Span) -> Traced<()> {
        let first = self.graph.int(0);
        self.write_from(var, first, value, span)
    }

    /// The position of the place's first scalar.
    fn first_cell(&mut self, place: &Place) -> Traced<NodeId> {
        let indexes = self.path(place)?.indexes();
        let mut position = self.graph.int(0);
        for (dimension, length) in self.code[place.var].ty.shape().0.into_iter().enumerate() {
            position = self.graph.with_int(Multiply, position, length as i32);
            if let Some(&index) = indexes.get(dimension) {
                position = self.graph.binary(Add, position, index);
            }
        }
        Ok(position)
    }

    fn cell_index(&mut self, first: NodeId, offset: i32) -> NodeId {
        let index = self.graph.with_int(Add, first, offset);
        if self.graph[index].varies {
            self.spread(index)
        } else {
            index
        }
    }

    pub(super) fn read_cells(&mut self, place: &Place, span: Span) -> Traced<Value> {
        let var = place.var;
        let first = self.first_cell(place)?;
        let ty = self.cells_of(var).ty;
        let range = self.cell_range(var);
        let mut offsets = 0..;
        self.filled(&place.ty, span, &mut |tracer, _, _| {
            let index = tracer.cell_index(first, offsets.next().expect("they never end"));
            Value::Scalar(tracer.effect(Effect::ReadCell(var), vec![index], ty, range))
        })
    }

    pub(super) fn write_cells(&mut self, place: &Place, value: &Value, span: Span) -> Traced<()> {
        let first = self.first_cell(place)?;
        self.write_from(place.var, first, value, span)
    }

    fn write_from(&mut self, var: VarId, first: NodeId, value: &Value, span: Span) -> Traced<()> {
        let lane = self.cells_of(var).lane;
        for (offset, value) in (0..).zip(value.scalars(span)?) {
            if !self.graph[value].range.is_within(self.cell_range(var)) {
                return self.retry(span, |hints| _ = hints.cells.insert(var, Interval::INT));
            }
            let operands = vec![self.cell_index(first, offset), self.spread_as(value, lane)];
            self.effect(
                Effect::WriteCell(var),
                operands,
                Scalar::Bool,
                Interval::BOOL,
            );
        }
        Ok(())
    }
}

/// Whether an index is a variable, or that and a small constant.
fn is_near(index: &Expr, var: VarId) -> bool {
    match &index.kind {
        ExprKind::Get(place) => place.var == var,
        ExprKind::Binary {
            op: Add | Subtract,
            left,
            right,
            ..
        } => {
            is_near(left, var)
                && right
                    .as_int()
                    .is_some_and(|offset| (0..INDEX_BIAS / 2).contains(&offset))
        }
        _ => false,
    }
}
