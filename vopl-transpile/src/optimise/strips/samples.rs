//! Reads and writes of samples in a strip kernel.

use super::affine::Affine;
use super::clashes::{Memory, Touch};
use crate::code::{Effect, Expr, NodeId, NodeOp, PlaneOf, Position, Scalar};
use crate::interval::Interval;
use crate::operator::Binary::{Divide, ShiftRight};
use crate::optimise::trace::{Traced, Tracer, decline};
use crate::source::Span;

impl Tracer<'_> {
    /// The row, which all lanes share, and the index along it; swapped in a transposed kernel.
    fn line_and_index(&mut self, row: NodeId, column: NodeId) -> Option<(NodeId, NodeId)> {
        let (line, index) = if self.strip_state().is_transposed {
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

    pub fn read_video_lanes(
        &mut self,
        plane: PlaneOf,
        frame: NodeId,
        row: NodeId,
        column: NodeId,
    ) -> NodeId {
        let fetch = self.graph.add(
            NodeOp::Fetch(plane),
            vec![frame],
            Scalar::Bool,
            Interval::BOOL,
        );
        let range = self.sample_range();
        if let Some((line, index)) = self.line_and_index(row, column) {
            let halved = self.doubled(index);
            if let Some(Affine { base, step }) = halved.or_else(|| self.graph.affine(index)) {
                let op = NodeOp::Along {
                    is_halved: halved.is_some(),
                };
                return self
                    .graph
                    .add(op, vec![fetch, line, base, step], Scalar::Int, range);
            }
        }
        let args = vec![fetch, self.spread(row), self.spread(column)];
        self.graph.add(NodeOp::Anywhere, args, Scalar::Int, range)
    }

    /// For `x / 2`, where `x` counts up by one and is not negative.
    fn doubled(&mut self, index: NodeId) -> Option<Affine> {
        let half = |op, by| {
            self.graph
                .operands(index, op)
                .filter(|&(_, divisor)| self.graph[divisor].int() == Some(by))
        };
        let (whole, _) = half(Divide, 2).or(half(ShiftRight, 1))?;
        let affine = self.graph.affine(whole)?;
        (self.graph[affine.step].int() == Some(1) && self.graph[whole].range.low >= 0)
            .then_some(affine)
    }

    pub fn read_this_lanes(&mut self, position: &Position, span: Span) -> Traced<NodeId> {
        let row = self.scalar(&position.row)?;
        let column = self.scalar(&position.column)?;
        let plane = position.plane;
        let range = self.sample_range();
        let Some((line, index)) = self.even_position(row, column) else {
            let operands = vec![self.spread(row), self.spread(column)];
            let value = self.effect(Effect::GatherThis(plane), operands, Scalar::Int, range);
            self.note(Touch::anywhere(Memory::This(plane), value, span));
            return Ok(value);
        };
        let read = |tracer: &mut Self| {
            tracer.effect(
                Effect::ReadThis(plane),
                vec![index.base, index.step, line],
                Scalar::Int,
                range,
            )
        };
        Ok(self.read_unless_known(Memory::This(plane), vec![line], index, span, read))
    }

    pub fn write_this_lanes(
        &mut self,
        position: &Position,
        value: &Expr,
        span: Span,
    ) -> Traced<()> {
        let row = self.scalar(&position.row)?;
        let column = self.scalar(&position.column)?;
        let value = self.scalar(value)?;
        let Some((line, index)) = self.even_position(row, column) else {
            return Err(decline(
                span,
                "the place where it writes `this` does not move evenly along a row or a column",
            ));
        };
        let value = self.saturated(value);
        let samples = self.graph.add(
            NodeOp::AsSample,
            vec![value],
            Scalar::Int,
            self.graph[value].range,
        );
        let operands = vec![index.base, index.step, samples, line];
        self.effect(
            Effect::WriteThis(position.plane),
            operands,
            Scalar::Bool,
            Interval::BOOL,
        );
        self.note_write(Memory::This(position.plane), vec![line], index, value, span);
        Ok(())
    }
}
