//! Dependence analysis. It forwards values that are at hand to later reads, and refuses a loop whose
//! iterations plainly depend on each other. The run-time dependence check sees to the rest.

use super::{Traced, Tracer, decline};
use crate::code::{Access, Declined, Effect, Kernel, NodeId, NodeOp, Plane, Region};
use crate::optimise::graph::Affine;
use crate::source::Span;

#[derive(Clone, PartialEq)]
pub enum Memory {
    This(Plane),
    Array(Region),
}

/// One read or write.
#[derive(Clone)]
pub struct MemoryAccess {
    memory: Memory,
    /// The row, or the array's other indexes.
    line: Vec<NodeId>,
    /// `None` if it does not move evenly.
    index: Option<Affine>,
    /// The lanes that take part, and what the place holds afterwards in those.
    mask: NodeId,
    value: NodeId,
    is_write: bool,
    is_repeated: bool,
    span: Span,
}

impl MemoryAccess {
    pub(super) fn anywhere(memory: Memory, value: NodeId, span: Span) -> Self {
        Self {
            memory,
            line: Vec::new(),
            index: None,
            mask: value,
            value,
            is_write: false,
            is_repeated: false,
            span,
        }
    }
}

impl Memory {
    /// What may be the same scalars in both.
    fn overlaps(&self, other: &Self) -> bool {
        let access = |memory: &Self| -> Option<Access> {
            let Self::Array(region) = memory else {
                return None;
            };
            Some(region.access.clone())
        };
        self == other || access(self).is_some_and(|own| Some(own) == access(other))
    }
}

impl Tracer<'_> {
    pub(super) fn note(&mut self, access: MemoryAccess) {
        self.accesses.push(access);
    }

    fn memory_access(
        &mut self,
        memory: Memory,
        line: Vec<NodeId>,
        index: Affine,
        value: NodeId,
        span: Span,
    ) -> MemoryAccess {
        let is_repeated = self.graph.is_in_a_loop();
        MemoryAccess {
            memory,
            line,
            index: Some(index),
            mask: self.reached(),
            value,
            is_write: false,
            is_repeated,
            span,
        }
    }

    pub(super) fn note_write(
        &mut self,
        memory: Memory,
        line: Vec<NodeId>,
        index: Affine,
        value: NodeId,
        span: Span,
    ) {
        let access = self.memory_access(memory, line, index, value, span);
        self.note(MemoryAccess {
            is_write: true,
            ..access
        });
    }

    /// What was last read from that place or written to it, or else what `read` gives.
    pub(super) fn read_unless_known(
        &mut self,
        memory: Memory,
        line: Vec<NodeId>,
        index: Affine,
        span: Span,
        read: impl FnOnce(&mut Self) -> NodeId,
    ) -> NodeId {
        let masks = [self.reached(), self.graph.bool(true)];
        let is_here = |access: &MemoryAccess| {
            access.memory == memory && access.line == line && access.index == Some(index)
        };
        let mut recent = self.accesses[self.stale..].iter().rev();
        let latest = recent
            .find(|access| is_here(access) || access.is_write && access.memory.overlaps(&memory));
        if let Some(known) = latest.filter(|access| is_here(access) && masks.contains(&access.mask))
        {
            return known.value;
        }
        let value = read(self);
        let access = self.memory_access(memory, line, index, value, span);
        self.note(access);
        value
    }

    /// At the start and the end of a loop, after which any place may hold something else.
    pub(super) fn forget_stored_values(&mut self) {
        self.stale = self.accesses.len();
    }

    /// Gives the reads that may be stale, until the run-time check finds that at a later write.
    pub(super) fn check_dependences(&self) -> Traced<Vec<(NodeId, Declined)>> {
        let mut undecided = Vec::new();
        for (position, later) in self.accesses.iter().enumerate() {
            for earlier in &self.accesses[..=position] {
                if !earlier.memory.overlaps(&later.memory) || !earlier.is_write && !later.is_write {
                    continue;
                }
                let other = if later.is_write { earlier } else { later };
                match self.is_dependent(earlier, later) {
                    Some(true) => return Err(self.dependence(other)),
                    None if !other.is_write => {
                        undecided.push((other.value, self.dependence(other)))
                    }
                    _ => {}
                }
            }
        }
        Ok(undecided)
    }

    fn dependence(&self, access: &MemoryAccess) -> Declined {
        let name = match &access.memory {
            Memory::This(_) => "this",
            Memory::Array(region) => &self.code[region.access.var].name,
        };
        decline(
            access.span,
            format!("one iteration may use a part of `{name}` that another changes"),
        )
    }

    /// Whether the two cannot be checked as they run, or would fail that check. `None` if only that
    /// check can tell.
    fn is_dependent(&self, earlier: &MemoryAccess, later: &MemoryAccess) -> Option<bool> {
        let Some((a, b)) = earlier.index.zip(later.index) else {
            return Some(true);
        };
        let step = self.graph[a.step].int();
        if earlier.memory != later.memory || a.step != b.step || step == Some(0) {
            return Some(true);
        }
        let step = i64::from(step?);
        let distance = self.graph.distance(a.base, b.base)?;
        let moves_in_a_loop = |&index: &NodeId| self.graph[index].level > 1;
        let lanes_ahead = distance / step;
        if distance % step != 0 || lanes_ahead == 0 {
            return (!moves_in_a_loop(&a.base)).then_some(false);
        }
        if earlier.line.iter().chain(&later.line).any(moves_in_a_loop) {
            return Some(true);
        }
        if earlier.line == later.line {
            return Some(lanes_ahead > 0 || earlier.is_repeated && later.is_repeated);
        }
        let differs = |(&a, &b)| self.graph.distance(a, b).is_some_and(|lines| lines != 0);
        (earlier.line.iter().zip(&later.line).any(differs)).then_some(false)
    }
}

/// An inner loop must never run on a value that the plain program would not have seen: it might not end.
pub fn refuse_loops_on_stale_reads(
    kernel: &Kernel,
    undecided: Vec<(NodeId, Declined)>,
) -> Traced<()> {
    let conditions = kernel.loops().into_iter().map(|inner| inner.goes_on);
    let deciding = kernel.backward_slice(conditions.collect());
    let is_from_memory =
        |&id: &NodeId| matches!(kernel[id].op, NodeOp::Effect(Effect::ReadPrivate(_), _));
    let may_be_any = deciding.iter().any(is_from_memory);
    let mut reads = undecided.into_iter();
    let stale = reads.find(|(read, _)| may_be_any || deciding.contains(read));
    stale.map_or(Ok(()), |(_, declined)| Err(declined))
}
