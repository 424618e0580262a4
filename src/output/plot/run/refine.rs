//! Adaptive sampling: computing more points where an analytic line bends, so that its knees are drawn
//! as they are.
//!
//! Where a line turns by an angle θ, the curve over each adjacent segment is taken to be a circular
//! arc. It then deviates from a chord of length c by the sagitta,
//!
//! ```text
//! deviation = c θ / 8
//! ```
//!
//! Each round splits the segments whose deviation could be seen, at a round number near the middle.

use std::borrow::Cow;

use crate::error::{Result, deduplicate_messages};
use crate::math::digits::{RELATIVE_ROUNDING_ERROR, round_to};
use crate::output::plot::data::chart::{Chart, Mark, Point, split_into_panels};
use crate::output::plot::data::scaled_chart::ScaledChart;
use crate::spec::Method;
use crate::study::{AxisScale, Data, PlotTable, Results, Study};

/// A chord may deviate from its curve by this fraction of the frame's width: a third of a pixel.
const MAX_DEVIATION: f64 = 5e-4;

/// The usual frame's height over its width.
const ASPECT_RATIO: f64 = 0.55;

/// Each round may split a segment once.
const MAX_ROUNDS: usize = 5;

/// The most points to add for each point that was asked for.
const MAX_ADDED_PER_POINT: usize = 5;

/// The most points to add in all.
const MAX_ADDED: usize = 120;

/// A segment of a line that needs another point.
struct Segment {
    from_x: f64,
    to_x: f64,
    /// The estimated distance from the curve, as a fraction of the frame's width.
    deviation: f64,
}

/// The results, with further rows where the plot's lines bend. If those rows cannot be computed, the
/// results stay as they are.
pub(super) fn refine<'a>(
    study: &Study,
    plot: &PlotTable,
    data: &Data,
    results: &'a Results,
) -> Result<Cow<'a, Results>> {
    let mut results = Cow::Borrowed(results);
    let is_costly =
        *data != Data::Points && results.rows.iter().any(|row| row.method == Method::Simulation);
    if is_costly || plot.map.is_some() {
        return Ok(results);
    }
    let Some((_, swept_values)) = study.sweeps().find(|(name, _)| **name == plot.x) else {
        return Ok(results);
    };
    let mut budget = (MAX_ADDED_PER_POINT * swept_values.len()).min(MAX_ADDED);
    // Finding the resolution visits every point of the study, so it waits until a segment needs it.
    let mut resolution = None;
    for _ in 0..MAX_ROUNDS {
        let panels = split_into_panels(plot, &results);
        let Some(chart) = Chart::for_panels(&panels, &results)?.pop() else { break };
        let scaled = ScaledChart::new(chart, &mut Vec::new())?;
        let axis = &scaled.chart.x;
        let mut new_xs = Vec::new();
        for segment in coarse_segments(&scaled) {
            let resolution = *resolution.get_or_insert_with(|| study.min_increment(&plot.x));
            let from = segment.from_x / axis.unit_factor;
            let to = segment.to_x / axis.unit_factor;
            if let Some(x) = round_midpoint(from, to, axis.scale, resolution)
                && new_xs.len() < budget
                && !new_xs.contains(&x)
            {
                new_xs.push(x);
            }
        }
        budget -= new_xs.len();
        let added = study.analytic_sweep(&plot.x, &new_xs).and_then(|study| study.data(data).ok());
        study.simulation.progress.check_cancelled()?;
        let Some(added) = added else { break };
        let results = results.to_mut();
        results.rows.extend(added.rows);
        results.warnings = deduplicate_messages(results.warnings.drain(..).chain(added.warnings));
    }
    Ok(results)
}

/// The segments that deviate too far from their curves, the worst first.
fn coarse_segments(scaled: &ScaledChart) -> Vec<Segment> {
    let mut segments = Vec::new();
    for series in scaled.chart.series.iter().filter(|series| series.mark == Mark::Line) {
        // Two points show no bend, so a third is needed to tell.
        if let [from, to] = series.points[..] {
            segments.push(Segment { from_x: from.x, to_x: to.x, deviation: f64::INFINITY });
        }
        for triple in series.points.windows(3) {
            let before = Chord::new(scaled, &triple[0], &triple[1]);
            let after = Chord::new(scaled, &triple[1], &triple[2]);
            let turn = (after.direction - before.direction).abs();
            for Chord { from_x, to_x, length, .. } in [before, after] {
                let deviation = length * turn / 8.0;
                if deviation > MAX_DEVIATION {
                    segments.push(Segment { from_x, to_x, deviation });
                }
            }
        }
    }
    segments.sort_by(|a, b| b.deviation.total_cmp(&a.deviation));
    segments
}

/// The straight line between two points, as it would be drawn in the usual frame.
struct Chord {
    from_x: f64,
    to_x: f64,
    /// As a fraction of the frame's width.
    length: f64,
    /// In radians.
    direction: f64,
}

impl Chord {
    fn new(scaled: &ScaledChart, from: &Point, to: &Point) -> Self {
        let height = |point: &Point| ASPECT_RATIO * scaled.y.fraction(point.y);
        let dx = scaled.x.fraction(to.x) - scaled.x.fraction(from.x);
        let dy = height(to) - height(from);
        Self { from_x: from.x, to_x: to.x, length: dx.hypot(dy), direction: dy.atan2(dx) }
    }
}

/// The midpoint of an interval, rounded to the fewest digits that keep it in the middle half. `None`
/// if that needs a digit that is worth less than `resolution`.
fn round_midpoint(from: f64, to: f64, scale: AxisScale, resolution: f64) -> Option<f64> {
    let interpolate = |fraction: f64| match scale {
        AxisScale::Log => from * (to / from).powf(fraction),
        AxisScale::Linear => from + fraction * (to - from),
    };
    let midpoint = interpolate(0.5);
    let middle_half = interpolate(0.25)..=interpolate(0.75);
    let digits_before_point = midpoint.abs().log10().floor() + 1.0;
    let last_digit_value = |digits: usize| 10f64.powf(digits_before_point - digits as f64);
    (1..=f64::DIGITS as usize)
        .take_while(|&digits| {
            last_digit_value(digits) >= resolution * (1.0 - RELATIVE_ROUNDING_ERROR)
        })
        .map(|digits| round_to(midpoint, digits))
        .find(|value| middle_half.contains(value))
        .filter(|&value| from < value && value < to)
}
