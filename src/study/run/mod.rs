//! Evaluating, simulating or replaying every point of a study.

pub(super) mod replay;
pub(super) mod results;
pub(super) mod row;
pub(super) mod workers;

use std::sync::Arc;

use rayon::prelude::*;

use super::{Data, Results, Row, Study};
use crate::error::{Error, ErrorKind, Result, deduplicate_messages};
use crate::input::names;
use crate::models::Case;
use crate::progress::Stage;
use crate::sim::Simulation;
use crate::spec::{Method, Settings, as_strs};
use crate::study::keys;

/// The results of one point.
#[derive(Default)]
struct Outcome {
    rows: Vec<Row>,
    warnings: Vec<String>,
    refusals: Vec<Refusal>,
}

/// A method that does not apply at a point.
#[derive(Clone)]
struct Refusal {
    method: Method,
    reason: Error,
}

impl Study {
    /// Computes every point by each analytic method that applies, or by those of the file's
    /// `methods`.
    ///
    /// # Errors
    /// If the parameters of a point contradict each other, or no method applies.
    pub fn eval(&self) -> Result<Results> {
        self.run(&analytic_only(&self.methods))
    }

    /// Simulates every point.
    ///
    /// # Errors
    /// If the parameters of a point contradict each other, or it is too large to simulate.
    pub fn simulate(&self) -> Result<Results> {
        self.run(&[Method::Simulation])
    }

    /// The results that a plot or a table is made from.
    pub(crate) fn data(&self, data: &Data) -> Result<Results> {
        let mut study = self.clone();
        if *data == Data::Hours {
            study.split_by_hour()?;
        }
        match data {
            Data::Answers => study.solve(),
            Data::Best(values) => study.at_best(values),
            _ if self.model.methods == [Method::Simulation] => study.simulate(),
            _ if self.methods.is_empty() => study.eval_or_simulate(),
            _ => study.run(&self.methods),
        }
    }

    /// Evaluates every point. If the analytic methods leave out any point, all are simulated too.
    pub(crate) fn eval_or_simulate(&self) -> Result<Results> {
        let analytic = self.eval();
        let count = self.grid.point_count()?;
        if !self.model.methods.contains(&Method::Simulation) {
            return analytic;
        }
        let reason = match &analytic {
            Ok(results) if !self.simulation.by_hour && results.point_count() < count => {
                "no analytic method applies at some points"
            }
            Err(error) if error.kind() == ErrorKind::NotApplicable => error.message(),
            _ => return analytic,
        };
        let mut results = self.simulate()?;
        results.warnings.insert(0, format!("{reason}, so the results are by simulation"));
        if let Ok(analytic) = analytic {
            results.rows.splice(0..0, analytic.rows);
            results.warnings =
                deduplicate_messages(results.warnings.into_iter().chain(analytic.warnings));
        }
        Ok(results)
    }

    /// Runs these methods, each of which must apply at some point. If none are given, it runs the
    /// analytic methods that apply.
    ///
    /// # Errors
    /// If the parameters of a point contradict each other, or a method applies nowhere.
    pub fn run(&self, asked: &[Method]) -> Result<Results> {
        let methods = self.methods_to_run(asked)?;
        if self.model.named_metrics().next().is_none() {
            return Err(Error::new(format!("{} has no metrics", self.name))
                .help("add [formulas] or [averages], or give a transition a `name` or `costs`"));
        }
        let outcomes = self.run_points(&methods)?;
        self.simulation.progress.check_cancelled()?;
        let refusals = first_refusal_of_each_method(&outcomes);
        let mut results = self.gather(outcomes);
        for Refusal { method, reason } in refusals {
            let reason = reason.message();
            if results.rows.iter().any(|row| row.method == method) {
                results.warnings.push(format!("{method} does not apply at some points: {reason}"));
            } else if asked.is_empty() && !results.rows.is_empty() {
                results.notes.push(format!("{method} does not apply: {reason}"));
            } else {
                return Err(self.not_applicable(method, reason));
            }
        }
        Ok(results)
    }

    /// The methods that are `asked` for, or else the model's analytic ones, in their standard order.
    fn methods_to_run(&self, asked: &[Method]) -> Result<Vec<Method>> {
        let mut methods =
            if asked.is_empty() { analytic_only(&self.model.methods) } else { asked.to_vec() };
        methods.sort_by_key(|&method| method as usize);
        methods.dedup();
        if methods.is_empty() {
            let message = format!("`{}` has no analytic method", self.model.name);
            return Err(Error::not_applicable(message).help("use `simulate`"));
        }
        Ok(methods)
    }

    /// The most bytes that simulating one point needs. This also validates every point before any is run.
    pub(crate) fn simulation_size(&self) -> Result<f64> {
        let mut largest: f64 = 0.0;
        for index in 0..self.grid.point_count()? {
            let (case, _) = self.grid.case(index)?;
            let size = case.simulation_size(&self.simulation);
            largest = largest.max(size.map_err(|error| self.grid.locate(error))?);
        }
        Ok(largest)
    }

    /// The settings for one of `count` points. Only the reported metrics must reach the precision.
    pub(super) fn point_settings(&self, count: usize) -> Simulation {
        Simulation { watched: self.metrics.clone(), ..self.simulation.part(count) }
    }

    /// Runs every point in parallel.
    fn run_points(&self, methods: &[Method]) -> Result<Vec<Outcome>> {
        let count = self.grid.point_count()?;
        let run_point = |index: usize| self.run_point(index, methods, count);
        if methods.contains(&Method::Simulation) {
            return workers::map_indices(count, self.simulation_size()?, run_point);
        }
        // Collecting twice makes the error the first point's, whichever thread finds one first.
        let outcomes: Vec<Result<Outcome>> = (0..count).into_par_iter().map(run_point).collect();
        outcomes.into_iter().collect()
    }

    fn run_point(&self, index: usize, methods: &[Method], count: usize) -> Result<Outcome> {
        self.simulation.progress.check_cancelled()?;
        let (case, parameters) = self.grid.case(index)?;
        self.check_hours(&*case)?;
        let parameters = Arc::new(parameters);
        // The stride `every` applies only if the point has another method.
        let may_simulate = methods.len() == 1 || self.grid.is_simulated(index);
        let methods = if may_simulate { methods.to_vec() } else { analytic_only(methods) };

        let mut outcome = Outcome::default();
        for &method in &methods {
            let settings = share_progress(self.point_settings(count), method, &methods);
            let warnings = &mut outcome.warnings;
            match self.rows_by(method, &*case, &parameters, &settings, warnings) {
                Ok(mut rows) => {
                    if self.has_sensitivity {
                        let given = self.grid.point(index);
                        let settings = settings.unreported();
                        self.compute_sensitivities(&given, &mut rows, &settings, warnings);
                    }
                    outcome.rows.extend(rows);
                }
                Err(error) if error.has_location() => {
                    let point = self.grid.describe(&parameters);
                    return Err(error.reworded(|message| format!("{message}{point}")));
                }
                Err(error) if method == Method::Simulation => return Err(self.grid.locate(error)),
                Err(reason) => outcome.refusals.push(Refusal { method, reason }),
            }
        }
        Ok(outcome)
    }

    /// An error if results are to be split by hour, and this point's cannot be.
    pub(super) fn check_hours(&self, case: &dyn Case) -> Result<()> {
        if self.simulation.by_hour {
            case.check_hours().map_err(|error| self.grid.locate(error))
        } else {
            Ok(())
        }
    }

    /// One point's row by one method, or its row for each hour. They have the metrics that the
    /// settings watch, and perhaps more.
    pub(super) fn rows_by(
        &self,
        method: Method,
        case: &dyn Case,
        parameters: &Arc<Settings>,
        settings: &Simulation,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Row>> {
        if method == Method::Simulation {
            let mut rows: Vec<Row> = case
                .simulation(settings)?
                .into_iter()
                .map(|estimates| Row::simulated(parameters.clone(), estimates, warnings))
                .collect();
            // A replay counts what happened, so it has no intervals.
            if self.is_replay() {
                for row in &mut rows {
                    row.intervals.clear();
                }
            }
            return Ok(rows);
        }
        let stage = Stage::new(settings.progress.clone());
        let mut to_row =
            |answer| Row::analytic(&self.model, method, parameters.clone(), answer, warnings);
        let wanted = as_strs(&settings.watched);
        if !settings.by_hour {
            return Ok(vec![to_row(case.analytic(method, &wanted, &stage)?)]);
        }
        let hours = case.analytic_by_hour(method, &wanted)?;
        Ok(hours.into_iter().zip(0..).map(|(answer, hour)| to_row(answer).in_hour(hour)).collect())
    }

    /// The error for a method that applies at no point. Its help lists the methods that apply at the first.
    fn not_applicable(&self, method: Method, reason: &str) -> Error {
        let first_case = self.grid.case(0).ok().map(|(case, _)| case);
        let stage = Stage::unreported(&self.simulation.progress);
        let applies = |other: Method| match (&first_case, self.model.metrics.first()) {
            _ if other == Method::Simulation => true,
            (Some(case), Some(metric)) => case.analytic(other, &[&metric.name], &stage).is_ok(),
            _ => false,
        };
        let others = self.model.methods.iter().filter(|&&other| other != method && applies(other));
        let others = names::listed(others);
        let error =
            Error::not_applicable(format!("the method `{method}` does not apply: {reason}"));
        if others.is_empty() { error } else { error.help(format!("these do: {others}")) }
    }

    /// Joins the points' rows and warnings into one table.
    fn gather(&self, outcomes: Vec<Outcome>) -> Results {
        let mut rows = Vec::with_capacity(outcomes.len());
        let mut warnings = Vec::new();
        for outcome in outcomes {
            rows.extend(outcome.rows);
            warnings.extend(outcome.warnings);
        }
        let mut results = Results::new(self, rows, warnings);
        if self.simulation.by_hour {
            results.keys.push(keys::HOUR.into());
        }
        results
    }
}

fn analytic_only(methods: &[Method]) -> Vec<Method> {
    methods.iter().copied().filter(|&method| method != Method::Simulation).collect()
}

/// Gives `method` its share of the progress of a point at which all of `methods` run. A simulation takes
/// far longer than the analytic methods, so it gets the whole share.
fn share_progress(settings: Simulation, method: Method, methods: &[Method]) -> Simulation {
    if method == Method::Simulation {
        settings
    } else if methods.contains(&Method::Simulation) {
        settings.unreported()
    } else {
        settings.part(methods.len())
    }
}

fn first_refusal_of_each_method(outcomes: &[Outcome]) -> Vec<Refusal> {
    let mut refusals: Vec<Refusal> = Vec::new();
    for refusal in outcomes.iter().flat_map(|outcome| &outcome.refusals) {
        if refusals.iter().all(|earlier| earlier.method != refusal.method) {
            refusals.push(refusal.clone());
        }
    }
    refusals
}
