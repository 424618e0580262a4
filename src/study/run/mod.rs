//! Evaluating, simulating or replaying every point of a study.

pub(super) mod lanes;
pub(super) mod replay;
pub(super) mod results;

use std::sync::Arc;

use rayon::prelude::*;

use super::{Data, Results, Row, Study};
use crate::error::{Error, ErrorKind, Result, distinct};
use crate::input::names;
use crate::models::Case;
use crate::progress::Stage;
use crate::sim::Simulation;
use crate::spec::as_strs;
use crate::spec::{Method, Settings};
use crate::study::keys;

/// What one point gave.
#[derive(Default)]
struct Outcome {
    rows: Vec<Row>,
    warnings: Vec<String>,
    refusals: Vec<(Method, Error)>,
}

impl Study {
    /// Computes every point by each analytic method that applies, or by those of the file's
    /// `methods`.
    ///
    /// # Errors
    /// If the parameters of a point contradict each other, or no method applies.
    pub fn eval(&self) -> Result<Results> {
        let listed: Vec<Method> =
            self.methods.iter().copied().filter(|&method| method != Method::Simulation).collect();
        self.run(&listed)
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

    /// What [`eval`](Self::eval) gives. If that leaves out any point, all are simulated too.
    pub(crate) fn eval_or_simulate(&self) -> Result<Results> {
        let analytic = self.eval();
        let count = self.grid.points()?;
        let why = match &analytic {
            _ if !self.model.methods.contains(&Method::Simulation) => return analytic,
            Ok(results) if !self.simulation.by_hour && results.points() < count => {
                "no analytic method applies at some points"
            }
            Err(why) if why.kind() == ErrorKind::NotApplicable => why.message(),
            _ => return analytic,
        };
        let mut results = self.simulate()?;
        results.warnings.insert(0, format!("{why}, so the results are by simulation"));
        if let Ok(analytic) = analytic {
            results.rows.splice(0..0, analytic.rows);
            results.warnings = distinct(results.warnings.into_iter().chain(analytic.warnings));
        }
        Ok(results)
    }

    /// Runs these methods, each of which must apply somewhere; or, if none are given, the analytic
    /// ones that do.
    ///
    /// # Errors
    /// If the parameters of a point contradict each other, or a method applies nowhere.
    pub fn run(&self, asked: &[Method]) -> Result<Results> {
        let analytic =
            self.model.methods.iter().copied().filter(|&method| method != Method::Simulation);
        let mut methods = if asked.is_empty() { analytic.collect() } else { asked.to_vec() };
        methods.sort_by_key(|&method| method as usize);
        methods.dedup();
        if methods.is_empty() {
            return Err(Error::not_applicable(format!(
                "`{}` has no analytic method",
                self.model.name
            ))
            .help("use `simulate`"));
        }
        if self.model.named_metrics().next().is_none() {
            return Err(Error::new(format!("{} has no metrics", self.name))
                .help("add [formulas] or [averages], or give a transition a `name` or `costs`"));
        }
        let count = self.grid.points()?;
        let point = |index: usize| self.run_point(index, &methods, count);
        let outcomes = if methods.contains(&Method::Simulation) {
            lanes::each(count, self.simulation_size()?, point)?
        } else {
            // Collecting twice makes the error the first point's, whichever thread finds one first.
            (0..count)
                .into_par_iter()
                .map(point)
                .collect::<Vec<_>>()
                .into_iter()
                .collect::<Result<_>>()?
        };
        self.simulation.progress.go_on()?;
        let mut refusals: Vec<(Method, Error)> = Vec::new();
        for (method, why) in outcomes.iter().flat_map(|outcome| &outcome.refusals) {
            if refusals.iter().all(|(other, _)| other != method) {
                refusals.push((*method, why.clone()));
            }
        }
        let mut results = self.gather(outcomes);
        for (method, why) in refusals {
            let is_used = results.rows.iter().any(|row| row.method == method);
            if !is_used && (!asked.is_empty() || results.rows.is_empty()) {
                return Err(self.refusal(method, &why));
            }
            let (list, extent) = if is_used {
                (&mut results.warnings, " at some points")
            } else {
                (&mut results.notes, "")
            };
            list.push(format!("{method} does not apply{extent}: {}", why.message()));
        }
        Ok(results)
    }

    /// The most memory that simulating one point takes. Every point is validated before any is run.
    pub(crate) fn simulation_size(&self) -> Result<f64> {
        (0..self.grid.points()?).try_fold(0.0, |most: f64, index| {
            let size = self.grid.case(index)?.0.simulation_size(&self.simulation);
            Ok(most.max(size.map_err(|error| self.grid.locate(error))?))
        })
    }

    /// The settings for simulating one of `count` points, which wait only for the metrics reported.
    pub(super) fn point_settings(&self, count: usize) -> Simulation {
        Simulation { watched: self.metrics.clone(), ..self.simulation.part(count) }
    }

    fn run_point(&self, index: usize, methods: &[Method], count: usize) -> Result<Outcome> {
        self.simulation.progress.go_on()?;
        let (case, parameters) = self.grid.case(index)?;
        self.check_hours(&*case)?;
        let (parameters, mut outcome) = (Arc::new(parameters), Outcome::default());
        let is_sampled = methods.len() == 1 || self.grid.is_simulated(index);
        let is_run = |method: &Method| *method != Method::Simulation || is_sampled;
        let methods: Vec<Method> = methods.iter().copied().filter(is_run).collect();
        for &method in &methods {
            // A simulation takes far longer than the other methods, so it gets all of the point's progress.
            let mut settings = self.point_settings(count);
            if !methods.contains(&Method::Simulation) {
                settings = settings.part(methods.len());
            } else if method != Method::Simulation {
                settings = settings.unreported();
            }
            match self.rows_by(method, &*case, &parameters, &settings, &mut outcome.warnings) {
                Ok(mut rows) => {
                    if self.has_sensitivity {
                        self.compute_sensitivities(
                            &self.grid.point(index),
                            &mut rows,
                            &settings.unreported(),
                            &mut outcome.warnings,
                        );
                    }
                    outcome.rows.extend(rows);
                }
                Err(why) if why.is_placed() => {
                    return Err(
                        why.reworded(|why| format!("{why}{}", self.grid.describe(&parameters)))
                    );
                }
                Err(why) if method == Method::Simulation => return Err(self.grid.locate(why)),
                Err(why) => outcome.refusals.push((method, why)),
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
                .map(|found| Row::simulated(parameters.clone(), found, warnings))
                .collect();
            // A replay counts what happened, so it has no intervals.
            rows.iter_mut().filter(|_| self.is_replay()).for_each(|row| row.intervals.clear());
            return Ok(rows);
        }
        let stage = Stage::new(settings.progress.clone());
        let mut row =
            |answer| Row::analytic(&self.model, method, parameters.clone(), answer, warnings);
        let wanted = as_strs(&settings.watched);
        if !settings.by_hour {
            return Ok(vec![row(case.analytic(method, &wanted, &stage)?)]);
        }
        let hours = case.analytic_by_hour(method, &wanted)?;
        Ok(hours.into_iter().zip(0..).map(|(answer, hour)| row(answer).in_hour(hour)).collect())
    }

    /// The error for a method that applies at no point.
    pub(super) fn refusal(&self, method: Method, why: &Error) -> Error {
        let case = self.grid.case(0).ok().map(|(case, _)| case);
        let stage = Stage::unreported(&self.simulation.progress);
        let applies = |other: &&Method| {
            **other == Method::Simulation
                || case.as_ref().zip(self.model.metrics.first()).is_some_and(|(case, first)| {
                    case.analytic(**other, &[&first.name], &stage).is_ok()
                })
        };
        let others = names::listed(
            self.model.methods.iter().filter(|&&other| other != method).filter(applies),
        );
        let error = Error::not_applicable(format!(
            "the method `{method}` does not apply: {}",
            why.message()
        ));
        if others.is_empty() { error } else { error.help(format!("these do: {others}")) }
    }

    fn gather(&self, outcomes: Vec<Outcome>) -> Results {
        let (mut rows, mut warnings) = (Vec::with_capacity(outcomes.len()), Vec::new());
        for outcome in outcomes {
            rows.extend(outcome.rows);
            warnings.extend(outcome.warnings);
        }
        let mut results = Results::new(self, rows, warnings);
        results.keys.extend(self.simulation.by_hour.then(|| keys::HOUR.into()));
        results
    }
}
