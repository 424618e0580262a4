//! The states that a chain can reach, with the steps between them.

use foldhash::HashMap;

use super::Chain;
use super::cursor::{Cursor, Move, total_intensity};
use super::declaration::Trigger;
use crate::error::{Error, Result};
use crate::formula::Evaluator;
use crate::input::names;
use crate::math::chain::{ClockedChain, Disconnected, closed_class};
use crate::progress::Stage;

pub(super) const MAX_STATES: usize = 5_000_000;

/// The most moves that apply, in all states together.
const MAX_MOVES: usize = 50_000_000;

/// Progress is reported after so many states.
const REPORT_INTERVAL: usize = 1 << 14;

/// The states are in breadth-first order from the start, which keeps neighbours near.
#[derive(Default)]
pub(super) struct Graph {
    /// Each state's values, as the digits of one number.
    pub codes: Vec<u128>,
    pub chain: ClockedChain,
}

/// What to do in a state where several clocks run that are not exponential.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ConcurrentClocks {
    Refuse,
    /// Go on, if each of them can be the first to expire. The graph then has the right states and
    /// steps, but not the right probabilities.
    Follow,
}

/// How often a move happens.
#[derive(Clone, Copy)]
pub(super) enum Frequency {
    Rate(f64),
    /// At this share of the expiries of a clock that is not exponential.
    AtExpiry(f64),
}

impl Chain {
    /// The closed class: the states that the chain keeps to in the long run. It is an error if the chain
    /// reaches more than `max_states`.
    pub fn recurrent(
        &self,
        max_states: usize,
        concurrent: ConcurrentClocks,
        stage: &Stage,
    ) -> Result<Graph> {
        let graph = Explorer::new(self, concurrent).explore(max_states, stage)?;
        let class = closed_class(&graph.chain.parts()).map_err(|Disconnected(states)| {
            self.disconnected(states.map(|own| graph.codes[own]))
        })?;
        if class.len() == graph.codes.len() {
            return Ok(graph);
        }
        let codes = class.iter().map(|&state| graph.codes[state]).collect();
        Ok(Graph { codes, chain: graph.chain.restricted_to(&class) })
    }

    fn disconnected(&self, codes: [u128; 2]) -> Error {
        let [a, b] = codes.map(|code| {
            let mut state = self.start_state().to_vec();
            self.decode(code, &mut state);
            self.describe(&state)
        });
        let error = Error::new(format!(
            "the chain has several closed classes: neither of the states ({a}) and ({b}) leads to \
             the other"
        ))
        .help("add a transition that starts it again, however rare");
        match self.declaration.states.first() {
            Some(state) => error.at(state.ends[0].node.place()),
            None => error,
        }
    }

    /// How often one of a state's moves happens. An exponential clock is only a rate.
    pub fn frequency(
        &self,
        chosen: &Move,
        total_weights: &mut TotalWeights,
        moves: &[Move],
    ) -> Frequency {
        let Trigger::Clock(clock) = chosen.trigger else {
            return Frequency::Rate(chosen.intensity);
        };
        let share = chosen.intensity / total_weights.of(clock, moves);
        if self.delays[clock].shape.is_exponential() {
            Frequency::Rate(share / self.delays[clock].mean)
        } else {
            Frequency::AtExpiry(share)
        }
    }

    /// How many values each state has.
    fn radices(&self) -> impl DoubleEndedIterator<Item = u128> + ExactSizeIterator {
        self.ranges.iter().map(|(from, to)| u128::from((to - from) as u32) + 1)
    }

    fn encode(&self, state: &[f64]) -> u128 {
        let digits = state.iter().zip(&self.ranges).map(|(value, (from, _))| (value - from) as u32);
        digits.zip(self.radices()).fold(0, |code, (digit, radix)| code * radix + u128::from(digit))
    }

    pub fn decode(&self, mut code: u128, state: &mut [f64]) {
        for ((value, (from, _)), radix) in
            state.iter_mut().zip(&self.ranges).zip(self.radices()).rev()
        {
            *value = from + f64::from((code % radix) as u32);
            code /= radix;
        }
    }
}

/// Each clock's total weight in one state, worked out when it is first needed.
#[derive(Default)]
pub(super) struct TotalWeights(Vec<(usize, f64)>);

impl TotalWeights {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    fn of(&mut self, clock: usize, moves: &[Move]) -> f64 {
        if let Some(&(_, total)) = self.0.iter().find(|(own, _)| *own == clock) {
            return total;
        }
        let total = total_intensity(moves, Trigger::Clock(clock));
        self.0.push((clock, total));
        total
    }
}

/// A breadth-first search from the start state.
struct Explorer<'a> {
    chain: &'a Chain,
    concurrent: ConcurrentClocks,
    cursor: Cursor<'a>,
    graph: Graph,
    numbers: HashMap<u128, u32>,
    /// Scratch space for the state in hand.
    state: Vec<f64>,
    moves: Vec<Move>,
    total_weights: TotalWeights,
}

impl<'a> Explorer<'a> {
    fn new(chain: &'a Chain, concurrent: ConcurrentClocks) -> Self {
        Self {
            chain,
            concurrent,
            cursor: Cursor::new(chain, Evaluator::default()),
            graph: Graph::default(),
            numbers: HashMap::default(),
            state: chain.start_state().into(),
            moves: Vec::new(),
            total_weights: TotalWeights::default(),
        }
    }

    fn explore(mut self, max_states: usize, stage: &Stage) -> Result<Graph> {
        let combinations = self.chain.radices().try_fold(1, u128::checked_mul);
        let combinations =
            combinations.ok_or_else(|| too_large("has over 3e38 combinations of values"))?;
        let most_states = combinations.min(max_states as u128) as f64;
        self.number(self.chain.encode(&self.state));
        let mut move_count = 0;
        while self.graph.chain.clocks.len() < self.graph.codes.len() {
            let state = self.graph.chain.clocks.len();
            if state % REPORT_INTERVAL == REPORT_INTERVAL - 1 {
                stage.reach(state as f64 / most_states)?;
            }
            self.expand(state)?;
            move_count += self.moves.len();
            if self.graph.codes.len() > max_states || move_count > MAX_MOVES {
                return Err(too_large(&format!(
                    "reaches more than the limit of {max_states} states, or of {MAX_MOVES} \
                     transitions between them"
                )));
            }
        }
        Ok(self.graph)
    }

    /// A state's number, which is the next one if the state is new.
    fn number(&mut self, code: u128) -> u32 {
        *self.numbers.entry(code).or_insert_with(|| {
            self.graph.codes.push(code);
            self.graph.codes.len() as u32 - 1
        })
    }

    /// Adds the steps out of a state.
    fn expand(&mut self, from: usize) -> Result<()> {
        self.chain.decode(self.graph.codes[from], &mut self.state);
        self.cursor.enter(&self.state);
        self.cursor.list_moves(|_| true, &mut self.moves)?;
        self.total_weights.clear();
        let clock = self.general_clock()?;
        let is_instant = clock.is_some_and(|clock| self.chain.delays[clock].mean == 0.0);
        for at in 0..self.moves.len() {
            let chosen = &self.moves[at];
            let frequency = self.chain.frequency(chosen, &mut self.total_weights, &self.moves);
            if is_instant && matches!(frequency, Frequency::Rate(_)) {
                continue;
            }
            let restarts = &self.chain.declaration.transitions[chosen.transition].restarts;
            let is_restart = clock.is_some_and(|clock| restarts.contains(&clock));
            self.cursor.destination(chosen, &mut self.state)?;
            let to = self.number(self.chain.encode(&self.state));
            let steps = &mut self.graph.chain;
            match frequency {
                Frequency::AtExpiry(share) => steps.expiries.add(to, share),
                Frequency::Rate(rate) if is_restart => steps.restarts.add(to, rate),
                Frequency::Rate(rate) if to as usize != from => steps.rates.add(to, rate),
                Frequency::Rate(_) => {}
            }
        }
        self.graph.chain.end_state(clock.map(|clock| clock as u16));
        Ok(())
    }

    /// The clock that runs in the state in hand and is not exponential, if there is one.
    fn general_clock(&self) -> Result<Option<usize>> {
        let delays = &self.chain.delays;
        let general = self.moves.iter().filter_map(|own| match own.trigger {
            Trigger::Clock(clock) if !delays[clock].shape.is_exponential() => Some(clock),
            _ => None,
        });
        let running = names::unique(general);
        // Clocks that are fixed or sampled may rule each other out, as a 5 s timer does a 10 s one.
        let can_follow = self.concurrent == ConcurrentClocks::Follow
            && running.iter().filter(|&&clock| delays[clock].shape.is_discrete()).count() < 2
            && running.iter().all(|&clock| delays[clock].mean > 0.0);
        if running.len() < 2 || can_follow {
            return Ok(running.first().copied());
        }
        let clocks = running.iter().map(|&clock| &self.chain.declaration.clocks[clock].name);
        let place = match self.cursor.state() {
            [] => String::new(),
            state => format!(" in the state {}", self.chain.describe(state)),
        };
        Err(Error::not_applicable(format!(
            "the clocks {} run at once{place}, and at most one of them may be other than exponential",
            names::listed(clocks)
        )))
    }
}

fn too_large(what: &str) -> Error {
    Error::too_large(format!("the chain {what}; `simulate` has no such limit"))
}
