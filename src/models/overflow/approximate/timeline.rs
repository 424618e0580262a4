//! An adaptive grid of implicit Euler steps through the period, and the M/G/∞ population at each
//! (section 1 of `derivation.md`).
//!
//! ```text
//! N(t) = Σₖ ∫ aₖ(t − x)·Gₖ(x) dx,  by `Population`                        (1)
//! P, E, V, F and S of a Poisson count with the mean N,  by `Excess`  (2), (3)
//! dy/dt ≈ (y − y₀)/Δt                                                     (4)
//! T_peak = ∫ E dt / max E                                                 (9)
//! ```

use super::super::Overflow;
use super::super::load::Period;
use super::super::population::Population;
use super::super::rules::Rules;
use super::congestion::Turnover;
use super::scales::{Scales, total_share};
use super::step_load::StepLoad;
use crate::math::digits::RELATIVE_ROUNDING_ERROR;
use crate::math::poisson::Excess;

/// About how many steps a period has before any is halved.
const INITIAL_STEPS: usize = 500;

/// A step is halved if the mean excess changes in it by more than this share of its maximum over the
/// period.
const MAX_EXCESS_CHANGE: f64 = 0.15;

/// A step is also halved if the mean excess changes in it by more than this factor.
const MAX_EXCESS_RATIO: f64 = 3.0;

/// `MAX_EXCESS_RATIO` does not apply where the mean excess is under this share of its maximum.
const NEGLIGIBLE_EXCESS: f64 = 1e-3;

/// A step of at most this many mean stays is not halved. Stays much shorter than a slice make the
/// population jump, which no halving resolves.
const MIN_STEP_LENGTH: f64 = 1e-4;

const MAX_HALVINGS: u32 = 14;

pub(super) struct TimeStep {
    /// The step's length, which is also its weight in averages.
    pub length: f64,
    /// The slice of the arrival profile that the step lies in.
    pub slice: usize,
    /// The part of the period that the step's results count toward.
    pub part: usize,
    pub load: StepLoad,
}

/// The population at one point of the grid.
#[derive(Clone, Copy)]
struct GridPoint {
    time: f64,
    users: f64,
    excess: Excess,
}

/// Makes the time steps of one register.
pub(super) struct Timeline<'a> {
    model: &'a Overflow,
    scales: Scales,
    turnover: Turnover,
}

impl<'a> Timeline<'a> {
    pub fn new(model: &'a Overflow, rules: Rules) -> Self {
        let scales = Scales::of(&model.load);
        let turnover = Turnover::of(&model.load, &scales, rules);
        Self { model, scales, turnover }
    }

    /// The mean load, as one infinitely long step with a weight of 1.
    pub fn steady_step(&self) -> TimeStep {
        let users = self.model.users;
        let excess = Excess::of(users, self.model.capacity);
        let tier_loads = self.scales.tier_loads(&self.model.load);
        let tier_users = tier_loads.iter().map(|load| users * total_share(&load.classes));
        let load = StepLoad {
            capacity: self.model.capacity as f64,
            inverse_dt: 0.0,
            // The mean stay is the unit of time.
            arrival_rate: users,
            users,
            excess,
            users_growth: 0.0,
            excess_growth: 0.0,
            congestion: self.turnover.congestion(users, &excess),
            tiers: self.scales.tiers(tier_users),
        };
        TimeStep { length: 1.0, slice: 0, part: 0, load }
    }

    /// The steps of one period. No step crosses from one slice or part to the next.
    pub fn steps(&self, period: Period, population: &Population, parts: usize) -> Vec<TimeStep> {
        let model = self.model;
        let times = initial_times(period, population, parts);
        let mut grid: Vec<GridPoint> =
            times.into_iter().map(|time| self.point_at(population, time)).collect();
        let max_excess = grid.iter().map(|point| point.excess.mean).fold(0.0, f64::max);
        self.refine(&mut grid, population, max_excess);
        let peak_duration: f64 = intervals(&grid)
            .map(|(start, end)| (end.time - start.time) * end.excess.mean / max_excess)
            .sum();
        let tier_loads = self.scales.tier_loads(&model.load);
        let tier_populations: Vec<_> =
            tier_loads.iter().filter_map(|load| model.populations.get(load)).collect();

        let mut steps = Vec::with_capacity(grid.len());
        for (start, end) in intervals(&grid) {
            let length = end.time - start.time;
            let middle = start.time.midpoint(end.time);
            let slice = ((middle / period.slice()) as usize).min(period.slices - 1);
            let congestion = self.turnover.congestion(end.users, &end.excess);
            let tier_users = tier_populations.iter().map(|tier| model.users * tier.at(end.time));
            let load = StepLoad {
                capacity: model.capacity as f64,
                inverse_dt: 1.0 / length,
                arrival_rate: model.users * model.load.arrival_rate(slice),
                users: end.users,
                excess: end.excess,
                users_growth: (end.users - start.users) / length,
                excess_growth: (end.excess.mean - start.excess.mean) / length,
                congestion: congestion.within_peak(peak_duration),
                tiers: self.scales.tiers(tier_users),
            };
            steps.push(TimeStep { length, slice, part: period.part_at(middle, parts), load });
        }
        steps
    }

    fn point_at(&self, population: &Population, time: f64) -> GridPoint {
        let users = self.model.users * population.at(time);
        GridPoint { time, users, excess: Excess::of(users, self.model.capacity) }
    }

    /// Repeatedly halves the intervals in which the mean excess changes too much.
    fn refine(&self, grid: &mut Vec<GridPoint>, population: &Population, max_excess: f64) {
        for _ in 0..MAX_HALVINGS {
            let midpoints: Vec<GridPoint> = intervals(grid)
                .filter(|(start, end)| is_too_coarse(start, end, max_excess))
                .map(|(start, end)| self.point_at(population, start.time.midpoint(end.time)))
                .collect();
            grid.extend(midpoints);
            grid.sort_by(|a, b| a.time.total_cmp(&b.time));
        }
    }
}

/// Evenly spaced times that include the edges of the slices, with the start of each part and the time
/// of the peak added.
fn initial_times(period: Period, population: &Population, parts: usize) -> Vec<f64> {
    let count = period.slices * INITIAL_STEPS.div_ceil(period.slices);
    let even_times = (0..=count).map(|step| period.length * step as f64 / count as f64);
    let part_starts = (0..parts).map(|part| period.part(part, parts).0);
    let (peak_time, _) = population.peak((0.0, period.length));
    let mut times: Vec<f64> = even_times.chain(part_starts).chain([peak_time]).collect();
    times.sort_by(f64::total_cmp);
    times.dedup_by(|later, earlier| *later - *earlier < RELATIVE_ROUNDING_ERROR * period.slice());
    times
}

/// The start and the end of each interval of the grid.
fn intervals(grid: &[GridPoint]) -> impl Iterator<Item = (&GridPoint, &GridPoint)> {
    grid.iter().zip(grid.iter().skip(1))
}

fn is_too_coarse(start: &GridPoint, end: &GridPoint, max_excess: f64) -> bool {
    let low = start.excess.mean.min(end.excess.mean);
    let high = start.excess.mean.max(end.excess.mean);
    let has_large_change = high - low > MAX_EXCESS_CHANGE * max_excess;
    let has_large_ratio = high > (MAX_EXCESS_RATIO * low).max(NEGLIGIBLE_EXCESS * max_excess);
    end.time - start.time > MIN_STEP_LENGTH && (has_large_change || has_large_ratio)
}
