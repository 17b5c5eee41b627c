//! The scalars that an inner loop hands from one iteration to the next.

use super::loops::RETURNED;
use super::{Traced, Tracer, Value, decline};
use crate::code::{Loop, NodeId, NodeOp, Phi, Scalar, VarId};
use crate::interval::Interval;
use crate::operator::Binary;
use crate::source::Span;
use std::collections::BTreeMap;

/// An index into a short array may end a little before its start. With this added, it fits a byte,
/// and an insertion sort that is too long for a network runs several times as fast.
pub const INDEX_BIAS: i32 = 8;

/// How much more general a phi must be than its first value.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Widening {
    is_uneven: bool,
    /// 1 adds the range of samples, and 2 all ints.
    range: u8,
}

/// One scalar that a loop carries.
pub struct Slot {
    key: (Span, VarId, usize),
    initial: NodeId,
    node: NodeId,
    /// If present, the scalar is `node + step * iteration`, where `node` is the same in all lanes.
    step: Option<NodeId>,
    /// For such a one, in a loop that lanes leave apart: the value with which each has left.
    left_with: Option<NodeId>,
    /// If present, that is held in a byte, with [`INDEX_BIAS`] added, and this is its first value.
    first_byte: Option<NodeId>,
}

/// The end of one iteration.
pub struct Iteration {
    /// The lanes that go on, and their variables.
    pub going: NodeId,
    pub going_with: BTreeMap<VarId, Value>,
    /// Lanes may differ in whether they go on.
    pub is_divergent: bool,
}

impl Tracer<'_> {
    pub(super) fn phi(&mut self, ty: Scalar, range: Interval, varies: bool) -> NodeId {
        let node = self
            .graph
            .add(NodeOp::Phi(self.graph.nodes.len()), Vec::new(), ty, range);
        self.graph.nodes[node.0].varies = varies;
        node
    }

    /// Gives each variable the value that it has at the start of any iteration.
    pub(super) fn open_slots(
        &mut self,
        repeat: &Loop,
        span: Span,
        changed: &[VarId],
        is_divergent: bool,
    ) -> Traced<Vec<Slot>> {
        let mut slots = Vec::new();
        for &var in changed {
            let Some(value) = self.state.vars.get(&var).cloned() else {
                continue;
            };
            let is_counter = repeat.count().is_some_and(|count| count.counter == var);
            let is_left_apart = is_divergent && !is_counter;
            let first_byte = match value {
                Value::Scalar(index)
                    if is_left_apart && self.is_short_index(var, index, repeat) =>
                {
                    Some(self.index_as_byte(index, span)?)
                }
                _ => None,
            };
            let value = value.map(&mut |position, initial| {
                let (slot, current) = self.open_slot(
                    (span, var, position),
                    (initial, first_byte),
                    is_left_apart,
                    is_counter,
                );
                slots.push(slot);
                current
            });
            self.state.vars.insert(var, value);
        }
        Ok(slots)
    }

    fn index_as_byte(&mut self, index: NodeId, span: Span) -> Traced<NodeId> {
        let biased = self.graph.with_int(Binary::Add, index, INDEX_BIAS);
        let bytes = self.graph.int(256);
        self.safe_index(biased, bytes, span)
    }

    fn open_slot(
        &mut self,
        key: (Span, VarId, usize),
        (initial, first_byte): (NodeId, Option<NodeId>),
        is_left_apart: bool,
        is_counter: bool,
    ) -> (Slot, NodeId) {
        let widening = self.assumptions.phis.get(&key).copied().unwrap_or_default();
        let ty = self.graph[initial].ty;
        let own_range = self.graph[initial].range;
        let name = (key.1 != RETURNED).then_some(key.1);
        let Some(affine) = self.graph.affine(initial).filter(|_| !widening.is_uneven) else {
            let range = [
                own_range,
                own_range.union(self.sample_range()),
                Interval::INT,
            ][usize::from(widening.range)];
            let node = self.phi(ty, range, true);
            self.graph.nodes[node.0].name = name;
            let slot = Slot {
                key,
                initial,
                node,
                step: None,
                left_with: None,
                first_byte: None,
            };
            return (slot, node);
        };
        let is_uniform = !self.graph[initial].varies;
        let range = if is_counter && is_uniform {
            self.code[key.1].range
        } else {
            Interval::INT
        };
        let node = self.phi(ty, range, false);
        self.graph.nodes[node.0].name = name;
        let range = first_byte.map_or(Interval::INT, |_| Interval::new(0, 255));
        let left_with = is_left_apart.then(|| self.phi(ty, range, true));
        let slot = Slot {
            key,
            initial,
            node,
            step: Some(affine.step),
            left_with,
            first_byte,
        };
        (slot, self.in_each_lane(node, affine.step))
    }

    /// `base + step * iteration`.
    fn in_each_lane(&mut self, base: NodeId, step: NodeId) -> NodeId {
        if self.graph[step].int() == Some(0) {
            return base;
        }
        let iteration = self.iteration();
        let moved = self.graph.binary(Binary::Multiply, iteration, step);
        self.graph.binary(Binary::Add, moved, base)
    }

    /// What each slot gets for the next iteration; `None` if one had to be widened, so that the caller
    /// traces the loop again.
    pub(super) fn close_slots(
        &mut self,
        slots: &[Slot],
        iteration: &Iteration,
        mask: Option<NodeId>,
        repeat: &Loop,
    ) -> Traced<Option<Vec<Phi>>> {
        let mut phis = Vec::new();
        let mut holds = true;
        for slot in slots {
            let (span, var, position) = slot.key;
            let is_counter = repeat.count().is_some_and(|count| count.counter == var);
            let scalar = |vars: &BTreeMap<VarId, Value>| {
                let found = vars.get(&var).and_then(|value| value.scalar_at(position));
                found.ok_or_else(|| decline(span, super::value::CARRIED))
            };
            let going = scalar(&iteration.going_with)?;
            let merged = if is_counter {
                going
            } else {
                scalar(&self.state.vars)?
            };
            let (initial, last) = match slot.first_byte {
                Some(first) => (first, self.index_as_byte(merged, span)?),
                None => (slot.initial, merged),
            };
            let mut per_lane = |tracer: &mut Self, node| {
                let next = mask.map_or(last, |mask| tracer.graph.select(mask, last, node));
                phis.push(Phi {
                    node,
                    initial,
                    next,
                });
                tracer.graph[next].range.is_within(tracer.graph[node].range)
            };
            let mut widening = self
                .assumptions
                .phis
                .get(&slot.key)
                .copied()
                .unwrap_or_default();
            let assumed = widening;
            if let Some(step) = slot.step {
                slot.left_with.map(|node| per_lane(self, node));
                let next = self
                    .graph
                    .affine(if mask.is_some() { going } else { merged });
                let initial = self
                    .graph
                    .affine(slot.initial)
                    .expect("that gave the step")
                    .base;
                match next.filter(|next| next.step == step) {
                    Some(next) => phis.push(Phi {
                        node: slot.node,
                        initial,
                        next: next.base,
                    }),
                    None => widening.is_uneven = true,
                }
            } else if !per_lane(self, slot.node) {
                widening.range += 1;
            }
            holds &= widening == assumed;
            self.assumptions.phis.insert(slot.key, widening);
        }
        Ok(holds.then_some(phis))
    }

    /// Gives each variable the value that it has after the loop.
    pub(super) fn leave_slots(&mut self, slots: &[Slot], changed: &[VarId]) {
        let mut slots = slots.iter();
        for &var in changed {
            let Some(value) = self.state.vars.get(&var).cloned() else {
                continue;
            };
            let value = value.map(&mut |_, _| {
                let slot = slots.next().expect("each scalar has a slot");
                let phi = slot.left_with.unwrap_or(slot.node);
                let node = &self.graph[phi];
                let last = self.graph.add(NodeOp::Exit, vec![phi], node.ty, node.range);
                match slot.step.filter(|_| slot.left_with.is_none()) {
                    Some(step) => self.in_each_lane(last, step),
                    None if slot.first_byte.is_some() => {
                        self.graph.with_int(Binary::Subtract, last, INDEX_BIAS)
                    }
                    None => last,
                }
            });
            self.state.vars.insert(var, value);
        }
    }
}
