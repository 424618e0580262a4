//! The synthetic stream of calls and moves.
//!
//! Every user is in one pool (at home, at work, …), and leaves it at rates that depend only on the
//! pool and the hour. So the population is a Markov chain within each hour, and Gillespie's direct
//! method draws its next event without an event list.

mod directory;
mod rhythm;

use directory::Directory;
use rhythm::Rhythm;

use super::parameters::Traffic;
use super::topology::Topology;
use crate::input::time::{DAY, HOUR};
use crate::models::{Action, Event, Zone};
use crate::sim::random::Random;

/// The number of callers that are drawn at a time.
const PREFETCHED_CALLERS: usize = 64;

#[derive(Clone, Copy, PartialEq)]
enum Pool {
    Home,
    CommuterHome,
    Work,
    OtherCity,
    Trip,
}

#[derive(Clone, Copy)]
enum Transition {
    StartTrip,
    EndTrip,
    GoToWork,
    FlyOut,
    GoHome(Action),
}

/// Every way to leave a pool.
const TRANSITIONS: [(Pool, Transition); 10] = [
    (Pool::Trip, Transition::EndTrip),
    (Pool::Home, Transition::StartTrip),
    (Pool::CommuterHome, Transition::StartTrip),
    (Pool::Work, Transition::StartTrip),
    (Pool::OtherCity, Transition::StartTrip),
    (Pool::CommuterHome, Transition::GoToWork),
    (Pool::Work, Transition::GoHome(Action::Move)),
    (Pool::Home, Transition::FlyOut),
    (Pool::CommuterHome, Transition::FlyOut),
    (Pool::OtherCity, Transition::GoHome(Action::Fly)),
];

#[derive(Clone, Copy)]
struct Person {
    user: u32,
    zone: Zone,
    home: Zone,
    /// The same as `home` for someone who does not commute.
    work: Zone,
    /// The zone and the pool to which the user returns at the end of a trip.
    previous_zone: Zone,
    previous_pool: Pool,
}

impl Person {
    fn home_pool(&self) -> Pool {
        if self.work == self.home { Pool::Home } else { Pool::CommuterHome }
    }
}

pub(super) struct Workload<'a> {
    topology: &'a Topology,
    traffic: &'a Traffic,
    directory: Directory<'a>,
    random: Random,
    /// A compact copy of each user's zone, which is all that a call needs.
    zones: Vec<Zone>,
    pools: [Vec<Person>; 5],
    now: f64,
    /// Callers drawn ahead, so that the cache misses on their records overlap.
    callers: Vec<usize>,
}

impl Traffic {
    /// About the most events that one run has.
    pub fn expected_events(&self) -> f64 {
        let moves = 2.0 * (self.trip_rate + self.flight_rate + self.commuter_share / DAY);
        let span = self.warm_up + self.duration;
        f64::from(self.users) * (1.0 + (self.call_rate + moves) * span) + span / HOUR
    }
}

impl<'a> Workload<'a> {
    /// Puts everyone at home at midnight, and then flies the stationary share of them to other cities.
    pub fn start(
        topology: &'a Topology,
        traffic: &'a Traffic,
        seed: u64,
        sink: &mut impl FnMut(Event),
    ) -> Self {
        let mut workload = Self {
            topology,
            traffic,
            directory: Directory::new(topology, traffic, seed),
            random: Random::new(seed, 0),
            zones: Vec::with_capacity(traffic.users as usize),
            pools: Default::default(),
            now: 0.0,
            callers: Vec::new(),
        };
        let away_odds = traffic.flight_rate * traffic.flight_duration;
        for home in 0..topology.zones.len() as Zone {
            for user in workload.directory.residents(home..home + 1) {
                let commutes = workload.random.uniform() < traffic.commuter_share;
                let work = workload.neighbor(home).filter(|_| commutes).unwrap_or(home);
                let person = Person {
                    user,
                    zone: home,
                    home,
                    work,
                    previous_zone: home,
                    previous_pool: Pool::Home,
                };
                workload.zones.push(home);
                sink(Event { time: 0.0, user, zone: home, action: Action::Appear });
                if workload.random.uniform() * (1.0 + away_odds) < away_odds {
                    workload.apply(person, person.home_pool(), Transition::FlyOut, sink);
                } else {
                    workload.pools[person.home_pool() as usize].push(person);
                }
            }
        }
        workload
    }

    /// Generates events up to the next full hour, or to `end` if that is sooner, and returns the time reached.
    pub fn play_hour(&mut self, end: f64, sink: &mut impl FnMut(Event)) -> f64 {
        let hour = (self.now / HOUR).floor();
        let end = end.min((hour + 1.0) * HOUR);
        let rhythm = Rhythm::at(hour as usize % 24, self.traffic.rhythm);
        let call_rate = self.traffic.call_rate * rhythm.calls * f64::from(self.traffic.users);
        let rates = TRANSITIONS.map(|(_, transition)| self.rate(transition, rhythm));
        let mut cumulative_rates = self.cumulative_rates(&rates);
        loop {
            let total = call_rate + cumulative_rates[cumulative_rates.len() - 1];
            self.now = end.min(self.now + self.random.wait(total));
            if self.now == end {
                return end;
            }
            if self.random.uniform() * total < call_rate {
                let caller = self.next_caller();
                let zone = self.zones[caller];
                let user = self.directory.callee(caller as u32, &mut self.random);
                sink(Event { time: self.now, user, zone, action: Action::Called });
                continue;
            }
            let (pool, transition) = TRANSITIONS[self.random.weighted(&cumulative_rates)];
            let members = &mut self.pools[pool as usize];
            if !members.is_empty() {
                let person = members.swap_remove(self.random.below(members.len()));
                self.apply(person, pool, transition, sink);
                cumulative_rates = self.cumulative_rates(&rates);
            }
        }
    }

    fn next_caller(&mut self) -> usize {
        if self.callers.is_empty() {
            self.callers
                .extend((0..PREFETCHED_CALLERS).map(|_| self.random.below(self.zones.len())));
            std::hint::black_box(
                self.callers.iter().fold(0, |sum, &caller| sum ^ self.zones[caller]),
            );
        }
        self.callers.pop().unwrap_or(0)
    }

    /// The rate at which one member of a pool makes a transition.
    fn rate(&self, transition: Transition, rhythm: Rhythm) -> f64 {
        match transition {
            Transition::StartTrip => self.traffic.trip_rate * rhythm.trips,
            Transition::EndTrip => 1.0 / self.traffic.trip_duration,
            Transition::GoToWork => f64::from(rhythm.to_work) / HOUR,
            Transition::FlyOut => self.traffic.flight_rate * rhythm.trips,
            Transition::GoHome(Action::Fly) => rhythm.trips / self.traffic.flight_duration,
            Transition::GoHome(_) => f64::from(rhythm.from_work) / HOUR,
        }
    }

    /// The running totals of the population's rates, transition by transition.
    fn cumulative_rates(&self, rates: &[f64; TRANSITIONS.len()]) -> [f64; TRANSITIONS.len()] {
        let mut total = 0.0;
        std::array::from_fn(|index| {
            total += rates[index] * self.pools[TRANSITIONS[index].0 as usize].len() as f64;
            total
        })
    }

    /// Moves a user who has been taken out of `pool`, or puts them back if there is nowhere to go.
    fn apply(
        &mut self,
        person: Person,
        pool: Pool,
        transition: Transition,
        sink: &mut impl FnMut(Event),
    ) {
        let (zone, next, action) = match transition {
            Transition::StartTrip => (self.neighbor(person.zone), Pool::Trip, Action::Move),
            Transition::EndTrip => (Some(person.previous_zone), person.previous_pool, Action::Move),
            Transition::GoToWork => (Some(person.work), Pool::Work, Action::Move),
            Transition::FlyOut => (
                self.directory.destination(person.home, &mut self.random),
                Pool::OtherCity,
                Action::Fly,
            ),
            Transition::GoHome(action) => (Some(person.home), person.home_pool(), action),
        };
        let Some(zone) = zone else { return self.pools[pool as usize].push(person) };
        self.pools[next as usize].push(Person {
            zone,
            previous_zone: person.zone,
            previous_pool: pool,
            ..person
        });
        self.zones[person.user as usize] = zone;
        sink(Event { time: self.now, user: person.user, zone, action });
    }

    fn neighbor(&mut self, zone: Zone) -> Option<Zone> {
        let neighbors = &self.topology.zones[zone as usize].neighbors;
        neighbors.get(self.random.below(neighbors.len())).copied()
    }
}
