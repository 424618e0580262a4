//! An approximation of α and β, which neither paper has. Time is in mean stays.
//!
//! The law of the population says how often a record must be taken away (`losses`), and in how
//! large a `burst`. Classes with shorter stays add to that (`scales`, `fast_tiers`). The mean users in
//! each state of a visit say whose record it is (`states`, `hand`, `balance`). The same chain, run
//! backward, then gives the chance that a newcomer comes to harm. A profile is stepped through
//! (`timeline`), and steady load is one endless step.

mod accuracy;
mod backlog;
mod balance;
mod burst;
mod calibration;
mod congestion;
mod dips;
mod fast_tiers;
mod hand;
mod losses;
mod phases;
mod release;
mod scales;
mod states;
mod step_load;
mod target;
mod timeline;
mod waiting;

use accuracy::HardCase;
use balance::{Balance, Care};
use calibration::SAFETY_ODDS_FACTOR;
use hand::Hand;
use phases::Chain;
use states::{Harm, Step};
use timeline::{TimeStep, Timeline};

use super::load::Class;
use super::population::Population;
use super::rules::Rules;
use super::{Overflow, OverflowChances, Policy};
use crate::error::{Error, Result};

/// A steady answer is smooth enough to search along. In a profile each step's error is made good by
/// the next.
const STEADY: Care = Care { tolerance: 1e-10, rounds: 60 };
const PASSING: Care = Care { tolerance: 0.02, rounds: 5 };

/// The period is led into for this many times the area's memory, but for no more steps than this.
const LEAD_IN: f64 = 8.0;
const MOST_LEAD_STEPS: usize = 6000;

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

    /// The same for the visits that start in each of so many parts of the period.
    pub(super) fn approximate_parts(&self, parts: usize) -> Result<Vec<OverflowChances>> {
        if self.rules.policy == Policy::Reject && self.load.period.is_none() {
            return Err(Error::not_applicable("`reject` needs no approximation"));
        }
        let (corner, [mut displaced, mut affected]) =
            (self.hard_case(), self.harms(self.rules, parts));
        // A chance grows as its odds do, so that it stays under 1.
        let lean = |chance: &mut f64| {
            *chance *= SAFETY_ODDS_FACTOR / (1.0 + (SAFETY_ODDS_FACTOR - 1.0) * *chance)
        };
        match corner {
            // Such records go nearly in order of arrival, which the chain blurs.
            Some(HardCase::EvenStays) => {
                let [in_order, _] = self.harms(Rules { policy: Policy::Fifo, ..self.rules }, parts);
                displaced.iter_mut().zip(in_order).for_each(|(own, other)| *own = own.max(other));
            }
            Some(HardCase::UnequalCallRates) => affected.iter_mut().for_each(lean),
            Some(HardCase::Unmeasured) => displaced.iter_mut().chain(&mut affected).for_each(lean),
            Some(HardCase::UnequalStays) | None => {}
        }
        let chances = |(displaced, affected): (f64, f64)| match displaced.is_nan() {
            true => OverflowChances::empty(),
            false => OverflowChances {
                warnings: corner.iter().map(|corner| corner.warning()).collect(),
                ..OverflowChances::of_visits(displaced, affected)
            },
        };
        Ok(displaced.into_iter().zip(affected).map(chances).collect())
    }

    /// For each part, the chances that a visit is displaced, and that it is affected.
    fn harms(&self, rules: Rules, parts: usize) -> [Vec<f64>; 2] {
        let load = &self.load;
        let chains: Vec<Chain> = load
            .classes
            .iter()
            .map(|class| Chain::new(class, &load.classes, rules.policy))
            .collect();
        let timeline = Timeline::new(self, rules);
        let mut balance = Balance::new(load, &chains, rules);
        let mean_rates: Vec<f64> =
            load.classes.iter().map(|class| self.users * class.arrival_rate()).collect();
        let steady_step = timeline.steady_step();
        let steady = balance.step(&steady_step.load, &mean_rates, STEADY);
        let steps = match load.period.zip(Population::of(load)) {
            None => vec![(steady_step, steady)],
            Some((period, population)) => {
                let timeline = timeline.steps(period, &population, parts);
                let mut step = |stretch: &TimeStep| {
                    let rate = |(rate, class): (&f64, &Class)| rate * class.profile[stretch.slice];
                    let rates: Vec<f64> = mean_rates.iter().zip(&load.classes).map(rate).collect();
                    balance.step(&stretch.load, &rates, PASSING)
                };
                let lead = self.lead(timeline.iter().rev().cycle());
                let skipped = timeline.len() - lead % timeline.len();
                let hands: Vec<Hand> = timeline
                    .iter()
                    .cycle()
                    .skip(skipped)
                    .take(lead + timeline.len())
                    .map(&mut step)
                    .collect();
                timeline.into_iter().zip(hands.into_iter().skip(lead)).collect()
            }
        };
        [Harm::Displacement, Harm::MissedCall]
            .map(|harm| self.chances_of(harm, rules, &chains, &steps, parts))
    }

    /// How many of these steps it takes to forget how they began.
    fn lead<'a>(&self, steps: impl Iterator<Item = &'a TimeStep>) -> usize {
        let needed = if self.load.period.is_some() { LEAD_IN * self.load.memory() } else { 0.0 };
        let passed =
            steps.scan(0.0, |time, stretch| Some(std::mem::replace(time, *time + stretch.length)));
        passed.take(MOST_LEAD_STEPS).take_while(|&time| time < needed).count()
    }

    /// For each part, the chance of a harm to the visits that start in it: NaN if none does.
    fn chances_of(
        &self,
        harm: Harm,
        rules: Rules,
        chains: &[Chain],
        steps: &[(TimeStep, Hand)],
        parts: usize,
    ) -> Vec<f64> {
        let mut sums = vec![(0.0, 0.0); parts];
        let usual = Hand::mean(steps.iter().map(|(stretch, hand)| (stretch.length, *hand)));
        let lead = self.lead(steps.iter().map(|step| &step.0).cycle());
        for (class, chain) in self.load.classes.iter().zip(chains) {
            let mut chances = states::empty(chain);
            Step { chain, rules, hand: &usual, pace: 0.0 }.backward(harm, &mut chances);
            for index in (0..steps.len() + lead).rev() {
                let (stretch, hand) = &steps[index % steps.len()];
                let hand = &hand.seen_by(rules.policy, chain).hand;
                let chance = Step { chain, rules, hand, pace: stretch.load.inverse_dt }
                    .backward(harm, &mut chances);
                if index < steps.len() {
                    let visits =
                        stretch.length * class.arrival_rate() * class.profile[stretch.slice];
                    sums[stretch.part] =
                        (sums[stretch.part].0 + visits * chance, sums[stretch.part].1 + visits);
                }
            }
        }
        sums.into_iter().map(|(harmed, visits)| harmed / visits).collect()
    }
}
