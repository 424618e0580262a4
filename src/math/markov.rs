//! Continuous-time Markov chains with few neighbours per state.
//!
//! Both solvers take each pivot as a sum of rates, not as a difference, so probabilities of 1e-200
//! come out with all their digits.

const REACH: usize = 3;

/// An absorbing chain whose transitions skip at most `REACH` states. Every state must have a way
/// out.
pub(crate) struct Absorbing(Vec<State>);

#[derive(Clone, Copy, Default)]
struct State {
    /// The rates to the states from `REACH` below to `REACH` above.
    to: [f64; 2 * REACH + 1],
    hit: f64,
    miss: f64,
}

impl State {
    fn outflow(&self) -> f64 {
        self.to[..REACH].iter().sum::<f64>() + self.hit + self.miss
    }
}

impl Absorbing {
    pub fn new(states: usize) -> Self {
        Self(vec![State::default(); states])
    }

    /// Adds a transition to the state `step` further on. One that leaves the chain's ends is
    /// dropped.
    pub fn transition(&mut self, from: usize, step: isize, rate: f64) {
        if from.checked_add_signed(step).is_some_and(|to| to < self.0.len()) {
            self.0[from].to[REACH.wrapping_add_signed(step)] += rate;
        }
    }

    /// Adds absorption in the outcome of interest (`hit`), and in the other.
    pub fn absorb(&mut self, from: usize, hit: f64, miss: f64) {
        self.0[from].hit += hit;
        self.0[from].miss += miss;
    }

    /// From each state, the chance of ending in a hit.
    pub fn hit_probabilities(mut self) -> Vec<f64> {
        for last in (0..self.0.len()).rev() {
            let removed = self.0[last];
            for gap in 1..=REACH.min(last) {
                let state = &mut self.0[last - gap];
                let share = state.to[REACH + gap] / removed.outflow();
                state.hit += share * removed.hit;
                state.miss += share * removed.miss;
                for below in 0..REACH {
                    state.to[below + gap] += share * removed.to[below];
                }
            }
        }
        let mut chances: Vec<f64> = Vec::with_capacity(self.0.len());
        for state in &self.0 {
            let lower = state.to[..REACH].iter().rev().zip(chances.iter().rev());
            let onward: f64 = lower.map(|(rate, chance)| rate * chance).sum();
            chances.push((state.hit + onward) / state.outflow());
        }
        chances
    }
}

/// A birth-death chain with a way out of every rung, solved for the time spent on each rung given
/// the flow into it. The top rung is left to the caller, who may feed it from elsewhere.
#[derive(Default)]
pub(crate) struct Ladder {
    up: f64,
    /// For each rung but the top: 1/pivot, and the rate of steps down onto it.
    rungs: Vec<(f64, f64)>,
    /// The rate at which the top rung is left downward, never to be regained.
    pub leak: f64,
}

impl Ladder {
    /// Sets the rates: `up` and `exit` for all rungs but the top, and `downs` from the second up.
    pub fn set(&mut self, up: f64, exit: f64, downs: impl Iterator<Item = f64>) {
        let mut leak = 0.0;
        self.rungs.clear();
        self.rungs.extend(downs.map(|down| {
            let lost = exit + leak;
            let inverse = 1.0 / (up + lost);
            leak = down * lost * inverse;
            (inverse, down)
        }));
        (self.up, self.leak) = (up, leak);
    }

    /// Passes inflows upward, and returns the flow that reaches the top rung.
    pub fn gather(&self, flows: &mut [f64]) -> f64 {
        let mut carried = 0.0;
        for (flow, (inverse, _)) in flows.iter_mut().zip(&self.rungs) {
            *flow += carried;
            carried = *flow * (self.up * inverse);
        }
        carried + flows[self.rungs.len()]
    }

    /// Turns gathered flows into times spent, given the time spent on the top rung.
    pub fn spread(&self, flows: &mut [f64], top: f64) {
        let mut above = top;
        flows[self.rungs.len()] = top;
        for (flow, (inverse, down)) in flows.iter_mut().zip(&self.rungs).rev() {
            above = *flow * inverse + above * (down * inverse);
            *flow = above;
        }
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
        let mut chain = Absorbing::new(100);
        for state in 0..100 {
            chain.transition(state, 1, 1.0);
            chain.transition(state, -1, 10.0);
        }
        chain.absorb(0, 0.0, 10.0);
        chain.absorb(99, 1.0, 0.0);
        assert_relative_eq!(
            chain.hit_probabilities()[0],
            9e-101,
            max_relative = 1e-12,
            epsilon = 0.0
        );
    }
}
