//! The built-ins that the runtime implements. One row declares one, for the checker and both back
//! ends.
//!
//! Those that can be written in VOPL are in `library`, and those whose types vary in
//! check/generic.rs.

pub mod table;
#[cfg(feature = "cli")]
pub mod varying;

use crate::types::Type;
use std::sync::Arc;

/// What a parameter accepts, or a call gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Param {
    Int,
    Long,
    Float,
    Double,
    Char,
    /// Any number, passed as a double.
    Number,
    String,
    /// A string is read as one.
    Time,
    /// An int that counts frames, or else a `Time`.
    Moment,
    Videos,
    Sound,
    /// A sound, or a video for its sound.
    Heard,
    Sounds,
    Pass,
    Ints,
    Floats,
    /// A row of floats for each channel.
    Samples,
    Texts,
    /// Rows of strings.
    Table,
    /// A `list<word>`, passed as a `Table`.
    Words,
    Video,
    Pixel,
    Point,
    Points,
    /// A matrix as one list of doubles.
    Weights,
    Shape,
    /// These take an argument that names `now` too.
    AnimatedNumber,
    AnimatedPoint,
    AnimatedPixel,
    AnimatedShape,
    /// Any of those four, once it has been passed.
    Animated,
    Void,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Maps scalars to a scalar and cannot fail, so it may be vectorised. Holds its rough cost in
    /// additions.
    Pure(u32),
    /// Cannot fail, and looks at no frame.
    Total,
    /// Returns a `Result`, and looks at no frame.
    Checked,
    /// Returns a `Result`, and may look at the frames of its videos, now or later.
    Clip,
    /// Returns a `Result`, and must happen in the script's order.
    Io,
    /// As `Io`, and writes a file, which a preview must not do.
    Writes,
    /// Returns a `Result`, and takes the current frame of an `update` as a hidden last argument.
    Draws,
    /// As `Draws`, but changes no sample.
    OnCanvas,
}

pub struct Builtin {
    /// What scripts call it; empty if only the checker does. Rows with one name are overloads.
    pub name: &'static str,
    /// The function in `vopl_runtime::script`.
    pub function: &'static str,
    pub params: &'static [Param],
    /// The name of each parameter.
    pub labels: &'static [&'static str],
    /// The literal that stands in for each argument, or `""`. With `"auto"`, the built-in decides.
    defaults: &'static [&'static str],
    /// What it does, for an editor.
    #[cfg(feature = "cli")]
    pub summary: &'static str,
    pub result: Param,
    pub kind: Kind,
}

macro_rules! builtins {
    ($($(#[doc = $summary:literal])? $name:literal ($($label:ident: $param:ident $(= $default:literal)?),*) -> $result:ident = $function:ident, $kind:ident $(($cost:literal))?;)*) => {
        pub static BUILTINS: &[Builtin] = &[$(Builtin {
            name: $name,
            function: stringify!($function),
            params: &[$(Param::$param),*],
            labels: &[$(stringify!($label)),*],
            defaults: &[$(concat!($(stringify!($default))?)),*],
            #[cfg(feature = "cli")]
            summary: concat!($($summary)?),
            result: Param::$result,
            kind: Kind::$kind $(($cost))?,
        }),*];
    };
}

table::with_rows!(builtins);

impl Builtin {
    /// The row for a function that the checker calls on its own account.
    pub fn internal(function: &str) -> &'static Self {
        BUILTINS
            .iter()
            .find(|builtin| builtin.function == function)
            .expect("the table has this row")
    }

    /// The literal that a parameter takes if a call leaves it out.
    pub fn default(&self, position: usize) -> Option<&'static str> {
        Some(self.defaults[position]).filter(|text| !text.is_empty())
    }

    pub fn has_defaults(&self) -> bool {
        self.defaults.iter().any(|text| !text.is_empty())
    }

    pub fn gives_frame_side(&self) -> bool {
        self.params == [Param::Video]
            && ["width", "height", "chroma_width", "chroma_height"].contains(&self.function)
    }

    pub fn takes_canvas(&self) -> bool {
        matches!(self.kind, Kind::Draws | Kind::OnCanvas)
    }

    pub fn can_fail(&self) -> bool {
        !matches!(self.kind, Kind::Pure(_) | Kind::Total)
    }
}

impl Param {
    /// As messages and editors show it.
    pub fn name(self, name_of: impl Fn(&Type) -> String) -> String {
        match self {
            Self::Number => "number".to_owned(),
            Self::Heard => "sound or video".to_owned(),
            Self::Words => "list<word>".to_owned(),
            Self::Moment => "frames or time".to_owned(),
            _ if self.steady() != self => format!("animated {}", self.steady().name(name_of)),
            _ => name_of(&self.ty()),
        }
    }

    /// What it takes at any one time.
    pub fn steady(self) -> Self {
        match self {
            Self::AnimatedNumber => Self::Number,
            Self::AnimatedPoint => Self::Point,
            Self::AnimatedPixel => Self::Pixel,
            Self::AnimatedShape => Self::Shape,
            _ => self,
        }
    }

    pub fn ty(self) -> Type {
        match self {
            Self::Int | Self::Moment => Type::Int,
            Self::Time => Type::TIME,
            Self::Sound | Self::Heard => Type::Sound,
            Self::Pass => Type::Pass,
            Self::Ints => Type::List(Arc::new(Type::Int)),
            Self::Floats => Type::List(Arc::new(Type::Float)),
            Self::Samples => Type::List(Arc::new(Self::Floats.ty())),
            Self::Sounds => Type::List(Arc::new(Type::Sound)),
            Self::Texts => Type::List(Arc::new(Type::String)),
            Self::Table | Self::Words => Type::List(Arc::new(Self::Texts.ty())),
            Self::Videos => Type::List(Arc::new(Type::Video)),
            Self::Long => Type::Long,
            Self::Float => Type::Float,
            Self::Double | Self::Number => Type::Double,
            Self::Char => Type::Char,
            Self::String => Type::String,
            Self::Video => Type::Video,
            Self::Pixel => Type::PIXEL,
            Self::Point => Type::POINT,
            Self::Points => Type::List(Arc::new(Type::POINT)),
            Self::Weights => Type::List(Arc::new(Type::Double)),
            Self::Shape => Type::Shape,
            Self::AnimatedNumber
            | Self::AnimatedPoint
            | Self::AnimatedPixel
            | Self::AnimatedShape
            | Self::Animated => Type::Animated,
            Self::Void => Type::Void,
        }
    }
}

/// A row is equal only to itself.
impl PartialEq for Builtin {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Builtin {}

impl std::hash::Hash for Builtin {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.function.hash(state);
    }
}

impl std::fmt::Debug for Builtin {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(self.function)
    }
}

#[cfg(test)]
mod tests {
    use super::{BUILTINS, Param};

    /// The numbers, points and pixels that decide a clip's size, length or format, by their labels.
    const STEADY: &str =
        "width height left top right bottom columns turns rate count weight fields";

    #[test]
    fn each_setting_of_a_clip_is_animated_unless_it_decides_the_format() {
        let makes_a_clip = |result| matches!(result, Param::Video | Param::Sound);
        let makes_one_picture = |name| ["label", "picture"].contains(&name);
        for builtin in BUILTINS {
            if !makes_a_clip(builtin.result)
                || makes_one_picture(builtin.name)
                || builtin.name.is_empty()
            {
                continue;
            }
            for (param, label) in builtin.params.iter().zip(builtin.labels) {
                use Param::{Double, Float, Int, Number, Pixel, Point, Shape};
                let is_steady = [Int, Float, Double, Number, Pixel, Point, Shape].contains(param);
                let must_be = STEADY.split(' ').any(|own| own == *label);
                assert!(!is_steady || must_be, "the `{label}` of {builtin:?}");
            }
        }
    }
}
