//! The stated error of the approximation, and the cases in which it is less accurate.
//!
//! This is section 11 of `derivation.md`. `docs/validation.md` has the measurements.

use super::super::load::Class;
use super::super::{OnDeparture, Overflow, Policy};
use super::calibration::{
    EVEN_STAYS_CV, EVEN_STAYS_ERROR_FACTOR, MAX_MEASURED_CALLS_PER_STAY, MAX_MEASURED_CV,
    MAX_MEASURED_STAY_RATIO, MIN_MEASURED_USERS, UNEQUAL_CALL_RATES_ERROR_FACTOR,
    UNEQUAL_CALL_RATES_RATIO, UNEQUAL_STAYS_CV, UNEQUAL_STAYS_ERROR_FACTOR, UNEQUAL_STAYS_RATIO,
    UNMEASURED_ERROR_FACTOR, USUAL_ERROR_FACTOR,
};
use crate::math::digits::RELATIVE_ROUNDING_ERROR;
use crate::math::statistics::min_max;

/// A kind of register for which the approximation is less accurate than usual.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum HardCase {
    /// Stays are nearly of one length, and the order of eviction decides who misses calls.
    EvenStays,
    /// Call rates are far apart, under a policy that looks at calls.
    UnequalCallRates,
    /// The register is outside the range in which the error was measured.
    Unmeasured,
    /// Mean stays differ, and something else strains the separation of time scales.
    UnequalStays,
}

impl HardCase {
    fn error_factor(self) -> f64 {
        match self {
            Self::EvenStays => EVEN_STAYS_ERROR_FACTOR,
            Self::UnequalCallRates => UNEQUAL_CALL_RATES_ERROR_FACTOR,
            Self::Unmeasured => UNMEASURED_ERROR_FACTOR,
            Self::UnequalStays => UNEQUAL_STAYS_ERROR_FACTOR,
        }
    }

    /// Whether the result is raised. With even stays it is raised to that of `fifo`, so not under `fifo`.
    pub fn has_safety_margin(self, policy: Policy) -> bool {
        match self {
            Self::EvenStays => policy != Policy::Fifo,
            Self::UnequalCallRates | Self::Unmeasured => true,
            Self::UnequalStays => false,
        }
    }

    pub fn warning(self, policy: Policy) -> String {
        let case = match self {
            Self::EvenStays => "with stays of nearly one length under this policy",
            Self::UnequalCallRates => "with call rates over 100 times apart under this policy",
            Self::Unmeasured => {
                "with under 30 users, over 100 calls a stay, a CV over 3 or mean stays over 500 times \
                 apart"
            }
            Self::UnequalStays => {
                "with unlike mean stays and a profile, a CV over 1, unlike call rates, `refill`, `lru`, \
                 `second-chance`, or `fifo` with fewer records than users"
            }
        };
        let margin = if self.has_safety_margin(policy) {
            ", and is adjusted to be conservative"
        } else {
            ""
        };
        format!(
            "approximate may be off by a factor of {} in 1−α and 1−β {case}{margin}: check \
             it by simulation",
            self.error_factor()
        )
    }
}

impl Overflow {
    /// The factor by which the approximate 1 − α and 1 − β may be too large or too small.
    pub(in super::super) fn approximate_error_factor(&self) -> f64 {
        self.hard_case().map_or(USUAL_ERROR_FACTOR, HardCase::error_factor)
    }

    /// The first hard case that this register falls under, if any.
    pub(super) fn hard_case(&self) -> Option<HardCase> {
        let classes = &self.load.classes;
        let (min_call_rate, max_call_rate) = min_max(classes.iter().map(|class| class.call_rate));
        let call_rates_differ = min_call_rate < max_call_rate;
        let (min_stay, max_stay) = min_max(classes.iter().map(|class| class.mean_stay));
        let stay_ratio = max_stay / min_stay;
        let policy_uses_calls = matches!(self.rules.policy, Policy::Lru | Policy::SecondChance);

        let order_matters =
            policy_uses_calls || (self.rules.policy == Policy::Fifo && call_rates_differ);
        let has_even_stays = classes.iter().any(|class| exceeds(EVEN_STAYS_CV, class.cv));
        if order_matters && max_call_rate > 0.0 && has_even_stays {
            return Some(HardCase::EvenStays);
        }
        if policy_uses_calls && exceeds(max_call_rate, UNEQUAL_CALL_RATES_RATIO * min_call_rate) {
            return Some(HardCase::UnequalCallRates);
        }
        if classes.iter().any(is_unmeasured)
            || exceeds(MIN_MEASURED_USERS, self.peak_users())
            || exceeds(stay_ratio, MAX_MEASURED_STAY_RATIO)
        {
            return Some(HardCase::Unmeasured);
        }
        let strains_separation = policy_uses_calls
            || call_rates_differ
            || self.is_overloaded_fifo()
            || self.rules.on_departure == OnDeparture::Refill
            || self.load.period.is_some()
            || classes.iter().any(|class| exceeds(class.cv, UNEQUAL_STAYS_CV));
        (strains_separation && exceeds(stay_ratio, UNEQUAL_STAYS_RATIO))
            .then_some(HardCase::UnequalStays)
    }

    /// Whether this is the case in which (47) is known to understate the losses of short visits.
    fn is_overloaded_fifo(&self) -> bool {
        let is_overloaded = (self.capacity as f64) < self.peak_users();
        self.rules.policy == Policy::Fifo && self.load.has_calls() && is_overloaded
    }
}

fn is_unmeasured(class: &Class) -> bool {
    exceeds(class.call_rate * class.mean_stay, MAX_MEASURED_CALLS_PER_STAY)
        || exceeds(class.cv, MAX_MEASURED_CV)
}

/// Whether `value` is over `limit` by more than rounding, so that a case on the limit stays within it.
fn exceeds(value: f64, limit: f64) -> bool {
    value > limit * (1.0 + RELATIVE_ROUNDING_ERROR)
}
