//! Sensitivity analysis: the elasticity of each result y with respect to each numeric parameter x, by
//! central differences in log–log coordinates.
//!
//! ```text
//! elasticity     E = d ln y / d ln x
//! secant slope   s(h) = ln(y(x + h) / y(x)) / ln((x + h) / x)                 (1)
//! estimate       E ≈ (s(−h) + s(h)) / 2                                       (2)
//! ```
//!
//! The step h is a fraction of |x|. If the backward slope s(−h) and the forward slope s(h) disagree, the
//! step is reduced. If they still disagree at the shortest step, y has a jump or a corner near x: see
//! [`Slope::classify`].
//!
//! At the edge of a parameter's range, x − h (say) is not valid. Since s is linear in h up to O(h²), the
//! missing slope is extrapolated from the other side:
//!
//! ```text
//! s(−h) ≈ 3 s(h) − 2 s(2h)                                                    (3)
//! ```
//!
//! Equation (2) is then the second-order one-sided difference 2 s(h) − s(2h), and curvature makes the
//! two slopes disagree just as it does inside the range.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Row, Study};
use crate::math::digits::round_to;
use crate::models::Case;
use crate::sim::Simulation;
use crate::spec::{Method, Name, Parameter, Quantity, Settings, Value};

/// A smaller elasticity is only the rounding error of the difference, and is reported as 0.
const MIN_ELASTICITY: f64 = 1e-9;

/// The finite differences are accurate to about this many digits.
const SIGNIFICANT_DIGITS: usize = 6;

/// Two slopes agree if they differ by at most this fraction of the steeper one, plus
/// [`ABSOLUTE_SLOPE_TOLERANCE`].
const RELATIVE_SLOPE_TOLERANCE: f64 = 0.1;
const ABSOLUTE_SLOPE_TOLERANCE: f64 = 0.01;

/// The step is multiplied by each of these in turn, until the backward and forward slopes agree.
pub(super) const STEP_REDUCTIONS: [f64; 3] = [1.0, 0.1, 0.01];

pub(super) const NOT_SIMULATED: &str =
    "a simulation has no sensitivities, since its noise would drown them";

/// The relative step h / |x|. The approximate method stops iterating at a loose tolerance, so it needs a
/// longer step.
pub(super) fn relative_step(method: Method) -> f64 {
    if method == Method::Approximate { 1e-2 } else { 1e-4 }
}

/// Whether two slopes are equal within the tolerances.
pub(super) fn slopes_agree(a: f64, b: f64) -> bool {
    (a - b).abs() <= RELATIVE_SLOPE_TOLERANCE * a.abs().max(b.abs()) + ABSOLUTE_SLOPE_TOLERANCE
}

/// A point with one parameter perturbed.
pub(super) struct Side {
    pub given: Settings,
    case: Box<dyn Case>,
    in_effect: Arc<Settings>,
}

/// The derivative of one result with respect to ln x.
#[derive(Clone, Copy)]
pub(super) enum Slope {
    Smooth(f64),
    /// The result jumps on one side, and this is the slope on the other.
    OneSided(f64),
    /// The result has a corner here, or jumps on both sides.
    NotDifferentiable,
    /// The result could not be computed on either side.
    Unknown,
}

/// The secant slopes s(−h) and s(h) of one result, where they exist.
#[derive(Clone, Copy)]
struct Secants {
    backward: Option<f64>,
    forward: Option<f64>,
}

impl Slope {
    /// Classifies a result by its secants at the `current` step and at the `previous`, longer step.
    ///
    /// Across a jump the slope grows as the step shrinks, whereas at a corner both slopes stay the same.
    /// A step of one increment of a discrete parameter cannot shrink, so its slopes are accepted as they
    /// are.
    fn classify(current: Secants, previous: Option<Secants>, is_one_increment: bool) -> Self {
        let (Some(backward), Some(forward)) = (current.backward, current.forward) else {
            return current.backward.or(current.forward).map_or(Self::Unknown, Self::Smooth);
        };
        if is_one_increment || slopes_agree(backward, forward) {
            return Self::Smooth(backward.midpoint(forward));
        }
        let Some(Secants { backward: Some(previous_backward), forward: Some(previous_forward) }) =
            previous
        else {
            return Self::NotDifferentiable;
        };
        match (slopes_agree(previous_backward, backward), slopes_agree(previous_forward, forward)) {
            (true, false) => Self::OneSided(backward),
            (false, true) => Self::OneSided(forward),
            _ => Self::NotDifferentiable,
        }
    }
}

/// A number for each result, or `None` for a result that could not be computed.
type PerResult = Vec<Option<f64>>;

/// Finite differences of several results with respect to one parameter.
struct Differences<F> {
    /// The parameter's value x.
    centre: f64,
    /// The smallest change that has an effect, if the parameter is discrete.
    increment: Option<f64>,
    result_count: usize,
    /// Gives the numerators of (1) at another value of the parameter, or `None` if that is not valid.
    changes_at: F,
}

impl<F: Fn(f64) -> Option<PerResult>> Differences<F> {
    /// The slope of each result. The step is reduced until every slope is smooth or unknown.
    fn slopes(&self, relative_step: f64) -> Vec<Slope> {
        let mut slopes = vec![Slope::NotDifferentiable; self.result_count];
        let mut previous: Vec<Secants> = Vec::new();
        for reduction in STEP_REDUCTIONS {
            let step = self.round_step(reduction * relative_step * self.centre.abs());
            let is_one_increment = self.increment == Some(step);
            let current = self.secants_on_both_sides(step, is_one_increment);
            for (result, (slope, &secants)) in slopes.iter_mut().zip(&current).enumerate() {
                if !matches!(slope, Slope::Smooth(_)) {
                    let previous = previous.get(result).copied();
                    *slope = Slope::classify(secants, previous, is_one_increment);
                }
            }
            if slopes.iter().all(|slope| matches!(slope, Slope::Smooth(_) | Slope::Unknown)) {
                break;
            }
            previous = current;
        }
        slopes
    }

    /// Rounds a step to a positive multiple of the increment, if the parameter is discrete.
    fn round_step(&self, step: f64) -> f64 {
        match self.increment {
            Some(increment) => increment * (step / increment).round().max(1.0),
            None => step,
        }
    }

    /// The secants of each result. A side that is out of range is filled in by (3), unless the step is a
    /// single increment.
    fn secants_on_both_sides(&self, step: f64, is_one_increment: bool) -> Vec<Secants> {
        let mut backward = self.secant_slopes(-step);
        let mut forward = self.secant_slopes(step);
        if !is_one_increment {
            match (&backward, &forward) {
                (Some(near), None) => forward = self.extrapolate_opposite(near, -step),
                (None, Some(near)) => backward = self.extrapolate_opposite(near, step),
                _ => {}
            }
        }
        (0..self.result_count)
            .map(|result| Secants {
                backward: backward.as_ref().and_then(|slopes| slopes[result]),
                forward: forward.as_ref().and_then(|slopes| slopes[result]),
            })
            .collect()
    }

    /// Equation (1): s(`step`) for each result, or `None` if x + `step` is not valid.
    fn secant_slopes(&self, step: f64) -> Option<PerResult> {
        let value = self.centre + step;
        let log_step = (value / self.centre).ln();
        if !log_step.is_finite() {
            return None;
        }
        let changes = (self.changes_at)(value)?;
        let slope =
            |change: Option<f64>| Some(change? / log_step).filter(|slope| slope.is_finite());
        Some(changes.into_iter().map(slope).collect())
    }

    /// Equation (3): s(−`step`) for each result, where `near` holds s(`step`).
    fn extrapolate_opposite(&self, near: &[Option<f64>], step: f64) -> Option<PerResult> {
        let far = self.secant_slopes(2.0 * step)?;
        Some(near.iter().zip(far).map(|(&near, far)| Some(3.0 * near? - 2.0 * far?)).collect())
    }
}

/// The elasticities of `result`, rounded and sorted by decreasing magnitude. Each jump or corner adds a
/// warning.
pub(super) fn rank_elasticities(
    result: &str,
    slopes: Vec<(Name, Slope)>,
    warnings: &mut Vec<String>,
) -> Vec<(Name, f64)> {
    let mut elasticities = Vec::new();
    for (name, slope) in slopes {
        match slope {
            Slope::Smooth(elasticity) => elasticities.push((name, round_elasticity(elasticity))),
            Slope::OneSided(elasticity) => {
                warnings.push(format!(
                    "`{result}` jumps just beside this `{name}`, so its sensitivity is that on the \
                     other side"
                ));
                elasticities.push((name, round_elasticity(elasticity)));
            }
            Slope::NotDifferentiable => warnings.push(format!(
                "`{result}` jumps or turns a corner at this `{name}`, so it has no sensitivity to \
                 that"
            )),
            Slope::Unknown => {}
        }
    }
    elasticities.sort_by(|(_, a), (_, b)| b.abs().total_cmp(&a.abs()));
    elasticities
}

fn round_elasticity(elasticity: f64) -> f64 {
    if elasticity.abs() < MIN_ELASTICITY { 0.0 } else { round_to(elasticity, SIGNIFICANT_DIGITS) }
}

/// A metric of one row, with its value y(x) before any parameter is perturbed.
struct Baseline {
    row_index: usize,
    metric: Name,
    value: f64,
}

impl Baseline {
    /// The numerator of (1), from the rows at a perturbed point.
    fn log_change(&self, perturbed_rows: &[Row]) -> Option<f64> {
        let perturbed = perturbed_rows.get(self.row_index)?.metric(&self.metric)?;
        Some((perturbed / self.value).ln())
    }
}

impl Study {
    /// Asks for each analytic row's [sensitivities](Row::sensitivity): those of its metrics or, if the
    /// row answers a question, those of the parameter that was solved for.
    pub fn add_sensitivity(&mut self) {
        self.has_sensitivity = true;
        self.tables.clear();
    }

    /// For each of `result_count` results, its slope against the logarithm of each numeric parameter
    /// except `unknown`. `changes_at` gives the change in every result at a perturbed point.
    ///
    /// A parameter that is 0 has no logarithm, and is left out. One that the other parameters determine
    /// cannot be perturbed, so its slope is [`Slope::Unknown`].
    pub(super) fn slopes(
        &self,
        given: &Settings,
        unknown: &str,
        relative_step: f64,
        result_count: usize,
        changes_at: impl Fn(&Side) -> Option<PerResult> + Sync,
    ) -> Vec<Vec<(Name, Slope)>> {
        let mut by_result = vec![Vec::new(); result_count];
        let Ok((case, in_effect)) = self.grid.case_at(given) else { return by_result };
        let parameters: Vec<&(Name, Value)> =
            in_effect.iter().filter(|(name, _)| name != unknown).collect();
        let by_parameter: Vec<(&Name, Vec<Slope>)> = parameters
            .into_par_iter()
            .filter_map(|(name, value)| {
                let centre = value.quantity().filter(|centre| centre.value != 0.0)?;
                let (parameter, _) = self.grid.parameter(name).ok()?;
                let differences = Differences {
                    centre: centre.value,
                    increment: case.min_increment(name).or(parameter.is_whole().then_some(1.0)),
                    result_count,
                    changes_at: |value: f64| {
                        let quantity = Quantity { value, ..centre };
                        changes_at(&self.perturb(given, &parameter, name, quantity)?)
                    },
                };
                Some((name, differences.slopes(relative_step)))
            })
            .collect();
        for (name, slopes) in by_parameter {
            for (result, slope) in by_result.iter_mut().zip(slopes) {
                result.push((name.clone(), slope));
            }
        }
        by_result
    }

    /// The point with one parameter at another value, if that is valid and takes effect.
    fn perturb(
        &self,
        given: &Settings,
        parameter: &Parameter,
        name: &Name,
        quantity: Quantity,
    ) -> Option<Side> {
        let mut given = given.clone();
        given.set(name.clone(), parameter.accept(name, quantity).ok()?);
        let (case, in_effect) = self.grid.case_at(&given).ok()?;
        let takes_effect = in_effect.get(name)?.number() == Some(quantity.value);
        takes_effect.then(|| Side { given, case, in_effect: in_effect.into() })
    }

    /// Computes the elasticities of `rows`, which are all for the point `given` and by one method.
    pub(super) fn compute_sensitivities(
        &self,
        given: &Settings,
        rows: &mut [Row],
        settings: &Simulation,
        warnings: &mut Vec<String>,
    ) {
        let Some(method) = rows.first().map(Row::method) else { return };
        if method == Method::Simulation {
            warnings.push(NOT_SIMULATED.into());
            return;
        }
        let baselines = self.baselines(rows, settings);
        let log_changes = |point: &Side| {
            let rows =
                self.rows_by(method, &*point.case, &point.in_effect, settings, &mut Vec::new());
            let rows = rows.ok()?;
            Some(baselines.iter().map(|baseline| baseline.log_change(&rows)).collect())
        };
        let slopes = self.slopes(given, "", relative_step(method), baselines.len(), log_changes);
        for (baseline, slopes) in baselines.into_iter().zip(slopes) {
            let elasticities = rank_elasticities(&baseline.metric, slopes, warnings);
            rows[baseline.row_index].sensitivity.push((baseline.metric, elasticities));
        }
    }

    /// The results to differentiate: each reported metric of each row, unless it is 0.
    fn baselines(&self, rows: &[Row], settings: &Simulation) -> Vec<Baseline> {
        let mut baselines = Vec::new();
        for (row_index, row) in rows.iter().enumerate() {
            for (metric, value) in &row.metrics {
                if *value != 0.0 && settings.watches(metric) && self.model.metric(metric).is_ok() {
                    baselines.push(Baseline { row_index, metric: metric.clone(), value: *value });
                }
            }
        }
        baselines
    }
}
