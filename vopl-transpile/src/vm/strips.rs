//! Interprets a strip kernel.

use super::effects::Shared;
use super::lanes::{self, Lanes, Number, for_the_type};
use super::machine::Scene;
use super::nodes::Evaluator;
use crate::code::{Carried, NodeId, NodeOp, Repeat, Strips, Task};
use std::collections::BTreeMap;
use std::rc::Rc;
use vopl_runtime::script::{self as rt, Reader, Run, Sample, Samples};

/// The machine has more to decide for each operation than compiled code, so it takes more lanes.
pub const WIDTH: usize = 1024;

pub struct Interpreter<'a, 'e, S> {
    pub evaluator: &'a mut Evaluator<'e>,
    pub strips: &'a Strips,
    pub shared: Shared<'a>,
    readers: &'a mut [Reader],
    planes: BTreeMap<NodeId, Rc<Samples>>,
    /// Room for the samples of one read or write.
    pub samples: Vec<S>,
}

pub fn run<S: Sample>(
    evaluator: &mut Evaluator<'_>,
    strips: &Strips,
    scene: &mut Scene<'_>,
) -> Option<()> {
    let kernel = evaluator.kernel;
    let (fetches, others): (Vec<NodeId>, Vec<NodeId>) = strips
        .preamble
        .iter()
        .partition(|&&id| matches!(kernel[id].op, NodeOp::Fetch(_)));
    others
        .into_iter()
        .try_for_each(|id| evaluator.input(id, scene))?;
    let shared = Shared::open(kernel, strips, &mut scene.canvas.planes)?;
    let mut interpreter = Interpreter {
        evaluator,
        strips,
        shared,
        readers: scene.readers,
        planes: BTreeMap::new(),
        samples: vec![S::default(); WIDTH],
    };
    fetches
        .into_iter()
        .try_for_each(|id| interpreter.node(id))?;
    let outcome =
        rt::strips(interpreter.evaluator.int(kernel.end), WIDTH).try_for_each(|(first, len)| {
            interpreter.evaluator.first = first;
            interpreter.evaluator.len = len;
            interpreter.shared.start_strip();
            interpreter.tasks(&strips.tasks)
        });
    match outcome {
        Some(()) => interpreter.shared.commit(interpreter.evaluator),
        None => interpreter.shared.undo(interpreter.evaluator),
    }
    outcome
}

impl<S: Sample> Interpreter<'_, '_, S> {
    fn tasks(&mut self, tasks: &[Task]) -> Option<()> {
        for task in tasks {
            match task {
                Task::Single(id) => self.node(*id)?,
                Task::Whole(id) => self.whole(*id)?,
                Task::Lanes(pass) => {
                    pass.nodes.iter().try_for_each(|&id| self.node(id))?;
                    self.carry(pass.carries.iter().copied());
                }
                Task::Repeat(repeat) => self.repeat(repeat)?,
            }
        }
        Some(())
    }

    fn repeat(&mut self, repeat: &Repeat) -> Option<()> {
        let pairs = |value: fn(&Carried) -> NodeId| {
            repeat
                .carried
                .iter()
                .map(move |carried| (carried.node, value(carried)))
        };
        self.carry(pairs(|carried| carried.initial));
        while self.evaluator.int(repeat.goes_on) != 0 {
            self.tasks(&repeat.tasks)?;
            self.carry(pairs(|carried| carried.next));
        }
        for &(last, carried) in &repeat.results {
            self.evaluator.values[last.0] = self.evaluator.values[carried.0].clone();
        }
        Some(())
    }

    /// Sets carried nodes, all at once.
    fn carry(&mut self, pairs: impl Iterator<Item = (NodeId, NodeId)> + Clone) {
        let Evaluator {
            kernel,
            values,
            len,
            spares,
            ..
        } = &mut *self.evaluator;
        let copy = |(node, value): (NodeId, NodeId)| match &values[value.0] {
            one @ Lanes::One(_) if kernel[node].varies => {
                for_the_type!(kernel[node].ty, T => _ = one.all::<T>(*len, &mut spares[0]));
                std::mem::take(&mut spares[0])
            }
            lanes => lanes.clone(),
        };
        let copies: Vec<_> = pairs.clone().map(copy).collect();
        pairs
            .zip(copies)
            .for_each(|((node, _), copy)| values[node.0] = copy);
    }

    /// The machine makes no tables, and computes what they would hold.
    fn whole(&mut self, id: NodeId) -> Option<()> {
        let kernel = self.evaluator.kernel;
        let Some(&key) = kernel.tables.get(&id) else {
            return self.node(id);
        };
        let is_at_hand = |&node: &NodeId| {
            !kernel[node].varies || node == key && kernel[key].op != NodeOp::Column
        };
        let needed = kernel.closure(&[id], &|node| node == key);
        needed
            .into_iter()
            .filter(|node| !is_at_hand(node))
            .try_for_each(|node| self.evaluator.evaluate(node))
    }

    pub fn run_of(&self, base: NodeId, step: NodeId) -> Run {
        Run::new(
            self.evaluator.int(base),
            self.evaluator.int(step),
            self.evaluator.first,
        )
    }

    fn node(&mut self, id: NodeId) -> Option<()> {
        let node = &self.evaluator.kernel[id];
        let len = self.evaluator.len;
        let samples = match &node.op {
            NodeOp::Effect(effect, _) => return self.effect(id, effect),
            NodeOp::Fetch(plane) => {
                let reader = &mut self.readers[plane.reading.expect("it is a video's")];
                self.planes.insert(
                    id,
                    reader.samples::<S>(self.evaluator.int(node.args[0]), plane.plane.index())?,
                );
                return Some(());
            }
            NodeOp::Along { is_halved } => {
                let run = self.run_of(node.args[2], node.args[3]);
                let row = self.evaluator.int(node.args[1]);
                let plane = &*self.planes[&node.args[0]];
                let plane = if self.strips.is_transposed {
                    plane.transposed()?
                } else {
                    plane
                };
                let spare = &mut self.samples[..len];
                if *is_halved {
                    plane.tap_halved(row, run, spare)
                } else {
                    plane.tap(row, run, spare)
                }
            }
            NodeOp::Anywhere => {
                let [rows, columns] = [1, 2]
                    .map(|position| i32::slice(&self.evaluator.values[node.args[position].0]));
                self.planes[&node.args[0]].gather_lanes(rows, columns, &mut self.samples[..len]);
                &self.samples[..len]
            }
            _ => return self.evaluator.evaluate(id),
        };
        lanes::map(
            i32::room(&mut self.evaluator.values[id.0], len),
            samples,
            S::get,
        );
        Some(())
    }
}
