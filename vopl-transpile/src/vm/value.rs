//! The machine's values, and how they pass to and from the runtime's built-ins.
//!
//! The checker has settled every type. So a value that is asked for the wrong kind gives a zero,
//! not a panic.

use crate::builtins::{BUILTINS, Builtin};
use crate::operator::Const;
use crate::tree::Program;
use crate::types::Type;
use std::sync::Arc;
use vopl_runtime::script::{self as rt, Canvas, Pixel, Point, Result, Shape, Slot, Video};

#[derive(Clone)]
pub enum Value {
    Int(i32),
    Float(f32),
    Double(f64),
    Text(Arc<String>),
    /// A clone is the same variable.
    Video(Arc<Slot>),
    Shape(Shape),
    /// An array, list or struct, shared until it is changed.
    Parts(Arc<Vec<Value>>),
}

impl Value {
    pub const VOID: Self = Self::Int(0);

    pub fn zero(ty: &Type, program: &Program) -> Result<Self> {
        Ok(match ty {
            Type::String => String::new().into(),
            Type::Video => Video::default().into(),
            Type::Shape => Shape::default().into(),
            Type::List(_) => Self::Parts(Arc::default()),
            Type::Array(element, length) => {
                let zero = Self::zero(element, program)?;
                Self::Parts(Arc::new(rt::array(*length, "", || Ok(zero.clone()))?))
            }
            Type::Struct(id) => Self::Parts(Arc::new(
                program[*id]
                    .fields
                    .iter()
                    .map(|(_, field)| Self::zero(field, program))
                    .collect::<Result<_>>()?,
            )),
            _ => Const::zero(ty).map_or(Self::VOID, Self::from),
        })
    }

    /// A copy that no later change to a video variable reaches.
    pub fn snapshot(&self) -> Self {
        if let Self::Video(slot) = self {
            slot.get().into()
        } else {
            self.clone()
        }
    }

    #[inline(always)]
    pub fn scalar(&self) -> Const {
        match *self {
            Self::Float(value) => Const::Float(value),
            Self::Double(value) => Const::Double(value),
            _ => Const::Int(self.int()),
        }
    }

    #[inline(always)]
    pub fn int(&self) -> i32 {
        if let Self::Int(value) = *self {
            value
        } else {
            0
        }
    }

    #[inline(always)]
    pub fn float(&self) -> f32 {
        if let Self::Float(value) = *self {
            value
        } else {
            0.0
        }
    }

    #[inline(always)]
    pub fn double(&self) -> f64 {
        if let Self::Double(value) = *self {
            value
        } else {
            0.0
        }
    }

    pub fn text(&self) -> &str {
        if let Self::Text(text) = self {
            text
        } else {
            ""
        }
    }

    pub fn slot(&self) -> Arc<Slot> {
        if let Self::Video(slot) = self {
            slot.clone()
        } else {
            Arc::default()
        }
    }

    pub fn shape(&self) -> Shape {
        if let Self::Shape(shape) = self {
            shape.clone()
        } else {
            Shape::default()
        }
    }

    pub fn parts(&self) -> &[Self] {
        if let Self::Parts(parts) = self {
            parts
        } else {
            &[]
        }
    }

    pub fn parts_mut(&mut self) -> &mut Vec<Self> {
        match self {
            Self::Parts(parts) => Arc::make_mut(parts),
            other => {
                *other = Self::Parts(Arc::default());
                other.parts_mut()
            }
        }
    }

    pub fn pixel(&self) -> Pixel {
        let [r, g, b, a] =
            std::array::from_fn(|field| self.parts().get(field).map_or(0, Self::int));
        Pixel { r, g, b, a }
    }

    pub fn point(&self) -> Point {
        let [x, y] = std::array::from_fn(|field| self.parts().get(field).map_or(0.0, Self::float));
        Point { x, y }
    }
}

impl From<Const> for Value {
    #[inline(always)]
    fn from(value: Const) -> Self {
        match value {
            Const::Int(value) => Self::Int(value),
            Const::Float(value) => Self::Float(value),
            Const::Double(value) => Self::Double(value),
        }
    }
}

/// What a built-in returns.
pub trait Outcome {
    fn outcome(self) -> Result<Value>;
}

macro_rules! outcomes {
    ($($ty:ty => $wrap:expr),*) => {$(
        impl From<$ty> for Value {
            fn from(value: $ty) -> Self {
                $wrap(value)
            }
        }

        impl Outcome for $ty {
            fn outcome(self) -> Result<Value> {
                Ok(self.into())
            }
        }

        impl Outcome for Result<$ty> {
            fn outcome(self) -> Result<Value> {
                self.map(Value::from)
            }
        }
    )*};
}

outcomes!(
    i32 => Value::Int, f32 => Value::Float, f64 => Value::Double, Shape => Value::Shape, () => |()| Value::VOID,
    String => |text| Value::Text(Arc::new(text)), Video => |video| Value::Video(Arc::new(Slot::new(video)))
);

/// Calls one built-in with as many values as it has parameters.
pub type Thunk = fn(&[Value], Option<&mut Canvas>) -> Result<Value>;

/// Makes the [`Thunk`] for a row of the table of built-ins.
macro_rules! thunk {
    (@take Int $value:expr) => { $value.int() };
    (@take Char $value:expr) => { $value.int() };
    (@take Float $value:expr) => { $value.float() };
    (@take Double $value:expr) => { $value.double() };
    (@take Number $value:expr) => { $value.double() };
    (@take String $value:expr) => { $value.text() };
    (@take Video $value:expr) => { &$value.slot().get() };
    (@take Shape $value:expr) => { &$value.shape() };
    (@take Pixel $value:expr) => { $value.pixel() };
    (@take Point $value:expr) => { $value.point() };
    (@take Points $value:expr) => { &$value.parts().iter().map(Value::point).collect::<Vec<_>>() };
    (@take Weights $value:expr) => { &$value.parts().iter().map(Value::double).collect::<Vec<_>>() };
    (@call $function:ident, $values:ident, [$($first:expr)?], $($param:ident),*) => {{
        let mut _rest = $values.iter();
        Outcome::outcome(vopl_runtime::script::$function(
            $($first,)? $(thunk!(@take $param _rest.next().unwrap_or(&Value::Int(0)))),*
        ))
    }};
    (Draws, $function:ident, $($param:ident),*) => {
        |values, canvas| canvas.map_or(Ok(Value::VOID), |canvas| thunk!(@call $function, values, [canvas], $($param),*))
    };
    ($kind:ident, $function:ident, $($param:ident),*) => {
        |values, _| thunk!(@call $function, values, [], $($param),*)
    };
}

macro_rules! thunks {
    ($($name:literal ($($param:ident),*) -> $result:ident = $function:ident, $kind:ident $(($cost:literal))?;)*) => {
        static THUNKS: &[Thunk] = &[$(thunk!($kind, $function, $($param),*)),*];
    };
}

crate::builtins::with_rows!(thunks);

pub fn thunk_of(builtin: &Builtin) -> Thunk {
    THUNKS[BUILTINS
        .iter()
        .position(|row| row == builtin)
        .expect("every built-in is a row")]
}
