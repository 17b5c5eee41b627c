//! Interprets a kernel.

use super::effects::Transaction;
use super::instruction::Kernels;
use super::lanes::{Lanes, for_the_type};
use super::machine::{Machine, Scene};
use super::nodes::Evaluator;
use crate::code::{Kernel, NodeId, NodeOp, Phi, SampleType, ScheduledLoop, Task};
use std::collections::BTreeMap;
use std::rc::Rc;
use vopl_runtime::script::{self as rt, Deep, Padding, Reader, Sample, Samples, Stride};

/// The machine has more to decide for each operation than compiled code, so its strips are all wide.
pub const WIDTH: usize = 1024;

pub struct Interpreter<'a, 'e, S> {
    pub evaluator: &'a mut Evaluator<'e>,
    pub transaction: Transaction<'a, S>,
    pub readers: &'a mut [Reader],
    pub planes: BTreeMap<NodeId, Rc<Samples>>,
    /// Room for the samples of one read or write.
    pub samples: Vec<S>,
    pub padding: Padding<S>,
}

impl Machine {
    /// Does all of a loop and gives the counter's last value, or changes nothing and gives `None`.
    pub fn try_kernels(
        &mut self,
        kernels: &Kernels,
        mut scene: Option<&mut Scene<'_>>,
    ) -> Option<i32> {
        kernels.kernels.iter().find_map(|kernel| {
            let scene = scene.as_deref_mut().filter(|_| kernel.has_canvas);
            match kernel.sample {
                SampleType::U8 => self.kernel::<u8>(kernel, kernels, scene),
                SampleType::U16 => self.kernel::<Deep>(kernel, kernels, scene),
            }
        })
    }

    fn kernel<S: Sample>(
        &mut self,
        kernel: &Kernel,
        kernels: &Kernels,
        scene: Option<&mut Scene<'_>>,
    ) -> Option<i32> {
        if let Some(scene) = scene.as_ref().filter(|_| kernel.uses_canvas_depth) {
            scene.canvas.holds::<S>()?;
        }
        let mut evaluator = Evaluator::new(self, kernels, kernel);
        let (surfaces, readers) = match scene {
            Some(scene) => {
                evaluator.take_inputs(scene.canvas);
                (&mut scene.canvas.planes[..], &mut *scene.readers)
            }
            None => Default::default(),
        };
        let mut interpreter = Interpreter::<S> {
            evaluator: &mut evaluator,
            transaction: Transaction::begin(kernel, surfaces)?,
            readers,
            planes: BTreeMap::new(),
            samples: vec![S::default(); WIDTH],
            padding: Padding::default(),
        };
        let outcome = interpreter.strips();
        let counter = outcome.map(|()| interpreter.evaluator.int(kernel.counter_after));
        match outcome {
            Some(()) => interpreter.transaction.commit(interpreter.evaluator),
            None => interpreter.transaction.undo(interpreter.evaluator),
        }
        counter
    }
}

impl<S: Sample> Interpreter<'_, '_, S> {
    fn strips(&mut self) -> Option<()> {
        let kernel = self.evaluator.kernel;
        let mut once = kernel.ids().filter(|&id| kernel[id].level == 0);
        once.try_for_each(|id| self.node(id))?;
        for (first, len) in rt::strips(self.evaluator.int(kernel.iterations), WIDTH) {
            self.evaluator.first = first;
            self.evaluator.len = len;
            self.transaction.start_strip();
            self.tasks(&kernel.schedule.tasks)?;
        }
        Some(())
    }

    fn tasks(&mut self, tasks: &[Task]) -> Option<()> {
        for task in tasks {
            match task {
                Task::Uniform(id) => self.node(*id)?,
                Task::Runtime(id) => self.by_the_runtime(*id)?,
                Task::Vector(vector) => {
                    vector.nodes.iter().try_for_each(|&id| self.node(id))?;
                    self.update_phis(vector.updates.iter().copied());
                }
                Task::Loop(inner) => self.inner_loop(inner)?,
            }
        }
        Some(())
    }

    fn inner_loop(&mut self, inner: &ScheduledLoop) -> Option<()> {
        let pairs =
            |value: fn(&Phi) -> NodeId| inner.phis.iter().map(move |phi| (phi.node, value(phi)));
        self.update_phis(pairs(|phi| phi.initial));
        while self.evaluator.int(inner.goes_on) != 0 {
            self.tasks(&inner.tasks)?;
            self.update_phis(pairs(|phi| phi.next));
        }
        for &(exit, phi) in &inner.exits {
            self.evaluator.values[exit.0] = self.evaluator.values[phi.0].clone();
        }
        Some(())
    }

    /// Sets phis, all at once.
    fn update_phis(&mut self, pairs: impl Iterator<Item = (NodeId, NodeId)> + Clone) {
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
    fn by_the_runtime(&mut self, id: NodeId) -> Option<()> {
        let kernel = self.evaluator.kernel;
        let Some(&key) = kernel.tables.get(&id) else {
            return self.node(id);
        };
        let is_at_hand = |&node: &NodeId| {
            !kernel[node].varies || node == key && kernel[key].op != NodeOp::Iteration
        };
        let needed = kernel.closure(&[id], &|node| node == key);
        needed
            .into_iter()
            .filter(|node| !is_at_hand(node))
            .try_for_each(|node| self.evaluator.evaluate(node))
    }

    pub fn stride(&self, base: NodeId, step: NodeId) -> Stride {
        let [base, step] = [base, step].map(|id| self.evaluator.int(id));
        Stride::new(base, step, self.evaluator.first)
    }

    fn node(&mut self, id: NodeId) -> Option<()> {
        match &self.evaluator.kernel[id].op {
            NodeOp::Effect(effect, _) => self.effect(id, effect),
            NodeOp::Store(_) | NodeOp::Reduce(..) => self.output(id),
            NodeOp::Fetch(..)
            | NodeOp::This(_)
            | NodeOp::Transposed
            | NodeOp::Side { .. }
            | NodeOp::Slice(_)
            | NodeOp::Window { .. }
            | NodeOp::Strided
            | NodeOp::Halved
            | NodeOp::Gather(_) => self.load(id),
            _ => self.evaluator.evaluate(id),
        }
    }
}
