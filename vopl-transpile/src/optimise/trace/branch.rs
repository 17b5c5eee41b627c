//! Traces statements. Both sides of a branch are computed, and each lane selects its own.

use super::access::MOST_PARTS;
use super::evaluate::NOT_NUMBERS;
use super::{Exit, State, Traced, Tracer, Value, decline};
use crate::code::{Argument, ExprKind, FunctionId, NodeId, Role, Stmt, StmtKind, VarId};
use crate::source::Span;
use crate::types::Type;
use std::rc::Rc;

impl Tracer<'_> {
    pub(super) fn is_reached(&self) -> bool {
        self.graph[self.state.active].int() != Some(0)
    }

    pub(super) fn block(&mut self, block: &[Stmt]) -> Traced<()> {
        block.iter().try_for_each(|stmt| {
            if self.is_reached() {
                self.statement(stmt)
            } else {
                Ok(())
            }
        })
    }

    pub(super) fn statement(&mut self, stmt: &Stmt) -> Traced<()> {
        let span = stmt.span;
        self.count_step(span)?;
        match &stmt.kind {
            StmtKind::Declare(var, value) if self.is_in_private_memory(*var) => {
                self.declare_private(*var, value, span)?
            }
            StmtKind::Declare(var, value) => {
                let value = self.value(value)?;
                self.set(*var, value);
            }
            StmtKind::Set { place, value } => self.assign(place, value, span)?,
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
            StmtKind::Loop(repeat) if repeat.role == Role::Written => {
                self.inner_loop(stmt, repeat)?
            }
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
                let mut left = self.leave();
                left.state.result = result;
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
                return Err(decline(span, "it holds a video statement"));
            }
        }
        Ok(())
    }

    /// Takes the active lanes away from the code that follows.
    fn leave(&mut self) -> Exit {
        let left = Exit {
            condition: self.state.active,
            state: self.state.clone(),
        };
        self.state.active = self.graph.bool(false);
        left
    }

    /// Traces `side` once with true and once with false, unless the condition is known.
    pub(super) fn branch(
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

    pub(super) fn waiting(&self) -> usize {
        self.exits.breaks.len() + self.exits.continues.len() + self.exits.returns.len()
    }

    /// Adds `other`, whose lanes are those where `condition` holds, to the current state.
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
            if let Some(old) = self.promoted.stores[plane]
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

    pub(super) fn rejoin(&mut self, exits: Vec<Exit>) {
        exits
            .into_iter()
            .rev()
            .for_each(|exit| self.merge(exit.condition, exit.state));
    }

    pub(super) fn select(&mut self, condition: NodeId, yes: &Value, no: &Value) -> Value {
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

    /// The outer list or large array that a function only reads, which is then not copied.
    fn lent_whole(&self, parameter: VarId, argument: &Argument) -> Option<VarId> {
        let place = match argument {
            Argument::Lent(place) => place,
            Argument::Value(value) => match &value.kind {
                ExprKind::ToList(array) if let ExprKind::Get(place) = &array.kind => place,
                _ => return None,
            },
            Argument::Variable(_) => return None,
        };
        let var = self.original(place).var;
        let is_large = matches!(self.code[parameter].ty, Type::List(_))
            || place.ty.values(self.code) > MOST_PARTS;
        let fits = is_large
            && place.steps.is_empty()
            && place.ty.element().is_some()
            && self.is_unchanged_outer(var);
        (fits && !self.code[parameter].is_assigned && !self.is_in_private_memory(var))
            .then_some(var)
    }

    pub(super) fn inline(
        &mut self,
        id: FunctionId,
        arguments: &[Argument],
        span: Span,
    ) -> Traced<Value> {
        let function = &self.code[id];
        if function.is_recursive {
            return Err(decline(span, format!("`{}` is recursive", function.name)));
        }
        let mut values = Vec::new();
        for (&parameter, argument) in function.parameters.iter().zip(arguments) {
            values.push(match self.lent_whole(parameter, argument) {
                Some(outer) => Value::Outer(outer),
                None => self.argument(argument, span)?,
            });
        }
        for (&parameter, value) in function.parameters.iter().zip(values) {
            match self.is_in_private_memory(parameter) && !matches!(value, Value::Outer(_)) {
                true => self.fill_private(parameter, &value, span)?,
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
