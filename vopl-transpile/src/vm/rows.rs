//! Interprets a row kernel.

use super::instruction::Row;
use super::lanes::{self, Number};
use super::machine::{Machine, Scene};
use super::nodes::Evaluator;
use super::value::Value;
use super::videos::reduction;
use crate::code::{Depth, Kernel, NodeId, NodeOp, Stride};
use vopl_runtime::script::{Deep, Sample, Scratch};

impl Machine {
    /// Does all of a loop and gives the counter's last value, or changes nothing and gives `None`.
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
        let mut evaluator = Evaluator::new(self, row, kernel);
        match &kernel.strips {
            Some(strips) => super::strips::run::<S>(&mut evaluator, strips, scene)?,
            None => evaluator.whole_row::<S>(scene)?,
        }
        Some(evaluator.int(kernel.counter_after))
    }
}

impl Evaluator<'_> {
    fn whole_row<S: Sample>(&mut self, scene: &mut Scene<'_>) -> Option<()> {
        let kernel = self.kernel;
        let (varying, fixed): (Vec<_>, Vec<_>) =
            kernel.live().into_iter().partition(|&id| kernel[id].varies);
        fixed.into_iter().try_for_each(|id| self.input(id, scene))?;
        for fetch in &kernel.fetches {
            scene.readers[fetch.reading].fetch::<S>(self.int(fetch.frame), fetch.plane.index())?;
        }
        self.first = self.int(kernel.first);
        self.len = (self.int(kernel.end) - self.first) as usize;
        for id in varying {
            if kernel[id].is_sample() {
                self.read_samples::<S>(id, scene)?
            } else {
                self.evaluate(id)?
            }
        }
        for store in &kernel.stores {
            let plane = &mut scene.canvas.planes[store.plane.index()];
            let out = plane.overwrite::<S>(self.int(store.row), self.int(store.start), self.len);
            lanes::map(
                out,
                self.values[store.value.0].all(self.len, &mut self.spares[0]),
                S::new,
            );
        }
        for total in &kernel.totals {
            let whole = self.machine.home(self.row.homes[&total.var]);
            for lane in 0..self.len {
                let int = |id: NodeId| i32::of(self.values[id.0].at(lane));
                let element = total.indexes.iter().fold(&mut *whole, |whole, &index| {
                    &mut whole.parts_mut()[int(index) as usize]
                });
                *element = Value::Int(reduction(total.op).combine(element.int(), int(total.value)));
            }
        }
        Some(())
    }

    fn read_samples<S: Sample>(&mut self, id: NodeId, scene: &Scene<'_>) -> Option<()> {
        let node = &self.kernel[id];
        let plane = node.plane().expect("it is a tap or a gather");
        let index = plane.plane.index();
        let frame = self.int(node.args[0]);
        let samples = plane
            .reading
            .map(|reading| scene.readers[reading].plane(frame, index));
        let mut out = std::mem::take(&mut self.values[id.0]);
        let room = i32::room(&mut out, self.len);
        if let NodeOp::Tap { stride, .. } = node.op {
            let [row, start] = [1, 2].map(|position| self.int(node.args[position]));
            let line = match samples {
                Some(samples) => samples?.whole_row::<S>(row),
                None => scene.canvas.planes[index].whole_row(row),
            };
            let mut scratch = Scratch::default();
            let run = match stride {
                Stride::Along { shift } => scratch.run(line, start, shift, self.len)?,
                Stride::Stepped { step } => scratch.stepped(line, start, step, self.len),
                Stride::Halved => scratch.doubled(line, start, self.len),
            };
            lanes::map(room, run, S::get);
        } else {
            let samples = samples.expect("a gather never reads `this`")?;
            let int = |position: usize, lane| i32::of(self.values[node.args[position].0].at(lane));
            (0..)
                .zip(room)
                .for_each(|(lane, out)| *out = samples.get(int(1, lane), int(2, lane)));
        }
        self.values[id.0] = out;
        Some(())
    }
}
