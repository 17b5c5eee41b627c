//! Unroll-and-jam, for a light inner loop whose length is known only at run time.
//!
//! Each iteration of an inner loop is a pass over the strip, which loads and stores what the lanes
//! carry. Several iterations in one pass keep that in registers, in the same order of operations.
//!
//! ```text
//! for (; k < n; k++) step(k)    becomes    for (; k < n - 3; k += 4) { step(k) … step(k + 3) }
//!                                          for (; k < n; k++) step(k)
//! ```

use super::{Traced, Tracer};
use crate::code::{Loop, Node, NodeId, NodeOp, Scalar, Stmt, StmtKind, any_part};
use crate::operator::Binary;

const COPIES: i32 = 4;
/// With more operations for each lane, its loads and stores no longer matter.
const MOST_OPERATIONS: usize = 16;

impl Tracer<'_> {
    /// For a loop that has just been traced, into the nodes from `first_node` on.
    pub(super) fn is_worth_jamming(&self, repeat: &Loop, bound: NodeId, first_node: usize) -> bool {
        let counts_up = repeat.count().is_some_and(|count| {
            count.step == 1 && matches!(count.comparison, Binary::Less | Binary::LessOrEqual)
        });
        let is_straight = !any_part(&repeat.body, |part| {
            use StmtKind::{Break, Continue, Loop, Return};
            matches!(
                part.stmt(),
                Some(Loop(_) | Break(_) | Continue(_) | Return(_))
            )
        });
        let varying = self.graph.nodes[first_node..]
            .iter()
            .filter(|node| node.varies);
        let varying = Vec::from_iter(varying);
        let is_plain = |node: &&Node| match node.op {
            NodeOp::Phi(_) => node.ty != Scalar::Bool,
            NodeOp::Window { .. } | NodeOp::Tap { .. } | NodeOp::Exit => true,
            NodeOp::Unary(_) | NodeOp::Binary(_) | NodeOp::Select => true,
            _ => false,
        };
        let carries = varying.iter().any(|node| matches!(node.op, NodeOp::Phi(_)));
        counts_up
            && is_straight
            && !self.graph[bound].varies
            && carries
            && varying.len() <= MOST_OPERATIONS
            && varying.iter().all(is_plain)
    }

    /// The counter holds its first value.
    pub(super) fn unroll_and_jam(
        &mut self,
        stmt: &Stmt,
        repeat: &Loop,
        bound: NodeId,
    ) -> Traced<()> {
        let cannot_wrap = self
            .graph
            .with_int(Binary::GreaterOrEqual, bound, i32::MIN + COPIES);
        self.guard(cannot_wrap, stmt.span, "")?;
        let last_whole = self.graph.with_int(Binary::Subtract, bound, COPIES - 1);
        self.roll_in_steps(stmt, repeat, Some(last_whole), COPIES)?;
        self.roll_in_steps(stmt, repeat, Some(bound), 1)
    }
}
