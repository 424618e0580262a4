//! One area, left to run.

use super::super::Overflow;
use super::WARM_UP;
use super::area::Area;
use super::arrivals::{Arrivals, Visitor};
use super::birth_death::{BirthDeath, Step};
use super::census::Census;
use super::ledger::{Ledger, Stopwatch};
use crate::sim::random::Random;
use crate::sim::{Process, Tally};

/// What is known ahead of those who come and go.
enum Traffic {
    Memoryless(BirthDeath),
    /// The next visitors, the last first. There is always one.
    General(Vec<Visitor>),
}

pub(super) struct Run<'a> {
    model: &'a Overflow,
    arrivals: &'a Arrivals<'a>,
    area: Area,
    traffic: Traffic,
    overflow: Stopwatch,
    ledger: Ledger<'a>,
    /// With a profile, the census, and the time of its next count.
    census: Option<Census>,
    next_count: f64,
    /// The time up to which the ledger is complete.
    settled: f64,
    is_between_periods: bool,
}

impl<'a> Run<'a> {
    /// Starts with the population as it is after running for ever, however long-tailed the stays,
    /// so that only the register has to warm up.
    pub fn new(
        model: &'a Overflow,
        arrivals: &'a Arrivals<'a>,
        ledger: Ledger<'a>,
        mut random: Random,
    ) -> Self {
        let mut present = arrivals.present(0.0, &mut random);
        let traffic = if arrivals.is_memoryless() {
            present.iter_mut().for_each(|visitor| visitor.departure = f64::INFINITY);
            Traffic::Memoryless(BirthDeath::new(model.users, present.len(), &mut random))
        } else {
            let mut visitors = Vec::new();
            arrivals.fill(0.0, &mut visitors, &mut random);
            Traffic::General(visitors)
        };
        let census =
            model.load.period.map(|period| Census::new(period, model.users, ledger.parts.len()));
        Self {
            model,
            arrivals,
            area: Area::new(model, random, present, (0.0, f64::INFINITY)),
            traffic,
            overflow: Stopwatch::default(),
            ledger,
            next_count: census.as_ref().map_or(f64::INFINITY, Census::next_instant),
            census,
            settled: 0.0,
            is_between_periods: true,
        }
    }

    #[inline]
    fn note_overflow(&mut self, is_so: bool) {
        if let Some(stretch) = self.overflow.note(self.area.crowd.now, is_so) {
            self.ledger.add_time(stretch, |sums| &mut sums.time_overflowing);
        }
    }

    fn is_overflowing(&self) -> bool {
        self.area.users() as u64 > self.model.capacity
    }

    #[inline]
    fn play_event(&mut self) {
        let ledger = &mut self.ledger;
        match &mut self.traffic {
            Traffic::Memoryless(process) => {
                if self.area.play_until(process.next.time, |outcome| ledger.add_visit(outcome)) {
                    return;
                }
                let Step { time, choice } = process.take(&mut self.area.crowd.random);
                let leaver = self.area.fetch_user(choice as u32 as usize);
                match leaver.filter(|_| choice >= 0.0) {
                    Some(id) => ledger.add_visit(self.area.dismiss(id, time)),
                    None => {
                        self.area.arrive(self.arrivals.open_ended(time, choice + self.model.users))
                    }
                }
            }
            Traffic::General(visitors) => {
                let next = visitors[visitors.len() - 1];
                let is_arrival_first = next.arrival < self.next_count;
                let deadline = if is_arrival_first { next.arrival } else { self.next_count };
                if self.area.play_until(deadline, |outcome| ledger.add_visit(outcome)) {
                    return;
                }
                if !is_arrival_first {
                    return self.take_census();
                }
                self.area.arrive(next);
                visitors.pop();
                if visitors.is_empty() {
                    self.arrivals.fill(next.arrival, visitors, &mut self.area.crowd.random);
                }
            }
        }
    }

    fn take_census(&mut self) {
        if let Some(census) = &mut self.census {
            self.area.crowd.now = self.next_count;
            self.is_between_periods = census.count(self.area.users());
            self.next_count = census.next_instant();
        }
    }

    /// Brings the ledger's times up to now.
    fn settle(&mut self) {
        self.note_overflow(false);
        self.note_overflow(self.is_overflowing());
        let now = self.area.crowd.now;
        self.ledger
            .add_time((std::mem::replace(&mut self.settled, now), now), |sums| &mut sums.time);
    }
}

impl Process for Run<'_> {
    /// Visits are counted as they end. Over whole periods those are a fair sample of all visits, so
    /// the ones still running when the simulation stops bias nothing.
    #[inline]
    fn step(&mut self) {
        self.is_between_periods = self.census.is_none();
        self.play_event();
        self.note_overflow(self.is_overflowing());
    }

    fn warm_up_progress(&self) -> f64 {
        self.area.crowd.now / (WARM_UP * self.model.load.memory())
    }

    fn is_between_cycles(&self) -> bool {
        self.is_between_periods
    }

    fn clear(&mut self) {
        self.settle();
        self.ledger.clear();
        self.census.iter_mut().for_each(Census::clear);
    }

    fn parts(&self) -> usize {
        self.ledger.parts.len()
    }

    fn prepare_tallies(mut copies: Vec<&mut Self>) {
        copies.iter_mut().for_each(|copy| copy.settle());
        Census::confer(copies.into_iter().filter_map(|copy| copy.census.as_mut()).collect());
    }

    fn tallies(&self, part: usize) -> Vec<Tally> {
        // Overflow comes in episodes, so the independent trials are stretches of time, not visits.
        let (load, sums) = (&self.model.load, &self.ledger.parts[part]);
        let periods = load.period.map_or(0.0, |period| {
            self.ledger.parts.iter().map(|sums| sums.time).sum::<f64>()
                / period.length.max(load.memory())
        });
        let mut tallies =
            self.ledger.tallies(part, (sums.time / load.memory()).min(sums.visits).max(periods));
        if load.period.is_none() {
            let surplus = sums.user_time - self.model.users * sums.time;
            tallies.iter_mut().for_each(|tally| tally.set_control(surplus));
        }
        tallies.extend(self.census.as_ref().map(|census| census.tally(part)));
        tallies
    }

    fn samples(&self, part: usize) -> u64 {
        self.ledger.parts[part].visits as u64
    }
}
