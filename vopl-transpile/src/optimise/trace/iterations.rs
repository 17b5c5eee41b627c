//! Counts the iterations of the loop that a kernel stands for, whatever its direction and step.

use super::{Traced, Tracer, Value, decline};
use crate::code::{Control, Expr, ExprKind, NodeId, NodeOp, Scalar, Stmt, StmtKind, Uses, VarId};
use crate::interval::Interval;
use crate::operator::Binary::{
    self, Add, Divide, Greater, GreaterOrEqual, Less, LessOrEqual, Max, Min, Multiply, Subtract,
};
use crate::operator::Unary;
use crate::types::Type;

/// With parts below this, nothing in the counting wraps round.
const LARGEST: i32 = 1 << 27;
/// A loop that can never be this long is left to the loop around it.
const SHORTEST: i64 = 16;
const UNCOUNTED: &str = "its iterations cannot be counted before it starts";

/// `for (counter = first; counter comparison bound; counter += step)`
struct Counting {
    counter: VarId,
    first: NodeId,
    comparison: Binary,
    bound: NodeId,
    step: NodeId,
    /// What the counter is known to be within the loop.
    range: Interval,
}

impl Tracer<'_> {
    /// Sets the counter for each lane. Gives it, and its value after the loop.
    pub(super) fn count_iterations(&mut self) -> Traced<(VarId, NodeId)> {
        let span = self.candidate.span;
        let Counting {
            counter,
            first,
            comparison,
            bound,
            step,
            range,
        } = self.counting()?;
        let goes_up = matches!(comparison, Less | LessOrEqual);
        let (from, to, stride) = match goes_up {
            true => (first, bound, step),
            false => (bound, first, self.graph.unary(Unary::Negate, step)),
        };
        let advances = self.graph.with_int(Greater, stride, 0);
        self.guard(advances, span, UNCOUNTED)?;
        let stride = self.graph.with_int(Max, stride, 1);
        let distance = self.graph.binary(Subtract, to, from);
        let is_exclusive = matches!(comparison, Less | Greater);
        let padded = self.graph.binary(Add, distance, stride);
        let padded = self.graph.with_int(Subtract, padded, is_exclusive.into());
        self.iterations = self.graph.binary(Divide, padded, stride);
        let most = self.graph[self.iterations].range.high;
        if most < SHORTEST {
            return Err(decline(span, "it is too short"));
        }
        let is_enough = self.graph.with_int(
            GreaterOrEqual,
            self.iterations,
            self.variant.fewest_iterations,
        );
        self.guard(is_enough, span, UNCOUNTED)?;

        let iteration = self.iteration();
        self.graph.upper_bounds.insert(iteration, self.iterations);
        let [value, after] = [iteration, self.iterations].map(|count| {
            let moved = self.graph.binary(Multiply, count, step);
            self.graph.binary(Add, moved, first)
        });
        let ends = self.graph[first].range.union(self.graph[bound].range);
        let known = &mut self.graph.nodes[value.0].range;
        *known = Interval::new(
            known.low.max(ends.low).max(range.low),
            known.high.min(ends.high).min(range.high),
        );
        self.set(counter, Value::Scalar(value));
        Ok((counter, after))
    }

    pub(super) fn iteration(&mut self) -> NodeId {
        let range = Interval::new(0, self.graph[self.iterations].range.high - 1);
        (self.graph).add(NodeOp::Iteration, Vec::new(), Scalar::Int, range)
    }

    /// A row that `for (r = 0; r < height; r++)` gives needs no guard to lie within the frame.
    pub(super) fn note_enclosing_loops(&mut self) -> Traced<()> {
        for count in self.candidate.enclosing {
            let unmoved = match count.bound.as_binary() {
                Some((Add | Subtract, left, right)) if right.as_int().is_some() => left,
                _ => &count.bound,
            };
            let is_simple = matches!(unmoved.kind, ExprKind::Env(_));
            if is_simple && count.step > 0 && !count.may_wrap {
                let counter = self.input(count.counter);
                let bound = self.scalar(&count.bound)?;
                let end = self
                    .graph
                    .with_int(Add, bound, count.includes_bound().into());
                self.graph.upper_bounds.insert(counter, end);
            }
        }
        Ok(())
    }

    fn counting(&mut self) -> Traced<Counting> {
        let (condition, step) = match &self.candidate.repeat.control {
            Control::While { condition, step } => (condition, step),
            Control::Count(count) => {
                let step = self.graph.int(count.step);
                return Ok(Counting {
                    counter: count.counter,
                    first: self.part(&count.first)?,
                    comparison: count.comparison,
                    bound: self.part(&count.bound)?,
                    step: self.bounded(step)?,
                    range: self.code[count.counter].range,
                });
            }
        };
        let uncounted = || decline(self.candidate.span, UNCOUNTED);
        let [
            Stmt {
                kind: StmtKind::Set { place, value },
                span,
            },
        ] = &step[..]
        else {
            return Err(uncounted());
        };
        let (op, left, right) = condition.as_binary().ok_or_else(uncounted)?;
        let counter = place.var;
        let evaluated = [condition, value].map(|expr| Stmt {
            kind: StmtKind::Evaluate(expr.clone()),
            span: *span,
        });
        let is_steady = Uses::of(&evaluated, self.code).changed.is_empty()
            && !Uses::of(&self.candidate.repeat.body, self.code)
                .changed
                .contains(&counter);
        if !is_steady || place.ty != Type::Int || !place.steps.is_empty() {
            return Err(uncounted());
        }
        let mirrored = match op {
            Less => Greater,
            LessOrEqual => GreaterOrEqual,
            Greater => Less,
            GreaterOrEqual => LessOrEqual,
            _ => return Err(uncounted()),
        };
        let (comparison, lead, bound) = match (beside(left, counter), beside(right, counter)) {
            (Some(lead), _) => (op, lead, right),
            (_, Some(lead)) => (mirrored, lead, left),
            _ => return Err(uncounted()),
        };
        let step = beside(value, counter).ok_or_else(uncounted)?;
        let first = self.input(counter);
        let lead = self.term(lead)?;
        let bound = self.part(bound)?;
        Ok(Counting {
            counter,
            first: self.bounded(first)?,
            comparison,
            bound: self.graph.binary(Subtract, bound, lead),
            step: self.term(step)?,
            range: Interval::INT,
        })
    }

    fn term(&mut self, term: Term<'_>) -> Traced<NodeId> {
        let zero = self.graph.int(0);
        let Some((op, expr)) = term else {
            return Ok(zero);
        };
        let size = self.part(expr)?;
        Ok(self.graph.binary(op, zero, size))
    }

    /// A part of the counting, which must be known before the loop starts.
    fn part(&mut self, expr: &Expr) -> Traced<NodeId> {
        let value = self
            .scalar(expr)
            .map_err(|_| decline(self.candidate.span, UNCOUNTED))?;
        if self.graph[value].level > 0 {
            return Err(decline(self.candidate.span, UNCOUNTED));
        }
        self.bounded(value)
    }

    /// The same value, with a range that says what a guard ensures.
    fn bounded(&mut self, value: NodeId) -> Traced<NodeId> {
        let largest = self.graph.int(LARGEST);
        self.guard_size(value, largest, self.candidate.span)?;
        let from_least = self.graph.with_int(Max, value, -LARGEST);
        Ok(self.graph.binary(Min, from_least, largest))
    }
}

/// What is added to the counter or taken from it, if anything.
type Term<'a> = Option<(Binary, &'a Expr)>;

/// The term in `counter`, `counter + term`, `term + counter` or `counter - term`.
fn beside(expr: &Expr, counter: VarId) -> Option<Term<'_>> {
    let is_counter = |expr: &Expr| expr.as_variable() == Some(counter);
    match expr.as_binary() {
        Some((op @ (Add | Subtract), left, right)) if is_counter(left) => Some(Some((op, right))),
        Some((Add, left, right)) if is_counter(right) => Some(Some((Add, left))),
        _ => is_counter(expr).then_some(None),
    }
}
