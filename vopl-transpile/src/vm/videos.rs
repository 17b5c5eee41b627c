//! Files, samples and updates on the machine.

use super::instruction::{Block, Home, Routine, Schedule, StackCode};
use super::machine::{Machine, Scene};
use super::value::Value;
use crate::code::{Plane, Reach, View};
use crate::operator::Binary;
use std::collections::BTreeSet;
use std::sync::Arc;
use vopl_runtime::script::{self as rt, Canvas, Reader, Reduction, Result, Video, Whole};

/// A block that runs in parallel, with its outer variables as they were when the `update` began.
struct Closure {
    code: Arc<StackCode>,
    routine: usize,
    block: Arc<Block>,
    values: Vec<Value>,
}

impl Machine {
    pub fn load_file(&mut self, has_size: bool, has_layout: bool, has_rate: bool) -> Result<Video> {
        let rate = has_rate.then(|| self.pop());
        let layout = has_layout.then(|| self.pop());
        let raw = has_size
            .then(|| self.ints())
            .map(|[width, height]| rt::Raw {
                width,
                height,
                layout: layout.as_ref().map(Value::text),
                rate: rate.as_ref().map(Value::text),
            });
        let name = self.pop();
        rt::load(name.text(), raw)
    }

    pub fn store_file(&mut self, is_last_use: bool) -> Result<()> {
        let options = self.pop();
        let layout = self.pop();
        let name = self.pop();
        let video = self.pop().video();
        let store = if is_last_use {
            rt::store_last
        } else {
            rt::store
        };
        store(&video, name.text(), layout.text(), options.text())
    }

    /// A read that no block has a reader for.
    pub fn sample(&mut self, plane: Plane, site: &str) -> Result<i32> {
        let [frame, row, column] = self.ints();
        let view = view(plane.view());
        match self.pop() {
            Value::Video(video) => {
                rt::sample(&video, view, frame, plane.index(), row, column, site)
            }
            variable => variable
                .slot()
                .sample(view, frame, plane.index(), row, column, site),
        }
    }

    pub fn update(
        &mut self,
        code: &StackCode,
        routine: &Routine,
        block: &Arc<Block>,
    ) -> Result<()> {
        let update = self.describe(block)?;
        match &block.schedule {
            Schedule::InOrder => update.in_order(|canvas, readers| {
                self.execute(
                    code,
                    routine,
                    &block.instructions,
                    Some(&mut Scene { canvas, readers }),
                )
            }),
            Schedule::Lazy => {
                let closure = self.close_over(code, routine, block)?;
                update.lazily(move |canvas, readers| closure.run(&[], canvas, readers).map(drop));
                Ok(())
            }
            Schedule::Merged(totals) => {
                let closure = self.close_over(code, routine, block)?;
                update.in_parallel(
                    |canvas, readers| closure.run(totals, canvas, readers),
                    |parts| {
                        for (&(home, op), part) in totals.iter().zip(parts) {
                            merge(self.home(home), Some(&part), reduction(op));
                        }
                    },
                )
            }
        }
    }

    fn close_over(
        &mut self,
        code: &StackCode,
        routine: &Routine,
        block: &Arc<Block>,
    ) -> Result<Closure> {
        let values = block
            .captures
            .iter()
            .map(|&home| Ok(self.variable(home)?.detached()));
        Ok(Closure {
            values: values.collect::<Result<_>>()?,
            code: self.code.clone(),
            routine: code
                .routines
                .element_offset(routine)
                .expect("it is one of the routines"),
            block: block.clone(),
        })
    }

    fn describe(&mut self, block: &Block) -> Result<rt::Update> {
        let mut update = rt::Update::new(self.variable(block.video)?.slot(), &block.site);
        if block.has_range {
            let last = self.pop().moment();
            let first = self.pop().moment();
            update = update.range(first, last)?;
        }
        let planes = &block.planes;
        let listed = |indexes: &BTreeSet<usize>| Vec::from_iter(indexes.iter().copied());
        update = update
            .planes(
                view(planes.view),
                &listed(&planes.used),
                &listed(&planes.written),
            )
            .adds(&listed(&planes.added));
        for &(video, seen_as, reach) in &block.readings {
            let reach = match reach {
                Reach::Near(before, after) => rt::Reach::Near(before, after),
                Reach::Anywhere => rt::Reach::Anywhere,
            };
            update = update.reads(self.variable(video)?.slot(), view(seen_as), reach);
        }
        if block.reads_others {
            update = update.reads_others();
        }
        // A preview goes on to look at what would have been stored.
        let is_last_use = block.is_last_use && !rt::is_dry_run();
        Ok(if is_last_use {
            update.last_use()
        } else {
            update
        })
    }
}

impl Closure {
    /// Runs the block for one frame on a machine of its own, and gives that frame's totals.
    fn run(
        &self,
        totals: &[(Home, Binary)],
        canvas: &mut Canvas,
        readers: &mut [Reader],
    ) -> Result<Vec<Value>> {
        let routine = &self.code.routines[self.routine];
        let mut machine = Machine::new(self.code.clone());
        machine.stack.resize(routine.locals.len(), Value::Unset);
        for (&home, value) in self.block.captures.iter().zip(&self.values) {
            *machine.home(home) = value.detached();
        }
        for &(home, op) in totals {
            merge(machine.variable(home)?, None, reduction(op));
        }
        let mut scene = Scene { canvas, readers };
        let _ = machine.execute(
            &self.code,
            routine,
            &self.block.instructions,
            Some(&mut scene),
        )?;
        Ok(totals
            .iter()
            .map(|&(home, _)| machine.home(home).clone())
            .collect())
    }
}

/// Combines `part` into `total`, or with `None` starts it afresh.
fn merge(total: &mut Value, part: Option<&Value>, reduction: Reduction) {
    fn merged<T: Whole>(total: T, part: Option<T>, reduction: Reduction) -> T {
        part.map_or(reduction.identity(), |part| reduction.combine(total, part))
    }
    match total {
        Value::Int(int) => return *int = merged(*int, part.map(Value::int), reduction),
        Value::Long(long) => return *long = merged(*long, part.map(Value::long), reduction),
        _ => {}
    }
    for (index, element) in total.parts_mut().iter_mut().enumerate() {
        merge(element, part.map(|part| &part.parts()[index]), reduction);
    }
}

fn reduction(op: Binary) -> Reduction {
    match op {
        Binary::Add => Reduction::Sum,
        Binary::Min => Reduction::Min,
        Binary::Max => Reduction::Max,
        _ => unreachable!("no other operator makes a total"),
    }
}

pub(super) fn view(view: View) -> rt::View {
    match view {
        View::Yuv => rt::View::Yuv,
        View::Rgb => rt::View::Rgb,
        View::Own => rt::View::Own,
    }
}
