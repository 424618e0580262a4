//! The words for parameters, metrics and methods in titles and legends.

use crate::error::deduplicate_messages;
use crate::output::cells::key_text;
use crate::spec::{Method, Metric, Name, Parameter};
use crate::study::{PlotTable, Results, Row, name_in_words};

/// An axis title of more characters than this would not fit on one line.
const MAX_TITLE_LENGTH: usize = 44;

/// Joins items as "a, b and c", with semicolons if an item before the last has a comma of its own.
pub(in crate::output) fn join_with_and(items: impl IntoIterator<Item = String>) -> String {
    let mut items: Vec<String> = items.into_iter().collect();
    let last = items.pop().unwrap_or_default();
    let separator = if items.iter().any(|item| item.contains(',')) { "; " } else { ", " };
    if items.is_empty() { last } else { format!("{} and {last}", items.join(separator)) }
}

/// The file's label for a parameter or a metric, or else its name as words.
pub(in crate::output) fn name(results: &Results, name: &str) -> String {
    results.model.label(name).map_or_else(|| name_in_words(name), String::from)
}

/// A parameter's label, or its symbol, or else its name as words.
pub(crate) fn parameter(results: &Results, name: &str) -> String {
    if let Some(label) = results.model.label(name) {
        return label.into();
    }
    match Parameter::find(&results.model.parameters, name) {
        Ok((parameter, _)) if !parameter.symbol.is_empty() => mark_subscripts(parameter.symbol),
        _ => name_in_words(name),
    }
}

/// The file's label for a parameter or a metric, or else its meaning with its symbol, as in "calls
/// per move, p".
pub(crate) fn description(results: &Results, name: &str) -> String {
    if let Some(label) = results.model.label(name) {
        return label.into();
    }
    match find_metric(results, name) {
        Some(metric) => describe_metric(metric),
        None => describe_parameter(results, name),
    }
}

fn find_metric<'a>(results: &'a Results, name: &str) -> Option<&'a Metric> {
    results.model.metrics.iter().find(|metric| metric.name == name)
}

fn describe_parameter(results: &Results, name: &str) -> String {
    match Parameter::find(&results.model.parameters, name) {
        // The help of a parameter of one class does not say which class, so its name is used.
        Ok((parameter, _)) if parameter.name == name && !parameter.help.is_empty() => {
            with_symbol(parameter.help, parameter.symbol)
        }
        _ => name_in_words(name),
    }
}

/// A metric's meaning with its symbol. A metric that the user defined is known by its name.
fn describe_metric(metric: &Metric) -> String {
    if metric.symbol != metric.name && !metric.help.is_empty() {
        with_symbol(&metric.help, &metric.symbol)
    } else if metric.is_named {
        name_in_words(&metric.name)
    } else {
        metric.name.to_string()
    }
}

/// A [`description`] that fits on one line: a long meaning is replaced by the name and the symbol.
/// The file's label is never shortened.
pub(super) fn axis_title(results: &Results, name: &str) -> String {
    let full = description(results, name);
    if full.chars().count() <= MAX_TITLE_LENGTH || results.model.label(name).is_some() {
        return full;
    }
    let symbol = match find_metric(results, name) {
        Some(metric) => &metric.symbol,
        None => Parameter::find(&results.model.parameters, name)
            .map_or("", |(parameter, _)| parameter.symbol),
    };
    if symbol.eq_ignore_ascii_case(name) {
        name_in_words(name)
    } else {
        with_symbol(&name_in_words(name), symbol)
    }
}

/// The title of an axis of several values: the words that all their names end in, such as "cost",
/// or else a list of their names.
pub(super) fn shared_title(results: &Results, values: &[Name]) -> String {
    // With a leading space, every word of a phrase starts at a space.
    let phrases: Vec<String> =
        values.iter().map(|value| format!(" {}", name_in_words(value))).collect();
    let first = phrases.first().map_or("", String::as_str);
    let mut suffixes = first.match_indices(' ').map(|(start, _)| &first[start..]);
    let common_suffix =
        suffixes.find(|suffix| phrases.iter().all(|phrase| phrase.ends_with(suffix)));
    if let Some(suffix) = common_suffix {
        return suffix.trim().into();
    }
    let listed = join_with_and(values.iter().map(|value| name(results, value)));
    if listed.chars().count() <= MAX_TITLE_LENGTH { listed } else { "value".into() }
}

/// A value's [`description`], followed by its [`solved_suffix`].
pub(crate) fn legend_entry(plot: &PlotTable, results: &Results, name: &str) -> String {
    description(results, name) + &solved_suffix(plot, results, name)
}

/// In a plot with `solved = true`, the words that say at which parameter values a metric is taken,
/// as in ", at its best K". In any other plot it is empty.
pub(crate) fn solved_suffix(plot: &PlotTable, results: &Results, name: &str) -> String {
    if plot.solved != Some(true) {
        return String::new();
    }
    let Some(row) = results.rows.iter().find(|row| row.metric(name).is_some()) else {
        return String::new();
    };
    match &row.question {
        Some(question) if question.optimises(name) => {
            let unknowns = question.unknowns().map(|unknown| parameter(results, unknown));
            format!(", at its best {}", join_with_and(unknowns))
        }
        Some(question) => {
            format!(", at the {} for {}", parameter(results, &question.unknown), question.label)
        }
        None => {
            let settings = results.solved.iter().map(|solved| key_value(results, row, solved));
            format!(", at {}", join_with_and(deduplicate_messages(settings)))
        }
    }
}

pub(crate) fn method(method: Method, has_intervals: bool) -> String {
    if has_intervals { format!("{method} (95% intervals)") } else { method.to_string() }
}

/// A row's value for a key: "K = 6" for a number, or a word alone.
pub(crate) fn key_value(results: &Results, row: &Row, key: &str) -> String {
    match row.parameter(key) {
        Some(_) => format!("{} = {}", parameter(results, key), key_text(row, key)),
        None => key_text(row, key),
    }
}

fn with_symbol(words: &str, symbol: &str) -> String {
    if symbol.is_empty() { words.into() } else { format!("{words}, {}", mark_subscripts(symbol)) }
}

/// Marks the subscripts in a declared symbol: `h1` becomes `h_1`, and `λc` becomes `λ_c`.
fn mark_subscripts(symbol: &str) -> String {
    let mark = |part: &str| match part.chars().collect::<Vec<_>>()[..] {
        [letter, index]
            if letter.is_alphabetic() && (index.is_ascii_digit() || !letter.is_ascii()) =>
        {
            format!("{letter}_{index}")
        }
        _ => part.into(),
    };
    symbol.split('/').map(mark).collect::<Vec<_>>().join("/")
}
