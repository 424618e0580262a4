//! A comparison at one point, as a [`Case`] that combines the metrics of its schemes.

use std::sync::Arc;

use super::scheme::Scheme;
use super::side::Side;
use crate::error::{Error, Result};
use crate::models::declared::Declared;
use crate::models::{Answer, Case, SearchHint};
use crate::progress::Stage;
use crate::sim::random::mix;
use crate::sim::{Estimates, Simulation};
use crate::spec::{Method, Quantity, Reader, Settings};

/// What a comparison's file declares, which all of its points share.
pub(super) struct Declaration {
    pub parameters: Vec<Declared>,
    pub schemes: Vec<Scheme>,
    pub methods: Vec<Method>,
}

/// A declaration is immutable, so a panic cannot leave it half changed.
impl std::panic::RefUnwindSafe for Declaration {}

pub(super) struct Comparison {
    declaration: Arc<Declaration>,
    /// The value of each of the comparison's parameters.
    values: Vec<f64>,
    /// Each scheme's parameters, except those that its `best` solves for.
    settings: Vec<Settings>,
}

impl Comparison {
    pub fn read(declaration: &Arc<Declaration>, reader: &mut Reader<'_>) -> Result<Self> {
        let mut names: Vec<&str> = Vec::new();
        let mut shared: Vec<Quantity> = Vec::new();
        for declared in &declaration.parameters {
            let name = &declared.parameter.name;
            let value = reader.optional(name.clone())?.and_then(|value| value.quantity());
            names.push(name);
            shared.push(value.ok_or_else(|| Error::new(format!("`{name}` is missing")))?);
        }
        let mut settings = Vec::new();
        for scheme in &declaration.schemes {
            let given = scheme.settings(&names, &shared)?;
            // A scheme with unknowns cannot be validated until they have values.
            if scheme.best.is_none() {
                scheme.study.grid.case_at(&given).map_err(|error| scheme.prefix_error(error))?;
            }
            settings.push(given);
        }
        let values = shared.iter().map(|quantity| quantity.value).collect();
        Ok(Self { declaration: declaration.clone(), values, settings })
    }

    fn sides(&self) -> impl Iterator<Item = Side<'_>> {
        self.declaration
            .schemes
            .iter()
            .zip(&self.settings)
            .map(|(scheme, given)| Side { scheme, given })
    }

    /// The starting case of the scheme that a metric comes from, and the metric's local name there.
    fn source(&self, metric: &str) -> Option<(Box<dyn Case>, &str)> {
        self.sides().find_map(|side| {
            let local = side.scheme.local_name(metric)?;
            Some((side.starting_case()?, local))
        })
    }
}

impl Case for Comparison {
    fn analytic(&self, method: Method, wanted: &[&str], stage: &Stage) -> Result<Answer> {
        if !self.declaration.methods.contains(&method) {
            return Err(Error::not_applicable("no scheme has it, unless it is held to it"));
        }
        let mut answer = Answer { metrics: Vec::new(), warnings: Vec::new() };
        let settings =
            Simulation { progress: stage.unreported_progress(), ..Simulation::default() };
        let mut has_method = false;
        for side in self.sides() {
            let row = side.analytic(method, wanted, &settings, &mut answer.warnings);
            let row = row.map_err(|error| side.scheme.prefix_error(error))?;
            has_method |= row.as_ref().is_none_or(|row| row.method == method);
            answer.metrics.extend(row.iter().flat_map(|row| side.scheme.qualified_values(row)));
        }
        if !has_method {
            return Err(Error::not_applicable("it applies to no scheme here"));
        }
        Ok(answer)
    }

    fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        let mut combined = Estimates::empty();
        for (index, side) in (0..).zip(self.sides()) {
            // Each scheme has its own seed, so that the schemes' errors are independent.
            let seed = mix(settings.seed, index);
            let scheme_settings = Simulation { seed, ..settings.part(self.settings.len()) };
            let estimates = side.simulate(&scheme_settings);
            if let Some(estimates) = estimates.map_err(|error| side.scheme.prefix_error(error))? {
                combined.add_independent(estimates, |name| side.scheme.qualified_name(name));
            }
        }
        Ok(vec![combined])
    }

    fn simulation_size(&self, settings: &Simulation) -> Result<f64> {
        let simulated = self.sides().filter(|side| side.scheme.is_simulated());
        let mut largest: f64 = 0.0;
        for case in simulated.filter_map(|side| side.starting_case()) {
            largest = largest.max(case.simulation_size(settings)?);
        }
        Ok(largest)
    }

    fn approximation_factor(&self) -> f64 {
        let cases = self.sides().filter_map(|side| side.starting_case());
        cases.map(|case| case.approximation_factor()).fold(1.0, f64::max)
    }

    fn measures(&self, metric: &str) -> bool {
        let scheme_measures = self.source(metric).is_none_or(|(case, local)| case.measures(local));
        let mut schemes = self.declaration.schemes.iter();
        scheme_measures && !schemes.any(|scheme| scheme.passes_through(metric))
    }

    fn failure_probability(&self, metric: &str, value: f64) -> Option<f64> {
        let (case, local) = self.source(metric)?;
        case.failure_probability(local, value)
    }

    fn optimism_warning(&self, method: Method, metric: &str) -> Option<&'static str> {
        let (case, local) = self.source(metric)?;
        case.optimism_warning(method, local)
    }

    fn search_hint(&self, name: &str) -> Option<SearchHint> {
        let parameters = &self.declaration.parameters;
        let slot = parameters.iter().position(|declared| declared.parameter.name == name)?;
        parameters[slot].search_hint(self.values[slot])
    }
}
