//! The sentences of a caption that explain a plot's parameters and metrics.

use super::labels;
use crate::error::deduplicate_messages;
use crate::spec::Name;
use crate::study::{PlotTable, Results, name_in_words};

/// A caption lists at most this many fixed parameters.
const MAX_FIXED_PARAMETERS: usize = 24;

/// The sentences that give in full the descriptions that were shortened for a plot's axis titles.
pub(crate) fn full_titles(plot: &PlotTable, results: &Results) -> Vec<String> {
    let only_value = plot.y.first().filter(|_| plot.y.len() == 1);
    let (on_y_axis, on_colour_bar) = match &plot.map {
        Some(map) => (Some(&map.vertical), only_value),
        None => (only_value, None),
    };
    let with_default_title = [
        plot.x_title.is_none().then_some(&plot.x),
        on_y_axis.filter(|_| plot.y_title.is_none()),
        on_colour_bar,
    ];
    let mut sentences = Vec::new();
    for name in with_default_title.into_iter().flatten() {
        let full = labels::description(results, name);
        if labels::axis_title(results, name) != full {
            sentences.push(format!("{}: {full}.", name_in_words(name)));
        }
    }
    sentences
}

/// The sentences that give the user's formula for each plotted metric, and the question that each
/// plotted parameter is solved for.
pub(crate) fn definitions(plot: &PlotTable, results: &Results) -> Vec<String> {
    let mut sentences = Vec::new();
    for metric in results.model.named_metrics() {
        if results.model.formulas.contains(&metric.name) && plot.y.contains(&metric.name) {
            sentences.push(format!("{} is {}.", labels::name(results, &metric.name), metric.help));
        }
    }
    for question in results.rows.iter().filter_map(|row| row.question.as_ref()) {
        for unknown in question.unknowns().filter(|unknown| plot.y.contains(unknown)) {
            let symbol = labels::parameter(results, unknown);
            sentences.push(format!("{symbol} is solved for: {}.", question.label));
        }
    }
    deduplicate_messages(sentences)
}

/// The sentence that lists the parameters which all rows share, if the user gave them or they are
/// among the model's principal ones.
pub(crate) fn fixed_parameters(results: &Results) -> Option<String> {
    let is_listed = |name: &Name| {
        results.given.contains(name) || results.model.principal.contains(&name.as_ref())
    };
    let mut settings: Vec<String> = results
        .shared()
        .filter(|(name, _)| is_listed(name))
        .map(|(name, value)| format!("{} = {value}", labels::parameter(results, name)))
        .collect();
    if settings.len() > MAX_FIXED_PARAMETERS {
        let omitted = settings.split_off(MAX_FIXED_PARAMETERS).len();
        settings.push(format!("and {omitted} more"));
    }
    (!settings.is_empty()).then(|| format!("With {}.", settings.join(", ")))
}
