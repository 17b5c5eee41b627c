//! The conditions under which a kernel may stand in for its loop.

use super::{Traced, Tracer, decline};
use crate::code::{Node, NodeId, NodeOp, Scalar};
use crate::interval::Interval;
use crate::operator::Binary::{Add, Divide, GreaterOrEqual, Less, Max, Min, Multiply, Subtract};
use crate::operator::{Binary, Const};
use crate::source::Span;

impl Tracer<'_> {
    /// Makes the kernel depend on `condition` holding in each lane that comes this way.
    pub(super) fn guard_reached(&mut self, condition: NodeId, span: Span, why: &str) -> Traced<()> {
        let mut is_reached = self.reached();
        if !self.graph[condition].varies {
            is_reached = self.uniform_any(is_reached).unwrap_or(is_reached);
        }
        let is_spared = self.graph.not(is_reached);
        let holds = self.graph.or(is_spared, condition);
        self.guard(holds, span, why)
    }

    /// The lanes that come this way.
    pub(super) fn reached(&mut self) -> NodeId {
        let all = self.graph.bool(true);
        let outer = self
            .callers
            .iter()
            .fold(all, |all, &caller| self.graph.and(all, caller));
        self.graph.and(outer, self.state.active)
    }

    /// Makes the kernel depend on `condition`, whichever lanes come this way.
    pub(super) fn guard(&mut self, condition: NodeId, span: Span, why: &str) -> Traced<()> {
        match self.graph[condition].int() {
            Some(0) => return Err(decline(span, why)),
            Some(_) => {}
            None => _ = self.graph.unit(NodeOp::Guard, vec![condition]),
        }
        Ok(())
    }

    /// `0 <= index < length`
    pub(super) fn is_within(&mut self, index: NodeId, length: NodeId) -> NodeId {
        let from_zero = self.graph.with_int(GreaterOrEqual, index, 0);
        let below = self.graph.binary(Less, index, length);
        self.graph.and(from_zero, below)
    }

    /// Guards `0 <= index < length`, for a uniform index.
    pub(super) fn guard_index(
        &mut self,
        index: NodeId,
        length: NodeId,
        span: Span,
        why: &str,
    ) -> Traced<()> {
        let is_within = self.is_within(index, length);
        self.guard(is_within, span, why)
    }

    /// An index that equals this one wherever it is used, and is within the array everywhere.
    pub(super) fn safe_index(
        &mut self,
        index: NodeId,
        length: NodeId,
        span: Span,
    ) -> Traced<NodeId> {
        const WHY: &str = "an index in it lies outside its array";
        let Node { varies, range, .. } = self.graph[index];
        let is_list = self.graph[length].int().is_none();
        if self.graph[length].varies {
            return Err(decline(span, "it chooses another list in each iteration"));
        }
        if varies && is_list && range.is_within(Interval::new(0, 255)) {
            let highest = self.graph.int(range.high as i32);
            return self.guard_index(highest, length, span, WHY).map(|()| index);
        }
        let zero = self.graph.int(0);
        let is_within = self.is_within(index, length);
        self.guard_index(zero, length, span, WHY)?;
        self.guard_reached(is_within, span, WHY)?;
        let from_zero = self.graph.binary(Max, index, zero);
        let last = self.graph.with_int(Subtract, length, 1);
        Ok(self.graph.binary(Min, from_zero, last))
    }

    /// A divisor that equals this one wherever it is used, and is nowhere zero.
    pub(super) fn safe_divisor(&mut self, divisor: NodeId, span: Span) -> Traced<NodeId> {
        if !self.graph[divisor].range.has_zero() {
            return Ok(divisor);
        }
        let [zero, one] = [0, 1].map(|value| match self.graph[divisor].ty {
            Scalar::Long => self.graph.constant(Const::Long(value.into())),
            _ => self.graph.int(value),
        });
        let is_not_zero = self.graph.binary(Binary::NotEqual, divisor, zero);
        if !self
            .callers
            .iter()
            .chain([&self.state.active])
            .any(|&condition| self.graph.excludes_zero(condition, divisor))
        {
            self.guard_reached(is_not_zero, span, "it divides by zero")?;
        }
        Ok(self.graph.select(is_not_zero, divisor, one))
    }

    /// Decides a comparison such as `r - 1 <= r + 1`, which is how many loops over neighbours end.
    pub(super) fn compare_offsets(
        &mut self,
        op: Binary,
        a: NodeId,
        b: NodeId,
        span: Span,
    ) -> Traced<Option<NodeId>> {
        const MOST: i32 = 1 << 29;
        let (base, left) = self.graph.split_offset(a);
        let (other, right) = self.graph.split_offset(b);
        let node = &self.graph[base];
        if base != other
            || node.ty != Scalar::Int
            || left.unsigned_abs().max(right.unsigned_abs()) > MOST as u32
        {
            return Ok(None);
        }
        // Neither side may wrap round.
        if node.range.magnitude() > MOST.into() {
            if node.varies {
                return Ok(None);
            }
            let moved = self.graph.with_int(Add, base, MOST);
            let width = self.graph.int(2 * MOST);
            self.guard_index(moved, width, span, "")?;
        }
        Ok(Some(self.graph.bool(op.on_ints(left, right) == Some(1))))
    }

    /// For a comparison: two ints that move alike compare as their bases do, in every lane.
    pub(super) fn without_common_step(
        &mut self,
        left: NodeId,
        right: NodeId,
        span: Span,
    ) -> Traced<(NodeId, NodeId)> {
        const MOST: i32 = 1 << 29;
        if !self.graph[left].varies || !self.graph[right].varies {
            return Ok((left, right));
        }
        let Some((a, b)) = self
            .graph
            .affine(left)
            .zip(self.graph.affine(right))
            .filter(|(a, b)| a.step == b.step)
        else {
            return Ok((left, right));
        };
        if [a.base, b.base, a.step].iter().any(|&part| {
            self.graph[part]
                .int()
                .is_some_and(|value| value.unsigned_abs() >= 1 << 14)
        }) {
            return Ok((left, right));
        }
        // Neither side may wrap round.
        let most = self.graph.int(MOST);
        let iterations = self.graph.with_int(Max, self.iterations, 1);
        let most_step = self.graph.binary(Divide, most, iterations);
        for (part, limit) in [(a.base, most), (b.base, most), (a.step, most_step)] {
            self.guard_size(part, limit, span)?;
        }
        Ok((a.base, b.base))
    }

    /// Guards `-limit <= value < limit`.
    pub(super) fn guard_size(&mut self, value: NodeId, limit: NodeId, span: Span) -> Traced<()> {
        let moved = self.graph.binary(Add, value, limit);
        let width = self.graph.with_int(Multiply, limit, 2);
        self.guard_index(moved, width, span, "its numbers are too large")
    }
}
