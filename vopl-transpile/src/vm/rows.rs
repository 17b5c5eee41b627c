//! Interprets a kernel. Each operation runs over a whole row, so deciding what to do costs next to
//! nothing.

use super::instruction::Row;
use super::machine::{Machine, Scene, env};
use super::thunks::thunk_of;
use super::value::Value;
use super::videos::reduction;
use crate::code::{Access, Depth, Input, Kernel, Node, NodeId, NodeOp, Selector, Stride};
use crate::operator::{Binary, Const, Unary};
use vopl_runtime::script::{self as rt, Deep, Sample, Scratch};

const NO_ZERO: &str = "a kernel never divides by zero";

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
        let Self::Ints(values) = self else {
            unreachable!("a kernel is well typed")
        };
        values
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
    let like = op.apply(left.at(0), right.at(0)).expect(NO_ZERO);
    for_the_operator!(
        op,
        Binary::{Add, Subtract, Multiply, Divide, Remainder, BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight, Min, Max, Less, LessOrEqual, Greater, GreaterOrEqual, Equal, NotEqual},
        OP => {
            let apply = |a, b| Value::from(OP.apply(a, b).expect(NO_ZERO));
            match (left, right) {
                (Values::Floats(a), Values::Floats(b)) => Values::collect(like, a.iter().zip(b).map(|(&a, &b)| apply(Const::Float(a), Const::Float(b)))),
                (Values::Doubles(a), Values::Doubles(b)) => Values::collect(like, a.iter().zip(b).map(|(&a, &b)| apply(Const::Double(a), Const::Double(b)))),
                (a, b) => Values::Ints(a.ints().iter().zip(b.ints()).map(|(&a, &b)| OP.on_ints(a, b).expect(NO_ZERO)).collect()),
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
    pub fn row(&mut self, row: &Row, scene: &mut Scene<'_>) -> Option<i32> {
        let is_deep = scene.canvas.holds::<Deep>().is_some();
        row.kernels
            .iter()
            .find_map(|kernel| match (kernel.depth, is_deep) {
                (Depth::Byte | Depth::Either, false) => self.kernel::<u8>(kernel, row, scene),
                (Depth::Deep | Depth::Either, true) => self.kernel::<Deep>(kernel, row, scene),
                _ => None,
            })
    }

    fn kernel<S: Sample>(
        &mut self,
        kernel: &Kernel,
        row: &Row,
        scene: &mut Scene<'_>,
    ) -> Option<i32> {
        let (varying, fixed): (Vec<_>, Vec<_>) =
            kernel.live().into_iter().partition(|&id| kernel[id].varies);
        let mut values = vec![Values::Ints(Vec::new()); kernel.nodes.len()];
        for id in fixed {
            values[id.0] = self.node(row, &kernel[id], &values, 1, scene)?;
        }
        let int = |values: &[Values], id: NodeId| values[id.0].ints()[0];
        for fetch in &kernel.fetches {
            scene.readers[fetch.reading]
                .fetch::<S>(int(&values, fetch.frame), fetch.plane.index())?;
        }
        let columns = int(&values, kernel.first)..int(&values, kernel.end);
        let len = columns.len();
        let operands = varying
            .iter()
            .filter(|&&id| !kernel[id].is_tap())
            .flat_map(|&id| &kernel[id].args);
        for &id in operands
            .chain(&kernel.results())
            .filter(|&&id| !kernel[id].varies)
        {
            values[id.0] = Values::repeated(values[id.0].at(0), len);
        }
        for id in varying {
            values[id.0] = match kernel[id].op {
                NodeOp::Column => Values::Ints(columns.clone().collect()),
                NodeOp::Tap { .. } | NodeOp::Gather(_) => {
                    Values::Ints(samples::<S>(&kernel[id], &values, len, scene)?)
                }
                _ => self.node(row, &kernel[id], &values, len, scene)?,
            };
        }
        for store in &kernel.stores {
            let plane = &mut scene.canvas.planes[store.plane.index()];
            let out = plane.overwrite::<S>(int(&values, store.row), int(&values, store.start), len);
            out.iter_mut()
                .zip(values[store.value.0].ints())
                .for_each(|(out, &value)| *out = S::new(value));
        }
        for total in &kernel.totals {
            let whole = self.home(row.homes[&total.var]);
            for (column, &value) in values[total.value.0].ints().iter().enumerate() {
                let element = total.indexes.iter().fold(&mut *whole, |whole, index| {
                    &mut whole.parts_mut()[values[index.0].ints()[column] as usize]
                });
                *element = Value::Int(reduction(total.op).combine(element.int(), value));
            }
        }
        Some(columns.end)
    }

    fn node(
        &mut self,
        row: &Row,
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
            NodeOp::Input(Input::Var(var)) => one(self.home(row.homes[var]).scalar()),
            NodeOp::Input(Input::Env(found)) => one(env(*found, scene.canvas)),
            NodeOp::Input(Input::Query(builtin, video)) => {
                let video = std::slice::from_ref(self.home(row.homes[video]));
                one(thunk_of(builtin)(video, None).ok()?.scalar())
            }
            NodeOp::Input(Input::WidthOf(reading, plane)) => {
                one(Const::Int(scene.readers[*reading].width(plane.index())))
            }
            NodeOp::Guard => (!arg(0).ints().contains(&0)).then(|| arg(0).clone()),
            NodeOp::Load(access) | NodeOp::Length(access) => {
                let whole = self.home(row.homes[&access.var]);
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
                    thunk_of(builtin)(&arguments, None).ok()
                })
            }
            NodeOp::Column | NodeOp::Tap { .. } | NodeOp::Gather(_) => {
                unreachable!("the caller reads these")
            }
        }
    }
}

fn part<'a>(
    whole: &'a Value,
    access: &Access,
    mut indexes: impl Iterator<Item = i32>,
) -> Option<&'a Value> {
    access
        .selectors
        .iter()
        .try_fold(whole, |whole, selector| match selector {
            Selector::Field(_, field) => whole.parts().get(*field),
            Selector::Index => whole.parts().get(indexes.next()? as usize),
        })
}

fn samples<S: Sample>(
    node: &Node,
    values: &[Values],
    len: usize,
    scene: &Scene<'_>,
) -> Option<Vec<i32>> {
    let [frames, rows, columns] = [0, 1, 2].map(|position| values[node.args[position].0].ints());
    let plane = node.plane().expect("it is a tap or a gather");
    let index = plane.plane.index();
    let row = match plane.reading {
        None => scene.canvas.planes[index].whole_row::<S>(rows[0]),
        Some(reading) => {
            let samples = scene.readers[reading].plane(frames[0], index)?;
            if !node.is_tap() {
                return Some(
                    rows.iter()
                        .zip(columns)
                        .map(|(&row, &column)| samples.get(row, column))
                        .collect(),
                );
            }
            samples.whole_row(rows[0])
        }
    };
    let NodeOp::Tap { stride, .. } = node.op else {
        unreachable!("a gather never reads `this`");
    };
    let mut scratch = Scratch::default();
    let run = match stride {
        Stride::Along { shift } => scratch.run(row, columns[0], shift, len)?,
        Stride::Stepped { step } => scratch.stepped(row, columns[0], step, len),
        Stride::Halved => scratch.doubled(row, columns[0], len),
    };
    Some(run.iter().map(|sample| sample.get()).collect())
}
