//! The figure that a `[[plot]]` table describes.

use super::{charts, map};
use crate::error::Result;
use crate::output::plot::data::caption;
use crate::output::plot::data::chart::{Chart, split_into_panels};
use crate::output::plot::layout::figure::Figure;
use crate::study::{PlotTable, Results};

/// The map or the line charts of these results, with their title and caption. Points that cannot be
/// drawn are left out, with a warning.
pub(crate) fn figure(
    plot: &PlotTable,
    results: &Results,
    warnings: &mut Vec<String>,
) -> Result<Figure> {
    let panels = split_into_panels(plot, results);
    let mut figure = match &plot.map {
        Some(map) => map::figure(plot, map, results, warnings)?,
        None => charts::figure(Chart::for_panels(&panels, results)?, warnings)?,
    };
    figure.title = plot.title.as_deref().unwrap_or(results.shown_title()).into();
    figure.changes.clone_from(&plot.changes);
    if let Some(opening) = &plot.caption {
        figure.caption.insert(0, opening.clone());
    }
    for panel in &panels {
        figure.caption.extend(caption::full_titles(panel, results));
    }
    figure.caption.extend(caption::definitions(plot, results));
    figure.caption.extend(caption::fixed_parameters(results));
    Ok(figure)
}
