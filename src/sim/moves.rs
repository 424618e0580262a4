//! A user's moves, with stays of any distribution, in a race with Poisson events.

use super::random::Random;
use crate::math::residence::Stay;

pub(crate) struct Moves<'a> {
    shape: &'a Stay,
    rate: f64,
    mean_stay: f64,
    /// The time to the next move.
    left: f64,
}

impl<'a> Moves<'a> {
    /// Starts in the middle of a stay, as after running for ever.
    pub fn new(shape: &'a Stay, rate: f64, random: &mut Random) -> Self {
        let left = if rate > 0.0 {
            random.stay_under_way(shape) * random.uniform() / rate
        } else {
            f64::INFINITY
        };
        Self { shape, rate, mean_stay: 1.0 / rate, left }
    }

    /// `None` if a move comes before an event of this rate, and otherwise a number that is uniform up to that
    /// rate. With exponential stays, one draw settles it.
    #[inline(always)]
    pub fn event_before_move(&mut self, rate: f64, random: &mut Random) -> Option<f64> {
        if self.shape.is_exponential() {
            return Some(random.uniform() * (rate + self.rate)).filter(|&drawn| drawn < rate);
        }
        let (_, is_move) = self.race(rate, random);
        (!is_move).then(|| random.uniform() * rate)
    }

    /// The wait for a move or an event of this rate, and whether it is the move that comes first.
    #[inline(always)]
    pub fn race(&mut self, rate: f64, random: &mut Random) -> (f64, bool) {
        let wait = random.wait(rate);
        if wait < self.left {
            self.left -= wait;
            return (wait, false);
        }
        (std::mem::replace(&mut self.left, self.mean_stay * random.stay(self.shape)), true)
    }
}
