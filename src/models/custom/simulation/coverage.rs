//! What a run has seen of a chain, and what it could have seen but did not.
//!
//! Replications that all miss a rare transition agree with each other, so their confidence interval is
//! narrow however much that transition matters.

use crate::error::Result;
use crate::formula::Evaluator;
use crate::input::names;
use crate::models::custom::Chain;
use crate::models::custom::cursor::{Cursor, Move};

/// A transition that was never taken is worth a warning if it applied at so many events. With fewer, it
/// is only that its states are rare.
const MIN_OPPORTUNITIES: u64 = 1000;

pub(super) struct Coverage {
    /// Each state's lowest and highest value since the start.
    extremes: Vec<(f64, f64)>,
    /// For each transition, how often it applied and how often it was taken.
    applied: Vec<u64>,
    taken: Vec<u64>,
}

impl Coverage {
    pub fn new(chain: &Chain) -> Self {
        let zeros = vec![0; chain.declaration.transitions.len()];
        let extremes = chain.start_state().iter().map(|&value| (value, value)).collect();
        Self { extremes, applied: zeros.clone(), taken: zeros }
    }

    pub fn record_choice(&mut self, moves: &[Move], chosen: &Move) {
        for own in moves {
            self.applied[own.transition] += 1;
        }
        self.taken[chosen.transition] += 1;
    }

    pub fn record_state(&mut self, state: &[f64]) {
        for ((lowest, highest), &value) in self.extremes.iter_mut().zip(state) {
            *lowest = lowest.min(value);
            *highest = highest.max(value);
        }
    }

    pub fn clear_counts(&mut self) {
        self.applied.fill(0);
        self.taken.fill(0);
    }

    /// The sum of the ranges that the states have covered.
    pub fn span(&self) -> f64 {
        self.extremes.iter().map(|(lowest, highest)| highest - lowest).sum()
    }

    fn has_changed(&self, state: usize) -> bool {
        self.extremes[state].0 < self.extremes[state].1
    }
}

/// A warning for each transition that the replications missed, given the state in which each ended.
pub(super) fn blind_spots(
    chain: &Chain,
    coverages: &[&Coverage],
    last_states: &[&[f64]],
) -> Vec<String> {
    let transitions = &chain.declaration.transitions;
    let never_taken = (0..transitions.len()).filter(|&number| {
        coverages.iter().all(|own| own.taken[number] == 0)
            && coverages.iter().map(|own| own.applied[number]).sum::<u64>() >= MIN_OPPORTUNITIES
    });
    let is_frozen = |state: usize| coverages.iter().all(|own| !own.has_changed(state));
    let thawing = last_states.iter().flat_map(|state| changing(chain, state, is_frozen)).flatten();
    let warning = |number: usize| {
        let transition = &transitions[number];
        let which = if transition.indices.is_empty() {
            "the transition"
        } else {
            "a transition of the family"
        };
        format!(
            "{which} on line {} applied but was never taken, so the intervals do not allow for what \
             it would do",
            transition.intensity.node.line()
        )
    };
    names::unique(never_taken.chain(thawing)).into_iter().map(warning).collect()
}

/// The transitions that would change, from this state, a value that has never changed. This finds a
/// rare member of a family whose other members are common.
fn changing(chain: &Chain, state: &[f64], is_frozen: impl Fn(usize) -> bool) -> Result<Vec<usize>> {
    let mut cursor = Cursor::new(chain, Evaluator::default());
    let mut moves = Vec::new();
    let mut after = state.to_vec();
    let mut found = Vec::new();
    cursor.enter(state);
    cursor.list_moves(|_| true, &mut moves)?;
    for own in &moves {
        cursor.destination(own, &mut after)?;
        if (0..state.len()).any(|at| after[at] != state[at] && is_frozen(at)) {
            found.push(own.transition);
        }
    }
    Ok(found)
}
