//! The long-run metrics, from the share of the time in each state and how often clocks expire there.

use super::Chain;
use super::cursor::Cursor;
use super::declaration::{Transition, Trigger};
use super::graph::{ConcurrentClocks, Frequency, Graph, MAX_STATES, TotalWeights};
use crate::error::{Error, ErrorKind, Result};
use crate::formula::Evaluator;
use crate::math::chain::LongRun;
use crate::models::Answer;
use crate::progress::Stage;

/// The shares of the progress that go to listing the states, and to solving for them.
const EXPLORING_SHARE: f64 = 0.2;
const SOLVING_SHARE: f64 = 0.75;

impl Chain {
    pub fn exact(&self, stage: &Stage) -> Result<Answer> {
        let graph = self.recurrent(
            MAX_STATES,
            ConcurrentClocks::Refuse,
            &stage.split_off(EXPLORING_SHARE),
        )?;
        let long_run = graph.chain.long_run(&self.delays, &stage.split_off(SOLVING_SHARE));
        let values = self.metrics(&graph, &long_run.map_err(|error| self.locate(error))?)?;
        Ok(Answer {
            metrics: self.declaration.metrics.iter().cloned().zip(values).collect(),
            warnings: self.warning_of(&graph).into_iter().collect(),
        })
    }

    /// The solver's one fault of the input is a loop of clocks that take no time.
    fn locate(&self, error: Error) -> Error {
        let instant = self.delays.iter().position(|delay| delay.mean == 0.0);
        match instant.filter(|_| error.kind() == ErrorKind::Input) {
            Some(clock) => error.at(self.declaration.clocks[clock].key.place()),
            None => error,
        }
    }

    /// The warning for a closed class that is one state.
    pub fn warning_of(&self, graph: &Graph) -> Option<String> {
        let mut state = self.start_state().to_vec();
        graph.decode(0, &mut state);
        if graph.len() == 1 { self.absorption_warning(&state) } else { None }
    }

    fn metrics(&self, graph: &Graph, long_run: &LongRun) -> Result<Vec<f64>> {
        // The transitions on a clock share its expiries, so even one with no cost counts.
        let matters = |own: &Transition| !own.costs.is_empty() || own.trigger != Trigger::Rate;
        let mut sums = vec![0.0; self.declaration.metrics.len()];
        let mut cursor = Cursor::new(self, Evaluator::default());
        let mut state = self.start_state().to_vec();
        let mut moves = Vec::new();
        let mut total_weights = TotalWeights::default();
        for (number, &share) in long_run.shares.iter().enumerate() {
            graph.decode(number, &mut state);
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
