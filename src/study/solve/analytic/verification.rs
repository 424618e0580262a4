//! Verifying analytic answers: simulating at each, and saying whether the conditions hold there.

use super::AnalyticSearch;
use super::correction::misses_target;
use crate::error::{Result, option};
use crate::study::Row;
use crate::study::condition::Truth;
use crate::study::solve::problem::{Problem, Solution};

/// A verifying run measures a probability to this fraction of its target's distance from 0 or 1, or
/// better.
const TAIL_PRECISION: f64 = 0.2;

impl AnalyticSearch<'_> {
    /// Follows each answer with the row of a simulation at it, and reports the verdicts.
    pub fn verify(&self, solution: &mut Solution) -> Result<()> {
        let precision = self.problem.precision(TAIL_PRECISION);
        for answer in std::mem::take(&mut solution.rows) {
            let problem = self.problem.with_other_unknowns_from(&answer);
            let value = problem.value_in(&answer).unwrap_or(problem.typical);
            let simulated = problem.simulate(value, precision, &mut solution.warnings)?.row;
            report_verdicts(&problem, value, &simulated, solution);
            if misses_target(&problem, &simulated) {
                let search = self.with_problem(&problem);
                let warnings = &mut solution.warnings;
                let note = search.correction_note(&answer, &simulated, precision, warnings)?;
                solution.notes.extend(note);
            }
            solution.rows.extend([answer, simulated]);
        }
        let can_replay = self.problem.study.model.replay.is_some();
        let replay_hint = if can_replay { "; `replay` tests a capacity on a real log" } else { "" };
        let note = format!(
            "{} simulates the model, so it does not test the model's assumptions{replay_hint}",
            option("verify")
        );
        solution.notes.push(note);
        Ok(())
    }
}

/// Adds a note, a warning or a failure for each condition, according to how the simulation meets it.
fn report_verdicts(problem: &Problem<'_>, value: f64, simulated: &Row, solution: &mut Solution) {
    for condition in &problem.question.conditions {
        let (messages, verdict) = match condition.judge(simulated) {
            Some(_) if condition.is_equality() && problem.is_whole => {
                (&mut solution.notes, "a whole number can only come near")
            }
            Some(Truth::Holds) => (&mut solution.notes, "the target is met"),
            Some(Truth::Likely) => (
                &mut solution.notes,
                "the estimate meets the target, but its interval includes values that do not",
            ),
            Some(Truth::Unlikely) => {
                (&mut solution.notes, "too close to call; the estimate just misses")
            }
            Some(Truth::Fails) => (&mut solution.failures, "the target is not met"),
            None => (&mut solution.warnings, "the simulation does not measure it"),
        };
        let mut message = format!(
            "verifying {} with {}{}: {verdict}",
            condition.text,
            problem.assignment(value),
            problem.describe_point()
        );
        let evidence = condition.evidence(simulated);
        if !evidence.is_empty() {
            message += &format!(" ({evidence})");
        }
        messages.push(message);
    }
}
