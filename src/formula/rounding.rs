//! How formulas allow for rounding error, so that 3 × 0.1 equals 0.3 wherever that matters: in a
//! comparison, in a difference, and in rounding to a whole number.

/// Two numbers are equal if their relative difference is at most this.
pub(crate) const EQUALITY_TOLERANCE: f64 = 1e-12;

/// A sum that cancels to under this fraction of its terms consists only of their rounding errors.
const CANCELLATION_TOLERANCE: f64 = 4.0 * f64::EPSILON;

/// No number is snapped to a whole number that is further away than this, however large it is.
const MAX_SNAP_DISTANCE: f64 = 1e-3;

#[inline]
pub(super) fn are_equal(a: f64, b: f64) -> bool {
    let difference = (a - b).abs();
    a == b || (difference.is_finite() && difference <= EQUALITY_TOLERANCE * a.abs().min(b.abs()))
}

/// The sum, or 0 if the terms cancel to within rounding error. A sum of magnitude 1 or more is
/// always kept, so that the difference of two large whole numbers stays exact.
#[inline]
pub(super) fn add(a: f64, b: f64) -> f64 {
    let sum = a + b;
    let has_cancelled = sum.abs() < CANCELLATION_TOLERANCE * a.abs() && sum.abs() < 1.0;
    if has_cancelled { 0.0 } else { sum }
}

/// The whole number that `value` equals to within rounding error, or `value` itself if there is
/// none.
pub(crate) fn snapped(value: f64) -> f64 {
    let nearest = value.round();
    if are_equal(value, nearest) && (value - nearest).abs() <= MAX_SNAP_DISTANCE {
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

/// The nearest whole number. A half, or a value within rounding error of one, rounds away from
/// zero.
pub(super) fn round(value: f64) -> f64 {
    if value.fract() == 0.0 {
        return value;
    }
    (snapped(2.0 * value) / 2.0).round()
}
