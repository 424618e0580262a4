//! Studies that are derived from one, to show more than it asks for.

use super::file::sweep::Axis;
use super::{Row, Study};
use crate::spec::{Method, Name, Quantity, Value};

/// The steps of a sweep around a value, and the grains that it reaches on each side at least.
const STEPS: u32 = 12;
const LEAST_GRAINS: f64 = 3.0;

impl Study {
    /// The least change in a parameter that shows at every point: 1 for a whole number, and 0 if any does.
    pub(crate) fn grain(&self, name: &str) -> f64 {
        let is_whole = self.grid.parameter(name).is_ok_and(|(found, _)| found.is_whole());
        let points = 0..self.grid.points().unwrap_or(0);
        points
            .filter_map(|index| self.grid.case(index).ok()?.0.grain(name))
            .fold(f64::from(is_whole), f64::max)
    }

    /// The study by its analytic methods alone, with a swept number at other values, if there are any.
    pub(crate) fn analytic_along(&self, name: &Name, values: &[f64]) -> Option<Self> {
        let axis = self.grid.axes().iter().find(|axis| axis.name == *name && !values.is_empty())?;
        let unit = axis.values.iter().filter_map(Value::quantity).find(|own| own.value != 0.0)?;
        let values =
            values.iter().map(|&value| Value::Number(Quantity { value, ..unit })).collect();
        let mut study = self.aside();
        study.grid.replace(Axis { name: name.clone(), values, is_log: axis.is_log });
        study.methods.retain(|&method| method != Method::Simulation);
        Some(study)
    }

    /// The study with each sweep cut down to its middle value.
    pub(crate) fn at_middle(&self) -> Self {
        self.cut_down(|_| None)
    }

    /// The same at the values that a row has.
    pub(crate) fn at_point_of<'a>(&'a self, row: &'a Row) -> Self {
        self.cut_down(|name| row.parameters.get(name))
    }

    fn cut_down<'a>(&'a self, chosen: impl Fn(&str) -> Option<&'a Value>) -> Self {
        let mut study = Self { tables: Vec::new(), ..self.clone() };
        for axis in self.grid.axes() {
            let value = chosen(&axis.name).unwrap_or(&axis.values[(axis.values.len() - 1) / 2]);
            study.grid.replace(Axis {
                name: axis.name.clone(),
                values: vec![value.clone()],
                is_log: axis.is_log,
            });
        }
        study
    }

    /// Whether a row is at the first value of each sweep, but for what was `solved` for.
    pub(crate) fn is_at(&self, row: &Row, solved: &[Name]) -> bool {
        self.sweeps().all(|(name, values)| {
            solved.contains(name) || row.parameters.get(name) == values.first()
        })
    }

    /// The study with a swept parameter at its first value.
    pub(crate) fn pinned(&self, name: &str) -> Self {
        let mut study = self.aside();
        study.grid.pin(name);
        study
    }

    /// The study with no questions, and with one parameter at these values, if there are any.
    pub(crate) fn with(&self, name: &Name, values: Vec<Value>) -> Option<Self> {
        let mut study =
            Self { questions: Vec::new(), plots: Vec::new(), tables: Vec::new(), ..self.aside() };
        study.grid.remove(&self.grid.parameter(name).ok().filter(|_| !values.is_empty())?.0, name);
        let is_single = values.len() == 1;
        study.grid.replace(Axis { name: name.clone(), values, is_log: false });
        Some(if is_single { study.pinned(name) } else { study })
    }

    /// The same for the valid values from `reach` times under the one in effect to as many times over.
    pub(crate) fn around(&self, name: &Name, reach: f64) -> Option<Self> {
        let (centre, grain) = (self.grid.case(0).ok()?.1.get(name)?.quantity()?, self.grain(name));
        let ends = [centre.value / reach, centre.value * reach];
        let from = ends[0].min(ends[1]).min(centre.value - LEAST_GRAINS * grain);
        let to = ends[0].max(ends[1]).max(centre.value + LEAST_GRAINS * grain);
        let step = |step: u32| from + (to - from) * f64::from(step) / f64::from(STEPS);
        let snapped = (0..=STEPS)
            .map(step)
            .map(|value| if grain > 0.0 { (value / grain).round() * grain } else { value });
        let parameter = self.grid.parameter(name).ok()?.0;
        let mut values: Vec<Value> = snapped
            .filter_map(|value| parameter.accept(name, Quantity { value, ..centre }).ok())
            .collect();
        values.dedup();
        values.retain(|value| {
            self.with(name, vec![value.clone()]).is_some_and(|study| study.grid.case(0).is_ok())
        });
        self.with(name, values.clone()).filter(|_| values.len() > 1)
    }

    /// A copy whose work is no part of the progress, but stops with it.
    pub(crate) fn aside(&self) -> Self {
        Self { simulation: self.simulation.unreported(), ..self.clone() }
    }
}
