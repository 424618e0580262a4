//! The confidence interval of a function of several simulated metrics, by the jackknife.
//!
//! Let f be the function at the metrics' estimates, and f₍ᵢ₎ the function at their estimates without
//! replication i of n. The jackknife variance is
//!
//! ```text
//! (n − 1)/n · Σ (f₍ᵢ₎ − f)²
//! ```
//!
//! Errors that the metrics have in common cancel in it, as they should in a ratio or a difference. The
//! variances of independent experiments add.

use super::estimate::Influence;
use super::{Estimate, Estimates};
use crate::spec::Name;

/// A function, and the estimates of its arguments.
struct Jackknife<'a, F> {
    function: F,
    arguments: Vec<Estimate>,
    /// The index and the influence of each argument that was simulated, sorted by experiment.
    influences: Vec<(usize, &'a Influence)>,
}

/// How far a function's value may move: `down` is at most 0, and `up` at least 0.
#[derive(Clone, Copy, Default)]
struct Swing {
    down: f64,
    up: f64,
}

impl<F: Fn(&[f64]) -> f64> Jackknife<'_, F> {
    /// The function's value with some arguments, given by their index, moved from their estimates.
    fn value_with(&self, moved: impl IntoIterator<Item = (usize, f64)>) -> f64 {
        let mut values: Vec<f64> = self.arguments.iter().map(|argument| argument.value).collect();
        for (index, value) in moved {
            values[index] = value;
        }
        (self.function)(&values)
    }

    /// The sum of the jackknife variances of the independent experiments.
    fn variance(&self, value: f64) -> f64 {
        let mut variance = 0.0;
        for group in self.influences.chunk_by(|(_, a), (_, b)| a.experiment == b.experiment) {
            let count = group[0].1.leave_one_out.len();
            let mut squares = 0.0;
            for omitted in 0..count {
                let moved = group.iter().map(|(index, of)| (*index, of.leave_one_out[omitted]));
                squares += (self.value_with(moved) - value).powi(2);
            }
            variance += squares * (count - 1) as f64 / count as f64;
        }
        variance
    }

    /// The jackknife's half-width, with as many standard errors as any argument's interval has.
    fn half_width(&self, value: f64) -> f64 {
        let standard_errors =
            self.influences.iter().map(|(_, influence)| influence.standard_errors);
        standard_errors.fold(0.0, f64::max) * self.variance(value).sqrt()
    }

    /// The change in the function's value when one argument is moved to each of two ends.
    fn swing(&self, value: f64, index: usize, ends: [f64; 2]) -> Swing {
        let [a, b] = ends.map(|end| self.value_with([(index, end)]) - value);
        Swing { down: a.min(b).min(0.0), up: a.max(b).max(0.0) }
    }

    /// The swing from the part of an argument's interval that its variance does not explain, such as the
    /// allowance for unseen events.
    fn swing_beyond_variance(&self, value: f64, index: usize) -> Swing {
        let argument = self.arguments[index];
        let simulated = self.influences.iter().find(|(simulated, _)| *simulated == index);
        let explained = simulated.map_or(0.0, |(_, influence)| influence.half_width);
        let low = (argument.low + explained).min(argument.value);
        let high = (argument.high - explained).max(argument.value);
        self.swing(value, index, [low, high])
    }

    /// The largest swing from moving any one argument over its whole interval.
    fn largest_swing(&self, value: f64) -> Swing {
        let mut largest = Swing::default();
        for (index, argument) in self.arguments.iter().enumerate() {
            let swing = self.swing(value, index, [argument.low, argument.high]);
            largest.down = largest.down.min(swing.down);
            largest.up = largest.up.max(swing.up);
        }
        largest
    }

    fn estimate(&self, has_steps: bool) -> Option<Estimate> {
        let value = Some(self.value_with([])).filter(|value| value.is_finite())?;
        let half_width = self.half_width(value);
        let mut total = Swing { down: -half_width, up: half_width };
        for index in 0..self.arguments.len() {
            let swing = self.swing_beyond_variance(value, index);
            total.down += swing.down;
            total.up += swing.up;
        }
        let across_steps = if has_steps { self.largest_swing(value) } else { Swing::default() };
        let low = value + total.down.min(across_steps.down);
        let high = value + total.up.max(across_steps.up);
        let is_finite = half_width.is_finite() && low.is_finite() && high.is_finite();
        is_finite.then_some(Estimate { value, low, high })
    }
}

impl Estimates {
    /// The estimate of a function of the named metrics. There is none if a metric is missing, or if the
    /// function is not finite over their intervals.
    ///
    /// A function that `has_steps` may be flat just where it is measured, where the jackknife sees no
    /// variance. So it is also tried at the ends of each metric's interval.
    pub(crate) fn derive(
        &self,
        names: &[&str],
        function: impl Fn(&[f64]) -> f64,
        has_steps: bool,
    ) -> Option<Estimate> {
        let arguments = names.iter().map(|name| self.get(name)).collect::<Option<_>>()?;
        let mut influences = Vec::new();
        for (index, name) in names.iter().enumerate() {
            let influence = self.influences.iter().find(|influence| influence.name == *name);
            influences.extend(influence.map(|influence| (index, influence)));
        }
        influences.sort_by_key(|(_, influence)| influence.experiment);
        Jackknife { function, arguments, influences }.estimate(has_steps)
    }

    /// Adds the metrics of an independent simulation, under the names that `rename` gives. A metric that
    /// gets no name is left out.
    pub(crate) fn add_independent(&mut self, other: Self, rename: impl Fn(&str) -> Option<Name>) {
        for (name, estimate) in other.metrics {
            self.metrics.extend(rename(&name).map(|name| (name, estimate)));
        }
        let next_numbers = self.influences.iter().map(|influence| influence.experiment + 1);
        let first_free = next_numbers.max().unwrap_or(0);
        for influence in other.influences {
            let Some(name) = rename(&influence.name) else { continue };
            let experiment = first_free + influence.experiment;
            self.influences.push(Influence { name, experiment, ..influence });
        }
        self.samples += other.samples;
        self.width_ratio = self.width_ratio.max(other.width_ratio);
        self.has_blind_spot |= other.has_blind_spot;
        self.warnings.extend(other.warnings);
    }
}
