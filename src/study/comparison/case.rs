//! A comparison at one point: each scheme's metrics, at its best if that is asked for.

use std::sync::Arc;

use super::declaration::Declaration;
use super::scheme::Scheme;
use crate::error::{Error, ErrorKind, Result};
use crate::models::{Answer, Case, SearchHint};
use crate::progress::Stage;
use crate::sim::random::mix;
use crate::sim::{Estimate, Estimates, Simulation};
use crate::spec::{Method, Name, Quantity, Reader, Settings, as_strs};
use crate::study::{Query, Row, Study};

pub(super) struct Comparison {
    declaration: Arc<Declaration>,
    values: Vec<f64>,
    /// Each scheme's parameters, less those that its `best` solves for.
    settings: Vec<Settings>,
}

/// One scheme at one point.
#[derive(Clone, Copy)]
struct Side<'a> {
    scheme: &'a Scheme,
    given: &'a Settings,
}

impl Comparison {
    pub fn read(declaration: &Arc<Declaration>, reader: &mut Reader<'_>) -> Result<Self> {
        let names: Vec<&str> =
            declaration.parameters.iter().map(|own| &*own.parameter.name).collect();
        let mut shared = Vec::new();
        for declared in &declaration.parameters {
            let name = &declared.parameter.name;
            let value = reader.optional(name.clone())?.and_then(|value| value.quantity());
            shared.push(value.ok_or_else(|| Error::new(format!("`{name}` is missing")))?);
        }
        let mut settings = Vec::new();
        for scheme in &declaration.schemes {
            let given = scheme.settings(&names, &shared)?;
            if scheme.best.is_none() {
                scheme.study.grid.case_at(&given).map_err(|error| scheme.blame(error))?;
            }
            settings.push(given);
        }
        let values = shared.iter().map(|quantity: &Quantity| quantity.value).collect();
        Ok(Self { declaration: declaration.clone(), values, settings })
    }

    fn sides(&self) -> impl Iterator<Item = Side<'_>> {
        self.declaration
            .schemes
            .iter()
            .zip(&self.settings)
            .map(|(scheme, given)| Side { scheme, given })
    }

    /// The case of the scheme that a metric comes from, at its starting values, and its own name for that.
    fn source(&self, metric: &str) -> Option<(Box<dyn Case>, &str)> {
        self.sides().find_map(|side| {
            let own = side.scheme.own_name(metric)?;
            Some((side.starting_case()?, own))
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
            let row = row.map_err(|error| side.scheme.blame(error))?;
            has_method |= row.as_ref().is_none_or(|row| row.method == method);
            answer.metrics.extend(row.iter().flat_map(|row| side.values(row)));
        }
        if !has_method {
            return Err(Error::not_applicable("it applies to no scheme here"));
        }
        Ok(answer)
    }

    fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        let mut all = Estimates::empty();
        for (number, side) in (0..).zip(self.sides()) {
            // A seed of its own makes its errors independent of the others'.
            let own = Simulation {
                seed: mix(settings.seed, number),
                ..settings.part(self.settings.len())
            };
            if let Some(found) = side.simulate(&own).map_err(|error| side.scheme.blame(error))? {
                all.add_independent(found, |name| side.dotted(name));
            }
        }
        Ok(vec![all])
    }

    fn simulation_size(&self, settings: &Simulation) -> Result<f64> {
        let simulated =
            self.sides().filter(Side::is_simulated).filter_map(|side| side.starting_case());
        simulated
            .map(|case| case.simulation_size(settings))
            .try_fold(0.0, |most: f64, size| Ok(most.max(size?)))
    }

    fn approximation_factor(&self) -> f64 {
        let cases = self.sides().filter_map(|side| side.starting_case());
        cases.map(|case| case.approximation_factor()).fold(1.0, f64::max)
    }

    fn measures(&self, metric: &str) -> bool {
        let is_passed_on = |side: Side<'_>| {
            let own = side.scheme.own_name(metric);
            own.is_some_and(|own| !side.is_simulated() || side.scheme.solves_for(own))
        };
        let by_its_scheme = self.source(metric).is_none_or(|(case, own)| case.measures(own));
        by_its_scheme && !self.sides().any(is_passed_on)
    }

    fn chance_of_harm(&self, metric: &str, value: f64) -> Option<f64> {
        let (case, own) = self.source(metric)?;
        case.chance_of_harm(own, value)
    }

    fn optimism(&self, method: Method, metric: &str) -> Option<&'static str> {
        let (case, own) = self.source(metric)?;
        case.optimism(method, own)
    }

    fn search_hint(&self, name: &str) -> Option<SearchHint> {
        let parameters = &self.declaration.parameters;
        let slot = parameters.iter().position(|own| own.parameter.name == name)?;
        parameters[slot].search_hint(self.values[slot])
    }
}

impl Side<'_> {
    fn is_simulated(&self) -> bool {
        self.scheme.study.model.methods.contains(&Method::Simulation)
            && self.scheme.held.is_none_or(|held| held == Method::Simulation)
    }

    fn starting_case(&self) -> Option<Box<dyn Case>> {
        Some(self.scheme.study.grid.case_at(&self.given_with(&self.scheme.starting_values)).ok()?.0)
    }

    /// Its parameters, with those that `best` solves for taken from `values`.
    fn given_with(&self, values: &Settings) -> Settings {
        let mut given = self.given.clone();
        for name in self.scheme.best.iter().flat_map(Query::unknowns) {
            if let Some(value) = values.get(name) {
                given.set(name.clone(), value.clone());
            }
        }
        given
    }

    /// The comparison's name for one of its metrics.
    fn dotted(&self, own: &str) -> Option<Name> {
        self.scheme
            .metrics
            .iter()
            .find(|(_, name)| *name == own)
            .map(|(metric, _)| metric.name.clone())
    }

    /// This scheme's names for the `wanted` metrics, or `None` if they all belong to other schemes.
    fn wanted(&self, wanted: &[&str]) -> Option<Vec<&str>> {
        let is_metric = |name: &&str| !self.scheme.solves_for(name);
        let own: Vec<&str> =
            wanted.iter().filter_map(|metric| self.scheme.own_name(metric)).collect();
        (wanted.is_empty() || !own.is_empty()).then(|| own.into_iter().filter(is_metric).collect())
    }

    fn values(&self, row: &Row) -> impl Iterator<Item = (Name, f64)> {
        let metrics = self.scheme.metrics.iter();
        metrics.filter_map(|(metric, own)| Some((metric.name.clone(), row.reading(own)?.value)))
    }

    /// The analytic methods that may stand for `asked`, in order of preference.
    fn methods_to_try(&self, asked: Method) -> Vec<Method> {
        let others = Method::BEST_FIRST.into_iter().filter(|&other| other != asked);
        let mut methods = match self.scheme.held {
            Some(held) => vec![held],
            None => [asked].into_iter().chain(others).collect(),
        };
        let offered = &self.scheme.study.model.methods;
        methods.retain(|method| *method != Method::Simulation && offered.contains(method));
        methods
    }

    /// Its row by this method, or by its best other one if that does not apply. There is none if it is not
    /// wanted, or if `best` has no answer.
    fn analytic(
        &self,
        method: Method,
        wanted: &[&str],
        settings: &Simulation,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Row>> {
        let Some(watched) = self.wanted(wanted) else { return Ok(None) };
        let settings = settings.watching(&watched);
        let mut refusal = None;
        for candidate in self.methods_to_try(method) {
            let mut own_warnings = Vec::new();
            let row = match self.row_by(candidate, &settings, &mut own_warnings) {
                Err(why) if !why.is_placed() && why.kind() != ErrorKind::Cancelled => {
                    refusal.get_or_insert(why);
                    continue;
                }
                row => row?,
            };
            if candidate != method && self.scheme.held.is_none() {
                own_warnings.push(format!(
                    "it has no `{method}` here, so those rows have its values by `{candidate}`"
                ));
            }
            warnings.extend(own_warnings.iter().map(|warning| self.scheme.says(warning)));
            return Ok(row);
        }
        Err(refusal.unwrap_or_else(|| Error::not_applicable("it has only simulation")))
    }

    fn row_by(
        &self,
        method: Method,
        settings: &Simulation,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Row>> {
        let Some(best) = &self.scheme.best else {
            return self.row_at(self.given, method, settings, warnings);
        };
        // A method that `best` names finds the answer, and the row's own is then used there.
        match self.answer(best, best.method.or(Some(method)), settings, warnings)? {
            Some(row) if row.method != method => {
                self.row_at(&self.given_with(&row.parameters), method, settings, warnings)
            }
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

    /// The answer to `best`, by a method or else by the best one.
    fn answer(
        &self,
        best: &Query,
        method: Option<Method>,
        settings: &Simulation,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Row>> {
        let simulation = Simulation { watched: Vec::new(), ..settings.unreported() };
        let study = Study { simulation, ..self.scheme.study.clone() };
        let solution =
            study.answer(&best.by(method), self.given.clone(), &self.scheme.starting_values)?;
        warnings.extend(solution.warnings.into_iter().chain(solution.failures));
        if solution.rows.iter().filter(|row| row.role.is_some()).count() > 1 {
            warnings
                .push("`best` has several answers at some points, and the lowest is used".into());
        }
        Ok(solution.rows.into_iter().next())
    }

    /// Its estimates, under its own names.
    fn simulate(&self, settings: &Simulation) -> Result<Option<Estimates>> {
        let Some(watched) = self.wanted(&as_strs(&settings.watched)) else { return Ok(None) };
        if !self.is_simulated() {
            return self.as_estimates(settings).map(Some);
        }
        let mut warnings = Vec::new();
        let mut estimates = self.simulate_at_best(&settings.watching(&watched), &mut warnings)?;
        warnings.append(&mut estimates.warnings);
        estimates.warnings = warnings.iter().map(|warning| self.scheme.says(warning)).collect();
        Ok(Some(estimates))
    }

    /// Its analytic values, as estimates with no error.
    fn as_estimates(&self, settings: &Simulation) -> Result<Estimates> {
        let mut warnings = Vec::new();
        let row = self.analytic(
            Method::Simulation,
            &as_strs(&settings.watched),
            settings,
            &mut warnings,
        )?;
        let values = row.iter().flat_map(|row| self.values(row));
        let own = values.filter_map(|(dotted, value)| {
            Some((self.scheme.own_name(&dotted)?.to_string(), value))
        });
        Ok(Estimates { warnings, ..Estimates::counted(own, 0) })
    }

    /// The answer is simulated afresh, so that it does not gain from the luck that made it the best.
    fn simulate_at_best(
        &self,
        settings: &Simulation,
        warnings: &mut Vec<String>,
    ) -> Result<Estimates> {
        let mut given = self.given.clone();
        let mut found: Vec<(Name, Estimate)> = Vec::new();
        if let Some(best) = &self.scheme.best {
            let searching = Simulation { seed: mix(settings.seed, 0), ..settings.clone() };
            let Some(row) =
                self.answer(best, best.method.or(self.scheme.held), &searching, warnings)?
            else {
                return Ok(Estimates::empty());
            };
            given = self.given_with(&row.parameters);
            let reading = |name: &Name| Some((name.clone(), row.reading(name)?));
            found.extend(best.unknowns().filter_map(reading));
        }
        let (case, in_effect) = self.scheme.study.grid.case_at(&given)?;
        case.simulation_size(settings)?;
        let mut estimates = case.overall_simulation(settings)?;
        estimates.metrics.extend(found);
        warnings.extend(in_effect.warnings);
        Ok(estimates)
    }
}
