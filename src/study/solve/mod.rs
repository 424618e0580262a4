//! The planner's question: which value of a parameter meets a target, breaks even, or is best.

pub(crate) mod ahead;
mod analytic;
mod answers;
mod best;
mod joint;
mod leeway;
mod problem;
mod query;
mod question;
mod roots;
mod scan;
mod sensitivity;
mod simulated;

use std::sync::Arc;

use analytic::Analytic;
use problem::Problem;
pub(super) use problem::Solution;
pub(crate) use query::Query;
pub use question::Question;
use simulated::Simulated;

use super::condition::Truth;
use super::keys::HOUR;
use super::run::lanes;
use super::{Results, Row, Study};
use crate::error::{Error, Result};
use crate::error::{distinct, option};
use crate::input::names::unique;
use crate::spec::{Method, Name, Settings};

/// Simulations of fewer bytes than this may all run at once.
const SMALL_SIMULATION: f64 = 1e7;

/// A verifying run measures a share to this part of its target's distance from 0 or 1, or better.
const VERIFIED_OF_TAIL: f64 = 0.2;

impl Study {
    /// Answers the file's `[[solve]]` tables, or what was [asked](Self::ask), at each point of the
    /// sweep. A question with no solution gives no row, and is listed in [`Results::failures`].
    ///
    /// # Errors
    /// If there is no question, the parameters are not valid, or no method gives a metric.
    pub fn solve(&self) -> Result<Results> {
        if self.questions.is_empty() {
            return Err(Error::new(format!("{} has no [[solve]] table", self.name)).help(format!(
                "ask a question, like {} capacity {} \"beta >= 99%\"",
                option("for"),
                option("where")
            )));
        }
        let (mut all, mut keys) = (Solution::default(), Vec::new());
        for question in &self.questions {
            let mut study = self.part(self.questions.len());
            for name in question.unknowns().filter(|name| self.has_needless_sweep(name)) {
                all.warnings.push(format!("`{name}` is solved for, so its sweep is not used"));
            }
            let current = self.grid.point(0);
            study.make_way_for(question);
            let count = study.grid.points()?;
            let problem = |index: usize| {
                Problem::starting_at(&study, question, study.grid.point(index), &current)
            };
            let size = (0..count).try_fold(0.0, |most: f64, index| {
                Ok(most.max(problem(index)?.simulation_size()))
            })?;
            let solve = |index: usize| {
                let problem = problem(index)?;
                study
                    .simulation
                    .progress
                    .vouch(problem.solve())
                    .inspect(|_| problem.finish_progress())
            };
            let shared = Arc::new(question.clone());
            for solution in lanes::each(count, size, solve)? {
                all.rows.extend(
                    solution
                        .rows
                        .into_iter()
                        .map(|row| Row { question: Some(shared.clone()), ..row }),
                );
                all.notes.extend(solution.notes);
                all.warnings.extend(solution.warnings);
                all.failures.extend(solution.failures);
            }
            keys.extend(study.grid.swept());
        }
        // Whatever metrics the study lists, an answer shows those that it is about.
        let (mut shown, asked) =
            (self.clone(), self.questions.iter().flat_map(Query::metric_names));
        shown.metrics.extend(asked.filter(|_| !self.metrics.is_empty()));
        let is_simulated =
            !all.rows.is_empty() && all.rows.iter().all(|row| row.method == Method::Simulation);
        if self.has_sensitivity && is_simulated {
            all.warnings.push(super::sensitivity::NOT_SIMULATED.into());
        }
        let mut results = Results::new(&shown, all.rows, all.warnings);
        results.solved = self.questions.iter().flat_map(Query::unknowns).cloned().collect();
        keys.extend(results.solved.clone());
        keys.extend(self.simulation.by_hour.then(|| HOUR.into()));
        results.keys = unique(keys);
        if self.metrics.is_empty() {
            results.highlighted = self.questions.iter().flat_map(Query::metric_names).collect();
        }
        (results.notes, results.failures) = (distinct(all.notes), distinct(all.failures));
        Ok(results)
    }

    /// Takes a question's unknowns out of the parameters that are given.
    pub(super) fn make_way_for(&mut self, question: &Query) {
        for level in question.levels() {
            self.grid.remove(&level.parameter, &level.name);
        }
    }

    /// Answers a question at one point. `given` lacks the unknowns, and `current` may have values for them.
    pub(super) fn answer(
        &self,
        question: &Query,
        given: Settings,
        current: &Settings,
    ) -> Result<Solution> {
        Problem::starting_at(self, question, given, current)?.solve()
    }

    /// Whether an unknown is swept, other than by the file for one of its own plots.
    fn has_needless_sweep(&self, unknown: &Name) -> bool {
        let is_plotted = self.plots.iter().any(|plot| plot.keys().contains(unknown));
        self.grid.swept().contains(unknown) && (self.grid.is_option(unknown) || !is_plotted)
    }
}

impl<'a> Problem<'a> {
    /// The search for a question's first unknown, with any others at their `current` values.
    fn starting_at(
        study: &'a Study,
        question: &'a Query,
        mut given: Settings,
        current: &Settings,
    ) -> Result<Self> {
        for name in question.unknowns().skip(1) {
            current.get(name).into_iter().for_each(|value| given.set(name.clone(), value.clone()));
        }
        Self::new(study, question, given, current.get(&question.name).cloned())
    }

    pub(super) fn simulates(&self) -> bool {
        self.question.method.map_or(self.study.methods == [Method::Simulation], |method| {
            method == Method::Simulation
        })
    }

    /// The model's analytic methods, from the best.
    fn analytic_methods(&self) -> Vec<Method> {
        let has = |method: &Method| self.study.model.methods.contains(method);
        Method::BEST_FIRST.into_iter().filter(has).collect()
    }

    fn allows(&self, method: Method) -> bool {
        let listed = &self.study.methods;
        self.question
            .method
            .map_or(listed.is_empty() || listed.contains(&method), |own| own == method)
    }

    fn can_simulate(&self) -> bool {
        self.allows(Method::Simulation) && self.study.model.methods.contains(&Method::Simulation)
    }

    fn analytic(&self) -> Result<Analytic<'_>> {
        let mut allowed =
            self.question.method.map_or_else(|| self.analytic_methods(), |own| vec![own]);
        allowed.retain(|&method| self.allows(method));
        Analytic::new(self, &allowed)
    }

    fn simulation_size(&self) -> f64 {
        let case = self.case(self.snap(self.typical)).ok();
        let size = case.and_then(|(case, _)| case.simulation_size(&self.study.simulation).ok());
        let is_simulated = || {
            self.simulates()
                || self.question.verify
                || self.study.is_replay()
                || self.analytic().is_err()
        };
        size.filter(|&size| size > SMALL_SIMULATION && is_simulated()).unwrap_or(0.0)
    }

    /// Gives the answers their sensitivities, if those are asked for.
    fn sensed(&self, analytic: &Analytic<'_>, mut solution: Solution) -> Solution {
        if self.study.has_sensitivity && self.question.is_joint() {
            solution
                .warnings
                .push("an optimum over several parameters has no sensitivities".into());
            return solution;
        }
        for row in solution.rows.iter_mut().filter(|_| self.study.has_sensitivity) {
            let (name, warnings) = (&self.question.name, &mut solution.warnings);
            match self.position(row).and_then(|value| analytic.sensitivity(value, row, warnings)) {
Some(found) => row.sensitivity = vec![(name.clone(), found)],
None => warnings.push(format!("{}: an answer that lies at the end of a range, or on a level stretch, has no sensitivities", self.question.label)),
}
        }
        solution
    }

    fn by_simulation(&self) -> Result<Solution> {
        if self.question.is_joint() {
            return Err(Error::not_applicable(
                "an optimum over several parameters needs an analytic method",
            )
            .help("to search by simulation, sweep all but one of them"));
        }
        let analytic =
            Analytic::new(self, &self.analytic_methods()).map(|analytic| analytic.solve());
        Simulated::solve(
            self,
            analytic.ok().and_then(|solution| self.position(solution.rows.first()?)),
        )
    }

    fn solve(&self) -> Result<Solution> {
        if self.study.is_replay() {
            return Ok(Analytic::of_replay(self).solve());
        }
        if self.simulates() {
            return self.by_simulation();
        }
        let analytic = match self.analytic() {
            Ok(analytic) => analytic,
            Err(why) if self.can_simulate() && !why.is_placed() => {
                let mut solution = self.by_simulation()?;
                let reason = why.hint().and_then(|hint| hint.lines().next());
                let reason = reason.map(|reason| format!(" ({reason})")).unwrap_or_default();
                let warning = format!("{}{reason}, so the search is by simulation", why.message());
                solution.warnings.insert(0, warning);
                return Ok(solution);
            }
            Err(why) => return Err(why),
        };
        let mut solution = self.sensed(&analytic, analytic.solve());
        analytic.add_ranges(&mut solution);
        if self.question.verify {
            for row in std::mem::take(&mut solution.rows) {
                let value = self.position(&row).unwrap_or(self.typical);
                let problem = self.at_others_of(&row);
                let precision = self.precision(VERIFIED_OF_TAIL);
                let (simulated, _) = problem.simulate(value, precision, &mut solution.warnings)?;
                problem.verify(value, &simulated, &mut solution);
                if analytic.is_missed(&simulated) {
                    let warnings = &mut solution.warnings;
                    let advice =
                        analytic.on(&problem).advice(&row, &simulated, precision, warnings)?;
                    solution.notes.extend(advice);
                }
                solution.rows.extend([row, simulated]);
            }
            let replay = self.study.model.replay.map(|_| ": `replay` runs a trace itself");
            solution.notes.push(format!(
                "{option} tests the model, not the traffic{}",
                replay.unwrap_or_default(),
                option = option("verify")
            ));
        }
        Ok(solution)
    }

    /// Says whether a simulation at an answer meets each condition.
    fn verify(&self, value: f64, simulated: &Row, solution: &mut Solution) {
        for condition in &self.question.conditions {
            let (list, verdict) = match condition.judge(simulated) {
                Some(_) if condition.is_equality() && self.is_whole => {
                    (&mut solution.notes, "a whole number can only come near")
                }
                Some(Truth::Holds) => (&mut solution.notes, "the target is met"),
                Some(Truth::Likely) => {
                    (&mut solution.notes, "the target is met, but within the simulation's error")
                }
                Some(Truth::Unlikely) => {
                    (&mut solution.notes, "too close to call; the estimate just misses")
                }
                Some(Truth::Fails) => (&mut solution.failures, "the target is not met"),
                None => (&mut solution.warnings, "the simulation does not measure it"),
            };
            list.push(format!(
                "verifying {} with {}{}: {verdict}{}",
                condition.text,
                self.assignment(value),
                self.place(),
                Some(condition.evidence(simulated))
                    .filter(|text| !text.is_empty())
                    .map(|text| format!(" ({text})"))
                    .unwrap_or_default()
            ));
        }
    }
}
