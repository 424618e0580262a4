//! A user's moves as a stationary renewal process, which competes with a Poisson stream of other events.

use super::random::Random;
use crate::math::residence::Stay;

pub(crate) struct Moves<'a> {
    shape: &'a Stay,
    rate: f64,
    mean_stay: f64,
    /// The time to the next move.
    residual_stay: f64,
}

impl<'a> Moves<'a> {
    /// Starts in the steady state: at a uniform point of a length-biased stay.
    pub fn new(shape: &'a Stay, rate: f64, random: &mut Random) -> Self {
        let residual_stay = if rate > 0.0 {
            random.length_biased_stay(shape) * random.uniform() / rate
        } else {
            f64::INFINITY
        };
        Self { shape, rate, mean_stay: 1.0 / rate, residual_stay }
    }

    /// Plays the next event, for a caller that needs no times. It gives `None` if that is a move. Otherwise
    /// it is a Poisson event of this `rate`, and the result is uniform on [0, `rate`), so that the caller can
    /// choose among several kinds of event. With exponential stays, one draw decides both.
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
        if wait < self.residual_stay {
            self.residual_stay -= wait;
            return (wait, false);
        }
        let next_stay = self.mean_stay * random.stay(self.shape);
        (std::mem::replace(&mut self.residual_stay, next_stay), true)
    }
}
