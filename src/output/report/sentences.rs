//! A report's questions and answers, written out as sentences.

use crate::input::names::unique;
use crate::math::digits::{format_significant, percent};
use crate::models::Model;
use crate::output::cells::{key_text, value_text};
use crate::output::plot::labels::join_with_and;
use crate::spec::{Method, Parameter, Scale};
use crate::study::{Query, Results, Row, keys};

const SIGNIFICANT_DIGITS: usize = 4;

/// A smaller probability is written as a plain number, and not in percent.
const MIN_SHARE_IN_PERCENT: f64 = 1e-4;

/// More answers than this are summarised by their range.
const MAX_ANSWERS_LISTED: usize = 3;

/// "LABEL (NAME)", since the tables use the name. Without a label it is "NAME (MEANING)".
pub(super) fn explained(model: &Model, name: &str) -> String {
    if let Some(label) = model.label(name) {
        return format!("{label} ({name})");
    }
    let metric =
        model.metrics.iter().find(|metric| metric.name == name).map(|metric| &*metric.help);
    match metric.or_else(|| Some(Parameter::find(&model.parameters, name).ok()?.0.help)) {
        None | Some("") => name.into(),
        Some(help) => format!("{name} ({help})"),
    }
}

/// What each method is, for a reader who has not met them.
pub(super) fn method_description(method: Method) -> &'static str {
    match method {
        Method::Published => "the paper's equations as printed, mistakes included",
        Method::Exact => "the true solution of the model",
        Method::Approximate => "a fast estimate, whose error has been measured against simulation",
        Method::Simulation => "the model played out event by event, with 95% intervals",
    }
}

fn by_method(method: Method) -> String {
    format!("by {}", method_noun(method))
}

fn method_noun(method: Method) -> String {
    match method {
        Method::Simulation => "simulation".into(),
        _ => format!("the {method} method"),
    }
}

/// A metric or a parameter as it is written in a sentence.
fn value_in_words(results: &Results, row: &Row, name: &str) -> String {
    let scale = results.model.metric(name).ok().map(|metric| metric.scale);
    let has_interval = row.estimate(name).is_some_and(|estimate| estimate.low != estimate.high);
    let text = match row.metric(name).filter(|_| !has_interval) {
        Some(share) if scale == Some(Scale::Share) && share >= MIN_SHARE_IN_PERCENT => {
            in_percent(share)
        }
        Some(number) => format_significant(number, SIGNIFICANT_DIGITS),
        None => value_text(row, name),
    };
    let is_per_second = scale == Some(Scale::PerTime) && row.parameters.has_units();
    if is_per_second { text + " a second" } else { text }
}

/// A probability in percent. Near 1 it has enough digits to show two digits of its complement.
fn in_percent(share: f64) -> String {
    let nines = if share < 1.0 { -(1.0 - share).log10().floor() } else { 0.0 };
    percent(share, SIGNIFICANT_DIGITS.max(nines as usize + 1))
}

/// A row's values of some keys: "users = 30 and policy = lru". `display_name` gives what each key is
/// called.
pub(super) fn key_values<'a>(
    row: &Row,
    names: impl Iterator<Item = &'a str>,
    display_name: impl Fn(&'a str) -> &'a str,
) -> String {
    join_with_and(names.map(|name| {
        let value = key_text(row, name);
        if name == keys::HOUR {
            format!("hour {value} from the start of the period")
        } else {
            format!("{} = {value}", display_name(name))
        }
    }))
}

/// A row's values of the swept parameters, under their labels. It is empty if there is no sweep.
pub(super) fn sweep_point(results: &Results, row: &Row) -> String {
    let names = results.swept().map(|name| &**name);
    key_values(row, names, |name| results.model.label_or_name(name))
}

/// " PREPOSITION PHRASE", or nothing if the phrase is empty.
pub(super) fn with_preposition(preposition: &str, phrase: &str) -> String {
    if phrase.is_empty() { String::new() } else { format!(" {preposition} {phrase}") }
}

fn at_point(results: &Results, row: &Row) -> String {
    with_preposition("at", &sweep_point(results, row))
}

/// The range of a value over some rows: "alpha is 99%", or "alpha runs from … to …".
pub(super) fn range_clause(results: &Results, rows: &[&Row], name: &str) -> Option<String> {
    let value =
        |row: &Row| row.value_with_interval(name).map_or(f64::NAN, |estimate| estimate.value);
    let lowest = rows.iter().min_by(|a, b| value(a).total_cmp(&value(b)))?;
    let highest = rows.iter().max_by(|a, b| value(a).total_cmp(&value(b)))?;
    let [from, to] = [lowest, highest].map(|row| value_in_words(results, row, name));
    let [at_lowest, at_highest] = [lowest, highest].map(|row| at_point(results, row));
    let label = results.model.label_or_name(name);
    Some(if rows.len() == 1 {
        format!("{label} is {from}{at_lowest}")
    } else if from == to {
        format!("{label} is {from} throughout")
    } else {
        format!("{label} runs from {from}{at_lowest} to {to}{at_highest}")
    })
}

/// The rows that answer a question, without the simulations that verify them.
pub(super) fn answers<'a>(results: &'a Results, question: &Query) -> Vec<&'a Row> {
    let mut rows: Vec<&Row> = results
        .rows
        .iter()
        .filter(|row| row.question.as_ref().is_some_and(|asked| asked.asks_same_as(question)))
        .collect();
    // A verifying simulation has no role, and directly follows its answer.
    rows.dedup_by(|later, earlier| {
        later.role.is_none() && earlier.role.is_some() && later.parameters == earlier.parameters
    });
    rows
}

/// "capacity = 110", for each parameter that a row solves for.
pub(super) fn solved_values(model: &Model, row: &Row) -> Vec<String> {
    let unknowns = row.question.iter().flat_map(|question| question.unknowns());
    unknowns
        .map(|name| format!("{} = {}", model.label_or_name(name), value_text(row, name)))
        .collect()
}

pub(super) fn answer(results: &Results, question: &Query) -> String {
    let rows = answers(results, question);
    let Some(first) = rows.first() else {
        return "The search found no value that will do. The warnings say why.".into();
    };
    let methods = join_with_and(unique(rows.iter().map(|row| by_method(row.method))));
    let is_summarised = rows.len() > MAX_ANSWERS_LISTED
        || rows.iter().any(|row| sweep_point(results, row) != sweep_point(results, first));
    if is_summarised {
        let ranges = question.unknowns().filter_map(|name| range_clause(results, &rows, name));
        return format!("Over the sweep, {}, {methods}.", join_with_and(ranges));
    }
    let clauses: Vec<String> =
        rows.iter().map(|row| answer_clause(results, question, row)).collect();
    format!("The answer is {}, {methods}.", clauses.join("; or "))
}

/// One answer, with the values that the question's metrics have there.
fn answer_clause(results: &Results, question: &Query, row: &Row) -> String {
    let values = join_with_and(solved_values(&results.model, row));
    let role = row.role.as_ref().map(|role| format!(" ({role})")).unwrap_or_default();
    let evidence = join_with_and(question.metric_names().iter().map(|metric| {
        let label = results.model.label_or_name(metric);
        format!("{label} is {}", value_in_words(results, row, metric))
    }));
    format!("{values}{role}, where {evidence}{}", at_point(results, row))
}

/// The question that a report puts for a study that has none: what the metrics are.
pub(super) fn summary_question(model: &Model, metrics: &[&str]) -> String {
    let names = join_with_and(metrics.iter().map(|name| explained(model, name)));
    format!("What {} {names}?", if metrics.len() == 1 { "is" } else { "are" })
}

/// The answer to [`summary_question`], with each metric by its best method.
pub(super) fn summary_answer(results: &Results, metrics: &[&str]) -> String {
    let sources: Vec<(&str, Method)> =
        metrics.iter().filter_map(|&name| Some((name, results.best_method(name)?))).collect();
    let Some(&(_, first_method)) = sources.first() else {
        return "No method gives a value here; the warnings say why.".into();
    };
    let is_one_method = sources.iter().all(|&(_, method)| method == first_method);
    let mut clauses = Vec::new();
    for (name, method) in sources {
        let rows: Vec<&Row> =
            results.rows.iter().filter(|row| row.method == method && row.answers(name)).collect();
        let Some(clause) = range_clause(results, &rows, name) else { continue };
        clauses.push(if is_one_method {
            clause
        } else {
            format!("{clause} ({})", by_method(method))
        });
    }
    let clauses = clauses.join("; ");
    if is_one_method {
        format!("By {}, {clauses}.", method_noun(first_method))
    } else {
        format!("Here {clauses}.")
    }
}
