//! A figure of line charts.

use crate::error::{Result, deduplicate_messages};
use crate::output::plot::data::chart::Chart;
use crate::output::plot::data::overlap;
use crate::output::plot::data::scaled_chart::ScaledChart;
use crate::output::plot::layout::figure::Figure;
use crate::output::plot::layout::panel::Panel;

/// An untitled figure with a panel for each chart. Its caption names a panel's method if it has only
/// one, and says which lines coincide.
pub(super) fn figure(charts: Vec<Chart>, warnings: &mut Vec<String>) -> Result<Figure> {
    let charts: Vec<ScaledChart> =
        charts.into_iter().map(|chart| ScaledChart::new(chart, warnings)).collect::<Result<_>>()?;
    let methods_agree = charts
        .windows(2)
        .all(|pair| pair[0].single_method_sentence() == pair[1].single_method_sentence());
    let mut caption = Vec::new();
    let mut panels: Vec<Box<dyn Panel>> = Vec::new();
    for (number, chart) in (1..).zip(charts) {
        if let Some(sentence) = chart.single_method_sentence() {
            caption.push(if methods_agree {
                sentence
            } else {
                format!("Panel {number}: {sentence}")
            });
        }
        caption.extend(overlap::note(&chart));
        panels.push(Box::new(chart));
    }
    Ok(Figure::untitled(panels, deduplicate_messages(caption)))
}
