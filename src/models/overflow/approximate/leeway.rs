//! How far off the approximation may be. `docs/validation.md` has the measurements.

use super::super::load::Class;
use super::super::{OnDeparture, Overflow, Policy};
use crate::math::digits::ROUNDING;

/// Outside the corners, nearly every measured 1 − α and 1 − β was within this factor of the truth.
const USUAL: f64 = 1.5;

const FEWEST_USERS: f64 = 30.0;
const MOST_CALLS: f64 = 100.0;
const MOST_CV: f64 = 3.0;
const MOST_STAY_RATIO: f64 = 500.0;

/// Classes whose mean stays are more than this many times apart have time scales of their own.
const UNLIKE_STAY_RATIO: f64 = 2.0;

/// Stays with less CV than this end in about the order in which they began.
const EVEN_CV: f64 = 0.3;

/// Classes whose call rates are more than this many times apart are never mistaken by a policy that
/// looks at calls, but for rare flukes that decide β.
const FAR_APART: f64 = 100.0;

/// A case in which the approximation is less sure.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Corner {
    EvenStays,
    UnlikeClasses,
    OutOfRange,
    UnlikeStays,
}

impl Corner {
    fn factor(self) -> f64 {
        match self {
            Self::EvenStays => 5.0,
            Self::UnlikeClasses => 6.0,
            Self::OutOfRange | Self::UnlikeStays => 3.0,
        }
    }

    pub fn warning(self) -> String {
        let case = match self {
            Self::EvenStays => "with stays of nearly one length under this policy",
            Self::UnlikeClasses => "with call rates over 100 times apart under this policy",
            Self::OutOfRange => {
                "with under 30 users, over 100 calls a stay, a CV over 3 or mean stays over 500 times \
                 apart"
            }
            Self::UnlikeStays => {
                "with unlike mean stays and a profile, a CV over 1, unlike call rates, `refill`, `lru` \
                 or `second-chance`"
            }
        };
        let lean = if self == Self::UnlikeStays { "" } else { ", and leans to the safe side" };
        format!(
            "approximate may be off by a factor of {} in 1−α and 1−β {case}{lean}: check \
             it by simulation",
            self.factor()
        )
    }
}

impl Overflow {
    /// The worst corner that this register is in, if any.
    pub(super) fn corner(&self) -> Option<Corner> {
        let classes = &self.load.classes;
        let heeds_calls = matches!(self.rules.policy, Policy::Lru | Policy::SecondChance);
        let rates = || classes.iter().map(|class| class.call_rate);
        let (least, most) = (rates().fold(f64::MAX, f64::min), rates().fold(0.0, f64::max));
        // Rounding must not put a case that is on the edge over it.
        let is_over = |value: f64, limit: f64| value > limit * (1.0 + ROUNDING);
        let is_extreme = |class: &Class| {
            is_over(class.call_rate * class.mean_stay, MOST_CALLS) || is_over(class.cv, MOST_CV)
        };
        let is_ordered = heeds_calls || (self.rules.policy == Policy::Fifo && least < most);
        let stays = || classes.iter().map(|class| class.mean_stay);
        let stay_ratio = stays().fold(0.0, f64::max) / stays().fold(f64::MAX, f64::min);
        let strains_scales = heeds_calls
            || least < most
            || self.rules.on_departure == OnDeparture::Refill
            || self.load.period.is_some()
            || classes.iter().any(|class| is_over(class.cv, 1.0));
        let corners = [
            (
                is_ordered && most > 0.0 && classes.iter().any(|class| is_over(EVEN_CV, class.cv)),
                Corner::EvenStays,
            ),
            (heeds_calls && is_over(most, FAR_APART * least), Corner::UnlikeClasses),
            (
                classes.iter().any(is_extreme)
                    || is_over(FEWEST_USERS, self.peak_users())
                    || is_over(stay_ratio, MOST_STAY_RATIO),
                Corner::OutOfRange,
            ),
            (strains_scales && is_over(stay_ratio, UNLIKE_STAY_RATIO), Corner::UnlikeStays),
        ];
        corners.into_iter().find_map(|(is_in, corner)| is_in.then_some(corner))
    }

    pub(in super::super) fn approximate_factor(&self) -> f64 {
        self.corner().map_or(USUAL, Corner::factor)
    }
}
