//! What a strip kernel reads and changes on the machine. All of it can be taken back until the end.

use super::lanes::{self, Lanes, Number, for_the_type};
use super::nodes::Evaluator;
use super::strips::{Interpreter, WIDTH};
use super::value::Value;
use crate::code::{Effect, Kernel, NodeId, Region, Scalar, Selector, Strips, VarId};
use crate::operator::Const;
use std::collections::{BTreeMap, HashMap};
use vopl_runtime::script::{self as rt, Fold, Journal, Mask, Sample, Sheet, Surface};

pub struct Shared<'a> {
    sheets: [Option<Sheet<'a>>; 4],
    journals: HashMap<&'a Region, Journals>,
    /// For each array, the lanes of its first element and then of the next.
    cells: BTreeMap<VarId, Lanes>,
    totals: BTreeMap<VarId, Const>,
    /// What waits to be added to arrays: an amount, and its indexes.
    tallies: Vec<(VarId, Vec<i32>)>,
}

/// One for each type, of which a region uses one. Each list of its other indexes gets a number.
#[derive(Default)]
struct Journals {
    ints: Journal<i32, 1>,
    floats: Journal<f32, 1>,
    doubles: Journal<f64, 1>,
    numbers: BTreeMap<Vec<i32>, i32>,
}

trait Journalled: Number {
    fn journal(journals: &mut Journals) -> &mut Journal<Self, 1>;
}

macro_rules! journalled {
    ($($ty:ty => $field:ident),*) => {$(
        impl Journalled for $ty {
            fn journal(journals: &mut Journals) -> &mut Journal<Self, 1> {
                &mut journals.$field
            }
        }
    )*};
}

journalled!(i32 => ints, f32 => floats, f64 => doubles);

impl Journals {
    fn number(&mut self, others: &[i32]) -> [i32; 1] {
        let next = self.numbers.len() as i32;
        [*self.numbers.entry(others.to_vec()).or_insert(next)]
    }

    fn undo<T: Journalled>(&mut self, region: &Region, whole: &mut Value) {
        let lists: BTreeMap<_, _> = self
            .numbers
            .iter()
            .map(|(others, &number)| (number, others.clone()))
            .collect();
        std::mem::take(T::journal(self)).undo(|[number], moving, old| {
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

impl<'a> Shared<'a> {
    pub fn open(
        kernel: &'a Kernel,
        strips: &Strips,
        surfaces: &'a mut [Surface; 4],
    ) -> Option<Self> {
        let mut shared = Self {
            sheets: Default::default(),
            journals: HashMap::new(),
            cells: BTreeMap::new(),
            totals: BTreeMap::new(),
            tallies: Vec::new(),
        };
        let effects: Vec<_> = kernel.effects().map(|(_, effect)| effect).collect();
        for (index, surface) in surfaces.iter_mut().enumerate() {
            let own = || {
                effects
                    .iter()
                    .filter(|effect| effect.plane().is_some_and(|plane| plane.index() == index))
            };
            if own().next().is_some() {
                let is_transposed = strips.is_transposed
                    && own().any(|effect| !matches!(effect, Effect::GatherThis(_)));
                shared.sheets[index] = Some(Sheet::new(
                    surface,
                    own().any(|effect| !effect.is_read()),
                    is_transposed,
                )?);
            }
        }
        for effect in effects {
            if let Effect::WriteArray(region) = effect {
                shared.journals.entry(region).or_default();
            }
        }
        for (&var, cells) in &strips.cells {
            for_the_type!(cells.ty, T => _ = T::room(shared.cells.entry(var).or_default(), cells.len * WIDTH));
        }
        Some(shared)
    }

    pub fn start_strip(&mut self) {
        self.sheets
            .iter_mut()
            .flatten()
            .for_each(Sheet::start_strip);
        for journals in self.journals.values_mut() {
            journals.ints.start_strip();
            journals.floats.start_strip();
            journals.doubles.start_strip();
        }
    }

    pub fn commit(self, evaluator: &mut Evaluator<'_>) {
        self.sheets.into_iter().flatten().for_each(Sheet::commit);
        for (var, total) in self.totals {
            *evaluator.outer(var) = total.into();
        }
        for (var, operands) in self.tallies {
            let path: Vec<_> = operands[1..].iter().map(|&index| index as usize).collect();
            let count = i32::within(
                part_mut(evaluator.outer(var), &path).expect("the indexes are in range"),
            );
            *count = count.wrapping_add(operands[0]);
        }
    }

    pub fn undo(self, evaluator: &mut Evaluator<'_>) {
        for (region, mut journals) in self.journals {
            let whole = evaluator.outer(region.access.var);
            journals.undo::<i32>(region, whole);
            journals.undo::<f32>(region, whole);
            journals.undo::<f64>(region, whole);
        }
    }
}

impl<S: Sample> Interpreter<'_, '_, S> {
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
                self.sheet_effect(effect, args, mask, out)?
            }
            Effect::ReadArray(region) => {
                for_the_type!(ty, T => self.read_array(region, args, mask, T::room(out, self.evaluator.len))?)
            }
            Effect::WriteArray(region) => {
                for_the_type!(kernel[args[2]].ty, T => self.write_array::<T>(region, args, mask)?)
            }
            Effect::ClearCells(var) | Effect::ReadCell(var) | Effect::WriteCell(var) => {
                for_the_type!(self.strips.cells[var].ty, T => self.cell_effect::<T>(effect, *var, args, mask, out));
            }
            Effect::Fold(var, op) => {
                let start = self.total(*var);
                let values = &self.evaluator.values[args[0].0];
                let total =
                    taken.try_fold(start, |total, lane| op.apply(total, values.at(lane)))?;
                self.shared.totals.insert(*var, total);
            }
            Effect::AddInts(var) => {
                let largest = kernel[args[0]].range.magnitude() as u32;
                let start = self.total(*var);
                let ints = i32::slice(&self.evaluator.values[args[0].0]);
                let total = match start {
                    Const::Float(total) => total.add_ints(ints, mask, largest).constant(),
                    total => f64::of(total).add_ints(ints, mask, largest).constant(),
                };
                self.shared.totals.insert(*var, total);
            }
            Effect::Tally(var) => {
                let operands = |lane| {
                    args.iter()
                        .map(|arg| i32::of(self.evaluator.values[arg.0].at(lane)))
                        .collect()
                };
                self.shared
                    .tallies
                    .extend(taken.map(|lane| (*var, operands(lane))));
            }
        }
        Some(())
    }

    fn total(&mut self, var: VarId) -> Const {
        self.shared
            .totals
            .get(&var)
            .copied()
            .unwrap_or_else(|| self.evaluator.outer(var).scalar())
    }

    fn sheet_effect(
        &mut self,
        effect: &Effect,
        args: &[NodeId],
        mask: Mask<'_>,
        out: &mut Lanes,
    ) -> Option<()> {
        let run = (!matches!(effect, Effect::GatherThis(_))).then(|| self.run_of(args[0], args[1]));
        let evaluator = &*self.evaluator;
        let ints = |position: usize| i32::slice(&evaluator.values[args[position].0]);
        let sheet = self.shared.sheets[effect.plane()?.index()].as_mut()?;
        let samples = &mut self.samples[..evaluator.len];
        match run {
            None => sheet.gather(ints(0), ints(1), mask, samples)?,
            Some(run) if effect.is_read() => {
                sheet.read(evaluator.int(args[2]), run, mask, samples)?
            }
            Some(run) => {
                lanes::map(samples, ints(2), S::new);
                return sheet.write(evaluator.int(args[3]), run, mask, samples);
            }
        }
        lanes::map(i32::room(out, samples.len()), samples, S::get);
        Some(())
    }

    fn read_array<T: Journalled>(
        &mut self,
        region: &Region,
        args: &[NodeId],
        mask: Mask<'_>,
        out: &mut [T],
    ) -> Option<()> {
        let run = self.run_of(args[0], args[1]);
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
        let Some(journals) = self.shared.journals.get_mut(region) else {
            return rt::read_elements(line, run, mask, out, get);
        };
        let number = journals.number(&others);
        T::journal(journals).read(number, line, run, mask, out, get)
    }

    fn write_array<T: Journalled>(
        &mut self,
        region: &Region,
        args: &[NodeId],
        mask: Mask<'_>,
    ) -> Option<()> {
        let run = self.run_of(args[0], args[1]);
        let others: Vec<_> = args[3..]
            .iter()
            .map(|&index| self.evaluator.int(index))
            .collect();
        let (before, after) = positions(region, &others);
        let Evaluator {
            machine,
            row,
            values,
            ..
        } = &mut *self.evaluator;
        let line = part_mut(machine.home(row.homes[&region.access.var]), &before)?.parts_mut();
        let journals = self.shared.journals.get_mut(region)?;
        let number = journals.number(&others);
        T::journal(journals).write(
            number,
            line,
            run,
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

    fn cell_effect<T: Number>(
        &mut self,
        effect: &Effect,
        var: VarId,
        args: &[NodeId],
        mask: Mask<'_>,
        out: &mut Lanes,
    ) {
        let Evaluator {
            values,
            len,
            spares,
            ..
        } = &mut *self.evaluator;
        let len = *len;
        let all = self.shared.cells.entry(var).or_default();
        let cells = T::room(all, self.strips.cells[&var].len * WIDTH)
            .as_chunks_mut::<WIDTH>()
            .0;
        let Some(index) = args.first().map(|index| &values[index.0]) else {
            return cells.as_flattened_mut().fill(T::default());
        };
        if effect.is_read() {
            return match index {
                Lanes::One(_) => {
                    T::room(out, len).copy_from_slice(&cells[index.int() as usize][..len])
                }
                _ => rt::read_cells(cells, i32::slice(index), T::room(out, len)),
            };
        }
        let new = values[args[1].0].all::<T>(len, &mut spares[0]);
        match (index, mask) {
            (Lanes::One(_), None) => cells[index.int() as usize][..len].copy_from_slice(new),
            (Lanes::One(_), Some(mask)) => {
                lanes::blend(&mut cells[index.int() as usize], new, mask)
            }
            _ => rt::write_cells(cells, i32::slice(index), mask, new),
        }
    }
}
