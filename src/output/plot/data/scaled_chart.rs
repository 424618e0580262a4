//! A chart with its axes fitted to the points that they can show.

use super::axis::nothing_to_plot;
use super::chart::{Chart, Mark, Series};
use super::scaled_axis::ScaledAxis;
use crate::error::Result;
use crate::input::names::unique;
use crate::math::statistics::min_max;
use crate::spec::Method;

pub(crate) struct ScaledChart {
    pub chart: Chart,
    pub x: ScaledAxis,
    pub y: ScaledAxis,
}

impl ScaledChart {
    /// Fits the axes. What they cannot show is left out, with a warning.
    pub fn new(mut chart: Chart, warnings: &mut Vec<String>) -> Result<Self> {
        let dropped = replace_unplottable_with_gaps(&mut chart);
        chart.series.retain(|series| series.points.iter().any(|point| !point.is_gap()));
        if chart.series.is_empty() {
            return Err(nothing_to_plot());
        }
        if dropped > 0 {
            warnings.push(format!(
                "the plot leaves out {dropped} points that are not finite, or not above 0 on a log axis"
            ));
        }
        if chart.reference.is_some_and(|reference| !chart.y.can_show(reference)) {
            chart.reference = None;
            warnings
                .push("the plot leaves out the reference line, which is not on its axis".into());
        }
        let points =
            chart.series.iter().flat_map(|series| &series.points).filter(|point| !point.is_gap());
        let xs = points.clone().map(|point| point.x);
        let ys = points
            .flat_map(|point| [point.low, point.y, point.high])
            .filter(|&y| chart.y.can_show(y));
        let x = ScaledAxis::padded(&chart.x, min_max(xs));
        let y = ScaledAxis::padded(&chart.y, min_max(ys.chain(chart.reference)));
        Ok(Self { chart, x, y })
    }

    pub fn methods(&self) -> Vec<Method> {
        unique(self.chart.series.iter().filter_map(|series| series.method))
    }

    /// Whether any point by this method has a confidence interval.
    pub fn has_intervals(&self, method: Method) -> bool {
        let series = self.chart.series.iter().filter(|series| series.method == Some(method));
        series.flat_map(|series| &series.points).any(|point| point.low < point.high)
    }

    /// The caption's sentence that names the method, if there is only one. The legend then has no
    /// entry for it.
    pub fn single_method_sentence(&self) -> Option<String> {
        let [method] = self.methods()[..] else { return None };
        let intervals = if self.has_intervals(method) { ", with 95% intervals" } else { "" };
        Some(match method {
            Method::Simulation => format!("By simulation{intervals}."),
            _ => format!("By the {method} method{intervals}."),
        })
    }

    /// Whether a series' points are joined. Simulated points are, if they form a curve and no other
    /// line of their group shows the trend.
    pub fn has_line(&self, series: &Series) -> bool {
        if series.mark == Mark::Line {
            return true;
        }
        let is_line_of_group =
            |other: &Series| other.group == series.group && other.mark == Mark::Line;
        series.is_simulated()
            && !self.chart.series.iter().any(is_line_of_group)
            && !self.chart.x.is_categorical
            && series.points.windows(2).all(|pair| pair[0].x < pair[1].x)
    }
}

/// Turns each point that the axes cannot show into a gap, and returns how many there were.
fn replace_unplottable_with_gaps(chart: &mut Chart) -> usize {
    let mut count = 0;
    for point in chart.series.iter_mut().flat_map(|series| &mut series.points) {
        let is_plottable = chart.x.can_show(point.x) && chart.y.can_show(point.y);
        if !is_plottable && !point.is_gap() {
            point.y = f64::NAN;
            count += 1;
        }
    }
    count
}
