//! Seeded random streams, and the draws that the simulators make.

use rand::{Rng, RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, Gamma, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::math::residence::Stay;

/// One stream of random numbers.
pub(crate) struct Random(Xoshiro256PlusPlus);

/// Hashes two numbers into one with the SplitMix64 finaliser. It makes seeds, and fixed random choices
/// that are cheaper to recompute than to store.
pub(crate) fn mix(a: u64, b: u64) -> u64 {
    let scramble = |z: u64| {
        let z = z.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    };
    scramble(scramble(a) ^ b)
}

/// Inverts a discrete distribution: the index of the first cumulative weight over `drawn`, or else the last.
#[inline]
pub(crate) fn select_index(totals: &[f64], drawn: f64) -> usize {
    match totals {
        [] | [_] => 0,
        [first, _] => usize::from(*first <= drawn),
        [others @ .., _] => others.partition_point(|&total| total <= drawn),
    }
}

impl Random {
    /// Stream number `stream` of this seed.
    pub fn new(seed: u64, stream: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(mix(seed, stream)))
    }

    /// A stream of its own, seeded from this one.
    pub fn branch(&mut self) -> Self {
        Self::new(self.0.next_u64(), 0)
    }

    /// Uniform on [0, 1).
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// Uniform on 0..count.
    #[inline]
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.0.next_u64()) * count as u128) >> 64) as usize
    }

    /// The wait for a Poisson event, which is infinite at rate 0.
    #[inline]
    pub fn wait(&mut self, rate: f64) -> f64 {
        if rate > 0.0 { self.exponential() / rate } else { f64::INFINITY }
    }

    /// An index, drawn by weights that are given as cumulative sums.
    #[inline]
    pub fn weighted(&mut self, totals: &[f64]) -> usize {
        select_index(totals, self.uniform() * totals.last().unwrap_or(&0.0))
    }

    #[inline]
    pub fn exponential(&mut self) -> f64 {
        Exp1.sample(&mut self.0)
    }

    pub fn normal(&mut self) -> f64 {
        StandardNormal.sample(&mut self.0)
    }

    fn gamma(&mut self, shape: f64) -> f64 {
        Gamma::new(shape, 1.0).map_or(shape, |gamma| gamma.sample(&mut self.0))
    }

    /// A stay, in units of the mean stay.
    #[inline(always)]
    pub fn stay(&mut self, stay: &Stay) -> f64 {
        if stay.is_exponential() { self.exponential() } else { self.general_stay(stay) }
    }

    fn general_stay(&mut self, stay: &Stay) -> f64 {
        match *stay {
            Stay::Exponential => self.exponential(),
            Stay::Deterministic => 1.0,
            Stay::Gamma { shape } => self.gamma(shape) / shape,
            Stay::Lognormal { sigma } => (sigma * (self.normal() - sigma / 2.0)).exp(),
            Stay::Weibull { shape, scale } => scale * self.exponential().powf(1.0 / shape),
            Stay::Empirical(ref samples) => samples.sorted[self.below(samples.sorted.len())],
        }
    }

    /// Many whole stays, faster than one by one.
    pub fn fill_with_stays(&mut self, stay: &Stay, stays: &mut [f64]) {
        let Stay::Gamma { shape } = *stay else { return stays.fill_with(|| self.stay(stay)) };
        let is_boosted = shape < 1.0;
        let Ok(gamma) = Gamma::new(if is_boosted { shape + 1.0 } else { shape }, 1.0 / shape)
        else {
            return stays.fill(1.0);
        };
        stays.fill_with(|| gamma.sample(&mut self.0));
        if is_boosted {
            // Gamma(k) is Gamma(k + 1) times U^(1/k), and −ln U is exponential.
            for stay in stays {
                *stay *= (-self.exponential() / shape).exp();
            }
        }
    }

    /// A stay from the length-biased distribution, which is that of a user who is found present.
    pub fn length_biased_stay(&mut self, stay: &Stay) -> f64 {
        match *stay {
            Stay::Exponential => self.gamma(2.0),
            Stay::Deterministic => 1.0,
            Stay::Gamma { shape } => self.gamma(shape + 1.0) / shape,
            Stay::Lognormal { sigma } => (sigma * (self.normal() + sigma / 2.0)).exp(),
            Stay::Weibull { shape, scale } => {
                scale * self.gamma(1.0 + 1.0 / shape).powf(1.0 / shape)
            }
            Stay::Empirical(ref samples) => samples.sorted[self.weighted(&samples.cumulative_sums)],
        }
    }

    /// A Poisson count.
    pub fn poisson(&mut self, mean: f64) -> usize {
        rand_distr::Poisson::new(mean).map_or(0.0, |poisson| poisson.sample(&mut self.0)) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stays_and_remaining_stays_have_the_right_means() {
        let samples = Stay::empirical(&[0.5, 0.5, 2.0], 1.0);
        let stays = [
            (Stay::Exponential, 1.0),
            (Stay::Deterministic, 0.0),
            (Stay::gamma(2.0), 4.0),
            (Stay::lognormal(0.5), 0.25),
            (Stay::weibull(2.0), 4.0),
            (samples, 0.5),
        ];
        for (stay, variance) in stays {
            let mut random = Random::new(1, 0);
            let count = 400_000;
            let whole = (0..count).map(|_| random.stay(&stay)).sum::<f64>() / count as f64;
            let mut batch = vec![0.0; count];
            random.fill_with_stays(&stay, &mut batch);
            let (mean, cv) = crate::math::statistics::mean_and_cv(&batch);
            assert!((mean - 1.0).abs() < 0.016, "{stay:?}: {mean}");
            assert!((cv - f64::sqrt(variance)).abs() < 0.05, "{stay:?}: {cv}");
            let left = (0..count).map(|_| random.length_biased_stay(&stay) / 2.0).sum::<f64>()
                / count as f64;
            // Both are within five standard errors at 1.6%.
            assert!((whole - 1.0).abs() < 0.016, "{stay:?}: {whole}");
            assert!((left / ((1.0 + variance) / 2.0) - 1.0).abs() < 0.016, "{stay:?}: {left}");
        }
    }
}
