//! The transitions, played one at a time.

use std::sync::OnceLock;

use super::Chain;
use crate::error::{Error, Result};
use crate::sim::random::Random;
use crate::sim::{Estimates, Process, REPLICATIONS, Simulation, Tally, replicate};

/// A chain of up to so many states is first searched for faults that a run might never meet.
const SEARCHED_STATES: usize = 100_000;

/// A run warms up for so many events, so many more for each value that a state has spanned, and for
/// as long as a random walk needs to cross that span, up to a limit.
const LEAST_WARM_UP: f64 = 4096.0;
const PER_VALUE: f64 = 20.0;
const LONGEST_WALK: f64 = 5e5;

impl Chain {
    pub fn simulate(&self, settings: &Simulation) -> Result<Estimates> {
        if self.declaration.transitions.is_empty() {
            return Err(Error::new("with no `[[transitions]]` there is nothing to simulate")
                .help("use `eval`"));
        }
        self.recurrent(SEARCHED_STATES)?;
        let fault = OnceLock::new();
        let estimates = replicate(settings, REPLICATIONS, |_, random| Walk {
            chain: self,
            fault: &fault,
            random,
            state: self.start.clone(),
            after: self.start.clone(),
            totals: vec![0.0; self.declaration.transitions.len()],
            spans: self.ranges.iter().map(|range| (range.0, range.0)).collect(),
            is_stuck: false,
            events: 0,
            time: 0.0,
            sums: vec![Sum::default(); self.declaration.metrics.len()],
        });
        fault.into_inner().map_or(Ok(estimates), Err)
    }
}

#[derive(Clone, Copy, Default)]
struct Sum {
    total: f64,
    /// The least and the most that was ever added, or 0.
    range: (f64, f64),
}

impl Sum {
    fn add(&mut self, amount: f64, weight: f64) {
        *self = Self {
            total: self.total + amount * weight,
            range: (self.range.0.min(amount), self.range.1.max(amount)),
        };
    }
}

struct Walk<'a> {
    chain: &'a Chain,
    /// The first fault that any copy met, which ends them all.
    fault: &'a OnceLock<Error>,
    random: Random,
    state: Vec<f64>,
    after: Vec<f64>,
    /// The running totals of the rates.
    totals: Vec<f64>,
    spans: Vec<(f64, f64)>,
    is_stuck: bool,
    events: u64,
    time: f64,
    sums: Vec<Sum>,
}

impl Walk<'_> {
    fn play(&mut self) -> Result<()> {
        let (chain, declaration, mut total) = (self.chain, &*self.chain.declaration, 0.0);
        for (transition, so_far) in declaration.transitions.iter().zip(&mut self.totals) {
            total += chain.rate(transition, &self.state)?;
            *so_far = total;
        }
        // In the long run only a state with no way out counts.
        if total == 0.0 && !std::mem::replace(&mut self.is_stuck, true) {
            self.clear();
        }
        let stay = if self.is_stuck { 1.0 } else { self.random.wait(total) };
        (self.time, self.events) = (self.time + stay, self.events + 1);
        for (metric, value) in &declaration.averages {
            self.sums[*metric].add(chain.amount(value, &self.state)?, stay);
        }
        if self.is_stuck {
            return Ok(());
        }
        let transition = &declaration.transitions[self.random.weighted(&self.totals)];
        for (metric, cost) in &transition.costs {
            self.sums[*metric].add(chain.amount(cost, &self.state)?, 1.0);
        }
        chain.take(transition, &self.state, &mut self.after)?;
        std::mem::swap(&mut self.state, &mut self.after);
        for (span, &value) in self.spans.iter_mut().zip(&self.state[chain.first()..]) {
            *span = (span.0.min(value), span.1.max(value));
        }
        Ok(())
    }
}

impl Process for Walk<'_> {
    fn step(&mut self) {
        if self.fault.get().is_none()
            && let Err(fault) = self.play()
        {
            self.fault.get_or_init(|| fault);
        }
    }

    fn warmth(&self) -> f64 {
        let span: f64 = self.spans.iter().map(|(from, to)| to - from).sum();
        let needed = LEAST_WARM_UP + PER_VALUE * span + (span * span).min(LONGEST_WALK);
        if self.is_stuck || self.fault.get().is_some() { 1.0 } else { self.events as f64 / needed }
    }

    fn clear(&mut self) {
        self.time = 0.0;
        self.sums.iter_mut().for_each(|sum| sum.total = 0.0);
        self.events = 0;
    }

    fn tallies(&self, _: usize) -> Vec<Tally> {
        let declaration = &self.chain.declaration;
        let tally = |(index, (&name, sum)): (usize, (&&'static str, &Sum))| {
            let is_average = declaration.averages.iter().any(|(metric, _)| *metric == index);
            // What was never seen is taken to be worth 1.
            let largest =
                Some(sum.range.1.max(-sum.range.0)).filter(|&largest| largest > 0.0).unwrap_or(1.0);
            let step = largest * if is_average { self.time / self.events as f64 } else { 1.0 };
            Tally::own(name, sum.total, self.time, step, self.events as f64, sum.range.0 < 0.0)
        };
        declaration
            .metrics
            .iter()
            .zip(&self.sums)
            .enumerate()
            .map(tally)
            .filter(|_| self.fault.get().is_none())
            .collect()
    }

    fn samples(&self, _: usize) -> u64 {
        self.events
    }
}
