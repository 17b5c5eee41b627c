//! Computes ints in 8 or 16 bits where their ranges prove that safe: a vector then holds more of
//! them.
//!
//! ```text
//! i32: (a + b) >> 1, of two bytes  becomes  u16: (a + b) >> 1
//! ```

use crate::code::{Kernel, Lane, NodeOp, Scalar};
use crate::interval::Interval;
use crate::operator::{Binary, Unary};

pub fn holding(range: Interval, allows_bytes: bool) -> Lane {
    match range {
        _ if allows_bytes && range.is_within(Interval::new(0, 255)) => Lane::U8,
        _ if range.is_within(Interval::new(0, 65_535)) => Lane::U16,
        // Without -32768, negation and division cannot overflow.
        _ if range.is_within(Interval::new(-32_767, 32_767)) => Lane::I16,
        _ => Lane::I32,
    }
}

/// A node's lane holds its result and its int operands. A comparison's is the one that it compares
/// in.
pub fn narrow(kernel: &mut Kernel) {
    for id in 0..kernel.nodes.len() {
        let node = &kernel.nodes[id];
        let operands = node
            .args
            .iter()
            .map(|&arg| &kernel[arg])
            .filter(|arg| arg.ty == Scalar::Int);
        let all = operands.fold(node.range, |range, arg| range.union(arg.range));
        kernel.nodes[id].lane = match node.op {
            _ if !node.varies => Lane::I32,
            NodeOp::Spread(lane) => lane,
            NodeOp::Carried(_) | NodeOp::Final | NodeOp::Effect(..) => holding(node.range, true),
            _ if node.is_sample() => holding(node.range, true),
            NodeOp::Binary(
                op @ (Binary::Divide | Binary::Remainder | Binary::ShiftLeft | Binary::ShiftRight),
            ) => match kernel[node.args[1]].int() {
                Some(by) if op.divides() || by < 15 => holding(all, false),
                _ => Lane::I32,
            },
            // Vector units multiply nothing smaller than 16 bits.
            NodeOp::Binary(op) => holding(all, op != Binary::Multiply),
            NodeOp::Unary(Unary::Negate | Unary::Abs) => {
                holding(all.union(Interval::exactly(-1)), false)
            }
            NodeOp::Select => holding(all, true),
            _ => Lane::I32,
        };
    }
}
