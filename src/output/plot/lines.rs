//! Painting a chart's series as lines and markers.

use plotters::prelude::{BLACK, RGBColor};

use super::axis::Axis;
use super::canvas::{Canvas, HAIR, thinned};
use super::chart::{Chart, Mark, Point, Series};
use super::figure::{Panel, Slot};
use super::frame::Frame;
use super::legend::{self, Sample};
use super::style::{self, Style};
use super::ticks::{self, Ruler};
use super::{labels, overlap};
use crate::error::Result;
use crate::input::names::unique;
use crate::spec::Method;

const REFERENCE: RGBColor = RGBColor(90, 90, 90);

/// Half the width of an error bar's ends.
const SERIF: f64 = 3.5;

/// Over a word the series stand side by side, in this share of its room.
const SPREAD: f64 = 0.6;

/// A chart that has only what its axes can show.
pub(super) struct Lines {
    pub chart: Chart,
    pub x: Ruler,
    pub y: Ruler,
}

impl Lines {
    pub fn of(mut chart: Chart, warnings: &mut Vec<String>) -> Result<Self> {
        let mut dropped = 0;
        for point in chart.series.iter_mut().flat_map(|series| &mut series.points) {
            let is_drawable = chart.x.shows(point.x) && chart.y.shows(point.y);
            if !is_drawable && !point.y.is_nan() {
                (point.y, dropped) = (f64::NAN, dropped + 1);
            }
        }
        chart.series.retain(|series| series.points.iter().any(|point| !point.y.is_nan()));
        if chart.series.is_empty() {
            return Err(Axis::nothing_to_plot());
        }
        warnings.extend((dropped > 0).then(|| {
            format!("the plot leaves out {dropped} points that are not finite, or not above 0 on a log axis")
        }));
        if chart.reference.take_if(|reference| !chart.y.shows(*reference)).is_some() {
            warnings
                .push("the plot leaves out the reference line, which is not on its axis".into());
        }
        let points = || {
            chart.series.iter().flat_map(|series| &series.points).filter(|point| !point.y.is_nan())
        };
        let heights = points()
            .flat_map(|point| [point.low, point.y, point.high])
            .filter(|&y| chart.y.shows(y));
        let x = Ruler::new(&chart.x, ticks::span(points().map(|point| point.x)));
        let y = Ruler::new(&chart.y, ticks::span(heights.chain(chart.reference)));
        Ok(Self { chart, x, y })
    }

    /// Sentences that say which lines hide each other.
    pub fn overlaps(&self) -> Vec<String> {
        overlap::sentences(self)
    }

    /// Simulated points are joined where no line of their group shows the trend.
    pub fn has_line(&self, own: &Series) -> bool {
        let is_guided = || {
            self.chart
                .series
                .iter()
                .any(|other| other.group == own.group && other.mark == Mark::Line)
        };
        let is_curve =
            || !self.chart.x.is_choice && own.points.windows(2).all(|pair| pair[0].x < pair[1].x);
        own.mark == Mark::Line
            || (own.method == Some(Method::Simulation) && !is_guided() && is_curve())
    }

    /// Where an analytic method has no line, it is the markers that tell the methods apart.
    fn marks_methods(&self) -> bool {
        let is_analytic =
            |series: &Series| series.method.is_some_and(|method| method != Method::Simulation);
        self.chart.series.iter().any(|series| series.mark == Mark::Dots && is_analytic(series))
    }

    fn style(&self, series: &Series) -> Style {
        let colour = style::colour(series.group, self.chart.groups.len());
        let marker = if self.marks_methods() {
            series.method.map_or(0, |method| method as usize)
        } else {
            series.group
        };
        Style {
            colour,
            method: series.method,
            has_line: self.has_line(series),
            marker: (series.mark == Mark::Dots).then_some(marker),
        }
    }

    fn paint_series(&self, canvas: &mut Canvas, frame: &Frame<'_>, index: usize) {
        let (series, count) = (&self.chart.series[index], self.chart.series.len() as f64);
        let shift = if self.chart.x.is_choice {
            SPREAD * ((index as f64 + 0.5) / count - 0.5)
        } else {
            0.0
        };
        let (style, spot) =
            (self.style(series), |point: &Point, y: f64| frame.spot(point.x + shift, y));
        for run in series.points.split(|point| point.y.is_nan()) {
            style.stroke(canvas, &thinned(run.iter().map(|point| spot(point, point.y))));
            for point in run.iter().filter(|_| series.mark == Mark::Dots || run.len() == 1) {
                let [(x, low), (_, high)] =
                    [point.low.max(self.y.least()), point.high].map(|y| spot(point, y));
                if low - high > HAIR {
                    canvas.line(&[(x, low), (x, high)], style.colour, HAIR);
                    [low, high].into_iter().for_each(|y| {
                        canvas.line(&[(x - SERIF, y), (x + SERIF, y)], style.colour, HAIR)
                    });
                }
                style.mark(canvas, spot(point, point.y));
            }
        }
    }

    /// The colours, and under them the methods. One colour needs no entry of its own.
    fn paint_legend(&self, canvas: &mut Canvas, left: f64) {
        let all = &self.chart.series;
        let group = |(group, label): (usize, &String)| {
            let own = || {
                all.iter()
                    .filter(move |series| series.group == group)
                    .map(|series| self.style(series))
            };
            let (has_line, marker) =
                (own().any(|style| style.has_line), own().find_map(|style| style.marker));
            let style = Style {
                has_line,
                marker,
                method: own().next()?.method.filter(|_| own().count() == 1),
                ..own().next()?
            };
            (!label.is_empty()).then(|| (Sample::Line(style), label.clone()))
        };
        let groups: Vec<_> = self.chart.groups.iter().enumerate().filter_map(group).collect();
        legend::paint(canvas, left, &groups);
        let methods = unique(all.iter().filter_map(|series| series.method));
        let method = |&method: &Method| {
            let mut own = all.iter().filter(|series| series.method == Some(method));
            let has_bars =
                own.clone().flat_map(|series| &series.points).any(|point| point.low < point.high);
            let style = self.style(own.next()?);
            let style = if groups.is_empty() {
                style
            } else {
                Style {
                    colour: BLACK,
                    marker: style.marker.map(|own| if self.marks_methods() { own } else { 0 }),
                    ..style
                }
            };
            Some((Sample::Line(style), labels::method(method, has_bars)))
        };
        legend::paint(canvas, left, &methods.iter().filter_map(method).collect::<Vec<_>>());
    }
}

impl Panel for Lines {
    fn paint(&self, canvas: &mut Canvas, slot: Slot) {
        super::figure::subtitle(canvas, &self.chart.subtitle);
        let frame = Frame::place(canvas, slot, &self.x, &self.y);
        frame.paint_grid(canvas);
        if let Some(y) = self.chart.reference.map(|reference| frame.down(reference)) {
            canvas.line(&[(frame.left, y), (frame.right, y)], REFERENCE, HAIR);
        }
        frame.paint_axes(canvas);
        (0..self.chart.series.len()).for_each(|index| self.paint_series(canvas, &frame, index));
        self.paint_legend(canvas, frame.left);
    }
}
