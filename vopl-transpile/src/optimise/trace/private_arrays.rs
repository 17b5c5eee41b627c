//! Arrays of which each lane has its own, and that are indexed by more than constants.

use super::access::{MOST_PARTS, Path};
use super::phis::INDEX_BIAS;
use super::{Traced, Tracer, Value};
use crate::code::{
    Effect, Expr, ExprKind, IntType, Loop, NodeId, Place, PrivateArray, Scalar, Selector, VarId,
    any_part,
};
use crate::interval::Interval;
use crate::operator::Binary::{Add, Multiply, Subtract};
use crate::source::Span;
use crate::types::Type;
use std::collections::BTreeMap;

const MOST_ELEMENTS: u64 = 4096;
/// Among so few, choosing by selects is quicker.
const MOST_SELECTS: i64 = 4;

impl Tracer<'_> {
    pub(super) fn is_in_private_memory(&self, var: VarId) -> bool {
        let is_large_local = !self.candidate.uses.changed.contains(&var)
            && !self.candidate.uses.outer.contains(&var)
            && self.code[var].ty.values(self.code) > MOST_PARTS;
        self.assumptions.private_arrays.contains_key(&var)
            || is_large_local && self.fits_private_memory(var)
    }

    /// Whether a variable that starts the same in all lanes indexes a short array of theirs in a loop.
    pub(super) fn is_short_index(&self, var: VarId, value: NodeId, repeat: &Loop) -> bool {
        let is_indexed_by_it = |place: &Place| {
            let is_short = self.code[place.var].ty.values(self.code) <= 256 - 2 * INDEX_BIAS as u64;
            is_short
                && self.is_in_private_memory(place.var)
                && place.indexes().any(|index| is_near(index, var))
        };
        !self.graph[value].varies
            && any_part(&repeat.body, |part| {
                part.place().is_some_and(is_indexed_by_it)
            })
    }

    fn fits_private_memory(&self, var: VarId) -> bool {
        let ty = &self.code[var].ty;
        !self.variant.is_fully_unrolled
            && matches!(ty, Type::Array(..))
            && ty.shape().1.is_scalar()
            && ty.values(self.code) <= MOST_ELEMENTS
    }

    /// Moves an array to memory, if an index would otherwise choose among many of its elements.
    pub(super) fn check_choices(&mut self, path: &Path, span: Span) -> Traced<()> {
        let var = path.var;
        let is_open = |&(_, index): &(Selector, NodeId)| {
            let range = self.graph[index].range;
            range.high - range.low >= MOST_SELECTS
        };
        let is_own = !self.candidate.uses.changed.contains(&var)
            || self.candidate.repeat.facts.private.contains(&var);
        if !is_own || !self.fits_private_memory(var) || !path.steps.iter().any(is_open) {
            return Ok(());
        }
        let range = self.sample_range();
        self.retry(span, |assumptions| {
            _ = assumptions.private_arrays.insert(var, range)
        })
    }

    fn element_range(&mut self, var: VarId) -> Interval {
        let samples = self.sample_range();
        let is_int = Scalar::of(self.code[var].ty.shape().1) == Some(Scalar::Int);
        let range = *self
            .assumptions
            .private_arrays
            .entry(var)
            .or_insert(samples);
        if is_int { range } else { Interval::INT }
    }

    fn private_array(&mut self, var: VarId) -> PrivateArray {
        let ty = &self.code[var].ty;
        PrivateArray {
            len: ty.values(self.code) as usize,
            ty: Scalar::of(ty.shape().1).expect("it holds scalars"),
            int_type: IntType::holding(self.element_range(var), true),
        }
    }

    pub(super) fn describe_private_arrays(&mut self) -> BTreeMap<VarId, PrivateArray> {
        let vars: Vec<_> = self.assumptions.private_arrays.keys().copied().collect();
        vars.into_iter()
            .map(|var| (var, self.private_array(var)))
            .collect()
    }

    pub(super) fn declare_private(&mut self, var: VarId, value: &Expr, span: Span) -> Traced<()> {
        if matches!(value.kind, ExprKind::Zero) {
            self.element_range(var);
            self.write(Effect::ClearPrivate(var), &[]);
            return Ok(());
        }
        let value = self.value(value)?;
        self.fill_private(var, &value, span)
    }

    pub(super) fn fill_private(&mut self, var: VarId, value: &Value, span: Span) -> Traced<()> {
        let first = self.graph.int(0);
        self.write_from(var, first, value, span)
    }

    /// The position of the place's first scalar.
    fn first_element(&mut self, place: &Place) -> Traced<NodeId> {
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

    fn element_index(&mut self, first: NodeId, offset: i32) -> NodeId {
        let index = self.graph.with_int(Add, first, offset);
        self.held_index(index)
    }

    pub(super) fn read_private(&mut self, place: &Place, span: Span) -> Traced<Value> {
        let var = place.var;
        let first = self.first_element(place)?;
        let ty = self.private_array(var).ty;
        let range = self.element_range(var);
        let mut offsets = 0..;
        self.filled(&place.ty, span, &mut |tracer, _, _| {
            let index = tracer.element_index(first, offsets.next().expect("they never end"));
            Value::Scalar(tracer.effect(Effect::ReadPrivate(var), &[index], ty, range))
        })
    }

    pub(super) fn write_private(&mut self, place: &Place, value: &Value, span: Span) -> Traced<()> {
        let first = self.first_element(place)?;
        self.write_from(place.var, first, value, span)
    }

    fn write_from(&mut self, var: VarId, first: NodeId, value: &Value, span: Span) -> Traced<()> {
        let int_type = self.private_array(var).int_type;
        for (offset, value) in (0..).zip(value.scalars(span)?) {
            if !self.graph[value].range.is_within(self.element_range(var)) {
                return self.retry(span, |assumptions| {
                    _ = assumptions.private_arrays.insert(var, Interval::INT)
                });
            }
            let operands = [
                self.element_index(first, offset),
                self.materialised_as(value, int_type),
            ];
            self.write(Effect::WritePrivate(var), &operands);
        }
        Ok(())
    }
}

/// Whether an index is a variable, or that and a small constant.
fn is_near(index: &Expr, var: VarId) -> bool {
    let is_small = |offset| (0..INDEX_BIAS / 2).contains(&offset);
    match index.as_binary() {
        Some((Add | Subtract, left, right)) => {
            is_near(left, var) && right.as_int().is_some_and(is_small)
        }
        _ => matches!(&index.kind, ExprKind::Get(place) if place.var == var),
    }
}
