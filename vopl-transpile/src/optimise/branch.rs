//! Traces statements. Both sides of a branch are computed, and each column selects its own.

use super::evaluate::NOT_NUMBERS;
use super::trace::{State, Traced, Tracer, Value, decline};
use crate::code::{Argument, Control, FunctionId, Loop, NodeId, Role, Stmt, StmtKind};
use crate::operator::Binary;
use crate::source::Span;
use std::rc::Rc;

/// How often a loop may go round on a condition that is not known at compile time.
const MOST_UNCERTAIN_ROUNDS: usize = 32;

impl Tracer<'_> {
    pub fn is_reached(&self) -> bool {
        self.graph[self.state.active].int() != Some(0)
    }

    pub fn block(&mut self, block: &[Stmt]) -> Traced<()> {
        block.iter().try_for_each(|stmt| {
            if self.is_reached() {
                self.statement(stmt)
            } else {
                Ok(())
            }
        })
    }

    pub fn statement(&mut self, stmt: &Stmt) -> Traced<()> {
        let span = stmt.span;
        self.count_step(span)?;
        match &stmt.kind {
            StmtKind::Declare(var, value) if self.has_cells(*var) => {
                self.declare_cells(*var, value, span)?
            }
            StmtKind::Declare(var, value) => {
                let value = self.value(value)?;
                self.set(*var, value);
            }
            StmtKind::Set { place, value } => self.assign(place, value, span)?,
            StmtKind::SetThis { position, value } if self.strips.is_some() => {
                self.write_this_lanes(position, value, span)?
            }
            StmtKind::SetThis { position, value } => self.write_this(position, value, span)?,
            StmtKind::Evaluate(expr) => drop(self.value(expr)?),
            StmtKind::Block(inner) => self.block(inner)?,
            StmtKind::If { condition, yes, no } => {
                let condition = self.condition(condition)?;
                self.branch(condition, &mut |tracer, holds| {
                    tracer
                        .block(if holds { yes } else { no })
                        .map(|()| Value::Unknown)
                })?;
            }
            StmtKind::Loop(repeat) if repeat.role == Role::Written => match self.strips {
                Some(_) => self.inner_loop(stmt, repeat)?,
                None => self.unroll(repeat, span, usize::MAX)?,
            },
            StmtKind::Loop(_) => return Err(decline(span, "it holds another loop over the frame")),
            // Outside a `for each`, a jump leads to the innermost loop.
            StmtKind::Break(_) => {
                let left = self.leave();
                self.exits.breaks.push(left);
            }
            StmtKind::Continue(_) => {
                let left = self.leave();
                self.exits.continues.push(left);
            }
            StmtKind::Return(Some(value)) => {
                let result = self.value(value)?;
                let left = State {
                    result,
                    ..self.leave()
                };
                self.exits.returns.push(left);
            }
            StmtKind::Return(None) | StmtKind::Leave => {
                let left = self.leave();
                self.exits.returns.push(left);
            }
            StmtKind::MissingReturn => {
                return Err(decline(
                    span,
                    "a function may reach its end without a value",
                ));
            }
            StmtKind::Push { .. } => return Err(decline(span, NOT_NUMBERS)),
            StmtKind::Update(_) | StmtKind::Store { .. } => {
                unreachable!("an update reaches no video statement")
            }
        }
        Ok(())
    }

    /// Takes the active columns away from the code that follows.
    fn leave(&mut self) -> State {
        let left = self.state.clone();
        self.state.active = self.graph.bool(false);
        left
    }

    /// Traces `side` once with true and once with false, unless the condition is known.
    pub fn branch(
        &mut self,
        condition: NodeId,
        side: &mut dyn FnMut(&mut Self, bool) -> Traced<Value>,
    ) -> Traced<Value> {
        if let Some(known) = self.graph[condition].int() {
            return side(self, known != 0);
        }
        let before = self.state.clone();
        let waiting = self.waiting();
        let opposite = self.graph.not(condition);
        self.state.active = self.graph.and(before.active, condition);
        let yes_value = side(self, true)?;
        let yes = std::mem::replace(
            &mut self.state,
            State {
                active: self.graph.and(before.active, opposite),
                ..before
            },
        );
        let no_value = side(self, false)?;
        self.merge(condition, yes);
        if self.waiting() == waiting {
            self.state.active = before.active;
        }
        Ok(self.select(condition, &yes_value, &no_value))
    }

    pub fn waiting(&self) -> usize {
        self.exits.breaks.len() + self.exits.continues.len() + self.exits.returns.len()
    }

    /// Adds `other`, whose columns are those where `condition` holds, to the current state.
    fn merge(&mut self, condition: NodeId, other: State) {
        if self.graph[other.active].int() == Some(0) {
            return;
        }
        if !self.is_reached() {
            self.state = other;
            return;
        }
        let own = std::mem::take(&mut self.state.vars);
        for (var, theirs) in &other.vars {
            let merged = own
                .get(var)
                .map_or(Value::Unknown, |ours| self.select(condition, theirs, ours));
            self.set(*var, merged);
        }
        for (plane, theirs) in other.written.into_iter().enumerate() {
            let ours = self.state.written[plane];
            if let Some(old) = self.stores[plane]
                .as_ref()
                .map(|store| store.old)
                .filter(|_| theirs != ours)
            {
                self.state.written[plane] = Some(self.graph.select(
                    condition,
                    theirs.unwrap_or(old),
                    ours.unwrap_or(old),
                ));
            }
        }
        self.state.result = self.select(condition, &other.result, &self.state.result.clone());
        self.state.active = self.graph.or(other.active, self.state.active);
    }

    pub fn rejoin(&mut self, exits: Vec<State>) {
        exits
            .into_iter()
            .rev()
            .for_each(|exit| self.merge(exit.active, exit));
    }

    pub fn select(&mut self, condition: NodeId, yes: &Value, no: &Value) -> Value {
        match (yes, no) {
            _ if yes == no => yes.clone(),
            (Value::Scalar(yes), Value::Scalar(no)) => {
                Value::Scalar(self.graph.select(condition, *yes, *no))
            }
            (Value::Parts(yes), Value::Parts(no)) => Value::Parts(Rc::new(
                yes.iter()
                    .zip(no.iter())
                    .map(|(yes, no)| self.select(condition, yes, no))
                    .collect(),
            )),
            _ => Value::Unknown,
        }
    }

    /// Fails once the graph has more than `most_nodes` nodes and the loop goes on.
    pub fn unroll(&mut self, repeat: &Loop, span: Span, most_nodes: usize) -> Traced<()> {
        let most_uncertain = if self.strips.is_some() {
            0
        } else {
            MOST_UNCERTAIN_ROUNDS
        };
        let entered = self.state.active;
        let returns = self.exits.returns.len();
        let outer_breaks = std::mem::take(&mut self.exits.breaks);
        let outer_continues = std::mem::take(&mut self.exits.continues);
        // A count's counter and bound. They are the same in every column that is still going round.
        let mut counting = match &repeat.control {
            Control::Count(count) => Some((self.scalar(&count.first)?, self.scalar(&count.bound)?)),
            Control::While { .. } => None,
        };
        let mut uncertain_rounds = 0;
        while self.is_reached() {
            self.count_step(span)?;
            let condition = self.goes_round(&repeat.control, counting, span)?;
            uncertain_rounds += usize::from(self.graph[condition].int().is_none());
            let is_too_large =
                self.graph.nodes.len() > most_nodes && self.graph[condition].int() != Some(0);
            if uncertain_rounds > most_uncertain || is_too_large {
                return Err(decline(
                    span,
                    "the length of a loop within it is not a constant",
                ));
            }
            let stop = self.graph.not(condition);
            let stopping = self.graph.and(self.state.active, stop);
            if self.graph[stopping].int() != Some(0) {
                self.exits.breaks.push(State {
                    active: stopping,
                    ..self.state.clone()
                });
            }
            self.state.active = self.graph.and(self.state.active, condition);
            let round = self.state.active;
            let waiting = self.waiting();
            self.block(&repeat.body)?;
            let continues = std::mem::take(&mut self.exits.continues);
            self.rejoin(continues);
            if self.waiting() == waiting {
                self.state.active = round;
            }
            match &repeat.control {
                Control::While { step, .. } => self.block(step)?,
                Control::Count(count) => {
                    counting = counting.map(|(counter, bound)| {
                        (self.graph.with_int(Binary::Add, counter, count.step), bound)
                    });
                }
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

    fn goes_round(
        &mut self,
        control: &Control,
        counting: Option<(NodeId, NodeId)>,
        span: Span,
    ) -> Traced<NodeId> {
        match (control, counting) {
            (Control::While { condition, .. }, _) => self.condition(condition),
            (Control::Count(count), Some((counter, bound))) => {
                self.state
                    .vars
                    .insert(count.counter, Value::Scalar(counter));
                let holds = self.binary(count.comparison, counter, bound, span)?;
                Ok(self.graph.truth(holds))
            }
            (Control::Count(_), None) => unreachable!("a count has a counter"),
        }
    }

    pub fn inline(&mut self, id: FunctionId, arguments: &[Argument], span: Span) -> Traced<Value> {
        let function = &self.code[id];
        if function.is_recursive {
            return Err(decline(span, format!("`{}` is recursive", function.name)));
        }
        let values = arguments
            .iter()
            .map(|argument| self.argument(argument, span));
        for (&parameter, value) in function
            .parameters
            .iter()
            .zip(values.collect::<Traced<Vec<_>>>()?)
        {
            match self.has_cells(parameter) {
                true => self.fill_cells(parameter, &value, span)?,
                false => self.set(parameter, value),
            }
        }
        let caller = std::mem::replace(&mut self.state.active, self.graph.bool(true));
        let outer = std::mem::take(&mut self.exits);
        self.callers.push(caller);
        self.block(&function.body)?;
        let returns = std::mem::replace(&mut self.exits, outer).returns;
        self.rejoin(returns);
        self.callers.pop();
        self.state.active = caller;
        Ok(std::mem::replace(&mut self.state.result, Value::Unknown))
    }
}
