//! A kernel's reads of what it does not change.

use super::lanes::{self, Lanes, Number, for_the_type};
use super::nodes::part;
use super::strips::Interpreter;
use super::videos::view;
use crate::code::{Access, Footprint, NodeId, NodeOp, Source};
use crate::operator::Const;
use vopl_runtime::script::{Rows, Sample};

impl<S: Sample> Interpreter<'_, '_, S> {
    pub fn load(&mut self, id: NodeId) -> Option<()> {
        let kernel = self.evaluator.kernel;
        let args = &kernel[id].args;
        match &kernel[id].op {
            &NodeOp::Fetch(source, plane) => {
                let frame = self.evaluator.int(args[0]);
                let samples = match source {
                    Source::Reading(number) => {
                        self.readers[number].samples::<S>(frame, plane.index())
                    }
                    Source::Variable(var) => {
                        let video = self.evaluator.outer(var).slot();
                        video.samples::<S>(view(plane.view()), frame, plane.index())
                    }
                };
                self.planes.insert(id, samples?);
            }
            NodeOp::This(_) => {}
            NodeOp::Transposed => _ = self.planes[&args[0]].transposed()?,
            NodeOp::Side { is_width } => {
                let plane = &self.planes[&args[0]];
                let side = if *is_width {
                    plane.width()
                } else {
                    plane.height()
                };
                self.evaluator.values[id.0] = Lanes::One(Const::Int(side));
            }
            NodeOp::Slice(access) => _ = self.element(id, access, i32::MAX)?,
            NodeOp::Gather(footprint) => self.gather(id, *footprint),
            NodeOp::Window { .. } => {
                let is_its_tap = |&tap: &NodeId| kernel[tap].args.first() == Some(&id);
                for tap in kernel.ids().skip(id.0).filter(is_its_tap) {
                    self.along_a_row(tap, id)?;
                }
            }
            _ => self.along_a_row(id, id)?,
        }
        Some(())
    }

    /// Gives `id` its values, where `load` is that node itself or its window.
    fn along_a_row(&mut self, id: NodeId, load: NodeId) -> Option<()> {
        let kernel = self.evaluator.kernel;
        let (len, args) = (self.evaluator.len, &kernel[load].args);
        let row = self.evaluator.int(args[1]);
        let mut start = self
            .evaluator
            .int(args[2])
            .wrapping_add(self.evaluator.first);
        if let NodeOp::Tap { offset } = kernel[id].op {
            start = start.wrapping_add(offset);
        }
        let stride = args.get(3).map(|&step| self.stride(args[2], step));
        let rows: &dyn Rows<S> = match &kernel[args[0]].op {
            NodeOp::Slice(access) => return self.along_an_array(id, (args[0], access), start),
            NodeOp::This(plane) => self.transaction.promoted(*plane),
            NodeOp::Transposed => self.planes[&kernel[args[0]].args[0]].transposed()?,
            _ => &*self.planes[&args[0]],
        };
        let spare = &mut self.samples[..len];
        let samples = match (&kernel[id].op, stride) {
            (NodeOp::Tap { .. }, _) => rows.window(row, start, len, &mut self.padding),
            (_, Some(stride)) => rows.strided(row, stride, spare),
            _ => {
                rows.halved(row, start, spare);
                spare
            }
        };
        lanes::map(
            i32::room(&mut self.evaluator.values[id.0], len),
            samples,
            S::get,
        );
        Some(())
    }

    fn along_an_array(
        &mut self,
        id: NodeId,
        (slice, access): (NodeId, &Access),
        start: i32,
    ) -> Option<()> {
        let mut out = std::mem::take(&mut self.evaluator.values[id.0]);
        for_the_type!(self.evaluator.kernel[id].ty, T => {
            for (lane, out) in (0..).zip(T::room(&mut out, self.evaluator.len)) {
                *out = T::of(self.element(slice, access, start.wrapping_add(lane).max(0))?);
            }
        });
        self.evaluator.values[id.0] = out;
        Some(())
    }

    /// That of a slice at `index`, or its last.
    fn element(&mut self, slice: NodeId, access: &Access, index: i32) -> Option<Const> {
        let evaluator = &mut *self.evaluator;
        let (&last, others) = evaluator.kernel[slice].args.split_first()?;
        let index = index.min(evaluator.int(last));
        let indexes = others.iter().map(|&other| evaluator.values[other.0].int());
        let whole = evaluator.machine.home(evaluator.kernels.homes[&access.var]);
        Some(part(whole, access, indexes.chain([index]))?.scalar())
    }

    fn gather(&mut self, id: NodeId, footprint: Footprint) {
        let evaluator = &mut *self.evaluator;
        let args = &evaluator.kernel[id].args;
        let mut values = std::mem::take(&mut evaluator.values[id.0]);
        let out = i32::room(&mut values, evaluator.len);
        let [rows, columns] =
            [1, 2].map(|position| i32::slice(&evaluator.values[args[position].0]));
        let plane = &self.planes[&args[0]];
        match footprint {
            Footprint::Single => {
                let samples = &mut self.samples[..out.len()];
                plane.gather(rows, columns, samples);
                lanes::map(out, samples, S::get);
            }
            Footprint::Pair => plane.gather_pairs::<S, 1>(rows, columns, out),
            Footprint::Square => plane.gather_pairs::<S, 2>(rows, columns, out),
        }
        evaluator.values[id.0] = values;
    }
}
