//! The range of values to search.
//!
//! It is the range that the question gives, or else the one that the model hints at, or else a wide
//! one around the parameter's value. It never leaves the parameter's declared range.

use crate::math::digits::round_to;
use crate::models::SearchHint;
use crate::spec::Range;
use crate::study::Query;

/// A declared range is searched in full if its maximum is at most this.
const MAX_END_SEARCHED_IN_FULL: f64 = 100.0;

/// A whole parameter is searched up to this many times its value.
const WHOLE_SEARCH_FACTOR: f64 = 10.0;

/// A whole parameter is searched at least up to this value.
const MIN_WHOLE_SEARCH_END: f64 = 1000.0;

/// A real parameter is searched from its value divided by this to its value multiplied by this.
const REAL_SEARCH_FACTOR: f64 = 1e6;

/// A scaled end is rounded to this many digits, so that rounding error does not cost a whole step.
const SCALED_END_DIGITS: usize = 14;

/// A closed interval.
#[derive(Clone, Copy)]
pub struct SearchRange {
    pub from: f64,
    pub to: f64,
}

impl SearchRange {
    /// The range for a question's unknown, whose present `value` is not 0.
    pub(super) fn choose(
        question: &Query,
        hint: Option<SearchHint>,
        declared: &Range,
        value: f64,
    ) -> Self {
        let (from, to) = match (question.between, hint) {
            (Some((from, to)), _) => (from.value, to.value),
            (None, Some(hint)) => hint.range,
            (None, None) => default_ends(declared, value),
        };
        Self {
            from: from.clamp(declared.min, declared.max),
            to: to.clamp(declared.min, declared.max),
        }
    }

    /// The whole numbers of steps that lie in this range.
    pub(super) fn in_whole_steps(self, steps_per_unit: f64) -> Self {
        Self {
            from: round_to(self.from * steps_per_unit, SCALED_END_DIGITS).ceil(),
            to: round_to(self.to * steps_per_unit, SCALED_END_DIGITS).floor(),
        }
    }

    pub fn width(self) -> f64 {
        self.to - self.from
    }

    pub fn clamp(self, value: f64) -> f64 {
        value.clamp(self.from, self.to)
    }
}

/// The lower and the upper end to search if neither the question nor the model gives a range.
fn default_ends(declared: &Range, value: f64) -> (f64, f64) {
    if declared.max <= MAX_END_SEARCHED_IN_FULL {
        (declared.min, declared.max)
    } else if declared.is_whole {
        (declared.min, (WHOLE_SEARCH_FACTOR * value).max(MIN_WHOLE_SEARCH_END))
    } else {
        let from = if declared.min > 0.0 { value / REAL_SEARCH_FACTOR } else { 0.0 };
        (from, value * REAL_SEARCH_FACTOR)
    }
}
