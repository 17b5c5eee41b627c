//! Types.

use std::ops::Index;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StructId(pub usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Int,
    Long,
    Float,
    Double,
    Char,
    String,
    Video,
    Sound,
    Shape,
    /// A number, point, pixel or shape as a function of time. Only parameters have this type.
    Animated,
    /// A run of an `update` over a sound. Scripts cannot name it.
    Pass,
    Void,
    Array(Arc<Type>, usize),
    List(Arc<Type>),
    Struct(StructId),
    /// Stands in for a faulty expression and fits anywhere, so one mistake gives one message.
    Error,
}

#[derive(Clone, Debug)]
pub struct Struct {
    pub name: String,
    pub fields: Vec<(String, Type)>,
    /// The sum of [`Type::values`] over the fields.
    pub values: u64,
    /// The sum of [`Type::inline_values`] over the fields.
    pub inline_values: u64,
    pub has_videos: bool,
    pub has_sounds: bool,
    pub nesting: usize,
}

/// Whatever knows the structs of a script.
pub trait Structs: Index<StructId, Output = Struct> {}

impl<T: Index<StructId, Output = Struct>> Structs for T {}

impl Index<StructId> for Vec<Struct> {
    type Output = Struct;

    fn index(&self, id: StructId) -> &Struct {
        &self.as_slice()[id.0]
    }
}

/// An array with more values than this lives on the heap.
const STACK_VALUES: u64 = 1024;

/// A video takes as much room as this many other values.
const VIDEO_VALUES: u64 = 16;

impl Struct {
    pub fn new(name: &str, fields: Vec<(String, Type)>, earlier: &impl Structs) -> Self {
        let types = || fields.iter().map(|(_, ty)| ty);
        Self {
            name: name.to_owned(),
            values: types()
                .map(|ty| ty.values(earlier))
                .fold(0, u64::saturating_add),
            inline_values: types()
                .map(|ty| ty.inline_values(earlier))
                .fold(0, u64::saturating_add),
            has_videos: types().any(|ty| ty.has_videos(earlier)),
            has_sounds: types().any(|ty| ty.has_sounds(earlier)),
            nesting: 1 + types().map(|ty| ty.nesting(earlier)).max().unwrap_or(0),
            fields,
        }
    }
}

impl Type {
    pub const PIXEL: Self = Self::Struct(StructId(0));
    pub const POINT: Self = Self::Struct(StructId(1));
    /// A struct of one double, which counts whole ticks and which scripts cannot name.
    pub const TIME: Self = Self::Struct(StructId(2));

    /// The types that have no parts, and that stack code names.
    #[cfg(feature = "cli")]
    pub const SIMPLE: [Self; 10] = [
        Self::Int,
        Self::Long,
        Self::Float,
        Self::Double,
        Self::String,
        Self::Video,
        Self::Sound,
        Self::Shape,
        Self::Animated,
        Self::Pass,
    ];

    pub fn is_number(&self) -> bool {
        self.is_whole_number() || matches!(self, Self::Float | Self::Double)
    }

    pub fn is_whole_number(&self) -> bool {
        matches!(self, Self::Int | Self::Long)
    }

    pub fn is_scalar(&self) -> bool {
        self.is_number() || *self == Self::Char
    }

    /// Whether a value costs no more to copy than to refer to.
    pub fn is_small(&self) -> bool {
        self.is_scalar() || [Self::PIXEL, Self::POINT, Self::TIME].contains(self)
    }

    pub fn element(&self) -> Option<&Self> {
        match self {
            Self::Array(element, _) | Self::List(element) => Some(element),
            _ => None,
        }
    }

    /// An array's lengths, outermost first, and what is inside them all.
    pub fn shape(&self) -> (Vec<usize>, &Self) {
        let mut lengths = Vec::new();
        let mut inner = self;
        while let Self::Array(element, length) = inner {
            lengths.push(*length);
            inner = element;
        }
        (lengths, inner)
    }

    /// What is inside all its arrays and lists.
    pub fn innermost(&self) -> &Self {
        self.element().map_or(self, Self::innermost)
    }

    /// Whether that is a struct which the runtime does not have.
    pub fn is_of_own_structs(&self) -> bool {
        matches!(self.innermost(), own @ Self::Struct(_) if !own.is_small())
    }

    /// How many values a zero of this type holds.
    pub fn values(&self, structs: &impl Structs) -> u64 {
        match self {
            Self::Array(element, length) => element.values(structs).saturating_mul(*length as u64),
            Self::Struct(id) => structs[*id].values.max(1),
            Self::Video => VIDEO_VALUES,
            _ => 1,
        }
    }

    /// As [`Type::values`], counting an array on the heap as one.
    pub fn inline_values(&self, structs: &impl Structs) -> u64 {
        match self {
            Self::Array(..) if self.is_on_heap(structs) => 1,
            Self::Struct(id) => structs[*id].inline_values.max(1),
            _ => self.values(structs),
        }
    }

    /// Whether it is a video, or has one among its parts.
    pub fn has_videos(&self, structs: &impl Structs) -> bool {
        match self {
            Self::Array(element, _) | Self::List(element) => element.has_videos(structs),
            Self::Struct(id) => structs[*id].has_videos,
            _ => *self == Self::Video,
        }
    }

    pub fn has_sounds(&self, structs: &impl Structs) -> bool {
        match self {
            Self::Array(element, _) | Self::List(element) => element.has_sounds(structs),
            Self::Struct(id) => structs[*id].has_sounds,
            _ => *self == Self::Sound,
        }
    }

    /// How many arrays, lists and structs lie within each other.
    pub fn nesting(&self, structs: &impl Structs) -> usize {
        match self {
            Self::Array(element, _) | Self::List(element) => 1 + element.nesting(structs),
            Self::Struct(id) => structs[*id].nesting,
            _ => 0,
        }
    }

    pub fn is_on_heap(&self, structs: &impl Structs) -> bool {
        matches!(self, Self::Array(..)) && self.values(structs) > STACK_VALUES
    }

    /// As a script writes it.
    pub fn name(&self, structs: &impl Structs) -> String {
        let word = match self {
            Self::Int => "int",
            Self::Long => "long",
            Self::Float => "float",
            Self::Double => "double",
            Self::Char => "char",
            Self::String => "string",
            Self::Video => "video",
            Self::Sound => "sound",
            Self::Shape => "shape",
            Self::Animated => "animated",
            Self::Pass => "pass",
            Self::Void => "void",
            Self::Error => "?",
            Self::Struct(id) => &structs[*id].name,
            Self::List(element) => return format!("list<{}>", element.name(structs)),
            Self::Array(..) => {
                let (lengths, inner) = self.shape();
                return lengths.iter().fold(inner.name(structs), |name, length| {
                    format!("{name}[{length}]")
                });
            }
        };
        word.to_owned()
    }
}
