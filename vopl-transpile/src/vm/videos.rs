//! The video statements on the machine.

use super::code::{Block, Code};
use super::machine::{Machine, Scene};
use super::value::Value;
use crate::operator::Binary;
use crate::tree::{Edit, Reach, Schedule, VarId, View};
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;
use vopl_runtime::script::{self as rt, Canvas, Flow, Gather, Reader, Result, Video};

/// What a preview would have written.
#[derive(Default)]
pub(super) struct Stored {
    by_name: HashMap<String, Video>,
    pub last: Option<Video>,
}

/// The outer variables of a block that runs in parallel, as they were when the `update` began.
struct Captured {
    code: Arc<Code>,
    block: Arc<Block>,
    values: Vec<Value>,
}

impl Machine {
    pub fn edit(&mut self, edit: Edit, count: usize, site: &str) -> Result<()> {
        let args = self.take(count);
        let (video, name) = (args[0].slot(), args[1].text());
        match (edit, &mut self.stored) {
            (Edit::Load { .. }, Some(stored)) if stored.by_name.contains_key(name) => {
                video.set(stored.by_name[name].clone())
            }
            (Edit::Store { .. }, Some(stored)) => drop(
                stored
                    .by_name
                    .insert(name.to_owned(), stored.last.insert(video.get()).clone()),
            ),
            (
                Edit::Load {
                    has_size,
                    has_layout,
                    has_rate,
                },
                _,
            ) => {
                let (layout, rate) = (
                    has_layout.then(|| args[4].text()),
                    has_rate.then(|| args[count - 1].text()),
                );
                video.load(
                    name,
                    has_size.then(|| rt::Raw {
                        width: args[2].int(),
                        height: args[3].int(),
                        layout,
                        rate,
                    }),
                    site,
                )?;
            }
            (Edit::Store { is_last_use: true }, _) => {
                video.store_last(name, args[2].text(), site)?
            }
            (Edit::Store { is_last_use: false }, _) => video.store(name, args[2].text(), site)?,
            (Edit::Insert, _) => video.insert(&args[1].slot(), args[2].int(), site)?,
            (Edit::Delete, _) => video.delete(args[1].int(), args[2].int(), site)?,
            (Edit::Copy, _) => video.copy(args[1].int(), args[2].int(), &args[3].slot(), site)?,
        }
        Ok(())
    }

    pub fn update(&mut self, code: &Code, block: &Arc<Block>) -> Result<Flow<Value>> {
        let (described, update) = (self.describe(code, block)?, &block.update);
        if matches!(update.schedule, Schedule::InOrder { .. }) {
            return described.in_order(|canvas, readers| {
                self.execute(
                    code,
                    block.routine,
                    Some(&mut Scene {
                        canvas,
                        readers,
                        update,
                    }),
                )
            });
        }
        let values = block
            .captured
            .iter()
            .map(|&var| self.variable(code, var).snapshot())
            .collect();
        let captured = Captured {
            code: self.code.clone(),
            block: block.clone(),
            values,
        };
        let Schedule::Merged(totals) = &update.schedule else {
            described.lazily(move |canvas, readers| captured.run(&[], canvas, readers).map(drop));
            return Ok(Flow::Next);
        };
        let totals: Vec<_> = totals.iter().map(|(&var, &op)| (var, gather(op))).collect();
        described.in_parallel(
            |canvas, readers| captured.run(&totals, canvas, readers),
            |parts| {
                totals.iter().zip(parts).for_each(|(&(var, gather), part)| {
                    merge(self.variable(code, var), Some(&part), gather)
                })
            },
        )?;
        Ok(Flow::Next)
    }

    fn describe(&mut self, code: &Code, block: &Block) -> Result<rt::Update> {
        let (update, listed) = (&block.update, |planes: &BTreeSet<usize>| {
            Vec::from_iter(planes.iter().copied())
        });
        let mut described = rt::Update::new(&self.variable(code, update.video).slot(), &block.site);
        if update.range.is_some() {
            let [first, last] = self.ints();
            described = described.range(first, last)?;
        }
        described = described
            .planes(
                view(update.planes.view),
                &listed(&update.planes.used),
                &listed(&update.planes.written),
            )
            .adds(&listed(&update.planes.added));
        for reading in &update.readings {
            let reach = if let Reach::Near(before, after) = reading.reach {
                rt::Reach::Near(before, after)
            } else {
                rt::Reach::Anywhere
            };
            described = described.reads(
                &self.variable(code, reading.video).slot(),
                view(reading.view),
                reach,
            );
        }
        Ok(if update.is_last_use && self.stored.is_none() {
            described.last_use()
        } else {
            described
        })
    }
}

impl Captured {
    /// Runs the block for one frame on a machine of its own, and gives what it has gathered.
    fn run(
        &self,
        totals: &[(VarId, Gather)],
        canvas: &mut Canvas,
        readers: &mut [Reader],
    ) -> Result<Vec<Value>> {
        let (code, mut machine) = (&*self.code, Machine::new(self.code.clone(), None));
        machine
            .stack
            .resize(code.routines[self.block.routine].slots, Value::VOID);
        self.block
            .captured
            .iter()
            .zip(&self.values)
            .for_each(|(&var, value)| *machine.variable(code, var) = value.snapshot());
        totals
            .iter()
            .for_each(|&(var, gather)| merge(machine.variable(code, var), None, gather));
        machine.execute(
            code,
            self.block.routine,
            Some(&mut Scene {
                canvas,
                readers,
                update: &self.block.update,
            }),
        )?;
        Ok(totals
            .iter()
            .map(|&(var, _)| machine.variable(code, var).clone())
            .collect())
    }
}

/// Combines `part` into `total`, or with `None` starts it afresh.
fn merge(total: &mut Value, part: Option<&Value>, gather: Gather) {
    match total {
        Value::Int(int) => {
            *int = part.map_or(gather.identity(), |part| gather.combine(*int, part.int()))
        }
        _ => total
            .parts_mut()
            .iter_mut()
            .enumerate()
            .for_each(|(index, total)| merge(total, part.map(|part| &part.parts()[index]), gather)),
    }
}

pub(super) fn gather(op: Binary) -> Gather {
    match op {
        Binary::Min => Gather::Min,
        Binary::Max => Gather::Max,
        _ => Gather::Sum,
    }
}

pub(super) fn view(view: View) -> rt::View {
    match view {
        View::Yuv => rt::View::Yuv,
        View::Rgb => rt::View::Rgb,
        View::Own => rt::View::Own,
    }
}
