//! How formulas allow for rounding error, so that 3 × 0.1 is 0.3 wherever that matters: in a
//! comparison, in a difference, and on the way to a whole number.

/// Two numbers are equal if they differ by no more than this share of their size.
pub(crate) const EQUALITY_TOLERANCE: f64 = 1e-12;

/// A sum that cancels to this share of its terms holds nothing but their rounding errors.
const CANCELLATION_TOLERANCE: f64 = 4.0 * f64::EPSILON;

/// However large a number is, it is no whole number if it is further than this from one.
const LARGEST_SNAP: f64 = 1e-3;

#[inline]
pub(super) fn are_equal(a: f64, b: f64) -> bool {
    a == b || (a - b).abs() <= EQUALITY_TOLERANCE * a.abs().min(b.abs())
}

/// The sum, or 0 if the terms cancel but for their last digits. Whole numbers are added as they are.
#[inline]
pub(super) fn add(a: f64, b: f64) -> f64 {
    let sum = a + b;
    let has_cancelled = sum.abs() < CANCELLATION_TOLERANCE * a.abs() && sum.abs() < 1.0;
    if has_cancelled { 0.0 } else { sum }
}

/// The whole number that equals `value`, or `value` itself if none does.
pub(crate) fn snapped(value: f64) -> f64 {
    let nearest = value.round();
    if are_equal(value, nearest) && (value - nearest).abs() <= LARGEST_SNAP {
        nearest
    } else {
        value
    }
}

pub(crate) fn floor(value: f64) -> f64 {
    snapped(value).floor()
}

pub(crate) fn ceil(value: f64) -> f64 {
    snapped(value).ceil()
}

/// The nearest whole number. A half goes away from zero.
pub(super) fn round(value: f64) -> f64 {
    if value.fract() == 0.0 {
        return value;
    }
    (snapped(2.0 * value) / 2.0).round()
}
