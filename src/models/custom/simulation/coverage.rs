//! Detects transitions that were enabled in a simulation but never fired.
//!
//! Replications that all miss a rare transition agree with each other, so their confidence interval is
//! narrow however much that transition matters.

use crate::error::Result;
use crate::formula::Evaluator;
use crate::input::names;
use crate::models::custom::chain::Chain;
use crate::models::custom::declaration::Transition;
use crate::models::custom::state_evaluator::{EnabledTransition, StateEvaluator};
use crate::models::custom::values::Bounds;

/// A transition that never fired draws a warning if it was enabled at least this many times. A lower
/// count shows only that the states that enable it are rare.
const MIN_TIMES_ENABLED: u64 = 1000;

/// The part of a chain that one replication has covered.
pub(super) struct Coverage {
    /// The lowest and highest value of each state variable so far, including the warm-up.
    observed_bounds: Vec<Bounds>,
    /// A count for each declared transition. The members of a family are counted together.
    times_enabled: Vec<u64>,
    times_fired: Vec<u64>,
}

impl Coverage {
    pub fn new(chain: &Chain) -> Self {
        let transition_count = chain.declaration.transitions.len();
        let observed_bounds =
            chain.initial_state().iter().map(|&value| Bounds { min: value, max: value }).collect();
        Self {
            observed_bounds,
            times_enabled: vec![0; transition_count],
            times_fired: vec![0; transition_count],
        }
    }

    pub fn record_firing(&mut self, enabled: &[EnabledTransition], fired: &EnabledTransition) {
        for transition in enabled {
            self.times_enabled[transition.number] += 1;
        }
        self.times_fired[fired.number] += 1;
    }

    pub fn record_state(&mut self, state: &[f64]) {
        for (bounds, &value) in self.observed_bounds.iter_mut().zip(state) {
            bounds.min = bounds.min.min(value);
            bounds.max = bounds.max.max(value);
        }
    }

    pub fn clear_counts(&mut self) {
        self.times_enabled.fill(0);
        self.times_fired.fill(0);
    }

    /// The sum of the widths of the ranges that the state variables have covered.
    pub fn total_span(&self) -> f64 {
        self.observed_bounds.iter().map(|bounds| bounds.max - bounds.min).sum()
    }
}

/// A warning for each transition that all the replications missed. `final_states` has the state in
/// which each replication ended.
pub(super) fn missed_transition_warnings(
    chain: &Chain,
    coverages: &[&Coverage],
    final_states: &[&[f64]],
) -> Vec<String> {
    let transitions = &chain.declaration.transitions;
    let mut missed: Vec<usize> = (0..transitions.len())
        .filter(|&number| was_often_enabled_but_never_fired(coverages, number))
        .collect();
    for state in final_states {
        missed.extend(transitions_changing_unvaried(chain, coverages, state).unwrap_or_default());
    }
    names::unique(missed).into_iter().map(|number| warning(&transitions[number])).collect()
}

fn was_often_enabled_but_never_fired(coverages: &[&Coverage], transition: usize) -> bool {
    let never_fired = coverages.iter().all(|coverage| coverage.times_fired[transition] == 0);
    let times_enabled = coverages.iter().map(|coverage| coverage.times_enabled[transition]);
    never_fired && times_enabled.sum::<u64>() >= MIN_TIMES_ENABLED
}

/// The transitions enabled in `state` that would change a variable that never varied in any
/// replication. This finds a rare member of a family whose other members are common.
fn transitions_changing_unvaried(
    chain: &Chain,
    coverages: &[&Coverage],
    state: &[f64],
) -> Result<Vec<usize>> {
    let mut evaluator = StateEvaluator::new(chain, Evaluator::default());
    let mut enabled = Vec::new();
    evaluator.set_state(state);
    evaluator.list_enabled(|_| true, &mut enabled)?;

    let mut successor = state.to_vec();
    let mut found = Vec::new();
    for transition in &enabled {
        evaluator.successor(transition, &mut successor)?;
        let mut changed =
            (0..state.len()).filter(|&variable| successor[variable] != state[variable]);
        if changed.any(|variable| never_varied(coverages, variable)) {
            found.push(transition.number);
        }
    }
    Ok(found)
}

fn never_varied(coverages: &[&Coverage], variable: usize) -> bool {
    coverages.iter().all(|coverage| !coverage.observed_bounds[variable].has_several_values())
}

fn warning(transition: &Transition) -> String {
    let subject =
        if transition.indices.is_empty() { "the transition" } else { "a transition of the family" };
    format!(
        "{subject} on line {} applied but was never taken, so the intervals do not allow for what it \
         would do",
        transition.intensity.node.line()
    )
}
