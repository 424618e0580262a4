//! The long-run metrics, from the share of the time in each state and how often clocks expire there.

use super::Chain;
use super::cursor::Cursor;
use super::declaration::{Transition, Trigger};
use super::graph::{ConcurrentClocks, Frequency, Graph, MAX_STATES, TotalWeights};
use crate::error::Result;
use crate::formula::Evaluator;
use crate::math::chain::LongRun;
use crate::models::Answer;

impl Chain {
    pub fn exact(&self) -> Result<Answer> {
        let graph = self.recurrent(MAX_STATES, ConcurrentClocks::Refuse)?;
        let values = self.metrics(&graph, &graph.chain.long_run(&self.delays)?)?;
        Ok(Answer {
            metrics: self.declaration.metrics.iter().copied().zip(values).collect(),
            warnings: self.warning_of(&graph).into_iter().collect(),
        })
    }

    /// The warning for a closed class that is one state.
    pub fn warning_of(&self, graph: &Graph) -> Option<String> {
        let &[code] = &graph.codes[..] else { return None };
        let mut state = self.start_state().to_vec();
        self.decode(code, &mut state);
        self.absorption_warning(&state)
    }

    fn metrics(&self, graph: &Graph, long_run: &LongRun) -> Result<Vec<f64>> {
        // The transitions on a clock share its expiries, so even one with no cost counts.
        let matters = |own: &Transition| !own.costs.is_empty() || own.trigger != Trigger::Rate;
        let mut sums = vec![0.0; self.declaration.metrics.len()];
        let mut cursor = Cursor::new(self, Evaluator::default());
        let mut state = self.start_state().to_vec();
        let mut moves = Vec::new();
        let mut total_weights = TotalWeights::default();
        for (number, (&code, &share)) in graph.codes.iter().zip(&long_run.shares).enumerate() {
            self.decode(code, &mut state);
            cursor.enter(&state);
            cursor.list_moves(matters, &mut moves)?;
            total_weights.clear();
            for chosen in &moves {
                let rate = match self.frequency(chosen, &mut total_weights, &moves) {
                    Frequency::Rate(rate) => share * rate,
                    Frequency::AtExpiry(part) => long_run.expiry_rates[number] * part,
                };
                cursor.costs(chosen, |metric, cost| sums[metric] += rate * cost)?;
            }
            cursor.averages(|metric, value| sums[metric] += share * value)?;
        }
        Ok(sums)
    }
}
