//! Follows what a strip kernel reads and writes. It spares reads whose values are at hand, and
//! refuses a loop whose rounds plainly depend on each other. The runtime checks the rest.

use super::affine::Affine;
use crate::code::{Access, NodeId, Plane, Region};
use crate::optimise::trace::{Traced, Tracer, decline};
use crate::source::Span;

#[derive(Clone, PartialEq)]
pub enum Memory {
    This(Plane),
    Array(Region),
}

/// One read or write.
#[derive(Clone)]
pub struct Touch {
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

impl Touch {
    pub fn anywhere(memory: Memory, value: NodeId, span: Span) -> Self {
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
    pub(super) fn note(&mut self, touch: Touch) {
        self.strip_state().touches.push(touch);
    }

    fn touch(
        &mut self,
        memory: Memory,
        line: Vec<NodeId>,
        index: Affine,
        value: NodeId,
        span: Span,
    ) -> Touch {
        let is_repeated = self.graph.levels.len() > 2;
        Touch {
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
        let touch = self.touch(memory, line, index, value, span);
        self.note(Touch {
            is_write: true,
            ..touch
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
        let state = self.strip_state();
        let is_here = |touch: &Touch| {
            touch.memory == memory && touch.line == line && touch.index == Some(index)
        };
        let mut recent = state.touches[state.stale..].iter().rev();
        let latest =
            recent.find(|touch| is_here(touch) || touch.is_write && touch.memory.overlaps(&memory));
        if let Some(known) = latest.filter(|touch| is_here(touch) && masks.contains(&touch.mask)) {
            return known.value;
        }
        let value = read(self);
        let touch = self.touch(memory, line, index, value, span);
        self.note(touch);
        value
    }

    /// At the start and the end of a loop, after which any place may hold something else.
    pub(super) fn forget_touches(&mut self) {
        let state = self.strip_state();
        state.stale = state.touches.len();
    }

    pub(super) fn check_clashes(&mut self) -> Traced<()> {
        let touches = std::mem::take(&mut self.strip_state().touches);
        for (position, later) in touches.iter().enumerate() {
            for earlier in &touches[..=position] {
                if earlier.memory.overlaps(&later.memory)
                    && (earlier.is_write || later.is_write)
                    && self.clashes(earlier, later)
                {
                    let name = match &later.memory {
                        Memory::This(_) => "this",
                        Memory::Array(region) => &self.code[region.access.var].name,
                    };
                    let why = format!("one round may use a part of `{name}` that another changes");
                    return Err(decline(
                        if later.is_write {
                            earlier.span
                        } else {
                            later.span
                        },
                        why,
                    ));
                }
            }
        }
        Ok(())
    }

    /// Whether the two cannot be checked as they run, or would fail that check.
    fn clashes(&self, earlier: &Touch, later: &Touch) -> bool {
        let Some((a, b)) = earlier.index.zip(later.index) else {
            return true;
        };
        if earlier.memory != later.memory || a.step != b.step || self.graph[a.step].int() == Some(0)
        {
            return true;
        }
        let (Some(step), Some(distance)) =
            (self.graph[a.step].int(), self.distance(a.base, b.base))
        else {
            return false;
        };
        let lanes_ahead = distance / i64::from(step);
        if distance % i64::from(step) != 0 || lanes_ahead == 0 {
            return false;
        }
        let is_on_one_line = earlier.line == later.line;
        let is_repeated = earlier.is_repeated && later.is_repeated;
        let may_meet_later = earlier
            .line
            .iter()
            .chain(&later.line)
            .any(|&index| self.graph[index].level > 1);
        is_on_one_line && (lanes_ahead > 0 || is_repeated) || may_meet_later
    }

    /// `to - from`, if that is a constant.
    fn distance(&self, from: NodeId, to: NodeId) -> Option<i64> {
        let split = |id: NodeId| match self.graph[id].int() {
            Some(value) => (None, value),
            None => {
                let (base, offset) = self.graph.split_offset(id);
                (Some(base), offset)
            }
        };
        let (a, first) = split(from);
        let (b, second) = split(to);
        (a == b).then(|| i64::from(second) - i64::from(first))
    }
}
