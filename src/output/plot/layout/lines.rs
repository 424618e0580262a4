//! Painting a chart's series as lines and markers.

use plotters::prelude::{BLACK, RGBColor};

use super::frame::Frame;
use super::legend::{self, Sample};
use super::panel::{self, Panel, Slot};
use crate::error::Result;
use crate::input::names::unique;
use crate::output::plot::data::chart::{Chart, Mark, Point, Series};
use crate::output::plot::data::labels;
use crate::output::plot::data::overlap;
use crate::output::plot::data::scaled_axis::ScaledAxis;
use crate::output::plot::graphics::canvas::{Canvas, HAIRLINE};
use crate::output::plot::graphics::geometry::min_max;
use crate::output::plot::graphics::geometry::{Position, remove_close_vertices};
use crate::output::plot::graphics::palette;
use crate::output::plot::graphics::style::{self, Marker, Pen, Style};
use crate::spec::Method;

/// A curve needs no vertices closer together than this.
const MIN_VERTEX_DISTANCE: f64 = 2.0;

const REFERENCE: RGBColor = RGBColor(90, 90, 90);

/// Half the width of an error bar's ends.
const SERIF: f64 = 3.5;

/// Over a word the series stand side by side, in this share of its room.
const SPREAD: f64 = 0.6;

/// In grey, a line has a marker about this often.
const MARKER_PITCH: f64 = 90.0;

/// A chart that has only what its axes can show.
pub(crate) struct Lines {
    pub chart: Chart,
    pub x: ScaledAxis,
    pub y: ScaledAxis,
}

impl Lines {
    pub fn of(mut chart: Chart, warnings: &mut Vec<String>) -> Result<Self> {
        let mut dropped = 0;
        for point in chart.series.iter_mut().flat_map(|series| &mut series.points) {
            let is_drawable = chart.x.can_show(point.x) && chart.y.can_show(point.y);
            if !is_drawable && !point.y.is_nan() {
                (point.y, dropped) = (f64::NAN, dropped + 1);
            }
        }
        chart.series.retain(|series| series.points.iter().any(|point| !point.y.is_nan()));
        if chart.series.is_empty() {
            return Err(crate::output::plot::data::axis::nothing_to_plot());
        }
        warnings.extend((dropped > 0).then(|| {
            format!("the plot leaves out {dropped} points that are not finite, or not above 0 on a log axis")
        }));
        if chart.reference.take_if(|reference| !chart.y.can_show(*reference)).is_some() {
            warnings
                .push("the plot leaves out the reference line, which is not on its axis".into());
        }
        let points = || {
            chart.series.iter().flat_map(|series| &series.points).filter(|point| !point.y.is_nan())
        };
        let heights = points()
            .flat_map(|point| [point.low, point.y, point.high])
            .filter(|&y| chart.y.can_show(y));
        let x = ScaledAxis::padded(&chart.x, min_max(points().map(|point| point.x)));
        let y = ScaledAxis::padded(&chart.y, min_max(heights.chain(chart.reference)));
        Ok(Self { chart, x, y })
    }

    /// Sentences that say which lines hide each other.
    pub fn overlaps(&self) -> Vec<String> {
        overlap::sentences(self)
    }

    /// The sentence that names the method, if there is only one. It then has no key in the legend.
    pub fn lone_method(&self) -> Option<String> {
        let [method] = self.methods()[..] else { return None };
        let intervals = if self.has_intervals(method) { ", with 95% intervals" } else { "" };
        Some(match method {
            Method::Simulation => format!("By simulation{intervals}."),
            _ => format!("By the {method} method{intervals}."),
        })
    }

    fn methods(&self) -> Vec<Method> {
        unique(self.chart.series.iter().filter_map(|series| series.method))
    }

    fn has_intervals(&self, method: Method) -> bool {
        let own = self.chart.series.iter().filter(|series| series.method == Some(method));
        own.flat_map(|series| &series.points).any(|point| point.low < point.high)
    }

    /// Simulated points are joined where no line of their group shows the trend.
    pub fn has_line(&self, own: &Series) -> bool {
        let is_guided = || {
            self.chart
                .series
                .iter()
                .any(|other| other.group == own.group && other.mark == Mark::Line)
        };
        let is_curve = || {
            !self.chart.x.is_categorical && own.points.windows(2).all(|pair| pair[0].x < pair[1].x)
        };
        own.mark == Mark::Line
            || (own.method == Some(Method::Simulation) && !is_guided() && is_curve())
    }

    /// Where an analytic method has no line, it is the markers that tell the methods apart.
    fn marks_methods(&self) -> bool {
        let is_analytic =
            |series: &Series| series.method.is_some_and(|method| method != Method::Simulation);
        self.chart.series.iter().any(|series| series.mark == Mark::Dots && is_analytic(series))
    }

    /// Whether markers must tell the groups apart, for want of colour.
    fn marks_groups(&self, is_grey: bool) -> bool {
        is_grey && self.chart.groups.len() > 1
    }

    /// In grey the dashes tell the groups apart too, unless they are needed for the methods.
    fn pen(&self, group: usize, method: Option<Method>, is_grey: bool) -> Pen {
        let lines = self.chart.series.iter().filter(|series| self.has_line(series));
        if self.marks_groups(is_grey) && unique(lines.filter_map(|line| line.method)).len() <= 1 {
            Pen::for_series(group)
        } else {
            Pen::for_method(method)
        }
    }

    fn marker(&self, group: usize, series: &Series, is_grey: bool) -> Option<Marker> {
        if self.marks_groups(is_grey) {
            Some(Marker::in_grey(group, series.method))
        } else if series.mark == Mark::Line {
            None
        } else if self.marks_methods() {
            Some(Marker::numbered(series.method.map_or(0, |method| method as usize)))
        } else {
            Some(Marker::numbered(group))
        }
    }

    fn style(&self, series: &Series, is_grey: bool) -> Style {
        let colour = if is_grey {
            style::series_grey(series.group)
        } else {
            palette::series_colour(series.group, self.chart.groups.len())
        };
        Style {
            colour,
            pen: self.pen(series.group, series.method, is_grey),
            has_line: self.has_line(series),
            marker: self.marker(series.group, series, is_grey),
        }
    }

    fn paint_series(&self, canvas: &mut Canvas, frame: &Frame<'_>, index: usize) {
        let (series, count) = (&self.chart.series[index], self.chart.series.len() as f64);
        let shift = if self.chart.x.is_categorical {
            SPREAD * ((index as f64 + 0.5) / count - 0.5)
        } else {
            0.0
        };
        let style = self.style(series, canvas.is_grey);
        let spot = |point: &Point, y: f64| frame.position_of(point.x + shift, y);
        for run in series.points.split(|point| point.y.is_nan()) {
            let spots = remove_close_vertices(
                run.iter().map(|point| spot(point, point.y)),
                MIN_VERTEX_DISTANCE,
            );
            style.paint_line(canvas, &spots);
            if series.mark == Mark::Line && style.marker.is_some() {
                for spot in spaced(&spots, index as f64 / count) {
                    style.paint_marker(canvas, spot);
                }
            }
            for point in run.iter().filter(|_| series.mark == Mark::Dots || run.len() == 1) {
                let [(x, low), (_, high)] =
                    [point.low.max(self.y.min_value()), point.high].map(|y| spot(point, y));
                if low - high > HAIRLINE {
                    canvas.polyline(&[(x, low), (x, high)], style.colour, HAIRLINE);
                    [low, high].into_iter().for_each(|y| {
                        canvas.polyline(&[(x - SERIF, y), (x + SERIF, y)], style.colour, HAIRLINE)
                    });
                }
                style.paint_marker(canvas, spot(point, point.y));
            }
        }
    }

    /// The groups, and under them the methods. A lone one of either needs no key.
    fn paint_legend(&self, canvas: &mut Canvas, left: f64) {
        let is_grey = canvas.is_grey;
        let groups: Vec<_> = (0..self.chart.groups.len())
            .filter_map(|group| self.group_key(group, is_grey))
            .collect();
        legend::paint(canvas, left, &groups);
        let methods = self.methods();
        if methods.len() > 1 {
            let keys: Vec<_> = methods
                .into_iter()
                .filter_map(|method| self.method_key(method, !groups.is_empty(), is_grey))
                .collect();
            legend::paint(canvas, left, &keys);
        }
    }

    fn group_key(&self, group: usize, is_grey: bool) -> Option<(Sample, String)> {
        let label = self.chart.groups.get(group).filter(|label| !label.is_empty())?;
        let own = self.chart.series.iter().filter(|series| series.group == group);
        let styles: Vec<Style> = own.map(|series| self.style(series, is_grey)).collect();
        let first = *styles.first()?;
        let style = Style {
            colour: first.colour,
            pen: if styles.len() == 1 { first.pen } else { self.pen(group, None, is_grey) },
            has_line: styles.iter().any(|style| style.has_line),
            marker: styles.iter().find_map(|style| style.marker),
        };
        Some((Sample::Line(style), label.clone()))
    }

    /// Beside the keys of groups it is black, so that it stands for none of them.
    fn method_key(
        &self,
        method: Method,
        has_groups: bool,
        is_grey: bool,
    ) -> Option<(Sample, String)> {
        let series = self.chart.series.iter().find(|series| series.method == Some(method))?;
        let mut style = self.style(series, is_grey);
        if has_groups {
            style.colour = BLACK;
            style.pen = self.pen(0, series.method, is_grey);
            style.marker = self.marker(0, series, is_grey).filter(|_| series.mark == Mark::Dots);
        }
        Some((Sample::Line(style), labels::method(method, self.has_intervals(method))))
    }
}

/// The corners of a line that get a marker: at least one. Lines that coincide differ in `phase`,
/// from 0 to 1, so that the markers of all can be seen.
fn spaced(spots: &[Position], phase: f64) -> Vec<Position> {
    let (Some(first), Some(last)) = (spots.first(), spots.last()) else { return Vec::new() };
    let mut next = (first.0 + phase * MARKER_PITCH).min(last.0);
    let mut chosen = Vec::new();
    for &spot in spots {
        if spot.0 >= next {
            chosen.push(spot);
            next += MARKER_PITCH * (((spot.0 - next) / MARKER_PITCH).floor() + 1.0);
        }
    }
    chosen
}

impl Panel for Lines {
    fn paint(&self, canvas: &mut Canvas, slot: Slot) {
        panel::paint_subtitle(canvas, &self.chart.subtitle);
        let frame = Frame::reserve(canvas, slot, &self.x, &self.y);
        frame.paint_grid(canvas);
        if let Some(y) = self.chart.reference.map(|reference| frame.y_of(reference)) {
            canvas.polyline(&[(frame.left, y), (frame.right, y)], REFERENCE, HAIRLINE);
        }
        frame.paint_axes(canvas);
        (0..self.chart.series.len()).for_each(|index| self.paint_series(canvas, &frame, index));
        self.paint_legend(canvas, frame.left);
    }
}
