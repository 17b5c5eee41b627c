//! Scalar promotion of the planes of `this`.
//!
//! Where each iteration writes one sample of a row, and none reads what an earlier one has written,
//! that sample is treated as a variable and stored once, at the end. Reads see the plane as it was
//! before the kernel, and nothing needs a check as it runs. Any other plane stays in memory.

use super::samples::Movement;
use super::{Traced, Tracer};
use crate::code::{Env, NodeId, NodeOp, Plane};
use crate::operator::Binary::{Add, Greater, Multiply, NotEqual, ShiftRight, Subtract};
use crate::optimise::graph::Affine;
use crate::source::Span;

/// With no wider step, the last column of a read cannot wrap round.
const WIDEST_STEP: i32 = 4;

#[derive(Clone, Default)]
pub struct Promoted {
    /// Where each plane is written.
    pub stores: [Option<Store>; 4],
    loads: Vec<Load>,
}

#[derive(Clone, Copy)]
pub struct Store {
    plane: Plane,
    row: NodeId,
    /// That of the first iteration.
    column: NodeId,
    /// The samples that it replaces.
    pub old: NodeId,
}

#[derive(Clone, Copy)]
struct Load {
    plane: Plane,
    row: NodeId,
    movement: Movement,
    node: NodeId,
}

impl Tracer<'_> {
    fn keep_in_memory<T>(&mut self, plane: Plane, span: Span) -> Traced<T> {
        self.retry(span, |assumptions| {
            assumptions.planes_in_memory[plane.index()] = true
        })
    }

    /// `None` unless the position moves along a row, in small steps.
    fn movement_along_a_row(&mut self, [row, column]: [NodeId; 2]) -> Option<Movement> {
        let movement = self.movement(column).filter(|_| !self.graph[row].varies)?;
        match movement {
            Movement::Even(Affine { step, .. }) => {
                let step = self.graph[step].int()?;
                (-WIDEST_STEP..=WIDEST_STEP)
                    .contains(&step)
                    .then_some(movement)
            }
            Movement::Halved { .. } => Some(movement),
        }
    }

    /// Whether the lanes lie within the plane: each by itself, and all of them as one uniform bool.
    fn is_inside(
        &mut self,
        plane: Plane,
        [row, column]: [NodeId; 2],
        movement: Movement,
    ) -> [NodeId; 2] {
        let width = self.env(Env::Width(Some(plane)));
        let height = self.env(Env::Height(Some(plane)));
        let has_row = self.is_within(row, height);
        let has_column = self.is_within(column, width);
        let each = self.graph.and(has_row, has_column);
        if !self.graph[has_column].varies {
            return [each, each];
        }
        let last_iteration = self.graph.with_int(Subtract, self.iterations, 1);
        let ends = match movement {
            Movement::Even(Affine { base, step }) => {
                let distance = self.graph.binary(Multiply, last_iteration, step);
                [base, self.graph.binary(Add, distance, base)]
            }
            Movement::Halved { base } => {
                let last = self.graph.binary(Add, last_iteration, base);
                [base, last].map(|whole| self.graph.with_int(ShiftRight, whole, 1))
            }
        };
        let all = ends.into_iter().fold(has_row, |all, end| {
            let has_end = self.is_within(end, width);
            self.graph.and(all, has_end)
        });
        [each, all]
    }

    /// Whether the lanes that come this way are chosen by their position, as at the edge of a frame.
    fn is_masked_by_position(&mut self) -> bool {
        let mut pending = vec![self.reached()];
        let mut seen = std::collections::HashSet::new();
        while let Some(id) = pending.pop() {
            match self.graph[id].op {
                NodeOp::Iteration | NodeOp::Phi(_) | NodeOp::Exit if self.graph[id].varies => {
                    return true;
                }
                NodeOp::Unary(_) | NodeOp::Binary(_) | NodeOp::Select if seen.insert(id) => {
                    pending.extend(&self.graph[id].args);
                }
                _ => {}
            }
        }
        false
    }

    pub(super) fn read_promoted(
        &mut self,
        plane: Plane,
        position: [NodeId; 2],
        span: Span,
    ) -> Traced<NodeId> {
        let Some(movement) = self.movement_along_a_row(position) else {
            return self.keep_in_memory(plane, span);
        };
        let [each, all] = self.is_inside(plane, position, movement);
        let is_partly_outside = self.graph[all].int() == Some(0) || self.is_masked_by_position();
        let is_inside = if is_partly_outside { each } else { all };
        self.guard_reached(is_inside, span, "`this` is indexed outside the frame")?;
        let this = self.graph.unit(NodeOp::This(plane), Vec::new());
        let row = position[0];
        let node = self.load_along(this, row, movement);
        self.promoted.loads.push(Load {
            plane,
            row,
            movement,
            node,
        });
        let store = self.promoted.stores[plane.index()];
        let written = self.state.written[plane.index()];
        Ok(written
            .filter(|_| store.is_some_and(|store| store.old == node))
            .unwrap_or(node))
    }

    pub(super) fn write_promoted(
        &mut self,
        plane: Plane,
        position: [NodeId; 2],
        value: NodeId,
        span: Span,
    ) -> Traced<()> {
        let row = position[0];
        let Some(movement @ Movement::Even(Affine { base, step })) =
            self.movement_along_a_row(position)
        else {
            return self.keep_in_memory(plane, span);
        };
        let [_, all] = self.is_inside(plane, position, movement);
        let this = self.graph.unit(NodeOp::This(plane), Vec::new());
        let old = self.load_along(this, row, movement);
        let store = *self.promoted.stores[plane.index()].get_or_insert(Store {
            plane,
            row,
            column: base,
            old,
        });
        let is_one_run = self.graph[step].int() == Some(1)
            && store.old == old
            && self.graph[row].level.max(self.graph[base].level) == 0;
        let may_be_inside = match self.graph[all].int() {
            Some(known) => known != 0,
            None => !self.is_masked_by_position(),
        };
        if !is_one_run || !may_be_inside || self.graph.is_in_a_loop() {
            return self.keep_in_memory(plane, span);
        }
        self.state.written[plane.index()] = Some(value);
        self.guard(all, span, "")
    }

    pub(super) fn store_promoted_planes(&mut self) -> Traced<()> {
        let span = self.candidate.span;
        let Promoted { stores, loads } = std::mem::take(&mut self.promoted);
        for store in stores.into_iter().flatten() {
            let others = loads
                .iter()
                .filter(|load| load.plane == store.plane && load.node != store.old);
            for load in others {
                let sees_old_samples = self.sees_old_samples(load, &store);
                match sees_old_samples.filter(|&holds| self.graph[holds].int() != Some(0)) {
                    Some(holds) => self.guard(holds, span, "")?,
                    None => return self.keep_in_memory(store.plane, span),
                }
            }
            let value = self.state.written[store.plane.index()].unwrap_or(store.old);
            self.graph.unit(
                NodeOp::Store(store.plane),
                vec![store.row, store.column, value],
            );
        }
        Ok(())
    }

    /// Whether a read is of another row than the store, or ahead of it. `None` if that is not known
    /// before the strips begin.
    fn sees_old_samples(&mut self, load: &Load, store: &Store) -> Option<NodeId> {
        if self.graph[load.row].level > 0 || self.graph[load.node].level > 1 {
            return None;
        }
        let is_other_row = match self.graph.distance(store.row, load.row) {
            Some(rows) => self.graph.bool(rows != 0),
            None => self.graph.binary(NotEqual, load.row, store.row),
        };
        match load.movement {
            Movement::Even(Affine { base, step })
                if self.graph[step].int() == Some(1) && self.graph[base].level == 0 =>
            {
                let is_ahead = self.graph.binary(Greater, base, store.column);
                Some(self.graph.or(is_other_row, is_ahead))
            }
            _ => Some(is_other_row),
        }
    }
}
