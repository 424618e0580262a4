//! Laying a chart out and painting it: the title above, and the legend and caption below the data.

use plotters::prelude::{BLACK, DrawingBackend, RGBColor};

use super::canvas::{Anchor, Canvas, Spot, text_width};
use super::style::{self, Style};
use super::ticks::Ruler;
use super::{Chart, Mark, Point, Series};
use crate::error::{Error, Result};
use crate::output::page::wrapped;
use crate::study::AxisScale;

const WIDTH: f64 = 800.0;
const RIGHT: f64 = WIDTH - 28.0;
/// The height of the data in a chart that stands alone, and in one of several.
const DATA_HEIGHTS: (f64, f64) = (400.0, 260.0);
const TEXT: f64 = 13.0;
const LINE: f64 = 20.0;
/// The length of the sample in a legend entry.
const SAMPLE: f64 = 46.0;

const GRID: RGBColor = RGBColor(228, 228, 228);
const REFERENCE: RGBColor = RGBColor(90, 90, 90);

pub(super) struct Frame {
    chart: Chart,
    styles: Vec<Style>,
    x: Ruler,
    y: Ruler,
    title: Vec<String>,
    caption: Vec<String>,
    left: f64,
    top: f64,
    height: f64,
    legend_columns: usize,
    legend_pitch: f64,
}

/// At most `most` lines of at most about `width` characters.
fn fitted(text: &str, width: usize, most: usize) -> Vec<String> {
    wrapped(text, width)
        .into_iter()
        .take(most)
        .map(|line| line.chars().take(width + 5).collect())
        .collect()
}

impl Frame {
    /// The charts' frames, one under another, with their left edges in line.
    pub fn stack(charts: Vec<Chart>, warnings: &mut Vec<String>) -> Result<Vec<Self>> {
        let mut frames: Vec<Self> =
            charts.into_iter().map(|chart| Self::new(chart, warnings)).collect::<Result<_>>()?;
        if frames.len() > 1 {
            let (left, mut above) =
                (frames.iter().map(|frame| frame.left).fold(0.0, f64::max), 0.0);
            for frame in &mut frames {
                (frame.left, frame.top, frame.height) = (left, frame.top + above, DATA_HEIGHTS.1);
                above = f64::from(frame.size().1);
            }
        }
        Ok(frames)
    }

    fn new(mut chart: Chart, warnings: &mut Vec<String>) -> Result<Self> {
        let fits = |value: f64, scale: AxisScale| {
            value.abs() < 1e300 && (scale == AxisScale::Linear || value > 1e-300)
        };
        let (x_scale, y_scale, mut dropped) = (chart.x.scale, chart.y.scale, 0);
        for point in chart.series.iter_mut().flat_map(|series| &mut series.points) {
            let is_drawable = fits(point.x, x_scale) && fits(point.y, y_scale);
            if !is_drawable && !point.y.is_nan() {
                (point.y, dropped) = (f64::NAN, dropped + 1);
            }
        }
        chart.series.retain(|series| series.points.iter().any(|point| !point.y.is_nan()));
        if chart.series.is_empty() {
            return Err(Error::new(
                "there is nothing to plot: no value is finite, and above 0 where the axis is \
                 logarithmic",
            ));
        }
        warnings.extend((dropped > 0).then(|| {
            format!(
                "the plot leaves out {dropped} points that are not finite, or not above 0 on a \
                 log axis"
            )
        }));
        if chart.reference.take_if(|reference| !fits(*reference, y_scale)).is_some() {
            warnings
                .push("the plot leaves out the reference line, which is not on its axis".into());
        }
        let points = || {
            chart.series.iter().flat_map(|series| &series.points).filter(|point| !point.y.is_nan())
        };
        let span = |values: &mut dyn Iterator<Item = f64>| {
            values
                .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
        };
        let heights = points()
            .flat_map(|point| [point.low, point.y, point.high])
            .filter(|&y| fits(y, y_scale));
        let x = Ruler::new(&chart.x, span(&mut points().map(|point| point.x)));
        let y = Ruler::new(&chart.y, span(&mut heights.chain(chart.reference)));

        let widest = |texts: &mut dyn Iterator<Item = &String>| {
            texts.map(|text| text_width(text, TEXT)).fold(0.0, f64::max)
        };
        let left = 46.0 + widest(&mut y.ticks.iter().map(|tick| &tick.1));
        let legend_pitch =
            SAMPLE + 30.0 + widest(&mut chart.series.iter().map(|series| &series.label));
        // Whole groups to a row keep each method in its own column.
        let per_group =
            chart.series.iter().filter(|series| series.group == chart.series[0].group).count();
        let room = (((RIGHT - left + 20.0) / legend_pitch) as usize).max(1);
        let title = fitted(&chart.title, 84, 3);
        Ok(Self {
            styles: style::assign(&chart.series),
            caption: fitted(chart.caption.as_deref().unwrap_or_default(), 104, 8),
            top: 22.0 + LINE * title.len() as f64,
            legend_columns: if room > per_group { room - room % per_group } else { room },
            chart,
            x,
            y,
            title,
            left,
            height: DATA_HEIGHTS.0,
            legend_pitch,
        })
    }

    fn bottom(&self) -> f64 {
        self.top + self.height
    }

    /// The middle of a line of text under the x axis's title.
    fn line_below(&self, line: usize) -> f64 {
        self.bottom() + 72.0 + LINE * line as f64
    }

    fn legend_rows(&self) -> usize {
        self.chart.series.len().div_ceil(self.legend_columns)
    }

    /// The size of the picture down to the end of this frame.
    pub fn size(&self) -> (u32, u32) {
        (WIDTH as u32, self.line_below(self.legend_rows() + self.caption.len()) as u32 + 4)
    }

    fn across(&self, x: f64) -> f64 {
        self.left + self.x.fraction(x) * (RIGHT - self.left)
    }

    /// An error bar that reaches 0 on a log axis runs to the frame.
    fn down(&self, y: f64) -> f64 {
        self.bottom() - self.y.fraction(y).clamp(0.0, 1.0) * self.height
    }

    pub fn paint<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Result<()> {
        for (line, text) in (0..).zip(&self.title) {
            canvas.text(
                text,
                (WIDTH / 2.0, self.top - 2.0 - LINE * (self.title.len() - line) as f64),
                15.0,
                Anchor::Middle,
            )?;
        }
        self.paint_axes(canvas)?;
        // The best method goes first, so that a thinner line that agrees with it stays visible.
        for (index, (series, style)) in self.chart.series.iter().zip(&self.styles).enumerate() {
            self.paint_series(canvas, index, series, style)?;
            let (x, y) = (
                self.left + (index % self.legend_columns) as f64 * self.legend_pitch,
                self.line_below(index / self.legend_columns),
            );
            if self.has_line(series, style) {
                canvas.dashed(
                    &[(x, y), (x + SAMPLE, y)],
                    style.colour,
                    style.width,
                    style.dashes,
                )?;
            }
            if series.mark == Mark::Dots {
                style.mark(canvas, (x + SAMPLE / 2.0, y))?;
            }
            canvas.text(&series.label, (x + SAMPLE + 8.0, y), TEXT, Anchor::Start)?;
        }
        for (line, text) in (self.legend_rows()..).zip(&self.caption) {
            canvas.text(text, (self.left, self.line_below(line) + 6.0), 11.5, Anchor::Start)?;
        }
        Ok(())
    }

    fn paint_axes<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Result<()> {
        let (left, top, bottom) = (self.left, self.top, self.bottom());
        let labels = || self.x.ticks.iter().filter(|tick| !tick.1.is_empty());
        let room = (RIGHT - left)
            / labels().map(|tick| text_width(&tick.1, TEXT) + 6.0).fold(0.0, f64::max)
            / labels().count() as f64;
        for (value, label) in &self.x.ticks {
            let x = self.across(*value);
            canvas.line(
                &[(x, bottom), (x, bottom + if label.is_empty() { 3.0 } else { 6.0 })],
                BLACK,
                1.0,
            )?;
            if !label.is_empty() {
                canvas.line(&[(x, top), (x, bottom)], GRID, 0.75)?;
                canvas.text(
                    label,
                    (x, bottom + 18.0),
                    TEXT * room.clamp(0.4, 1.0),
                    Anchor::Middle,
                )?;
            }
        }
        for (value, label) in &self.y.ticks {
            let y = self.down(*value);
            canvas.line(
                &[(left, y), (left - if label.is_empty() { 3.0 } else { 6.0 }, y)],
                BLACK,
                1.0,
            )?;
            if !label.is_empty() {
                canvas.line(&[(left, y), (RIGHT, y)], GRID, 0.75)?;
                canvas.text(label, (left - 9.0, y), TEXT, Anchor::End)?;
            }
        }
        if let Some(y) = self.chart.reference.map(|reference| self.down(reference)) {
            canvas.line(&[(left, y), (RIGHT, y)], REFERENCE, 1.0)?;
        }
        let corners = [(left, top), (RIGHT, top), (RIGHT, bottom), (left, bottom), (left, top)];
        corners.windows(2).try_for_each(|side| canvas.line(side, BLACK, 1.0))?;
        let size = |title: &str, room: f64| 14.0 * (room / text_width(title, 14.0)).clamp(0.5, 1.0);
        let (x_title, y_title) = (&self.chart.x.title, &self.chart.y.title);
        canvas.text(
            x_title,
            (left.midpoint(RIGHT), bottom + 42.0),
            size(x_title, RIGHT - left),
            Anchor::Middle,
        )?;
        canvas.text(
            y_title,
            (18.0, top.midpoint(bottom)),
            size(y_title, self.height + 40.0),
            Anchor::Upright,
        )
    }

    fn has_line(&self, series: &Series, style: &Style) -> bool {
        series.mark == Mark::Line
            || (style.is_joined
                && !self.chart.x.is_choice
                && series.points.windows(2).all(|pair| pair[0].x < pair[1].x))
    }

    fn paint_series<B: DrawingBackend>(
        &self,
        canvas: &Canvas<B>,
        index: usize,
        series: &Series,
        style: &Style,
    ) -> Result<()> {
        // Over a word, the series stand side by side.
        let count = self.chart.series.len() as f64;
        let shift =
            if self.chart.x.is_choice { 0.6 * ((index as f64 + 0.5) / count - 0.5) } else { 0.0 };
        let spot = |point: &Point| (self.across(point.x + shift), self.down(point.y));
        for run in series.points.split(|point| point.y.is_nan()) {
            if self.has_line(series, style) && run.len() > 1 {
                canvas.dashed(
                    &thinned(run.iter().map(spot)),
                    style.colour,
                    style.width,
                    style.dashes,
                )?;
            }
            for point in run.iter().filter(|_| series.mark == Mark::Dots || run.len() == 1) {
                let (x, low, high) = (spot(point).0, self.down(point.low), self.down(point.high));
                if low - high > 1.0 {
                    let bar = [
                        [(x, low), (x, high)],
                        [(x - 3.5, low), (x + 3.5, low)],
                        [(x - 3.5, high), (x + 3.5, high)],
                    ];
                    bar.iter().try_for_each(|stroke| canvas.line(stroke, style.colour, 1.0))?;
                }
                style.mark(canvas, spot(point))?;
            }
        }
        Ok(())
    }
}

/// Drops the spots that are within two pixels of the last one kept, but never the last of all.
fn thinned(spots: impl Iterator<Item = Spot>) -> Vec<Spot> {
    let mut kept: Vec<Spot> = Vec::new();
    for spot in spots {
        if matches!(kept[..], [.., a, b] if (b.0 - a.0).hypot(b.1 - a.1) < 2.0) {
            kept.pop();
        }
        kept.push(spot);
    }
    kept
}
