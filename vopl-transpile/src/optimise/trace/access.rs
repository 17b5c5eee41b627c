//! Traces reads and writes of variables, elements and fields.

use super::{Traced, Tracer, Value, decline};
use crate::code::{
    Access, Expr, ExprKind, Input, Known, NodeId, NodeOp, Part, Place, Scalar, Selector, Step,
    VarId,
};
use crate::interval::Interval;
use crate::operator::{Binary, Const};
use crate::source::Span;
use crate::types::Type;
use std::borrow::Cow;
use std::rc::Rc;

/// The largest array or struct that is taken apart into scalars.
pub const MOST_PARTS: u64 = 256;
/// The longest such array that may be indexed by something other than a constant.
const MOST_CHOICES: usize = 32;

/// Makes the scalar at a position within a value; the position is a list of part numbers.
type Fill<'f, 'a> = &'f mut dyn FnMut(&mut Tracer<'a>, &Type, &[(Selector, usize)]) -> Value;

/// A place whose indexes have been traced and checked. A field's index is its number.
pub struct Path {
    pub var: VarId,
    pub steps: Vec<(Selector, NodeId)>,
}

impl Path {
    pub(super) fn access(&self) -> Access {
        Access {
            var: self.var,
            selectors: self.steps.iter().map(|&(selector, _)| selector).collect(),
            merged: Vec::new(),
            offset: 0,
        }
    }

    pub(super) fn indexes(&self) -> Vec<NodeId> {
        let indexed = self
            .steps
            .iter()
            .filter(|(selector, _)| *selector == Selector::Index);
        indexed.map(|&(_, index)| index).collect()
    }
}

impl<'a> Tracer<'a> {
    pub(super) fn filled(&mut self, ty: &Type, span: Span, fill: Fill<'_, 'a>) -> Traced<Value> {
        if ty.values(self.code) > MOST_PARTS {
            return Err(decline(span, "it changes or copies a large array"));
        }
        self.fill_at(ty, &mut Vec::new(), fill).ok_or_else(|| {
            decline(
                span,
                format!("it works on a value of type {}", ty.name(self.code)),
            )
        })
    }

    fn fill_at(
        &mut self,
        ty: &Type,
        position: &mut Vec<(Selector, usize)>,
        fill: Fill<'_, 'a>,
    ) -> Option<Value> {
        let types: Vec<(Selector, &Type)> = match ty {
            _ if ty.is_scalar() => return Some(fill(self, ty, position)),
            Type::Array(element, length) => vec![(Selector::Index, element); *length],
            Type::Struct(id) => {
                let fields = self.code[*id].fields.iter().enumerate();
                fields
                    .map(|(field, (_, ty))| (Selector::Field(*id, field), ty))
                    .collect()
            }
            _ => return None,
        };
        let mut parts = Vec::new();
        for (number, (selector, ty)) in types.into_iter().enumerate() {
            position.push((selector, number));
            parts.push(self.fill_at(ty, position, fill)?);
            position.pop();
        }
        Some(Value::Parts(Rc::new(parts)))
    }

    pub(super) fn path(&mut self, place: &Place) -> Traced<Path> {
        self.path_along(place.var, &place.steps)
    }

    pub(super) fn path_along(&mut self, var: VarId, steps: &[Step]) -> Traced<Path> {
        let mut path = Path {
            var,
            steps: Vec::new(),
        };
        for step in steps {
            let step = match *step {
                Step::Field(id, field) => {
                    (Selector::Field(id, field), self.graph.int(field as i32))
                }
                Step::Index {
                    ref index,
                    length,
                    span,
                    ..
                } => {
                    let index = self.scalar(index)?;
                    let length = match length {
                        Some(length) => self.graph.int(length as i32),
                        None => self.length_at(&path),
                    };
                    (Selector::Index, self.safe_index(index, length, span)?)
                }
            };
            path.steps.push(step);
        }
        Ok(path)
    }

    /// The path to the scalar at a position within a place.
    pub(super) fn path_into(&mut self, path: &Path, position: &[(Selector, usize)]) -> Path {
        let inner =
            (position.iter()).map(|&(selector, number)| (selector, self.graph.int(number as i32)));
        Path {
            var: path.var,
            steps: path.steps.iter().copied().chain(inner).collect(),
        }
    }

    pub(super) fn is_unchanged_outer(&self, var: VarId) -> bool {
        !self.state.vars.contains_key(&var) && !self.candidate.uses.changed.contains(&var)
    }

    fn length_at(&mut self, path: &Path) -> NodeId {
        // A kernel that changes a list's length, or has a list of its own, is refused elsewhere.
        let range = Interval::new(0, i32::MAX.into());
        (self.graph).add(
            NodeOp::Length(path.access()),
            path.indexes(),
            Scalar::Int,
            range,
        )
    }

    pub(super) fn list_length(&mut self, list: &Place) -> Traced<NodeId> {
        let path = self.path(&self.original(list))?;
        Ok(self.length_at(&path))
    }

    pub(super) fn is_counted_into(&self, var: VarId) -> bool {
        self.candidate.repeat.facts.reductions.get(&var) == Some(&Binary::Add)
            && !self.code[var].ty.is_scalar()
    }

    pub(super) fn video_variable(&self, var: VarId) -> Value {
        self.state
            .vars
            .get(&var)
            .cloned()
            .unwrap_or(Value::Outer(var))
    }

    /// The place under its own name, where a parameter only lends it another.
    pub(super) fn original<'p>(&self, place: &'p Place) -> Cow<'p, Place> {
        match self.state.vars.get(&place.var) {
            Some(&Value::Outer(var)) => Cow::Owned(Place {
                var,
                ..place.clone()
            }),
            _ => Cow::Borrowed(place),
        }
    }

    pub(super) fn read(&mut self, place: &Place, span: Span) -> Traced<Value> {
        if place.is_video_variable() {
            return Ok(self.video_variable(place.var));
        }
        let place = &*self.original(place);
        if let Some(value) = self.read_memory(place, span)? {
            return Ok(value);
        }
        let path = self.path(place)?;
        if self.is_counted_into(path.var) {
            let zero = Const::zero(&place.ty).expect("only numbers are counted");
            return Ok(Value::Scalar(self.graph.constant(zero)));
        }
        if self.is_unchanged_outer(path.var) {
            return self.read_outer(&path, &place.ty, span);
        }
        self.check_choices(&path, span)?;
        let mut value = self
            .state
            .vars
            .get(&path.var)
            .cloned()
            .unwrap_or(Value::Unknown);
        for &(_, index) in &path.steps {
            value = self.pick(&value, index, span)?;
        }
        if !is_known(&value) {
            let name = &self.code[path.var].name;
            return Err(decline(
                span,
                format!("`{name}` may carry a value from one iteration to the next"),
            ));
        }
        Ok(value)
    }

    fn read_outer(&mut self, path: &Path, ty: &Type, span: Span) -> Traced<Value> {
        if let Some(Known::Formula(formula)) = &self.code[path.var].known {
            return self.value(formula);
        }
        self.filled(ty, span, &mut |tracer, ty, position| {
            let path = tracer.path_into(path, position);
            Value::Scalar(tracer.load(&path, ty))
        })
    }

    fn load(&mut self, path: &Path, ty: &Type) -> NodeId {
        let var = &self.code[path.var];
        let ty = Scalar::of(ty).expect("only scalars are loaded");
        let mut range = if path.steps.is_empty() {
            var.range
        } else {
            Interval::INT
        };
        if let Some(Known::Constant(whole)) = &var.known {
            let part = path
                .steps
                .iter()
                .try_fold(whole, |whole, &(_, index)| match &whole.kind {
                    ExprKind::Build(parts) => parts.get(self.graph[index].int()? as usize),
                    _ => None,
                });
            if let Some(&Expr {
                kind: ExprKind::Const(value),
                ..
            }) = part
            {
                return self.graph.constant(value);
            }
            if ty == Scalar::Int {
                range = range_of_constants(whole);
            }
        }
        if path.steps.is_empty() {
            return self
                .graph
                .add(NodeOp::Input(Input::Var(path.var)), Vec::new(), ty, range);
        }
        let (access, indexes) = self.with_merged_indexes(path);
        self.graph.add(NodeOp::Load(access), indexes, ty, range)
    }

    /// The parts that `index` may choose, each with the condition for it.
    fn choices(&mut self, index: NodeId, count: usize, span: Span) -> Traced<Vec<(usize, NodeId)>> {
        let Interval { low, high } = self.graph[index].range;
        let numbers = low.max(0) as usize..=(high as usize).min(count - 1);
        if numbers.clone().count() > MOST_CHOICES {
            return Err(decline(
                span,
                "it indexes a long array of its own by a value that is not a constant",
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

    /// For an index with which an unrolled loop was left: a constant if some condition holds, and
    /// else a constant or another such index.
    fn as_choice_of_constants(&self, index: NodeId) -> Option<(NodeId, [NodeId; 2])> {
        let (NodeOp::Select, &[condition, yes, no]) =
            (&self.graph[index].op, &self.graph[index].args[..])
        else {
            return None;
        };
        let is_constant = |id: NodeId| self.graph[id].int().is_some();
        let fits =
            is_constant(yes) && (is_constant(no) || self.as_choice_of_constants(no).is_some());
        fits.then_some((condition, [yes, no]))
    }

    /// A value in the lanes where `condition` chooses the first or the second side of a select.
    fn assuming(&self, value: &Value, condition: NodeId, side: usize) -> Value {
        value.map(&mut |_, id| match &self.graph[id] {
            node if node.op == NodeOp::Select && node.args[0] == condition => node.args[1 + side],
            _ => id,
        })
    }

    fn replace(
        &mut self,
        whole: &Value,
        steps: &[(Selector, NodeId)],
        new: &Value,
        span: Span,
    ) -> Traced<Value> {
        let Some((&(_, index), rest)) = steps.split_first() else {
            return Ok(new.clone());
        };
        let Value::Parts(parts) = whole else {
            return Ok(Value::Unknown);
        };
        if let Some((condition, indexes)) = self.as_choice_of_constants(index) {
            let mut replaced = |side: usize| {
                let steps = [&[(steps[0].0, indexes[side])], rest].concat();
                let whole = self.assuming(whole, condition, side);
                self.replace(&whole, &steps, new, span)
            };
            let (yes, no) = (replaced(0)?, replaced(1)?);
            return Ok(self.select(condition, &yes, &no));
        }
        let mut parts = parts.to_vec();
        for (number, is_chosen) in self.choices(index, parts.len(), span)? {
            let replaced = self.replace(&parts[number], rest, new, span)?;
            parts[number] = match self.graph[is_chosen].int() {
                Some(1) => replaced,
                _ => self.select(is_chosen, &replaced, &parts[number]),
            };
        }
        Ok(Value::Parts(Rc::new(parts)))
    }

    pub(super) fn assign(&mut self, place: &Place, value: &Expr, span: Span) -> Traced<()> {
        if self.write_memory(place, value, span)? {
            return Ok(());
        }
        let path = self.path(place)?;
        let value = self.value(value)?;
        if !self.is_counted_into(path.var) {
            self.check_choices(&path, span)?;
        }
        let whole = match (&value, self.state.vars.get(&path.var)) {
            _ if place.ty == Type::Video => return Err(decline(span, "it assigns a video")),
            (&Value::Scalar(amount), _) if self.is_counted_into(path.var) => {
                return self.add_to_histogram(&path, amount, span);
            }
            _ if path.steps.is_empty() => Value::Unknown,
            (_, Some(whole @ Value::Parts(_))) => whole.clone(),
            _ => self.filled(&self.code[path.var].ty, span, &mut |_, _, _| Value::Unknown)?,
        };
        let whole = self.replace(&whole, &path.steps, &value, span)?;
        self.name(path.var, &value);
        self.set(path.var, whole);
        Ok(())
    }
}

/// Covers the ints in a constant array or struct, and the zeros that it leaves out.
fn range_of_constants(whole: &Expr) -> Interval {
    let mut range = Interval::exactly(0);
    whole.walk(&mut |part| {
        if let Part::Expr(expr) = part
            && let Some(value) = expr.as_int()
        {
            range = range.union(Interval::exactly(value));
        }
    });
    range
}

fn is_known(value: &Value) -> bool {
    match value {
        Value::Parts(parts) => parts.iter().all(is_known),
        value => *value != Value::Unknown,
    }
}
