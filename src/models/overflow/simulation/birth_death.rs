//! The M/M/∞ queue, simulated by its jump chain: steady arrivals, and exponential stays of one mean.
//!
//! With n users present and an arrival rate of N, the next event comes at rate N + n. It is an arrival with
//! probability N/(N + n), and otherwise a uniformly chosen user leaves. So no departure needs to be queued.

use crate::sim::random::Random;

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub time: f64,
    /// For an arrival this is uniform from minus the rate of arrivals up to 0. For a departure it is from 0
    /// up to the number present, and its whole part is the index of the user who leaves.
    pub choice: f64,
}

pub(super) struct BirthDeath {
    arrival_rate: f64,
    /// The number present before the next step.
    population: f64,
    pub next: Step,
}

impl BirthDeath {
    pub fn new(arrival_rate: f64, population: usize, random: &mut Random) -> Self {
        let next = Step { time: 0.0, choice: 0.0 };
        let mut process = Self { arrival_rate, population: population as f64, next };
        process.draw(random);
        process
    }

    /// Returns the next step. The one after it is drawn now, so that the processor knows which kind that is
    /// without waiting for this one's records.
    #[inline(always)]
    pub fn take(&mut self, random: &mut Random) -> Step {
        let step = self.next;
        // One more for an arrival and one fewer for a departure, without a branch.
        self.population -= 1f64.copysign(step.choice);
        self.draw(random);
        step
    }

    #[inline(always)]
    fn draw(&mut self, random: &mut Random) {
        let total_rate = self.arrival_rate + self.population;
        self.next.choice = random.uniform() * total_rate - self.arrival_rate;
        self.next.time += random.exponential() / total_rate;
    }
}
