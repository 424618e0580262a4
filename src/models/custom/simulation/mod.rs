//! Discrete-event simulation of a custom chain. Every clock is played as a clock, of any distribution.

mod clocks;
mod coverage;
mod visited;

use std::sync::OnceLock;

use clocks::Clocks;
use coverage::Coverage;
use visited::Visited;

use super::Chain;
use super::declaration::Trigger;
use super::graph::ConcurrentClocks;
use crate::error::{Error, Result};
use crate::progress::Stage;
use crate::sim::random::Random;
use crate::sim::{Estimates, Process, REPLICATIONS, Simulation, Tally, replicate};

/// A chain of up to so many states is first searched for faults that a run might never meet.
const SEARCHED_STATES: usize = 100_000;

/// A run warms up for so many events, so many more for each value that a state has spanned, and for
/// as long as a random walk needs to cross that span, up to a limit.
const MIN_WARM_UP_EVENTS: f64 = 4096.0;
const WARM_UP_EVENTS_PER_VALUE: f64 = 20.0;
const MAX_CROSSING_EVENTS: f64 = 5e5;

/// It also warms up for so many times the longest run of a clock, but not for more events than this.
const WARM_UP_CLOCK_RUNS: f64 = 10.0;
const MAX_CLOCK_WARM_UP_EVENTS: f64 = 2e6;

/// So many events in a row at one instant are taken for a loop without end.
const MAX_INSTANT_EVENTS: u32 = 1_000_000;

impl Chain {
    pub fn simulate(&self, settings: &Simulation) -> Result<Estimates> {
        if self.declaration.transitions.is_empty() {
            return Err(Error::new("with no `[[transitions]]` there is nothing to simulate")
                .help("use `eval`"));
        }
        let stage = Stage::unreported(&settings.progress);
        let warning = match self.recurrent(SEARCHED_STATES, ConcurrentClocks::Follow, &stage) {
            Ok(graph) => self.warning_of(&graph),
            Err(fault) if fault.is_placed() => return Err(fault),
            Err(_) => None,
        };
        let fault = OnceLock::new();
        let mut estimates =
            replicate(settings, REPLICATIONS, |_, random| Walk::new(self, &fault, random));
        estimates.warnings.extend(warning);
        fault.into_inner().map_or(Ok(estimates), Err)
    }
}

/// The sum of one metric.
#[derive(Clone, Copy, Default)]
struct Sum {
    total: f64,
    /// The least and the most that was ever added, or 0.
    least: f64,
    most: f64,
}

impl Sum {
    fn add(&mut self, amount: f64, weight: f64) {
        self.total += amount * weight;
        self.least = self.least.min(amount);
        self.most = self.most.max(amount);
    }

    /// The most that one event adds. What was never seen is taken to be worth 1.
    fn largest_amount(&self) -> f64 {
        Some(self.most.max(-self.least)).filter(|&largest| largest > 0.0).unwrap_or(1.0)
    }
}

/// One replication.
struct Walk<'a> {
    chain: &'a Chain,
    /// The first fault that any replication met, which ends them all.
    fault: &'a OnceLock<Error>,
    random: Random,
    visited: Visited<'a>,
    /// The number of the state that it is in.
    state: usize,
    clocks: Clocks<'a>,
    coverage: Coverage,
    /// Whether it is in a state where nothing can happen.
    is_absorbed: bool,
    instant_events: u32,
    events: u64,
    time: f64,
    sums: Vec<Sum>,
}

impl<'a> Walk<'a> {
    fn new(chain: &'a Chain, fault: &'a OnceLock<Error>, random: Random) -> Self {
        let mut visited = Visited::new(chain);
        let state = visited.start().unwrap_or_else(|error| {
            fault.get_or_init(|| error);
            0
        });
        Self {
            chain,
            fault,
            random,
            visited,
            state,
            clocks: Clocks::new(&chain.delays),
            coverage: Coverage::new(chain),
            is_absorbed: false,
            instant_events: 0,
            events: 0,
            time: 0.0,
            sums: vec![Sum::default(); chain.declaration.metrics.len()],
        }
    }

    fn play(&mut self) -> Result<()> {
        let state = &self.visited[self.state];
        if state.moves.is_empty() {
            return self.stay_for_ever();
        }
        self.clocks.update(&state.weights, &mut self.random);
        let wait = self.random.wait(state.total_rate);
        let chosen = match self.clocks.next_expiry().filter(|&(_, time)| time <= wait) {
            Some((clock, time)) => {
                self.pass_time(time, Some(clock))?;
                self.clocks.reset(clock);
                self.choose(Trigger::Clock(clock))
            }
            None => {
                self.pass_time(wait, None)?;
                self.choose(Trigger::Rate)
            }
        };
        self.take(chosen)
    }

    /// In the long run, nothing before an absorbing state counts.
    fn stay_for_ever(&mut self) -> Result<()> {
        if !self.is_absorbed {
            self.is_absorbed = true;
            self.clear();
        }
        self.pass_time(1.0, None)
    }

    #[inline(always)]
    fn pass_time(&mut self, time: f64, expiring: Option<usize>) -> Result<()> {
        self.time += time;
        self.events += 1;
        self.clocks.advance(time, expiring);
        self.instant_events = if time > 0.0 { 0 } else { self.instant_events + 1 };
        if let Some(clock) = expiring.filter(|_| self.instant_events > MAX_INSTANT_EVENTS) {
            let key = &self.chain.declaration.clocks[clock].key;
            return Err(key.error("clocks with a mean of 0 follow each other, and no time passes"));
        }
        for &(metric, value) in &self.visited[self.state].averages {
            self.sums[metric].add(value, time);
        }
        Ok(())
    }

    /// One of the moves that have this trigger, in proportion to their intensities.
    fn choose(&mut self, trigger: Trigger) -> usize {
        let state = &self.visited[self.state];
        let total = match trigger {
            Trigger::Rate => state.total_rate,
            Trigger::Clock(clock) => state.weights[clock],
        };
        let mut drawn = self.random.uniform() * total;
        let mut chosen = 0;
        for (at, own) in state.moves.iter().enumerate().filter(|(_, own)| own.trigger == trigger) {
            chosen = at;
            drawn -= own.intensity;
            if drawn < 0.0 {
                break;
            }
        }
        chosen
    }

    fn take(&mut self, chosen: usize) -> Result<()> {
        let moves = &self.visited[self.state].moves;
        self.coverage.record_choice(moves, &moves[chosen]);
        for &clock in &self.chain.declaration.transitions[moves[chosen].transition].restarts {
            self.clocks.reset(clock);
        }
        self.state = self
            .visited
            .take(self.state, chosen, |metric, cost| self.sums[metric].add(cost, 1.0))?;
        self.coverage.record_state(&self.visited[self.state].values);
        Ok(())
    }

    fn tally(&self, metric: usize) -> Tally {
        let declaration = &self.chain.declaration;
        let sum = &self.sums[metric];
        let events = self.events as f64;
        let is_average = declaration.averages.iter().any(|(own, _)| *own == metric);
        let step = sum.largest_amount() * if is_average { self.time / events } else { 1.0 };
        let name = declaration.metrics[metric].clone();
        Tally::reward_rate(name, sum.total, self.time, step, events, sum.least < 0.0)
    }
}

impl Process for Walk<'_> {
    const MAY_BE_PERIODIC: bool = true;

    fn step(&mut self) {
        if self.fault.get().is_none()
            && let Err(fault) = self.play()
        {
            self.fault.get_or_init(|| fault);
        }
    }

    fn warm_up_progress(&self) -> f64 {
        if self.is_absorbed || self.fault.get().is_some() {
            return 1.0;
        }
        let events = self.events as f64;
        let span = self.coverage.span();
        let for_states = MIN_WARM_UP_EVENTS
            + WARM_UP_EVENTS_PER_VALUE * span
            + (span * span).min(MAX_CROSSING_EVENTS);
        let by_clocks =
            self.time / (WARM_UP_CLOCK_RUNS * self.clocks.longest_run).max(f64::MIN_POSITIVE);
        (events / for_states).min(by_clocks.max(events / MAX_CLOCK_WARM_UP_EVENTS))
    }

    fn clear(&mut self) {
        self.time = 0.0;
        self.events = 0;
        self.sums.iter_mut().for_each(|sum| sum.total = 0.0);
        self.coverage.clear_counts();
    }

    fn tallies(&self, _: usize) -> Vec<Tally> {
        if self.fault.get().is_some() {
            return Vec::new();
        }
        (0..self.sums.len()).map(|metric| self.tally(metric)).collect()
    }

    fn samples(&self, _: usize) -> u64 {
        self.events
    }

    fn blind_spots(copies: &[&Self]) -> Vec<String> {
        let Some(first) = copies.first().filter(|walk| walk.fault.get().is_none()) else {
            return Vec::new();
        };
        let coverages: Vec<&Coverage> = copies.iter().map(|walk| &walk.coverage).collect();
        let last_states: Vec<&[f64]> =
            copies.iter().map(|walk| &walk.visited[walk.state].values[..]).collect();
        coverage::blind_spots(first.chain, &coverages, &last_states)
    }
}
