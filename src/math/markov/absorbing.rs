//! Absorption probabilities of a banded chain, by state reduction.
//!
//! The chain ends in one of two outcomes: a *hit*, which is the one of interest, or a *miss*. State
//! i has the rate q(i, j) to state j, and the rates hit(i) and miss(i) of absorption. The states
//! are eliminated from the last to the first. Eliminating k redirects the inflow from each i < k:
//!
//! ```text
//! exit(k)  = Σ_{j<k} q(k, j) + hit(k) + miss(k)                                       (1)
//! q(i, j) += q(i, k) · q(k, j) / exit(k),      and likewise hit(i) and miss(i)        (2)
//! ```
//!
//! The probabilities h of ending in a hit then follow, from the first state to the last:
//!
//! ```text
//! h(k) = (hit(k) + Σ_{j<k} q(k, j) · h(j)) / exit(k)                                  (3)
//! ```

/// A transition changes the state's number by at most this.
const BANDWIDTH: usize = 3;

/// An absorbing chain. Absorption must be reachable from every state.
pub(crate) struct AbsorbingChain {
    states: Vec<State>,
}

#[derive(Clone, Copy, Default)]
struct State {
    /// For state i, entry `BANDWIDTH + d` is q(i, i + d). The middle entry is never read.
    rates: [f64; 2 * BANDWIDTH + 1],
    hit_rate: f64,
    miss_rate: f64,
}

impl State {
    /// The rates to the earlier states, the nearest last.
    fn rates_to_earlier(&self) -> &[f64] {
        &self.rates[..BANDWIDTH]
    }

    /// Equation (1).
    fn exit_rate(&self) -> f64 {
        self.rates_to_earlier().iter().sum::<f64>() + self.hit_rate + self.miss_rate
    }

    /// Equation (2), where `self` is state i and `eliminated` is state i + `distance`.
    fn redirect(&mut self, eliminated: &Self, distance: usize) {
        let factor = self.rates[BANDWIDTH + distance] / eliminated.exit_rate();
        self.hit_rate += factor * eliminated.hit_rate;
        self.miss_rate += factor * eliminated.miss_rate;
        for (index, rate) in eliminated.rates_to_earlier().iter().enumerate() {
            self.rates[index + distance] += factor * rate;
        }
    }
}

impl AbsorbingChain {
    pub fn new(state_count: usize) -> Self {
        Self { states: vec![State::default(); state_count] }
    }

    /// Adds a transition to the state `from + offset`. It is dropped if there is no such state.
    pub fn add_transition(&mut self, from: usize, offset: isize, rate: f64) {
        if from.checked_add_signed(offset).is_some_and(|to| to < self.states.len()) {
            self.states[from].rates[BANDWIDTH.wrapping_add_signed(offset)] += rate;
        }
    }

    /// Adds to a state's two rates of absorption.
    pub fn add_absorption(&mut self, from: usize, hit_rate: f64, miss_rate: f64) {
        self.states[from].hit_rate += hit_rate;
        self.states[from].miss_rate += miss_rate;
    }

    /// The probability of ending in a hit, from each state.
    pub fn hit_probabilities(mut self) -> Vec<f64> {
        self.eliminate();
        self.back_substitute()
    }

    fn eliminate(&mut self) {
        for k in (0..self.states.len()).rev() {
            let eliminated = self.states[k];
            for distance in 1..=BANDWIDTH.min(k) {
                self.states[k - distance].redirect(&eliminated, distance);
            }
        }
    }

    /// Equation (3).
    fn back_substitute(&self) -> Vec<f64> {
        let mut probabilities: Vec<f64> = Vec::with_capacity(self.states.len());
        for state in &self.states {
            let earlier = state.rates_to_earlier().iter().rev().zip(probabilities.iter().rev());
            let indirect_hit_rate: f64 =
                earlier.map(|(rate, probability)| rate * probability).sum();
            probabilities.push((state.hit_rate + indirect_hit_rate) / state.exit_rate());
        }
        probabilities
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;

    #[test]
    fn gamblers_ruin_keeps_its_digits() {
        // One step up for every ten down: from state i the top is reached with (10^(i+1) −
        // 1)/(10^101 − 1).
        let mut chain = AbsorbingChain::new(100);
        for state in 0..100 {
            chain.add_transition(state, 1, 1.0);
            chain.add_transition(state, -1, 10.0);
        }
        chain.add_absorption(0, 0.0, 10.0);
        chain.add_absorption(99, 1.0, 0.0);
        assert_relative_eq!(
            chain.hit_probabilities()[0],
            9e-101,
            max_relative = 1e-12,
            epsilon = 0.0
        );
    }
}
