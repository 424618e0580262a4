//! The visits that come to an area: a Poisson process whose rate is constant on each slice of the period.
//!
//! Arrival times are drawn by inverting the cumulative rate. The users present at one time, in the steady
//! state, are drawn by thinning: first as if each class always arrived at its highest rate, with
//! length-biased stays and uniform ages, and then each is kept with probability rate/highest rate.

use super::super::load::{Class, Load};
use crate::math::statistics::cumulative_sums;
use crate::sim::random::{Random, select_index};

#[derive(Clone, Copy)]
pub(super) struct Visitor {
    pub arrival: f64,
    pub departure: f64,
    pub call_rate: f64,
}

impl Visitor {
    /// `stay` is in units of the class's mean stay.
    fn new(class: &Class, arrival: f64, stay: f64) -> Self {
        Self { arrival, departure: arrival + class.mean_stay * stay, call_rate: class.call_rate }
    }
}

/// The visitors that are drawn together.
const BATCH: usize = 64;

/// The arrival rates of an area, which all its replications share.
pub(super) struct Arrivals<'a> {
    classes: &'a [Class],
    users: f64,
    /// The length of a slice, which is infinite for steady load.
    slice: f64,
    /// For each slice, the cumulative sums of the classes' arrival rates.
    rates: Vec<Vec<f64>>,
    /// The cumulative sums of the classes' mean users before thinning.
    unthinned_users: Vec<f64>,
    /// The highest value of each class's profile.
    highest: Vec<f64>,
}

impl<'a> Arrivals<'a> {
    pub fn new(load: &'a Load, users: f64) -> Self {
        let classes = &load.classes[..];
        let rates = |slice: usize| {
            cumulative_sums(
                classes.iter().map(|class| users * class.arrival_rate() * class.profile[slice]),
            )
        };
        let highest: Vec<f64> = classes.iter().map(Class::highest_rate).collect();
        Self {
            classes,
            users,
            slice: load.period.map_or(f64::INFINITY, |period| period.slice()),
            rates: (0..load.period.map_or(1, |period| period.slices)).map(rates).collect(),
            unthinned_users: cumulative_sums(
                classes.iter().zip(&highest).map(|(class, high)| users * class.share * high),
            ),
            highest,
        }
    }

    /// How many whole slices come before a time, and the index of its slice within the period.
    fn slice_at(&self, time: f64) -> (f64, usize) {
        let count = (time / self.slice).floor();
        (count, count.rem_euclid(self.rates.len() as f64) as usize)
    }

    /// The time at which the first visitor after `time` arrives, and their class.
    #[inline]
    fn next_arrival(&self, time: f64, random: &mut Random) -> (f64, &Class) {
        let (arrival, slice) = if self.slice.is_finite() {
            self.next_in_profile(time, random.exponential())
        } else {
            (time + random.exponential() / self.users, 0)
        };
        let class = if self.classes.len() > 1 { random.weighted(&self.rates[slice]) } else { 0 };
        (arrival, &self.classes[class])
    }

    /// The first visitor to arrive after `time`.
    #[inline]
    pub fn after(&self, time: f64, random: &mut Random) -> Visitor {
        let (arrival, class) = self.next_arrival(time, random);
        Visitor::new(class, arrival, random.stay(&class.shape))
    }

    /// Fills `visitors` with a batch of the next ones after `time`, the earliest last.
    pub fn fill(&self, mut time: f64, visitors: &mut Vec<Visitor>, random: &mut Random) {
        let shape = &self.classes[0].shape;
        let has_one_shape = self.classes.iter().all(|class| class.shape == *shape);
        let mut stays = [0.0; BATCH];
        if has_one_shape {
            random.fill_with_stays(shape, &mut stays);
        }
        for stay in stays {
            let (arrival, class) = self.next_arrival(time, random);
            let stay = if has_one_shape { stay } else { random.stay(&class.shape) };
            visitors.push(Visitor::new(class, arrival, stay));
            time = arrival;
        }
        visitors.reverse();
    }

    /// Whether the load is steady and all stays are exponential with one mean.
    pub fn is_memoryless(&self) -> bool {
        let is_alike = |class: &Class| class.shape.is_exponential() && class.mean_stay == 1.0;
        self.slice.is_infinite() && self.classes.iter().all(is_alike)
    }

    /// For a memoryless load, a visitor with an infinite departure time. `drawn` is uniform up to the rate of
    /// arrivals.
    #[inline]
    pub fn open_ended(&self, arrival: f64, drawn: f64) -> Visitor {
        let class = select_index(&self.rates[0], drawn);
        Visitor { arrival, departure: f64::INFINITY, call_rate: self.classes[class].call_rate }
    }

    /// The time after `time` at which the expected number of arrivals reaches `due`, and its slice.
    fn next_in_profile(&self, mut time: f64, mut due: f64) -> (f64, usize) {
        let per_period = self.users * self.slice * self.rates.len() as f64;
        if due > per_period {
            time += (due / per_period).floor() * self.slice * self.rates.len() as f64;
            due %= per_period;
        }
        let (count, mut slice) = self.slice_at(time);
        let mut left = ((count + 1.0) * self.slice - time).clamp(0.0, self.slice);
        loop {
            let rate = self.rates[slice][self.classes.len() - 1];
            if due < rate * left {
                return (time + due / rate, slice);
            }
            time += left;
            due -= rate * left;
            left = self.slice;
            slice = (slice + 1) % self.rates.len();
        }
    }

    /// Draws one user of the unthinned population at `time`, and gives `None` if thinning removes them.
    fn candidate(&self, time: f64, random: &mut Random) -> Option<Visitor> {
        let index = random.weighted(&self.unthinned_users);
        let class = &self.classes[index];
        let stay = class.mean_stay * random.length_biased_stay(&class.shape);
        let age = stay * random.uniform();
        let arrival = time - age;
        let departure = time + (stay - age);
        let (_, slice) = self.slice_at(arrival);
        let is_kept = random.uniform() * self.highest[index] < class.profile[slice];
        is_kept.then_some(Visitor { arrival, departure, call_rate: class.call_rate })
    }

    /// The users present at `time`, in the steady state.
    pub fn present(&self, time: f64, random: &mut Random) -> Vec<Visitor> {
        let candidates = random.poisson(self.unthinned_users[self.classes.len() - 1]);
        (0..candidates).filter_map(|_| self.candidate(time, random)).collect()
    }

    /// The users present at `time`, given that there are `count` of them.
    pub fn present_given_count(
        &self,
        time: f64,
        count: usize,
        random: &mut Random,
    ) -> Vec<Visitor> {
        std::iter::repeat_with(|| self.candidate(time, random)).flatten().take(count).collect()
    }
}
