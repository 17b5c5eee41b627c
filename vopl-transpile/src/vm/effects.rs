//! What a kernel changes on the machine. All of it can be taken back until the end.

use super::lanes::{self, Lanes, Number, for_the_type};
use super::nodes::Evaluator;
use super::strips::{Interpreter, WIDTH};
use super::value::Value;
use crate::code::{Effect, Kernel, NodeId, NodeOp, Plane, Region, Scalar, Selector, VarId};
use crate::operator::{Binary, Const};
use std::collections::{BTreeMap, HashMap};
use vopl_runtime::script::{
    self as rt, CheckedArray, CheckedPlane, FloatSum, Mask, Sample, Surface,
};

pub struct Transaction<'a, S> {
    /// The planes of `this` that stay in memory, and the promoted ones.
    planes: [Option<CheckedPlane<'a>>; 4],
    promoted: [Option<&'a mut Surface>; 4],
    /// What waits to be stored to those.
    stored: [Vec<S>; 4],
    arrays: HashMap<&'a Region, CheckedArrays>,
    /// For each array, the lanes of its first element and then of the next.
    private_arrays: BTreeMap<VarId, Lanes>,
    totals: BTreeMap<VarId, Const>,
    /// What waits to be added to arrays: an amount, and its indexes.
    counts: Vec<(VarId, Const, Vec<usize>)>,
}

/// One for each type, of which a region uses one. Each list of its other indexes gets a number.
#[derive(Default)]
struct CheckedArrays {
    ints: CheckedArray<i32, 1>,
    longs: CheckedArray<i64, 1>,
    floats: CheckedArray<f32, 1>,
    doubles: CheckedArray<f64, 1>,
    numbers: BTreeMap<Vec<i32>, i32>,
}

trait Checked: Number {
    fn array(arrays: &mut CheckedArrays) -> &mut CheckedArray<Self, 1>;
}

macro_rules! checked {
    ($($ty:ty => $field:ident),*) => {$(
        impl Checked for $ty {
            fn array(arrays: &mut CheckedArrays) -> &mut CheckedArray<Self, 1> {
                &mut arrays.$field
            }
        }
    )*};
}

checked!(i32 => ints, i64 => longs, f32 => floats, f64 => doubles);

impl CheckedArrays {
    fn number(&mut self, others: &[i32]) -> [i32; 1] {
        let next = self.numbers.len() as i32;
        [*self.numbers.entry(others.to_vec()).or_insert(next)]
    }

    fn undo<T: Checked>(&mut self, region: &Region, whole: &mut Value) {
        let lists: BTreeMap<_, _> = self
            .numbers
            .iter()
            .map(|(others, &number)| (number, others.clone()))
            .collect();
        std::mem::take(T::array(self)).undo(|[number], moving, old| {
            let (before, after) = positions(region, &lists[&number]);
            let path = [&before[..], &[moving as usize], &after].concat();
            *T::within(part_mut(whole, &path).expect("it has been written")) = old;
        });
    }
}

/// The positions of the parts on the way to a region's moving index, and after it.
fn positions(region: &Region, others: &[i32]) -> (Vec<usize>, Vec<usize>) {
    let mut others = others.iter();
    let mut positions = |selectors: &[Selector]| -> Vec<usize> {
        let position = |selector: &Selector| match selector {
            Selector::Field(_, field) => *field,
            Selector::Index => *others.next().expect("there is an index for each") as u32 as usize,
        };
        selectors.iter().map(position).collect()
    };
    let (before, rest) = region.access.selectors.split_at(region.moving);
    (positions(before), positions(&rest[1..]))
}

fn part<'v>(whole: &'v Value, path: &[usize]) -> Option<&'v Value> {
    path.iter()
        .try_fold(whole, |whole, &position| whole.parts().get(position))
}

fn part_mut<'v>(whole: &'v mut Value, path: &[usize]) -> Option<&'v mut Value> {
    path.iter().try_fold(whole, |whole, &position| {
        whole.parts_mut().get_mut(position)
    })
}

impl<'a, S: Sample> Transaction<'a, S> {
    pub fn begin(kernel: &'a Kernel, surfaces: &'a mut [Surface]) -> Option<Self> {
        let mut transaction = Self {
            planes: Default::default(),
            promoted: Default::default(),
            stored: Default::default(),
            arrays: HashMap::new(),
            private_arrays: BTreeMap::new(),
            totals: BTreeMap::new(),
            counts: Vec::new(),
        };
        let effects = Vec::from_iter(kernel.effects());
        for (index, surface) in surfaces.iter_mut().enumerate() {
            let is_own =
                |effect: &&&Effect| effect.plane().is_some_and(|plane| plane.index() == index);
            let own = || effects.iter().filter(is_own);
            if own().next().is_none() {
                transaction.promoted[index] = Some(surface);
                continue;
            }
            let is_written = own().any(|effect| !effect.is_read());
            let is_transposed = kernel.is_transposed
                && own().any(|effect| !matches!(effect, Effect::GatherThis(_)));
            transaction.planes[index] =
                Some(CheckedPlane::new(surface, is_written, is_transposed)?);
        }
        for effect in effects {
            if let Effect::WriteArray(region) = effect {
                transaction.arrays.entry(region).or_default();
            }
        }
        for (&var, array) in &kernel.private_arrays {
            for_the_type!(array.ty, T => _ = T::room(transaction.private_arrays.entry(var).or_default(), array.len * WIDTH));
        }
        Some(transaction)
    }

    pub fn promoted(&self, plane: Plane) -> &Surface {
        self.promoted[plane.index()]
            .as_ref()
            .expect("no effect uses it")
    }

    pub fn start_strip(&mut self) {
        self.planes
            .iter_mut()
            .flatten()
            .for_each(CheckedPlane::start_strip);
        for arrays in self.arrays.values_mut() {
            arrays.ints.start_strip();
            arrays.longs.start_strip();
            arrays.floats.start_strip();
            arrays.doubles.start_strip();
        }
    }

    pub fn commit(mut self, evaluator: &mut Evaluator<'_>) {
        for (plane, store) in evaluator.kernel.stores() {
            let [row, column] =
                [0, 1].map(|position| evaluator.int(evaluator.kernel[store].args[position]));
            let samples = &self.stored[plane.index()];
            let surface = self.promoted[plane.index()]
                .as_mut()
                .expect("no effect uses it");
            surface
                .overwrite(row, column, samples.len())
                .copy_from_slice(samples);
        }
        self.planes
            .into_iter()
            .flatten()
            .for_each(CheckedPlane::commit);
        for (var, total) in self.totals {
            *evaluator.outer(var) = total.into();
        }
        for (var, amount, path) in self.counts {
            let count = part_mut(evaluator.outer(var), &path).expect("the indexes are in range");
            *count = Binary::Add
                .apply(count.scalar(), amount)
                .expect("they have one type")
                .into();
        }
    }

    pub fn undo(self, evaluator: &mut Evaluator<'_>) {
        for (region, mut arrays) in self.arrays {
            let whole = evaluator.outer(region.access.var);
            arrays.undo::<i32>(region, whole);
            arrays.undo::<i64>(region, whole);
            arrays.undo::<f32>(region, whole);
            arrays.undo::<f64>(region, whole);
        }
    }
}

impl<S: Sample> Interpreter<'_, '_, S> {
    /// A store or a reduction.
    pub fn output(&mut self, id: NodeId) -> Option<()> {
        let node = &self.evaluator.kernel[id];
        let (len, value) = (self.evaluator.len, *node.args.last()?);
        if let NodeOp::Reduce(var, op) = node.op {
            let total = self.total(var);
            let Evaluator {
                kernel,
                values,
                spares,
                ..
            } = &mut *self.evaluator;
            let total = for_the_type!(kernel[value].ty, T => {
                lanes::reduce(op, T::of(total), values[value.0].all(len, &mut spares[0])).constant()
            });
            self.transaction.totals.insert(var, total);
        } else if let NodeOp::Store(plane) = node.op {
            let Evaluator { values, spares, .. } = &mut *self.evaluator;
            lanes::map(
                &mut self.samples,
                values[value.0].all(len, &mut spares[0]),
                S::new,
            );
            self.transaction.stored[plane.index()].extend_from_slice(&self.samples[..len]);
        }
        Some(())
    }

    pub fn effect(&mut self, id: NodeId, effect: &Effect) -> Option<()> {
        let node = &self.evaluator.kernel[id];
        let len = self.evaluator.len;
        let mut out = std::mem::take(&mut self.evaluator.values[id.0]);
        if effect.is_read() {
            for_the_type!(node.ty, T => _ = T::room(&mut out, len));
        }
        let mut flags = [false; WIDTH];
        let done = match &self.evaluator.values[node.args[0].0] {
            Lanes::One(Const::Int(0)) => Some(()),
            Lanes::One(_) => self.masked_effect(effect, &node.args[1..], None, (node.ty, &mut out)),
            mask => {
                lanes::map(&mut flags, i32::slice(mask), |holds| holds != 0);
                self.masked_effect(
                    effect,
                    &node.args[1..],
                    Some(&flags[..len]),
                    (node.ty, &mut out),
                )
            }
        };
        self.evaluator.values[id.0] = out;
        done
    }

    fn masked_effect(
        &mut self,
        effect: &Effect,
        args: &[NodeId],
        mask: Mask<'_>,
        (ty, out): (Scalar, &mut Lanes),
    ) -> Option<()> {
        let kernel = self.evaluator.kernel;
        let mut taken = (0..self.evaluator.len).filter(|&lane| mask.is_none_or(|mask| mask[lane]));
        match effect {
            Effect::ReadThis(_) | Effect::WriteThis(_) | Effect::GatherThis(_) => {
                self.plane_effect(effect, args, mask, out)?
            }
            Effect::ReadArray(region) => {
                for_the_type!(ty, T => self.read_array(region, args, mask, T::room(out, self.evaluator.len))?)
            }
            Effect::WriteArray(region) => {
                for_the_type!(kernel[args[2]].ty, T => self.write_array::<T>(region, args, mask)?)
            }
            Effect::ClearPrivate(var) | Effect::ReadPrivate(var) | Effect::WritePrivate(var) => {
                for_the_type!(kernel.private_arrays[var].ty, T => self.private_effect::<T>(effect, *var, args, mask, out));
            }
            Effect::ReduceInOrder(var, op) => {
                let start = self.total(*var);
                let values = &self.evaluator.values[args[0].0];
                let total =
                    taken.try_fold(start, |total, lane| op.apply(total, values.at(lane)))?;
                self.transaction.totals.insert(*var, total);
            }
            Effect::AddInts(var) => {
                let largest = kernel[args[0]].range.magnitude() as u32;
                let start = self.total(*var);
                let ints = i32::slice(&self.evaluator.values[args[0].0]);
                let total = match start {
                    Const::Float(total) => total.add_ints(ints, mask, largest).constant(),
                    total => f64::of(total).add_ints(ints, mask, largest).constant(),
                };
                self.transaction.totals.insert(*var, total);
            }
            Effect::Histogram(var) => {
                let value = |arg: &NodeId, lane| self.evaluator.values[arg.0].at(lane);
                let count = |lane| {
                    let indexes = args[1..]
                        .iter()
                        .map(|index| i32::of(value(index, lane)) as usize);
                    (*var, value(&args[0], lane), indexes.collect())
                };
                self.transaction.counts.extend(taken.map(count));
            }
        }
        Some(())
    }

    fn total(&mut self, var: VarId) -> Const {
        self.transaction
            .totals
            .get(&var)
            .copied()
            .unwrap_or_else(|| self.evaluator.outer(var).scalar())
    }

    fn plane_effect(
        &mut self,
        effect: &Effect,
        args: &[NodeId],
        mask: Mask<'_>,
        out: &mut Lanes,
    ) -> Option<()> {
        let stride =
            (!matches!(effect, Effect::GatherThis(_))).then(|| self.stride(args[0], args[1]));
        let evaluator = &*self.evaluator;
        let ints = |position: usize| i32::slice(&evaluator.values[args[position].0]);
        let plane = self.transaction.planes[effect.plane()?.index()].as_mut()?;
        let samples = &mut self.samples[..evaluator.len];
        match stride {
            None => plane.gather(ints(0), ints(1), mask, samples)?,
            Some(stride) if effect.is_read() => {
                plane.read(evaluator.int(args[2]), stride, mask, samples)?
            }
            Some(stride) => {
                lanes::map(samples, ints(2), S::new);
                return plane.write(evaluator.int(args[3]), stride, mask, samples);
            }
        }
        lanes::map(i32::room(out, samples.len()), samples, S::get);
        Some(())
    }

    fn read_array<T: Checked>(
        &mut self,
        region: &Region,
        args: &[NodeId],
        mask: Mask<'_>,
        out: &mut [T],
    ) -> Option<()> {
        let stride = self.stride(args[0], args[1]);
        let others: Vec<_> = args[2..]
            .iter()
            .map(|&index| self.evaluator.int(index))
            .collect();
        let (before, after) = positions(region, &others);
        let line = part(self.evaluator.outer(region.access.var), &before)?.parts();
        let get = |item: &Value| {
            T::of(
                part(item, &after)
                    .expect("the indexes are in range")
                    .scalar(),
            )
        };
        let Some(arrays) = self.transaction.arrays.get_mut(region) else {
            return rt::read_elements(line, stride, mask, out, get);
        };
        let number = arrays.number(&others);
        T::array(arrays).read(number, line, stride, mask, out, get)
    }

    fn write_array<T: Checked>(
        &mut self,
        region: &Region,
        args: &[NodeId],
        mask: Mask<'_>,
    ) -> Option<()> {
        let stride = self.stride(args[0], args[1]);
        let others: Vec<_> = args[3..]
            .iter()
            .map(|&index| self.evaluator.int(index))
            .collect();
        let (before, after) = positions(region, &others);
        let Evaluator {
            machine,
            kernels,
            values,
            ..
        } = &mut *self.evaluator;
        let line = part_mut(machine.home(kernels.homes[&region.access.var]), &before)?.parts_mut();
        let arrays = self.transaction.arrays.get_mut(region)?;
        let number = arrays.number(&others);
        T::array(arrays).write(
            number,
            line,
            stride,
            mask,
            T::slice(&values[args[2].0]),
            (
                |item| {
                    T::of(
                        part(item, &after)
                            .expect("the indexes are in range")
                            .scalar(),
                    )
                },
                |item| T::within(part_mut(item, &after).expect("the indexes are in range")),
            ),
        )
    }

    fn private_effect<T: Number>(
        &mut self,
        effect: &Effect,
        var: VarId,
        args: &[NodeId],
        mask: Mask<'_>,
        out: &mut Lanes,
    ) {
        let Evaluator {
            kernel,
            values,
            len,
            spares,
            ..
        } = &mut *self.evaluator;
        let len = *len;
        let all = self.transaction.private_arrays.entry(var).or_default();
        let elements = T::room(all, kernel.private_arrays[&var].len * WIDTH)
            .as_chunks_mut::<WIDTH>()
            .0;
        let Some(index) = args.first().map(|index| &values[index.0]) else {
            return elements.as_flattened_mut().fill(T::default());
        };
        if effect.is_read() {
            return match index {
                Lanes::One(_) => {
                    T::room(out, len).copy_from_slice(&elements[index.int() as usize][..len])
                }
                _ => rt::read_private(elements, i32::slice(index), T::room(out, len)),
            };
        }
        let new = values[args[1].0].all::<T>(len, &mut spares[0]);
        match (index, mask) {
            (Lanes::One(_), None) => elements[index.int() as usize][..len].copy_from_slice(new),
            (Lanes::One(_), Some(mask)) => {
                lanes::blend(&mut elements[index.int() as usize], new, mask)
            }
            _ => rt::write_private(elements, i32::slice(index), mask, new),
        }
    }
}
