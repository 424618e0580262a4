//! A discrete-event simulation of one user's moves, the calls from one zone, and that zone's replica.

use super::Replication;

use crate::sim::random::Random;
use crate::sim::{Estimates, Moves, Process, REPLICATIONS, Simulation, Tally, replicate};

const WARM_UP_WINDOWS: f64 = 30.0;

/// Deterministic or empirical stays can stay in phase with the windows for ever, so that a replication
/// would sample only one phase. The moves therefore restart at a random phase, on average once in
/// this many windows.
const MEAN_WINDOWS_PER_PHASE: usize = 1000;

impl Replication {
    /// Simulates the process, event by event.
    pub fn simulate(&self, settings: &Simulation) -> Estimates {
        replicate(settings, REPLICATIONS, |index, mut random| CallingZone {
            model: self,
            mobility: Moves::new(&self.stays, self.move_rate, &mut random),
            random,
            // Half of the replications start with a replica, so that slow mixing shows as a wide
            // confidence interval. Without calls, a replica is never placed.
            has_replica: index % 2 == 1 && self.call_rate > 0.0,
            window_calls: 0,
            window_moves: 0,
            time_in_window: 0.0,
            sums: Sums::default(),
        })
    }
}

/// One replication.
struct CallingZone<'a> {
    model: &'a Replication,
    random: Random,
    mobility: Moves<'a>,
    has_replica: bool,
    window_calls: u64,
    window_moves: u64,
    time_in_window: f64,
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

impl CallingZone<'_> {
    /// The local call-to-mobility ratio of this window, once it has had more than `min_events` events.
    fn lcmr(&self) -> Option<f64> {
        (self.window_calls + self.window_moves > self.model.thresholds.min_events)
            .then(|| self.window_calls as f64 / self.window_moves as f64)
    }

    /// Starts the window in which the current event falls. Windows with no event are skipped.
    fn start_window(&mut self) {
        let model = self.model;
        self.time_in_window %= model.window;
        self.sums.windows += 1.0;
        self.window_calls = 0;
        self.window_moves = 0;
        let can_phase_lock = model.stays.is_discrete();
        if can_phase_lock && self.random.below(MEAN_WINDOWS_PER_PHASE) == 0 {
            self.mobility = Moves::new(&model.stays, model.move_rate, &mut self.random);
        }
    }

    fn handle_call(&mut self) {
        self.sums.calls += 1.0;
        self.sums.local_calls += f64::from(self.has_replica);
        self.window_calls += 1;
        let places = self.lcmr().is_some_and(|lcmr| lcmr > self.model.thresholds.replicate_above);
        self.has_replica |= places;
    }

    fn handle_move(&mut self) {
        self.sums.moves += 1.0;
        self.sums.replica_updates += f64::from(self.has_replica);
        self.window_moves += 1;
        let deletes = self.lcmr().is_some_and(|lcmr| lcmr < self.model.thresholds.delete_below);
        self.has_replica &= !deletes;
    }
}

impl Process for CallingZone<'_> {
    fn step(&mut self) {
        let (wait, is_move) = self.mobility.race(self.model.call_rate, &mut self.random);
        self.sums.time += wait;
        self.time_in_window += wait;
        if self.time_in_window >= self.model.window {
            self.start_window();
        }
        if is_move {
            self.handle_move();
        } else {
            self.handle_call();
        }
    }

    fn warm_up_progress(&self) -> f64 {
        self.sums.windows / WARM_UP_WINDOWS
    }

    fn clear(&mut self) {
        self.sums = Sums::default();
    }

    fn tallies(&self, _: usize) -> Vec<Tally> {
        let model = self.model;
        let sums = &self.sums;
        let remote_call_cost = model.lookup_cost * (model.distance + 1.0);
        let remote_calls = sums.calls - sums.local_calls;
        let never_cost = sums.calls * remote_call_cost;
        let always_cost = sums.calls * model.lookup_cost + sums.moves * model.update_cost;
        let hopper_cost = sums.local_calls * model.lookup_cost
            + remote_calls * remote_call_cost
            + sums.replica_updates * model.update_cost;

        // Upper bounds on what one event adds to each sum, which allow for events that the run
        // happened not to see. A kind of event whose rate is 0 needs no such allowance.
        let has_calls = model.call_rate > 0.0;
        let max_call_cost = if has_calls { remote_call_cost } else { 0.0 };
        let max_move_cost = if model.move_rate > 0.0 { model.update_cost } else { 0.0 };
        let max_event_cost = max_call_cost.max(max_move_cost);
        let max_hopper_event_cost = if has_calls { max_event_cost } else { 0.0 };

        let mut tallies = vec![
            Tally::mean("never_cost", never_cost, sums.time, max_call_cost),
            Tally::mean("always_cost", always_cost, sums.time, max_event_cost),
        ];
        if has_calls {
            let trials = sums.calls.min(sums.windows);
            tallies.push(Tally::share("local_lookup_share", sums.local_calls, sums.calls, trials));
        }
        tallies.push(Tally::mean("hopper_cost", hopper_cost, sums.time, max_hopper_event_cost));
        tallies
    }

    fn samples(&self, _: usize) -> u64 {
        self.sums.calls as u64
    }
}
