//! Copies of a study with a different sweep, for the extra points that plots and reports show.

use super::file::sweep::Axis;
use super::{Row, Study};
use crate::spec::{Method, Name, Quantity, Value};

/// The number of steps in the sweep that [`Study::swept_around`] makes.
const SWEEP_STEPS: u32 = 12;

/// A sweep around a discrete parameter reaches at least this many increments to each side.
const MIN_INCREMENTS_PER_SIDE: f64 = 3.0;

impl Study {
    /// The smallest increment of a parameter that has an effect at every point. It is at least 1 for a
    /// whole number, and 0 for a continuous parameter.
    pub(crate) fn min_increment(&self, name: &str) -> f64 {
        let is_whole = self.grid.parameter(name).is_ok_and(|(parameter, _)| parameter.is_whole());
        let indices = 0..self.grid.point_count().unwrap_or(0);
        let cases = indices.filter_map(|index| self.grid.case(index).ok());
        cases.filter_map(|(case, _)| case.min_increment(name)).fold(f64::from(is_whole), f64::max)
    }

    /// A copy that sweeps `name` over `values` and does not simulate. It is `None` if `values` is empty,
    /// or if the present sweep of `name` has no nonzero number from which to take the unit.
    pub(crate) fn analytic_sweep(&self, name: &Name, values: &[f64]) -> Option<Self> {
        if values.is_empty() {
            return None;
        }
        let axis = self.grid.axes().iter().find(|axis| axis.name == *name)?;
        let mut quantities = axis.values.iter().filter_map(Value::quantity);
        let dimension = quantities.find(|quantity| quantity.value != 0.0)?.dimension;
        let values =
            values.iter().map(|&value| Value::Number(Quantity { value, dimension })).collect();
        let mut study = self.unreported();
        study.grid.replace(Axis { name: name.clone(), values, is_log: axis.is_log });
        study.methods.retain(|&method| method != Method::Simulation);
        Some(study)
    }

    /// A copy with each sweep reduced to its middle value.
    pub(crate) fn at_middle(&self) -> Self {
        self.at_single_point(|_| None)
    }

    /// A copy with each sweep reduced to its value in `row`.
    pub(crate) fn at_point_of<'a>(&'a self, row: &'a Row) -> Self {
        self.at_single_point(|name| row.parameters.get(name))
    }

    /// A copy with each sweep reduced to the value that `choose` gives, or else to its middle value.
    fn at_single_point<'a>(&'a self, choose: impl Fn(&str) -> Option<&'a Value>) -> Self {
        let mut study = Self { tables: Vec::new(), ..self.clone() };
        for axis in self.grid.axes() {
            let middle = &axis.values[(axis.values.len() - 1) / 2];
            let values = vec![choose(&axis.name).unwrap_or(middle).clone()];
            study.grid.replace(Axis { name: axis.name.clone(), values, is_log: axis.is_log });
        }
        study
    }

    /// Whether a row is at the first value of each sweep, ignoring the parameters in `solved`.
    pub(crate) fn is_at_first_point(&self, row: &Row, solved: &[Name]) -> bool {
        self.sweeps().all(|(name, values)| {
            solved.contains(name) || row.parameters.get(name) == values.first()
        })
    }

    /// A copy with a swept parameter fixed at its first value.
    pub(crate) fn pinned(&self, name: &str) -> Self {
        let mut study = self.unreported();
        study.grid.pin(name);
        study
    }

    /// A copy without questions, plots or tables, in which `name` takes these values. It is `None` if
    /// there are no values, or there is no such parameter.
    pub(crate) fn with_values(&self, name: &Name, values: Vec<Value>) -> Option<Self> {
        if values.is_empty() {
            return None;
        }
        let (parameter, _) = self.grid.parameter(name).ok()?;
        let mut study = Self {
            questions: Vec::new(),
            plots: Vec::new(),
            tables: Vec::new(),
            ..self.unreported()
        };
        study.grid.remove(&parameter, name);
        let is_single = values.len() == 1;
        study.grid.replace(Axis { name: name.clone(), values, is_log: false });
        Some(if is_single { study.pinned(name) } else { study })
    }

    /// Like [`Self::with_values`], for a sweep from x / `factor` to x × `factor`, where x is the value in
    /// effect. Invalid values are left out, and the result is `None` unless two or more remain.
    pub(crate) fn swept_around(&self, name: &Name, factor: f64) -> Option<Self> {
        let (_, in_effect) = self.grid.case(0).ok()?;
        let centre = in_effect.get(name)?.quantity()?;
        let (parameter, _) = self.grid.parameter(name).ok()?;
        let mut values: Vec<Value> = values_around(centre.value, factor, self.min_increment(name))
            .filter_map(|value| parameter.accept(name, Quantity { value, ..centre }).ok())
            .collect();
        values.dedup();
        values.retain(|value| {
            self.with_values(name, vec![value.clone()])
                .is_some_and(|study| study.grid.case(0).is_ok())
        });
        if values.len() > 1 { self.with_values(name, values) } else { None }
    }

    /// A copy that reports no progress, but can still be cancelled.
    pub(crate) fn unreported(&self) -> Self {
        Self { simulation: self.simulation.unreported(), ..self.clone() }
    }
}

/// Evenly spaced values between `centre / factor` and `centre * factor`, rounded to multiples of
/// `increment` unless that is 0.
fn values_around(centre: f64, factor: f64, increment: f64) -> impl Iterator<Item = f64> {
    let divided = centre / factor;
    let multiplied = centre * factor;
    let from = divided.min(multiplied).min(centre - MIN_INCREMENTS_PER_SIDE * increment);
    let to = divided.max(multiplied).max(centre + MIN_INCREMENTS_PER_SIDE * increment);
    (0..=SWEEP_STEPS).map(move |step| {
        let value = from + (to - from) * f64::from(step) / f64::from(SWEEP_STEPS);
        if increment > 0.0 { (value / increment).round() * increment } else { value }
    })
}
