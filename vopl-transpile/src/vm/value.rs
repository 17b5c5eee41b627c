//! The machine's values. Stack code is well typed, so a value is always of the kind that is asked.

use crate::operator::Const;
use crate::types::{Structs, Type};
use std::sync::Arc;
use vopl_runtime::script::{
    self as rt, Animated, Moment, Pass, Pixel, Point, Recipe, Result, Shape, Slot, Sound, Text,
    Time, Video,
};

#[derive(Clone)]
pub enum Value {
    /// What a variable holds before it is declared.
    Unset,
    Void,
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    Text(Text),
    Video(Arc<Video>),
    /// A video variable. A clone is the same variable.
    Variable(Arc<Slot>),
    Sound(Sound, Option<Recipe>),
    Shape(Shape, Option<Recipe>),
    Animated(Animated, Option<Recipe>),
    Pass(Pass),
    /// An array, list or struct, shared until it is changed.
    Parts(Arc<Vec<Value>>),
}

#[cold]
#[track_caller]
fn mistyped() -> ! {
    unreachable!("stack code is well typed")
}

impl Value {
    pub fn zero(ty: &Type, structs: &impl Structs) -> Result<Self> {
        Ok(match ty {
            Type::Int | Type::Char => Self::Int(0),
            Type::Long => Self::Long(0),
            Type::Float => Self::Float(0.0),
            Type::Double => Self::Double(0.0),
            Type::String => String::new().into(),
            Type::Video => Video::default().into(),
            Type::Sound => Sound::default().into(),
            Type::Shape => Shape::default().into(),
            Type::Animated => Animated::default().into(),
            Type::Pass => Pass::default().into(),
            Type::List(_) => Self::Parts(Arc::default()),
            Type::Array(element, length) => {
                let zero = Self::zero(element, structs)?;
                Self::Parts(Arc::new(rt::array(*length, "", || Ok(zero.clone()))?))
            }
            Type::Struct(id) => {
                let fields = structs[*id]
                    .fields
                    .iter()
                    .map(|(_, field)| Self::zero(field, structs));
                Self::Parts(Arc::new(fields.collect::<Result<_>>()?))
            }
            Type::Void => Self::Void,
            Type::Error => mistyped(),
        })
    }

    pub fn variable(video: Video) -> Self {
        Self::Variable(Arc::new(Slot::new(video)))
    }

    /// A copy that no later change to a video variable reaches.
    pub fn detached(&self) -> Self {
        match self {
            Self::Variable(slot) => Self::variable(slot.get()),
            other => other.clone(),
        }
    }

    #[inline(always)]
    pub fn scalar(&self) -> Const {
        match *self {
            Self::Int(value) => Const::Int(value),
            Self::Long(value) => Const::Long(value),
            Self::Float(value) => Const::Float(value),
            Self::Double(value) => Const::Double(value),
            _ => mistyped(),
        }
    }

    #[inline(always)]
    pub fn int(&self) -> i32 {
        let Self::Int(value) = *self else { mistyped() };
        value
    }

    #[inline(always)]
    pub fn long(&self) -> i64 {
        let Self::Long(value) = *self else { mistyped() };
        value
    }

    #[inline(always)]
    pub fn float(&self) -> f32 {
        let Self::Float(value) = *self else {
            mistyped()
        };
        value
    }

    #[inline(always)]
    pub fn double(&self) -> f64 {
        let Self::Double(value) = *self else {
            mistyped()
        };
        value
    }

    pub fn text(&self) -> &str {
        self.characters()
    }

    pub fn characters(&self) -> &Text {
        let Self::Text(text) = self else { mistyped() };
        text
    }

    pub fn video(&self) -> Video {
        match self {
            Self::Video(video) => Video::clone(video),
            Self::Variable(slot) => slot.get(),
            _ => mistyped(),
        }
    }

    pub fn slot(&self) -> &Slot {
        let Self::Variable(slot) = self else {
            mistyped()
        };
        slot
    }

    pub fn sound(&self) -> Sound {
        let Self::Sound(sound, _) = self else {
            mistyped()
        };
        sound.clone()
    }

    pub fn shape(&self) -> &Shape {
        let Self::Shape(shape, _) = self else {
            mistyped()
        };
        shape
    }

    pub fn animated(&self) -> &Animated {
        let Self::Animated(animated, _) = self else {
            mistyped()
        };
        animated
    }

    pub fn pass(&self) -> &Pass {
        let Self::Pass(pass) = self else { mistyped() };
        pass
    }

    pub fn parts(&self) -> &[Self] {
        let Self::Parts(parts) = self else { mistyped() };
        parts
    }

    pub fn parts_mut(&mut self) -> &mut Vec<Self> {
        let Self::Parts(parts) = self else { mistyped() };
        Arc::make_mut(parts)
    }

    pub fn pixel(&self) -> Pixel {
        let [r, g, b, a] = std::array::from_fn(|field| self.parts()[field].int().clamp(0, 255));
        Pixel { r, g, b, a }
    }

    pub fn time(&self) -> Time {
        Time {
            ticks: self.parts()[0].double(),
        }
    }

    pub fn moment(&self) -> Moment {
        match self {
            Self::Int(frames) => Moment::Frames(*frames),
            time => Moment::Time(time.time()),
        }
    }

    /// Each item of a list, as `item` gives it.
    pub fn items<T>(&self, item: impl Fn(&Self) -> T) -> Vec<T> {
        self.parts().iter().map(item).collect()
    }

    pub fn texts(&self) -> Vec<String> {
        self.items(|item| item.text().to_owned())
    }

    pub fn point(&self) -> Point {
        let [x, y] = std::array::from_fn(|field| self.parts()[field].float());
        Point { x, y }
    }
}

impl From<Const> for Value {
    #[inline(always)]
    fn from(value: Const) -> Self {
        match value {
            Const::Int(value) => Self::Int(value),
            Const::Long(value) => Self::Long(value),
            Const::Float(value) => Self::Float(value),
            Const::Double(value) => Self::Double(value),
        }
    }
}

impl<T: Into<Self>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::Parts(Arc::new(items.into_iter().map(T::into).collect()))
    }
}

macro_rules! from_runtime {
    ($($ty:ty => $wrap:expr,)*) => {$(
        impl From<$ty> for Value {
            fn from(value: $ty) -> Self {
                $wrap(value)
            }
        }
    )*};
}

from_runtime!(
    () => |()| Value::Void,
    i32 => Value::Int,
    i64 => Value::Long,
    f32 => Value::Float,
    f64 => Value::Double,
    String => |text: String| Value::Text(text.into()),
    Video => |video| Value::Video(Arc::new(video)),
    Sound => |sound| Value::Sound(sound, None),
    Shape => |shape| Value::Shape(shape, None),
    Animated => |animated| Value::Animated(animated, None),
    Pass => Value::Pass,
    Point => |Point { x, y }| vec![x, y].into(),
    Pixel => |Pixel { r, g, b, a }| vec![r, g, b, a].into(),
    Time => |time: Time| Value::Parts(Arc::new(vec![Value::Double(time.ticks)])),
);
