//! The sampling distribution: when in a window the area is crowded, and with how many users.
//!
//! With M records, and N·m(t) as the mean population,
//!
//! ```text
//! E[T] = ∫ P( Poisson(N·m(t)) ≥ M ) dt   over the window
//! ```
//!
//! The integrand, normalised, is the density of the crowded instant.

use std::ops::Range;

use crate::math::poisson;
use crate::math::statistics::cumulative_sums;
use crate::models::overflow::Overflow;
use crate::models::overflow::load::Period;
use crate::models::overflow::population::{Piece, Population};
use crate::models::overflow::simulation::WARM_UP;
use crate::models::overflow::simulation::ledger::Sums;
use crate::sim::random::Random;

/// Under steady load a window lasts this many relaxation times, and so holds whole episodes of crowding.
const STEADY_WINDOW: f64 = 2.0;

/// Importance sampling is used if a plain run as long as one history would be crowded for a time in this
/// range, in mean stays. Above it plain simulation is cheaper, and below it the weights underflow.
const RARE_CROWDED_TIME: Range<f64> = 1e-290..0.1;

pub(in crate::models::overflow) struct Crowding {
    /// The window, which starts after a warm-up from time 0.
    pub window: Range<f64>,
    /// `E[T]`.
    pub expected_time: f64,
    /// The pieces of m(t). There are none for steady load.
    pieces: Vec<Piece>,
    /// The cumulative sums of the pieces' parts of `E[T]`.
    cumulative_times: Vec<f64>,
}

/// A crowded instant.
pub(super) struct Crowd {
    pub instant: f64,
    pub users: usize,
}

impl Crowding {
    /// `None` unless crowding is rare.
    pub fn if_rare(model: &Overflow) -> Option<Self> {
        let crowding = match model.population() {
            Some((period, population)) => Self::periodic(model, period, &population)?,
            None => Self::steady(model),
        };
        let with_warm_up = crowding.expected_time * crowding.window.end / crowding.window_length();
        RARE_CROWDED_TIME.contains(&with_warm_up).then_some(crowding)
    }

    fn steady(model: &Overflow) -> Self {
        let relaxation_time = model.load.relaxation_time();
        Self {
            window: WARM_UP * relaxation_time..(WARM_UP + STEADY_WINDOW) * relaxation_time,
            expected_time: STEADY_WINDOW * relaxation_time * crowded_chance(model, 1.0),
            pieces: Vec::new(),
            cumulative_times: Vec::new(),
        }
    }

    /// The window is the first whole period after the warm-up.
    fn periodic(model: &Overflow, period: Period, population: &Population) -> Option<Self> {
        let pieces: Vec<Piece> = population.pieces((0.0, period.length)).collect();
        let times = pieces.iter().map(|piece| piece.time_above(model.users, model.capacity - 1));
        let cumulative_times = cumulative_sums(times);
        let start = (WARM_UP * model.load.relaxation_time() / period.length).ceil() * period.length;
        Some(Self {
            window: start..start + period.length,
            expected_time: *cumulative_times.last()?,
            pieces,
            cumulative_times,
        })
    }

    pub fn window_length(&self) -> f64 {
        self.window.end - self.window.start
    }

    pub(super) fn draw(&self, model: &Overflow, random: &mut Random) -> Crowd {
        let (offset, relative_mean) = match self.pieces.get(random.weighted(&self.cumulative_times))
        {
            Some(piece) => {
                let time = draw_instant(model, piece, random);
                (time, piece.at(time))
            }
            None => (self.window_length() * random.uniform(), 1.0),
        };
        let users = draw_truncated_poisson(relative_mean * model.users, model.capacity, random);
        Crowd { instant: self.window.start + offset, users }
    }

    /// For each part, the expected time, visits and calls of one window.
    pub fn expected(&self, model: &Overflow, parts: usize) -> Vec<Sums> {
        (0..parts).map(|part| self.expected_in_part(model, part, parts)).collect()
    }

    fn expected_in_part(&self, model: &Overflow, part: usize, parts: usize) -> Sums {
        let load = &model.load;
        let slices = load.period.map_or(1, |period| period.slices);
        let slice = self.window_length() / slices as f64;
        let (from, to) = match load.period {
            Some(period) => period.part(part, parts),
            None => (0.0, self.window_length()),
        };
        let mut sums = Sums { time: to - from, ..Sums::default() };
        for index in (from / slice) as usize..((to / slice).ceil() as usize).min(slices) {
            let overlap = to.min((index + 1) as f64 * slice) - from.max(index as f64 * slice);
            for class in &load.classes {
                let user_time = model.users * class.share * class.profile[index] * overlap.max(0.0);
                sums.visits += user_time / class.mean_stay;
                sums.calls += user_time * class.call_rate;
            }
        }
        sums
    }
}

/// The probability of being crowded, where m(t) has this value.
fn crowded_chance(model: &Overflow, relative_mean: f64) -> f64 {
    poisson::tail(relative_mean * model.users, model.capacity - 1)
}

/// Draws a crowded instant within a piece, by rejection sampling.
fn draw_instant(model: &Overflow, piece: &Piece, random: &mut Random) -> f64 {
    let (_, highest_mean) = piece.peak();
    let envelope = crowded_chance(model, highest_mean);
    loop {
        let time = piece.from + (piece.to - piece.from) * random.uniform();
        if random.uniform() * envelope <= crowded_chance(model, piece.at(time)) {
            return time;
        }
    }
}

/// Draws a Poisson count, given that it is at least `min`.
fn draw_truncated_poisson(mean: f64, min: u64, random: &mut Random) -> usize {
    let (counts, chances): (Vec<u64>, Vec<f64>) = poisson::terms(mean, min).unzip();
    counts[random.weighted(&cumulative_sums(chances))] as usize
}
