//! One scheme of a comparison at one point: its metrics by an analytic method or by simulation.
//!
//! A metric has a local name in its scheme (`cost`) and a qualified name in the comparison (`mine.cost`).
//! If the scheme has a `best` question, that is solved first, and the metrics are those at its answer.

use std::sync::Arc;

use super::scheme::Scheme;
use crate::error::{Error, ErrorKind, Result};
use crate::models::Case;
use crate::sim::random::mix;
use crate::sim::{Estimate, Estimates, Simulation};
use crate::spec::{Method, Name, Settings, as_strs};
use crate::study::{Query, Row, Study};

/// A scheme with its parameters at one point.
#[derive(Clone, Copy)]
pub(super) struct Side<'a> {
    pub scheme: &'a Scheme,
    /// The scheme's parameters, except those that `best` solves for.
    pub given: &'a Settings,
}

impl Side<'_> {
    /// The scheme's model with the unknowns of `best` at their starting values, if those are valid.
    pub fn starting_case(&self) -> Option<Box<dyn Case>> {
        let given = self.with_unknowns_from(&self.scheme.starting_values);
        let (case, _) = self.scheme.study.grid.case_at(&given).ok()?;
        Some(case)
    }

    /// The scheme's parameters, with the unknowns of `best` taken from `values`.
    fn with_unknowns_from(&self, values: &Settings) -> Settings {
        let mut given = self.given.clone();
        for name in self.scheme.unknowns() {
            if let Some(value) = values.get(name) {
                given.set(name.clone(), value.clone());
            }
        }
        given
    }

    /// The local names of the `wanted` metrics, or `None` if they all belong to other schemes. An empty
    /// list stands for every metric.
    fn local_metrics(&self, wanted: &[&str]) -> Option<Vec<&str>> {
        let mut local: Vec<&str> =
            wanted.iter().filter_map(|metric| self.scheme.local_name(metric)).collect();
        if local.is_empty() && !wanted.is_empty() {
            return None;
        }
        // An unknown of `best` is a metric of the comparison, but a parameter of the scheme.
        local.retain(|name| !self.scheme.solves_for(name));
        Some(local)
    }

    /// The analytic methods that may be used when `asked` is requested, in order of preference.
    fn methods_to_try(&self, asked: Method) -> Vec<Method> {
        let others = Method::BEST_FIRST.into_iter().filter(|&other| other != asked);
        let mut methods = match self.scheme.fixed_method {
            Some(fixed) => vec![fixed],
            None => [asked].into_iter().chain(others).collect(),
        };
        let offered = &self.scheme.study.model.methods;
        methods.retain(|method| *method != Method::Simulation && offered.contains(method));
        methods
    }

    /// The scheme's row by `method`, or else by the most trusted analytic method that applies. It is
    /// `None` if none of the scheme's metrics is wanted, or if `best` has no answer.
    pub fn analytic(
        &self,
        method: Method,
        wanted: &[&str],
        settings: &Simulation,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Row>> {
        let Some(watched) = self.local_metrics(wanted) else { return Ok(None) };
        let settings = settings.watching(&watched);
        let mut first_refusal = None;
        for candidate in self.methods_to_try(method) {
            let mut new_warnings = Vec::new();
            let row = match self.row_by(candidate, &settings, &mut new_warnings) {
                Ok(row) => row,
                Err(error) if error.has_location() || error.kind() == ErrorKind::Cancelled => {
                    return Err(error);
                }
                Err(refusal) => {
                    first_refusal.get_or_insert(refusal);
                    continue;
                }
            };
            if candidate != method && self.scheme.fixed_method.is_none() {
                new_warnings.push(format!(
                    "it has no `{method}` here, so those rows have its values by `{candidate}`"
                ));
            }
            warnings.extend(new_warnings.iter().map(|warning| self.scheme.prefix_message(warning)));
            return Ok(row);
        }
        Err(first_refusal.unwrap_or_else(|| Error::not_applicable("it has only simulation")))
    }

    /// The scheme's row by exactly this method, at the answer to `best` if there is such a question.
    fn row_by(
        &self,
        method: Method,
        settings: &Simulation,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Row>> {
        let Some(best) = &self.scheme.best else {
            return self.row_at(self.given, method, settings, warnings);
        };
        // If `best` names a method, that method finds the answer and `method` evaluates it.
        match self.solve_best(best, best.method.or(Some(method)), settings, warnings)? {
            Some(answer) if answer.method != method => self.row_at(
                &self.with_unknowns_from(&answer.parameters),
                method,
                settings,
                warnings,
            ),
            answer => Ok(answer),
        }
    }

    fn row_at(
        &self,
        given: &Settings,
        method: Method,
        settings: &Simulation,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Row>> {
        let study = &self.scheme.study;
        let (case, in_effect) = study.grid.case_at(given)?;
        Ok(study.rows_by(method, &*case, &Arc::new(in_effect), settings, warnings)?.pop())
    }

    /// The lowest answer to `best`, by `method` or else by the most trusted method.
    fn solve_best(
        &self,
        best: &Query,
        method: Option<Method>,
        settings: &Simulation,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Row>> {
        // The solver takes its settings from the study, so it needs a copy that has this point's.
        let simulation = Simulation { watched: Vec::new(), ..settings.unreported() };
        let study = Study { simulation, ..self.scheme.study.clone() };
        let solution = study.answer(
            &best.with_method(method),
            self.given.clone(),
            &self.scheme.starting_values,
        )?;
        warnings.extend(solution.warnings.into_iter().chain(solution.failures));
        if solution.rows.iter().filter(|row| row.role.is_some()).count() > 1 {
            warnings
                .push("`best` has several answers at some points, and the lowest is used".into());
        }
        Ok(solution.rows.into_iter().next())
    }

    /// The scheme's estimates under their local names, or `None` if none of its metrics is watched.
    pub fn simulate(&self, settings: &Simulation) -> Result<Option<Estimates>> {
        let Some(watched) = self.local_metrics(&as_strs(&settings.watched)) else {
            return Ok(None);
        };
        if !self.scheme.is_simulated() {
            return self.analytic_estimates(settings).map(Some);
        }
        let mut warnings = Vec::new();
        let mut estimates = self.simulate_at_best(&settings.watching(&watched), &mut warnings)?;
        warnings.append(&mut estimates.warnings);
        estimates.warnings =
            warnings.iter().map(|warning| self.scheme.prefix_message(warning)).collect();
        Ok(Some(estimates))
    }

    /// The analytic values of a scheme that is not simulated, as estimates with no error.
    fn analytic_estimates(&self, settings: &Simulation) -> Result<Estimates> {
        let mut warnings = Vec::new();
        let wanted = as_strs(&settings.watched);
        let row = self.analytic(Method::Simulation, &wanted, settings, &mut warnings)?;
        let qualified = row.iter().flat_map(|row| self.scheme.qualified_values(row));
        let local = qualified
            .filter_map(|(name, value)| Some((self.scheme.local_name(&name)?.to_string(), value)));
        Ok(Estimates { warnings, ..Estimates::counted(local, 0) })
    }

    /// Simulates the scheme, at the answer to `best` if there is such a question.
    ///
    /// The search and the final run have different seeds. That avoids selection bias: the noise that made
    /// an answer look best would otherwise flatter its estimates too.
    fn simulate_at_best(
        &self,
        settings: &Simulation,
        warnings: &mut Vec<String>,
    ) -> Result<Estimates> {
        let mut given = self.given.clone();
        let mut solved: Vec<(Name, Estimate)> = Vec::new();
        if let Some(best) = &self.scheme.best {
            let search_settings = Simulation { seed: mix(settings.seed, 0), ..settings.clone() };
            let method = best.method.or(self.scheme.fixed_method);
            let Some(answer) = self.solve_best(best, method, &search_settings, warnings)? else {
                return Ok(Estimates::empty());
            };
            given = self.with_unknowns_from(&answer.parameters);
            let reading = |name: &Name| Some((name.clone(), answer.value_with_interval(name)?));
            solved.extend(best.unknowns().filter_map(reading));
        }
        let (case, in_effect) = self.scheme.study.grid.case_at(&given)?;
        // This fails if the simulation is too large to run.
        case.simulation_size(settings)?;
        let mut estimates = case.overall_simulation(settings)?;
        estimates.metrics.extend(solved);
        warnings.extend(in_effect.warnings);
        Ok(estimates)
    }
}
