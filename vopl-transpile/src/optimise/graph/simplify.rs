//! Builds operations in their simplest form. Floats are folded but never rearranged.
//!
//! ```text
//! (x + 1) + 2  becomes  x + 3          a < b ? a : b  becomes  min(a, b)
//! ```

use super::Graph;
use crate::code::{NodeId, NodeOp, Scalar};
use crate::interval::Interval;
use crate::operator::Binary::{self, *};
use crate::operator::{Const, Unary};

impl Graph {
    pub fn unary(&mut self, op: Unary, a: NodeId) -> NodeId {
        let ty = match op {
            Unary::ToInt => Scalar::Int,
            Unary::ToLong => Scalar::Long,
            Unary::ToFloat => Scalar::Float,
            Unary::ToDouble => Scalar::Double,
            _ => self[a].ty,
        };
        let is_int = self[a].ty == Scalar::Int;
        match (op, self[a].constant()) {
            (_, Some(value)) => self.constant(op.apply(value)),
            (Unary::ToInt, _) if is_int => a,
            (Unary::Abs, _) if is_int && self[a].range.low >= 0 => a,
            _ => self.compute(NodeOp::Unary(op), vec![a], ty),
        }
    }

    pub fn binary(&mut self, op: Binary, a: NodeId, b: NodeId) -> NodeId {
        let ty = if op.is_comparison() {
            Scalar::Bool
        } else {
            self[a].ty
        };
        let folded = self[a]
            .constant()
            .zip(self[b].constant())
            .and_then(|(a, b)| op.apply(a, b));
        match (op, folded) {
            (_, Some(value)) if ty == Scalar::Bool => self.bool(value != Const::Int(0)),
            (_, Some(value)) => self.constant(value),
            (Greater, _) => self.binary(Less, b, a),
            (GreaterOrEqual, _) => self.binary(LessOrEqual, b, a),
            _ if self[a].ty == Scalar::Int
                && let Some(simpler) = self.on_ints(op, a, b) =>
            {
                simpler
            }
            _ => self.compute(NodeOp::Binary(op), vec![a, b], ty),
        }
    }

    pub fn with_int(&mut self, op: Binary, a: NodeId, b: i32) -> NodeId {
        let b = self.int(b);
        self.binary(op, a, b)
    }

    fn on_ints(&mut self, op: Binary, a: NodeId, b: NodeId) -> Option<NodeId> {
        let commutes = matches!(
            op,
            Add | Multiply | BitAnd | BitOr | BitXor | Min | Max | Equal | NotEqual
        );
        Some(match (op, self[b].int()) {
            _ if commutes && self[a].int().is_some() => self.binary(op, b, a),
            (Add | Subtract | BitOr | BitXor | ShiftLeft | ShiftRight, Some(0))
            | (Multiply | Divide, Some(1)) => a,
            (Subtract, _) if a == b => self.int(0),
            (Multiply, Some(-1)) => self.unary(Unary::Negate, a),
            (Subtract, Some(value)) => self.with_int(Add, a, value.wrapping_neg()),
            (Add, Some(value)) => {
                let (base, earlier) = self.operands(a, Add)?;
                self.with_int(Add, base, self[earlier].int()?.wrapping_add(value))
            }
            (Add, None) if self[b].op == NodeOp::Unary(Unary::Negate) => {
                self.binary(Subtract, a, self[b].args[0])
            }
            (ShiftLeft | ShiftRight, Some(count)) if !(0..32).contains(&count) => {
                self.with_int(op, a, count & 31)
            }
            (Min, _) if self.is_at_most(a, b) => a,
            (Max, _) if self.is_at_most(a, b) => b,
            (Min, _) if self.is_at_most(b, a) => b,
            (Max, _) if self.is_at_most(b, a) => a,
            (Min, Some(high)) => self.int_within(
                self.operands(a, Max)
                    .filter(|&(_, low)| self[low].int() == Some(0))?
                    .0,
                high,
            )?,
            (Max, Some(0)) => self
                .operands(a, Min)
                .and_then(|(x, high)| self.int_within(x, self[high].int()?))?,
            _ if a == b && op.is_comparison() => self.bool(matches!(op, Equal | LessOrEqual)),
            (Less | LessOrEqual, _) => {
                let holds = self.is_at_least_below(a, b, (op == Less).into())?;
                self.bool(holds)
            }
            _ => return None,
        })
    }

    /// Whether `a + gap <= b`, where constants and the bounds of counters decide that.
    fn is_at_least_below(&self, a: NodeId, b: NodeId, gap: i64) -> Option<bool> {
        let split = |id: NodeId| match self.split_offset(id) {
            (base, offset) if !self[id].may_wrap => (base, i64::from(offset)),
            _ => (id, 0),
        };
        let (left, left_offset) = split(a);
        let (right, right_offset) = split(b);
        if left == right {
            return Some(left_offset + gap <= right_offset);
        }
        let (bound, bound_offset) = split(*self.upper_bounds.get(&left)?);
        (bound == right && bound_offset - 1 + left_offset + gap <= right_offset).then_some(true)
    }

    /// Clamping a float before it is converted spares the conversion its special cases.
    fn int_within(&mut self, int: NodeId, high: i32) -> Option<NodeId> {
        let float = *self[int].args.first()?;
        let applies = self[int].op == NodeOp::Unary(Unary::ToInt)
            && self[float].ty == Scalar::Float
            && (1..1 << 24).contains(&high);
        applies.then(|| {
            self.add(
                NodeOp::IntWithin { high },
                vec![float],
                Scalar::Int,
                Interval::new(0, high.into()),
            )
        })
    }

    pub fn select(&mut self, condition: NodeId, yes: NodeId, no: NodeId) -> NodeId {
        if let Some(known) = self[condition].int() {
            return if known != 0 { yes } else { no };
        }
        if yes == no {
            return yes;
        }
        let comparison = self
            .operands(condition, Less)
            .or(self.operands(condition, LessOrEqual))
            .filter(|&(left, _)| self[yes].ty == Scalar::Int && self[left].ty == Scalar::Int);
        if let Some(pair) = comparison
            && let Some(extreme) = self.as_extreme(pair, yes, no)
        {
            return self.binary(extreme, yes, no);
        }
        let negates = |negated: NodeId, x| {
            self[negated].op == NodeOp::Unary(Unary::Negate) && self[negated].args[0] == x
        };
        match comparison {
            Some((x, zero)) if x == no && negates(yes, x) && self[zero].int() == Some(0) => {
                self.unary(Unary::Abs, x)
            }
            Some((zero, x)) if x == yes && negates(no, x) && self[zero].int() == Some(0) => {
                self.unary(Unary::Abs, x)
            }
            _ => self.compute(NodeOp::Select, vec![condition, yes, no], self[yes].ty),
        }
    }

    /// Whether an int is not zero.
    pub fn truth(&mut self, int: NodeId) -> NodeId {
        match self[int].args[..] {
            [condition, yes, no] if self[int].op == NodeOp::Select => {
                match (self[yes].int(), self[no].int()) {
                    (Some(1), Some(0)) => condition,
                    (Some(0), Some(1)) => self.not(condition),
                    _ => self.with_int(NotEqual, int, 0),
                }
            }
            _ => self.with_int(NotEqual, int, 0),
        }
    }

    pub fn int_of(&mut self, bool: NodeId) -> NodeId {
        let one = self.int(1);
        let zero = self.int(0);
        self.select(bool, one, zero)
    }

    pub fn not(&mut self, a: NodeId) -> NodeId {
        match (&self[a].op, &self[a].args[..]) {
            (NodeOp::Const(value), _) => self.bool(*value == Const::Int(0)),
            (NodeOp::Unary(Unary::Not), &[inner]) => inner,
            (NodeOp::Binary(Equal), &[x, y]) => self.binary(NotEqual, x, y),
            (NodeOp::Binary(NotEqual), &[x, y]) => self.binary(Equal, x, y),
            (NodeOp::Binary(Less), &[x, y]) if self[x].ty == Scalar::Int => {
                self.binary(LessOrEqual, y, x)
            }
            (NodeOp::Binary(LessOrEqual), &[x, y]) if self[x].ty == Scalar::Int => {
                self.binary(Less, y, x)
            }
            _ => self.compute(NodeOp::Unary(Unary::Not), vec![a], Scalar::Bool),
        }
    }

    pub fn and(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.logic(BitAnd, 1, a, b)
    }

    pub fn or(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.logic(BitOr, 0, a, b)
    }

    fn logic(&mut self, op: Binary, neutral: i32, a: NodeId, b: NodeId) -> NodeId {
        match (self[a].int(), self[b].int()) {
            (Some(known), _) if known == neutral => b,
            (Some(_), _) => a,
            (_, Some(known)) if known == neutral => a,
            (_, Some(_)) => b,
            _ if a == b => a,
            _ => self.add(NodeOp::Binary(op), vec![a, b], Scalar::Bool, Interval::BOOL),
        }
    }

    /// Whether `condition` being true shows that `int` is not zero.
    pub fn excludes_zero(&self, condition: NodeId, int: NodeId) -> bool {
        let (NodeOp::Binary(op), &[a, b]) = (&self[condition].op, &self[condition].args[..]) else {
            return false;
        };
        let gap = i64::from(*op == LessOrEqual);
        match op {
            // Conjunctions grow to the left, so looking only one step to the right keeps this
            // linear.
            BitAnd => {
                (self
                    .operands(b, BitAnd)
                    .is_none_or(|_| self[a].int().is_some())
                    && self.excludes_zero(b, int))
                    || self.excludes_zero(a, int)
            }
            NotEqual => a == int && self[b].int() == Some(0),
            Less | LessOrEqual => {
                (b == int && self[a].range.low >= gap) || (a == int && self[b].range.high <= -gap)
            }
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::{Input, VarId};
    use crate::interval::tests::{int, member, seeded};
    use proptest::prelude::*;
    use proptest::sample::select;

    #[derive(Clone, Debug)]
    enum Term {
        Int(i32),
        Input(usize),
        Unary(Unary, Box<Term>),
        Binary(Binary, Box<[Term; 2]>),
        Choice(Box<[Term; 3]>),
    }

    fn term() -> impl Strategy<Value = Term> {
        let leaf = prop_oneof![
            int().prop_map(Term::Int),
            (0..2_usize).prop_map(Term::Input)
        ];
        leaf.prop_recursive(4, 16, 3, |inner| {
            let unary = select(&[Unary::Negate, Unary::Not, Unary::Complement, Unary::Abs][..]);
            let binary = select(&Binary::ALL[..]);
            let pair = [inner.clone(), inner.clone()];
            // `a < b ? a : b` and its kin have rules of their own.
            let extreme = (binary.clone(), pair.clone(), any::<bool>()).prop_map(|(op, [a, b], swaps)| {
                let condition = Term::Binary(op, Box::new([a.clone(), b.clone()]));
                Term::Choice(Box::new(if swaps { [condition, b, a] } else { [condition, a, b] }))
            });
            prop_oneof![
                1 => (unary, inner.clone()).prop_map(|(op, a)| Term::Unary(op, Box::new(a))),
                5 => (binary, pair).prop_map(|(op, pair)| Term::Binary(op, Box::new(pair))),
                1 => [inner.clone(), inner.clone(), inner].prop_map(|parts| Term::Choice(Box::new(parts))),
                1 => extreme,
            ]
        })
    }

    /// The term's node and its value; `None` if it divides by zero.
    fn build(graph: &mut Graph, term: &Term, inputs: &[(Interval, i32)]) -> Option<(NodeId, i32)> {
        Some(match term {
            Term::Int(value) => (graph.int(*value), *value),
            Term::Input(number) => {
                let (range, value) = inputs[*number];
                let input = NodeOp::Input(Input::Var(VarId(*number)));
                (graph.add(input, Vec::new(), Scalar::Int, range), value)
            }
            Term::Unary(Unary::Not, operand) => {
                let (node, value) = build(graph, operand, inputs)?;
                let truth = graph.truth(node);
                let opposite = graph.not(truth);
                (graph.int_of(opposite), (value == 0).into())
            }
            Term::Unary(op, operand) => {
                let (node, value) = build(graph, operand, inputs)?;
                (graph.unary(*op, node), apply(*op, value))
            }
            Term::Binary(op, operands) => {
                let (left, a) = build(graph, &operands[0], inputs)?;
                let (right, b) = build(graph, &operands[1], inputs)?;
                let value = op.on_ints(a, b)?;
                let node = graph.binary(*op, left, right);
                (
                    if op.is_comparison() {
                        graph.int_of(node)
                    } else {
                        node
                    },
                    value,
                )
            }
            Term::Choice(parts) => {
                let (condition, holds) = build(graph, &parts[0], inputs)?;
                let (yes, a) = build(graph, &parts[1], inputs)?;
                let (no, b) = build(graph, &parts[2], inputs)?;
                let truth = graph.truth(condition);
                (graph.select(truth, yes, no), if holds != 0 { a } else { b })
            }
        })
    }

    fn apply(op: Unary, value: i32) -> i32 {
        match op.apply(Const::Int(value)) {
            Const::Int(result) => result,
            other => panic!("{op:?} gave {other:?}"),
        }
    }

    proptest! {
        #![proptest_config(seeded(5000))]

        #[test]
        fn simplifying_keeps_values_and_ranges(term in term(), inputs in [member(), member()]) {
            let mut graph = Graph::default();
            let Some((root, expected)) = build(&mut graph, &term, &inputs) else {
                return Ok(());
            };
            let mut values: Vec<i32> = Vec::new();
            for node in &graph.nodes {
                let arg = |position: usize| values[node.args[position].0];
                let value = match node.op {
                    NodeOp::Const(Const::Int(value)) => value,
                    NodeOp::Input(Input::Var(var)) => inputs[var.0].1,
                    NodeOp::Unary(op) => apply(op, arg(0)),
                    NodeOp::Binary(op) => op.on_ints(arg(0), arg(1)).unwrap(),
                    NodeOp::Select => arg(if arg(0) != 0 { 1 } else { 2 }),
                    ref other => panic!("no term makes {other:?}"),
                };
                prop_assert!(Interval::exactly(value).is_within(node.range), "{node:?} is {value}");
                values.push(value);
            }
            prop_assert_eq!(values[root.0], expected);
        }
    }
}
