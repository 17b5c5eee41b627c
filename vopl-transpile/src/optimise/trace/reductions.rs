//! Outer variables that a loop only combines values into.

use super::access::Path;
use super::{Traced, Tracer, Value, decline};
use crate::code::{Effect, Expr, Node, NodeId, NodeOp, Place, Scalar, StmtKind, VarId, walk};
use crate::interval::Interval;
use crate::operator::{Binary, Unary};
use crate::source::Span;
use crate::types::Type;

impl Tracer<'_> {
    /// Each lane gathers its own part of each reduction into a scalar.
    pub(super) fn start_reductions(&mut self) {
        for (&var, &op) in &self.candidate.repeat.facts.reductions {
            if self.code[var].ty.is_scalar() {
                let identity = self.graph.constant(op.identity(&self.code[var].ty));
                self.state.vars.insert(var, Value::Scalar(identity));
            }
        }
    }

    pub(super) fn finish_reductions(&mut self) {
        for (&var, &op) in &self.candidate.repeat.facts.reductions {
            if let Some(&Value::Scalar(part)) = self.state.vars.get(&var) {
                self.graph.unit(NodeOp::Reduce(var, op), vec![part]);
            }
        }
    }

    /// Adds to an element of an outer array that nothing else looks at meanwhile.
    pub(super) fn add_to_histogram(
        &mut self,
        path: &Path,
        amount: NodeId,
        span: Span,
    ) -> Traced<()> {
        if self.graph.is_in_a_loop() {
            let name = &self.code[path.var].name;
            return Err(decline(
                span,
                format!("a loop within it counts into `{name}`"),
            ));
        }
        let zero = self.graph.constant(self.graph[amount].ty.zero());
        let reached = self.reached();
        let amount = self.graph.select(reached, amount, zero);
        let args = [vec![self.graph.bool(true), amount], path.indexes()].concat();
        let histogram = NodeOp::Effect(Effect::Histogram(path.var), self.graph.nodes.len());
        self.graph.add(histogram, args, Scalar::Unit, Interval::INT);
        Ok(())
    }

    /// Traces `total = total + term` and its kin on an outer float, whose order matters. Tells
    /// whether the assignment is one.
    pub(super) fn reduce_in_order(
        &mut self,
        place: &Place,
        value: &Expr,
        span: Span,
    ) -> Traced<bool> {
        let var = place.var;
        let is_outer =
            self.candidate.uses.changed.contains(&var) && !self.state.vars.contains_key(&var);
        let is_total = |expr: &Expr| expr.as_variable() == Some(var);
        if !is_outer || !matches!(self.code[var].ty, Type::Float | Type::Double) {
            return Ok(false);
        }
        let (op, term) = match value.as_binary() {
            Some((op, left, right)) if is_total(left) && !op.is_comparison() => (op, right),
            Some((Binary::Add, left, right)) if is_total(right) => (Binary::Add, left),
            _ => return Ok(false),
        };
        if self.graph.is_in_a_loop() {
            return Ok(false);
        }
        let term = self.scalar(term)?;
        // Any later mention finds no value, and so refuses the loop.
        self.state.vars.insert(var, Value::Unknown);
        let node = &self.graph[term];
        let is_conversion = matches!(node.op, NodeOp::Unary(Unary::ToFloat | Unary::ToDouble));
        let (effect, values) = match node.args[..] {
            [int] if op == Binary::Add && is_conversion && self.graph[int].ty == Scalar::Int => {
                (Effect::AddInts(var), int)
            }
            _ => (Effect::ReduceInOrder(var, op), term),
        };
        let values = self.materialised(values);
        self.write(effect, &[values]);
        self.check_only_step(var, span).map(|()| true)
    }

    /// The lanes are combined in one go, so nothing else in the loop may assign the variable.
    fn check_only_step(&self, var: VarId, span: Span) -> Traced<()> {
        let mut assignments = 0;
        walk(&self.candidate.repeat.body, &mut |part| {
            let sets = matches!(part.stmt(), Some(StmtKind::Set { place, .. }) if place.var == var);
            let may_set_often =
                (part.callee()).is_some_and(|function| self.code[function].uses.contains(&var));
            assignments += usize::from(sets) + 2 * usize::from(may_set_often);
        });
        let is_step = |node: &&Node| matches!(&node.op, NodeOp::Effect(effect, _) if effect.variable() == Some(var));
        if assignments == 1 && self.graph.nodes.iter().filter(is_step).count() == 1 {
            return Ok(());
        }
        Err(decline(
            span,
            format!(
                "`{}` may carry a value from one iteration to the next",
                self.code[var].name
            ),
        ))
    }
}
