//! Plain Monte Carlo simulation: one replication is one long run of an area.

use super::super::Overflow;
use super::WARM_UP;
use super::area::Area;
use super::arrivals::{Arrivals, Visitor};
use super::birth_death::{BirthDeath, Step};
use super::census::Census;
use super::ledger::{Ledger, Stopwatch};
use crate::sim::random::Random;
use crate::sim::{Process, Tally};

/// How arrivals and departures are generated.
enum Traffic {
    /// Steady load, with all stays exponential and of one mean.
    Memoryless(BirthDeath),
    /// A batch of upcoming visitors, with the earliest last. It is never empty.
    General(Vec<Visitor>),
}

pub(super) struct Run<'a> {
    model: &'a Overflow,
    arrivals: &'a Arrivals<'a>,
    area: Area,
    traffic: Traffic,
    overflow: Stopwatch,
    ledger: Ledger<'a>,
    /// There is a census only where the load has a profile.
    census: Option<Census>,
    /// The time of the census's next count, which is infinite without one.
    next_census: f64,
    /// The time up to which the ledger is complete.
    flushed_until: f64,
    is_between_periods: bool,
}

impl<'a> Run<'a> {
    /// Starts with a population drawn from its stationary distribution. So only the register has to warm
    /// up, however heavy-tailed the stays are.
    pub fn new(
        model: &'a Overflow,
        arrivals: &'a Arrivals<'a>,
        ledger: Ledger<'a>,
        mut random: Random,
    ) -> Self {
        let mut present = arrivals.present(0.0, &mut random);
        let traffic = if arrivals.is_memoryless() {
            for visitor in &mut present {
                visitor.departure = f64::INFINITY;
            }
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
            area: Area::new(model, random, present, 0.0..f64::INFINITY),
            traffic,
            overflow: Stopwatch::default(),
            ledger,
            next_census: census.as_ref().map_or(f64::INFINITY, Census::next_instant),
            census,
            flushed_until: 0.0,
            is_between_periods: true,
        }
    }

    #[inline]
    fn note_overflow(&mut self, is_overflowing: bool) {
        if let Some(interval) = self.overflow.update(self.area.visitors.now, is_overflowing) {
            self.ledger.add_time(interval, |sums| &mut sums.time_overflowing);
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
                let Step { time, choice } = process.take(&mut self.area.visitors.random);
                // The user is fetched even for an arrival, so that the fetch need not wait for the branch.
                let leaver = self.area.fetch_user(choice as u32 as usize);
                match leaver.filter(|_| choice >= 0.0) {
                    Some(id) => ledger.add_visit(self.area.dismiss(id, time)),
                    None => {
                        let visitor = self.arrivals.open_ended(time, choice + self.model.users);
                        self.area.arrive(visitor);
                    }
                }
            }
            Traffic::General(upcoming) => {
                let next = upcoming[upcoming.len() - 1];
                let is_arrival_first = next.arrival < self.next_census;
                let deadline = if is_arrival_first { next.arrival } else { self.next_census };
                if self.area.play_until(deadline, |outcome| ledger.add_visit(outcome)) {
                    return;
                }
                if !is_arrival_first {
                    return self.take_census();
                }
                self.area.arrive(next);
                upcoming.pop();
                if upcoming.is_empty() {
                    self.arrivals.fill(next.arrival, upcoming, &mut self.area.visitors.random);
                }
            }
        }
    }

    fn take_census(&mut self) {
        if let Some(census) = &mut self.census {
            self.area.visitors.now = self.next_census;
            self.is_between_periods = census.count(self.area.users());
            self.next_census = census.next_instant();
        }
    }

    /// Brings the ledger's times up to now.
    fn flush_times(&mut self) {
        // Stopping and restarting the stopwatch records an overflow that is under way.
        self.note_overflow(false);
        self.note_overflow(self.is_overflowing());
        let now = self.area.visitors.now;
        self.ledger.add_time((self.flushed_until, now), |sums| &mut sums.time);
        self.flushed_until = now;
    }

    /// The effective number of independent trials in one part. Overflow comes in episodes, so a trial is a
    /// relaxation time or a whole period, and not a visit.
    fn independent_trials(&self, part: usize) -> f64 {
        let load = &self.model.load;
        let sums = &self.ledger.parts[part];
        let total_time: f64 = self.ledger.parts.iter().map(|sums| sums.time).sum();
        let periods = load
            .period
            .map_or(0.0, |period| total_time / period.length.max(load.relaxation_time()));
        (sums.time / load.relaxation_time()).min(sums.visits).max(periods)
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
        self.area.visitors.now / (WARM_UP * self.model.load.relaxation_time())
    }

    fn is_between_cycles(&self) -> bool {
        self.is_between_periods
    }

    fn clear(&mut self) {
        self.flush_times();
        self.ledger.clear();
        if let Some(census) = &mut self.census {
            census.clear();
        }
    }

    fn parts(&self) -> usize {
        self.ledger.parts.len()
    }

    fn prepare_tallies(mut runs: Vec<&mut Self>) {
        for run in &mut runs {
            run.flush_times();
        }
        Census::locate_peaks(runs.into_iter().filter_map(|run| run.census.as_mut()).collect());
    }

    fn tallies(&self, part: usize) -> Vec<Tally> {
        let mut tallies = self.ledger.tallies(part, self.independent_trials(part));
        if self.model.load.period.is_none() {
            // The mean population is known, so the surplus of user time is a control variate.
            let sums = &self.ledger.parts[part];
            let surplus = sums.user_time - self.model.users * sums.time;
            for tally in &mut tallies {
                tally.set_control(surplus);
            }
        }
        tallies.extend(self.census.as_ref().map(|census| census.tally(part)));
        tallies
    }

    fn samples(&self, part: usize) -> u64 {
        self.ledger.parts[part].visits as u64
    }
}
