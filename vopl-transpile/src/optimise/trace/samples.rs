//! Reads of videos, and those reads and writes of `this` that go through memory.

use super::dependences::{Memory, MemoryAccess};
use super::{Traced, Tracer, decline};
use crate::code::{
    Effect, Env, Expr, Footprint, Input, IntType, NodeId, NodeOp, Origin, Plane, Position, Reach,
    Reading, SampleType, Scalar, Source,
};
use crate::interval::Interval;
use crate::limits::FRAME_SIDE;
use crate::operator::Binary::{Add, Divide, GreaterOrEqual, Max, Min, ShiftRight};
use crate::optimise::graph::Affine;
use crate::source::Span;

/// Taps within this distance of a column share one window.
const MOST_OFFSET: i32 = 32;

/// How an index moves from lane to lane.
#[derive(Clone, Copy)]
pub enum Movement {
    Even(Affine),
    /// `(base + iteration) >> 1`
    Halved {
        base: NodeId,
    },
}

impl Tracer<'_> {
    pub(super) fn sample_range(&self) -> Interval {
        Interval::new(0, self.variant.sample.most().into())
    }

    pub(super) fn movement(&mut self, index: NodeId) -> Option<Movement> {
        let half = |op, by| {
            let operands = self.graph.operands(index, op);
            operands.filter(|&(_, divisor)| self.graph[divisor].int() == Some(by))
        };
        let quotient = half(Divide, 2).filter(|&(whole, _)| self.graph[whole].range.low >= 0);
        match quotient
            .or(half(ShiftRight, 1))
            .filter(|_| self.graph[index].varies)
        {
            Some((whole, _)) => {
                let Affine { base, step } = self.graph.affine(whole)?;
                (self.graph[step].int() == Some(1)).then_some(Movement::Halved { base })
            }
            None => self.graph.affine(index).map(Movement::Even),
        }
    }

    /// The samples of one row of a plane.
    pub(super) fn load_along(&mut self, plane: NodeId, row: NodeId, movement: Movement) -> NodeId {
        let range = self.sample_range();
        let (op, args) = match movement {
            Movement::Even(Affine { base, step }) if self.graph[step].int() == Some(1) => {
                return self.tap([plane, row, base], Scalar::Int, range);
            }
            Movement::Even(Affine { base, step }) => {
                (NodeOp::Strided, vec![plane, row, base, step])
            }
            Movement::Halved { base } => (NodeOp::Halved, vec![plane, row, base]),
        };
        self.graph.add(op, args, Scalar::Int, range)
    }

    /// The values of a row from column `start` on. A later pass fits the window to its taps.
    pub(super) fn tap(
        &mut self,
        [plane, row, start]: [NodeId; 3],
        ty: Scalar,
        range: Interval,
    ) -> NodeId {
        let (base, offset) = match self.graph[start].int() {
            Some(column) => (self.graph.int(0), column),
            None => self.graph.split_offset(start),
        };
        let is_near = (-MOST_OFFSET..=MOST_OFFSET).contains(&offset);
        let (base, offset) = if is_near { (base, offset) } else { (start, 0) };
        let widest = NodeOp::Window {
            first: -MOST_OFFSET,
            last: MOST_OFFSET,
        };
        let window = self.graph.add(widest, vec![plane, row, base], ty, range);
        self.graph
            .add(NodeOp::Tap { offset }, vec![window], ty, range)
    }

    /// A sample from anywhere. Its neighbours come with it, until a later pass finds them unused.
    fn gather(&mut self, plane: NodeId, row: NodeId, column: NodeId) -> NodeId {
        let is_square = self.variant.sample == SampleType::U8;
        let mut split = |index, has_pairs: bool| {
            let (base, offset) = self.graph.split_offset(index);
            let odd = offset & i32::from(has_pairs);
            let first = self.graph.with_int(Add, base, offset - odd);
            (self.materialised(first), odd)
        };
        let (rows, below) = split(row, is_square);
        let (columns, right) = split(column, true);
        let footprint = if is_square {
            Footprint::Square
        } else {
            Footprint::Pair
        };
        let args = vec![plane, rows, columns];
        let packed = self
            .graph
            .add(NodeOp::Gather(footprint), args, Scalar::Int, Interval::INT);
        let position = 2 * below + right;
        self.graph.add(
            NodeOp::Unpack { position },
            vec![packed],
            Scalar::Int,
            self.sample_range(),
        )
    }

    /// In an `update`, an inlined function may need a new reading.
    fn source(&mut self, origin: &Origin, plane: Plane, span: Span) -> Traced<Source> {
        let video = match origin {
            Origin::Reading(number) => return Ok(Source::Reading(*number)),
            Origin::Value(_) => {
                return Err(decline(
                    span,
                    "it reads a video that is not a plain variable",
                ));
            }
            Origin::Variable(var) => self.outer_video(&self.video_variable(*var), span)?,
        };
        if self.candidate.in_update.is_none() {
            return Ok(Source::Variable(video));
        }
        let view = plane.view();
        let is_wanted = |reading: &Reading| reading.video == video && reading.view == view;
        let found = self.readings.iter().position(is_wanted);
        Ok(Source::Reading(found.unwrap_or_else(|| {
            let reach = Reach::Anywhere;
            self.readings.push(Reading { video, view, reach });
            self.readings.len() - 1
        })))
    }

    pub(super) fn read_video(
        &mut self,
        origin: &Origin,
        frame: &Expr,
        position: &Position,
        span: Span,
    ) -> Traced<NodeId> {
        let frame = self.scalar(frame)?;
        let row = self.scalar(&position.row)?;
        let column = self.scalar(&position.column)?;
        let source = self.source(origin, position.plane, span)?;
        if self.graph[frame].varies {
            return Err(decline(
                span,
                "the frame that it reads changes from one iteration to the next",
            ));
        }
        let mut plane = self
            .graph
            .unit(NodeOp::Fetch(source, position.plane), vec![frame]);
        let row = self.without_clamp(plane, false, row, span)?;
        let column = self.without_clamp(plane, true, column, span)?;
        let along = self.line_and_index(row, column);
        let Some((line, movement)) =
            along.and_then(|(line, index)| Some((line, self.movement(index)?)))
        else {
            return Ok(self.gather(plane, row, column));
        };
        if self.variant.is_transposed {
            plane = self.graph.unit(NodeOp::Transposed, vec![plane]);
        }
        Ok(self.load_along(plane, line, movement))
    }

    /// A read clamps by itself, so a script's own clamp to the plane's edges can go.
    fn without_clamp(
        &mut self,
        plane: NodeId,
        is_width: bool,
        index: NodeId,
        span: Span,
    ) -> Traced<NodeId> {
        if !self.graph[index].varies {
            return Ok(index);
        }
        if let Some((inner, low)) = self.graph.operands(index, Max)
            && self.graph[low].int().is_some_and(|low| low <= 0)
        {
            return self.without_clamp(plane, is_width, inner, span);
        }
        let orders = (self.graph.operands(index, Min)).map(|(a, b)| [(a, b), (b, a)]);
        for (inner, last) in orders.into_iter().flatten() {
            if let (side, -1) = self.graph.split_offset(last)
                && self.is_side_of(plane, is_width, side)
            {
                let range = Interval::new(0, FRAME_SIDE);
                let own =
                    self.graph
                        .add(NodeOp::Side { is_width }, vec![plane], Scalar::Int, range);
                let covers = self.graph.binary(GreaterOrEqual, side, own);
                self.guard(covers, span, "")?;
                return self.without_clamp(plane, is_width, inner, span);
            }
        }
        Ok(index)
    }

    /// Whether the script most likely means the plane's width or height by this node.
    fn is_side_of(&mut self, plane: NodeId, is_width: bool, side: NodeId) -> bool {
        let NodeOp::Fetch(source, plane) = self.graph[plane].op else {
            unreachable!("only a fetched plane is clamped")
        };
        match (&self.graph[side].op, source) {
            (NodeOp::Input(Input::Query(query, video)), Source::Variable(own)) => {
                let is_full_size = !matches!(plane, Plane::U | Plane::V);
                *video == own
                    && is_full_size
                    && query.function == if is_width { "width" } else { "height" }
            }
            (NodeOp::Input(Input::Env(_)), _) => {
                side == self.env(if is_width { Env::Width } else { Env::Height }(Some(plane)))
            }
            _ => false,
        }
    }

    /// The row, which all lanes share, and the index along it; swapped in a transposed kernel.
    fn line_and_index(&self, row: NodeId, column: NodeId) -> Option<(NodeId, NodeId)> {
        let (line, index) = if self.variant.is_transposed {
            (column, row)
        } else {
            (row, column)
        };
        (!self.graph[line].varies).then_some((line, index))
    }

    fn even_position(&mut self, row: NodeId, column: NodeId) -> Option<(NodeId, Affine)> {
        let (line, index) = self.line_and_index(row, column)?;
        Some((line, self.graph.affine(index)?))
    }

    pub(super) fn read_this(&mut self, position: &Position, span: Span) -> Traced<NodeId> {
        let row = self.scalar(&position.row)?;
        let column = self.scalar(&position.column)?;
        let plane = position.plane;
        self.uses_canvas_depth = true;
        if !self.assumptions.planes_in_memory[plane.index()] {
            return self.read_promoted(plane, [row, column], span);
        }
        let range = self.sample_range();
        let Some((line, index)) = self.even_position(row, column) else {
            let operands = [self.materialised(row), self.materialised(column)];
            let value = self.effect(Effect::GatherThis(plane), &operands, Scalar::Int, range);
            self.note(MemoryAccess::anywhere(Memory::This(plane), value, span));
            return Ok(value);
        };
        let operands = [index.base, index.step, line];
        let read = |tracer: &mut Self| {
            tracer.effect(Effect::ReadThis(plane), &operands, Scalar::Int, range)
        };
        Ok(self.read_unless_known(Memory::This(plane), vec![line], index, span, read))
    }

    pub(super) fn write_this(
        &mut self,
        position: &Position,
        value: &Expr,
        span: Span,
    ) -> Traced<()> {
        let row = self.scalar(&position.row)?;
        let column = self.scalar(&position.column)?;
        let value = self.scalar(value)?;
        let value = self.saturated(value);
        let plane = position.plane;
        if !self.assumptions.planes_in_memory[plane.index()] {
            return self.write_promoted(plane, [row, column], value, span);
        }
        let Some((line, index)) = self.even_position(row, column) else {
            return Err(decline(
                span,
                "the place where it writes `this` does not move evenly along a row or a column",
            ));
        };
        let samples = self.materialised_as(value, IntType::Sample);
        self.write(
            Effect::WriteThis(plane),
            &[index.base, index.step, samples, line],
        );
        self.note_write(Memory::This(plane), vec![line], index, value, span);
        Ok(())
    }

    fn saturated(&mut self, value: NodeId) -> NodeId {
        let from_zero = self.graph.with_int(Max, value, 0);
        // A constant limit lets a float be clamped before it is converted. It has no other use.
        let limited = self
            .graph
            .with_int(Min, from_zero, self.variant.sample.most());
        let is_within = matches!(self.graph[limited].op, NodeOp::IntWithin { .. });
        let peak = self.env(Env::Peak);
        self.graph
            .binary(Min, if is_within { limited } else { from_zero }, peak)
    }
}
