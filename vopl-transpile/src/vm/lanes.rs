//! A kernel's values, and arithmetic on them. Each operation runs over all lanes, so deciding what
//! to do costs next to nothing.

use super::value::Value;
use crate::code::Scalar;
use crate::operator::{Binary, Const, Unary};
use vopl_runtime::script as rt;

const NO_ZERO: &str = "a kernel never divides by zero";

/// A node's values. A bool is an int.
#[derive(Clone)]
pub enum Lanes {
    /// The same in all.
    One(Const),
    Ints(Vec<i32>),
    Longs(Vec<i64>),
    Floats(Vec<f32>),
    Doubles(Vec<f64>),
}

impl Default for Lanes {
    fn default() -> Self {
        Self::One(Const::Int(0))
    }
}

/// What a lane can hold.
pub trait Number: Copy + Default {
    fn of(value: Const) -> Self;
    fn constant(self) -> Const;
    fn within(value: &mut Value) -> &mut Self;
    /// Lanes that are not `One`.
    fn slice(lanes: &Lanes) -> &[Self];
    /// `len` lanes to be written, in the memory that they had before.
    fn room(lanes: &mut Lanes, len: usize) -> &mut [Self];
}

macro_rules! numbers {
    ($($ty:ty, $one:ident, $many:ident;)*) => {$(
        impl Number for $ty {
            #[inline(always)]
            fn of(value: Const) -> Self {
                let Const::$one(value) = value else { mistyped() };
                value
            }

            #[inline(always)]
            fn constant(self) -> Const {
                Const::$one(self)
            }

            #[inline(always)]
            fn within(value: &mut Value) -> &mut Self {
                let Value::$one(value) = value else { mistyped() };
                value
            }

            fn slice(lanes: &Lanes) -> &[Self] {
                let Lanes::$many(values) = lanes else { mistyped() };
                values
            }

            fn room(lanes: &mut Lanes, len: usize) -> &mut [Self] {
                if !matches!(lanes, Lanes::$many(_)) {
                    *lanes = Lanes::$many(Vec::new());
                }
                let Lanes::$many(values) = lanes else { mistyped() };
                values.resize(len, Self::default());
                values
            }
        }
    )*};
}

numbers! {
    i32, Int, Ints;
    i64, Long, Longs;
    f32, Float, Floats;
    f64, Double, Doubles;
}

#[cold]
fn mistyped() -> ! {
    unreachable!("a kernel is well typed")
}

/// Evaluates `$body` with `$name` as the [`Number`] for a [`Scalar`].
macro_rules! for_the_type {
    ($scalar:expr, $name:ident => $body:expr) => {
        match $scalar {
            $crate::code::Scalar::Unit | $crate::code::Scalar::Bool | $crate::code::Scalar::Int => {
                type $name = i32;
                $body
            }
            $crate::code::Scalar::Long => {
                type $name = i64;
                $body
            }
            $crate::code::Scalar::Float => {
                type $name = f32;
                $body
            }
            $crate::code::Scalar::Double => {
                type $name = f64;
                $body
            }
        }
    };
}
pub(super) use for_the_type;

/// Repeats `$body` for each operator with `$fixed` a constant, so that each gets a loop of its own.
macro_rules! for_the_operator {
    ($op:expr, $ty:ident::{$($name:ident),*}, $fixed:ident => $body:expr) => {
        match $op { $($ty::$name => { const $fixed: $ty = $ty::$name; $body })* }
    };
}

impl Lanes {
    pub fn one(&self) -> Const {
        let Self::One(value) = self else { mistyped() };
        *value
    }

    pub fn int(&self) -> i32 {
        i32::of(self.one())
    }

    #[inline(always)]
    pub fn at(&self, lane: usize) -> Const {
        match self {
            Self::One(value) => *value,
            Self::Ints(values) => Const::Int(values[lane]),
            Self::Longs(values) => Const::Long(values[lane]),
            Self::Floats(values) => Const::Float(values[lane]),
            Self::Doubles(values) => Const::Double(values[lane]),
        }
    }

    /// A value for each of `len` lanes, for which `One` needs `spare`.
    pub fn all<'a, T: Number>(&'a self, len: usize, spare: &'a mut Self) -> &'a [T] {
        let Self::One(value) = self else {
            return T::slice(self);
        };
        let room = T::room(spare, len);
        room.fill(T::of(*value));
        room
    }
}

/// Fills `out` from as many values of each operand.
#[inline(always)]
pub fn zip<A: Copy, B: Copy, T>(out: &mut [T], a: &[A], b: &[B], combine: impl Fn(A, B) -> T) {
    rt::dispatch_row(
        out,
        #[inline(always)]
        move |out| {
            out.iter_mut()
                .zip(a.iter().zip(b))
                .for_each(|(out, (&a, &b))| *out = combine(a, b));
        },
    );
}

#[inline(always)]
pub fn map<A: Copy, T>(out: &mut [T], values: &[A], change: impl Fn(A) -> T) {
    zip(
        out,
        values,
        values,
        #[inline(always)]
        |value, _| change(value),
    );
}

pub fn unary(op: Unary, ty: Scalar, operand: &Lanes, out: &mut Lanes) {
    if let (Unary::ToInt, Lanes::Floats(values)) = (op, operand) {
        return map(i32::room(out, values.len()), values, rt::int);
    }
    for_the_type!(ty, T => {
        let values = T::slice(operand);
        let len = values.len();
        for_the_operator!(op, Unary::{Negate, Not, Complement, Abs, ToInt, ToLong, ToFloat, ToDouble}, OP => {
            let apply = |value: T| OP.apply(value.constant());
            match apply(T::default()) {
                Const::Int(_) => map(i32::room(out, len), values, |value| i32::of(apply(value))),
                Const::Long(_) => map(i64::room(out, len), values, |value| i64::of(apply(value))),
                Const::Float(_) => map(f32::room(out, len), values, |value| f32::of(apply(value))),
                Const::Double(_) => map(f64::room(out, len), values, |value| f64::of(apply(value))),
            }
        })
    })
}

pub fn binary<T: Number>(op: Binary, left: &[T], right: &[T], out: &mut Lanes) {
    let len = left.len();
    for_the_operator!(
        op,
        Binary::{Add, Subtract, Multiply, Divide, Remainder, BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight, Min, Max, Less, LessOrEqual, Greater, GreaterOrEqual, Equal, NotEqual},
        OP => {
            let apply = |a: T, b: T| match (OP, a.constant(), b.constant()) {
                (Binary::Divide, Const::Int(a), Const::Int(b)) => Const::Int(rt::quotient(a, b)),
                (Binary::Remainder, Const::Int(a), Const::Int(b)) => Const::Int(rt::remainder(a, b, rt::quotient)),
                (_, a, b) => OP.apply(a, b).expect(NO_ZERO),
            };
            match OP.is_comparison() {
                true => zip(i32::room(out, len), left, right, |a, b| i32::of(apply(a, b))),
                false => zip(T::room(out, len), left, right, |a, b| T::of(apply(a, b))),
            }
        }
    )
}

/// Combines all lanes into `total` by `Add`, `Min` or `Max`.
pub fn reduce<T: Number>(op: Binary, total: T, values: &[T]) -> T {
    let by = |op: Binary, total: T, value: &T| {
        T::of(op.apply(total.constant(), value.constant()).expect(NO_ZERO))
    };
    match op {
        Binary::Min => values
            .iter()
            .fold(total, |total, value| by(Binary::Min, total, value)),
        Binary::Max => values
            .iter()
            .fold(total, |total, value| by(Binary::Max, total, value)),
        _ => values
            .iter()
            .fold(total, |total, value| by(Binary::Add, total, value)),
    }
}

pub fn select<T: Copy>(conditions: &[i32], yes: &[T], no: &[T], out: &mut [T]) {
    rt::dispatch_row(
        out,
        #[inline(always)]
        move |out| {
            for ((out, &condition), (&yes, &no)) in
                out.iter_mut().zip(conditions).zip(yes.iter().zip(no))
            {
                *out = rt::select(condition != 0, yes, no);
            }
        },
    );
}

pub fn any(conditions: &[i32]) -> bool {
    let has_one = |some: &[i32]| some.iter().fold(0, |any, holds| any | holds) != 0;
    conditions.chunks(32).any(has_one)
}

/// Replaces the lanes in which `mask` holds.
pub fn blend<T: Copy>(out: &mut [T], values: &[T], mask: &[bool]) {
    rt::dispatch_row(
        out,
        #[inline(always)]
        move |out| {
            for (out, (&value, &is_on)) in out.iter_mut().zip(values.iter().zip(mask)) {
                *out = rt::select(is_on, value, *out);
            }
        },
    );
}

/// Does the functions of floats that have a quick form for many lanes, and tells whether it has.
pub fn call(function: &str, operands: &[&[f32]], out: &mut [f32]) -> bool {
    match (function, operands) {
        ("expf", [x]) => rt::expf_lanes(x, out),
        ("logf", [x]) => rt::logf_lanes(x, out),
        ("sinf", [x]) => rt::sinf_lanes(x, out),
        ("cosf", [x]) => rt::cosf_lanes(x, out),
        ("powf", [x, y]) => rt::powf_lanes(x, y, out),
        ("atan2f", [y, x]) => rt::atan2f_lanes(y, x, out),
        ("sqrtf", [x]) => map(out, x, rt::sqrtf),
        ("floorf", [x]) => map(out, x, rt::floorf),
        _ => return false,
    }
    true
}
