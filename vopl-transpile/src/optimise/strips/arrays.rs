//! Outer arrays and totals in a strip kernel.

use super::affine::Affine;
use super::clashes::Memory;
use crate::code::{
    Access, Effect, Expr, ExprKind, Node, NodeId, NodeOp, Part, Place, Region, Scalar, Selector,
    Step, StmtKind, VarId, walk,
};
use crate::interval::Interval;
use crate::operator::{Binary, Unary};
use crate::optimise::access::Path;
use crate::optimise::trace::{Traced, Tracer, Value, decline};
use crate::source::Span;
use crate::types::Type;

/// A place of which one index moves evenly with the lanes, and the others not at all.
struct Moving {
    path: Path,
    position: usize,
    index: Affine,
}

impl Moving {
    /// For one scalar within the place: its region, and the other indexes.
    fn scalar(
        &self,
        tracer: &mut Tracer<'_>,
        within: &[(Selector, usize)],
    ) -> (Region, Vec<NodeId>) {
        let inner = within
            .iter()
            .map(|&(selector, number)| (selector, tracer.graph.int(number as i32)));
        let mut path = Path {
            var: self.path.var,
            steps: self.path.steps.iter().copied().chain(inner).collect(),
        };
        let region = Region {
            access: path.access(),
            moving: self.position,
        };
        path.steps.remove(self.position);
        (region, path.indexes())
    }
}

impl Tracer<'_> {
    /// Reads a place that a strip kernel has in memory; `None` for any other.
    pub fn read_memory(&mut self, place: &Place, span: Span) -> Traced<Option<Value>> {
        if self.has_cells(place.var) {
            return self.read_cells(place, span).map(Some);
        }
        let Some(moving) = self.moving(place, span)? else {
            return Ok(None);
        };
        let index = moving.index;
        let value = self.filled(&place.ty, span, &mut |tracer, ty, within| {
            let (region, others) = moving.scalar(tracer, within);
            let operands = [&[index.base, index.step], &others[..]].concat();
            let ty = Scalar::of(ty).expect("only scalars are read");
            let effect = Effect::ReadArray(region.clone());
            let read = |tracer: &mut Tracer<'_>| tracer.effect(effect, operands, ty, Interval::INT);
            Value::Scalar(tracer.read_unless_known(
                Memory::Array(region),
                others,
                index,
                span,
                read,
            ))
        });
        value.map(Some)
    }

    /// As [`Tracer::read_memory`], for an assignment. Tells whether it has done it.
    pub fn write_memory(&mut self, place: &Place, value: &Expr, span: Span) -> Traced<bool> {
        if self.has_cells(place.var) {
            let value = self.value(value)?;
            return self.write_cells(place, &value, span).map(|()| true);
        }
        let Some(moving) = self.moving(place, span)? else {
            return self.fold(place, value, span);
        };
        let value = self.value(value)?;
        let mut scalars = value.scalars(span)?.into_iter();
        let index = moving.index;
        self.filled(&place.ty, span, &mut |tracer, _, within| {
            let (region, others) = moving.scalar(tracer, within);
            let value = scalars.next().expect("the value has the place's type");
            let values = tracer.spread(value);
            let operands = [&[index.base, index.step, values], &others[..]].concat();
            tracer.effect(
                Effect::WriteArray(region.clone()),
                operands,
                Scalar::Bool,
                Interval::BOOL,
            );
            tracer.note_write(Memory::Array(region), others, index, value, span);
            Value::Unknown
        })?;
        Ok(true)
    }

    /// `None` unless the place is in an outer array, and is to be treated as moving.
    fn moving(&mut self, place: &Place, span: Span) -> Traced<Option<Moving>> {
        let var = place.var;
        let is_changed = self.candidate.changed.contains(&var);
        let is_shared = if is_changed {
            !self.candidate.row.private.contains(&var)
        } else {
            self.is_unchanged_outer(var) && self.code[var].known.is_none()
        };
        let Some(state) = self
            .strips
            .as_ref()
            .filter(|state| is_shared && !state.hints.tallied.contains(&var))
        else {
            return Ok(None);
        };
        let is_region = state.hints.regions.contains(&var);
        let moving = self.moving_index(place)?;
        match moving {
            Some(_) if is_changed && !is_region => {
                self.retry(span, |hints| _ = hints.regions.insert(var))
            }
            None if is_region && self.is_counted_into(var) => {
                self.retry(span, |hints| _ = hints.tallied.insert(var))
            }
            None if is_region => {
                let why = format!(
                    "an index of `{}`, which it changes, does not move evenly with it",
                    self.code[var].name
                );
                Err(decline(span, why))
            }
            _ => Ok(moving),
        }
    }

    fn moving_index(&mut self, place: &Place) -> Traced<Option<Moving>> {
        let mut steps = Vec::new();
        for step in &place.steps {
            steps.push(match step {
                Step::Field(id, field) => {
                    (Selector::Field(*id, *field), self.graph.int(*field as i32))
                }
                Step::Index { index, .. } => (Selector::Index, self.scalar(index)?),
            });
        }
        let varying: Vec<_> = (0..steps.len())
            .filter(|&position| self.graph[steps[position].1].varies)
            .collect();
        let [position] = varying[..] else {
            return Ok(None);
        };
        // The runtime checks the indexes up to the moving one, where lengths cannot differ by lane.
        let mut path = Path {
            var: place.var,
            steps,
        };
        let Some(index) = self.graph.affine(path.steps[position].1) else {
            return Ok(None);
        };
        for (later, step) in place.steps.iter().enumerate().skip(position + 1) {
            if let Step::Index { length, span, .. } = *step {
                let Some(length) = length else {
                    return Ok(None);
                };
                let length = self.graph.int(length as i32);
                path.steps[later].1 = self.safe_index(path.steps[later].1, length, span)?;
            }
        }
        Ok(Some(Moving {
            path,
            position,
            index,
        }))
    }

    /// Traces `total = total + term` and its kin on an outer float, whose order matters. Tells
    /// whether the assignment is one.
    fn fold(&mut self, place: &Place, value: &Expr, span: Span) -> Traced<bool> {
        let var = place.var;
        let is_outer = self.candidate.changed.contains(&var) && !self.state.vars.contains_key(&var);
        let is_total = |expr: &Expr| matches!(&expr.kind, ExprKind::Get(read) if read.var == var);
        if self.strips.is_none()
            || !is_outer
            || !matches!(self.code[var].ty, Type::Float | Type::Double)
        {
            return Ok(false);
        }
        let (op, term) = match &value.kind {
            ExprKind::Binary {
                op, left, right, ..
            } if is_total(left) && !op.is_comparison() => (*op, right),
            ExprKind::Binary {
                op: Binary::Add,
                left,
                right,
                ..
            } if is_total(right) => (Binary::Add, left),
            _ => return Ok(false),
        };
        if self.graph.levels.len() > 2 {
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
            _ => (Effect::Fold(var, op), term),
        };
        let values = self.spread(values);
        self.effect(effect, vec![values], Scalar::Bool, Interval::BOOL);
        self.check_only_fold(var, span).map(|()| true)
    }

    /// Lanes are folded in one go, so nothing else in the loop may assign the variable.
    fn check_only_fold(&self, var: VarId, span: Span) -> Traced<()> {
        let mut assignments = 0;
        walk(self.candidate.body, &mut |part| match part {
            Part::Stmt(stmt) if matches!(&stmt.kind, StmtKind::Set { place, .. } if place.var == var) => {
                assignments += 1
            }
            Part::Expr(Expr {
                kind: ExprKind::Call { function, .. },
                ..
            }) if self.code[*function].uses.contains(&var) => assignments += 2,
            _ => {}
        });
        let is_fold = |node: &&Node| matches!(&node.op, NodeOp::Effect(effect, _) if effect.variable() == Some(var));
        if assignments == 1 && self.graph.nodes.iter().filter(is_fold).count() == 1 {
            return Ok(());
        }
        Err(decline(
            span,
            format!(
                "`{}` may carry a value from one column to the next",
                self.code[var].name
            ),
        ))
    }

    /// Adds to an element of an outer array that nothing else looks at meanwhile.
    pub fn tally(&mut self, path: &Path, amount: NodeId, span: Span) -> Traced<()> {
        if self.graph.levels.len() > 2 {
            return Err(decline(
                span,
                format!(
                    "a loop within it counts into `{}`",
                    self.code[path.var].name
                ),
            ));
        }
        let operands = [amount]
            .into_iter()
            .chain(path.indexes())
            .map(|operand| self.spread(operand))
            .collect();
        self.effect(
            Effect::Tally(path.var),
            operands,
            Scalar::Bool,
            Interval::BOOL,
        );
        Ok(())
    }

    /// For a load by indexes that vary. Inner arrays that lie in one piece get one index, which is
    /// computed in vectors.
    pub fn with_merged_indexes(&mut self, path: &Path) -> (Access, Vec<NodeId>) {
        let mut access = path.access();
        let mut indexes = path.indexes();
        let is_all_arrays = indexes.len() == path.steps.len();
        if self.strips.is_none() || indexes.iter().all(|&index| !self.graph[index].varies) {
            return (access, indexes);
        }
        if !is_all_arrays {
            return (
                access,
                indexes
                    .into_iter()
                    .map(|index| {
                        if self.graph[index].varies {
                            self.spread(index)
                        } else {
                            index
                        }
                    })
                    .collect(),
            );
        }
        let mut elements =
            std::iter::successors(self.code[path.var].ty.element(), |ty| ty.element());
        let is_in_one_piece = |ty: &Type| !ty.is_on_heap(self.code) && ty.shape().1.is_scalar();
        let first = elements
            .clone()
            .position(is_in_one_piece)
            .expect("the last is a scalar");
        access.merged = elements.nth(first).expect("it was just found").shape().0;
        access.selectors.truncate(first + 1);
        let inner = indexes.split_off(first + 1);
        let mut merged = indexes[first];
        for (index, &length) in inner.into_iter().zip(&access.merged) {
            let scaled = self.graph.with_int(Binary::Multiply, merged, length as i32);
            merged = self.graph.binary(Binary::Add, scaled, index);
        }
        (merged, access.offset) = self.graph.split_offset(merged);
        indexes[first] = if self.graph[merged].varies {
            self.spread(merged)
        } else {
            merged
        };
        (access, indexes)
    }
}
