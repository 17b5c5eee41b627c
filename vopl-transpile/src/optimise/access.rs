//! Traces reads and writes of variables, elements and fields.

use super::graph::{Access, Input, NodeId, NodeOp, Scalar, Step};
use super::kernel::Total;
use super::trace::{SIDE, Traced, Tracer, Value};
use crate::interval::Interval;
use crate::operator::Binary;
use crate::source::Span;
use crate::tree::{Expr, Op, Storage, VarId};
use crate::types::Type;
use std::rc::Rc;

/// The largest array or struct that is taken apart into scalars.
const MOST_PARTS: u64 = 256;
/// The longest such array that may be indexed by something other than a constant.
const MOST_CHOICES: usize = 32;

/// Makes the scalar at a position within a value; the position is a list of part numbers.
type Fill<'f, 'a> = &'f mut dyn FnMut(&mut Tracer<'a>, &Type, &[(Step, usize)]) -> Value;

/// A path whose indexes have been traced and checked. A field's index is its number.
struct Path {
    var: VarId,
    steps: Vec<(Step, NodeId)>,
}

impl Path {
    fn access(&self) -> (Access, Vec<NodeId>) {
        let indexes = self
            .steps
            .iter()
            .filter(|(step, _)| *step == Step::Index)
            .map(|(_, index)| *index);
        (
            Access {
                var: self.var,
                steps: self.steps.iter().map(|(step, _)| *step).collect(),
            },
            indexes.collect(),
        )
    }
}

impl<'a> Tracer<'a> {
    pub fn filled(&mut self, ty: &Type, span: Span, fill: Fill<'_, 'a>) -> Traced<Value> {
        if ty.values(self.program) > MOST_PARTS {
            return Err((span, "it changes or copies a large array".to_owned()));
        }
        self.fill_at(ty, &mut Vec::new(), fill).ok_or_else(|| {
            (
                span,
                format!("it works on a value of type {}", ty.name(self.program)),
            )
        })
    }

    fn fill_at(
        &mut self,
        ty: &Type,
        position: &mut Vec<(Step, usize)>,
        fill: Fill<'_, 'a>,
    ) -> Option<Value> {
        let parts: Vec<(Step, &Type)> = match ty {
            _ if ty.is_scalar() => return Some(fill(self, ty, position)),
            Type::Array(element, length) => vec![(Step::Index, element); *length],
            Type::Struct(id) => self.program[*id]
                .fields
                .iter()
                .enumerate()
                .map(|(field, (_, ty))| (Step::Field(field), ty))
                .collect(),
            _ => return None,
        };
        let part = |(number, (step, ty))| {
            position.push((step, number));
            let value = self.fill_at(ty, position, fill);
            position.pop();
            value
        };
        parts
            .into_iter()
            .enumerate()
            .map(part)
            .collect::<Option<_>>()
            .map(|parts| Value::Parts(Rc::new(parts)))
    }

    fn path(&mut self, expr: &Expr) -> Traced<Path> {
        let mut path = Path {
            var: expr
                .root()
                .expect("the checker roots every path in a variable"),
            steps: Vec::new(),
        };
        for step in expr.steps() {
            if let Op::Field(field) = step.op {
                path.steps
                    .push((Step::Field(field), self.graph.int(field as i32)));
                continue;
            }
            let index = self.scalar(&step.args[1])?;
            let length = match step.args[0].ty {
                Type::Array(_, length) => self.graph.int(length as i32),
                _ => self.length_at(&path, step.span)?,
            };
            let index = self.safe_index(index, length, step.span)?;
            path.steps.push((Step::Index, index));
        }
        Ok(path)
    }

    fn is_unchanged_outer(&self, var: VarId) -> bool {
        !self.state.vars.contains_key(&var) && !self.candidate.usage.written.contains(&var)
    }

    fn length_at(&mut self, path: &Path, span: Span) -> Traced<NodeId> {
        if !self.is_unchanged_outer(path.var) {
            return Err((span, "it changes a list".to_owned()));
        }
        let (access, indexes) = path.access();
        Ok(self.graph.add(
            NodeOp::Length(access),
            indexes,
            Scalar::Int,
            Interval::new(0, i32::MAX.into()),
        ))
    }

    pub fn list_length(&mut self, list: &Expr) -> Traced<NodeId> {
        let path = self.path(list)?;
        self.length_at(&path, list.span)
    }

    fn is_counted_into(&self, var: VarId) -> bool {
        self.accumulators.get(&var) == Some(&Binary::Add) && !self.program[var].ty.is_scalar()
    }

    pub fn read(&mut self, expr: &Expr) -> Traced<Value> {
        let path = self.path(expr)?;
        if self.is_counted_into(path.var) {
            return Ok(Value::Scalar(self.graph.int(0)));
        }
        if self.is_unchanged_outer(path.var) && expr.ty == Type::Video {
            return Ok(Value::Video(path.var));
        }
        if let Some(formula) = self
            .constants
            .formula(path.var)
            .filter(|_| self.is_unchanged_outer(path.var))
        {
            return self.value(formula);
        }
        if self.is_unchanged_outer(path.var) {
            return self.filled(&expr.ty, expr.span, &mut |tracer, ty, position| {
                let inner = position
                    .iter()
                    .map(|&(step, number)| (step, tracer.graph.int(number as i32)));
                let steps = path.steps.iter().copied().chain(inner).collect();
                Value::Scalar(tracer.load(
                    &Path {
                        var: path.var,
                        steps,
                    },
                    ty,
                ))
            });
        }
        let whole = self
            .state
            .vars
            .get(&path.var)
            .cloned()
            .unwrap_or(Value::Unknown);
        let value = path.steps.iter().try_fold(whole, |value, &(_, index)| {
            self.pick(&value, index, expr.span)
        })?;
        if !is_known(&value) {
            return Err((
                expr.span,
                format!(
                    "`{}` may carry a value from one column to the next",
                    self.program[path.var].name
                ),
            ));
        }
        Ok(value)
    }

    fn load(&mut self, path: &Path, ty: &Type) -> NodeId {
        let part = |whole: &'a Expr, &(_, index): &(Step, NodeId)| {
            whole.args.get(self.graph[index].int()? as usize)
        };
        if let Some(&Expr {
            op: Op::Const(value),
            ..
        }) = self
            .constants
            .get(path.var)
            .and_then(|whole| path.steps.iter().try_fold(whole, part))
        {
            return self.graph.constant(value);
        }
        let ty = Scalar::of(ty).unwrap_or(Scalar::Int);
        let (access, indexes) = path.access();
        let range = match self.constants.get(path.var) {
            _ if self.program[path.var].storage == Storage::Coordinate => {
                Interval::new(0, SIDE - 1)
            }
            Some(whole) if ty == Scalar::Int => {
                let mut range = Interval::exactly(0);
                whole.each(&mut |part| {
                    range = range.union(Interval::exactly(part.as_int().unwrap_or(0)))
                });
                range
            }
            _ => Interval::INT,
        };
        let op = if path.steps.is_empty() {
            NodeOp::Input(Input::Var(path.var))
        } else {
            NodeOp::Load(access)
        };
        self.graph.add(op, indexes, ty, range)
    }

    /// The parts that `index` may choose, each with the condition for it.
    fn choices(&mut self, index: NodeId, count: usize, span: Span) -> Traced<Vec<(usize, NodeId)>> {
        let Interval { low, high } = self.graph[index].range;
        let numbers = low.max(0) as usize..=(high as usize).min(count - 1);
        if numbers.clone().count() > MOST_CHOICES {
            return Err((
                span,
                "it indexes a long array of its own by a value that is not a constant".to_owned(),
            ));
        }
        Ok(numbers
            .map(|number| {
                (
                    number,
                    self.graph.with_int(Binary::Equal, index, number as i32),
                )
            })
            .collect())
    }

    fn pick(&mut self, whole: &Value, index: NodeId, span: Span) -> Traced<Value> {
        let Value::Parts(parts) = whole else {
            return Ok(Value::Unknown);
        };
        let mut choices = self.choices(index, parts.len(), span)?.into_iter();
        let first = choices
            .next()
            .map_or(Value::Unknown, |(number, _)| parts[number].clone());
        Ok(choices.fold(first, |others, (number, is_chosen)| {
            self.select(is_chosen, &parts[number], &others)
        }))
    }

    fn replace(
        &mut self,
        whole: &Value,
        steps: &[(Step, NodeId)],
        new: &Value,
        span: Span,
    ) -> Traced<Value> {
        let (Some((&(_, index), rest)), Value::Parts(parts)) = (steps.split_first(), whole) else {
            return Ok(new.clone());
        };
        let mut parts = parts.to_vec();
        for (number, is_chosen) in self.choices(index, parts.len(), span)? {
            let replaced = self.replace(&parts[number], rest, new, span)?;
            parts[number] = if self.graph[is_chosen].int() == Some(1) {
                replaced
            } else {
                self.select(is_chosen, &replaced, &parts[number])
            };
        }
        Ok(Value::Parts(Rc::new(parts)))
    }

    pub fn assign(&mut self, target: &Expr, value: &Expr) -> Traced<Value> {
        let span = target.span;
        if let Op::This(plane) = target.op {
            let (place, value) = (self.scalars(&target.indexes())?, self.scalar(value)?);
            self.write_this(plane, place[0], place[1], value, span)?;
            return Ok(Value::Scalar(value));
        }
        let (path, value) = (self.path(target)?, self.value(value)?);
        let whole = match (&value, self.state.vars.get(&path.var)) {
            (Value::Video(_), _) => return Err((span, "it assigns a video".to_owned())),
            (&Value::Scalar(amount), _) if self.is_counted_into(path.var) => {
                let zero = self.graph.int(0);
                let amount = self.graph.select(self.state.active, amount, zero);
                self.totals.push(Total {
                    var: path.var,
                    indexes: path.access().1,
                    op: Binary::Add,
                    value: amount,
                });
                return Ok(value);
            }
            _ if path.steps.is_empty() => Value::Unknown,
            (_, Some(whole @ Value::Parts(_))) => whole.clone(),
            _ => self.filled(&self.program[path.var].ty, span, &mut |_, _, _| {
                Value::Unknown
            })?,
        };
        let whole = self.replace(&whole, &path.steps, &value, span)?;
        self.name(path.var, &value);
        self.set(path.var, whole);
        Ok(value)
    }
}

fn is_known(value: &Value) -> bool {
    match value {
        Value::Parts(parts) => parts.iter().all(is_known),
        value => *value != Value::Unknown,
    }
}
