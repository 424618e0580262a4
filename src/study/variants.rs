//! Studies that are derived from one, to show more than it asks for.

use super::Study;
use super::file::sweep::Axis;
use crate::spec::{Method, Name, Quantity, Value};

impl Study {
    /// The least change in a parameter that shows at every point: 1 for a whole number, and 0 if any does.
    pub(crate) fn grain(&self, name: &str) -> f64 {
        let is_whole = self
            .grid
            .parameter(name)
            .is_ok_and(|(found, _)| found.range().is_some_and(|range| range.is_whole));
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
        let mut study = Self { tables: Vec::new(), ..self.clone() };
        for axis in self.grid.axes() {
            study.grid.replace(Axis {
                values: vec![axis.values[(axis.values.len() - 1) / 2].clone()],
                ..axis.clone()
            });
        }
        study
    }

    /// A copy whose work is no part of the progress, but stops with it.
    fn aside(&self) -> Self {
        let mut study = self.clone();
        study.simulation.progress = self.simulation.progress.share(0.0);
        study
    }
}
