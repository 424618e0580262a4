//! Parameters, metrics and methods in a picture's words.

use crate::error::distinct;
use crate::output::pivot::key_text;
use crate::spec::{Method, Metric, Name, Parameter, Value};
use crate::study::{PlotTable, Results, Row, spoken};

/// A caption lists at most so many fixed parameters.
const MOST_FIXED: usize = 24;

/// "a, b and c".
pub(in crate::output) fn in_words(items: impl IntoIterator<Item = String>) -> String {
    let mut items: Vec<String> = items.into_iter().collect();
    let last = items.pop().unwrap_or_default();
    let comma = if items.iter().any(|item| item.contains(',')) { "; " } else { ", " };
    if items.is_empty() { last } else { format!("{} and {last}", items.join(comma)) }
}

/// A declared symbol with its subscripts marked: `h1` is `h_1`, and `λc` is `λ_c`.
pub(super) fn symbol(declared: &str) -> String {
    let marked = |part: &str| match part.chars().collect::<Vec<_>>()[..] {
        [letter, index]
            if letter.is_alphabetic() && (index.is_ascii_digit() || !letter.is_ascii()) =>
        {
            format!("{letter}_{index}")
        }
        _ => part.into(),
    };
    declared.split('/').map(marked).collect::<Vec<_>>().join("/")
}

/// A parameter's symbol, or else its name as words.
pub(super) fn parameter(results: &Results, name: &str) -> String {
    match Parameter::find(&results.model.parameters, name) {
        Ok((found, _)) if !found.symbol.is_empty() => symbol(found.symbol),
        _ => spoken(name),
    }
}

/// What a parameter is, with its symbol: "calls per move, p".
pub(super) fn meaning(results: &Results, name: &str) -> String {
    match Parameter::find(&results.model.parameters, name) {
        // A class's help does not say which class.
        Ok((found, _)) if found.name == name && !found.help.is_empty() => {
            with_symbol(found.help, found.symbol)
        }
        _ => spoken(name),
    }
}

/// The same for a metric. A user's own is known by its name.
pub(super) fn metric(metric: &Metric) -> String {
    match metric.symbol == metric.name || metric.help.is_empty() {
        true if metric.is_named => spoken(metric.name),
        true => metric.name.into(),
        false => with_symbol(metric.help, metric.symbol),
    }
}

/// The same for either.
pub(super) fn value(results: &Results, name: &str) -> String {
    let found = results.model.metrics.iter().find(|metric| metric.name == name);
    found.map_or_else(|| meaning(results, name), metric)
}

/// The same, with where it is taken in a plot of answers: "…, at its best K".
pub(super) fn drawn(plot: &PlotTable, results: &Results, name: &str) -> String {
    value(results, name) + &place(plot, results, name)
}

pub(super) fn place(plot: &PlotTable, results: &Results, name: &str) -> String {
    let row = results
        .rows
        .iter()
        .find(|row| row.metric(name).is_some())
        .filter(|_| plot.solved == Some(true));
    let place = row.map(|row| match &row.question {
        Some(question) if question.optimises(name) => {
            format!(
                ", at its best {}",
                in_words(question.unknowns().map(|name| parameter(results, name)))
            )
        }
        Some(question) => {
            format!(", at the {} for {}", parameter(results, &question.name), question.label)
        }
        None => format!(
            ", at {}",
            in_words(distinct(results.solved.iter().map(|name| key(results, row, name))))
        ),
    });
    place.unwrap_or_default()
}

fn with_symbol(help: &str, declared: &str) -> String {
    if declared.is_empty() { help.into() } else { format!("{help}, {}", symbol(declared)) }
}

pub(super) fn method(method: Method, has_intervals: bool) -> String {
    if has_intervals { format!("{method} (95% intervals)") } else { method.to_string() }
}

/// What a row has for a key: "K = 6", or a word alone.
pub(super) fn key(results: &Results, row: &Row, key: &str) -> String {
    match row.parameter(key) {
        Some(_) => format!("{} = {}", parameter(results, key), key_text(row, key)),
        None => key_text(row, key),
    }
}

/// The sentence that lists the parameters which all rows share and which matter: those that were
/// given, and the model's principal ones.
pub(super) fn fixed(results: &Results) -> Option<String> {
    let matters = |(name, _): &&(Name, Value)| {
        results.given.contains(name) || results.model.principal.contains(&name.as_ref())
    };
    let each = |(name, value): &(Name, Value)| format!("{} = {value}", parameter(results, name));
    let mut all: Vec<String> = results.shared().filter(matters).map(each).collect();
    if all.len() > MOST_FIXED {
        let more = all.split_off(MOST_FIXED).len();
        all.push(format!("and {more} more"));
    }
    (!all.is_empty()).then(|| format!("With {}.", all.join(", ")))
}

/// The sentences that say what the user's formulas are, and what a solved parameter answers.
pub(super) fn definitions(plot: &PlotTable, results: &Results) -> Vec<String> {
    let formulas = results.model.named_metrics().filter(|metric| {
        results.model.formulas.has(metric.name) && plot.y.iter().any(|name| name == metric.name)
    });
    let formulas = formulas.map(|metric| format!("{} is {}.", spoken(metric.name), metric.help));
    let questions = results.rows.iter().filter_map(|row| row.question.as_ref());
    let answers = questions.flat_map(|question| {
        let drawn = question.unknowns().filter(|name| plot.y.contains(name));
        drawn.map(|name| format!("{} is solved for: {}.", parameter(results, name), question.label))
    });
    distinct(formulas.chain(answers))
}
