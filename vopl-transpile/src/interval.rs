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

    /// The values of an int that holds this result: one that may wrap round can be anything.
    pub fn wrapped(self) -> Self {
        if self.is_within(Self::INT) {
            self
        } else {
            Self::INT
        }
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

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::operator::Const;
    use proptest::prelude::*;
    use proptest::sample::select;
    use proptest::test_runner::RngSeed;

    /// The same cases in every run.
    pub fn seeded(cases: u32) -> ProptestConfig {
        ProptestConfig {
            cases,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        }
    }

    /// Mostly ints at which some rule changes.
    pub fn int() -> impl Strategy<Value = i32> {
        let edges = vec![0, 32, 256, -32_768, 32_768, 65_536, i32::MIN];
        prop_oneof![
            3 => (select(edges), -2..3).prop_map(|(edge, step)| edge.wrapping_add(step)),
            2 => -40..40,
            1 => any::<i32>(),
        ]
    }

    /// An interval, and a value in it.
    pub fn member() -> impl Strategy<Value = (Interval, i32)> {
        ([int(), int(), int()], 0..3_usize).prop_map(|(mut ints, chosen)| {
            ints.sort_unstable();
            (Interval::new(ints[0].into(), ints[2].into()), ints[chosen])
        })
    }

    proptest! {
        #![proptest_config(seeded(5000))]

        #[test]
        fn a_binary_result_lies_in_its_interval(
            op in select(&Binary::ALL[..]),
            (left, a) in member(),
            (right, b) in member(),
        ) {
            if let Some(result) = op.on_ints(a, b) {
                prop_assert!(Interval::exactly(result).is_within(left.binary(op, right).wrapped()));
            }
        }

        #[test]
        fn an_interval_within_an_int_rules_out_overflow((left, a) in member(), (right, b) in member()) {
            let results = [
                (Binary::Add, a.checked_add(b)),
                (Binary::Subtract, a.checked_sub(b)),
                (Binary::Multiply, a.checked_mul(b)),
            ];
            for (op, result) in results {
                prop_assert!(result.is_some() || !left.binary(op, right).is_within(Interval::INT));
            }
        }

        #[test]
        fn a_unary_result_lies_in_its_interval(
            op in select(&[Unary::Negate, Unary::Not, Unary::Complement, Unary::Abs][..]),
            (range, a) in member(),
        ) {
            let Const::Int(result) = op.apply(Const::Int(a)) else {
                panic!("{op:?} of an int is an int");
            };
            prop_assert!(Interval::exactly(result).is_within(range.unary(op).wrapped()));
        }
    }
}
