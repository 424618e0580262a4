//! Stochastic root finding on the margin g, by bracketing, bisection and false position.
//!
//! The search keeps a bracket of one infeasible trial a and one feasible trial b. An inconclusive trial
//! never becomes an end. So the root lies between the two if both of their confidence intervals are
//! right, and the bracket is reported as the answer's uncertainty.
//!
//! ```text
//! root         r = b + (a − b) · g(b) / (g(b) − g(a))                                   (1)
//! tolerance    δ = ε · |r|                                                              (2)
//! half-width   h = ρ · δ · (g(b) − g(a)) / |b − a|                                      (3)
//! ```
//!
//! ε is the study's precision. If r is 0 or the bracket contains 0, the width of the search range, up
//! to 1, replaces |r|. A trial inside the bracket is simulated until its confidence interval has the
//! half-width h, or the base precision if that is finer. So ρ, the *resolution*, is h as a fraction of
//! the margin's change over one tolerance.
//!
//! 1. Trials step outward from the start, by growing steps, until two of them form a bracket.
//! 2. While the bracket is wider than 16δ, a round bisects it. If the midpoint is inconclusive, the
//!    round also tries the values 4δ to each side, unless they have been tried before.
//! 3. In a narrower bracket, a round runs trials at r ± 0.9δ.
//!
//! A round that does not narrow the bracket *stalls*. That halves ρ, which makes a trial up to four
//! times as costly.
//!
//! The search ends when the bracket is at most 2δ wide. It also ends, with a wider bracket, at the
//! third stall, after [`MAX_ROUNDS`] rounds, or after a round that hits the limit on events.

use super::{SimulatedSearch, Trial};
use crate::error::{Result, option};
use crate::sim::Estimate;
use crate::spec::Scale;
use crate::study::solve::problem::SearchRange;

/// The first step from an analytic guess, as a fraction of the guess, which is likely to be near.
const RELATIVE_STEP_FROM_GUESS: f64 = 0.01;

/// The first step from the problem's typical value, as a fraction of that value.
const RELATIVE_STEP_FROM_TYPICAL: f64 = 0.1;

/// Steps grow by the first factor until they are larger than the starting value, and then by the second.
const NEAR_STEP_GROWTH: f64 = 2.0;
const FAR_STEP_GROWTH: f64 = 8.0;

/// Enough bisections for a bracket of ten million tolerances.
const MAX_ROUNDS: usize = 24;

/// A bracket of more tolerances than this is bisected, since the margin may not be linear across it.
const MAX_WIDTH_FOR_FALSE_POSITION: f64 = 16.0;

/// The distance, in tolerances, of the trials on each side of an inconclusive midpoint.
const OFFSET_FROM_MIDPOINT: f64 = 4.0;

/// The distance, in tolerances, of the trials on each side of the interpolated root. It is just under
/// 1, so that the search ends if the two trials form a bracket.
const OFFSET_FROM_ROOT: f64 = 0.9;

/// The first value of the resolution ρ in equation (3).
const INITIAL_RESOLUTION: f64 = 0.5;

/// The search stops narrowing the bracket once ρ has fallen under this.
const MIN_RESOLUTION: f64 = 0.1;

/// A root is shifted this far toward the feasible end, so that it is rounded in that direction unless
/// it is within 0.001 of a whole number.
const JUST_UNDER_HALF: f64 = 0.499;

/// Two conclusive trials on opposite sides of the boundary. Either may be at the higher position.
struct Bracket {
    infeasible: Trial,
    feasible: Trial,
}

impl Bracket {
    fn width(&self) -> f64 {
        (self.feasible.position - self.infeasible.position).abs()
    }

    fn strictly_contains(&self, value: f64) -> bool {
        (value - self.infeasible.position) * (self.feasible.position - value) > 0.0
    }

    fn margin_change(&self) -> f64 {
        self.feasible.margin.value - self.infeasible.margin.value
    }

    /// Equation (1): where the margin is 0, by linear interpolation.
    fn root(&self) -> f64 {
        let toward_infeasible = self.infeasible.position - self.feasible.position;
        self.feasible.position
            + toward_infeasible * self.feasible.margin.value / self.margin_change()
    }
}

impl SimulatedSearch<'_> {
    /// The boundary and its uncertainty, or `None` if no trial seems to meet the conditions.
    pub(super) fn find_boundary(&mut self, start: f64, is_guess: bool) -> Result<Option<Estimate>> {
        let relative_step =
            if is_guess { RELATIVE_STEP_FROM_GUESS } else { RELATIVE_STEP_FROM_TYPICAL };
        self.step_outward(start, relative_step)?;
        let Some(mut bracket) = self.find_bracket() else {
            return Ok(self.answer_without_bracket());
        };
        let mut resolution = INITIAL_RESOLUTION;
        for _ in 0..MAX_ROUNDS {
            let width = bracket.width();
            let tolerance = self.tolerance(&bracket);
            if width <= 2.0 * tolerance || resolution < MIN_RESOLUTION || self.has_hit_event_limit {
                break;
            }
            let precision = self.precision_to_resolve(&bracket, tolerance * resolution);
            if width > MAX_WIDTH_FOR_FALSE_POSITION * tolerance {
                self.bisection_round(&mut bracket, tolerance, precision)?;
            } else {
                self.false_position_round(&mut bracket, tolerance, precision)?;
            }
            if bracket.width() == width {
                resolution /= 2.0;
            }
        }
        Ok(Some(self.answer_in(&bracket)))
    }

    /// The magnitude that relative steps and tolerances are fractions of. At 0 it is the width of the
    /// range, but no more than 1.
    fn magnitude(&self, value: f64) -> f64 {
        if value == 0.0 { self.problem.range.width().min(1.0) } else { value.abs() }
    }

    /// Takes growing steps to both sides until there is a bracket, or the range is covered.
    fn step_outward(&mut self, start: f64, first_relative_step: f64) -> Result<()> {
        let SearchRange { from, to } = self.problem.range;
        let magnitude = self.magnitude(start);
        let min_step = if self.problem.is_whole { 1.0 } else { 0.0 };
        let mut step = (first_relative_step * magnitude).max(min_step);
        while self.find_bracket().is_none() && !self.has_hit_event_limit {
            self.run_new_trials([start - step, start + step], self.base_precision())?;
            if start - step <= from && start + step >= to {
                break;
            }
            step *= if step > magnitude { FAR_STEP_GROWTH } else { NEAR_STEP_GROWTH };
        }
        Ok(())
    }

    /// The lowest pair of adjacent conclusive trials that disagree on feasibility.
    fn find_bracket(&self) -> Option<Bracket> {
        let conclusive = self.trials.iter().filter(|trial| trial.is_feasible().is_some());
        let mut neighbours = conclusive.clone().zip(conclusive.skip(1));
        let (lower, upper) = neighbours.find(|(a, b)| a.is_feasible() != b.is_feasible())?;
        Some(if upper.is_feasible() == Some(true) {
            Bracket { infeasible: lower.clone(), feasible: upper.clone() }
        } else {
            Bracket { infeasible: upper.clone(), feasible: lower.clone() }
        })
    }

    /// Equation (2). For whole numbers it is at least a half, so that two adjacent ones end the search.
    fn tolerance(&self, bracket: &Bracket) -> f64 {
        // The root may be 0, and no simulation can locate that to a relative precision.
        let root = if bracket.strictly_contains(0.0) { 0.0 } else { bracket.root() };
        let tolerance = self.problem.study.simulation.precision_in_effect() * self.magnitude(root);
        if self.problem.is_whole { tolerance.max(0.5) } else { tolerance }
    }

    /// Equation (3) with ρ·δ = `distance`, converted from a half-width to a simulation's precision. It
    /// is never coarser than the base precision.
    fn precision_to_resolve(&self, bracket: &Bracket, distance: f64) -> f64 {
        // A precision is absolute for a probability (`Scale::Share`), and relative for any other metric.
        // Dividing by the largest of those metrics gives a precision that is fine enough for them all.
        let metrics = self.problem.question.metrics();
        let largest_magnitude = metrics
            .iter()
            .filter(|metric| metric.scale != Scale::Share)
            .filter_map(|metric| bracket.feasible.row.metric(&metric.name))
            .map(f64::abs)
            .fold(0.0, f64::max);
        let unit = if largest_magnitude > 0.0 { largest_magnitude } else { 1.0 };
        let half_width = bracket.margin_change() / bracket.width() * distance;
        (half_width / unit).min(self.base_precision())
    }

    /// Runs a trial at the midpoint of the bracket, and if that is inconclusive, one on each side.
    fn bisection_round(
        &mut self,
        bracket: &mut Bracket,
        tolerance: f64,
        precision: f64,
    ) -> Result<()> {
        let midpoint = self
            .problem
            .nearest_allowed(bracket.infeasible.position.midpoint(bracket.feasible.position));
        if !bracket.strictly_contains(midpoint) {
            return Ok(());
        }
        let is_conclusive = self.narrow_at(bracket, midpoint, precision)?;
        if !is_conclusive {
            let offset = OFFSET_FROM_MIDPOINT * tolerance;
            self.run_new_trials([midpoint - offset, midpoint + offset], precision)?;
            if let Some(updated) = self.find_bracket() {
                *bracket = updated;
            }
        }
        Ok(())
    }

    /// Runs a trial on each side of the interpolated root, where that is still inside the bracket.
    fn false_position_round(
        &mut self,
        bracket: &mut Bracket,
        tolerance: f64,
        precision: f64,
    ) -> Result<()> {
        let root = bracket.root();
        let offset = OFFSET_FROM_ROOT * tolerance;
        let mut values = vec![
            self.problem.nearest_allowed(root - offset),
            self.problem.nearest_allowed(root + offset),
        ];
        values.dedup();
        for value in values {
            if bracket.strictly_contains(value) {
                self.narrow_at(bracket, value, precision)?;
            }
        }
        Ok(())
    }

    /// Runs a trial, and makes it an end of the bracket if it is conclusive. Returns whether it was.
    fn narrow_at(&mut self, bracket: &mut Bracket, value: f64, precision: f64) -> Result<bool> {
        let trial = self.run_trial(value, precision)?;
        match trial.is_feasible() {
            Some(true) => bracket.feasible = trial,
            Some(false) => bracket.infeasible = trial,
            None => return Ok(false),
        }
        Ok(true)
    }

    /// The interpolated root, with the bracket as its uncertainty.
    fn answer_in(&self, bracket: &Bracket) -> Estimate {
        // A whole answer to an inequality is the first value that is feasible. So the root is rounded
        // toward the feasible end, and the interval starts one past the infeasible end.
        let toward_feasible = if self.problem.is_whole && !self.problem.question.has_equality() {
            (bracket.feasible.position - bracket.infeasible.position).signum()
        } else {
            0.0
        };
        let far_end = bracket.infeasible.position + toward_feasible;
        let low = far_end.min(bracket.feasible.position);
        let high = far_end.max(bracket.feasible.position);
        let value =
            self.problem.nearest_allowed(bracket.root() + JUST_UNDER_HALF * toward_feasible);
        Estimate { value: value.clamp(low, high), low, high }
    }

    /// The answer when no two trials form a bracket. It is the trial with the smallest absolute
    /// margin, among those that seem to meet the conditions.
    fn answer_without_bracket(&mut self) -> Option<Estimate> {
        let is_equality = self.problem.question.has_equality();
        let seems_to_hold = |trial: &&Trial| {
            if is_equality { trial.is_feasible().is_none() } else { trial.margin.value >= 0.0 }
        };
        let candidates = self.trials.iter().filter(seems_to_hold);
        let nearest =
            candidates.min_by(|a, b| a.margin.value.abs().total_cmp(&b.margin.value.abs()))?;
        let are_all_feasible = self.trials.iter().all(|trial| trial.is_feasible() == Some(true));
        if are_all_feasible && !self.has_hit_event_limit {
            self.solution.warnings.push(self.problem.edge_warning());
            return Some(Estimate::certain(nearest.position));
        }
        self.solution.warnings.push(format!(
            "the simulation could not place the boundary: lower {} or raise {}",
            option("precision"),
            option("max_events")
        ));
        let SearchRange { from, to } = self.problem.range;
        Some(Estimate { value: nearest.position, low: from, high: to })
    }
}
