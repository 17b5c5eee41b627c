//! Computes ints in 8 or 16 bits where their ranges prove that safe: a vector then holds more of
//! them.
//!
//! ```text
//! i32: (a + b) >> 1, of two bytes  becomes  u16: (a + b) >> 1
//! ```

use super::Surroundings;
use crate::code::{IntType, Kernel, Node, NodeId, NodeOp, Scalar};
use crate::interval::Interval;
use crate::operator::{Binary, Unary};

/// A node's type holds its result and its int operands.
pub fn narrow(kernel: &mut Kernel, _: Surroundings<'_>) {
    for id in kernel.ids() {
        let node = &kernel[id];
        let operands = node.args.iter().map(|&arg| &kernel[arg]);
        let ints = operands.filter(|arg| arg.ty == Scalar::Int);
        let all = ints.clone().map(|arg| arg.range);
        let all = all.fold(node.range, Interval::union);
        let int_type = match node.op {
            _ if !node.varies || node.is_sample() => continue,
            NodeOp::Phi(_) | NodeOp::Exit | NodeOp::Effect(..) => {
                IntType::holding(node.range, true)
            }
            NodeOp::Binary(op) if op.divides() || op.shifts() => match kernel[node.args[1]].int() {
                Some(by) if op.divides() || by < 15 => IntType::holding(all, false),
                _ => continue,
            },
            // Vector units multiply nothing smaller than 16 bits.
            NodeOp::Binary(op) => IntType::holding(all, op != Binary::Multiply),
            NodeOp::Unary(Unary::Negate | Unary::Abs) => {
                IntType::holding(all.union(Interval::exactly(-1)), false)
            }
            NodeOp::Select => IntType::holding(all, true),
            _ => continue,
        };
        match wrapping_type(kernel, id).filter(|_| int_type == IntType::I32) {
            Some(int_type) => {
                kernel.nodes[id.0].int_type = int_type;
                kernel.nodes[id.0].may_wrap = true;
            }
            None => kernel.nodes[id.0].int_type = int_type,
        }
    }
}

/// The low bits of a sum or a product follow from those of its operands. So 16 bits will do if the
/// result and each operand fit them, some with a sign and some without, as in `d * d`.
fn wrapping_type(kernel: &Kernel, id: NodeId) -> Option<IntType> {
    let node = &kernel[id];
    let is_modular = matches!(
        node.op,
        NodeOp::Binary(Binary::Add | Binary::Subtract | Binary::Multiply)
    );
    let is_narrow =
        |node: &Node| node.varies && IntType::holding(node.range, false) != IntType::I32;
    let fits = is_narrow(node) && node.args.iter().all(|&arg| is_narrow(&kernel[arg]));
    (is_modular && fits).then(|| IntType::holding(node.range, false))
}

/// A value that already is held as the runtime wants it needs no copy.
pub fn elide_copies(kernel: &mut Kernel, _: Surroundings<'_>) {
    let original = |kernel: &Kernel, copy: NodeId| {
        let NodeOp::Materialise(int_type) = kernel[copy].op else {
            return copy;
        };
        let inner = kernel[copy].args[0];
        let node = &kernel[inner];
        let is_held_so = node.ty != Scalar::Int || kernel.stored_type(inner) == int_type;
        if node.varies && is_held_so {
            inner
        } else {
            copy
        }
    };
    for id in kernel.ids() {
        let args = kernel[id].args.iter().map(|&arg| original(kernel, arg));
        kernel.nodes[id.0].args = args.collect();
    }
    let tables = kernel
        .tables
        .iter()
        .map(|(&id, &key)| (id, original(kernel, key)));
    kernel.tables = tables.collect();
}
