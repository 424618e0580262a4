//! A discrete-event simulation of one user's moves and calls, and of VLR failures. Both schemes see
//! the same moves and calls, and each has failures of its own.

use super::Forwarding;
use crate::sim::random::Random;
use crate::sim::{Estimates, Moves, Process, REPLICATIONS, Simulation, Tally, replicate};

/// Every call resets both pointer chains, so a warm-up of a few calls is enough.
const WARM_UP_CALLS: f64 = 10.0;

impl Forwarding {
    /// Simulates the process, event by event.
    pub fn simulate(&self, settings: &Simulation) -> Estimates {
        replicate(settings, REPLICATIONS, |_, mut random| User {
            model: self,
            mobility: Moves::new(&self.stays, 1.0 / self.cmr, &mut random),
            random,
            schemes: [1, 2].map(|paths| Scheme {
                paths,
                moves: 0,
                is_faulty: false,
                sums: Sums::default(),
            }),
            moves: 0.0,
            calls: 0.0,
        })
    }
}

/// One replication. Time is scaled so that the call rate is 1.
struct User<'a> {
    model: &'a Forwarding,
    random: Random,
    mobility: Moves<'a>,
    /// Scheme 1 (bypass) and scheme 2 (two-path).
    schemes: [Scheme; 2],
    moves: f64,
    calls: f64,
}

struct Scheme {
    /// The number of pointer chains that the scheme keeps: 1 or 2.
    paths: u32,
    /// Moves since the HLR last pointed at the user.
    moves: u32,
    is_faulty: bool,
    sums: Sums,
}

#[derive(Default)]
struct Sums {
    move_cost: f64,
    first_attempt_cost: f64,
    recovery_cost: f64,
    faults: f64,
}

impl Sums {
    fn find_cost(&self) -> f64 {
        self.first_attempt_cost + self.recovery_cost
    }

    fn total_cost(&self) -> f64 {
        self.move_cost + self.find_cost()
    }
}

impl Scheme {
    /// The length of the pointer chain, ⌊moves/paths⌋. A shift is faster than the division.
    fn chain_length(&self) -> f64 {
        f64::from(self.moves >> (self.paths - 1))
    }

    /// Every VLR on the chain can fail; a second failure changes nothing.
    fn failure_rate(&self, model: &Forwarding) -> f64 {
        if self.is_faulty { 0.0 } else { (self.chain_length() + 1.0) * model.failures_per_call }
    }

    fn reset(&mut self) {
        self.moves = 0;
        self.is_faulty = false;
    }

    fn on_move(&mut self, model: &Forwarding) {
        self.moves += 1;
        if self.moves == self.paths * model.chain_limit {
            self.sums.move_cost += model.is41_move_cost;
            self.reset();
        } else {
            self.sums.move_cost += f64::from(self.paths) * model.pointer_cost;
        }
    }

    fn on_call(&mut self, model: &Forwarding) {
        let find_cost = model.is41_find_cost + model.traverse_cost * self.chain_length();
        self.sums.first_attempt_cost += find_cost;
        if self.is_faulty {
            self.sums.faults += 1.0;
            self.sums.recovery_cost += if self.paths == 1 { model.bypass_cost } else { find_cost };
        }
        self.reset();
    }
}

impl Process for User<'_> {
    fn step(&mut self) {
        let model = self.model;
        let [scheme1_failure_rate, scheme2_failure_rate] =
            self.schemes.each_ref().map(|scheme| scheme.failure_rate(model));
        let failure_rate = scheme1_failure_rate + scheme2_failure_rate;
        match self.mobility.event_before_move(failure_rate + 1.0, &mut self.random) {
            Some(drawn) if drawn < failure_rate => {
                let failed = usize::from(drawn >= scheme1_failure_rate);
                self.schemes[failed].is_faulty = true;
            }
            Some(_) => {
                self.calls += 1.0;
                for scheme in &mut self.schemes {
                    scheme.on_call(model);
                }
            }
            None => {
                self.moves += 1.0;
                for scheme in &mut self.schemes {
                    scheme.on_move(model);
                }
            }
        }
    }

    fn warm_up_progress(&self) -> f64 {
        self.calls / WARM_UP_CALLS
    }

    fn clear(&mut self) {
        self.moves = 0.0;
        self.calls = 0.0;
        for scheme in &mut self.schemes {
            scheme.sums = Sums::default();
        }
    }

    fn tallies(&self, _: usize) -> Vec<Tally> {
        let model = self.model;
        let calls = self.calls;
        let [scheme1, scheme2] = self.schemes.each_ref().map(|scheme| &scheme.sums);
        let is41_cost = self.moves * model.is41_move_cost + calls * model.is41_find_cost;
        let plain_cost = scheme1.move_cost + scheme1.first_attempt_cost;
        let scheme1_cost = scheme1.total_cost();
        let scheme2_cost = scheme2.total_cost();

        // Upper bounds on what one event adds to each sum.
        let max_move_cost = model.is41_move_cost.max(2.0 * model.pointer_cost);
        let max_attempt_cost =
            model.is41_find_cost + model.traverse_cost * f64::from(model.chain_limit);
        let max_find_cost = 2.0 * max_attempt_cost + model.bypass_cost;
        let max_event_cost = max_move_cost.max(max_find_cost);
        let max_ratio_step = max_event_cost * (scheme1_cost / scheme2_cost).max(1.0);
        vec![
            Tally::mean("is41_cost", is41_cost, calls, model.is41_move_cost),
            Tally::mean("plain_cost", plain_cost, calls, max_event_cost),
            Tally::mean("scheme1_cost", scheme1_cost, calls, max_event_cost),
            Tally::mean("scheme2_cost", scheme2_cost, calls, max_event_cost),
            Tally::mean("cost_ratio", scheme1_cost, scheme2_cost, max_ratio_step),
            Tally::share("scheme1_fault_probability", scheme1.faults, calls, calls),
            Tally::share("scheme2_fault_probability", scheme2.faults, calls, calls),
            Tally::mean("scheme1_move_cost", scheme1.move_cost, calls, max_move_cost),
            Tally::mean("scheme1_find_cost", scheme1.find_cost(), calls, max_find_cost),
            Tally::mean("scheme2_move_cost", scheme2.move_cost, calls, max_move_cost),
            Tally::mean("scheme2_find_cost", scheme2.find_cost(), calls, max_find_cost),
        ]
    }

    fn samples(&self, _: usize) -> u64 {
        self.calls as u64
    }
}
