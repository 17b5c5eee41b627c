//! Loops within a strip kernel. A short one is unrolled. Any other is traced once, with a carried
//! node for each scalar that it changes.
//!
//! Tracing starts from the hope that all lanes leave together, and that each carried value keeps its
//! range and its step from lane to lane. Where a round shows otherwise, it is traced again.

use super::carried::Round;
use crate::code::{Carried, Control, Loop, NodeId, NodeOp, Scalar, Stmt, Uses, VarId};
use crate::interval::Interval;
use crate::operator::{Binary, Const};
use crate::optimise::graph::{Item, Mark, Rolled};
use crate::optimise::trace::{Exits, State, Traced, Tracer, Value};
use crate::source::Span;
use std::rc::Rc;

/// A loop is unrolled if that takes no more nodes.
const MOST_UNROLLED: usize = 256;
/// Stands for a flag and a result, in the lanes that leave a loop by `return`.
pub(super) const RETURNED: VarId = VarId(usize::MAX);

/// What a failed attempt must put back.
struct Checkpoint {
    graph: Mark,
    state: State,
    exits: Exits,
    callers: usize,
    touches: usize,
}

impl Tracer<'_> {
    pub fn inner_loop(&mut self, stmt: &Stmt, repeat: &Loop) -> Traced<()> {
        let span = stmt.span;
        if !self.strip_state().hints.rolled.contains(&span) {
            let checkpoint = self.checkpoint();
            let unrolled = self.unroll(repeat, span, checkpoint.graph.nodes + MOST_UNROLLED);
            let holds_a_loop = self.graph.nodes[checkpoint.graph.nodes..]
                .iter()
                .any(|node| matches!(node.op, NodeOp::Carried(_)));
            if unrolled.is_ok() && !holds_a_loop || self.strip_state().hints.wants_retry {
                return unrolled;
            }
            self.restore(&checkpoint);
            self.strip_state().hints.rolled.insert(span);
        }
        self.roll(stmt, repeat)
    }

    fn checkpoint(&mut self) -> Checkpoint {
        Checkpoint {
            graph: self.graph.mark(),
            state: self.state.clone(),
            exits: self.exits.clone(),
            callers: self.callers.len(),
            touches: self.strip_state().touches.len(),
        }
    }

    fn restore(&mut self, checkpoint: &Checkpoint) {
        self.graph.rewind(&checkpoint.graph);
        self.state = checkpoint.state.clone();
        self.exits = checkpoint.exits.clone();
        self.callers.truncate(checkpoint.callers);
        self.strip_state().touches.truncate(checkpoint.touches);
        self.forget_touches();
    }

    fn roll(&mut self, stmt: &Stmt, repeat: &Loop) -> Traced<()> {
        let span = stmt.span;
        let mut changed = Uses::of(std::slice::from_ref(stmt), self.code).changed;
        let mut bound = None;
        if let Control::Count(count) = &repeat.control {
            let first = self.scalar(&count.first)?;
            bound = Some(self.scalar(&count.bound)?);
            self.state.vars.insert(count.counter, Value::Scalar(first));
            changed.insert(count.counter);
        }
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
            if self.try_rolling(repeat, span, (starts, bound), &changed, &mut result_types)? {
                break;
            }
            self.restore(&checkpoint);
        }
        if let Some(Value::Parts(parts)) = self.state.vars.remove(&RETURNED) {
            let has_returned = self.graph.truth(parts[0].scalars(span)?[0]);
            let active = self.graph.and(self.state.active, has_returned);
            self.exits.returns.push(State {
                active,
                result: parts[1].clone(),
                ..self.state.clone()
            });
            let stays = self.graph.not(has_returned);
            self.state.active = self.graph.and(self.state.active, stays);
        }
        let states = self.exits.returns.iter_mut().chain([&mut self.state]);
        for state in states.filter(|_| outer_return.is_some()) {
            state
                .vars
                .entry(RETURNED)
                .or_insert_with(|| outer_return.clone().expect("it is there"));
        }
        Ok(())
    }

    fn goes_on(&mut self, control: &Control, bound: Option<NodeId>, span: Span) -> Traced<NodeId> {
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

    /// Tells whether the hopes held. If not, the hints have grown.
    fn try_rolling(
        &mut self,
        repeat: &Loop,
        span: Span,
        (starts, bound): (NodeId, Option<NodeId>),
        changed: &[VarId],
        result_types: &mut Option<Types>,
    ) -> Traced<bool> {
        let is_divergent =
            self.graph[starts].varies || self.strip_state().hints.divergent.contains(&span);
        let reached = self.reached();
        let entering = self.graph.and(reached, starts);
        let any_enters = self.any(entering);
        let before = self.state.clone();
        let outer_exits = std::mem::take(&mut self.exits);
        self.forget_touches();

        self.graph.levels.push(Vec::new());
        let goes_on = self.carried(Scalar::Bool, Interval::BOOL, false);
        let mask = is_divergent.then(|| self.carried(Scalar::Bool, Interval::BOOL, true));
        let slots = self.open_slots(repeat, span, changed, is_divergent)?;
        // The mask already leaves out the lanes that the code around it does.
        let outer_callers = std::mem::replace(&mut self.callers, vec![mask.unwrap_or(reached)]);
        self.state.active = self.graph.bool(true);
        let known_types = result_types.is_some();
        let round = self.round(repeat, span, bound, result_types);
        self.callers = outer_callers;
        let round = round?;
        if round.is_divergent && !is_divergent {
            self.strip_state().hints.divergent.insert(span);
            return Ok(false);
        }
        if known_types != result_types.is_some() {
            return Ok(false);
        }
        let Some(mut carried) = self.close_slots(&slots, &round, mask, repeat)? else {
            return Ok(false);
        };
        let going = mask.map_or(round.going, |mask| self.graph.and(mask, round.going));
        carried.extend(mask.map(|node| Carried {
            node,
            initial: entering,
            next: going,
        }));
        carried.push(Carried {
            node: goes_on,
            initial: any_enters,
            next: self.any(going),
        });
        let items = self.graph.levels.pop().expect("it was opened above");
        let rolled = Item::Loop(Rolled {
            carried,
            goes_on,
            items,
        });
        self.graph
            .levels
            .last_mut()
            .expect("a strip has its level")
            .push(rolled);

        self.state = before;
        self.exits = outer_exits;
        self.forget_touches();
        self.leave_slots(&slots, changed);
        Ok(true)
    }

    /// Whether a bool holds in any lane.
    pub fn any(&mut self, lanes: NodeId) -> NodeId {
        let node = &self.graph[lanes];
        if !node.varies {
            return lanes;
        }
        // The only bool that is carried for each lane is a loop's mask, and the loop is going on.
        if matches!(node.op, NodeOp::Carried(_)) {
            return self.graph.bool(true);
        }
        if let Some((a, b)) = self
            .graph
            .operands(lanes, Binary::BitAnd)
            .filter(|&(a, b)| !self.graph[a].varies || !self.graph[b].varies)
        {
            let [a, b] = [a, b].map(|side| self.any(side));
            return self.graph.and(a, b);
        }
        self.graph
            .add(NodeOp::Any, vec![lanes], Scalar::Bool, Interval::BOOL)
    }

    /// Traces the body, the step and the condition. Afterwards the state holds for all the lanes
    /// that entered the round, however they left it.
    fn round(
        &mut self,
        repeat: &Loop,
        span: Span,
        bound: Option<NodeId>,
        result_types: &mut Option<Types>,
    ) -> Traced<Round> {
        self.count_step(span)?;
        let counter = match &repeat.control {
            Control::Count(count) => {
                Some((count, self.state.vars[&count.counter].scalars(span)?[0]))
            }
            Control::While { .. } => None,
        };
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
            let next = self.graph.with_int(Binary::Add, current, count.step);
            self.state.vars.insert(count.counter, Value::Scalar(next));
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
                std::mem::replace(&mut exit.result, Value::Unknown),
            ]));
            result_types.get_or_insert_with(|| self.types_of(&noted));
            exit.vars.insert(RETURNED, noted);
            breaks.push(exit);
        }
        let is_divergent =
            self.graph[going].varies || breaks.iter().any(|exit| self.graph[exit.active].varies);
        self.rejoin(breaks);
        Ok(Round {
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
            self.graph.constant(match types.next() {
                Some(Scalar::Float) => Const::Float(0.0),
                Some(Scalar::Double) => Const::Double(0.0),
                _ => Const::Int(0),
            })
        })
    }
}

/// A value whose nodes may be gone, and the type of each.
type Types = (Value, Vec<Scalar>);
