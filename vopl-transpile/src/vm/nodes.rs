//! Evaluates the nodes of a kernel that only compute.

use super::instruction::Kernels;
use super::lanes::{self, Lanes, Number, for_the_type};
use super::machine::{Machine, env};
use super::thunks::thunk_of;
use super::value::Value;
use crate::code::{Access, Input, Kernel, Node, NodeId, NodeOp, Scalar, Selector, VarId};
use crate::operator::Const;
use vopl_runtime::script::{self as rt, Canvas};

pub struct Evaluator<'a> {
    pub machine: &'a mut Machine,
    pub kernels: &'a Kernels,
    pub kernel: &'a Kernel,
    /// One for each node.
    pub values: Vec<Lanes>,
    /// The `Iteration` of the first lane, and the number of lanes.
    pub first: i32,
    pub len: usize,
    /// Room to repeat operands that are the same in all lanes.
    pub spares: [Lanes; 3],
}

impl<'a> Evaluator<'a> {
    pub fn new(machine: &'a mut Machine, kernels: &'a Kernels, kernel: &'a Kernel) -> Self {
        Self {
            machine,
            kernels,
            kernel,
            values: vec![Lanes::default(); kernel.nodes.len()],
            first: 0,
            len: 0,
            spares: Default::default(),
        }
    }

    pub fn int(&self, id: NodeId) -> i32 {
        self.values[id.0].int()
    }

    pub fn outer(&mut self, var: VarId) -> &mut Value {
        self.machine.home(self.kernels.homes[&var])
    }

    /// Sets the nodes that an `update` predefines.
    pub fn take_inputs(&mut self, canvas: &Canvas) {
        for (node, value) in self.kernel.nodes.iter().zip(&mut self.values) {
            if let NodeOp::Input(Input::Env(found)) = node.op {
                *value = Lanes::One(env(found, canvas));
            }
        }
    }

    /// `None` if the kernel must give up.
    #[inline]
    pub fn evaluate(&mut self, id: NodeId) -> Option<()> {
        // Counters and their checks are most of the nodes in an inner loop.
        let node = &self.kernel[id];
        if let (NodeOp::Binary(op), &[left, right], false) = (&node.op, &node.args[..], node.varies)
            && let Lanes::One(Const::Int(left)) = self.values[left.0]
            && let Lanes::One(Const::Int(right)) = self.values[right.0]
            && let Lanes::One(Const::Int(out)) = &mut self.values[id.0]
        {
            *out = op.on_ints(left, right)?;
            return Some(());
        }
        self.evaluate_any(id)
    }

    fn evaluate_any(&mut self, id: NodeId) -> Option<()> {
        let node = &self.kernel[id];
        if matches!(node.op, NodeOp::Input(Input::Env(_))) {
            return Some(());
        }
        if !node.varies {
            self.values[id.0] = Lanes::One(self.in_one_lane(node, 0)?);
            return Some(());
        }
        let mut out = std::mem::take(&mut self.values[id.0]);
        self.in_all_lanes(node, &mut out)?;
        self.values[id.0] = out;
        Some(())
    }

    fn in_one_lane(&mut self, node: &Node, lane: usize) -> Option<Const> {
        let values = &self.values;
        let arg = |position: usize| values[node.args[position].0].at(lane);
        let homes = &self.kernels.homes;
        Some(match &node.op {
            NodeOp::Const(value) => *value,
            NodeOp::Input(Input::Var(var)) => self.machine.home(homes[var]).scalar(),
            NodeOp::Input(Input::Query(builtin, video)) => {
                let video = std::slice::from_ref(self.machine.home(homes[video]));
                thunk_of(builtin)(video, None).ok()?.scalar()
            }
            NodeOp::Load(access) | NodeOp::Length(access) => {
                let indexes = (0..node.args.len()).map(|position| i32::of(arg(position)));
                let part = part(self.machine.home(homes[&access.var]), access, indexes)?;
                if matches!(node.op, NodeOp::Load(_)) {
                    part.scalar()
                } else {
                    Const::Int(part.parts().len() as i32)
                }
            }
            NodeOp::Guard => Some(arg(0)).filter(|&holds| holds != Const::Int(0))?,
            NodeOp::Any => Const::Int(lanes::any(i32::slice(&values[node.args[0].0])).into()),
            NodeOp::Unary(op) => op.apply(arg(0)),
            NodeOp::Binary(op) => op.apply(arg(0), arg(1))?,
            NodeOp::Select => arg(if arg(0) == Const::Int(0) { 2 } else { 1 }),
            NodeOp::IntWithin { high } => Const::Int(rt::int_within(f32::of(arg(0)), 0, *high)),
            NodeOp::Call(builtin) => {
                let arguments: Vec<_> = (0..node.args.len())
                    .map(|position| Value::from(arg(position)))
                    .collect();
                thunk_of(builtin)(&arguments, None).ok()?.scalar()
            }
            _ => unreachable!("the kernel's own interpreter does the other nodes"),
        })
    }

    fn in_all_lanes(&mut self, node: &Node, out: &mut Lanes) -> Option<()> {
        let Self {
            values,
            len,
            kernel,
            ..
        } = self;
        let len = *len;
        let arg = |position: usize| &values[node.args[position].0];
        let [first, second, third] = &mut self.spares;
        match &node.op {
            NodeOp::Iteration => (self.first..)
                .zip(i32::room(out, len))
                .for_each(|(iteration, out)| *out = iteration),
            NodeOp::Guard => rt::require(!i32::slice(arg(0)).contains(&0))?,
            NodeOp::Unpack { position } => {
                let (shift, mask) = (position * kernel.sample.bits(), kernel.sample.most());
                lanes::map(i32::room(out, len), i32::slice(arg(0)), |packed| {
                    packed >> shift & mask
                });
            }
            NodeOp::Materialise(_) => {
                for_the_type!(node.ty, T => T::room(out, len).copy_from_slice(arg(0).all(len, first)))
            }
            NodeOp::Unary(op) => lanes::unary(*op, kernel[node.args[0]].ty, arg(0), out),
            NodeOp::Binary(op) => {
                for_the_type!(kernel[node.args[0]].ty, T => lanes::binary::<T>(*op, arg(0).all(len, first), arg(1).all(len, second), out))
            }
            NodeOp::Select => for_the_type!(node.ty, T => {
                lanes::select(arg(0).all(len, first), arg(1).all(len, second), arg(2).all(len, third), T::room(out, len));
            }),
            NodeOp::IntWithin { high } => {
                lanes::map(i32::room(out, len), f32::slice(arg(0)), |value| {
                    rt::int_within(value, 0, *high)
                })
            }
            NodeOp::Call(builtin) if builtin.function == "noise" => {
                let [a, b, c] = [
                    arg(0).all(len, first),
                    arg(1).all(len, second),
                    arg(2).all(len, third),
                ];
                (0..)
                    .zip(f32::room(out, len))
                    .for_each(|(lane, out)| *out = rt::noise(a[lane], b[lane], c[lane]));
            }
            NodeOp::Call(builtin) if node.ty == Scalar::Float => {
                let operands: Vec<_> = (0..node.args.len())
                    .zip([first, second])
                    .map(|(position, spare)| arg(position).all(len, spare))
                    .collect();
                if !lanes::call(builtin.function, &operands, f32::room(out, len)) {
                    return self.lane_by_lane(node, out);
                }
            }
            NodeOp::Load(access) => {
                let whole = &*self.machine.home(self.kernels.homes[&access.var]);
                for_the_type!(node.ty, T => for (lane, out) in T::room(out, len).iter_mut().enumerate() {
                    let indexes = node.args.iter().map(|index| i32::of(values[index.0].at(lane)));
                    *out = T::of(part(whole, access, indexes)?.scalar());
                });
            }
            _ => return self.lane_by_lane(node, out),
        }
        Some(())
    }

    fn lane_by_lane(&mut self, node: &Node, out: &mut Lanes) -> Option<()> {
        for_the_type!(node.ty, T => for (lane, out) in T::room(out, self.len).iter_mut().enumerate() {
            *out = T::of(self.in_one_lane(node, lane)?);
        });
        Some(())
    }
}

#[inline(always)]
pub fn part<'a>(
    mut whole: &'a Value,
    access: &Access,
    mut indexes: impl Iterator<Item = i32>,
) -> Option<&'a Value> {
    let Some((last, leading)) = access.selectors.split_last() else {
        return Some(whole);
    };
    let mut position = |selector: &Selector| match selector {
        Selector::Field(_, field) => Some(*field as u32),
        Selector::Index => indexes.next().map(i32::cast_unsigned),
    };
    for selector in leading {
        whole = whole.parts().get(position(selector)? as usize)?;
    }
    let mut index = position(last)?.wrapping_add_signed(access.offset);
    let mut stride = access.merged.iter().product::<usize>() as u32;
    for &length in &access.merged {
        whole = whole.parts().get((index / stride) as usize)?;
        index %= stride;
        stride /= length as u32;
    }
    whole.parts().get(index as usize)
}
