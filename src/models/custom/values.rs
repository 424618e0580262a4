//! The limits on the values of a chain's formulas, and their form in messages.

use crate::math::digits::format_significant;
use crate::models::declared::LARGEST_WHOLE;

/// A value within this distance of a whole number is taken to be that number.
const WHOLE_TOLERANCE: f64 = 1e-6;

/// The largest rate, weight or mean delay. It keeps their products finite.
pub(super) const MAX_MAGNITUDE: f64 = 1e100;

/// An inclusive range of whole numbers that a state variable takes.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub min: f64,
    pub max: f64,
}

impl Bounds {
    /// The whole number that `value` stands for, if there is one and it is within the bounds.
    #[inline]
    pub fn whole_within(self, value: f64) -> Option<f64> {
        as_whole(value).filter(|whole| (self.min..=self.max).contains(whole))
    }

    pub fn has_several_values(self) -> bool {
        self.min < self.max
    }
}

/// The nearest whole number, if it is within the tolerance and small enough for a state variable.
#[inline]
pub(super) fn as_whole(value: f64) -> Option<f64> {
    // Casting is much faster than rounding, and this runs for every transition.
    let nearest = (value + 0.5f64.copysign(value)) as i64 as f64;
    ((value - nearest).abs() <= WHOLE_TOLERANCE && nearest.abs() <= LARGEST_WHOLE)
        .then_some(nearest)
}

/// Formats a value for an error message.
pub(super) fn format_value(value: f64) -> String {
    if value.is_finite() { format_significant(value, 10) } else { "not finite".into() }
}
