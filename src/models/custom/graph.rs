//! The states that a chain can reach, with the steps between them.

use super::Chain;
use super::cursor::{Cursor, Move, total_intensity};
use super::declaration::Trigger;
use super::numbering::{Coding, Numbering};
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
pub(super) struct Graph {
    coding: Coding,
    codes: Vec<u128>,
    pub chain: ClockedChain,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.codes.len()
    }

    /// Sets `values` to those of the state with this number.
    pub fn decode(&self, state: usize, values: &mut [f64]) {
        self.coding.decode(self.codes[state], values);
    }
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
        let graph = Explorer::new(self, concurrent)?.explore(max_states, stage)?;
        let class = closed_class(&graph.chain.parts())
            .map_err(|Disconnected(states)| self.disconnected(&graph, states))?;
        if class.len() == graph.codes.len() {
            return Ok(graph);
        }
        let codes = class.iter().map(|&state| graph.codes[state]).collect();
        Ok(Graph { codes, chain: graph.chain.restricted_to(&class), ..graph })
    }

    fn disconnected(&self, graph: &Graph, states: [usize; 2]) -> Error {
        let [a, b] = states.map(|number| {
            let mut state = self.start_state().to_vec();
            graph.decode(number, &mut state);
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
    coding: Coding,
    numbering: Numbering,
    steps: ClockedChain,
    /// Scratch space for the state in hand.
    state: Vec<f64>,
    moves: Vec<Move>,
    total_weights: TotalWeights,
    destinations: Vec<(u128, Frequency, bool)>,
}

impl<'a> Explorer<'a> {
    fn new(chain: &'a Chain, concurrent: ConcurrentClocks) -> Result<Self> {
        let coding = Coding::new(&chain.ranges)
            .ok_or_else(|| too_large("has over 3e38 combinations of values"))?;
        Ok(Self {
            chain,
            concurrent,
            cursor: Cursor::new(chain, Evaluator::default()),
            numbering: Numbering::new(&coding),
            coding,
            steps: ClockedChain::default(),
            state: chain.start_state().into(),
            moves: Vec::new(),
            total_weights: TotalWeights::default(),
            destinations: Vec::new(),
        })
    }

    fn explore(mut self, max_states: usize, stage: &Stage) -> Result<Graph> {
        let most_states = self.coding.combinations.min(max_states as u128) as f64;
        self.numbering.number(self.coding.encode(&self.state));
        let mut move_count = 0;
        while let Some(&code) = self.numbering.codes.get(self.steps.clocks.len()) {
            let state = self.steps.clocks.len();
            if state % REPORT_INTERVAL == REPORT_INTERVAL - 1 {
                stage.reach(state as f64 / most_states)?;
            }
            let clock = self.list_destinations(code)?;
            self.add_steps(state, clock);
            move_count += self.moves.len();
            if self.numbering.codes.len() > max_states || move_count > MAX_MOVES {
                return Err(too_large(&format!(
                    "reaches more than the limit of {max_states} states, or of {MAX_MOVES} \
                     transitions between them"
                )));
            }
        }
        Ok(Graph { coding: self.coding, codes: self.numbering.codes, chain: self.steps })
    }

    /// Lists where a state's moves lead, how often, and whether they restart its clock, which it returns.
    fn list_destinations(&mut self, code: u128) -> Result<Option<usize>> {
        self.coding.decode(code, &mut self.state);
        self.cursor.enter(&self.state);
        self.cursor.list_moves(|_| true, &mut self.moves)?;
        self.total_weights.clear();
        let clock = self.general_clock()?;
        let is_instant = clock.is_some_and(|clock| self.chain.delays[clock].mean == 0.0);
        for chosen in &self.moves {
            let frequency = self.chain.frequency(chosen, &mut self.total_weights, &self.moves);
            if is_instant && matches!(frequency, Frequency::Rate(_)) {
                continue;
            }
            let restarts = &self.chain.declaration.transitions[chosen.transition].restarts;
            let is_restart = clock.is_some_and(|clock| restarts.contains(&clock));
            self.cursor.destination(chosen, &mut self.state)?;
            self.destinations.push((self.coding.encode(&self.state), frequency, is_restart));
        }
        Ok(clock)
    }

    /// The destinations are looked up together, so that their waits for memory overlap.
    fn add_steps(&mut self, from: usize, clock: Option<usize>) {
        for (code, frequency, is_restart) in self.destinations.drain(..) {
            let to = self.numbering.number(code);
            match frequency {
                Frequency::AtExpiry(share) => self.steps.expiries.add(to, share),
                Frequency::Rate(rate) if is_restart => self.steps.restarts.add(to, rate),
                Frequency::Rate(rate) if to as usize != from => self.steps.rates.add(to, rate),
                Frequency::Rate(_) => {}
            }
        }
        self.steps.end_state(clock.map(|clock| clock as u16));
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
