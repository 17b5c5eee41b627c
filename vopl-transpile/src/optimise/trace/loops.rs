//! Inner loops. A short one is unrolled. Any other is traced once, with a phi for each scalar that it
//! changes.
//!
//! Tracing first assumes that all lanes leave together, and that each phi keeps its range and its
//! step from lane to lane. Where the body shows otherwise, it is traced again.

use super::phis::Iteration;
use super::promote::Promoted;
use super::unroll::Budget;
use super::{Exit, Exits, State, Traced, Tracer, Value};
use crate::code::{Control, InnerLoop, Item, Loop, NodeId, NodeOp, Phi, Scalar, Stmt, Uses, VarId};
use crate::interval::Interval;
use crate::operator::Binary;
use crate::optimise::graph::Mark;
use crate::source::Span;
use std::rc::Rc;

/// A loop is unrolled if that takes no more nodes.
const MOST_UNROLLED: usize = 256;
/// In a fully unrolled kernel, how often a loop may go on by a condition that is not a constant.
const MOST_UNCERTAIN: usize = 32;
/// A lane may come to a loop that the plain program never reaches, since an earlier iteration fails
/// first. So after this many iterations of one loop, the kernel gives up.
const MOST_ITERATIONS: i32 = 1 << 20;
/// Stands for a flag and a result, in the lanes that leave a loop by `return`.
pub(super) const RETURNED: VarId = VarId(usize::MAX);

#[derive(Clone, Copy)]
struct Header {
    /// Whether the loop has a first iteration.
    starts: NodeId,
    bound: Option<NodeId>,
    copies: i32,
}

/// What a failed attempt must put back.
struct Checkpoint {
    graph: Mark,
    state: State,
    exits: Exits,
    callers: usize,
    promoted: Promoted,
    accesses: usize,
}

impl Tracer<'_> {
    pub(super) fn inner_loop(&mut self, stmt: &Stmt, repeat: &Loop) -> Traced<()> {
        let span = stmt.span;
        if self.variant.is_fully_unrolled {
            let budget = Budget {
                most_nodes: usize::MAX,
                most_uncertain: MOST_UNCERTAIN,
            };
            return self.unroll(repeat, span, budget);
        }
        if !self.assumptions.kept_loops.contains(&span) {
            let checkpoint = self.checkpoint();
            let budget = Budget {
                most_nodes: checkpoint.graph.nodes + MOST_UNROLLED,
                most_uncertain: 0,
            };
            let unrolled = self.unroll(repeat, span, budget);
            let holds_a_loop = self.graph.nodes[checkpoint.graph.nodes..]
                .iter()
                .any(|node| matches!(node.op, NodeOp::Phi(_)));
            if unrolled.is_ok() && !holds_a_loop || self.assumptions.wants_retry {
                return unrolled;
            }
            self.restore(&checkpoint);
            self.assumptions.kept_loops.insert(span);
        }
        self.roll(stmt, repeat)
    }

    fn checkpoint(&mut self) -> Checkpoint {
        Checkpoint {
            graph: self.graph.mark(),
            state: self.state.clone(),
            exits: self.exits.clone(),
            callers: self.callers.len(),
            promoted: self.promoted.clone(),
            accesses: self.accesses.len(),
        }
    }

    fn restore(&mut self, checkpoint: &Checkpoint) {
        self.graph.rewind(&checkpoint.graph);
        self.state = checkpoint.state.clone();
        self.exits = checkpoint.exits.clone();
        self.callers.truncate(checkpoint.callers);
        self.promoted = checkpoint.promoted.clone();
        self.accesses.truncate(checkpoint.accesses);
        self.forget_stored_values();
    }

    fn roll(&mut self, stmt: &Stmt, repeat: &Loop) -> Traced<()> {
        let Control::Count(count) = &repeat.control else {
            return self.roll_in_steps(stmt, repeat, None, 1);
        };
        let first = self.scalar(&count.first)?;
        let bound = self.scalar(&count.bound)?;
        self.state.vars.insert(count.counter, Value::Scalar(first));
        let checkpoint = self.checkpoint();
        self.roll_in_steps(stmt, repeat, Some(bound), 1)?;
        if self.is_worth_jamming(repeat, bound, checkpoint.graph.nodes) {
            self.restore(&checkpoint);
            self.unroll_and_jam(stmt, repeat, bound)?;
        }
        Ok(())
    }

    /// Each iteration of the kernel's loop holds so many `copies` of the body.
    pub(super) fn roll_in_steps(
        &mut self,
        stmt: &Stmt,
        repeat: &Loop,
        bound: Option<NodeId>,
        copies: i32,
    ) -> Traced<()> {
        let span = stmt.span;
        let mut changed = Uses::of(std::slice::from_ref(stmt), self.code).changed;
        changed.extend(repeat.count().map(|count| count.counter));
        let starts = self.goes_on(&repeat.control, bound, span)?;
        let outer_return = self.state.vars.remove(&RETURNED);
        changed.insert(RETURNED);
        let changed: Vec<_> = changed.into_iter().collect();
        let mut result_types = None;
        loop {
            let checkpoint = self.checkpoint();
            if let Some(types) = &result_types {
                let zeros = self.zeros_like(types);
                self.state.vars.insert(RETURNED, zeros);
            }
            let header = Header {
                starts,
                bound,
                copies,
            };
            if self.try_rolling(repeat, span, header, &changed, &mut result_types)? {
                break;
            }
            self.restore(&checkpoint);
        }
        if let Some(Value::Parts(parts)) = self.state.vars.remove(&RETURNED) {
            let has_returned = self.graph.truth(parts[0].scalars(span)?[0]);
            let active = self.graph.and(self.state.active, has_returned);
            self.exits.returns.push(Exit {
                condition: active,
                state: State {
                    active,
                    result: parts[1].clone(),
                    ..self.state.clone()
                },
            });
            let stays = self.graph.not(has_returned);
            self.state.active = self.graph.and(self.state.active, stays);
        }
        let returned = self.exits.returns.iter_mut().map(|exit| &mut exit.state);
        let states = returned.chain([&mut self.state]);
        for state in states.filter(|_| outer_return.is_some()) {
            state
                .vars
                .entry(RETURNED)
                .or_insert_with(|| outer_return.clone().expect("it is there"));
        }
        Ok(())
    }

    pub(super) fn goes_on(
        &mut self,
        control: &Control,
        bound: Option<NodeId>,
        span: Span,
    ) -> Traced<NodeId> {
        match control {
            Control::While { condition, .. } => self.condition(condition),
            Control::Count(count) => {
                let counter = self.state.vars[&count.counter].scalars(span)?[0];
                let holds = self.binary(
                    count.comparison,
                    counter,
                    bound.expect("a count has one"),
                    span,
                )?;
                Ok(self.graph.truth(holds))
            }
        }
    }

    /// Returns false if an assumption was too narrow. It has then been widened, and the caller traces
    /// the loop again.
    fn try_rolling(
        &mut self,
        repeat: &Loop,
        span: Span,
        header: Header,
        changed: &[VarId],
        result_types: &mut Option<Types>,
    ) -> Traced<bool> {
        let starts = header.starts;
        let is_divergent = self.graph[starts].varies || self.assumptions.divergent.contains(&span);
        let reached = self.reached();
        let entering = self.graph.and(reached, starts);
        let any_enters = self.any(entering);
        let before = self.state.clone();
        let outer_exits = std::mem::take(&mut self.exits);
        self.forget_stored_values();

        self.graph.levels.push(Vec::new());
        let goes_on = self.phi(Scalar::Bool, Interval::BOOL, false);
        let mask = is_divergent.then(|| self.phi(Scalar::Bool, Interval::BOOL, true));
        let slots = self.open_slots(repeat, span, changed, is_divergent)?;
        // The mask already leaves out the lanes that the code around it does.
        let outer_callers = std::mem::replace(&mut self.callers, vec![mask.unwrap_or(reached)]);
        self.state.active = self.graph.bool(true);
        let known_types = result_types.is_some();
        let iteration = self.loop_body(repeat, span, header, result_types);
        self.callers = outer_callers;
        let iteration = iteration?;
        if iteration.is_divergent && !is_divergent {
            self.assumptions.divergent.insert(span);
            return Ok(false);
        }
        if known_types != result_types.is_some() {
            return Ok(false);
        }
        let Some(mut phis) = self.close_slots(&slots, &iteration, mask, repeat)? else {
            return Ok(false);
        };
        let going = mask.map_or(iteration.going, |mask| {
            self.graph.and(mask, iteration.going)
        });
        phis.extend(mask.map(|node| Phi {
            node,
            initial: entering,
            next: going,
        }));
        phis.push(Phi {
            node: goes_on,
            initial: any_enters,
            next: self.any(going),
        });
        phis.extend(self.limit_iterations(repeat, span)?);
        let items = self.graph.levels.pop().expect("it was opened above");
        let inner = Item::Loop(InnerLoop {
            phis,
            goes_on,
            items,
        });
        self.graph
            .levels
            .last_mut()
            .expect("a strip has its level")
            .push(inner);

        self.state = before;
        self.exits = outer_exits;
        self.forget_stored_values();
        self.leave_slots(&slots, changed);
        Ok(true)
    }

    /// A phi that counts the iterations, unless the loop is known to be short.
    fn limit_iterations(&mut self, repeat: &Loop, span: Span) -> Traced<Option<Phi>> {
        if let Control::Count(count) = &repeat.control
            && self.code[count.counter].range.magnitude() < MOST_ITERATIONS.into()
        {
            return Ok(None);
        }
        let node = self.phi(Scalar::Int, Interval::new(0, MOST_ITERATIONS.into()), false);
        let may_go_on = self.graph.with_int(Binary::Less, node, MOST_ITERATIONS);
        self.guard(may_go_on, span, "")?;
        Ok(Some(Phi {
            node,
            initial: self.graph.int(0),
            next: self.graph.with_int(Binary::Add, node, 1),
        }))
    }

    /// Whether a bool holds in any lane.
    fn any(&mut self, lanes: NodeId) -> NodeId {
        self.uniform_any(lanes).unwrap_or_else(|| {
            (self.graph).add(NodeOp::Any, vec![lanes], Scalar::Bool, Interval::BOOL)
        })
    }

    /// The same, if it takes no look at the lanes.
    pub(super) fn uniform_any(&mut self, lanes: NodeId) -> Option<NodeId> {
        let node = &self.graph[lanes];
        if !node.varies {
            return Some(lanes);
        }
        // The only bool phi that varies is a loop's mask, and the loop is going on.
        if matches!(node.op, NodeOp::Phi(_)) {
            return Some(self.graph.bool(true));
        }
        let (a, b) = (self.graph.operands(lanes, Binary::BitAnd))
            .filter(|&(a, b)| !self.graph[a].varies || !self.graph[b].varies)?;
        let (a, b) = (self.uniform_any(a)?, self.uniform_any(b)?);
        Some(self.graph.and(a, b))
    }

    /// Traces the body, the step and the condition. Afterwards the state holds for all the lanes
    /// that entered the iteration, however they left it.
    fn loop_body(
        &mut self,
        repeat: &Loop,
        span: Span,
        Header { bound, copies, .. }: Header,
        result_types: &mut Option<Types>,
    ) -> Traced<Iteration> {
        self.count_step(span)?;
        let counter = match &repeat.control {
            Control::Count(count) => {
                Some((count, self.state.vars[&count.counter].scalars(span)?[0]))
            }
            Control::While { .. } => None,
        };
        for done in 1..=copies {
            self.block(&repeat.body)?;
            let continues = std::mem::take(&mut self.exits.continues);
            self.rejoin(continues);
            if self.waiting() == 0 {
                self.state.active = self.graph.bool(true);
            }
            if let Control::While { step, .. } = &repeat.control {
                self.block(step)?;
            }
            if let Some((count, current)) = counter {
                let next = self.graph.with_int(Binary::Add, current, count.step * done);
                self.state.vars.insert(count.counter, Value::Scalar(next));
            }
        }
        let holds = if self.is_reached() {
            self.goes_on(&repeat.control, bound, span)?
        } else {
            self.state.active
        };
        let going = self.graph.and(self.state.active, holds);
        let going_with = self.state.vars.clone();

        let Exits {
            mut breaks,
            returns,
            ..
        } = std::mem::take(&mut self.exits);
        let one = Value::Scalar(self.graph.int(1));
        for mut exit in returns {
            let noted = Value::Parts(Rc::new(vec![
                one.clone(),
                std::mem::replace(&mut exit.state.result, Value::Unknown),
            ]));
            result_types.get_or_insert_with(|| self.types_of(&noted));
            exit.state.vars.insert(RETURNED, noted);
            breaks.push(exit);
        }
        let is_divergent = self.graph[going].varies
            || breaks
                .iter()
                .any(|exit| self.graph[exit.state.active].varies);
        self.rejoin(breaks);
        Ok(Iteration {
            going,
            going_with,
            is_divergent,
        })
    }

    fn types_of(&self, value: &Value) -> Types {
        let mut types = Vec::new();
        value.map(&mut |_, scalar| {
            types.push(self.graph[scalar].ty);
            scalar
        });
        (value.clone(), types)
    }

    fn zeros_like(&mut self, (shape, types): &Types) -> Value {
        let mut types = types.iter();
        shape.map(&mut |_, _| {
            self.graph
                .constant(types.next().expect("each scalar has a type").zero())
        })
    }
}

/// A value whose nodes may be gone, and the type of each.
type Types = (Value, Vec<Scalar>);
