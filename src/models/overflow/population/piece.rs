//! One parabola of the mean population, and the time that the population spends above a level.
//!
//! With N as the mean users and m(t) as the parabola, the expected time with more than k users is
//!
//! ```text
//! ∫ P( Poisson(N·m(t)) > k ) dt
//! ```
//!
//! It is found by two-point Gauss–Legendre quadrature, with bisection wherever the integrand is steep.

use crate::math::poisson;

/// Two-point quadrature is right to 1e-6 if the integrand's logarithm changes by less than this.
const MAX_LOG_CHANGE: f64 = 0.3;

/// The probability of exceeding a level is 1 to the last digit below the first z-score, and 0 above the
/// second.
const CERTAIN_SCORE: f64 = -9.0;
const IMPOSSIBLE_SCORE: f64 = 40.0;

/// The parabola through three values: at `from`, midway, and at `to`.
#[derive(Clone, Copy)]
pub(in crate::models::overflow) struct Piece {
    pub from: f64,
    pub to: f64,
    values: [f64; 3],
}

/// Of two points, each a time and a value, the one with the higher value; the first if they are equal.
pub(super) fn higher(first: (f64, f64), second: (f64, f64)) -> (f64, f64) {
    if second.1 > first.1 { second } else { first }
}

/// How many standard deviations `count` lies above a Poisson `mean`, by the square-root transform.
fn z_score(count: u64, mean: f64) -> f64 {
    2.0 * ((count as f64 + 1.0).sqrt() - mean.sqrt())
}

impl Piece {
    pub(super) fn new(from: f64, to: f64, values: [f64; 3]) -> Self {
        Self { from, to, values }
    }

    /// How far the middle value lies above the chord.
    fn bulge(&self) -> f64 {
        let [first, middle, last] = self.values;
        middle - first.midpoint(last)
    }

    pub fn at(&self, time: f64) -> f64 {
        let [first, _, last] = self.values;
        let x = (time - self.from) / (self.to - self.from);
        // A piece of no length gives 0/0.
        let x = if x.is_nan() { 0.0 } else { x };
        (first + x * (last - first) + 4.0 * x * (1.0 - x) * self.bulge()).max(0.0)
    }

    /// The time and the value at a share `x` of the way through the piece.
    fn point(&self, x: f64) -> (f64, f64) {
        let time = self.from + x * (self.to - self.from);
        (time, self.at(time))
    }

    /// The time and the value of the highest point, which is an end or the vertex.
    pub fn peak(&self) -> (f64, f64) {
        let [first, _, last] = self.values;
        let higher_end = higher(self.point(0.0), self.point(1.0));
        let vertex = 0.5 + (last - first) / (8.0 * self.bulge());
        if (0.0..1.0).contains(&vertex) {
            higher(higher_end, self.point(vertex))
        } else {
            higher_end
        }
    }

    /// The part between two times, if it has any length.
    pub(super) fn within(&self, from: f64, to: f64) -> Option<Self> {
        let from = from.max(self.from);
        let to = to.min(self.to);
        (from < to).then(|| Self::new(from, to, [from, from.midpoint(to), to].map(|t| self.at(t))))
    }

    /// The expected time for which there are more than `count` users, if there are `users` on average.
    pub fn time_above(&self, users: f64, count: u64) -> f64 {
        let lowest_value = self.values.into_iter().fold(f64::MAX, f64::min);
        let (_, highest_value) = self.peak();
        let min_score = z_score(count, users * highest_value);
        let max_score = z_score(count, users * lowest_value);
        let middle = self.from.midpoint(self.to);
        let half_length = (self.to - self.from) / 2.0;
        if max_score < CERTAIN_SCORE {
            return 2.0 * half_length;
        }
        if min_score > IMPOSSIBLE_SCORE {
            return 0.0;
        }
        // In a normal tail, the logarithm of the probability changes by about z·Δz.
        let log_change = (max_score - min_score) * min_score.max(1.0);
        let can_bisect = self.from < middle && middle < self.to;
        if log_change > MAX_LOG_CHANGE && can_bisect {
            let halves = [self.within(self.from, middle), self.within(middle, self.to)];
            return halves.iter().flatten().map(|half| half.time_above(users, count)).sum();
        }
        let node = half_length / 3f64.sqrt();
        let probability = |time: f64| poisson::tail(users * self.at(time), count);
        half_length * (probability(middle - node) + probability(middle + node))
    }
}
