//! The steps of time through a period, and the demand in each.

use super::super::Overflow;
use super::super::load::{Class, Load, Period};
use super::super::population::Population;
use super::super::rules::Rules;
use super::pressure::Demand;
use super::scales::{Scales, total_share};
use crate::math::digits::ROUNDING;
use crate::math::poisson::Excess;

/// No time shorter than this many mean stays is told apart.
const INSTANT: f64 = 1e-4;

/// About how many steps a period has before any is halved.
const STEPS: usize = 500;

/// A step is halved while the excess of the population changes in it by more than this share of
/// its highest, or by more than `FACTOR` times unless it is under `MINOR` of its highest.
const CHANGE: f64 = 0.15;
const FACTOR: f64 = 3.0;
const MINOR: f64 = 1e-3;
const MOST_HALVINGS: u32 = 14;

pub(super) struct Stretch {
    pub length: f64,
    pub slice: usize,
    pub part: usize,
    pub demand: Demand,
}

/// How fast the population changes.
pub(super) struct Turnover {
    actual: Correlation,
    /// Without what `trimming` allows for, and the mean stay that is then left.
    slow: Correlation,
    slow_stay: f64,
}

impl Turnover {
    pub fn of(load: &Load, scales: &Scales, rules: Rules) -> Self {
        let slow = if rules.is_trimmed() { scales.at_slowest_pace() } else { load.classes.clone() };
        Self {
            actual: Correlation::of(&load.classes),
            slow: Correlation::of(&slow),
            slow_stay: total_share(&slow) / slow.iter().map(Class::arrival_rate).sum::<f64>(),
        }
    }
}

/// The share of the users present who are still there after each of a range of times.
struct Correlation(Vec<(f64, f64)>);

impl Correlation {
    fn of(classes: &[Class]) -> Self {
        const GROWTH: f64 = 1.4;
        let shortest = classes.iter().map(|class| class.mean_stay).fold(f64::MAX, f64::min);
        let times = std::iter::successors(Some(INSTANT * shortest), |time| Some(time * GROWTH));
        let staying = |time: f64| {
            (
                time * GROWTH.ln(),
                classes.iter().map(|class| class.share * class.beyond(time).1).sum::<f64>(),
            )
        };
        Self(
            times
                .map(staying)
                .take_while(|(_, share)| *share > 0.01)
                .map(|(width, share)| (width, share.ln()))
                .collect(),
        )
    }

    /// How long an excess lasts, as a visit that is under way sees it. The population's correlation
    /// over time is the share that stays; the excess forgets faster, by as much as its variance is
    /// less than that of the steps by which it moves.
    fn episode(&self, users: f64, excess: &Excess) -> f64 {
        let haste = haste(users, excess);
        self.0.iter().map(|(width, ln_share)| width * (haste * ln_share).exp()).sum()
    }
}

/// With exponential stays, the episodes in one mean stay.
fn haste(users: f64, excess: &Excess) -> f64 {
    1.0 + (users * excess.reaching / excess.variance).max(1.0)
}

impl Overflow {
    pub(super) fn steady_demand(&self, turnover: &Turnover, scales: &Scales) -> Demand {
        let loads = scales.tier_loads(&self.load);
        let (users, excess) = (self.users, Excess::of(self.users, self.capacity));
        let slow_episode = turnover.slow.episode(users, &excess);
        Demand {
            capacity: self.capacity as f64,
            pace: 0.0,
            arrivals: users,
            users,
            excess,
            growth: 0.0,
            excess_growth: 0.0,
            tiers: scales.tiers(loads.iter().map(|load| users * total_share(&load.classes))),
            episode: turnover.actual.episode(users, &excess),
            slow_episode,
            persistence: slow_episode * haste(users, &excess) / turnover.slow_stay,
        }
    }

    /// The steps of one period. None crosses from one slice or part to the next.
    pub(super) fn timeline(
        &self,
        period: Period,
        population: &Population,
        turnover: &Turnover,
        scales: &Scales,
        parts: usize,
    ) -> Vec<Stretch> {
        let count = period.slices * STEPS.div_ceil(period.slices);
        let even = (0..=count).map(|step| period.length * step as f64 / count as f64);
        let mut times: Vec<f64> =
            even.chain((0..parts).map(|part| period.part(part, parts).0)).collect();
        times.push(population.peak((0.0, period.length)).0);
        times.sort_by(f64::total_cmp);
        times.dedup_by(|later, earlier| *later - *earlier < ROUNDING * period.slice());
        let at = |time: f64| {
            let users = self.users * population.at(time);
            (time, users, Excess::of(users, self.capacity))
        };
        let mut points: Vec<(f64, f64, Excess)> = times.into_iter().map(at).collect();
        let highest = points.iter().map(|point| point.2.mean).fold(0.0, f64::max);
        for _ in 0..MOST_HALVINGS {
            let is_coarse = |pair: &&[(f64, f64, Excess)]| {
                let (low, high) =
                    (pair[0].2.mean.min(pair[1].2.mean), pair[0].2.mean.max(pair[1].2.mean));
                // Stays much shorter than a slice make the population jump, which no halving mends.
                pair[1].0 - pair[0].0 > INSTANT
                    && (high - low > CHANGE * highest || high > (FACTOR * low).max(MINOR * highest))
            };
            let middles: Vec<_> = points
                .windows(2)
                .filter(is_coarse)
                .map(|pair| at(pair[0].0.midpoint(pair[1].0)))
                .collect();
            points.extend(middles);
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        // No episode outlasts the peak that it belongs to.
        let peak_time: f64 =
            points.windows(2).map(|pair| (pair[1].0 - pair[0].0) * pair[1].2.mean / highest).sum();
        let tier_populations: Vec<_> =
            scales.tier_loads(&self.load).iter().filter_map(Population::of).collect();
        let stretch = |pair: &[(f64, f64, Excess)]| {
            let ((from, users_before, before), (to, users, excess)) = (pair[0], pair[1]);
            let (length, middle) = (to - from, from.midpoint(to));
            let slice = ((middle / period.slice()) as usize).min(period.slices - 1);
            let episode = turnover.actual.episode(users, &excess);
            let slow_episode = turnover.slow.episode(users, &excess);
            let demand = Demand {
                capacity: self.capacity as f64,
                pace: 1.0 / length,
                arrivals: self.users * self.load.arrival_rate(slice),
                users,
                excess,
                growth: (users - users_before) / length,
                excess_growth: (excess.mean - before.mean) / length,
                episode: 1.0 / (1.0 / episode + 1.0 / peak_time),
                slow_episode: 1.0 / (1.0 / slow_episode + 1.0 / peak_time),
                persistence: slow_episode * haste(users, &excess) / turnover.slow_stay,
                tiers: scales.tiers(tier_populations.iter().map(|tier| self.users * tier.at(to))),
            };
            Stretch { length, slice, part: period.part_at(middle, parts), demand }
        };
        points.windows(2).map(stretch).collect()
    }
}
