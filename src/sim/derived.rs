//! The confidence interval of a function of several simulated metrics, by the jackknife.

use super::{Estimate, Estimates};
use crate::spec::Name;

/// How one metric's estimate depends on each replication.
#[derive(Clone, Debug)]
pub(crate) struct Influence {
    pub name: Name,
    /// Metrics with the same number come from the same replications, and others from independent ones.
    pub experiment: usize,
    /// The estimate without each replication in turn.
    pub without: Vec<f64>,
    /// The half-width that the spread gives, and how many standard errors that is.
    pub half: f64,
    pub errors: f64,
}

/// A function, and the estimates of its arguments.
struct Derivation<'a, F> {
    function: F,
    arguments: Vec<Estimate>,
    /// The place of each argument that was simulated, with its influence.
    influences: Vec<(usize, &'a Influence)>,
}

impl<F: Fn(&[f64]) -> f64> Derivation<'_, F> {
    /// The function's value with some arguments moved from their estimates.
    fn value_with(&self, moved: impl IntoIterator<Item = (usize, f64)>) -> f64 {
        let mut values: Vec<f64> = self.arguments.iter().map(|argument| argument.value).collect();
        moved.into_iter().for_each(|(place, value)| values[place] = value);
        (self.function)(&values)
    }

    /// The sum of the jackknife variances of the independent experiments.
    fn variance(&self, value: f64) -> f64 {
        let mut variance = 0.0;
        for group in self.influences.chunk_by(|a, b| a.1.experiment == b.1.experiment) {
            let count = group[0].1.without.len();
            let without = |copy: usize| {
                self.value_with(group.iter().map(|(place, own)| (*place, own.without[copy])))
            };
            let squares: f64 = (0..count).map(|copy| (without(copy) - value).powi(2)).sum();
            variance += squares * (count - 1) as f64 / count as f64;
        }
        variance
    }

    /// The least and the greatest change in the value, of none and with one argument at each of these.
    fn changes(&self, value: f64, place: usize, ends: [f64; 2]) -> (f64, f64) {
        let [a, b] = ends.map(|end| self.value_with([(place, end)]) - value);
        (a.min(b).min(0.0), a.max(b).max(0.0))
    }
}

impl Estimates {
    /// The estimate of a function of these metrics, if they are all there and it has a value over
    /// their uncertainty.
    ///
    /// Its spread is the jackknife's, so what the metrics' errors have in common cancels as it
    /// should. Whatever their own intervals allow beyond their spread is added. A function that
    /// `has_steps` may be flat just where it is measured, so it is also tried at each metric's ends.
    pub(crate) fn derive(
        &self,
        names: &[&str],
        function: impl Fn(&[f64]) -> f64,
        has_steps: bool,
    ) -> Option<Estimate> {
        let arguments: Vec<Estimate> =
            names.iter().map(|name| self.get(name)).collect::<Option<_>>()?;
        let influence =
            |name: &str| self.influences.iter().find(|influence| influence.name == name);
        let mut influences: Vec<(usize, &Influence)> = names
            .iter()
            .enumerate()
            .filter_map(|(place, name)| Some((place, influence(name)?)))
            .collect();
        influences.sort_by_key(|(_, influence)| influence.experiment);
        let derivation = Derivation { function, arguments, influences };
        let value = Some(derivation.value_with([])).filter(|value| value.is_finite())?;
        let errors = derivation.influences.iter().map(|(_, own)| own.errors).fold(0.0, f64::max);
        let half = errors * derivation.variance(value).sqrt();

        let mut below = -half;
        let mut above = half;
        let mut step_reach = (0.0_f64, 0.0_f64);
        for (place, argument) in derivation.arguments.iter().enumerate() {
            let spread = influence(names[place]).map_or(0.0, |own| own.half);
            let beyond_spread = [
                (argument.low + spread).min(argument.value),
                (argument.high - spread).max(argument.value),
            ];
            let (least, most) = derivation.changes(value, place, beyond_spread);
            below += least;
            above += most;
            if has_steps {
                let (least, most) = derivation.changes(value, place, [argument.low, argument.high]);
                step_reach = (step_reach.0.min(least), step_reach.1.max(most));
            }
        }
        let low = value + below.min(step_reach.0);
        let high = value + above.max(step_reach.1);
        (half.is_finite() && low.is_finite() && high.is_finite()).then_some(Estimate {
            value,
            low,
            high,
        })
    }

    /// Adds the metrics of an independent simulation, under the names that `rename` gives. One that gets
    /// none is left out.
    pub(crate) fn add_independent(&mut self, other: Self, rename: impl Fn(&str) -> Option<Name>) {
        let first_free = self.influences.iter().map(|own| own.experiment + 1).max().unwrap_or(0);
        self.metrics.extend(
            other.metrics.into_iter().filter_map(|(name, found)| Some((rename(&name)?, found))),
        );
        self.influences.extend(other.influences.into_iter().filter_map(|own| {
            Some(Influence {
                name: rename(&own.name)?,
                experiment: first_free + own.experiment,
                ..own
            })
        }));
        self.samples += other.samples;
        self.excess = self.excess.max(other.excess);
        self.has_blind_spot |= other.has_blind_spot;
        self.warnings.extend(other.warnings);
    }
}
