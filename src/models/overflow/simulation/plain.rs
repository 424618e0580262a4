//! One area, left to run.

use super::super::Overflow;
use super::WARM_UP;
use super::area::Area;
use super::arrivals::{Arrivals, Visitor};
use super::census::Census;
use super::ledger::{Ledger, Stopwatch};
use crate::sim::random::Random;
use crate::sim::{Process, Tally};

pub(super) struct Run<'a> {
    model: &'a Overflow,
    arrivals: &'a Arrivals<'a>,
    area: Area,
    /// The next to arrive. If the load is memoryless, only the time counts: that of the next arrival
    /// or departure.
    next: Visitor,
    is_memoryless: bool,
    /// Then also which it is: an arrival if this is under their rate, and past that a user's index.
    drawn: f64,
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
        let (mut present, mut next) =
            (arrivals.present(0.0, &mut random), arrivals.after(0.0, &mut random));
        let is_memoryless = arrivals.is_memoryless();
        if is_memoryless {
            present.iter_mut().for_each(|visitor| visitor.departure = f64::INFINITY);
            next.arrival = random.wait(model.users + present.len() as f64);
        }
        let drawn = random.uniform() * (model.users + present.len() as f64);
        let census =
            model.load.period.map(|period| Census::new(period, model.users, ledger.parts.len()));
        Self {
            model,
            arrivals,
            area: Area::new(model, random, present, (0.0, f64::INFINITY)),
            next,
            is_memoryless,
            drawn,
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

    /// Plays an arrival or a departure. The next is drawn first, by their rates, so that the processor
    /// knows which it is without waiting for this one's records.
    #[inline]
    fn come_or_go(&mut self) {
        let (time, drawn, coming) = (self.next.arrival, self.drawn, self.model.users);
        let (present, random) = (self.area.users(), &mut self.area.crowd.random);
        let comes = drawn < coming || present == 0;
        let rate = coming + f64::from((present + 2 * usize::from(comes) - 1) as u32);
        self.drawn = random.uniform() * rate;
        self.next.arrival += random.exponential() / rate;
        if comes {
            self.area.arrive(self.arrivals.open_ended(time, drawn));
        } else {
            let index = ((drawn - coming) as u32 as usize).min(present - 1);
            self.ledger.add_visit(self.area.dismiss(index, time));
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
        let deadline =
            if self.next.arrival < self.next_count { self.next.arrival } else { self.next_count };
        let was_queued = self.area.play_until(deadline, |outcome| self.ledger.add_visit(outcome));
        if !was_queued && self.is_memoryless {
            self.come_or_go();
        } else if !was_queued && self.next.arrival < self.next_count {
            self.area.arrive(self.next);
            self.next = self.arrivals.after(self.next.arrival, &mut self.area.crowd.random);
        } else if !was_queued && let Some(census) = &mut self.census {
            self.area.crowd.now = self.next_count;
            self.is_between_periods = census.count(self.area.users());
            self.next_count = census.next_instant();
        }
        self.note_overflow(self.is_overflowing());
    }

    fn warmth(&self) -> f64 {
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

    fn confer(mut copies: Vec<&mut Self>) {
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
            tallies.iter_mut().for_each(|tally| *tally = tally.with_control(surplus));
        }
        tallies.extend(self.census.as_ref().map(|census| census.tally(part)));
        tallies
    }

    fn samples(&self, part: usize) -> u64 {
        self.ledger.parts[part].visits as u64
    }
}
