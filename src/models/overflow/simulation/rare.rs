//! Sampling a register that is seldom full, at a cost that does not grow as that gets rarer.
//!
//! A record is lost only while the area is *crowded*: it has at least as many users as there are
//! records. So a window of time is drawn given that it is crowded at one instant. That takes only
//! the law of the population: the visits under way at that instant are so many more, and all others
//! are as ever. Such a draw favours each history in proportion to its crowded time T, so what
//! happens in the window counts E[T]/T times.

use super::super::population::{Piece, Population};
use super::super::{OnDeparture, Overflow};
use super::WARM_UP;
use super::area::Area;
use super::arrivals::{Arrivals, Visitor};
use super::ledger::{Ledger, Stopwatch, Sums};
use crate::math::poisson;
use crate::math::statistics::running_totals;
use crate::sim::random::Random;
use crate::sim::{Process, Tally};

/// Under steady load a window lasts this many times the area's memory, and so holds whole episodes.
const WINDOW: f64 = 2.0;

/// Sampling pays if a plain run as long as one history would be crowded for fewer mean stays than
/// this.
const RARE: f64 = 0.1;

/// Below this the weights would lose their digits.
const RAREST: f64 = 1e-290;

/// The windows that each copy plays before its spread is worth looking at.
const FIRST_WINDOWS: f64 = 8.0;

/// When an area is crowded, and how much so.
pub(super) struct Crowding {
    window: (f64, f64),
    /// E[T].
    expected_time: f64,
    /// With a profile, the pieces of the mean population, and the running totals of their E[T].
    pieces: Vec<Piece>,
    totals: Vec<f64>,
}

impl Crowding {
    /// `None` unless crowding is rare.
    pub fn of(model: &Overflow) -> Option<Self> {
        let (memory, fewer) = (model.load.memory(), model.capacity - 1);
        let crowding = match model.load.period.zip(Population::of(&model.load)) {
            Some((period, population)) => {
                let pieces: Vec<Piece> = population.pieces((0.0, period.length)).collect();
                let totals =
                    running_totals(pieces.iter().map(|piece| piece.time_above(model.users, fewer)));
                let start = (WARM_UP * memory / period.length).ceil() * period.length;
                Self {
                    window: (start, start + period.length),
                    expected_time: *totals.last()?,
                    pieces,
                    totals,
                }
            }
            None => Self {
                window: (WARM_UP * memory, (WARM_UP + WINDOW) * memory),
                expected_time: WINDOW * memory * poisson::tail(model.users, fewer),
                pieces: Vec::new(),
                totals: Vec::new(),
            },
        };
        let per_run =
            crowding.expected_time * crowding.window.1 / (crowding.window.1 - crowding.window.0);
        (RAREST..RARE).contains(&per_run).then_some(crowding)
    }

    /// A crowded instant of the window, and the users then.
    fn draw(&self, model: &Overflow, random: &mut Random) -> (f64, usize) {
        let (start, end) = self.window;
        let chance = |mean: f64| poisson::tail(mean * model.users, model.capacity - 1);
        let (instant, mean) = match self.pieces.get(random.weighted(&self.totals)) {
            None => (start + (end - start) * random.uniform(), 1.0),
            Some(piece) => loop {
                let time = piece.from + (piece.to - piece.from) * random.uniform();
                if random.uniform() * chance(piece.peak().1) <= chance(piece.at(time)) {
                    break (start + time, piece.at(time));
                }
            },
        };
        let counts: Vec<(u64, f64)> = poisson::terms(mean * model.users, model.capacity).collect();
        let count = counts[random.weighted(&running_totals(counts.iter().map(|count| count.1)))].0;
        (instant, count as usize)
    }
}

/// One history, from before its window until every loss in it has run its course.
struct History<'a> {
    area: Area,
    instant: f64,
    /// The visitors who make the instant crowded and have yet to arrive, from the last.
    crowd: Vec<Visitor>,
    next: Visitor,
    /// How long it is crowded and overflowing, and what it has done to its visitors.
    watches: [Stopwatch; 2],
    time_crowded: f64,
    ledger: Ledger<'a>,
}

pub(super) struct Sampler<'a> {
    model: &'a Overflow,
    arrivals: &'a Arrivals<'a>,
    crowding: &'a Crowding,
    /// What one window has on average of time, visits and calls.
    expected: &'a [Sums],
    history: Option<History<'a>>,
    random: Random,
    ledger: Ledger<'a>,
    windows: f64,
    visits: Vec<u64>,
}

impl Crowding {
    /// For each part, the time, the visits and the calls that are due in one window.
    pub fn expected(&self, model: &Overflow, parts: usize) -> Vec<Sums> {
        let load = &model.load;
        let (slices, length) =
            (load.period.map_or(1, |period| period.slices), self.window.1 - self.window.0);
        let slice = length / slices as f64;
        let due = |part: usize| {
            let (from, to) = load.period.map_or((0.0, length), |period| period.part(part, parts));
            let mut sums = Sums { time: to - from, ..Sums::default() };
            for index in (from / slice) as usize..((to / slice).ceil() as usize).min(slices) {
                let overlap = to.min((index + 1) as f64 * slice) - from.max(index as f64 * slice);
                for class in &load.classes {
                    let user_time =
                        model.users * class.share * class.profile[index] * overlap.max(0.0);
                    sums.visits += user_time / class.mean_stay;
                    sums.calls += user_time * class.call_rate;
                }
            }
            sums
        };
        (0..parts).map(due).collect()
    }
}

impl<'a> Sampler<'a> {
    pub fn new(
        model: &'a Overflow,
        arrivals: &'a Arrivals<'a>,
        crowding: &'a Crowding,
        expected: &'a [Sums],
        random: Random,
    ) -> Self {
        let (ledger, visits) =
            (Ledger::new(&model.load, expected.len(), true), vec![0; expected.len()]);
        Self {
            model,
            arrivals,
            crowding,
            expected,
            history: None,
            random,
            ledger,
            windows: 0.0,
            visits,
        }
    }

    fn begin(&mut self) -> History<'a> {
        let mut random = self.random.branch();
        let (instant, count) = self.crowding.draw(self.model, &mut random);
        let mut present = self.arrivals.present(0.0, &mut random);
        present.retain(|visitor| visitor.departure <= instant);
        let mut crowd = self.arrivals.crowd(instant, count, &mut random);
        crowd.sort_unstable_by(|a, b| b.arrival.total_cmp(&a.arrival));
        present.extend(crowd.drain(crowd.partition_point(|visitor| visitor.arrival > 0.0)..));
        let next = self.arrivals.after(0.0, &mut random);
        History {
            area: Area::new(self.model, random, present, self.crowding.window),
            instant,
            crowd,
            next,
            watches: Default::default(),
            time_crowded: 0.0,
            ledger: Ledger::new(&self.model.load, self.expected.len(), true),
        }
    }

    fn weigh(&mut self, history: &History<'_>) {
        // Only rounding can leave the crowded instant with no length.
        let weight = if history.time_crowded > 0.0 {
            self.crowding.expected_time / history.time_crowded
        } else {
            0.0
        };
        for (part, (seen, due)) in history.ledger.parts.iter().zip(self.expected).enumerate() {
            let sums = &mut self.ledger.parts[part];
            (sums.time, sums.visits, sums.calls) =
                (sums.time + due.time, sums.visits + due.visits, sums.calls + due.calls);
            sums.time_overflowing += weight * seen.time_overflowing;
            sums.displaced += weight * seen.displaced;
            sums.affected += weight * seen.affected;
            sums.missed_calls += weight * seen.missed_calls;
            self.visits[part] += seen.visits as u64;
        }
        self.windows += 1.0;
    }
}

impl History<'_> {
    /// Plays the next event, and returns whether there was one.
    fn step(
        &mut self,
        model: &Overflow,
        arrivals: &Arrivals<'_>,
        (start, end): (f64, f64),
    ) -> bool {
        let planted =
            self.crowd.last().filter(|visitor| visitor.arrival < self.next.arrival).copied();
        let arrival = planted.unwrap_or(self.next).arrival;
        // After the window, newcomers matter only to those who wait for a leaver's slot.
        let is_open = arrival < end
            || (model.rules.on_departure == OnDeparture::Refill && self.area.is_anyone_waiting());
        if !self.area.play_until(if is_open { arrival } else { f64::INFINITY }, |outcome| {
            self.ledger.add_visit(outcome)
        }) {
            match planted {
                _ if !is_open => return false,
                Some(visitor) => {
                    self.crowd.pop();
                    self.area.arrive(visitor);
                }
                None => {
                    // The crowd stands in for all who would be there at its instant.
                    if !(self.next.arrival..self.next.departure).contains(&self.instant) {
                        self.area.arrive(self.next);
                    }
                    self.next = arrivals.after(arrival, &mut self.area.crowd.random);
                }
            }
        }
        let (now, users) = (self.area.crowd.now.clamp(start, end), self.area.users() as u64);
        if let Some((from, to)) = self.watches[0].note(now, users >= model.capacity) {
            self.time_crowded += to - from;
        }
        if let Some(stretch) = self.watches[1].note(now, users > model.capacity) {
            self.ledger.add_time(stretch, |sums| &mut sums.time_overflowing);
        }
        true
    }
}

impl Process for Sampler<'_> {
    fn step(&mut self) {
        let Some(history) = &mut self.history else { return self.history = Some(self.begin()) };
        if !history.step(self.model, self.arrivals, self.crowding.window)
            && let Some(history) = self.history.take()
        {
            self.weigh(&history);
        }
    }

    /// Each history has its own warm-up. This one only sets the length of the first round.
    fn warm_up_progress(&self) -> f64 {
        self.windows / FIRST_WINDOWS
    }

    fn is_between_cycles(&self) -> bool {
        self.history.is_none()
    }

    fn clear(&mut self) {
        self.ledger.clear();
        self.visits.fill(0);
        self.windows = 0.0;
    }

    fn parts(&self) -> usize {
        self.expected.len()
    }

    fn tallies(&self, part: usize) -> Vec<Tally> {
        // A window stands for this many in which nothing happens.
        let length = self.crowding.window.1 - self.crowding.window.0;
        self.ledger.tallies(part, self.windows * length / self.crowding.expected_time)
    }

    fn samples(&self, part: usize) -> u64 {
        self.visits[part]
    }
}
