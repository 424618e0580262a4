//! Calls and moves played out on the two counters and the replica.

use super::Replication;
use crate::math::residence::Stay;
use crate::sim::random::Random;
use crate::sim::{Estimates, Moves, Process, REPLICATIONS, Simulation, Tally, replicate};

const WARM_UP_WINDOWS: f64 = 30.0;

/// Stays of set lengths can keep in step with the windows for ever, so that a run would see only one
/// of the ways in which the two can lie. After about this many windows the moves start afresh.
const WINDOWS_IN_STEP: usize = 1000;

impl Replication {
    /// Simulates the process, event by event.
    pub fn simulate(&self, settings: &Simulation) -> Estimates {
        replicate(settings, REPLICATIONS, |index, mut random| Zone {
            model: self,
            mover: Moves::new(&self.stays, self.move_rate, &mut random),
            random,
            // Copies that start apart show a replica that is slow to settle as a wide interval.
            // Without calls none is ever placed.
            has_replica: index % 2 == 1 && self.call_rate > 0.0,
            calls: 0,
            moves: 0,
            into_window: 0.0,
            sums: Sums::default(),
        })
    }
}

struct Zone<'a> {
    model: &'a Replication,
    random: Random,
    mover: Moves<'a>,
    has_replica: bool,
    calls: u64,
    moves: u64,
    into_window: f64,
    sums: Sums,
}

#[derive(Default)]
struct Sums {
    time: f64,
    windows: f64,
    calls: f64,
    moves: f64,
    local_calls: f64,
    replica_updates: f64,
}

impl Zone<'_> {
    /// Calls per move in this window, once there have been enough events to go by.
    fn lcmr(&self) -> Option<f64> {
        (self.calls + self.moves > self.model.thresholds.min_events)
            .then(|| self.calls as f64 / self.moves as f64)
    }
}

impl Process for Zone<'_> {
    fn step(&mut self) {
        let (model, rule) = (self.model, self.model.thresholds);
        let (wait, is_move) = self.mover.race(model.call_rate, &mut self.random);
        self.sums.time += wait;
        self.into_window += wait;
        if self.into_window >= model.window {
            self.into_window %= model.window;
            self.sums.windows += 1.0;
            (self.calls, self.moves) = (0, 0);
            let can_lock = matches!(model.stays, Stay::Deterministic | Stay::Empirical(_));
            if can_lock && self.random.below(WINDOWS_IN_STEP) == 0 {
                self.mover = Moves::new(&model.stays, model.move_rate, &mut self.random);
            }
        }
        if !is_move {
            self.sums.calls += 1.0;
            self.sums.local_calls += f64::from(self.has_replica);
            self.calls += 1;
            self.has_replica |= self.lcmr().is_some_and(|lcmr| lcmr > rule.replicate_above);
        } else {
            self.sums.moves += 1.0;
            self.sums.replica_updates += f64::from(self.has_replica);
            self.moves += 1;
            self.has_replica &= !self.lcmr().is_some_and(|lcmr| lcmr < rule.delete_below);
        }
    }

    fn warm_up_progress(&self) -> f64 {
        self.sums.windows / WARM_UP_WINDOWS
    }

    fn clear(&mut self) {
        self.sums = Sums::default();
    }

    fn tallies(&self, _: usize) -> Vec<Tally> {
        let (model, sums) = (self.model, &self.sums);
        let (lookup, update) = (model.lookup_cost, model.update_cost);
        let far_lookup = lookup * (model.distance + 1.0);
        let far_calls = sums.calls - sums.local_calls;
        let hopper =
            sums.local_calls * lookup + far_calls * far_lookup + sums.replica_updates * update;
        let always = sums.calls * lookup + sums.moves * update;
        // A kind of event that cannot happen cannot have gone unseen.
        let call_step = if model.call_rate > 0.0 { far_lookup } else { 0.0 };
        let step = call_step.max(if model.move_rate > 0.0 { update } else { 0.0 });
        let mut tallies = vec![
            Tally::mean("never_cost", sums.calls * far_lookup, sums.time, call_step),
            Tally::mean("always_cost", always, sums.time, step),
        ];
        if model.call_rate > 0.0 {
            let trials = sums.calls.min(sums.windows);
            tallies.push(Tally::share("local_lookup_share", sums.local_calls, sums.calls, trials));
        }
        tallies.push(Tally::mean(
            "hopper_cost",
            hopper,
            sums.time,
            if model.call_rate > 0.0 { step } else { 0.0 },
        ));
        tallies
    }

    fn samples(&self, _: usize) -> u64 {
        self.sums.calls as u64
    }
}
