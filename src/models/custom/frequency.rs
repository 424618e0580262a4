//! How often an enabled transition fires, given its trigger.
//!
//! With w its weight, and W the total weight of the enabled transitions on the same clock:
//!
//! ```text
//! a transition with a rate              fires at that rate
//! on an exponential clock of mean m     fires at the rate (w / W) / m
//! on any other clock                    fires with probability w / W when the clock expires
//! ```

use super::declaration::Trigger;
use super::state_evaluator::EnabledTransition;
use crate::math::chain::Delay;

#[derive(Clone, Copy)]
pub(super) enum Frequency {
    /// The transition fires at this exponential rate.
    Rate(f64),
    /// The transition fires with this probability when its non-exponential clock expires.
    AtExpiry(f64),
}

/// Finds the frequencies of the transitions of one state after another.
pub(super) struct Frequencies<'a> {
    delays: &'a [Delay],
    /// The number and the total weight of each clock met so far in the current state.
    total_weights: Vec<(usize, f64)>,
}

impl<'a> Frequencies<'a> {
    pub fn new(delays: &'a [Delay]) -> Self {
        Self { delays, total_weights: Vec::new() }
    }

    /// Forgets the total weights of the previous state.
    #[inline]
    pub fn begin_state(&mut self) {
        self.total_weights.clear();
    }

    /// The frequency of `transition`, which is one of those `enabled` in the current state.
    #[inline]
    pub fn frequency(
        &mut self,
        transition: &EnabledTransition,
        enabled: &[EnabledTransition],
    ) -> Frequency {
        let Trigger::Clock(clock) = transition.trigger else {
            return Frequency::Rate(transition.intensity);
        };
        let probability = transition.intensity / self.total_weight(clock, enabled);
        let delay = &self.delays[clock];
        if delay.shape.is_exponential() {
            Frequency::Rate(probability / delay.mean)
        } else {
            Frequency::AtExpiry(probability)
        }
    }

    #[inline]
    fn total_weight(&mut self, clock: usize, enabled: &[EnabledTransition]) -> f64 {
        if let Some(&(_, total)) = self.total_weights.iter().find(|(known, _)| *known == clock) {
            return total;
        }
        let total = enabled
            .iter()
            .filter(|transition| transition.trigger == Trigger::Clock(clock))
            .map(|transition| transition.intensity)
            .sum();
        self.total_weights.push((clock, total));
        total
    }
}
