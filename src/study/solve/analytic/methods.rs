//! Choosing the analytic method for each metric of a question.
//!
//! A method may apply to only part of the range, so each is probed at the lowest, the middle and the
//! highest valid value of the initial grid. A metric is taken from the best method that gives it at
//! every probe, or failing that, from the best that gives it at any.

use super::scan::initial_grid;
use crate::error::{Error, Result, option};
use crate::models::{Answer, Case};
use crate::progress::Stage;
use crate::spec::{Method, Name};
use crate::study::solve::problem::Problem;

/// A metric, and the method that it is taken from.
#[derive(Clone)]
pub(super) struct MetricSource {
    pub metric: Name,
    pub method: Method,
}

/// Picks a method for each of the question's metrics. `allowed` is in order of preference.
pub(super) fn choose(problem: &Problem<'_>, allowed: &[Method]) -> Result<Vec<MetricSource>> {
    let probes = probe_cases(problem)?;
    let stage = Stage::unreported(&problem.study.simulation.progress);
    let mut sources = Vec::new();
    for metric in problem.question.metric_names() {
        let method = best_method(&metric, allowed, &probes, &stage)?;
        sources.push(MetricSource { metric, method });
    }
    Ok(sources)
}

/// The model at each probe. There is at least one.
fn probe_cases(problem: &Problem<'_>) -> Result<Vec<Box<dyn Case>>> {
    let mut values = initial_grid(problem, 1);
    values.sort_by(f64::total_cmp);
    values.retain(|&value| problem.case(value).is_ok());
    let Some(last) = values.len().checked_sub(1) else {
        // No value is valid, and the model's own error says why.
        problem.case(problem.range.to)?;
        return Err(Error::new("the range to search is empty"));
    };
    let mut indices = vec![0, last / 2, last];
    indices.dedup();
    indices.into_iter().map(|index| problem.case(values[index]).map(|(case, _)| case)).collect()
}

fn best_method(
    metric: &Name,
    allowed: &[Method],
    probes: &[Box<dyn Case>],
    stage: &Stage,
) -> Result<Method> {
    let mut best_partial = None;
    let mut help_lines = Vec::new();
    for &method in allowed {
        let answers: Vec<Result<Answer>> =
            probes.iter().map(|case| case.analytic(method, &[metric], stage)).collect();
        let has_metric = |answer: &&Answer| answer.metrics.iter().any(|(name, _)| name == metric);
        let successes = answers.iter().flatten().filter(has_metric).count();
        if successes == probes.len() {
            return Ok(method);
        }
        if successes > 0 {
            best_partial = best_partial.or(Some(method));
        } else {
            help_lines.push(reason_for_no_value(method, &answers[0])?);
        }
    }
    help_lines.push(format!("{} simulation searches by simulation", option("method")));
    best_partial.ok_or_else(|| {
        Error::not_applicable(format!("no analytic method allowed here gives `{metric}`"))
            .help(help_lines.join("\n      "))
    })
}

/// Says why a method gave no value for a metric. An error that has a place in the input is a fault
/// of the model and not of the method, so it is passed on.
fn reason_for_no_value(method: Method, answer: &Result<Answer>) -> Result<String> {
    match answer {
        Err(error) if error.has_location() => Err(error.clone()),
        Err(error) => Ok(format!("{method} does not apply: {}", error.message())),
        Ok(answer) => {
            let warning = answer.warnings.first().cloned();
            Ok(warning.unwrap_or_else(|| format!("{method} does not give it")))
        }
    }
}
