//! Finding where conditions start to hold, by bisection and false position on noisy margins.
//!
//! The search keeps a bracket: one trial whose whole confidence interval fails the conditions, and one
//! whose whole interval meets them. A trial in doubt never becomes an end, so the boundary always lies
//! between the two, and they are the answer's uncertainty.
//!
//! The study's precision is applied to the answer. The *tolerance* is that share of the answer, and
//! the search ends when the bracket is at most two tolerances wide.

use super::{Simulated, Trial};
use crate::error::{Result, option};
use crate::sim::Estimate;
use crate::spec::Scale;

/// The first step from the start, as a share of it: small after an analytic guess, which is near.
const STEP_FROM_GUESS: f64 = 0.01;
const STEP_FROM_TYPICAL: f64 = 0.1;

/// Steps double until they are larger than the start itself, and then grow by this factor.
const FAR_STEP_GROWTH: f64 = 8.0;

/// Enough bisections for a bracket of ten million tolerances.
const MAX_ROUNDS: usize = 24;

/// A bracket of more tolerances than this is bisected, since the margin may not be linear across it.
const MAX_LINEAR_WIDTH: f64 = 16.0;

/// If its middle is in doubt, trials go so many tolerances to each side of that.
const OFFSET_FROM_DOUBT: f64 = 4.0;

/// In a narrower bracket they go just under a tolerance to each side of the interpolated root, so that
/// two verdicts end the search.
const OFFSET_FROM_ROOT: f64 = 0.9;

/// A trial first resolves this share of the margin's change over one tolerance. Each round that gains
/// nothing halves that, at four times the cost, and the search gives up under the second.
const INITIAL_RESOLUTION: f64 = 0.5;
const MIN_RESOLUTION: f64 = 0.1;

/// Added before rounding, this takes a root to the next whole number, but leaves a whole one.
const JUST_UNDER_HALF: f64 = 0.499;

/// Two trials that surely lie on opposite sides of the boundary.
struct Bracket {
    failing: Trial,
    holding: Trial,
}

impl Bracket {
    fn width(&self) -> f64 {
        (self.holding.value - self.failing.value).abs()
    }

    fn has_inside(&self, value: f64) -> bool {
        (value - self.failing.value) * (self.holding.value - value) > 0.0
    }

    fn margin_change(&self) -> f64 {
        self.holding.margin.value - self.failing.margin.value
    }

    /// Where the margin is 0, by linear interpolation.
    fn root(&self) -> f64 {
        let toward_failing = self.failing.value - self.holding.value;
        self.holding.value + toward_failing * self.holding.margin.value / self.margin_change()
    }
}

impl Simulated<'_> {
    pub(super) fn boundary(&mut self, start: f64, is_guess: bool) -> Result<Option<Estimate>> {
        self.step_outward(start, if is_guess { STEP_FROM_GUESS } else { STEP_FROM_TYPICAL })?;
        let Some(mut bracket) = self.bracket() else { return Ok(self.without_bracket()) };
        let mut resolution = INITIAL_RESOLUTION;
        for _ in 0..MAX_ROUNDS {
            let width = bracket.width();
            let tolerance = self.tolerance(&bracket);
            if width <= 2.0 * tolerance || resolution < MIN_RESOLUTION || self.has_hit_event_limit {
                break;
            }
            self.narrow(&mut bracket, tolerance, resolution)?;
            if bracket.width() == width {
                resolution /= 2.0;
            }
        }
        Ok(Some(self.answer(&bracket)))
    }

    /// The size of the unknown to go by near a value. At 0, which has none, it is that of the range.
    fn size_near(&self, value: f64) -> f64 {
        let (from, to) = self.problem.range;
        if value == 0.0 { (to - from).min(1.0) } else { value.abs() }
    }

    /// Takes growing steps to both sides until there is a bracket, or the range is covered.
    fn step_outward(&mut self, start: f64, first_step: f64) -> Result<()> {
        let (from, to) = self.problem.range;
        let size = self.size_near(start);
        let mut step = (first_step * size).max(if self.problem.is_whole { 1.0 } else { 0.0 });
        while self.bracket().is_none() && !self.has_hit_event_limit {
            self.explore([start - step, start + step], self.base_precision())?;
            if start - step <= from && start + step >= to {
                break;
            }
            step *= if step > size { FAR_STEP_GROWTH } else { 2.0 };
        }
        Ok(())
    }

    /// The first two neighbours that disagree, among the trials that have a verdict.
    fn bracket(&self) -> Option<Bracket> {
        let decided: Vec<&Trial> =
            self.trials.iter().filter(|trial| trial.verdict().is_some()).collect();
        let pair = decided.windows(2).find(|pair| pair[0].verdict() != pair[1].verdict())?;
        let holding = usize::from(pair[1].verdict() == Some(true));
        Some(Bracket { failing: pair[1 - holding].clone(), holding: pair[holding].clone() })
    }

    fn tolerance(&self, bracket: &Bracket) -> f64 {
        // No run can place a root at 0 to within a share of itself.
        let root = if bracket.has_inside(0.0) { 0.0 } else { bracket.root() };
        let tolerance = self.problem.study.simulation.target() * self.size_near(root);
        if self.problem.is_whole { tolerance.max(0.5) } else { tolerance }
    }

    /// The precision at which a trial resolves the margin's change over this distance.
    fn precision_to_resolve(&self, bracket: &Bracket, distance: f64) -> f64 {
        // Precision is absolute for a share, and relative for any other metric.
        let metrics = self.problem.question.metrics();
        let amounts = metrics.iter().filter(|metric| metric.scale != Scale::Share);
        let values = amounts.filter_map(|metric| bracket.holding.row.metric(&metric.name));
        let largest = values.map(f64::abs).fold(0.0, f64::max);
        let unit = if largest > 0.0 { largest } else { 1.0 };
        let change = bracket.margin_change() / bracket.width() * distance;
        (change / unit).min(self.base_precision())
    }

    /// One round of trials inside the bracket.
    fn narrow(&mut self, bracket: &mut Bracket, tolerance: f64, resolution: f64) -> Result<()> {
        let precision = self.precision_to_resolve(bracket, tolerance * resolution);
        let is_wide = bracket.width() > MAX_LINEAR_WIDTH * tolerance;
        let mut probes = if is_wide {
            vec![bracket.failing.value.midpoint(bracket.holding.value)]
        } else {
            let offset = OFFSET_FROM_ROOT * tolerance;
            vec![bracket.root() - offset, bracket.root() + offset]
        };
        probes.iter_mut().for_each(|value| *value = self.problem.snap(*value));
        probes.dedup();
        for value in probes {
            if !bracket.has_inside(value) {
                continue;
            }
            let trial = self.run_trial(value, precision)?;
            match trial.verdict() {
                Some(true) => bracket.holding = trial,
                Some(false) => bracket.failing = trial,
                None if is_wide => {
                    let offset = OFFSET_FROM_DOUBT * tolerance;
                    self.explore([value - offset, value + offset], precision)?;
                    if let Some(narrower) = self.bracket() {
                        *bracket = narrower;
                    }
                }
                None => {}
            }
        }
        Ok(())
    }

    fn answer(&self, bracket: &Bracket) -> Estimate {
        // A whole answer is the first that holds, so it is never the one that fails.
        let toward_holding = if self.problem.is_whole && !self.problem.question.has_equality() {
            (bracket.holding.value - bracket.failing.value).signum()
        } else {
            0.0
        };
        let far_end = bracket.failing.value + toward_holding;
        let low = far_end.min(bracket.holding.value);
        let high = far_end.max(bracket.holding.value);
        let value = self.problem.snap(bracket.root() + JUST_UNDER_HALF * toward_holding);
        Estimate { value: value.clamp(low, high), low, high }
    }

    /// The answer when no two trials surely disagree: of those that seem to meet the conditions, the one
    /// nearest to the boundary.
    fn without_bracket(&mut self) -> Option<Estimate> {
        let is_equality = self.problem.question.has_equality();
        let seems_to_hold = |trial: &&Trial| {
            if is_equality { trial.verdict().is_none() } else { trial.margin.value >= 0.0 }
        };
        let candidates = self.trials.iter().filter(seems_to_hold);
        let best =
            candidates.min_by(|a, b| a.margin.value.abs().total_cmp(&b.margin.value.abs()))?;
        let all_hold = self.trials.iter().all(|trial| trial.verdict() == Some(true));
        if all_hold && !self.has_hit_event_limit {
            self.solution.warnings.push(self.problem.on_edge());
            return Some(Estimate::certain(best.value));
        }
        self.solution.warnings.push(format!(
            "the simulation could not place the boundary: lower {} or raise {}",
            option("precision"),
            option("max_events")
        ));
        let (low, high) = self.problem.range;
        Some(Estimate { value: best.value, low, high })
    }
}
