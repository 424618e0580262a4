//! The planner's question: which value of a parameter meets a target, breaks even, or is best.
//!
//! A caller's [`Question`] or a `[[solve]]` table is read into a [`Query`]. At each point of the
//! sweep, the query becomes a [`Problem`]. `dispatch` hands the problem to one of two searches:
//! `analytic` if the metrics are deterministic, or `simulated` if they are noisy.

pub(crate) mod ahead;
mod analytic;
mod best;
mod dispatch;
mod problem;
mod query;
mod question;
mod role;
mod simulated;

use std::sync::Arc;

use problem::Problem;
pub(super) use problem::Solution;
pub(crate) use query::Query;
pub use question::Question;

use super::keys::HOUR;
use super::run::workers;
use super::{Results, Row, Study};
use crate::error::{Error, Result, deduplicate_messages, option};
use crate::input::names::unique;
use crate::spec::{Method, Name, Settings};

impl Study {
    /// Answers the file's `[[solve]]` tables, or what was [asked](Self::ask), at each point of the
    /// sweep. A question with no solution gives no row, and is listed in [`Results::failures`].
    ///
    /// # Errors
    /// If there is no question, the parameters are not valid, or no method gives a metric.
    pub fn solve(&self) -> Result<Results> {
        self.solve_reusing(&[])
    }

    /// Like [`Self::solve`], but it does not search again for analytic answers that are among `earlier`
    /// rows, and only adds their sensitivities and verifications. Those rows must come from this study,
    /// or from one that differs in nothing but the values of its sweeps.
    pub(crate) fn solve_reusing(&self, earlier: &[Row]) -> Result<Results> {
        if self.questions.is_empty() {
            return Err(Error::new(format!("{} has no [[solve]] table", self.name)).help(format!(
                "ask a question, like {} capacity {} \"beta >= 99%\"",
                option("for"),
                option("where")
            )));
        }
        let mut combined = Solution::default();
        let mut swept = Vec::new();
        for question in &self.questions {
            let mut study = self.part(self.questions.len());
            for name in question.unknowns().filter(|name| self.has_needless_sweep(name)) {
                combined.warnings.push(format!("`{name}` is solved for, so its sweep is not used"));
            }
            let current = self.grid.point(0);
            study.remove_unknowns(question);
            combined.append(solve_at_each_point(&study, question, &current, earlier)?);
            swept.extend(study.grid.swept());
        }
        Ok(into_results(self, combined, swept))
    }

    /// Removes a question's unknowns from the parameters that are given.
    pub(super) fn remove_unknowns(&mut self, question: &Query) {
        for level in question.levels() {
            self.grid.remove(&level.parameter, &level.unknown);
        }
    }

    /// Answers a question at one point. `given` lacks the unknowns, and `current` may have starting
    /// values for them.
    pub(super) fn answer(
        &self,
        question: &Query,
        given: Settings,
        current: &Settings,
    ) -> Result<Solution> {
        dispatch::solve(&Problem::starting_at(self, question, given, current)?, Vec::new())
    }

    /// Whether an unknown is swept, other than by the file for one of its own plots.
    fn has_needless_sweep(&self, unknown: &Name) -> bool {
        let is_plotted = self.plots.iter().any(|plot| plot.keys().contains(unknown));
        self.grid.swept().contains(unknown) && (self.grid.is_option(unknown) || !is_plotted)
    }
}

/// Answers one question at every point of the sweep, in parallel as far as memory allows.
fn solve_at_each_point(
    study: &Study,
    question: &Query,
    current: &Settings,
    earlier: &[Row],
) -> Result<Solution> {
    let point_count = study.grid.point_count()?;
    let problem_at =
        |index| Problem::starting_at(study, question, study.grid.point(index), current);
    let mut max_bytes: f64 = 0.0;
    for index in 0..point_count {
        max_bytes = max_bytes.max(dispatch::simulation_bytes(&problem_at(index)?));
    }
    let solutions = workers::map_indices(point_count, max_bytes, |index| {
        let problem = problem_at(index)?;
        let known = known_answers(study, question, index, earlier);
        let solution =
            study.simulation.progress.unless_cancelled(dispatch::solve(&problem, known))?;
        problem.finish_progress();
        Ok(solution)
    })?;

    let mut combined = Solution::default();
    for solution in solutions {
        combined.append(solution);
    }
    let shared_question = Arc::new(question.clone());
    for row in &mut combined.rows {
        row.question = Some(shared_question.clone());
    }
    Ok(combined)
}

/// The analytic answers among `earlier` to a question at one point of the sweep, as a search gives them.
fn known_answers(study: &Study, question: &Query, index: usize, earlier: &[Row]) -> Vec<Row> {
    if earlier.is_empty() {
        return Vec::new();
    }
    let point = study.grid.point(index);
    let swept = study.grid.swept();
    let mut answers = Vec::new();
    for row in earlier {
        let is_analytic_answer = row.role.is_some();
        let is_same_search =
            row.question.as_ref().is_some_and(|asked| asked.needs_same_search_as(question));
        let is_at_point = swept.iter().all(|name| row.parameters.get(name) == point.get(name));
        if is_analytic_answer && is_same_search && is_at_point {
            answers.push(Row { intervals: Vec::new(), sensitivity: Vec::new(), ..row.clone() });
        }
    }
    answers
}

/// Builds the table of answers. `swept` lists the parameters that any question was swept over.
fn into_results(study: &Study, mut solution: Solution, swept: Vec<Name>) -> Results {
    let asked_metrics: Vec<Name> = study.questions.iter().flat_map(Query::metric_names).collect();
    // Whatever metrics the study lists, an answer shows those that its question is about.
    let mut shown = study.clone();
    if !study.metrics.is_empty() {
        shown.metrics.extend_from_slice(&asked_metrics);
    }
    let is_simulated = !solution.rows.is_empty()
        && solution.rows.iter().all(|row| row.method == Method::Simulation);
    if study.has_sensitivity && is_simulated {
        solution.warnings.push(super::sensitivity::NOT_SIMULATED.into());
    }

    let mut results = Results::new(&shown, solution.rows, solution.warnings);
    results.solved = study.questions.iter().flat_map(Query::unknowns).cloned().collect();
    let mut keys = swept;
    keys.extend(results.solved.clone());
    if study.simulation.by_hour {
        keys.push(HOUR.into());
    }
    results.keys = unique(keys);
    if study.metrics.is_empty() {
        results.highlighted = asked_metrics;
    }
    results.notes = deduplicate_messages(solution.notes);
    results.failures = deduplicate_messages(solution.failures);
    results
}
