//! The planner's question: which value of a parameter meets a target, breaks even, or is best.

mod analytic;
mod problem;
mod question;
mod scan;
mod simulated;

use std::sync::Arc;

use analytic::Analytic;
use problem::{Problem, Solution};
pub(crate) use question::Question;
use simulated::Simulated;

use super::condition::Truth;
use super::{Results, Row, Study, lanes};
use crate::error::distinct;
use crate::error::{Error, Result};
use crate::spec::Method;

impl Study {
    /// Answers each of the file's `[[solve]]` tables at each point of the sweep. A question with no
    /// solution gives no row, and is listed in [`Results::failures`].
    ///
    /// # Errors
    /// If there is no `[[solve]]` table, the parameters are not valid, or no method gives a metric.
    pub fn solve(&self) -> Result<Results> {
        if self.questions.is_empty() {
            return Err(Error::new(format!("{} has no [[solve]] table", self.name)).help(
                "ask with flags, like --for capacity --where \"beta >= 99%\", or --for \
                 chain_limit --minimize scheme1_cost",
            ));
        }
        let (mut all, mut keys) = (Solution::default(), Vec::new());
        for question in &self.questions {
            let mut study = self.part(self.questions.len());
            if self.grid.swept().contains(&question.name) {
                all.warnings
                    .push(format!("`{}` is solved for, so its sweep is not used", question.name));
            }
            study.grid.remove(question.parameter, &question.name);
            let (count, current) =
                (study.grid.points()?, self.grid.point(0).get(&question.name).cloned());
            let problem = |index: usize| {
                Problem::new(&study, question, study.grid.point(index), current.clone())
            };
            let size = (0..count).try_fold(0.0, |most: f64, index| {
                Ok(most.max(problem(index)?.simulation_size()))
            })?;
            let solve = |index: usize| {
                let problem = problem(index)?;
                problem.solve().inspect(|_| problem.finish_progress())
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
            (self.clone(), self.questions.iter().flat_map(Question::metric_names));
        shown.metrics.extend(asked.filter(|_| !self.metrics.is_empty()));
        let mut results = Results::new(&shown, all.rows, all.warnings);
        results.solved = self.questions.iter().map(|question| question.name.clone()).collect();
        keys.extend(results.solved.clone());
        results.keys = keys
            .iter()
            .enumerate()
            .filter(|(at, key)| !keys[..*at].contains(key))
            .map(|(_, key)| key.clone())
            .collect();
        if self.metrics.is_empty() {
            results.highlighted = self.questions.iter().flat_map(Question::metric_names).collect();
        }
        (results.notes, results.failures) = (distinct(all.notes), distinct(all.failures));
        Ok(results)
    }
}

impl Problem<'_> {
    pub(super) fn simulates(&self) -> bool {
        self.question.method.map_or(self.study.methods == [Method::Simulation], |method| {
            method == Method::Simulation
        })
    }

    fn simulation_size(&self) -> f64 {
        let case = self
            .case(self.snap(self.typical))
            .ok()
            .filter(|_| self.simulates() || self.question.verify);
        case.and_then(|(case, _)| case.simulation_size(&self.study.simulation).ok()).unwrap_or(0.0)
    }

    fn solve(&self) -> Result<Solution> {
        let listed = &self.study.methods;
        let of_model = Method::BEST_FIRST
            .into_iter()
            .filter(|method| self.study.model.methods.contains(method));
        if self.simulates() {
            let analytic =
                Analytic::new(self, &of_model.collect::<Vec<_>>()).map(|analytic| analytic.solve());
            return Simulated::solve(
                self,
                analytic.ok().and_then(|solution| self.position(solution.rows.first()?)),
            );
        }
        let allowed: Vec<Method> = match self.question.method {
            Some(method) => vec![method],
            None => {
                of_model.filter(|method| listed.is_empty() || listed.contains(method)).collect()
            }
        };
        let mut solution = Analytic::new(self, &allowed)?.solve();
        if self.question.verify {
            for row in std::mem::take(&mut solution.rows) {
                let value = self.position(&row).unwrap_or(self.typical);
                let (simulated, _) =
                    self.simulate(value, self.precision(0.2), &mut solution.warnings)?;
                self.verify(value, &simulated, &mut solution);
                solution.rows.extend([row, simulated]);
            }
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
                "verifying {} with {}{}: {verdict} ({})",
                condition.text,
                self.assignment(value),
                self.place(),
                condition.evidence(simulated)
            ));
        }
    }
}
