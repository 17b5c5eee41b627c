//! The conditions under which a kernel may stand in for its loop.

use super::trace::{Traced, Tracer, decline};
use crate::code::{Node, NodeId, NodeOp, Scalar};
use crate::interval::Interval;
use crate::operator::Binary;
use crate::operator::Binary::{Add, GreaterOrEqual, Less, Max, Min, Subtract};
use crate::source::Span;

impl Tracer<'_> {
    /// Makes the kernel depend on `condition`, which must be decided before the row starts.
    pub fn guard(&mut self, condition: NodeId, span: Span, why: &str) -> Traced<()> {
        if self.graph[condition].varies {
            Err(decline(span, why))
        } else {
            self.add_guard(condition, span, why)
        }
    }

    /// Makes the kernel depend on `condition` holding in each column that comes this way.
    fn guard_columns(&mut self, condition: NodeId, span: Span, why: &str) -> Traced<()> {
        if !self.graph[condition].varies && self.strips.is_none() {
            return self.add_guard(condition, span, why);
        }
        let mut is_reached = self.reached();
        if !self.graph[condition].varies {
            is_reached = self.any(is_reached);
        }
        let is_spared = self.graph.not(is_reached);
        let holds = self.graph.or(is_spared, condition);
        self.add_guard(holds, span, why)
    }

    /// The columns that come this way.
    pub fn reached(&mut self) -> NodeId {
        let all = self.graph.bool(true);
        let outer = self
            .callers
            .iter()
            .fold(all, |all, &caller| self.graph.and(all, caller));
        self.graph.and(outer, self.state.active)
    }

    fn add_guard(&mut self, condition: NodeId, span: Span, why: &str) -> Traced<()> {
        match self.graph[condition].int() {
            Some(0) => return Err(decline(span, why)),
            Some(_) => {}
            None => {
                _ = self
                    .graph
                    .add(NodeOp::Guard, vec![condition], Scalar::Bool, Interval::BOOL)
            }
        }
        Ok(())
    }

    /// The two halves of `0 <= index < length`.
    fn is_within(&mut self, index: NodeId, length: NodeId) -> [NodeId; 2] {
        [
            self.graph.with_int(GreaterOrEqual, index, 0),
            self.graph.binary(Less, index, length),
        ]
    }

    /// Guards `0 <= index < length`, for an index that is the same in every column.
    pub fn guard_index(
        &mut self,
        index: NodeId,
        length: NodeId,
        span: Span,
        why: &str,
    ) -> Traced<()> {
        let conditions = self.is_within(index, length);
        conditions
            .into_iter()
            .try_for_each(|condition| self.guard(condition, span, why))
    }

    /// An index that equals this one wherever it is used, and is within the array everywhere.
    pub fn safe_index(&mut self, index: NodeId, length: NodeId, span: Span) -> Traced<NodeId> {
        const WHY: &str = "an index in it lies outside its array";
        let Node { varies, range, .. } = self.graph[index];
        let is_list = self.graph[length].int().is_none();
        if self.graph[length].varies {
            return Err(decline(span, "it chooses a list by the column"));
        }
        if !varies && self.strips.is_none()
            || varies && is_list && range.is_within(Interval::new(0, 255))
        {
            let highest = if varies {
                self.graph.int(range.high as i32)
            } else {
                index
            };
            return self.guard_index(highest, length, span, WHY).map(|()| index);
        }
        let zero = self.graph.int(0);
        let [from_zero, below] = self.is_within(index, length);
        let within = self.graph.and(from_zero, below);
        self.guard_index(zero, length, span, WHY)?;
        self.guard_columns(within, span, WHY)?;
        let from_zero = self.graph.binary(Max, index, zero);
        let last = self.graph.with_int(Subtract, length, 1);
        Ok(self.graph.binary(Min, from_zero, last))
    }

    /// A divisor that equals this one wherever it is used, and is nowhere zero.
    pub fn safe_divisor(&mut self, divisor: NodeId, span: Span) -> Traced<NodeId> {
        if !self.graph[divisor].range.has_zero() {
            return Ok(divisor);
        }
        let is_not_zero = self.graph.truth(divisor);
        if !self
            .callers
            .iter()
            .chain([&self.state.active])
            .any(|&condition| self.graph.excludes_zero(condition, divisor))
        {
            self.guard_columns(is_not_zero, span, "it divides by zero")?;
        }
        let one = self.graph.int(1);
        Ok(self.graph.select(is_not_zero, divisor, one))
    }

    /// Decides a comparison such as `r - 1 <= r + 1`, which is how many loops over neighbours end.
    pub fn compare_offsets(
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
}
