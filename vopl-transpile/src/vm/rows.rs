//! Interprets a kernel. Each operation runs over a whole row, so deciding what to do costs next to
//! nothing.

use super::code::Code;
use super::machine::{Machine, Scene, env};
use super::value::Value;
use super::videos::gather;
use crate::operator::{Binary, Const, Unary};
use crate::optimise::{Access, Input, Kernel, Node, NodeId, NodeOp, Source, Step, Walk};
use vopl_runtime::script::{self as rt, Deep, Sample, Samples, Scratch};

/// A node's values: one for each column, or one in all while the row is being set up.
#[derive(Clone)]
enum Values {
    Ints(Vec<i32>),
    Floats(Vec<f32>),
    Doubles(Vec<f64>),
}

impl Values {
    fn collect(like: Const, values: impl Iterator<Item = Value>) -> Self {
        match like {
            Const::Int(_) => Self::Ints(values.map(|value| value.int()).collect()),
            Const::Float(_) => Self::Floats(values.map(|value| value.float()).collect()),
            Const::Double(_) => Self::Doubles(values.map(|value| value.double()).collect()),
        }
    }

    fn repeated(value: Const, len: usize) -> Self {
        Self::collect(value, std::iter::repeat_n(value, len).map(Value::from))
    }

    fn at(&self, column: usize) -> Const {
        match self {
            Self::Ints(values) => Const::Int(values[column]),
            Self::Floats(values) => Const::Float(values[column]),
            Self::Doubles(values) => Const::Double(values[column]),
        }
    }

    fn ints(&self) -> &[i32] {
        if let Self::Ints(values) = self {
            values
        } else {
            &[]
        }
    }
}

/// Repeats `$body` for each operator with `$fixed` a constant, so that each gets a loop of its own.
macro_rules! for_the_operator {
    ($op:expr, $ty:ident::{$($name:ident),*}, $fixed:ident => $body:expr) => {
        match $op { $($ty::$name => { const $fixed: $ty = $ty::$name; $body })* }
    };
}

fn unary(op: Unary, operand: &Values) -> Values {
    let like = op.apply(operand.at(0));
    for_the_operator!(op, Unary::{Negate, Not, Complement, Abs, ToInt, ToFloat, ToDouble}, OP => match operand {
        Values::Ints(values) => Values::collect(like, values.iter().map(|&value| OP.apply(Const::Int(value)).into())),
        Values::Floats(values) => Values::collect(like, values.iter().map(|&value| OP.apply(Const::Float(value)).into())),
        Values::Doubles(values) => Values::collect(like, values.iter().map(|&value| OP.apply(Const::Double(value)).into())),
    })
}

fn binary(op: Binary, left: &Values, right: &Values) -> Values {
    let like = op.apply(left.at(0), right.at(0)).unwrap_or(Const::Int(0));
    for_the_operator!(
        op,
        Binary::{Add, Subtract, Multiply, Divide, Remainder, BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight, Min, Max, Less, LessOrEqual, Greater, GreaterOrEqual, Equal, NotEqual},
        OP => {
            let apply = |a, b| OP.apply(a, b).map_or(Value::VOID, Value::from);
            match (left, right) {
                (Values::Floats(a), Values::Floats(b)) => Values::collect(like, a.iter().zip(b).map(|(&a, &b)| apply(Const::Float(a), Const::Float(b)))),
                (Values::Doubles(a), Values::Doubles(b)) => Values::collect(like, a.iter().zip(b).map(|(&a, &b)| apply(Const::Double(a), Const::Double(b)))),
                (a, b) => Values::Ints(a.ints().iter().zip(b.ints()).map(|(&a, &b)| OP.on_ints(a, b).unwrap_or(0)).collect()),
            }
        }
    )
}

fn select(conditions: &[i32], yes: &Values, no: &Values) -> Values {
    fn choose<T: Copy>(conditions: &[i32], yes: &[T], no: &[T]) -> Vec<T> {
        conditions
            .iter()
            .zip(yes.iter().zip(no))
            .map(|(&condition, (&yes, &no))| rt::select(condition != 0, yes, no))
            .collect()
    }
    match (yes, no) {
        (Values::Floats(yes), Values::Floats(no)) => Values::Floats(choose(conditions, yes, no)),
        (Values::Doubles(yes), Values::Doubles(no)) => Values::Doubles(choose(conditions, yes, no)),
        _ => Values::Ints(choose(conditions, yes.ints(), no.ints())),
    }
}

impl Machine {
    /// Does one row and gives the counter's last value, or changes nothing and gives `None`.
    pub fn row(&mut self, code: &Code, kernel: &Kernel, scene: &mut Scene<'_>) -> Option<i32> {
        let (live, mut values) = (
            kernel.live(),
            vec![Values::Ints(Vec::new()); kernel.nodes.len()],
        );
        for &id in live.iter().filter(|&&id| !kernel[id].varies) {
            values[id.0] = self.node(code, &kernel[id], &values, 1, scene)?;
        }
        let int = |values: &[Values], id: NodeId| values[id.0].ints()[0];
        for (source, frame) in kernel.fetches() {
            reader(source, scene)?.fetch(int(&values, frame), source.plane.index())?;
        }
        let (first, end) = (int(&values, kernel.first), int(&values, kernel.end));
        let (len, results) = ((end - first) as usize, kernel.results());
        let operands = live
            .iter()
            .filter(|&&id| kernel[id].varies && !matches!(kernel[id].op, NodeOp::Tap { .. }))
            .flat_map(|&id| &kernel[id].args);
        for &id in operands.chain(&results).filter(|&&id| !kernel[id].varies) {
            values[id.0] = Values::repeated(values[id.0].at(0), len);
        }
        for &id in live.iter().filter(|&&id| kernel[id].varies) {
            values[id.0] = match kernel[id].op {
                NodeOp::Column => Values::Ints((first..end).collect()),
                NodeOp::Tap { .. } | NodeOp::Gather(_) if kernel.deep => {
                    Values::Ints(samples::<Deep>(&kernel[id], &values, len, scene)?)
                }
                NodeOp::Tap { .. } | NodeOp::Gather(_) => {
                    Values::Ints(samples::<u8>(&kernel[id], &values, len, scene)?)
                }
                _ => self.node(code, &kernel[id], &values, len, scene)?,
            };
        }
        for store in &kernel.stores {
            fn write<S: Sample>(out: &mut [S], values: &[i32]) {
                out.iter_mut()
                    .zip(values)
                    .for_each(|(out, &value)| *out = S::new(value));
            }
            let (plane, new) = (
                &mut scene.canvas.planes[store.plane.index()],
                values[store.value.0].ints(),
            );
            let (row, start) = (int(&values, store.row), int(&values, store.start));
            if kernel.deep {
                write(plane.overwrite::<Deep>(row, start, len), new)
            } else {
                write(plane.overwrite::<u8>(row, start, len), new)
            }
        }
        for total in &kernel.totals {
            let whole = self.variable(code, total.var);
            for (column, &value) in values[total.value.0].ints().iter().enumerate() {
                let element = total.indexes.iter().fold(&mut *whole, |whole, index| {
                    &mut whole.parts_mut()[values[index.0].ints()[column] as usize]
                });
                *element = Value::Int(gather(total.op).combine(element.int(), value));
            }
        }
        Some(end)
    }

    fn node(
        &mut self,
        code: &Code,
        node: &Node,
        values: &[Values],
        len: usize,
        scene: &Scene<'_>,
    ) -> Option<Values> {
        let arg = |position: usize| &values[node.args[position].0];
        let each_column = |compute: &mut dyn FnMut(usize) -> Option<Value>| {
            let results = (0..len).map(compute).collect::<Option<Vec<_>>>()?;
            Some(Values::collect(results[0].scalar(), results.into_iter()))
        };
        let one = |value: Const| Some(Values::repeated(value, 1));
        match &node.op {
            NodeOp::Const(value) => one(*value),
            NodeOp::Input(Input::Var(var)) => one(self.variable(code, *var).scalar()),
            NodeOp::Input(Input::Env(found)) => one(Const::Int(env(*found, scene.canvas))),
            NodeOp::Input(Input::Query(builtin, video)) => one(super::value::thunk_of(builtin)(
                std::slice::from_ref(self.variable(code, *video)),
                None,
            )
            .ok()?
            .scalar()),
            NodeOp::Guard => (!arg(0).ints().contains(&0)).then(|| arg(0).clone()),
            NodeOp::Load(access) | NodeOp::Length(access) => {
                let whole = self.variable(code, access.var);
                each_column(&mut |column| {
                    let part = part(
                        whole,
                        access,
                        node.args.iter().map(|index| values[index.0].ints()[column]),
                    )?;
                    Some(if matches!(node.op, NodeOp::Load(_)) {
                        part.clone()
                    } else {
                        Value::Int(part.parts().len() as i32)
                    })
                })
            }
            NodeOp::Unary(op) => Some(unary(*op, arg(0))),
            NodeOp::Binary(op) => Some(binary(*op, arg(0), arg(1))),
            NodeOp::Select => Some(select(arg(0).ints(), arg(1), arg(2))),
            NodeOp::IntWithin { high } => Some(Values::Ints(
                unary(Unary::ToInt, arg(0))
                    .ints()
                    .iter()
                    .map(|value| *value.clamp(&0, high))
                    .collect(),
            )),
            NodeOp::Call(builtin) => {
                let mut arguments = Vec::new();
                each_column(&mut |column| {
                    arguments.clear();
                    arguments.extend(
                        node.args
                            .iter()
                            .map(|arg| Value::from(values[arg.0].at(column))),
                    );
                    super::value::thunk_of(builtin)(&arguments, None).ok()
                })
            }
            NodeOp::Column | NodeOp::Tap { .. } | NodeOp::Gather(_) => None,
        }
    }
}

fn part<'a>(
    whole: &'a Value,
    access: &Access,
    mut indexes: impl Iterator<Item = i32>,
) -> Option<&'a Value> {
    access.steps.iter().try_fold(whole, |whole, step| {
        whole.parts().get(if let Step::Field(field) = step {
            *field
        } else {
            indexes.next()? as usize
        })
    })
}

fn samples<S: Sample>(
    node: &Node,
    values: &[Values],
    len: usize,
    scene: &mut Scene<'_>,
) -> Option<Vec<i32>> {
    let [frames, rows, columns] = [0, 1, 2].map(|position| values[node.args[position].0].ints());
    let (source, walk) = match node.op {
        NodeOp::Tap { source, walk } => (source, walk),
        NodeOp::Gather(source) => {
            let plane = video_plane::<S>(source, frames[0], scene)?;
            return Some(
                rows.iter()
                    .zip(columns)
                    .map(|(&row, &column)| plane.get(row, column))
                    .collect(),
            );
        }
        _ => return None,
    };
    let row = match source.video {
        Some(_) => video_plane::<S>(source, frames[0], scene)?.whole_row::<S>(rows[0]),
        None => scene.canvas.planes[source.plane.index()].whole_row(rows[0]),
    };
    let mut scratch = Scratch::default();
    let run = match walk {
        Walk::Along { shift } => scratch.run(row, columns[0], shift, len)?,
        Walk::Stepped { step } => scratch.stepped(row, columns[0], step, len),
        Walk::Halved => scratch.doubled(row, columns[0], len),
    };
    Some(run.iter().map(|sample| sample.get()).collect())
}

fn reader<'a>(source: Source, scene: &'a mut Scene<'_>) -> Option<&'a mut rt::Reader> {
    scene
        .readers
        .get_mut(scene.update.reading(source.video?, source.plane)?)
}

fn video_plane<'a, S: Sample>(
    source: Source,
    frame: i32,
    scene: &'a mut Scene<'_>,
) -> Option<&'a Samples> {
    reader(source, scene)?
        .plane(frame, source.plane.index())?
        .of::<S>()
}
