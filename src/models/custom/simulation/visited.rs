//! The states that one replication has visited, each with the values of its formulas.
//!
//! Most events are in a few states, so keeping those values spares most of the work. Once the table is
//! full, a further state is worked out afresh at each visit.

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::error::Result;
use crate::formula::Evaluator;
use crate::models::custom::Chain;
use crate::models::custom::cursor::{Cursor, Move};
use crate::models::custom::declaration::Trigger;

/// The most operations that sums, products and families may take in one event.
const MAX_OPERATIONS_PER_EVENT: f64 = 1e5;

/// The table is full when it has so many moves and values of states.
const MAX_ENTRIES: usize = 20_000;

/// The number of the state that is not kept.
const SCRATCH: usize = 0;

/// Metrics by their numbers, with an amount for each.
pub(super) type Amounts = SmallVec<[(usize, f64); 2]>;

#[derive(Default)]
pub(super) struct State {
    pub values: Vec<f64>,
    pub moves: Vec<Move>,
    /// The sum of the rates, and each clock's sum of weights.
    pub total_rate: f64,
    pub weights: Vec<f64>,
    pub averages: Amounts,
    /// For each move that has been taken, its costs and the number of the state that it leads to.
    outcomes: Vec<Option<(Amounts, usize)>>,
}

pub(super) struct Visited<'a> {
    chain: &'a Chain,
    cursor: Cursor<'a>,
    states: Vec<State>,
    numbers: HashMap<SmallVec<[i32; 8]>, usize>,
    entries: usize,
    next_values: Vec<f64>,
}

impl std::ops::Index<usize> for Visited<'_> {
    type Output = State;

    fn index(&self, number: usize) -> &State {
        &self.states[number]
    }
}

impl<'a> Visited<'a> {
    pub fn new(chain: &'a Chain) -> Self {
        Self {
            chain,
            cursor: Cursor::new(chain, Evaluator::with_limit(MAX_OPERATIONS_PER_EVENT)),
            states: vec![State::default()],
            numbers: HashMap::default(),
            entries: 0,
            next_values: chain.start_state().into(),
        }
    }

    /// The number of the start state. This must come before any move.
    pub fn start(&mut self) -> Result<usize> {
        self.visit_next()
    }

    /// Takes a state's move, calls `add` with each of its costs, and returns the next state's number.
    #[inline]
    pub fn take(
        &mut self,
        from: usize,
        chosen: usize,
        mut add: impl FnMut(usize, f64),
    ) -> Result<usize> {
        if let Some((costs, to)) = &self.states[from].outcomes[chosen] {
            costs.iter().for_each(|&(metric, cost)| add(metric, cost));
            return Ok(*to);
        }
        let (costs, to) = self.work_out(from, chosen)?;
        costs.iter().for_each(|&(metric, cost)| add(metric, cost));
        if from != SCRATCH && to != SCRATCH {
            self.states[from].outcomes[chosen] = Some((costs, to));
        }
        Ok(to)
    }

    fn work_out(&mut self, from: usize, chosen: usize) -> Result<(Amounts, usize)> {
        let state = &self.states[from];
        let mut costs = Amounts::new();
        self.cursor.evaluator.reset();
        if from != SCRATCH {
            self.cursor.enter(&state.values);
        }
        self.cursor.costs(&state.moves[chosen], |metric, cost| costs.push((metric, cost)))?;
        self.cursor.destination(&state.moves[chosen], &mut self.next_values)?;
        Ok((costs, self.visit_next()?))
    }

    /// The number of the state that has `next_values`. If it is the scratch state, the cursor is in it.
    fn visit_next(&mut self) -> Result<usize> {
        let key = self.next_values.iter().map(|&value| value as i32).collect();
        if let Some(&number) = self.numbers.get(&key) {
            return Ok(number);
        }
        if self.entries >= MAX_ENTRIES {
            return self.evaluate(SCRATCH).map(|()| SCRATCH);
        }
        let number = self.states.len();
        self.states.push(State::default());
        self.evaluate(number)?;
        self.numbers.insert(key, number);
        self.entries += self.states[number].moves.len() + self.next_values.len();
        Ok(number)
    }

    fn evaluate(&mut self, number: usize) -> Result<()> {
        let state = &mut self.states[number];
        state.values.clone_from(&self.next_values);
        self.cursor.evaluator.reset();
        self.cursor.enter(&state.values);
        self.cursor.list_moves(|_| true, &mut state.moves)?;
        state.outcomes.resize(state.moves.len(), None);
        state.averages.clear();
        self.cursor.averages(|metric, value| state.averages.push((metric, value)))?;
        state.total_rate = 0.0;
        state.weights.clear();
        state.weights.resize(self.chain.delays.len(), 0.0);
        for own in &state.moves {
            match own.trigger {
                Trigger::Rate => state.total_rate += own.intensity,
                Trigger::Clock(clock) => state.weights[clock] += own.intensity,
            }
        }
        Ok(())
    }
}
