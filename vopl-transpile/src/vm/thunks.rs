//! Calls the runtime's built-ins with the machine's values.

use super::value::Value;
use crate::builtins::{BUILTINS, Builtin};
use vopl_runtime::script::{Canvas, Result};

/// Calls one built-in with as many values as it has parameters.
pub type Thunk = fn(&[Value], Option<&mut Canvas>) -> Result<Value>;

pub fn thunk_of(builtin: &Builtin) -> Thunk {
    THUNKS[BUILTINS
        .element_offset(builtin)
        .expect("every built-in is a row")]
}

/// A value as the runtime takes it for a kind of parameter.
#[rustfmt::skip]
macro_rules! argument {
    (Int $value:expr) => { $value.int() };
    (Char $value:expr) => { $value.int() };
    (Long $value:expr) => { $value.long() };
    (Float $value:expr) => { $value.float() };
    (Double $value:expr) => { $value.double() };
    (Number $value:expr) => { $value.double() };
    (String $value:expr) => { $value.characters() };
    (Video $value:expr) => { &$value.video() };
    (Shape $value:expr) => { $value.shape() };
    (Animated $value:expr) => { $value.animated() };
    (AnimatedNumber $value:expr) => { $value.animated() };
    (AnimatedPoint $value:expr) => { $value.animated() };
    (AnimatedPixel $value:expr) => { $value.animated() };
    (AnimatedShape $value:expr) => { $value.animated() };
    (Pixel $value:expr) => { $value.pixel() };
    (Point $value:expr) => { $value.point() };
    (Time $value:expr) => { $value.time() };
    (Moment $value:expr) => { $value.moment() };
    (Videos $value:expr) => { &$value.items(Value::video) };
    (Sound $value:expr) => { &$value.sound() };
    (Heard $value:expr) => { &$value.sound() };
    (Pass $value:expr) => { $value.pass() };
    (Samples $value:expr) => { &$value.items(|row| row.items(Value::float)) };
    (Sounds $value:expr) => { &$value.items(Value::sound) };
    (Texts $value:expr) => { &$value.texts() };
    (Table $value:expr) => { &$value.items(Value::texts) };
    (Words $value:expr) => { &$value.items(Value::texts) };
    (Points $value:expr) => { &$value.items(Value::point) };
    (Ints $value:expr) => { &$value.items(Value::int) };
    (Weights $value:expr) => { &$value.items(Value::double) };
}

macro_rules! call {
    ($function:ident, $values:ident, [$($param:ident),*] $($last:expr)?) => {{
        let mut _rest = $values.iter();
        vopl_runtime::script::$function(
            $(argument!($param _rest.next().expect("there is a value for each parameter")),)*
            $($last)?
        )
    }};
}

macro_rules! thunk {
    (Pure, $($rest:tt)*) => { thunk!(Total, $($rest)*) };
    (Total, $function:ident, $params:tt) => {
        |values, _| Ok(call!($function, values, $params).into())
    };
    (OnCanvas, $($rest:tt)*) => { thunk!(Draws, $($rest)*) };
    (Draws, $function:ident, $params:tt) => {
        |values, canvas| {
            let canvas = canvas.expect("only an update has a canvas");
            call!($function, values, $params canvas).map(Value::from)
        }
    };
    ($kind:ident, $function:ident, $params:tt) => {
        |values, _| call!($function, values, $params).map(Value::from)
    };
}

macro_rules! thunks {
    ($($(#[doc = $summary:literal])? $name:literal ($($label:ident: $param:ident $(= $default:literal)?),*) -> $result:ident = $function:ident, $kind:ident $(($cost:literal))?;)*) => {
        static THUNKS: &[Thunk] = &[$(thunk!($kind, $function, [$($param),*])),*];
    };
}

crate::builtins::table::with_rows!(thunks);
