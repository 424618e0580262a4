//! The figure of a map: a heat map of one value, or a map of which of several values is lowest.

use std::rc::Rc;

use super::heat_map::HeatMap;
use super::lowest_map;
use crate::error::Result;
use crate::math::digits::HUGE;
use crate::output::plot::data::axis::{Axis, nothing_to_plot};
use crate::output::plot::data::grid::Grid;
use crate::output::plot::data::labels;
use crate::output::plot::layout::figure::Figure;
use crate::output::plot::layout::panel::Panel;
use crate::study::{Map, MapKind, PlotTable, Results};

/// An untitled figure with a panel for each facet. Its caption says how the map was computed, and
/// repeats the warnings about reading it.
pub(super) fn figure(
    plot: &PlotTable,
    map: &Map,
    results: &Results,
    warnings: &mut Vec<String>,
) -> Result<Figure> {
    let mut grid = Grid::new(plot, &map.vertical, results, warnings)?;
    let mut value_axis = Axis::for_values(results, &plot.y).with_overrides(None, map.scale);
    convert_to_axis_unit(&mut grid, &value_axis, map.kind);
    if grid.known_values().next().is_none() {
        return Err(nothing_to_plot());
    }

    let grid = Rc::new(grid);
    let mut remarks = Vec::from_iter(grid.coarseness_warning());
    let panels = match map.kind {
        MapKind::Heat => {
            value_axis.title += &labels::solved_suffix(plot, results, &plot.y[0]);
            let heat_map = HeatMap::new(&grid, value_axis, plot.reference);
            remarks.extend(heat_map.warnings());
            heat_map.panels()
        }
        MapKind::Lowest => {
            let labels: Vec<String> =
                plot.y.iter().map(|name| labels::legend_entry(plot, results, name)).collect();
            lowest_map::panels(&grid, &labels)
        }
    };
    warnings.extend_from_slice(&remarks);
    let panels = panels?.into_iter().map(|panel| Box::new(panel) as Box<dyn Panel>).collect();
    Ok(Figure::untitled(panels, vec![caption(&grid, &remarks)]))
}

/// Converts the grid's values to the unit of their axis. Those that cannot be shown become NaN.
fn convert_to_axis_unit(grid: &mut Grid, axis: &Axis, kind: MapKind) {
    for value in grid.facets.iter_mut().flat_map(|facet| facet.values.iter_mut().flatten()) {
        let can_show = match kind {
            MapKind::Heat => axis.can_show(*value),
            MapKind::Lowest => value.abs() < HUGE,
        };
        *value = if can_show { *value * axis.unit_factor } else { f64::NAN };
    }
}

fn caption(grid: &Grid, remarks: &[String]) -> String {
    let mut caption = grid.provenance();
    if grid.has_missing_values() {
        caption += " Where it is white there is no value to show.";
    }
    for remark in remarks {
        caption += &format!(" Note that {remark}.");
    }
    caption
}
