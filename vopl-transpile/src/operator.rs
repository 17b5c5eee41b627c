//! Constants, and the operators on them. Constant folding and the stack machine both compute here.

use crate::types::Type;
use std::hash::{Hash, Hasher};

/// A char is the int that its bytes pack into.
#[derive(Clone, Copy, Debug)]
pub enum Const {
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Not,
    Complement,
    Abs,
    ToInt,
    ToLong,
    ToFloat,
    ToDouble,
}

/// Both operands have one type. Comparisons give an int.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    /// The left operand, unless the right one is less.
    Min,
    /// The left operand, unless the right one is greater.
    Max,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
}

impl Const {
    pub fn zero(ty: &Type) -> Option<Self> {
        match ty {
            Type::Int | Type::Char => Some(Self::Int(0)),
            Type::Long => Some(Self::Long(0)),
            Type::Float => Some(Self::Float(0.0)),
            Type::Double => Some(Self::Double(0.0)),
            _ => None,
        }
    }

    fn bits(self) -> (u8, u64) {
        match self {
            Self::Int(value) => (0, value as u64),
            Self::Float(value) => (1, value.to_bits().into()),
            Self::Double(value) => (2, value.to_bits()),
            Self::Long(value) => (3, value as u64),
        }
    }
}

/// The same constant, bit for bit.
impl PartialEq for Const {
    fn eq(&self, other: &Self) -> bool {
        self.bits() == other.bits()
    }
}

impl Eq for Const {}

impl Hash for Const {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bits().hash(state);
    }
}

impl Unary {
    #[cfg(feature = "cli")]
    pub const ALL: [Self; 8] = [
        Self::Negate,
        Self::Not,
        Self::Complement,
        Self::Abs,
        Self::ToInt,
        Self::ToLong,
        Self::ToFloat,
        Self::ToDouble,
    ];

    #[inline(always)]
    pub fn apply(self, value: Const) -> Const {
        use Const::{Double, Float, Int, Long};
        // A double holds every int and float exactly.
        let exact = match value {
            Int(value) => value.into(),
            Long(value) => value as f64,
            Float(value) => value.into(),
            Double(value) => value,
        };
        match (self, value) {
            (Self::Negate, Int(value)) => Int(value.wrapping_neg()),
            (Self::Negate, Float(value)) => Float(-value),
            (Self::Negate, Double(value)) => Double(-value),
            (Self::Abs, Int(value)) => Int(value.wrapping_abs()),
            (Self::Abs, Float(value)) => Float(value.abs()),
            (Self::Abs, Double(value)) => Double(value.abs()),
            (Self::Complement, Int(value)) => Int(!value),
            (Self::ToInt, Int(_)) => value,
            (Self::Negate, Long(value)) => Long(value.wrapping_neg()),
            (Self::Abs, Long(value)) => Long(value.wrapping_abs()),
            (Self::Complement, Long(value)) => Long(!value),
            (Self::ToInt, Long(value)) => Int(value.clamp(i32::MIN.into(), i32::MAX.into()) as i32),
            (Self::ToLong, Long(_)) => value,
            (Self::ToFloat, Long(value)) => Float(value as f32),
            (Self::ToLong, _) => Long(exact as i64),
            (Self::Not, _) => Int((exact == 0.0).into()),
            (Self::Complement | Self::ToInt, _) => Int(exact as i32),
            (Self::ToFloat, _) => Float(exact as f32),
            (Self::ToDouble, _) => Double(exact),
        }
    }
}

macro_rules! whole_number_arithmetic {
    ($name:ident, $ty:ty) => {
        #[inline(always)]
        pub fn $name(self, a: $ty, b: $ty) -> Option<$ty> {
            Some(match self {
                Self::Add => a.wrapping_add(b),
                Self::Subtract => a.wrapping_sub(b),
                Self::Multiply => a.wrapping_mul(b),
                Self::Divide | Self::Remainder if b == 0 => return None,
                Self::Divide => a.wrapping_div(b),
                Self::Remainder => a.wrapping_rem(b),
                Self::BitAnd => a & b,
                Self::BitOr => a | b,
                Self::BitXor => a ^ b,
                Self::ShiftLeft => a.wrapping_shl(b as u32),
                Self::ShiftRight => a.wrapping_shr(b as u32),
                Self::Min => a.min(b),
                Self::Max => a.max(b),
                _ => self.compare(a, b).into(),
            })
        }
    };
}

impl Binary {
    #[cfg(any(test, feature = "cli"))]
    pub const ALL: [Self; 18] = [
        Self::Add,
        Self::Subtract,
        Self::Multiply,
        Self::Divide,
        Self::Remainder,
        Self::BitAnd,
        Self::BitOr,
        Self::BitXor,
        Self::ShiftLeft,
        Self::ShiftRight,
        Self::Min,
        Self::Max,
        Self::Less,
        Self::LessOrEqual,
        Self::Greater,
        Self::GreaterOrEqual,
        Self::Equal,
        Self::NotEqual,
    ];

    /// As VOPL and Rust both write it.
    pub fn symbol(self) -> &'static str {
        [
            "+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", "min", "max", "<", "<=", ">", ">=",
            "==", "!=",
        ][self as usize]
    }

    pub fn is_comparison(self) -> bool {
        use Binary::*;
        matches!(
            self,
            Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual
        )
    }

    /// The value from which a reduction by `Add`, `Min` or `Max` starts.
    pub fn identity(self, ty: &Type) -> Const {
        let value = match self {
            Self::Min => i64::MAX,
            Self::Max => i64::MIN,
            _ => 0,
        };
        match ty {
            Type::Long => Const::Long(value),
            _ => Unary::ToInt.apply(Const::Long(value)),
        }
    }

    pub fn divides(self) -> bool {
        matches!(self, Self::Divide | Self::Remainder)
    }

    pub fn shifts(self) -> bool {
        matches!(self, Self::ShiftLeft | Self::ShiftRight)
    }

    /// `None` for an int division by zero.
    #[inline(always)]
    pub fn apply(self, a: Const, b: Const) -> Option<Const> {
        match (a, b) {
            (Const::Int(a), Const::Int(b)) => self.on_ints(a, b).map(Const::Int),
            (Const::Long(a), Const::Long(b)) if self.is_comparison() => {
                Some(Const::Int(self.compare(a, b).into()))
            }
            (Const::Long(a), Const::Long(b)) => self.on_longs(a, b).map(Const::Long),
            (Const::Float(a), Const::Float(b)) => Some(self.on_floats(a, b, Const::Float)),
            (Const::Double(a), Const::Double(b)) => Some(self.on_floats(a, b, Const::Double)),
            _ => None,
        }
    }

    whole_number_arithmetic!(on_ints, i32);
    whole_number_arithmetic!(on_longs, i64);

    #[inline(always)]
    fn on_floats<T>(self, a: T, b: T, wrap: impl Fn(T) -> Const) -> Const
    where
        T: Copy
            + PartialOrd
            + std::ops::Add<Output = T>
            + std::ops::Sub<Output = T>
            + std::ops::Mul<Output = T>
            + std::ops::Div<Output = T>,
    {
        match self {
            Self::Add => wrap(a + b),
            Self::Subtract => wrap(a - b),
            Self::Multiply => wrap(a * b),
            Self::Divide => wrap(a / b),
            Self::Min => wrap(if b < a { b } else { a }),
            Self::Max => wrap(if b > a { b } else { a }),
            _ => Const::Int(self.compare(a, b).into()),
        }
    }

    #[inline(always)]
    fn compare<T: PartialOrd>(self, a: T, b: T) -> bool {
        match self {
            Self::Less => a < b,
            Self::LessOrEqual => a <= b,
            Self::Greater => a > b,
            Self::GreaterOrEqual => a >= b,
            Self::Equal => a == b,
            _ => a != b,
        }
    }
}
