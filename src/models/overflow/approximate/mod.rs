//! A mean-field approximation of α and β, which neither paper has. Time is in mean stays.
//!
//! `derivation.md` in this folder derives it, and every equation number in these files refers to that
//! page. `calibration.rs` has every constant that was fitted or chosen as a heuristic.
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
    /// A fast estimate of α and β for any rules, classes, stays and profile. In samples of random
    /// registers, nearly all their complements were within a factor of 1.5 of the simulation's, or of
    /// the factor that a warning gave. That is no bound: `docs/validation.md` has the exceptions.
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
        if let Some(case) = hard_case {
            self.add_safety_margin(case, &mut chances, parts);
        }
        let by_part = chances.displaced.into_iter().zip(chances.affected);
        Ok(by_part.map(|(displaced, affected)| metrics(displaced, affected, hard_case)).collect())
    }

    fn add_safety_margin(&self, case: HardCase, chances: &mut FailureChances, parts: usize) {
        match case {
            // Records are then evicted nearly in order of arrival, which the chain blurs.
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

/// The metrics of one part of the period. A part in which no visit starts has none.
fn metrics(displaced: f64, affected: f64, hard_case: Option<HardCase>) -> OverflowChances {
    if displaced.is_nan() {
        return OverflowChances::empty();
    }
    OverflowChances {
        warnings: hard_case.map(HardCase::warning).into_iter().collect(),
        ..OverflowChances::of_visits(displaced, affected)
    }
}
