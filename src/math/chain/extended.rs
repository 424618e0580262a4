//! Non-negative numbers with an extended exponent, for probabilities beyond the range of a float.
//!
//! ```text
//! value = mantissa × (2^512)^exponent,      2^−256 ≤ mantissa < 2^256
//! ```
//!
//! A product or quotient of two such mantissas neither overflows nor underflows. Scaling by a power
//! of two is exact, so each operation rounds as it does for floats.

use std::ops::{Add, Div, Mul};

/// 2^512.
const BASE: f64 = f64::from_bits((1023 + 512) << 52);
/// 2^256.
const MAX_MANTISSA: f64 = f64::from_bits((1023 + 256) << 52);
const MIN_MANTISSA: f64 = 1.0 / MAX_MANTISSA;

/// The number `mantissa` × `BASE`^`exponent`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extended {
    mantissa: f64,
    exponent: i32,
}

impl Extended {
    /// Zero has a lower exponent than any other number, so addition needs no special case for it.
    pub const ZERO: Self = Self { mantissa: 0.0, exponent: i32::MIN / 4 };

    /// Scales the mantissa into its range.
    #[inline]
    fn new(mut mantissa: f64, mut exponent: i32) -> Self {
        if mantissa == 0.0 {
            return Self::ZERO;
        }
        while mantissa >= MAX_MANTISSA && mantissa.is_finite() {
            mantissa /= BASE;
            exponent += 1;
        }
        while mantissa < MIN_MANTISSA {
            mantissa *= BASE;
            exponent -= 1;
        }
        Self { mantissa, exponent }
    }

    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    /// The nearest float. The number must be at most 1.
    pub fn to_float(self) -> f64 {
        match self.exponent {
            0.. => self.mantissa,
            -1 => self.mantissa / BASE,
            -2 => self.mantissa / BASE / BASE,
            _ => 0.0,
        }
    }
}

impl From<f64> for Extended {
    #[inline]
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl Add for Extended {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (larger, smaller) =
            if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        match larger.exponent - smaller.exponent {
            0 => Self::new(larger.mantissa + smaller.mantissa, larger.exponent),
            1 => Self::new(larger.mantissa + smaller.mantissa / BASE, larger.exponent),
            // The smaller term is lost in rounding.
            _ => larger,
        }
    }
}

impl Mul for Extended {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Div for Extended {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        Self::new(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}
