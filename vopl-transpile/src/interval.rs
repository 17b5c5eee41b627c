//! The values that an int can take. Results are exact, so they may lie outside an int.

use crate::operator::{Binary, Unary};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub const INT: Self = Self::new(i32::MIN as i64, i32::MAX as i64);
    pub const BOOL: Self = Self::new(0, 1);

    pub const fn new(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    pub fn exactly(value: i32) -> Self {
        Self::new(value.into(), value.into())
    }

    pub fn is_within(self, other: Self) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn has_zero(self) -> bool {
        self.low <= 0 && 0 <= self.high
    }

    pub fn union(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn magnitude(self) -> i64 {
        self.low.abs().max(self.high.abs())
    }

    pub fn unary(self, op: Unary) -> Self {
        match op {
            Unary::Negate => Self::new(-self.high, -self.low),
            Unary::Complement => Self::new(!self.high, !self.low),
            Unary::Abs => Self::new(self.low.max(-self.high).max(0), self.magnitude()),
            Unary::Not => Self::BOOL,
            _ => Self::INT,
        }
    }

    /// The extremes of an operation that is monotonic in each operand.
    fn corners(self, other: Self, op: impl Fn(i64, i64) -> i64) -> Self {
        let values = [self.low, self.high].map(|a| [other.low, other.high].map(|b| op(a, b)));
        values
            .as_flattened()
            .iter()
            .map(|&value| Self::new(value, value))
            .reduce(Self::union)
            .unwrap_or(Self::INT)
    }

    pub fn binary(self, op: Binary, other: Self) -> Self {
        let (a, b) = (self, other);
        let decided = |always: bool, never: bool| Self::new(always.into(), (!never).into());
        let is_count = b.is_within(Self::new(0, 31));
        match op {
            Binary::Add => a.corners(b, |a, b| a + b),
            Binary::Subtract => a.corners(b, |a, b| a - b),
            Binary::Multiply => a.corners(b, |a, b| a * b),
            Binary::Min => a.corners(b, i64::min),
            Binary::Max => a.corners(b, i64::max),
            Binary::Divide if !b.has_zero() => a.corners(b, |a, b| a / b),
            Binary::Divide if b.low >= 0 => a.union(Self::exactly(0)),
            Binary::Divide => Self::new(-a.magnitude(), a.magnitude()),
            Binary::Remainder => {
                let most = (b.magnitude() - 1).max(0);
                Self::new(a.low.clamp(-most, 0), a.high.clamp(0, most))
            }
            Binary::ShiftLeft if is_count => a.corners(b, |a, b| a << b),
            // Every result is possible, by wrapping.
            Binary::ShiftLeft => Self::new(i64::MIN / 2, i64::MAX / 2),
            Binary::ShiftRight => {
                a.corners(if is_count { b } else { Self::new(0, 31) }, |a, b| a >> b)
            }
            Binary::BitAnd if a.low >= 0 || b.low >= 0 => Self::new(
                0,
                [a, b]
                    .iter()
                    .filter(|side| side.low >= 0)
                    .map(|side| side.high)
                    .min()
                    .unwrap_or(0),
            ),
            Binary::BitOr | Binary::BitXor if a.low >= 0 && b.low >= 0 => Self::new(
                0,
                (a.high.max(b.high) as u64 + 1).next_power_of_two() as i64 - 1,
            ),
            Binary::BitAnd | Binary::BitOr | Binary::BitXor => Self::INT,
            Binary::Less => decided(a.high < b.low, a.low >= b.high),
            Binary::LessOrEqual => decided(a.high <= b.low, a.low > b.high),
            Binary::Equal => decided(false, a.high < b.low || b.high < a.low),
            Binary::NotEqual => decided(a.high < b.low || b.high < a.low, false),
            Binary::Greater | Binary::GreaterOrEqual => Self::BOOL,
        }
    }
}
