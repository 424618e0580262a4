//! Changing a study after it has been opened. A change that fails leaves the study as it was.

use std::path::Path;

use super::Study;
use super::file::sweep::Axis;
use crate::error::{Error, Result};
use crate::input::{Node, names};
use crate::sim::{Progress, Simulation};
use crate::spec::{Input, Parameter};

/// The most values of a sweep that an error message quotes.
const MAX_QUOTED_VALUES: usize = 12;

impl Study {
    /// Sets a parameter to a value as it would be typed: `0.2`, `1/32`, `4/h`. If the
    /// parameter was swept, this value replaces the sweep.
    ///
    /// # Errors
    /// If the model has no such parameter, or it does not take that value.
    pub fn set(&mut self, parameter: &str, value: &str) -> Result<()> {
        self.set_value(parameter, value)
    }

    /// Sets a parameter to a number, a list of numbers, or a word such as a
    /// [`Policy`](crate::Policy).
    ///
    /// # Errors
    /// If the model has no such parameter, or it does not take that value.
    pub fn set_value(&mut self, parameter: &str, value: impl Into<Input>) -> Result<()> {
        let input = value.into();
        let (key, origin) = Node::assignment("set", parameter, &input.to_string());
        let (parameter, name) = self.grid.parameter_at(key.text()?, &key)?;
        let value = parameter.take(&name, &input).map_err(|error| error.at(origin.place()))?;
        self.prepare_override(&parameter, &name);
        self.grid.set(name, value, &origin);
        Ok(())
    }

    /// Sweeps a parameter over `2,4,8`, `0.1..0.7 step 0.1` or `0.01..1 points 50 log`.
    ///
    /// # Errors
    /// If the model has no such parameter, or it does not take those values.
    pub fn sweep(&mut self, parameter: &str, values: &str) -> Result<()> {
        let (key, origin) = Node::assignment("sweep", parameter, values);
        let (parameter, name) = self.grid.parameter_at(key.text()?, &key)?;
        let axis = Axis::read(&parameter, name, &origin, Path::new(""))?;
        self.prepare_override(&parameter, &axis.name);
        self.grid.sweep(axis, &origin)
    }

    /// Sweeps a parameter over these values.
    ///
    /// # Errors
    /// If the model has no such parameter, or it does not take one of the values.
    pub fn sweep_values(
        &mut self,
        parameter: &str,
        values: impl IntoIterator<Item = impl Into<Input>>,
    ) -> Result<()> {
        let inputs: Vec<Input> = values.into_iter().map(Into::into).collect();
        let quoted: Vec<String> =
            inputs.iter().take(MAX_QUOTED_VALUES).map(Input::to_string).collect();
        let ellipsis = if inputs.len() > MAX_QUOTED_VALUES { ",…" } else { "" };
        let (key, origin) = Node::assignment("sweep", parameter, &(quoted.join(",") + ellipsis));
        let (parameter, name) = self.grid.parameter_at(key.text()?, &key)?;
        let axis =
            Axis::listed(&parameter, name, &inputs).map_err(|error| error.at(origin.place()))?;
        self.prepare_override(&parameter, &axis.name);
        self.grid.sweep(axis, &origin)
    }

    /// Discards the parts of the file that an override of this parameter makes invalid.
    fn prepare_override(&mut self, parameter: &Parameter, name: &str) {
        // A table holds a paper's printed values, which are for the file's own parameters.
        self.tables.clear();
        // The file's `every` was chosen for the file's own sweep.
        self.grid.simulated_every = 1;
        self.grid.remove_overridden_rival(parameter, name);
    }

    /// Adds a metric that is computed from the parameters and the existing metrics.
    ///
    /// # Errors
    /// If the name is taken, or the formula is not valid.
    pub fn formula(&mut self, name: &str, formula: &str) -> Result<()> {
        let (name, formula) = Node::assignment("formula", name, formula);
        formula.read(|text| self.change_model(|model| model.define(name.text()?, text)))?;
        if !self.metrics.is_empty() {
            self.metrics.extend(self.model.metrics.last().map(|metric| metric.name.clone()));
        }
        self.tables.clear();
        Ok(())
    }

    /// Reports only these metrics, and requires only these to reach a simulation's precision. An
    /// empty list changes nothing.
    ///
    /// # Errors
    /// If the model has no such metric.
    pub fn choose_metrics(&mut self, metrics: &[impl AsRef<str>]) -> Result<()> {
        if !metrics.is_empty() {
            let named =
                metrics.iter().map(|name| Ok(self.model.metric(name.as_ref())?.name.clone()));
            self.metrics = named.collect::<Result<_>>()?;
            self.tables.clear();
        }
        Ok(())
    }

    /// Asks for a row for each hour of the day, or of a longer `period`. An answer to a question must
    /// then hold in every hour.
    ///
    /// # Errors
    /// If the model has no hours.
    pub fn split_by_hour(&mut self) -> Result<()> {
        if !self.model.has_hours {
            return Err(Error::new(format!("`{}` has no hours of the day", self.model.name)));
        }
        self.simulation.by_hour = true;
        self.tables.clear();
        Ok(())
    }

    /// The settings for simulations, which start as the file's `[simulation]` table.
    pub fn simulation_mut(&mut self) -> &mut Simulation {
        &mut self.simulation
    }

    /// Sets `seed`, `precision`, `relative_precision` or `max_events` by its name.
    ///
    /// # Errors
    /// If there is no such setting, or it does not take that value.
    pub fn set_simulation(&mut self, setting: &str, value: impl Into<Input>) -> Result<()> {
        let key = names::pick("setting", setting, Simulation::KEYS, |key| key)?;
        let input = value.into();
        self.simulation
            .set(key, &input)
            .map_err(|error| error.at(Node::option(key, &input.to_string()).place()))
    }

    /// Reports the study's runs to `progress`, which can also cancel them.
    pub fn watch(&mut self, progress: &Progress) {
        self.simulation.progress = progress.clone();
    }

    /// Replaces the file's title.
    pub fn set_title(&mut self, title: &str) {
        self.title = Some(title.into());
    }

    /// Adds a warning that every result will repeat.
    pub fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }
}
