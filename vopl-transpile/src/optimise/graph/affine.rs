//! Ints that move evenly from lane to lane.

use super::Graph;
use crate::code::{NodeId, NodeOp, Scalar};
use crate::operator::Binary::{Add, Multiply, ShiftLeft, Subtract};
use crate::operator::Unary;

const DEEPEST: usize = 12;

/// `base + step * iteration`, in wrapping arithmetic. Both parts are the same in all lanes.
#[derive(Clone, Copy, PartialEq)]
pub struct Affine {
    pub base: NodeId,
    pub step: NodeId,
}

impl Affine {
    fn new(base: NodeId, step: NodeId) -> Self {
        Self { base, step }
    }
}

impl Graph {
    pub fn affine(&mut self, id: NodeId) -> Option<Affine> {
        self.affine_within(id, DEEPEST)
    }

    fn affine_within(&mut self, id: NodeId, depth: usize) -> Option<Affine> {
        let node = self[id].clone();
        let zero = self.int(0);
        if !node.varies {
            return Some(Affine::new(id, zero));
        }
        if node.ty != Scalar::Int {
            return None;
        }
        let is_uniform: Vec<_> = node.args.iter().map(|&arg| !self[arg].varies).collect();
        let mut arg =
            |position: usize| self.affine_within(node.args[position], depth.checked_sub(1)?);
        // It scales the base and the step alike.
        let factor = |position: usize| Affine::new(node.args[position], node.args[position]);
        let (op, left, right) = match node.op {
            NodeOp::Iteration => return Some(Affine::new(zero, self.int(1))),
            NodeOp::Binary(op @ (Add | Subtract)) => (op, arg(0)?, arg(1)?),
            NodeOp::Unary(Unary::Negate) => (Subtract, Affine::new(zero, zero), arg(0)?),
            NodeOp::Binary(op @ (Multiply | ShiftLeft)) if is_uniform[1] => {
                (op, arg(0)?, factor(1))
            }
            NodeOp::Binary(Multiply) if is_uniform[0] => (Multiply, arg(1)?, factor(0)),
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
