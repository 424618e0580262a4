//! The state space of a chain and its generator, built by a breadth-first reachability search from
//! the initial state, and then restricted to the closed class.

use super::chain::Chain;
use super::declaration::Trigger;
use super::frequency::{Frequencies, Frequency};
use super::numbering::{MixedRadix, Numbering};
use super::state_evaluator::{EnabledTransition, StateEvaluator};
use crate::error::{Error, Result};
use crate::formula::Evaluator;
use crate::input::names;
use crate::math::chain::{ClockedChain, Disconnected, closed_class};
use crate::progress::Stage;

/// The most enabled transitions, summed over all the states.
const MAX_TOTAL_TRANSITIONS: usize = 50_000_000;

const STATES_PER_PROGRESS_REPORT: usize = 1 << 14;

/// States are numbered in breadth-first order, which gives neighbouring states nearby numbers.
pub(super) struct StateSpace {
    mixed_radix: MixedRadix,
    /// The code of each state, indexed by its number.
    codes: Vec<u128>,
    /// The rates of the generator, with each state's clock and the transitions at its expiry.
    pub transitions: ClockedChain,
}

/// What the search does in a state where several non-exponential clocks run.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ConcurrentClocks {
    Refuse,
    /// Continue, provided that each of them can be the first to expire. The result then has the
    /// right states and transitions, but not the right probabilities.
    Allow,
}

impl StateSpace {
    /// The recurrent states of a chain. It fails if more than `max_states` states are reachable, or
    /// if they hold more than one closed class.
    pub fn recurrent(
        chain: &Chain,
        max_states: usize,
        concurrent_clocks: ConcurrentClocks,
        stage: &Stage,
    ) -> Result<Self> {
        let reachable =
            ReachabilitySearch::new(chain, concurrent_clocks)?.run(max_states, stage)?;
        let class = closed_class(&reachable.transitions.matrices())
            .map_err(|Disconnected(states)| reachable.several_classes_error(chain, states))?;
        if class.len() == reachable.codes.len() {
            return Ok(reachable);
        }
        Ok(Self {
            codes: class.iter().map(|&state| reachable.codes[state]).collect(),
            transitions: reachable.transitions.restricted_to(&class),
            mixed_radix: reachable.mixed_radix,
        })
    }

    /// Sets `state` to the values of the state with this number.
    pub fn decode(&self, number: usize, state: &mut [f64]) {
        self.mixed_radix.decode(self.codes[number], state);
    }

    /// The warning if the closed class is a single absorbing state. There is none if the bounds of
    /// the variables allow no other state.
    pub fn absorption_warning(&self, chain: &Chain) -> Option<String> {
        let allows_other_states = chain.bounds.iter().any(|bounds| bounds.has_several_values());
        if self.codes.len() != 1 || !allows_other_states {
            return None;
        }
        let state = self.state(chain, 0);
        let subject = if state == chain.initial_state() { "the start state" } else { "the state" };
        Some(format!(
            "{subject} ({}) has no way out, so the results are those of that state alone",
            chain.format_state(&state)
        ))
    }

    fn state(&self, chain: &Chain, number: usize) -> Vec<f64> {
        let mut state = chain.initial_state().to_vec();
        self.decode(number, &mut state);
        state
    }

    /// The error for two states, neither of which is reachable from the other.
    fn several_classes_error(&self, chain: &Chain, states: [usize; 2]) -> Error {
        let [a, b] = states.map(|number| chain.format_state(&self.state(chain, number)));
        let error = Error::new(format!(
            "the chain has several closed classes: neither of the states ({a}) and ({b}) leads to \
             the other"
        ))
        .help("add a transition that starts it again, however rare");
        match chain.declaration.variables.first() {
            Some(variable) => error.at(variable.range.from.node.place()),
            None => error,
        }
    }
}

/// A transition out of the state being expanded, whose target has not been numbered yet.
struct Edge {
    target_code: u128,
    frequency: Frequency,
    /// Whether it restarts the non-exponential clock of the state that it leaves.
    restarts_clock: bool,
}

/// A breadth-first search. States are expanded in the order of their numbers, so the numbering also
/// serves as the queue.
struct ReachabilitySearch<'a> {
    chain: &'a Chain,
    concurrent_clocks: ConcurrentClocks,
    evaluator: StateEvaluator<'a>,
    frequencies: Frequencies<'a>,
    mixed_radix: MixedRadix,
    numbering: Numbering,
    /// A row for each state that has been expanded.
    transitions: ClockedChain,
    /// A buffer for the state being expanded, and then for each of its successors.
    state: Vec<f64>,
    /// The transitions that are enabled in the state being expanded.
    enabled: Vec<EnabledTransition>,
    edges: Vec<Edge>,
}

impl<'a> ReachabilitySearch<'a> {
    fn new(chain: &'a Chain, concurrent_clocks: ConcurrentClocks) -> Result<Self> {
        let mixed_radix = MixedRadix::new(&chain.bounds)
            .ok_or_else(|| too_large("has over 3e38 combinations of values"))?;
        Ok(Self {
            chain,
            concurrent_clocks,
            evaluator: StateEvaluator::new(chain, Evaluator::default()),
            frequencies: Frequencies::new(&chain.delays),
            numbering: Numbering::new(mixed_radix.code_count),
            mixed_radix,
            transitions: ClockedChain::default(),
            state: chain.initial_state().into(),
            enabled: Vec::new(),
            edges: Vec::new(),
        })
    }

    fn run(mut self, max_states: usize, stage: &Stage) -> Result<StateSpace> {
        let state_count_bound = self.mixed_radix.code_count.min(max_states as u128) as f64;
        self.numbering.get_or_insert(self.mixed_radix.encode(&self.state));
        let mut transition_count = 0;
        let mut number = 0;
        while let Some(&code) = self.numbering.codes.get(number) {
            if number % STATES_PER_PROGRESS_REPORT == STATES_PER_PROGRESS_REPORT - 1 {
                stage.reach(number as f64 / state_count_bound)?;
            }
            self.enter_state(code)?;
            let clock = self.non_exponential_clock()?;
            self.list_edges(clock)?;
            self.add_row(number, clock);
            transition_count += self.enabled.len();
            if self.numbering.codes.len() > max_states || transition_count > MAX_TOTAL_TRANSITIONS {
                return Err(too_large(&format!(
                    "reaches more than the limit of {max_states} states, or of \
                     {MAX_TOTAL_TRANSITIONS} transitions between them"
                )));
            }
            number += 1;
        }
        Ok(StateSpace {
            mixed_radix: self.mixed_radix,
            codes: self.numbering.codes,
            transitions: self.transitions,
        })
    }

    /// Makes the state with this code the current one, and lists its enabled transitions.
    fn enter_state(&mut self, code: u128) -> Result<()> {
        self.mixed_radix.decode(code, &mut self.state);
        self.evaluator.set_state(&self.state);
        self.frequencies.begin_state();
        self.evaluator.list_enabled(|_| true, &mut self.enabled)
    }

    /// The non-exponential clock that runs in the current state, if there is one. If several run
    /// and that is allowed, it is the first.
    fn non_exponential_clock(&self) -> Result<Option<usize>> {
        let delays = &self.chain.delays;
        let clocks = self.enabled.iter().filter_map(|transition| match transition.trigger {
            Trigger::Clock(clock) if !delays[clock].shape.is_exponential() => Some(clock),
            _ => None,
        });
        let running = names::unique(clocks);
        if running.len() < 2
            || (self.concurrent_clocks == ConcurrentClocks::Allow
                && self.can_each_expire_first(&running))
        {
            return Ok(running.first().copied());
        }
        Err(self.concurrent_clocks_error(&running))
    }

    /// Whether each clock is sure to have a chance of expiring first. Two deterministic or empirical
    /// clocks may not, as with timers of 5 s and 10 s, and a clock with a mean of 0 always wins.
    fn can_each_expire_first(&self, clocks: &[usize]) -> bool {
        let delays = &self.chain.delays;
        let discrete_count =
            clocks.iter().filter(|&&clock| delays[clock].shape.is_discrete()).count();
        discrete_count < 2 && clocks.iter().all(|&clock| delays[clock].mean > 0.0)
    }

    fn concurrent_clocks_error(&self, running: &[usize]) -> Error {
        let clocks = running.iter().map(|&clock| &self.chain.declaration.clocks[clock].name);
        let place = match self.evaluator.state() {
            [] => String::new(),
            state => format!(" in the state {}", self.chain.format_state(state)),
        };
        Error::not_applicable(format!(
            "the clocks {} run at once{place}, and at most one of them may be other than exponential",
            names::listed(clocks)
        ))
    }

    /// Lists the edges out of the current state, whose non-exponential clock is `clock`.
    fn list_edges(&mut self, clock: Option<usize>) -> Result<()> {
        // No time is spent in a vanishing state, so no exponential transition can fire there.
        let is_vanishing = clock.is_some_and(|clock| self.chain.delays[clock].mean == 0.0);
        for transition in &self.enabled {
            let frequency = self.frequencies.frequency(transition, &self.enabled);
            if is_vanishing && matches!(frequency, Frequency::Rate(_)) {
                continue;
            }
            let restarts = &self.chain.declaration.transitions[transition.number].restarts;
            let restarts_clock = clock.is_some_and(|clock| restarts.contains(&clock));
            self.evaluator.successor(transition, &mut self.state)?;
            let target_code = self.mixed_radix.encode(&self.state);
            self.edges.push(Edge { target_code, frequency, restarts_clock });
        }
        Ok(())
    }

    /// Numbers the targets of the edges, and adds the row of the state `from`. The targets are
    /// looked up in a loop of their own so that their cache misses overlap.
    fn add_row(&mut self, from: usize, clock: Option<usize>) {
        for Edge { target_code, frequency, restarts_clock } in self.edges.drain(..) {
            let to = self.numbering.get_or_insert(target_code);
            match frequency {
                Frequency::AtExpiry(probability) => self.transitions.expiries.add(to, probability),
                Frequency::Rate(rate) if restarts_clock => self.transitions.restarts.add(to, rate),
                Frequency::Rate(rate) if to as usize != from => {
                    self.transitions.rates.add(to, rate)
                }
                // Any other self-loop leaves the generator unchanged.
                Frequency::Rate(_) => {}
            }
        }
        self.transitions.end_state(clock.map(|clock| clock as u16));
    }
}

fn too_large(predicate: &str) -> Error {
    Error::too_large(format!("the chain {predicate}; `simulate` has no such limit"))
}
