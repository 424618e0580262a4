//! The states that a chain can reach, and those that it ends up among.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::Chain;
use crate::error::{Error, Result};
use crate::math::stationary::{Lists, Rates};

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
        let (count, mut sources) = (graph.codes.len(), Vec::with_capacity(graph.rates.items()));
        (0..count).for_each(|from| {
            sources.extend(graph.rates.get(from).iter().map(|&(to, _)| (to, from as u32)))
        });
        sources.sort_unstable();
        let (mut backward, mut rest) = (Lists::new(), &sources[..]);
        for to in 0..count as u32 {
            let own = rest.iter().take_while(|source| source.0 == to).count();
            backward.push(rest.split_off(..own).into_iter().flatten().map(|&(_, from)| (from, ())));
        }
        // Once all that leads to the earlier states is set aside, the last one left leads nowhere else.
        let mut seen = vec![false; count];
        let last =
            (0..count).filter(|&state| flood(&backward, state, &mut seen)).fold(0, usize::max);
        if last == 0 {
            return Ok(Some(graph));
        }
        seen.fill(false);
        flood(&backward, last, &mut seen);
        if let Some(other) = seen.iter().position(|&leads_there| !leads_there) {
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
        seen.fill(false);
        flood(&graph.rates, last, &mut seen);
        let kept: Vec<usize> = (0..count).filter(|&state| seen[state]).collect();
        let mut rates = Rates::new();
        let renumbered = |&(to, rate): &(u32, f64)| {
            (kept.partition_point(|&state| state < to as usize) as u32, rate)
        };
        kept.iter().for_each(|&state| rates.push(graph.rates.get(state).iter().map(renumbered)));
        Ok(Some(Graph { codes: kept.iter().map(|&state| graph.codes[state]).collect(), rates }))
    }

    fn reachable(&self, most: usize) -> Result<Option<Graph>> {
        if self.sizes().try_fold(1u128, |product, (.., size)| product.checked_mul(size)).is_none() {
            return Ok(None);
        }
        let transitions = &self.declaration.transitions;
        let most = most.min(MAX_STEPS / transitions.len().max(1));
        let (mut graph, mut numbers) =
            (Graph { codes: vec![0], rates: Rates::new() }, HashMap::from_iter([(0, 0)]));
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

/// Marks all that the steps lead to from `start`, and returns whether that was not yet marked.
fn flood<T>(steps: &Lists<(u32, T)>, start: usize, seen: &mut [bool]) -> bool {
    if std::mem::replace(&mut seen[start], true) {
        return false;
    }
    let mut open = vec![start];
    while let Some(state) = open.pop() {
        let next = steps.get(state).iter().map(|(to, _)| *to as usize);
        open.extend(next.filter(|&to| !std::mem::replace(&mut seen[to], true)));
    }
    true
}
