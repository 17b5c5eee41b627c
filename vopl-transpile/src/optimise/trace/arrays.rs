//! Reads and writes of outer arrays at indexes that differ from lane to lane.

use super::access::Path;
use super::dependences::Memory;
use super::{Traced, Tracer, Value, decline};
use crate::code::{Access, Effect, Expr, NodeId, NodeOp, Place, Region, Scalar, Selector, Step};
use crate::interval::Interval;
use crate::operator::Binary;
use crate::optimise::graph::Affine;
use crate::source::Span;
use crate::types::Type;

/// A place of which one index moves evenly with the lanes, and the others not at all.
struct Moving {
    path: Path,
    position: usize,
    index: Affine,
}

impl Moving {
    /// For one scalar within the place: its region, and the other indexes.
    fn scalar(
        &self,
        tracer: &mut Tracer<'_>,
        within: &[(Selector, usize)],
    ) -> (Region, Vec<NodeId>) {
        let mut path = tracer.path_into(&self.path, within);
        let region = Region {
            access: path.access(),
            moving: self.position,
        };
        path.steps.remove(self.position);
        (region, path.indexes())
    }
}

impl Tracer<'_> {
    /// Reads a place that the kernel has in memory; `None` for any other.
    pub(super) fn read_memory(&mut self, place: &Place, span: Span) -> Traced<Option<Value>> {
        if self.is_in_private_memory(place.var) {
            return self.read_private(place, span).map(Some);
        }
        let Some(moving) = self.moving(place, span)? else {
            return Ok(self.read_clamped(place)?.map(Value::Scalar));
        };
        let index = moving.index;
        let value = self.filled(&place.ty, span, &mut |tracer, ty, within| {
            let (region, others) = moving.scalar(tracer, within);
            let operands = [&[index.base, index.step], &others[..]].concat();
            let ty = Scalar::of(ty).expect("only scalars are read");
            let effect = Effect::ReadArray(region.clone());
            let read =
                |tracer: &mut Tracer<'_>| tracer.effect(effect, &operands, ty, Interval::INT);
            Value::Scalar(tracer.read_unless_known(
                Memory::Array(region),
                others,
                index,
                span,
                read,
            ))
        });
        value.map(Some)
    }

    /// As [`Tracer::read_memory`], for an assignment. Tells whether it has done it.
    pub(super) fn write_memory(&mut self, place: &Place, value: &Expr, span: Span) -> Traced<bool> {
        if self.is_in_private_memory(place.var) {
            let value = self.value(value)?;
            return self.write_private(place, &value, span).map(|()| true);
        }
        let Some(moving) = self.moving(place, span)? else {
            return self.reduce_in_order(place, value, span);
        };
        let value = self.value(value)?;
        let mut scalars = value.scalars(span)?.into_iter();
        let index = moving.index;
        self.filled(&place.ty, span, &mut |tracer, _, within| {
            let (region, others) = moving.scalar(tracer, within);
            let value = scalars.next().expect("the value has the place's type");
            let values = tracer.materialised(value);
            let operands = [&[index.base, index.step, values], &others[..]].concat();
            tracer.write(Effect::WriteArray(region.clone()), &operands);
            tracer.note_write(Memory::Array(region), others, index, value, span);
            Value::Unknown
        })?;
        Ok(true)
    }

    /// `None` unless the place is in an outer array, and is to be treated as moving.
    fn moving(&mut self, place: &Place, span: Span) -> Traced<Option<Moving>> {
        let var = place.var;
        let is_changed = self.candidate.uses.changed.contains(&var);
        let is_shared = if is_changed {
            !self.candidate.repeat.facts.private.contains(&var)
        } else {
            self.is_unchanged_outer(var) && self.code[var].known.is_none()
        };
        if !is_shared || self.assumptions.histograms.contains(&var) {
            return Ok(None);
        }
        let is_region = self.assumptions.regions.contains(&var);
        let moving = self.moving_index(place)?;
        match moving {
            Some(_) if is_changed && !is_region => {
                self.retry(span, |assumptions| _ = assumptions.regions.insert(var))
            }
            None if is_region && self.is_counted_into(var) => {
                self.retry(span, |assumptions| _ = assumptions.histograms.insert(var))
            }
            None if is_region => {
                let why = format!(
                    "an index of `{}`, which it changes, does not move evenly with it",
                    self.code[var].name
                );
                Err(decline(span, why))
            }
            _ => Ok(moving),
        }
    }

    fn moving_index(&mut self, place: &Place) -> Traced<Option<Moving>> {
        let mut steps = Vec::new();
        for step in &place.steps {
            steps.push(match step {
                Step::Field(id, field) => {
                    (Selector::Field(*id, *field), self.graph.int(*field as i32))
                }
                Step::Index { index, .. } => (Selector::Index, self.scalar(index)?),
            });
        }
        let varying: Vec<_> = (0..steps.len())
            .filter(|&position| self.graph[steps[position].1].varies)
            .collect();
        let [position] = varying[..] else {
            return Ok(None);
        };
        // The runtime checks the indexes up to the moving one, where lengths cannot differ by lane.
        let mut path = Path {
            var: place.var,
            steps,
        };
        let Some(index) = self.graph.affine(path.steps[position].1) else {
            return Ok(None);
        };
        for (later, step) in place.steps.iter().enumerate().skip(position + 1) {
            if let Step::Index { length, span, .. } = *step {
                let Some(length) = length else {
                    return Ok(None);
                };
                let length = self.graph.int(length as i32);
                path.steps[later].1 = self.safe_index(path.steps[later].1, length, span)?;
            }
        }
        Ok(Some(Moving {
            path,
            position,
            index,
        }))
    }

    /// `a[…][clamp(c + k, 0, high)]` of an array that the loop leaves as it is, which is read as a
    /// plane is. `None` for any other place.
    fn read_clamped(&mut self, place: &Place) -> Traced<Option<NodeId>> {
        let (Some((Step::Index { index, .. }, leading)), Some(ty)) =
            (place.steps.split_last(), Scalar::of(&place.ty))
        else {
            return Ok(None);
        };
        if !self.is_unchanged_outer(place.var) || self.code[place.var].known.is_some() {
            return Ok(None);
        }
        let index = self.scalar(index)?;
        let Some((start, high)) = self.as_clamped_count(index) else {
            return Ok(None);
        };
        let line = self.path_along(place.var, leading)?;
        let others = line.indexes();
        if others.iter().any(|&other| self.graph[other].varies) {
            return Ok(None);
        }
        let mut access = line.access();
        access.selectors.push(Selector::Index);
        let slice = (self.graph).unit(NodeOp::Slice(access), [vec![high], others].concat());
        let row = self.graph.int(0);
        Ok(Some(self.tap([slice, row, start], ty, Interval::INT)))
    }

    /// For `min(max(start + iteration, 0), high)` with a uniform `high`: `start` and `high`.
    fn as_clamped_count(&mut self, index: NodeId) -> Option<(NodeId, NodeId)> {
        let zero = self.graph.int(0);
        let (raised, high) = self.graph.operands(index, Binary::Min)?;
        let inner = match self.graph.operands(raised, Binary::Max) {
            Some((inner, low)) if low == zero => inner,
            _ => Some(raised).filter(|&raised| self.graph[raised].range.low >= 0)?,
        };
        let Affine { base, step } = self.graph.affine(inner)?;
        let fits = self.graph[step].int() == Some(1) && !self.graph[high].varies;
        fits.then_some((base, high))
    }

    /// For a load by indexes that vary. Inner arrays that lie in one piece get one index, which is
    /// computed in vectors.
    pub(super) fn with_merged_indexes(&mut self, path: &Path) -> (Access, Vec<NodeId>) {
        let mut access = path.access();
        let mut indexes = path.indexes();
        let is_all_arrays = indexes.len() == path.steps.len();
        if indexes.iter().all(|&index| !self.graph[index].varies) {
            return (access, indexes);
        }
        if !is_all_arrays {
            let held = indexes.into_iter().map(|index| self.held_index(index));
            return (access, held.collect());
        }
        let mut elements =
            std::iter::successors(self.code[path.var].ty.element(), |ty| ty.element());
        let is_in_one_piece = |ty: &Type| !ty.is_on_heap(self.code) && ty.shape().1.is_scalar();
        let first = elements
            .clone()
            .position(is_in_one_piece)
            .expect("the last is a scalar");
        access.merged = elements.nth(first).expect("it was just found").shape().0;
        access.selectors.truncate(first + 1);
        let inner = indexes.split_off(first + 1);
        let mut merged = indexes[first];
        for (index, &length) in inner.into_iter().zip(&access.merged) {
            let scaled = self.graph.with_int(Binary::Multiply, merged, length as i32);
            merged = self.graph.binary(Binary::Add, scaled, index);
        }
        (merged, access.offset) = self.graph.split_offset(merged);
        indexes[first] = self.held_index(merged);
        (access, indexes)
    }
}
