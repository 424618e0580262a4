//! The states that a chain can reach, and those that it ends up among.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::Chain;
use crate::error::{Error, Result};
use crate::math::chain::{Disconnected, Rates, closed_class};

pub(super) const MAX_STATES: usize = 2_000_000;

/// The most states times transitions.
const MAX_STEPS: usize = 30_000_000;

/// The states in the order in which a search from the start meets them, which keeps neighbours near.
pub(super) struct Graph {
    /// Each state's values, as the digits of one number.
    pub codes: Vec<u128>,
    pub rates: Rates,
}

impl Chain {
    fn sizes(&self) -> impl DoubleEndedIterator<Item = (usize, f64, u128)> {
        let size = |(index, &(from, to)): (usize, &(f64, f64))| {
            (self.first() + index, from, (to - from) as u64 as u128 + 1)
        };
        self.ranges.iter().enumerate().map(size)
    }

    fn encode(&self, state: &[f64]) -> u128 {
        self.sizes().fold(0, |code, (slot, from, size)| {
            code * size + u128::from((state[slot] - from) as u32)
        })
    }

    pub fn decode(&self, mut code: u128, state: &mut [f64]) {
        for (slot, from, size) in self.sizes().rev() {
            state[slot] = from + f64::from((code % size) as u32);
            code /= size;
        }
    }

    /// The states that the chain keeps to in the long run; `None` if it reaches more than `most`.
    pub fn recurrent(&self, most: usize) -> Result<Option<Graph>> {
        let Some(graph) = self.reachable(most)? else { return Ok(None) };
        let class = closed_class(&[&graph.rates]);
        if let Err(Disconnected([last, other])) = class {
            let [a, b] = [last, other].map(|index| {
                let mut state = self.start.clone();
                self.decode(graph.codes[index], &mut state);
                self.describe(&state)
            });
            let message = format!(
                "the chain has several closed classes: neither of the states ({a}) and ({b}) leads to the other"
            );
            let error =
                Error::new(message).help("add a transition that starts it again, however rare");
            return Err(self
                .declaration
                .states
                .iter()
                .take(1)
                .fold(error, |error, state| error.at(state.ends[0].node.place())));
        }
        let kept = class.unwrap_or_default();
        let rates = graph.rates.restricted_to(&kept);
        Ok(Some(Graph { codes: kept.iter().map(|&state| graph.codes[state]).collect(), rates }))
    }

    fn reachable(&self, most: usize) -> Result<Option<Graph>> {
        if self.sizes().try_fold(1u128, |product, (.., size)| product.checked_mul(size)).is_none() {
            return Ok(None);
        }
        let transitions = &self.declaration.transitions;
        let most = most.min(MAX_STEPS / transitions.len().max(1));
        let (mut graph, mut numbers) =
            (Graph { codes: vec![0], rates: Rates::default() }, HashMap::from_iter([(0, 0)]));
        let (mut state, mut after, mut steps) =
            (self.start.clone(), self.start.clone(), Vec::new());
        while let Some(&code) = graph.codes.get(graph.rates.len()) {
            self.decode(code, &mut state);
            for transition in transitions {
                let rate = self.rate(transition, &state)?;
                if rate == 0.0 {
                    continue;
                }
                self.take(transition, &state, &mut after)?;
                match numbers.entry(self.encode(&after)) {
                    Entry::Occupied(known) if *known.key() == code => {}
                    Entry::Occupied(known) => steps.push((*known.get(), rate)),
                    Entry::Vacant(new) => {
                        graph.codes.push(*new.key());
                        steps.push((*new.insert(graph.codes.len() as u32 - 1), rate));
                    }
                }
            }
            graph.rates.push(steps.drain(..));
            if graph.codes.len() > most {
                return Ok(None);
            }
        }
        Ok(Some(graph))
    }
}
