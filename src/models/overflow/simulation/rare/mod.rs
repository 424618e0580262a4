//! Importance sampling for a register that is seldom full. Its cost does not grow as that gets rarer.
//!
//! A record is lost only while the area is *crowded*: it has at least as many users as there are records.
//! Take a window of time, and let T be the crowded time in it and Y any loss that starts in it, such as the
//! number of displaced visits. Each history is drawn conditional on being crowded at one instant, and the
//! instant is drawn in proportion to the probability of being crowded then. The likelihood ratio of such a
//! history is `T/E[T]`, and Y = 0 wherever T = 0. So
//!
//! ```text
//! E[Y] = E*[ Y · E[T] / T ]
//! ```
//!
//! where E* is the mean over the conditioned histories.
//!
//! The conditioning is easy because arrivals are Poisson. The visits that cover the instant are independent
//! of all the others. Their number is drawn from a truncated Poisson distribution, and the others are drawn
//! as usual. This uses the distribution of the population, and no formula for the register.

mod crowding;
mod history;

pub(super) use crowding::Crowding;
use history::History;

use super::super::Overflow;
use super::arrivals::Arrivals;
use super::ledger::{Ledger, Sums};
use crate::sim::random::Random;
use crate::sim::{Process, Tally};

/// The histories that each replication plays before the first round is sized.
const PILOT_HISTORIES: f64 = 8.0;

/// One replication: a sequence of independent histories, and the weighted sums of their losses.
pub(super) struct Sampler<'a> {
    model: &'a Overflow,
    arrivals: &'a Arrivals<'a>,
    crowding: &'a Crowding,
    /// For each part, the expected time, visits and calls of one window. They are the denominators.
    expected: &'a [Sums],
    history: Option<History<'a>>,
    random: Random,
    ledger: Ledger<'a>,
    /// The histories in the sums.
    histories: f64,
    /// For each part, the visits that were simulated, without weights.
    visits: Vec<u64>,
}

impl<'a> Sampler<'a> {
    pub fn new(
        model: &'a Overflow,
        arrivals: &'a Arrivals<'a>,
        crowding: &'a Crowding,
        expected: &'a [Sums],
        random: Random,
    ) -> Self {
        Self {
            model,
            arrivals,
            crowding,
            expected,
            history: None,
            random,
            ledger: Ledger::new(&model.load, expected.len(), true),
            histories: 0.0,
            visits: vec![0; expected.len()],
        }
    }

    fn start_history(&mut self) {
        let random = self.random.branch();
        let parts = self.expected.len();
        self.history = Some(History::new(self.model, self.arrivals, self.crowding, parts, random));
    }

    /// Adds the losses of the history that has ended, with the weight `E[T]/T`.
    fn finish_history(&mut self) {
        let Some(history) = self.history.take() else { return };
        // T can be 0 only by rounding.
        let weight = if history.crowded_time > 0.0 {
            self.crowding.expected_time / history.crowded_time
        } else {
            0.0
        };
        for (part, (seen, expected)) in history.ledger.parts.iter().zip(self.expected).enumerate() {
            let sums = &mut self.ledger.parts[part];
            sums.time += expected.time;
            sums.visits += expected.visits;
            sums.calls += expected.calls;
            sums.time_overflowing += weight * seen.time_overflowing;
            sums.displaced += weight * seen.displaced;
            sums.affected += weight * seen.affected;
            sums.missed_calls += weight * seen.missed_calls;
            self.visits[part] += seen.visits as u64;
        }
        self.histories += 1.0;
    }
}

impl Process for Sampler<'_> {
    fn step(&mut self) {
        let Some(history) = &mut self.history else { return self.start_history() };
        if !history.step() {
            self.finish_history();
        }
    }

    /// Each history has its own warm-up. This one only sets the length of the first round.
    fn warm_up_progress(&self) -> f64 {
        self.histories / PILOT_HISTORIES
    }

    fn is_between_cycles(&self) -> bool {
        self.history.is_none()
    }

    fn clear(&mut self) {
        self.ledger.clear();
        self.visits.fill(0);
        self.histories = 0.0;
    }

    fn parts(&self) -> usize {
        self.expected.len()
    }

    fn tallies(&self, part: usize) -> Vec<Tally> {
        // A history stands for 1/P(crowded) windows of plain simulation, nearly all without a loss.
        let trials = self.histories * self.crowding.window_length() / self.crowding.expected_time;
        self.ledger.tallies(part, trials)
    }

    fn samples(&self, part: usize) -> u64 {
        self.visits[part]
    }
}
