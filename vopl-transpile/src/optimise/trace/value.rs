//! What a variable holds while a loop is traced.

use super::{Traced, decline};
use crate::code::{NodeId, VarId};
use crate::source::Span;
use std::rc::Rc;

pub const CARRIED: &str = "a value may come from the iteration before";

#[derive(Clone, PartialEq)]
pub enum Value {
    Scalar(NodeId),
    /// An array's elements, or a struct's fields.
    Parts(Rc<Vec<Value>>),
    /// Another name for a video, a list or a large array.
    Outer(VarId),
    /// Left by an earlier iteration, or not a value at all.
    Unknown,
}

impl Value {
    /// The same with each scalar replaced. `change` also gets its position, which counts every part.
    pub fn map(&self, change: &mut dyn FnMut(usize, NodeId) -> NodeId) -> Self {
        self.map_from(&mut 0, change)
    }

    fn map_from(
        &self,
        position: &mut usize,
        change: &mut dyn FnMut(usize, NodeId) -> NodeId,
    ) -> Self {
        *position += 1;
        match self {
            Self::Scalar(id) => Self::Scalar(change(*position, *id)),
            Self::Parts(parts) => Self::Parts(Rc::new(
                parts
                    .iter()
                    .map(|part| part.map_from(position, change))
                    .collect(),
            )),
            other => other.clone(),
        }
    }

    /// The scalar at a position that [`Value::map`] has given.
    pub fn scalar_at(&self, wanted: usize) -> Option<NodeId> {
        let mut found = None;
        self.map(&mut |position, id| {
            found = found.or((position == wanted).then_some(id));
            id
        });
        found
    }

    /// All its scalars, which must be known.
    pub fn scalars(&self, span: Span) -> Traced<Vec<NodeId>> {
        match self {
            Self::Scalar(id) => Ok(vec![*id]),
            Self::Parts(parts) => Ok(parts
                .iter()
                .map(|part| part.scalars(span))
                .collect::<Traced<Vec<_>>>()?
                .concat()),
            _ => Err(decline(span, CARRIED)),
        }
    }
}
