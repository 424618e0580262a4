//! A cache of the states that one replication has visited, each with the values of its formulas.
//!
//! Most events occur in a few states, so the cache saves most of the evaluation. Nothing is evicted.
//! Once the cache is full, any other state is evaluated at each visit, into one scratch entry.

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::error::Result;
use crate::formula::Evaluator;
use crate::models::custom::chain::Chain;
use crate::models::custom::declaration::Trigger;
use crate::models::custom::state_evaluator::{EnabledTransition, StateEvaluator};

/// The most operations that sums, products and families may take in one event.
const MAX_OPERATIONS_PER_EVENT: f64 = 1e5;

/// The cache is full when the enabled transitions and the variables of its states add up to this.
const MAX_SIZE: usize = 20_000;

/// The position of the scratch entry. While the current state is there, the evaluator is in that
/// state too.
const SCRATCH: usize = 0;

/// Pairs of a metric's number and an amount.
pub(super) type Rewards = SmallVec<[(usize, f64); 2]>;

#[derive(Default)]
pub(super) struct EvaluatedState {
    /// The value of each state variable.
    pub values: Vec<f64>,
    pub enabled: Vec<EnabledTransition>,
    /// The sum of the rates of the enabled transitions that are not on a clock.
    pub total_rate: f64,
    /// For each clock, the sum of the weights of its enabled transitions.
    pub clock_weights: Vec<f64>,
    pub rate_rewards: Rewards,
    /// The outcome of each enabled transition, once it has fired and if both its states are cached.
    outcomes: Vec<Option<Outcome>>,
}

/// The result of firing a transition.
#[derive(Clone)]
struct Outcome {
    impulse_rewards: Rewards,
    /// The position of the next state in the cache.
    successor: usize,
}

impl Outcome {
    #[inline]
    fn pay_rewards(&self, mut add_reward: impl FnMut(usize, f64)) {
        for &(metric, amount) in &self.impulse_rewards {
            add_reward(metric, amount);
        }
    }
}

pub(super) struct StateCache<'a> {
    chain: &'a Chain,
    evaluator: StateEvaluator<'a>,
    states: Vec<EvaluatedState>,
    /// The position in `states` of each cached state, keyed by the values of its variables.
    positions: HashMap<SmallVec<[i32; 8]>, usize>,
    /// The count towards [`MAX_SIZE`].
    size: usize,
    /// The values of the state that is about to be entered.
    next_values: Vec<f64>,
}

impl std::ops::Index<usize> for StateCache<'_> {
    type Output = EvaluatedState;

    fn index(&self, position: usize) -> &EvaluatedState {
        &self.states[position]
    }
}

impl<'a> StateCache<'a> {
    pub fn new(chain: &'a Chain) -> Self {
        Self {
            chain,
            evaluator: StateEvaluator::new(chain, Evaluator::with_limit(MAX_OPERATIONS_PER_EVENT)),
            states: vec![EvaluatedState::default()],
            positions: HashMap::default(),
            size: 0,
            next_values: chain.initial_state().into(),
        }
    }

    /// Returns the position of the initial state. It must be called before any transition fires.
    pub fn insert_initial_state(&mut self) -> Result<usize> {
        self.find_or_insert_next()
    }

    /// Fires the enabled transition `chosen` of the state at the position `from`. It calls
    /// `add_reward` with each impulse reward, and returns the position of the next state.
    #[inline]
    pub fn fire(
        &mut self,
        from: usize,
        chosen: usize,
        add_reward: impl FnMut(usize, f64),
    ) -> Result<usize> {
        if let Some(outcome) = &self.states[from].outcomes[chosen] {
            outcome.pay_rewards(add_reward);
            return Ok(outcome.successor);
        }
        let outcome = self.evaluate_outcome(from, chosen)?;
        outcome.pay_rewards(add_reward);
        let successor = outcome.successor;
        if from != SCRATCH && successor != SCRATCH {
            self.states[from].outcomes[chosen] = Some(outcome);
        }
        Ok(successor)
    }

    fn evaluate_outcome(&mut self, from: usize, chosen: usize) -> Result<Outcome> {
        let state = &self.states[from];
        self.evaluator.reset_operation_count();
        if from != SCRATCH {
            self.evaluator.set_state(&state.values);
        }
        let fired = &state.enabled[chosen];
        let mut impulse_rewards = Rewards::new();
        self.evaluator
            .impulse_rewards(fired, |metric, amount| impulse_rewards.push((metric, amount)))?;
        self.evaluator.successor(fired, &mut self.next_values)?;
        Ok(Outcome { impulse_rewards, successor: self.find_or_insert_next()? })
    }

    /// The position of the state that has `next_values`, which is evaluated unless it is cached.
    fn find_or_insert_next(&mut self) -> Result<usize> {
        let key = self.next_values.iter().map(|&value| value as i32).collect();
        if let Some(&position) = self.positions.get(&key) {
            return Ok(position);
        }
        if self.size >= MAX_SIZE {
            self.evaluate_next_into(SCRATCH)?;
            return Ok(SCRATCH);
        }
        let position = self.states.len();
        self.states.push(EvaluatedState::default());
        self.evaluate_next_into(position)?;
        self.positions.insert(key, position);
        self.size += self.states[position].enabled.len() + self.next_values.len();
        Ok(position)
    }

    /// Evaluates the state that has `next_values`, reusing the buffers of the entry at `position`.
    fn evaluate_next_into(&mut self, position: usize) -> Result<()> {
        let state = &mut self.states[position];
        state.values.clone_from(&self.next_values);
        self.evaluator.reset_operation_count();
        self.evaluator.set_state(&state.values);
        self.evaluator.list_enabled(|_| true, &mut state.enabled)?;
        state.outcomes.resize(state.enabled.len(), None);

        state.rate_rewards.clear();
        self.evaluator.rate_rewards(|metric, amount| state.rate_rewards.push((metric, amount)))?;

        state.total_rate = 0.0;
        state.clock_weights.clear();
        state.clock_weights.resize(self.chain.delays.len(), 0.0);
        for transition in &state.enabled {
            match transition.trigger {
                Trigger::Rate => state.total_rate += transition.intensity,
                Trigger::Clock(clock) => state.clock_weights[clock] += transition.intensity,
            }
        }
        Ok(())
    }
}
