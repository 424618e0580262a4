//! Questions and answers in sentences.

use crate::math::digits::rounded;
use crate::models::Model;
use crate::output::cells;
use crate::output::pivot::key_text;
use crate::output::plot::labels::in_words;
use crate::spec::{Method, Name, Parameter, Scale};
use crate::study::{Query, Results, Row, keys};

const DIGITS: usize = 4;

/// Shares from this one up read best in percent.
const LEAST_PERCENT: f64 = 1e-4;

/// More answers than this are told by their range.
const MOST_LISTED: usize = 3;

/// The file's label for a parameter or a metric, or else its name.
fn called<'a>(model: &'a Model, name: &'a str) -> &'a str {
    model.label(name).unwrap_or(name)
}

/// A label with its name in brackets, which the tables use; or a name with what it means.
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
pub(super) fn meaning(method: Method) -> &'static str {
    match method {
        Method::Published => "the paper's equations as printed, mistakes included",
        Method::Exact => "the true solution of the model",
        Method::Approximate => "a fast estimate, whose error has been measured against simulation",
        Method::Simulation => "the model played out event by event, with 95% intervals",
    }
}

fn by(method: Method) -> String {
    match method {
        Method::Simulation => "by simulation".into(),
        _ => format!("by the {method} method"),
    }
}

fn value(results: &Results, row: &Row, name: &str) -> String {
    let scale = results.model.metric(name).ok().map(|metric| metric.scale);
    let is_per_second = scale == Some(Scale::PerTime) && row.parameters.has_units();
    let text = match row
        .metric(name)
        .filter(|_| row.estimate(name).is_none_or(|found| found.low == found.high))
    {
        Some(share) if scale == Some(Scale::Share) && share >= LEAST_PERCENT => {
            // Near 1 it keeps two digits of what is missing.
            let nines = if share < 1.0 { -(1.0 - share).log10().floor() } else { 0.0 };
            format!("{}%", rounded(100.0 * share, DIGITS.max(nines as usize + 1)))
        }
        Some(number) => rounded(number, DIGITS),
        None => cells::value_text(row, name),
    };
    text + if is_per_second { " a second" } else { "" }
}

/// "users = 30 and policy = lru", or nothing if there is no sweep.
pub(super) fn place(results: &Results, row: &Row) -> String {
    let one = |key: &Name| match key_text(row, key) {
        hour if key == keys::HOUR => format!("hour {hour} from the start of the period"),
        value => format!("{} = {value}", called(&results.model, key)),
    };
    in_words(results.swept().map(one))
}

fn at(results: &Results, row: &Row) -> String {
    Some(place(results, row))
        .filter(|place| !place.is_empty())
        .map(|place| format!(" at {place}"))
        .unwrap_or_default()
}

/// "alpha is 99%", or "alpha runs from … to …".
pub(super) fn extent(results: &Results, rows: &[&Row], name: &str) -> Option<String> {
    let height = |row: &Row| row.reading(name).map_or(f64::NAN, |found| found.value);
    let least = rows.iter().min_by(|a, b| height(a).total_cmp(&height(b)))?;
    let most = rows.iter().max_by(|a, b| height(a).total_cmp(&height(b)))?;
    let [from, to] = [least, most].map(|row| value(results, row, name));
    let name = called(&results.model, name);
    Some(match rows.len() {
        1 => format!("{name} is {from}{}", at(results, least)),
        _ if from == to => format!("{name} is {from} throughout"),
        _ => format!("{name} runs from {from}{} to {to}{}", at(results, least), at(results, most)),
    })
}

/// The rows that answer a question, without the simulations that verify them.
pub(super) fn answers<'a>(results: &'a Results, question: &Query) -> Vec<&'a Row> {
    let is_own = |row: &&Row| row.question.as_ref().is_some_and(|own| own.is_like(question));
    let mut rows: Vec<&Row> = results.rows.iter().filter(is_own).collect();
    rows.dedup_by(|later, earlier| {
        later.role.is_none() && earlier.role.is_some() && later.parameters == earlier.parameters
    });
    rows
}

/// "capacity = 110", for each parameter that a row solves for.
pub(super) fn solved_values(model: &Model, row: &Row) -> Vec<String> {
    let unknowns = row.question.iter().flat_map(|question| question.unknowns());
    unknowns
        .map(|name| format!("{} = {}", called(model, name), cells::value_text(row, name)))
        .collect()
}

pub(super) fn answer(results: &Results, question: &Query) -> String {
    let rows = answers(results, question);
    let Some(first) = rows.first() else {
        return "The search found no value that will do. The warnings say why.".into();
    };
    let methods = in_words(crate::error::distinct(rows.iter().map(|row| by(row.method))));
    if rows.len() > MOST_LISTED
        || rows.iter().any(|row| place(results, row) != place(results, first))
    {
        return format!(
            "Over the sweep, {}, {methods}.",
            in_words(question.unknowns().filter_map(|name| extent(results, &rows, name)))
        );
    }
    let one = |row: &&Row| {
        let role = row.role.as_ref().map(|role| format!(" ({role})")).unwrap_or_default();
        let evidence = in_words(question.metric_names().into_iter().map(|metric| {
            format!("{} is {}", called(&results.model, &metric), value(results, row, &metric))
        }));
        format!(
            "{}{role}, where {evidence}{}",
            in_words(solved_values(&results.model, row)),
            at(results, row)
        )
    };
    format!("The answer is {}, {methods}.", rows.iter().map(one).collect::<Vec<_>>().join("; or "))
}

/// The question and the answer of a study that asks only for its metrics.
pub(super) fn summary(results: &Results, metrics: &[&str]) -> (String, String) {
    let found: Vec<(&str, Method)> =
        metrics.iter().filter_map(|&name| Some((name, results.best_method(name)?))).collect();
    let is_one_method = found.iter().all(|(_, method)| *method == found[0].1);
    let clause = |&(name, method): &(&str, Method)| {
        let rows: Vec<&Row> =
            results.rows.iter().filter(|row| row.method == method && row.answers(name)).collect();
        Some(
            extent(results, &rows, name)?
                + &if is_one_method { String::new() } else { format!(" ({})", by(method)) },
        )
    };
    let names = in_words(metrics.iter().map(|name| explained(&results.model, name)));
    let question = format!("What {} {names}?", if metrics.len() == 1 { "is" } else { "are" });
    let clauses = found.iter().filter_map(clause).collect::<Vec<_>>().join("; ");
    let answer = match found.first() {
        Some(&(_, method)) if is_one_method => {
            format!("B{}, {clauses}.", by(method).trim_start_matches('b'))
        }
        Some(_) => format!("Here {clauses}."),
        None => "No method gives a value here; the warnings say why.".into(),
    };
    (question, answer)
}
