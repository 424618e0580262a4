//! Evaluating, simulating or replaying every point of a study.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Data, Results, Row, Study, lanes};
use crate::error::{Error, Result};
use crate::input::names;
use crate::models::{CATALOG, Recording, Replay};
use crate::sim::Simulation;
use crate::spec::{Method, Reader};
use crate::trace::Trace;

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
    pub(crate) fn data(&self, data: Data) -> Result<Results> {
        let mut study = self.clone();
        if data == Data::Hours {
            study.split_by_hour()?;
        }
        match data {
            Data::Answers => study.solve(),
            _ if self.model.methods == [Method::Simulation] => study.simulate(),
            _ => study.run(&self.methods),
        }
    }

    /// Runs these methods, each of which must apply somewhere; or, if none are given, the analytic
    /// ones that do.
    pub(crate) fn run(&self, asked: &[Method]) -> Result<Results> {
        let analytic =
            self.model.methods.iter().copied().filter(|&method| method != Method::Simulation);
        let mut methods = if asked.is_empty() { analytic.collect() } else { asked.to_vec() };
        methods.sort_by_key(|&method| method as usize);
        methods.dedup();
        if methods.is_empty() {
            return Err(Error::new(format!("`{}` has no analytic method", self.model.name))
                .help("use `roamcost simulate`"));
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
        let mut refusals: Vec<(Method, Error)> = Vec::new();
        for (method, why) in outcomes.iter().flat_map(|outcome| &outcome.refusals) {
            if refusals.iter().all(|(other, _)| other != method) {
                refusals.push((*method, why.clone()));
            }
        }
        let mut results = self.gather(outcomes);
        for (method, why) in refusals {
            let is_used = results.rows.iter().any(|row| row.method == method);
            if !is_used && !asked.is_empty() {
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
    pub(super) fn simulation_size(&self) -> Result<f64> {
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
        let (case, parameters) = self.grid.case(index)?;
        let (parameters, mut outcome) = (Arc::new(parameters), Outcome::default());
        let is_sampled = methods.len() == 1 || self.grid.is_simulated(index);
        let is_run = |method: &Method| *method != Method::Simulation || is_sampled;
        for method in methods.iter().copied().filter(is_run) {
            if method == Method::Simulation {
                for estimates in case.simulation(&self.point_settings(count))? {
                    outcome.rows.push(Row::simulated(
                        parameters.clone(),
                        estimates,
                        &mut outcome.warnings,
                    ));
                }
                return Ok(outcome);
            }
            match case.analytic(method, &self.metrics) {
                Ok(answer) => outcome.rows.push(Row::analytic(
                    self.model,
                    method,
                    parameters.clone(),
                    answer,
                    &mut outcome.warnings,
                )),
                Err(why) => outcome.refusals.push((method, why)),
            }
        }
        self.simulation.progress.advance(1.0 / count as f64);
        Ok(outcome)
    }

    /// The error for a method that applies at no point.
    pub(super) fn refusal(&self, method: Method, why: &Error) -> Error {
        let case = self.grid.case(0).ok().map(|(case, _)| case);
        let applies = |other: &&Method| {
            **other == Method::Simulation
                || case.as_ref().is_some_and(|case| {
                    case.analytic(**other, &[self.model.metrics[0].name]).is_ok()
                })
        };
        let others = names::listed(
            self.model.methods.iter().filter(|&&other| other != method).filter(applies),
        );
        Error::new(format!("the method `{method}` does not apply: {}", why.message()))
            .help(format!("these do: {others}"))
    }

    fn gather(&self, outcomes: Vec<Outcome>) -> Results {
        let (mut rows, mut warnings) = (Vec::with_capacity(outcomes.len()), Vec::new());
        for outcome in outcomes {
            rows.extend(outcome.rows);
            warnings.extend(outcome.warnings);
        }
        let mut results = Results::new(self, rows, warnings);
        results.keys.extend(self.simulation.by_hour.then(|| "hour".into()));
        results
    }

    /// An error unless the model can replay a trace, and the sweep is of a size to run.
    pub(crate) fn replayable(&self) -> Result<Replay> {
        self.grid.points()?;
        self.model.replay.ok_or_else(|| {
            let able = names::listed(
                CATALOG.iter().filter(|model| model.replay.is_some()).map(|model| model.name),
            );
            Error::new(format!("`{}` cannot replay a trace", self.model.name))
                .help(format!("these models can: {able}"))
        })
    }

    /// Runs a trace's events, in place of the model's own, at every point.
    pub(crate) fn replay(&self, trace: &Trace) -> Result<Results> {
        let (replay, count) = (self.replayable()?, self.grid.points()?);
        let point = |index: usize| {
            let (given, mut outcome) = (self.grid.point(index), Outcome::default());
            let mut reader = Reader::new(self.model.parameters, &given);
            let found = replay(&mut reader, trace, &self.simulation)
                .map_err(|error| self.grid.locate(error))?;
            let parameters = Arc::new(reader.into_settings());
            let unused: Vec<_> = given
                .iter()
                .map(|(name, _)| name)
                .filter(|name| parameters.get(name).is_none())
                .collect();
            if let Some(swept) = self.grid.swept().iter().find(|name| unused.contains(name)) {
                return Err(self.grid.locate(
                    Error::new(format!("a replay cannot sweep `{swept}`: the trace settles it"))
                        .about(&[swept]),
                ));
            }
            outcome.warnings.extend(
                (!unused.is_empty())
                    .then(|| format!("the trace takes the place of {}", names::listed(unused))),
            );
            for estimates in found {
                // A replay counts what happened, so it has no intervals.
                outcome.rows.push(Row {
                    intervals: Vec::new(),
                    ..Row::simulated(parameters.clone(), estimates, &mut outcome.warnings)
                });
            }
            self.simulation.progress.advance(1.0 / count as f64);
            Ok(outcome)
        };
        let mut results = self.gather(lanes::each(count, trace.replay_size(), point)?);
        results.title = Some(format!("Replay of {}", trace.name));
        let hours = trace.shifted_hours().filter(|_| self.simulation.by_hour);
        let remarks = trace.unrouted_calls().into_iter().chain(hours);
        results.warnings.splice(0..0, trace.warnings.iter().cloned().chain(remarks));
        Ok(results)
    }
}
