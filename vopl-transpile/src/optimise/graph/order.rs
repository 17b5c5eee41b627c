//! Proves that one int is at most another, from how `min` and `max` have made them. That turns the
//! branches of a hand-written sort into a sorting network.
//!
//! ```text
//! where a <= b:    x < b ? max(a, x) : b    becomes    min(max(a, x), b)
//! ```

use super::Graph;
use crate::code::{NodeId, NodeOp};
use crate::operator::Binary::{self, Max, Min};

/// With so many answers kept, it proves no more.
const MOST_ANSWERS: usize = 200_000;
/// How far into two values it looks for a use of what a condition says.
const DEEPEST: usize = 3;

/// The first is at most the second.
type Ordered = (NodeId, NodeId);

impl Graph {
    pub(super) fn is_at_most(&mut self, a: NodeId, b: NodeId) -> bool {
        if a == b || self[a].range.high <= self[b].range.low {
            return true;
        }
        let is_extreme = |id: NodeId| matches!(self[id].op, NodeOp::Binary(Min | Max));
        if !is_extreme(a) && !is_extreme(b) || self.orders.len() > MOST_ANSWERS {
            return false;
        }
        if let Some(&known) = self.orders.get(&(a, b)) {
            return known;
        }
        let holds = self.follows_from_operands(a, b, &mut Self::is_at_most);
        self.orders.insert((a, b), holds);
        holds
    }

    /// The `Min` or `Max` that `x < y ? yes : no` amounts to, if any.
    pub(super) fn as_extreme(
        &mut self,
        (x, y): Ordered,
        yes: NodeId,
        no: NodeId,
    ) -> Option<Binary> {
        let mut chooses_lesser = |yes, no| {
            self.is_at_most_given((x, y), yes, no, DEEPEST)
                && self.is_at_most_given((y, x), no, yes, DEEPEST)
        };
        match chooses_lesser(yes, no) {
            true => Some(Min),
            false => chooses_lesser(no, yes).then_some(Max),
        }
    }

    fn is_at_most_given(&mut self, given: Ordered, a: NodeId, b: NodeId, depth: usize) -> bool {
        let mut deeper = |graph: &mut Self, a, b| graph.is_at_most_given(given, a, b, depth - 1);
        self.is_at_most(a, b)
            || self.is_at_most(a, given.0) && self.is_at_most(given.1, b)
            || depth > 0 && self.follows_from_operands(a, b, &mut deeper)
    }

    fn follows_from_operands(
        &mut self,
        a: NodeId,
        b: NodeId,
        is_at_most: &mut dyn FnMut(&mut Self, NodeId, NodeId) -> bool,
    ) -> bool {
        if let Some((p, q)) = self.operands(a, Max) {
            return is_at_most(self, p, b) && is_at_most(self, q, b);
        }
        if let Some((p, q)) = self.operands(b, Min) {
            return is_at_most(self, a, p) && is_at_most(self, a, q);
        }
        let lesser = self.operands(a, Min).map(|(p, q)| [(q, b), (p, b)]);
        let greater = self.operands(b, Max).map(|(p, q)| [(a, p), (a, q)]);
        let mut pairs = lesser.into_iter().chain(greater).flatten();
        pairs.any(|(a, b)| is_at_most(self, a, b))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::{Input, Scalar, VarId};
    use crate::interval::Interval;

    #[test]
    fn inserting_into_a_sorted_pair_needs_no_select() {
        let mut graph = Graph::default();
        let [p, q, x] = [0, 1, 2].map(|number| {
            let input = NodeOp::Input(Input::Var(VarId(number)));
            graph.add(input, Vec::new(), Scalar::Int, Interval::INT)
        });
        let [low, high] = [Min, Max].map(|op| graph.binary(op, p, q));
        let raised = graph.binary(Max, low, x);
        assert_eq!(graph.as_extreme((x, high), raised, high), Some(Min));
        let unrelated = graph.binary(Max, p, x);
        assert_eq!(graph.as_extreme((x, q), unrelated, q), None);
    }
}
