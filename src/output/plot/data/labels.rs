//! Parameters, metrics and methods in a picture's words.

use crate::error::distinct;
use crate::output::pivot::key_text;
use crate::spec::{Method, Metric, Name, Parameter, Value};
use crate::study::{PlotTable, Results, Row, spoken};

/// A caption lists at most so many fixed parameters.
const MOST_FIXED: usize = 24;

/// An axis title of more characters than this would not fit on one line.
const LONGEST_TITLE: usize = 44;

/// "a, b and c".
pub(in crate::output) fn in_words(items: impl IntoIterator<Item = String>) -> String {
    let mut items: Vec<String> = items.into_iter().collect();
    let last = items.pop().unwrap_or_default();
    let comma = if items.iter().any(|item| item.contains(',')) { "; " } else { ", " };
    if items.is_empty() { last } else { format!("{} and {last}", items.join(comma)) }
}

/// A declared symbol with its subscripts marked: `h1` is `h_1`, and `λc` is `λ_c`.
pub(crate) fn symbol(declared: &str) -> String {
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

/// The file's label for a parameter or a metric, or else its name as words.
pub(in crate::output) fn name(results: &Results, name: &str) -> String {
    results.model.label(name).map_or_else(|| spoken(name), String::from)
}

/// A parameter's label, or its symbol, or else its name as words.
pub(crate) fn parameter(results: &Results, name: &str) -> String {
    if let Some(label) = results.model.label(name) {
        return label.into();
    }
    match Parameter::find(&results.model.parameters, name) {
        Ok((found, _)) if !found.symbol.is_empty() => symbol(found.symbol),
        _ => spoken(name),
    }
}

/// What a parameter is, with its symbol: "calls per move, p".
fn meaning(results: &Results, name: &str) -> String {
    match Parameter::find(&results.model.parameters, name) {
        // A class's help does not say which class.
        Ok((found, _)) if found.name == name && !found.help.is_empty() => {
            with_symbol(found.help, found.symbol)
        }
        _ => spoken(name),
    }
}

/// The same for a metric. A user's own is known by its name.
fn metric(metric: &Metric) -> String {
    match metric.symbol == metric.name || metric.help.is_empty() {
        true if metric.is_named => spoken(&metric.name),
        true => metric.name.to_string(),
        false => with_symbol(&metric.help, &metric.symbol),
    }
}

/// The same for either, unless the file has a label for it.
pub(crate) fn value(results: &Results, name: &str) -> String {
    if let Some(label) = results.model.label(name) {
        return label.into();
    }
    let found = results.model.metrics.iter().find(|metric| metric.name == name);
    found.map_or_else(|| meaning(results, name), metric)
}

/// The same in one line: a long meaning gives way to the name and the symbol. A label is kept whole.
pub(crate) fn axis_title(results: &Results, name: &str) -> String {
    let whole = value(results, name);
    if whole.chars().count() <= LONGEST_TITLE || results.model.label(name).is_some() {
        return whole;
    }
    let declared = match results.model.metrics.iter().find(|metric| metric.name == name) {
        Some(metric) => &metric.symbol,
        None => Parameter::find(&results.model.parameters, name).map_or("", |found| found.0.symbol),
    };
    if declared.eq_ignore_ascii_case(name) {
        spoken(name)
    } else {
        with_symbol(&spoken(name), declared)
    }
}

/// The title of an axis of several values: the words that all their names end in, as costs do, or
/// else their names.
pub(crate) fn shared_title(results: &Results, names: &[Name]) -> String {
    let phrases: Vec<String> = names.iter().map(|own| format!(" {}", spoken(own))).collect();
    let first = phrases.first().map_or("", String::as_str);
    let mut endings = first.match_indices(' ').map(|(start, _)| &first[start..]);
    if let Some(shared) = endings.find(|ending| phrases.iter().all(|own| own.ends_with(ending))) {
        return shared.trim().into();
    }
    let listed = in_words(names.iter().map(|own| name(results, own)));
    if listed.chars().count() <= LONGEST_TITLE { listed } else { "value".into() }
}

/// The sentences that give in full what the titles of a plot's axes leave out.
pub(crate) fn shortened_titles(plot: &PlotTable, results: &Results) -> Vec<String> {
    let lone = plot.y.first().filter(|_| plot.y.len() == 1);
    let up = plot.map.as_ref().map(|map| &map.up).or(lone);
    let titled = [
        Some(&plot.x).filter(|_| plot.x_title.is_none()),
        up.filter(|_| plot.y_title.is_none()),
        lone.filter(|_| plot.map.is_some()),
    ];
    let mut sentences = Vec::new();
    for name in titled.into_iter().flatten() {
        let whole = value(results, name);
        if axis_title(results, name) != whole {
            sentences.push(format!("{}: {whole}.", spoken(name)));
        }
    }
    sentences
}

/// What a value is, with where it is taken in a plot of answers: "…, at its best K".
pub(crate) fn drawn(plot: &PlotTable, results: &Results, name: &str) -> String {
    value(results, name) + &place(plot, results, name)
}

pub(crate) fn place(plot: &PlotTable, results: &Results, name: &str) -> String {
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

pub(crate) fn method(method: Method, has_intervals: bool) -> String {
    if has_intervals { format!("{method} (95% intervals)") } else { method.to_string() }
}

/// What a row has for a key: "K = 6", or a word alone.
pub(crate) fn key(results: &Results, row: &Row, key: &str) -> String {
    match row.parameter(key) {
        Some(_) => format!("{} = {}", parameter(results, key), key_text(row, key)),
        None => key_text(row, key),
    }
}

/// The sentence that lists the parameters which all rows share and which matter: those that were
/// given, and the model's principal ones.
pub(crate) fn fixed(results: &Results) -> Option<String> {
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
pub(crate) fn definitions(plot: &PlotTable, results: &Results) -> Vec<String> {
    let formulas = results
        .model
        .named_metrics()
        .filter(|metric| results.model.formulas.has(&metric.name) && plot.y.contains(&metric.name));
    let formulas =
        formulas.map(|metric| format!("{} is {}.", name(results, &metric.name), metric.help));
    let questions = results.rows.iter().filter_map(|row| row.question.as_ref());
    let answers = questions.flat_map(|question| {
        let drawn = question.unknowns().filter(|name| plot.y.contains(name));
        drawn.map(|name| format!("{} is solved for: {}.", parameter(results, name), question.label))
    });
    distinct(formulas.chain(answers))
}
