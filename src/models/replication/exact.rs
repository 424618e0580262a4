//! HOPPER under Poisson traffic, solved one window at a time.

use std::collections::VecDeque;

use super::{Replication, ReplicationCosts};
use crate::math::digits::TINY;
use crate::math::poisson;

/// Counts this much less likely than the first that decides add nothing to a sum.
const UNLIKELIEST: f64 = 1e-18;

/// The most events in a mean window that are worth following.
const MAX_EVENTS: f64 = 50_000.0;

/// Call counts less likely than this are dropped.
const NEGLIGIBLE: f64 = 1e-100;

/// Chances indexed by whether the window started with a replica, then by whether one is there now.
type Chances = [[f64; 2]; 2];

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
        let events = (self.call_rate + self.move_rate) * self.window;
        if events > MAX_EVENTS {
            costs.warnings.push(format!(
                "exact leaves out `local_lookup_share` and `hopper_cost` above the limit of \
                 {MAX_EVENTS} events in a `window`: use `simulate`"
            ));
            return costs;
        }
        let (held, ends) = self.one_window(events);
        let (placed, deleted) = (ends[0][1], ends[1][0]);
        // How a window starts is a chain of two states. The first window has no replica.
        let starts = if placed > 0.0 { [deleted, placed] } else { [1.0, 0.0] };
        let [without, with] = [0, 1].map(|now| starts[0] * held[0][now] + starts[1] * held[1][now]);
        let total = without + with;
        costs.local_lookup_share = Some(with / total);
        costs.hopper_cost =
            Some(with / total * costs.always_cost + without / total * costs.never_cost);
        costs
    }

    /// The events of a window that find each state, and the chance of ending in each.
    fn one_window(&self, events: f64) -> (Chances, Chances) {
        let mut after = self.after_each_event();
        let decisive = (self.thresholds.min_events + 1).min(poisson::highest(events, 0, TINY));
        let last = poisson::highest(events, decisive, UNLIKELIEST);
        let (mut seen, mut held, mut ends) =
            (Chances::default(), Chances::default(), Chances::default());
        for count in 0..=last {
            let (weight, now) = (poisson::pmf(events, count), after());
            for (start, state) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                // A window of `count` events showed them the states after 0..count events.
                held[start][state] += weight * seen[start][state];
                ends[start][state] += weight * now[start][state];
                seen[start][state] += now[start][state];
            }
        }
        (held, ends)
    }

    /// Gives the chances after 0, 1, 2, … events of a window, following the count C of calls.
    fn after_each_event(&self) -> impl FnMut() -> Chances {
        let rate = self.call_rate + self.move_rate;
        let (call, movement, rule) =
            (self.call_rate / rate, self.move_rate / rate, self.thresholds);
        let mut by_calls: VecDeque<Chances> = [[[1.0, 0.0], [0.0, 1.0]]].into();
        let (mut events, mut fewest_calls) = (0, 0);
        move || {
            events += 1;
            let (mut total, mut one_fewer) = (Chances::default(), Chances::default());
            by_calls.push_back(Chances::default());
            for (calls, chances) in (fewest_calls..).zip(&mut by_calls) {
                let lcmr = calls as f64 / (events - calls) as f64;
                let is_trusted = events > rule.min_events;
                let placed = usize::from(is_trusted && lcmr > rule.replicate_above);
                let kept = usize::from(!(is_trusted && lcmr < rule.delete_below));
                let same = std::mem::take(chances);
                for start in 0..2 {
                    chances[start][placed] += call * one_fewer[start][0];
                    chances[start][1] += call * one_fewer[start][1];
                    chances[start][0] += movement * same[start][0];
                    chances[start][kept] += movement * same[start][1];
                    total[start] = [0, 1].map(|state| total[start][state] + same[start][state]);
                }
                one_fewer = same;
            }
            let is_negligible = |chances: &mut Chances| chances[0][0] + chances[0][1] < NEGLIGIBLE;
            while by_calls.pop_front_if(is_negligible).is_some() {
                fewest_calls += 1;
            }
            while by_calls.pop_back_if(is_negligible).is_some() {}
            total
        }
    }
}
