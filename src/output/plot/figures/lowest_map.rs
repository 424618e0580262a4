//! The panels of a map of which of several values is lowest.
//!
//! Each value is interpolated as a field `f`. The region of value `i` is where its margin is positive:
//!
//! ```text
//! margin_i = min { f_j : j ≠ i } − f_i − tolerance
//! ```
//!
//! The tolerance covers rounding errors. Where no margin is positive, there is a tie.

use std::rc::Rc;

use crate::error::Result;
use crate::math::digits::{RELATIVE_ROUNDING_ERROR, TINY};
use crate::output::plot::data::field::Field;
use crate::output::plot::data::grid::{Facet, Grid};
use crate::output::plot::graphics::fill::Fill;
use crate::output::plot::layout::legend::{Entry, Swatch};
use crate::output::plot::layout::map::{Contour, MapPanel};

/// A panel for each facet. The last one has the legend, with one of the `labels` for each value.
pub(super) fn panels(grid: &Rc<Grid>, labels: &[String]) -> Result<Vec<MapPanel>> {
    // Along a log axis, the logarithms of costs are much nearer to linear than the costs are.
    let uses_logs = (grid.x.scaled.is_log || grid.y.scaled.is_log)
        && grid.known_values().all(|value| value > TINY);
    let mut panels = Vec::new();
    let mut is_lowest_somewhere = vec![false; labels.len()];
    let mut has_tie = false;
    for facet in &grid.facets {
        let margins = margins(grid, facet, uses_logs);
        has_tie |= has_tied_area(&margins);
        let mut panel = MapPanel::new(grid, facet);
        panel.fills.push((Fill::TIE, margins[0].domain()?));
        for (index, margin) in margins.iter().enumerate() {
            let region = margin.at_least(f64::MIN_POSITIVE)?;
            is_lowest_somewhere[index] |= !region.is_empty();
            panel.contours.push(Contour::unlabelled(region.clone()).bold());
            panel.fills.push((Fill::region(index, labels.len()), region));
        }
        panels.push(panel);
    }
    if let Some(last) = panels.last_mut() {
        last.legend = legend(labels, &is_lowest_somewhere, has_tie);
    }
    Ok(panels)
}

/// The margin of each of a facet's values.
fn margins(grid: &Grid, facet: &Facet, uses_logs: bool) -> Vec<Field> {
    let transform = |&value: &f64| if uses_logs { value.ln() } else { value };
    let fields: Vec<Field> =
        facet.values.iter().map(|values| grid.field(values.iter().map(transform))).collect();
    (0..fields.len()).map(|index| margin(&fields, index, uses_logs)).collect()
}

/// The margin of `fields[index]`. It is NaN wherever any of the fields is.
fn margin(fields: &[Field], index: usize, uses_logs: bool) -> Field {
    let rivals = fields[..index].iter().chain(&fields[index + 1..]);
    let margin_at = |(sample, value): (usize, &f64)| {
        let rival_values = rivals.clone().map(|rival| rival.samples[sample]);
        let lowest_rival = rival_values.reduce(min_or_nan).unwrap_or(f64::NAN);
        let tolerance =
            if uses_logs { RELATIVE_ROUNDING_ERROR } else { RELATIVE_ROUNDING_ERROR * value.abs() };
        lowest_rival - value - tolerance
    };
    Field { samples: fields[index].samples.iter().enumerate().map(margin_at).collect() }
}

/// The lesser of two numbers, or NaN if either is NaN.
fn min_or_nan(a: f64, b: f64) -> f64 {
    if a.is_nan() || a < b { a } else { b }
}

/// Whether more samples are tied than a boundary between two regions could account for.
fn has_tied_area(margins: &[Field]) -> bool {
    let is_tied = |&sample: &usize| margins.iter().all(|margin| margin.samples[sample] <= 0.0);
    (0..margins[0].samples.len()).filter(is_tied).count() > Field::MAX_SAMPLES_ON_CONTOUR
}

fn legend(labels: &[String], is_lowest_somewhere: &[bool], has_tie: bool) -> Vec<Entry> {
    let mut entries = Vec::new();
    for (index, label) in labels.iter().enumerate() {
        let verdict = if is_lowest_somewhere[index] { "lowest" } else { "nowhere lowest" };
        // The label of a scheme's metric has a colon of its own.
        let separator = if label.contains(':') { " –" } else { ":" };
        entries.push(Entry {
            swatch: Swatch::Patch(Fill::region(index, labels.len())),
            label: format!("{verdict}{separator} {label}"),
        });
    }
    if has_tie {
        entries.push(Entry { swatch: Swatch::Patch(Fill::TIE), label: "a tie".into() });
    }
    entries
}
