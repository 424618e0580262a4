//! The synthetic stream of calls and moves.
//!
//! Every user is in one pool (at home, at work, …), and leaves it at rates that depend only on the
//! pool and the hour. So the next event of the whole population takes one draw, and no event is
//! stored.

mod directory;
mod rhythm;

use directory::Directory;
use rhythm::Rhythm;

use super::parameters::Traffic;
use super::topology::Topology;
use crate::input::time::{DAY, HOUR};
use crate::models::{Action, Event, Zone};
use crate::sim::random::Random;

#[derive(Clone, Copy, PartialEq)]
enum Pool {
    Home,
    CommuterHome,
    Work,
    OtherCity,
    Trip,
}

#[derive(Clone, Copy)]
enum Step {
    StartTrip,
    EndTrip,
    GoToWork,
    FlyOut,
    GoHome(Action),
}

/// Every way to leave a pool.
const TRANSITIONS: [(Pool, Step); 10] = [
    (Pool::Trip, Step::EndTrip),
    (Pool::Home, Step::StartTrip),
    (Pool::CommuterHome, Step::StartTrip),
    (Pool::Work, Step::StartTrip),
    (Pool::OtherCity, Step::StartTrip),
    (Pool::CommuterHome, Step::GoToWork),
    (Pool::Work, Step::GoHome(Action::Move)),
    (Pool::Home, Step::FlyOut),
    (Pool::CommuterHome, Step::FlyOut),
    (Pool::OtherCity, Step::GoHome(Action::Fly)),
];

#[derive(Clone, Copy)]
struct Person {
    user: u32,
    zone: Zone,
    home: Zone,
    /// The same as `home` for someone who does not commute.
    work: Zone,
    /// Where the current trip started, and in which pool.
    base: (Zone, Pool),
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
    /// Each user's zone again, compact, since it is all that a call needs to know.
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
    /// Puts everyone at home at midnight, and at once flies out the share who are away on any day.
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
                let person = Person { user, zone: home, home, work, base: (home, Pool::Home) };
                workload.zones.push(home);
                sink(Event { time: 0.0, user, zone: home, action: Action::Appear });
                if workload.random.uniform() * (1.0 + away_odds) < away_odds {
                    workload.take_step(person, person.home_pool(), Step::FlyOut, sink);
                } else {
                    workload.pools[person.home_pool() as usize].push(person);
                }
            }
        }
        workload
    }

    /// Plays to the next full hour, or to `end` if that is sooner, and returns the time reached.
    pub fn play_hour(&mut self, end: f64, sink: &mut impl FnMut(Event)) -> f64 {
        let hour = (self.now / HOUR).floor();
        let end = end.min((hour + 1.0) * HOUR);
        let rhythm = Rhythm::at(hour as usize % 24, self.traffic.rhythm);
        let calls = self.traffic.call_rate * rhythm.calls * f64::from(self.traffic.users);
        let rates = TRANSITIONS.map(|(_, step)| self.rate(step, rhythm));
        let mut totals = self.totals(&rates);
        loop {
            let total = calls + totals[totals.len() - 1];
            self.now = end.min(self.now + self.random.wait(total));
            if self.now == end {
                return end;
            }
            if self.random.uniform() * total < calls {
                let caller = self.next_caller();
                let zone = self.zones[caller];
                let user = self.directory.callee(caller as u32, &mut self.random);
                sink(Event { time: self.now, user, zone, action: Action::Called });
                continue;
            }
            let (pool, step) = TRANSITIONS[self.random.weighted(&totals)];
            let members = &mut self.pools[pool as usize];
            if !members.is_empty() {
                let person = members.swap_remove(self.random.below(members.len()));
                self.take_step(person, pool, step, sink);
                totals = self.totals(&rates);
            }
        }
    }

    fn next_caller(&mut self) -> usize {
        if self.callers.is_empty() {
            self.callers.extend((0..64).map(|_| self.random.below(self.zones.len())));
            std::hint::black_box(
                self.callers.iter().fold(0, |sum, &caller| sum ^ self.zones[caller]),
            );
        }
        self.callers.pop().unwrap_or(0)
    }

    /// The rate at which one member of a pool takes a step.
    fn rate(&self, step: Step, rhythm: Rhythm) -> f64 {
        match step {
            Step::StartTrip => self.traffic.trip_rate * rhythm.trips,
            Step::EndTrip => 1.0 / self.traffic.trip_duration,
            Step::GoToWork => f64::from(rhythm.to_work) / HOUR,
            Step::FlyOut => self.traffic.flight_rate * rhythm.trips,
            Step::GoHome(Action::Fly) => rhythm.trips / self.traffic.flight_duration,
            Step::GoHome(_) => f64::from(rhythm.from_work) / HOUR,
        }
    }

    /// The running totals of the population's rates, transition by transition.
    fn totals(&self, rates: &[f64; TRANSITIONS.len()]) -> [f64; TRANSITIONS.len()] {
        let mut total = 0.0;
        std::array::from_fn(|index| {
            total += rates[index] * self.pools[TRANSITIONS[index].0 as usize].len() as f64;
            total
        })
    }

    /// Moves a user who has been taken out of `pool`, or puts them back if there is nowhere to go.
    fn take_step(&mut self, person: Person, pool: Pool, step: Step, sink: &mut impl FnMut(Event)) {
        let (zone, next, action) = match step {
            Step::StartTrip => (self.neighbor(person.zone), Pool::Trip, Action::Move),
            Step::EndTrip => (Some(person.base.0), person.base.1, Action::Move),
            Step::GoToWork => (Some(person.work), Pool::Work, Action::Move),
            Step::FlyOut => (
                self.directory.destination(person.home, &mut self.random),
                Pool::OtherCity,
                Action::Fly,
            ),
            Step::GoHome(action) => (Some(person.home), person.home_pool(), action),
        };
        let Some(zone) = zone else { return self.pools[pool as usize].push(person) };
        self.pools[next as usize].push(Person { zone, base: (person.zone, pool), ..person });
        self.zones[person.user as usize] = zone;
        sink(Event { time: self.now, user: person.user, zone, action });
    }

    fn neighbor(&mut self, zone: Zone) -> Option<Zone> {
        let neighbors = &self.topology.zones[zone as usize].neighbors;
        neighbors.get(self.random.below(neighbors.len())).copied()
    }
}
