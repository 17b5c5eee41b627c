//! Ints that move evenly from lane to lane.

use crate::code::{NodeId, NodeOp, Scalar};
use crate::operator::Binary::{Add, Divide, Max, Multiply, ShiftLeft, Subtract};
use crate::operator::Unary;
use crate::optimise::graph::Graph;
use crate::optimise::trace::{Traced, Tracer};
use crate::source::Span;

const DEEPEST: usize = 12;

/// `base + step * round`, in wrapping arithmetic. Both parts are the same in all lanes.
#[derive(Clone, Copy, PartialEq)]
pub struct Affine {
    pub base: NodeId,
    pub step: NodeId,
}

impl Graph {
    pub(super) fn affine(&mut self, id: NodeId) -> Option<Affine> {
        self.affine_within(id, DEEPEST)
    }

    fn affine_within(&mut self, id: NodeId, depth: usize) -> Option<Affine> {
        let node = self[id].clone();
        let zero = self.int(0);
        if !node.varies {
            return Some(Affine {
                base: id,
                step: zero,
            });
        }
        if node.ty != Scalar::Int {
            return None;
        }
        let is_uniform: Vec<_> = node.args.iter().map(|&arg| !self[arg].varies).collect();
        let mut arg =
            |position: usize| self.affine_within(node.args[position], depth.checked_sub(1)?);
        let (op, left, right) = match node.op {
            NodeOp::Column => {
                return Some(Affine {
                    base: zero,
                    step: self.int(1),
                });
            }
            NodeOp::Binary(op @ (Add | Subtract)) => (op, arg(0)?, arg(1)?),
            NodeOp::Unary(Unary::Negate) => (
                Subtract,
                Affine {
                    base: zero,
                    step: zero,
                },
                arg(0)?,
            ),
            NodeOp::Binary(op @ (Multiply | ShiftLeft)) if is_uniform[1] => (
                op,
                arg(0)?,
                Affine {
                    base: node.args[1],
                    step: node.args[1],
                },
            ),
            NodeOp::Binary(Multiply) if is_uniform[0] => (
                Multiply,
                arg(1)?,
                Affine {
                    base: node.args[0],
                    step: node.args[0],
                },
            ),
            NodeOp::Select if is_uniform[0] => {
                let yes = arg(1)?;
                let no = arg(2)?;
                let condition = node.args[0];
                return Some(Affine {
                    base: self.select(condition, yes.base, no.base),
                    step: self.select(condition, yes.step, no.step),
                });
            }
            _ => return None,
        };
        Some(Affine {
            base: self.binary(op, left.base, right.base),
            step: self.binary(op, left.step, right.step),
        })
    }
}

impl Tracer<'_> {
    /// For a comparison: two ints that move alike compare as their bases do, in every lane.
    pub fn without_common_step(
        &mut self,
        left: NodeId,
        right: NodeId,
        span: Span,
    ) -> Traced<(NodeId, NodeId)> {
        const MOST: i32 = 1 << 29;
        if self.strips.is_none() || !self.graph[left].varies || !self.graph[right].varies {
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
        let rounds = self.graph.with_int(Max, self.end, 1);
        let most_step = self.graph.binary(Divide, most, rounds);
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
