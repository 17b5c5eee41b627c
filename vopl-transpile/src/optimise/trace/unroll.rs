//! Traces an inner loop once for each of its iterations.

use super::{Exit, State, Traced, Tracer, Value, decline};
use crate::code::{Control, Loop, NodeId};
use crate::operator::Binary;
use crate::source::Span;

/// How far a loop may be unrolled.
#[derive(Clone, Copy)]
pub struct Budget {
    /// It fails once the graph has more nodes and the loop goes on.
    pub most_nodes: usize,
    /// How often it may go on by a condition that is not known at compile time.
    pub most_uncertain: usize,
}

impl Tracer<'_> {
    pub(super) fn unroll(&mut self, repeat: &Loop, span: Span, budget: Budget) -> Traced<()> {
        let entered = self.state.active;
        let returns = self.exits.returns.len();
        let outer_breaks = std::mem::take(&mut self.exits.breaks);
        let outer_continues = std::mem::take(&mut self.exits.continues);
        // A count's counter and bound. They are the same in every lane that is still in the loop.
        let mut counting = match &repeat.control {
            Control::Count(count) => Some((self.scalar(&count.first)?, self.scalar(&count.bound)?)),
            Control::While { .. } => None,
        };
        let mut uncertain = 0;
        while self.is_reached() {
            self.count_step(span)?;
            if let (Control::Count(count), Some((counter, _))) = (&repeat.control, counting) {
                self.state
                    .vars
                    .insert(count.counter, Value::Scalar(counter));
            }
            let condition =
                self.goes_on(&repeat.control, counting.map(|(_, bound)| bound), span)?;
            let known = self.graph[condition].int();
            uncertain += usize::from(known.is_none());
            let is_too_large = self.graph.nodes.len() > budget.most_nodes && known != Some(0);
            if uncertain > budget.most_uncertain || is_too_large {
                return Err(decline(
                    span,
                    "the length of a loop within it is not a constant",
                ));
            }
            self.leave_unless(condition);
            self.unrolled_body(repeat)?;
            match (&repeat.control, &mut counting) {
                (Control::Count(count), Some((counter, _))) => {
                    *counter = self.graph.with_int(Binary::Add, *counter, count.step);
                }
                (Control::While { step, .. }, _) => self.block(step)?,
                (Control::Count(_), None) => unreachable!("a count has a counter"),
            }
        }
        let breaks = std::mem::replace(&mut self.exits.breaks, outer_breaks);
        self.exits.continues = outer_continues;
        self.rejoin(breaks);
        if self.exits.returns.len() == returns {
            self.state.active = entered;
        }
        Ok(())
    }

    fn leave_unless(&mut self, condition: NodeId) {
        let stop = self.graph.not(condition);
        let active = self.graph.and(self.state.active, stop);
        if self.graph[active].int() != Some(0) {
            self.exits.breaks.push(Exit {
                condition: stop,
                state: State {
                    active,
                    ..self.state.clone()
                },
            });
        }
        self.state.active = self.graph.and(self.state.active, condition);
    }

    fn unrolled_body(&mut self, repeat: &Loop) -> Traced<()> {
        let entered = self.state.active;
        let (waiting, breaks) = (self.waiting(), self.exits.breaks.len());
        self.block(&repeat.body)?;
        let continues = std::mem::take(&mut self.exits.continues);
        self.rejoin(continues);
        if self.waiting() == waiting {
            self.state.active = entered;
        }
        // Among the lanes that are still here, the condition of an `if` alone tells which break.
        for exit in &mut self.exits.breaks[breaks..] {
            let parts = self.graph.operands(exit.condition, Binary::BitAnd);
            if let Some((_, own)) = parts.filter(|&(outer, _)| outer == entered) {
                exit.condition = own;
            }
        }
        Ok(())
    }
}
