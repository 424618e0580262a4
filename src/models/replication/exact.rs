//! HOPPER under Poisson calls and moves: the transient solution within one window of counts, and a
//! two-state Markov chain from window to window.
//!
//! A window has N events, where N is Poisson with mean (λc + λm)·T_m, and each is a call with
//! probability λc/(λc + λm). After n events, of which C were calls, the local call-to-mobility ratio
//! (LCMR) is C/(n − C). Once n > E_m, a call places the replica if the LCMR is above R_repl, and a
//! move deletes it if the LCMR is below R_del. A forward recursion over (n, C) gives `G_n[s][t]`, the
//! probability that the replica's state is t after n events of a window that started in state s.
//!
//! ```text
//! E[s][t] = Σ_n P(N = n)·G_n[s][t]              the window ends in state t                 (1)
//! V[s][t] = Σ_n P(N = n)·Σ_{k<n} G_k[s][t]      the mean number of events that find t      (2)
//! π[absent] : π[present] = E[present][absent] : E[absent][present]                         (3)
//! x       = Σ_s π[s]·V[s][present] / Σ_s Σ_t π[s]·V[s][t]                                  (4)
//! cost    = x·always_cost + (1−x)·never_cost                                               (5)
//! ```
//!
//! Equation (3) is the stationary distribution of the state in which a window starts. Calls and moves
//! see the same distribution, so x is both the share of local lookups and the share of moves that
//! update the replica.

use std::collections::VecDeque;

use super::{Replication, ReplicationCosts, Thresholds};
use crate::math::digits::TINY;
use crate::math::poisson;

/// The sums over n stop where P(N = n) falls to this fraction of its largest value among the counts
/// that are high enough to place or delete a replica.
const POISSON_TAIL_CUTOFF: f64 = 1e-18;

/// The limit on the mean number of events in a window, which bounds the work.
const MAX_MEAN_EVENTS: f64 = 50_000.0;

/// The recursion drops a count of calls whose probability is below this.
const MIN_CALL_COUNT_PROBABILITY: f64 = 1e-100;

/// The replica's two states, as indices.
const ABSENT: usize = 0;
const PRESENT: usize = 1;
const STATES: [usize; 2] = [ABSENT, PRESENT];

/// Indexed by the replica's state at the start of the window, and then by its current state.
type Matrix = [[f64; 2]; 2];

impl Replication {
    /// The paper's figures, with the share of local lookups and the cost of the process itself.
    /// Those two are left out above 50,000 events in a mean window, and unless stays are exponential.
    pub fn exact(&self) -> ReplicationCosts {
        let mut costs = self.published();
        if !self.stays.is_exponential() {
            let warning = "exact has `local_lookup_share` and `hopper_cost` only for exponential stays: `simulate` gives them";
            costs.warnings.push(warning.into());
            return costs;
        }
        let mean_events = (self.call_rate + self.move_rate) * self.window;
        if mean_events > MAX_MEAN_EVENTS {
            costs.warnings.push(format!(
                "exact leaves out `local_lookup_share` and `hopper_cost` above the limit of \
                 {MAX_MEAN_EVENTS} events in a `window`: use `simulate`"
            ));
            return costs;
        }
        let window = self.solve_window(mean_events);
        let with_replica = window.long_run_weight(PRESENT);
        let without_replica = window.long_run_weight(ABSENT);
        let total = without_replica + with_replica;
        // Equations (4) and (5).
        costs.local_lookup_share = Some(with_replica / total);
        costs.hopper_cost = Some(
            with_replica / total * costs.always_cost + without_replica / total * costs.never_cost,
        );
        costs
    }

    /// Equations (1) and (2).
    fn solve_window(&self, mean_events: f64) -> Window {
        let first_deciding_count = (self.thresholds.min_events + 1)
            .min(poisson::upper_truncation_point(mean_events, 0, TINY));
        let max_count =
            poisson::upper_truncation_point(mean_events, first_deciding_count, POISSON_TAIL_CUTOFF);
        let mut recursion = ForwardRecursion::new(self);
        let mut window = Window::default();
        // The sum of G_k over k < count.
        let mut visits = Matrix::default();
        for count in 0..=max_count {
            let probability = poisson::pmf(mean_events, count);
            let current = recursion.step();
            for start in STATES {
                for state in STATES {
                    window.visits[start][state] += probability * visits[start][state];
                    window.transitions[start][state] += probability * current[start][state];
                    visits[start][state] += current[start][state];
                }
            }
        }
        window
    }
}

/// What happens in one window.
#[derive(Default)]
struct Window {
    /// E, of equation (1).
    transitions: Matrix,
    /// V, of equation (2).
    visits: Matrix,
}

impl Window {
    /// A number proportional to the long-run share of events that find the replica in `state`.
    fn long_run_weight(&self, state: usize) -> f64 {
        let placed = self.transitions[ABSENT][PRESENT];
        let deleted = self.transitions[PRESENT][ABSENT];
        // Equation (3). The first window has no replica, so if none is ever placed there is none.
        let (starts_absent, starts_present) =
            if placed > 0.0 { (deleted, placed) } else { (1.0, 0.0) };
        starts_absent * self.visits[ABSENT][state] + starts_present * self.visits[PRESENT][state]
    }
}

/// The joint distribution of the replica's state and the count C of calls, after n events of a window.
struct ForwardRecursion {
    call_probability: f64,
    move_probability: f64,
    thresholds: Thresholds,
    /// n.
    events: u64,
    /// The probabilities for each count of calls, from `min_calls` up.
    by_calls: VecDeque<Matrix>,
    min_calls: u64,
}

impl ForwardRecursion {
    fn new(model: &Replication) -> Self {
        let event_rate = model.call_rate + model.move_rate;
        let identity = [[1.0, 0.0], [0.0, 1.0]];
        Self {
            call_probability: model.call_rate / event_rate,
            move_probability: model.move_rate / event_rate,
            thresholds: model.thresholds,
            events: 0,
            by_calls: [identity].into(),
            min_calls: 0,
        }
    }

    /// Returns G_n, and advances from n events to n + 1.
    fn step(&mut self) -> Matrix {
        let Self { call_probability, move_probability, thresholds, .. } = *self;
        self.events += 1;
        let events = self.events;
        let has_enough_events = events > thresholds.min_events;
        let mut marginal = Matrix::default();
        // A count of calls is reached by a call from the count below it, or by a move from itself.
        let mut before_call = Matrix::default();
        self.by_calls.push_back(Matrix::default());
        for (calls, next) in (self.min_calls..).zip(&mut self.by_calls) {
            let lcmr = calls as f64 / (events - calls) as f64;
            let call_places = has_enough_events && lcmr > thresholds.replicate_above;
            let move_deletes = has_enough_events && lcmr < thresholds.delete_below;
            let after_call = if call_places { PRESENT } else { ABSENT };
            let after_move = if move_deletes { ABSENT } else { PRESENT };
            let before_move = std::mem::take(next);
            for start in STATES {
                next[start][after_call] += call_probability * before_call[start][ABSENT];
                next[start][PRESENT] += call_probability * before_call[start][PRESENT];
                next[start][ABSENT] += move_probability * before_move[start][ABSENT];
                next[start][after_move] += move_probability * before_move[start][PRESENT];
                marginal[start][ABSENT] += before_move[start][ABSENT];
                marginal[start][PRESENT] += before_move[start][PRESENT];
            }
            before_call = before_move;
        }
        self.truncate_tails();
        marginal
    }

    fn truncate_tails(&mut self) {
        // Either row of a matrix sums to the probability of its count of calls.
        let is_negligible = |joint: &mut Matrix| {
            joint[ABSENT][ABSENT] + joint[ABSENT][PRESENT] < MIN_CALL_COUNT_PROBABILITY
        };
        while self.by_calls.pop_front_if(is_negligible).is_some() {
            self.min_calls += 1;
        }
        while self.by_calls.pop_back_if(is_negligible).is_some() {}
    }
}
