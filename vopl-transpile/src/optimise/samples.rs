//! Traces reads and writes of samples, and turns those that move with the loop into runs of a row.

use super::trace::{Traced, Tracer, decline};
use crate::code::{
    Depth, Env, Expr, Fetch, Input, NodeId, NodeOp, Origin, Plane, PlaneOf, Position, Reach,
    Reading, Scalar, Store, Stride,
};
use crate::interval::Interval;
use crate::limits::FRAME_SIDE;
use crate::operator::Binary::{
    Add, Divide, Greater, GreaterOrEqual, Max, Min, Multiply, NotEqual, ShiftRight, Subtract,
};
use crate::operator::Unary;
use crate::source::Span;

/// Taps this close to each other share one padded row.
const MOST_SHIFT: i32 = 32;
const MOST_STEP: i32 = 1024;
const OUTSIDE: &str = "`this` may be indexed outside the frame";

/// Samples of `this` along a row.
struct OwnTap {
    tap: NodeId,
    stride: Stride,
    row: NodeId,
    /// The column in the loop's first round.
    first: NodeId,
}

impl Tracer<'_> {
    pub fn sample_range(&self) -> Interval {
        Interval::new(
            0,
            if self.depth == Depth::Byte {
                255
            } else {
                65_535
            },
        )
    }

    /// Writes `id` as `step * column + base + offset`, in wrapping arithmetic.
    fn linear(&mut self, id: NodeId, depth: usize) -> Option<(i32, NodeId, i32)> {
        let node = self.graph[id].clone();
        let zero = self.graph.int(0);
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
                let a = arg(0)?;
                let factor = self.graph[node.args[1]].int()?;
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
    fn stride(&mut self, column: NodeId) -> Option<(Stride, NodeId)> {
        let halves = [(Divide, 2), (ShiftRight, 1)]
            .into_iter()
            .filter_map(|(op, by)| Some((self.graph.operands(column, op)?, by)));
        if halves.into_iter().any(|((x, divisor), by)| {
            self.graph[x].op == NodeOp::Column && self.graph[divisor].int() == Some(by)
        }) {
            return Some((Stride::Halved, self.first));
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
        let stride = if step == 1 {
            Stride::Along { shift }
        } else {
            Stride::Stepped { step }
        };
        Some((
            stride,
            self.graph.with_int(Add, start, offset.wrapping_sub(shift)),
        ))
    }

    fn tap(&mut self, plane: PlaneOf, stride: Stride, args: [NodeId; 3]) -> NodeId {
        self.graph.add(
            NodeOp::Tap { plane, stride },
            args.into(),
            Scalar::Int,
            self.sample_range(),
        )
    }

    /// Which of the update's readings serves a read. An inlined function may need a new one.
    fn reading(&mut self, origin: &Origin, plane: Plane, span: Span) -> Traced<usize> {
        let video = match origin {
            Origin::Reading(number) => return Ok(*number),
            Origin::Value(_) => {
                return Err(decline(
                    span,
                    "it reads a video that is not a plain variable",
                ));
            }
            Origin::Variable(var) => self.outer_video(&self.video_variable(*var), span)?,
        };
        let view = plane.view();
        let found = self
            .readings
            .iter()
            .position(|reading| reading.video == video && reading.view == view);
        Ok(found.unwrap_or_else(|| {
            self.readings.push(Reading {
                video,
                view,
                reach: Reach::Anywhere,
            });
            self.readings.len() - 1
        }))
    }

    pub fn read_video(
        &mut self,
        origin: &Origin,
        frame: &Expr,
        position: &Position,
        span: Span,
    ) -> Traced<NodeId> {
        let frame = self.scalar(frame)?;
        let row = self.scalar(&position.row)?;
        let column = self.scalar(&position.column)?;
        let fetch = Fetch {
            reading: self.reading(origin, position.plane, span)?,
            plane: position.plane,
            frame,
        };
        if self.graph[frame].varies {
            return Err(decline(
                span,
                "the frame that it reads changes from column to column",
            ));
        }
        if !self.fetches.contains(&fetch) {
            self.fetches.push(fetch);
        }
        let plane = PlaneOf {
            reading: Some(fetch.reading),
            plane: fetch.plane,
        };
        let column = self.without_clamp(fetch, column, span)?;
        if self.strips.is_some() {
            return Ok(self.read_video_lanes(plane, frame, row, column));
        }
        Ok(
            match self.stride(column).filter(|_| !self.graph[row].varies) {
                Some((stride, start)) => self.tap(plane, stride, [frame, row, start]),
                None => self.graph.add(
                    NodeOp::Gather(plane),
                    vec![frame, row, column],
                    Scalar::Int,
                    self.sample_range(),
                ),
            },
        )
    }

    /// A read clamps by itself, so a script's own clamp to the frame's edges can go.
    fn without_clamp(&mut self, fetch: Fetch, column: NodeId, span: Span) -> Traced<NodeId> {
        if let Some((inner, low)) = self.graph.operands(column, Max)
            && self.graph[low].int().is_some_and(|low| low <= 0)
        {
            return self.without_clamp(fetch, inner, span);
        }
        let width = self.env(Env::Width(Some(fetch.plane)));
        let last = self.graph.with_int(Subtract, width, 1);
        let inner = match self.graph.operands(column, Min) {
            Some((a, inner)) if a == last => inner,
            Some((inner, b)) if b == last => inner,
            _ => return Ok(column),
        };
        let theirs = NodeOp::Input(Input::WidthOf(fetch.reading, fetch.plane));
        let theirs = self.graph.add(
            theirs,
            Vec::new(),
            Scalar::Int,
            Interval::new(0, FRAME_SIDE),
        );
        let is_no_wider = self.graph.binary(GreaterOrEqual, width, theirs);
        self.guard(is_no_wider, span, "")?;
        self.without_clamp(fetch, inner, span)
    }

    /// The tap for a sample of `this`, guarded to lie within the frame.
    fn own_tap(&mut self, position: &Position, span: Span) -> Traced<OwnTap> {
        let row = self.scalar(&position.row)?;
        let column = self.scalar(&position.column)?;
        if self.graph[row].varies {
            return Err(decline(
                span,
                "it moves from row to row; make the loop over columns the inner one",
            ));
        }
        let Some((stride, start)) = self.stride(column) else {
            return Err(decline(
                span,
                "a column of `this` does not move evenly with the loop",
            ));
        };
        let (shift, step, divisor) = match stride {
            Stride::Along { shift } => (shift, 1, 1),
            Stride::Stepped { step } => (0, step, 1),
            Stride::Halved => (0, 1, 2),
        };
        let first = self.graph.with_int(Add, start, shift);
        let last = self.last_column(start, step);
        let last = self.graph.with_int(Add, last, shift);
        let width = self.env(Env::Width(Some(position.plane)));
        let height = self.env(Env::Height(Some(position.plane)));
        self.guard_index(row, height, span, OUTSIDE)?;
        for end in [first, last] {
            let end = self.graph.with_int(Divide, end, divisor);
            self.guard_index(end, width, span, OUTSIDE)?;
        }
        let frame = self.graph.int(0);
        let tap = self.tap(
            PlaneOf {
                reading: None,
                plane: position.plane,
            },
            stride,
            [frame, row, start],
        );
        Ok(OwnTap {
            tap,
            stride,
            row,
            first,
        })
    }

    /// Where the loop's last round gets to from `start`.
    fn last_column(&mut self, start: NodeId, step: i32) -> NodeId {
        if step == 1 && start == self.first {
            return self.graph.with_int(Subtract, self.end, 1);
        }
        let rounds = self.graph.binary(Subtract, self.end, self.first);
        let steps = self.graph.with_int(Subtract, rounds, 1);
        let distance = self.graph.with_int(Multiply, steps, step);
        self.graph.binary(Add, start, distance)
    }

    pub fn read_this(&mut self, position: &Position, span: Span) -> Traced<NodeId> {
        let OwnTap { tap, .. } = self.own_tap(position, span)?;
        self.own_taps.push((tap, span));
        let index = position.plane.index();
        let is_written_here = self.stores[index]
            .as_ref()
            .is_some_and(|store| store.old == tap);
        Ok(self.state.written[index]
            .filter(|_| is_written_here)
            .unwrap_or(tap))
    }

    pub fn write_this(&mut self, position: &Position, value: &Expr, span: Span) -> Traced<()> {
        let OwnTap {
            tap: old,
            stride,
            row,
            first: start,
        } = self.own_tap(position, span)?;
        let value = self.scalar(value)?;
        let plane = position.plane;
        if !matches!(stride, Stride::Along { .. }) {
            return Err(decline(
                span,
                "it does not write the columns one by one from left to right",
            ));
        }
        let store = self.stores[plane.index()].get_or_insert(Store {
            plane,
            row,
            start,
            old,
            value,
        });
        if store.old != old {
            return Err(decline(span, "it writes one plane in two places"));
        }
        self.state.written[plane.index()] = Some(self.saturated(value));
        Ok(())
    }

    pub fn saturated(&mut self, value: NodeId) -> NodeId {
        let from_zero = self.graph.with_int(Max, value, 0);
        // A constant limit lets a float be clamped before it is converted. It has no other use.
        let limited = self
            .graph
            .with_int(Min, from_zero, self.sample_range().high as i32);
        let is_within = matches!(self.graph[limited].op, NodeOp::IntWithin { .. });
        let peak = self.env(Env::Peak);
        self.graph
            .binary(Min, if is_within { limited } else { from_zero }, peak)
    }

    /// A kernel reads the whole row before it writes. That is right unless the loop reads what it
    /// wrote.
    pub fn guard_against_hazards(&mut self) -> Traced<()> {
        for (tap, span) in std::mem::take(&mut self.own_taps) {
            let (NodeOp::Tap { plane, stride }, &[_, row, start]) =
                (self.graph[tap].op.clone(), &self.graph[tap].args[..])
            else {
                continue;
            };
            let Some(store) = self.stores[plane.plane.index()]
                .clone()
                .filter(|store| store.old != tap)
            else {
                continue;
            };
            let mut is_safe = self.graph.binary(NotEqual, row, store.row);
            if let (
                Stride::Along { shift },
                &NodeOp::Tap {
                    stride: Stride::Along { shift: written },
                    ..
                },
            ) = (stride, &self.graph[store.old].op)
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
