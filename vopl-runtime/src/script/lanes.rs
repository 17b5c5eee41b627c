//! The types in which one kernel computes for samples of either depth.

use crate::frame::{Deep, Sample};
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Rem, Shl, Shr, Sub};

/// An integer or a sample that fits an int.
pub trait Int: Copy {
    /// Its value.
    fn to_i32(self) -> i32;
}

/// An integer type. The compiler has shown that no result overflows it.
pub trait Lane:
    Int
    + PartialOrd
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Rem<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<i32, Output = Self>
    + Shr<i32, Output = Self>
{
    /// A value that fits.
    fn of(value: impl Int) -> Self;
}

macro_rules! lanes {
    ($($ty:ty),*) => {$(
        impl Int for $ty {
            #[inline(always)]
            fn to_i32(self) -> i32 {
                self.into()
            }
        }

        impl Lane for $ty {
            #[inline(always)]
            fn of(value: impl Int) -> Self {
                value.to_i32() as Self
            }
        }
    )*};
}

lanes!(u8, u16, i16, i32);

impl Int for Deep {
    #[inline(always)]
    fn to_i32(self) -> i32 {
        self.get()
    }
}

/// The size of a value that is not the least of its type.
#[inline(always)]
pub fn abs<T: Lane + Neg<Output = T>>(value: T) -> T {
    crate::numbers::max(value, -value)
}

/// A type of sample, with the narrowest lanes for what is computed from it.
pub trait Depth: Sample + Int {
    /// Holds a sample.
    type Value: Lane;
    /// Holds what fits a byte when the samples do.
    type Small: Lane;
    /// Holds what fits 16 bits when the samples are bytes.
    type Wide: Lane;
    /// As [`Depth::Wide`], with a sign.
    type Signed: Lane + Neg<Output = Self::Signed>;

    /// Converts to [`Depth::Value`].
    #[inline(always)]
    fn value(value: impl Int) -> Self::Value {
        Lane::of(value)
    }

    /// Converts to [`Depth::Small`].
    #[inline(always)]
    fn small(value: impl Int) -> Self::Small {
        Lane::of(value)
    }

    /// Converts to [`Depth::Wide`].
    #[inline(always)]
    fn wide(value: impl Int) -> Self::Wide {
        Lane::of(value)
    }

    /// Converts to [`Depth::Signed`].
    #[inline(always)]
    fn signed(value: impl Int) -> Self::Signed {
        Lane::of(value)
    }

    /// Converts to a sample.
    #[inline(always)]
    fn sample(value: impl Int) -> Self {
        Self::new(value.to_i32())
    }
}

impl Depth for u8 {
    type Value = u8;
    type Small = u8;
    type Wide = u16;
    type Signed = i16;
}

impl Depth for Deep {
    type Value = u16;
    type Small = i32;
    type Wide = i32;
    type Signed = i32;
}
