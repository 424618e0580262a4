//! One user's moves, calls and VLR failures, played out on both schemes at once.

use super::Forwarding;
use crate::sim::random::Random;
use crate::sim::{Estimates, Moves, Process, REPLICATIONS, Simulation, Tally, replicate};

/// Every call starts the chains afresh, so a few are enough.
const WARM_UP_CALLS: f64 = 10.0;

impl Forwarding {
    /// Simulates the process, event by event.
    pub fn simulate(&self, settings: &Simulation) -> Estimates {
        replicate(settings, REPLICATIONS, |_, mut random| User {
            model: self,
            mover: Moves::new(&self.stays, 1.0 / self.cmr, &mut random),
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

struct User<'a> {
    model: &'a Forwarding,
    random: Random,
    mover: Moves<'a>,
    schemes: [Scheme; 2],
    moves: f64,
    calls: f64,
}

struct Scheme {
    paths: u32,
    /// Moves since the HLR last pointed at the user.
    moves: u32,
    is_faulty: bool,
    sums: Sums,
}

#[derive(Default)]
struct Sums {
    move_cost: f64,
    first_try_cost: f64,
    recovery_cost: f64,
    faults: f64,
}

impl Scheme {
    fn length(&self) -> f64 {
        f64::from(self.moves >> (self.paths - 1))
    }

    /// Every VLR on the chain can fail; a second failure changes nothing.
    fn failure_rate(&self, model: &Forwarding) -> f64 {
        if self.is_faulty { 0.0 } else { (self.length() + 1.0) * model.failures_per_call }
    }

    fn reset(&mut self) {
        (self.moves, self.is_faulty) = (0, false);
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
        let walk = model.is41_find_cost + model.traverse_cost * self.length();
        self.sums.first_try_cost += walk;
        if self.is_faulty {
            self.sums.faults += 1.0;
            self.sums.recovery_cost += if self.paths == 1 { model.bypass_cost } else { walk };
        }
        self.reset();
    }
}

impl Process for User<'_> {
    fn step(&mut self) {
        let model = self.model;
        let [first, second] = self.schemes.each_ref().map(|scheme| scheme.failure_rate(model));
        match self.mover.event_before_move(first + second + 1.0, &mut self.random) {
            Some(drawn) if drawn < first + second => {
                self.schemes[usize::from(drawn >= first)].is_faulty = true
            }
            Some(_) => {
                self.calls += 1.0;
                self.schemes.iter_mut().for_each(|scheme| scheme.on_call(model));
            }
            None => {
                self.moves += 1.0;
                self.schemes.iter_mut().for_each(|scheme| scheme.on_move(model));
            }
        }
    }

    fn warm_up_progress(&self) -> f64 {
        self.calls / WARM_UP_CALLS
    }

    fn clear(&mut self) {
        (self.moves, self.calls) = (0.0, 0.0);
        self.schemes.iter_mut().for_each(|scheme| scheme.sums = Sums::default());
    }

    fn tallies(&self, _: usize) -> Vec<Tally> {
        let (model, calls) = (self.model, self.calls);
        let [one, two] = self.schemes.each_ref().map(|scheme| &scheme.sums);
        let find = |sums: &Sums| sums.first_try_cost + sums.recovery_cost;
        let total = |sums: &Sums| sums.move_cost + find(sums);
        let move_step = model.is41_move_cost.max(2.0 * model.pointer_cost);
        let longest_walk =
            model.is41_find_cost + model.traverse_cost * f64::from(model.chain_limit);
        let find_step = 2.0 * longest_walk + model.bypass_cost;
        let step = move_step.max(find_step);
        let is41 = self.moves * model.is41_move_cost + calls * model.is41_find_cost;
        let ratio_step = step * (total(one) / total(two)).max(1.0);
        vec![
            Tally::mean("is41_cost", is41, calls, model.is41_move_cost),
            Tally::mean("plain_cost", one.move_cost + one.first_try_cost, calls, step),
            Tally::mean("scheme1_cost", total(one), calls, step),
            Tally::mean("scheme2_cost", total(two), calls, step),
            Tally::mean("cost_ratio", total(one), total(two), ratio_step),
            Tally::share("scheme1_fault_probability", one.faults, calls, calls),
            Tally::share("scheme2_fault_probability", two.faults, calls, calls),
            Tally::mean("scheme1_move_cost", one.move_cost, calls, move_step),
            Tally::mean("scheme1_find_cost", find(one), calls, find_step),
            Tally::mean("scheme2_move_cost", two.move_cost, calls, move_step),
            Tally::mean("scheme2_find_cost", find(two), calls, find_step),
        ]
    }

    fn samples(&self, _: usize) -> u64 {
        self.calls as u64
    }
}
