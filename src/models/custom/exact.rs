//! The long-run metrics, from the chance of each state.

use super::Chain;
use super::graph::MAX_STATES;
use crate::error::{Error, Result};
use crate::math::chain::stationary;
use crate::models::Answer;

impl Chain {
    pub fn exact(&self) -> Result<Answer> {
        let too_large = |limit: String| {
            Error::too_large(format!("the chain {limit}; `simulate` has no such limit"))
        };
        let graph = self.recurrent(MAX_STATES)?.ok_or_else(|| {
            too_large(format!("reaches more than the limit of {MAX_STATES} states, or of 3e7 states times transitions"))
        })?;
        let chances = stationary(&graph.rates)?;
        let (declaration, mut state) = (&self.declaration, self.start.clone());
        let mut sums = vec![0.0; declaration.metrics.len()];
        for (&code, chance) in graph.codes.iter().zip(chances) {
            self.decode(code, &mut state);
            for transition in
                declaration.transitions.iter().filter(|transition| !transition.costs.is_empty())
            {
                let rate = self.rate(transition, &state)?;
                for (metric, cost) in transition.costs.iter().filter(|_| rate > 0.0) {
                    sums[*metric] += chance * rate * self.amount(cost, &state)?;
                }
            }
            for (metric, value) in &declaration.averages {
                sums[*metric] += chance * self.amount(value, &state)?;
            }
        }
        Ok(Answer {
            metrics: declaration.metrics.iter().copied().zip(sums).collect(),
            warnings: Vec::new(),
        })
    }
}
