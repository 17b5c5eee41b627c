//! Traces reads and writes of samples, and turns those that move with the loop into runs of a row.

use super::graph::{Input, NodeId, NodeOp, Scalar, Source, Walk};
use super::kernel::Store;
use super::trace::{Traced, Tracer};
use crate::builtins::Builtin;
use crate::interval::Interval;
use crate::operator::Binary::{
    Add, Divide, Greater, GreaterOrEqual, Max, Min, Multiply, NotEqual, ShiftRight, Subtract,
};
use crate::operator::Unary;
use crate::source::Span;
use crate::tree::{Env, Plane};

/// Taps this close to each other share one padded row.
const MOST_SHIFT: i32 = 32;
const MOST_STEP: i32 = 1024;
const OUTSIDE: &str = "`this` may be indexed outside the frame";

impl Tracer<'_> {
    fn sample_range(&self) -> Interval {
        Interval::new(0, if self.deep { 65_535 } else { 255 })
    }

    /// Writes `id` as `step * column + base + offset`, in wrapping arithmetic.
    fn linear(&mut self, id: NodeId, depth: usize) -> Option<(i32, NodeId, i32)> {
        let (node, zero) = (self.graph[id].clone(), self.graph.int(0));
        let mut arg = |position: usize| self.linear(node.args[position], depth.checked_sub(1)?);
        let (op, a, b) = match node.op {
            NodeOp::Const(_) => return Some((0, zero, node.int()?)),
            NodeOp::Column => return Some((1, zero, 0)),
            NodeOp::Binary(op @ (Add | Subtract)) => match (arg(0), arg(1)) {
                (Some(a), Some(b)) => (op, a, b),
                _ => return (!node.varies).then_some((0, id, 0)),
            },
            _ if !node.varies => return Some((0, id, 0)),
            NodeOp::Unary(Unary::Negate) => (Subtract, (0, zero, 0), arg(0)?),
            NodeOp::Binary(Multiply) => {
                let (a, factor) = (arg(0)?, self.graph[node.args[1]].int()?);
                (Multiply, a, (factor, node.args[1], factor))
            }
            _ => return None,
        };
        Some((
            op.on_ints(a.0, b.0)?,
            self.graph.binary(op, a.1, b.1),
            op.on_ints(a.2, b.2)?,
        ))
    }

    /// How `column` moves, and where it starts.
    fn walk(&mut self, column: NodeId) -> Option<(Walk, NodeId)> {
        let halves = [(Divide, 2), (ShiftRight, 1)]
            .into_iter()
            .filter_map(|(op, by)| Some((self.graph.operands(column, op)?, by)));
        if halves.into_iter().any(|((x, divisor), by)| {
            self.graph[x].op == NodeOp::Column && self.graph[divisor].int() == Some(by)
        }) {
            return Some((Walk::Halved, self.first));
        }
        let (step, base, offset) = self
            .linear(column, 8)
            .filter(|(step, ..)| step.unsigned_abs() <= MOST_STEP as u32)?;
        let scaled = self.graph.with_int(Multiply, self.first, step);
        let start = self.graph.binary(Add, scaled, base);
        let shift = if step == 1 && offset.unsigned_abs() <= MOST_SHIFT as u32 {
            offset
        } else {
            0
        };
        let walk = if step == 1 {
            Walk::Along { shift }
        } else {
            Walk::Stepped { step }
        };
        Some((
            walk,
            self.graph.with_int(Add, start, offset.wrapping_sub(shift)),
        ))
    }

    fn tap(&mut self, source: Source, walk: Walk, args: [NodeId; 3]) -> NodeId {
        self.graph.add(
            NodeOp::Tap { source, walk },
            args.into(),
            Scalar::Int,
            self.sample_range(),
        )
    }

    pub fn read_video(
        &mut self,
        source: Source,
        [frame, row, column]: [NodeId; 3],
        span: Span,
    ) -> Traced<NodeId> {
        if self.graph[frame].varies {
            return Err((
                span,
                "the frame that it reads changes from column to column".to_owned(),
            ));
        }
        let column = self.without_clamp(source, column, span)?;
        Ok(
            match self.walk(column).filter(|_| !self.graph[row].varies) {
                Some((walk, start)) => self.tap(source, walk, [frame, row, start]),
                None => self.graph.add(
                    NodeOp::Gather(source),
                    vec![frame, row, column],
                    Scalar::Int,
                    self.sample_range(),
                ),
            },
        )
    }

    /// A read clamps by itself, so a script's own clamp to the frame's edges can go.
    fn without_clamp(&mut self, source: Source, column: NodeId, span: Span) -> Traced<NodeId> {
        if let Some((inner, _)) = self
            .graph
            .operands(column, Max)
            .filter(|&(_, low)| self.graph[low].int().is_some_and(|low| low <= 0))
        {
            return self.without_clamp(source, inner, span);
        }
        let width = self.env(Env::Width(Some(source.plane)));
        let last = self.graph.with_int(Subtract, width, 1);
        let (Some((a, b)), Some(video)) = (
            self.graph
                .operands(column, Min)
                .filter(|&(a, b)| a == last || b == last),
            source.video,
        ) else {
            return Ok(column);
        };
        let query = Builtin::internal(if matches!(source.plane, Plane::U | Plane::V) {
            "chroma_width"
        } else {
            "width"
        });
        let theirs = self.graph.add(
            NodeOp::Input(Input::Query(query, video)),
            Vec::new(),
            Scalar::Int,
            Interval::new(0, i32::MAX.into()),
        );
        let is_no_wider = self.graph.binary(GreaterOrEqual, width, theirs);
        self.guard(is_no_wider, span, "")?;
        self.without_clamp(source, if a == last { b } else { a }, span)
    }

    /// The tap for `this.plane(row, column)`, guarded to lie within the frame.
    fn own_tap(
        &mut self,
        plane: Plane,
        row: NodeId,
        column: NodeId,
        span: Span,
    ) -> Traced<(NodeId, Walk, NodeId)> {
        if self.graph[row].varies {
            return Err((
                span,
                "it moves from row to row; make the loop over columns the inner one".to_owned(),
            ));
        }
        let (walk, start) = self.walk(column).ok_or_else(|| {
            (
                span,
                "a column of `this` does not move evenly with the loop".to_owned(),
            )
        })?;
        let count = self.graph.binary(Subtract, self.end, self.first);
        let further = self.graph.with_int(Subtract, count, 1);
        let (first, step) = match walk {
            Walk::Along { shift } => (self.graph.with_int(Add, start, shift), 1),
            Walk::Stepped { step } => (start, step),
            Walk::Halved => (start, 1),
        };
        let distance = self.graph.with_int(Multiply, further, step);
        let last = self.graph.binary(Add, first, distance);
        let (width, height, frame) = (
            self.env(Env::Width(Some(plane))),
            self.env(Env::Height(Some(plane))),
            self.graph.int(0),
        );
        self.guard_index(row, height, span, OUTSIDE)?;
        for end in [first, last] {
            let end = self
                .graph
                .with_int(Divide, end, if walk == Walk::Halved { 2 } else { 1 });
            self.guard_index(end, width, span, OUTSIDE)?;
        }
        Ok((
            self.tap(Source { video: None, plane }, walk, [frame, row, start]),
            walk,
            first,
        ))
    }

    pub fn read_this(
        &mut self,
        plane: Plane,
        row: NodeId,
        column: NodeId,
        span: Span,
    ) -> Traced<NodeId> {
        let (tap, ..) = self.own_tap(plane, row, column, span)?;
        self.own_taps.push((tap, span));
        let is_written_here = self.stores[plane.index()]
            .as_ref()
            .is_some_and(|store| store.old == tap);
        Ok(self.state.written[plane.index()]
            .filter(|_| is_written_here)
            .unwrap_or(tap))
    }

    pub fn write_this(
        &mut self,
        plane: Plane,
        row: NodeId,
        column: NodeId,
        value: NodeId,
        span: Span,
    ) -> Traced<()> {
        let (old, walk, start) = self.own_tap(plane, row, column, span)?;
        if !matches!(walk, Walk::Along { .. }) {
            return Err((
                span,
                "it does not write the columns one by one from left to right".to_owned(),
            ));
        }
        if self.stores[plane.index()]
            .get_or_insert(Store {
                plane,
                row,
                start,
                old,
                value,
            })
            .old
            != old
        {
            return Err((span, "it writes one plane in two places".to_owned()));
        }
        let (peak, from_zero) = (self.env(Env::Peak), self.graph.with_int(Max, value, 0));
        let fits = self
            .graph
            .with_int(Min, from_zero, self.sample_range().high as i32);
        self.state.written[plane.index()] = Some(self.graph.binary(Min, fits, peak));
        Ok(())
    }

    /// A kernel reads the whole row before it writes. That is right unless the loop reads what it
    /// wrote.
    pub fn guard_against_hazards(&mut self) -> Traced<()> {
        for (tap, span) in std::mem::take(&mut self.own_taps) {
            let (NodeOp::Tap { source, walk }, &[_, row, start]) =
                (self.graph[tap].op.clone(), &self.graph[tap].args[..])
            else {
                continue;
            };
            let Some(store) = self.stores[source.plane.index()]
                .clone()
                .filter(|store| store.old != tap)
            else {
                continue;
            };
            let mut is_safe = self.graph.binary(NotEqual, row, store.row);
            if let (
                Walk::Along { shift },
                &NodeOp::Tap {
                    walk: Walk::Along { shift: written },
                    ..
                },
            ) = (walk, &self.graph[store.old].op)
            {
                let is_ahead = if start == self.graph[store.old].args[2] {
                    self.graph.bool(shift > written)
                } else {
                    let first = self.graph.with_int(Add, start, shift);
                    self.graph.binary(Greater, first, store.start)
                };
                is_safe = self.graph.or(is_safe, is_ahead);
            }
            self.guard(
                is_safe,
                span,
                "`this` is read where an earlier column has changed it",
            )?;
        }
        Ok(())
    }
}
