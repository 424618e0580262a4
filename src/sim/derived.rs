//! The interval of a function of several simulated metrics.

use super::{Estimate, Estimates};

/// How one metric's estimate depends on each replication.
#[derive(Clone, Debug)]
pub(crate) struct Influence {
    pub name: &'static str,
    /// The estimate without each replication in turn.
    pub without: Vec<f64>,
    /// The half-width that the spread gives, and how many standard errors that is.
    pub half: f64,
    pub errors: f64,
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
        let inputs: Vec<Estimate> =
            names.iter().map(|name| self.get(name)).collect::<Option<_>>()?;
        let centre: Vec<f64> = inputs.iter().map(|input| input.value).collect();
        let value = Some(function(&centre)).filter(|value| value.is_finite())?;
        let influence =
            |name: &&str| self.influences.iter().find(|influence| influence.name == *name);
        let influences: Vec<&Influence> = names.iter().filter_map(influence).collect();
        let Some(count) = influences.first().map(|first| first.without.len()) else {
            return Some(Estimate::certain(value));
        };
        let change = |moved: &[f64]| function(moved) - value;
        let without = |copy: usize| {
            change(&influences.iter().map(|own| own.without[copy]).collect::<Vec<_>>())
        };
        let squares: f64 = (0..count).map(|copy| without(copy).powi(2)).sum();
        let errors = influences.iter().map(|own| own.errors).fold(0.0, f64::max);
        let half = errors * (squares * (count - 1) as f64 / count as f64).sqrt();
        let (mut low, mut high, mut reach) = (-half, half, (0.0_f64, 0.0_f64));
        for (index, (input, own)) in inputs.iter().zip(&influences).enumerate() {
            let at = |end: f64| {
                let mut moved = centre.clone();
                moved[index] = end;
                change(&moved)
            };
            let beyond =
                [(input.low + own.half).min(input.value), (input.high - own.half).max(input.value)]
                    .map(at);
            (low, high) =
                (low + beyond[0].min(beyond[1]).min(0.0), high + beyond[0].max(beyond[1]).max(0.0));
            for end in [input.low, input.high].map(at).into_iter().filter(|_| has_steps) {
                reach = (reach.0.min(end), reach.1.max(end));
            }
        }
        let (low, high) = (value + low.min(reach.0), value + high.max(reach.1));
        (half.is_finite() && low.is_finite() && high.is_finite()).then_some(Estimate {
            value,
            low,
            high,
        })
    }
}
