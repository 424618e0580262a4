//! A mean-field approximation of α, the chance that a visit is never without a record, and of β, the
//! chance that every call of a visit finds a record. The method is this project's own.
//!
//! `derivation.md` in this folder derives it. The equation numbers in these files refer to that page,
//! and its table of symbols gives each symbol's name in the code. Time is in mean stays.
//! `calibration.rs` has every constant that was fitted or chosen as a heuristic.
//!
//! | step | sections | files |
//! |---|---|---|
//! | the M/G/∞ population in each time step | 1, 2 | `timeline`, `step_load`, `congestion` |
//! | how often a record is lost | 3 | `waiting`, `losses`, `release`, `dips` |
//! | what classes with shorter stays add | 4 | `scales`, `fast_tiers`, `backlog` |
//! | the bursts that evictions come in | 5 | `burst`, `target` |
//! | one visit as a Markov chain | 6, 7 | `chain`, `states`, `eviction` |
//! | whose record is lost, by fixed-point iteration | 8, 9 | `forward`, `intensity`, `fixed_point` |
//! | the chance that a newcomer's visit fails | 10 | `backward`, `passes` |
//! | the stated error | 11 | `accuracy` |
//!
//! This file adds the safety margins of section 11, which raise the odds of a chance v:
//!
//! ```text
//! v ← c₁₁·v/(1 + (c₁₁ − 1)·v)                                            (59)
//! ```

mod accuracy;
mod backlog;
mod backward;
mod burst;
mod calibration;
mod chain;
mod congestion;
mod dips;
mod eviction;
mod fast_tiers;
mod fixed_point;
mod forward;
mod intensity;
mod losses;
mod passes;
mod release;
mod scales;
mod states;
mod step_load;
mod target;
mod timeline;
mod waiting;

use accuracy::HardCase;
use calibration::SAFETY_ODDS_FACTOR;
use passes::FailureChances;

use super::rules::Rules;
use super::{Overflow, OverflowChances, Policy};
use crate::error::{Error, Result};

impl Overflow {
    /// A fast estimate of α and β for any rules, classes, stays and profile. For nearly all of the
    /// random registers that were sampled, 1 − α and 1 − β agreed with simulation to a factor of 1.5, or
    /// to the larger factor that a warning stated. That is not a bound: `docs/validation.md` has the
    /// exceptions.
    ///
    /// # Errors
    /// Under `reject` with steady load, which [`Overflow::exact`] solves.
    pub fn approximate(&self) -> Result<OverflowChances> {
        Ok(self.approximate_parts(1)?.pop().unwrap_or_else(OverflowChances::empty))
    }

    /// Estimates α and β for the visits that start in each part of the period.
    pub(super) fn approximate_parts(&self, parts: usize) -> Result<Vec<OverflowChances>> {
        if self.rules.policy == Policy::Reject && self.load.period.is_none() {
            return Err(Error::not_applicable("`reject` needs no approximation"));
        }
        let hard_case = self.hard_case();
        let mut chances = FailureChances::of(self, self.rules, parts);
        if let Some(case) = hard_case.filter(|case| case.has_safety_margin(self.rules.policy)) {
            self.add_safety_margin(case, &mut chances, parts);
        }
        let warning = hard_case.map(|case| case.warning(self.rules.policy));
        let by_part = chances.displaced.into_iter().zip(chances.affected);
        Ok(by_part
            .map(|(displaced, affected)| metrics(displaced, affected, warning.clone()))
            .collect())
    }

    /// Raises 1 − α (`displaced`) or 1 − β (`affected`) where the hard case calls for it.
    fn add_safety_margin(&self, case: HardCase, chances: &mut FailureChances, parts: usize) {
        match case {
            // With stays of nearly one length, records are evicted nearly in order of arrival. The chain
            // blurs that order, so 1 − α is made at least that of `fifo`.
            HardCase::EvenStays => {
                let fifo_rules = Rules { policy: Policy::Fifo, ..self.rules };
                let fifo = FailureChances::of(self, fifo_rules, parts);
                for (chance, fifo_chance) in chances.displaced.iter_mut().zip(fifo.displaced) {
                    *chance = chance.max(fifo_chance);
                }
            }
            HardCase::UnequalCallRates => raise_odds(&mut chances.affected),
            HardCase::Unmeasured => {
                raise_odds(&mut chances.displaced);
                raise_odds(&mut chances.affected);
            }
            // This case gets only its warning.
            HardCase::UnequalStays => {}
        }
    }
}

/// Equation (59). Raising the odds, and not the chance itself, keeps each chance under 1.
fn raise_odds(chances: &mut [f64]) {
    for chance in chances {
        *chance *= SAFETY_ODDS_FACTOR / (1.0 + (SAFETY_ODDS_FACTOR - 1.0) * *chance);
    }
}

/// The metrics of one part of the period, from 1 − α (`displaced`) and 1 − β (`affected`). Both are NaN
/// if no visit starts in the part, which then has no metrics.
fn metrics(displaced: f64, affected: f64, warning: Option<String>) -> OverflowChances {
    if displaced.is_nan() {
        return OverflowChances::empty();
    }
    OverflowChances {
        warnings: warning.into_iter().collect(),
        ..OverflowChances::of_visits(displaced, affected)
    }
}
