//! Paths become places. The tree evaluates all the indexes of a path before it checks any, so an
//! index for which that could matter is evaluated by a statement of its own.

use super::Lowering;
use crate::code::{Block, Place, Step};
use crate::interval::Interval;
use crate::tree::{Expr, Op};
use crate::types::Type;

impl Lowering<'_> {
    pub(super) fn read_place(&mut self, path: &Expr, out: &mut Block) -> Place {
        self.place(path, !self.is_simple(path), out)
    }

    /// Whether a path can be read as it stands.
    pub(super) fn is_simple(&self, path: &Expr) -> bool {
        let mut indexes = path.indexes().into_iter();
        indexes.next().is_none_or(|first| !self.writes(first)) && indexes.all(Expr::is_trivial)
    }

    /// `is_early` if something that writes runs between the indexes and the use of the place.
    pub(super) fn written_place(&mut self, path: &Expr, is_early: bool, out: &mut Block) -> Place {
        let is_trivial = path.indexes().into_iter().all(Expr::is_trivial);
        let place = self.place(path, is_early || !is_trivial, out);
        self.code.vars[place.var.0].is_assigned = true;
        place
    }

    pub(super) fn place(&mut self, path: &Expr, is_early: bool, out: &mut Block) -> Place {
        let root = path
            .root()
            .expect("the checker roots every path in a variable");
        let steps = path
            .steps()
            .into_iter()
            .map(|step| self.step(step, is_early, out))
            .collect();
        Place {
            var: self.whole(root).var,
            steps,
            ty: path.ty.clone(),
        }
    }

    fn step(&mut self, step: &Expr, is_early: bool, out: &mut Block) -> Step {
        let whole = &step.args[0].ty;
        let length = match (&step.op, whole) {
            (Op::Field(field), Type::Struct(id)) => return Step::Field(*id, *field),
            (_, Type::Array(_, length)) => Some(*length),
            _ => None,
        };
        let range = self.facts.ranges.of_expr(&step.args[1]);
        // A Rust caller may pass a slice of any length for an array on the heap.
        let is_safe = !whole.is_on_heap(self.program)
            && length.is_some_and(|length| range.is_within(Interval::new(0, length as i64 - 1)));
        Step::Index {
            index: self.operand("index", &step.args[1], is_early, out),
            length,
            is_safe,
            span: step.span,
        }
    }
}
