//! Painting a chart's series as lines, markers and error bars.

use plotters::prelude::RGBColor;

use super::frame::Frame;
use super::legend::{self, Entry};
use super::panel::{Panel, Slot, paint_subtitle};
use super::series_styles::SeriesStyles;
use crate::output::plot::data::chart::{Mark, Point};
use crate::output::plot::data::scaled_chart::ScaledChart;
use crate::output::plot::graphics::canvas::{Canvas, HAIRLINE};
use crate::output::plot::graphics::geometry::{Position, remove_close_vertices};
use crate::output::plot::graphics::style::Style;

const REFERENCE_COLOUR: RGBColor = RGBColor(90, 90, 90);

/// A curve needs no vertices closer together than this.
const MIN_VERTEX_DISTANCE: f64 = 2.0;

/// Half the width of the caps of an error bar.
const CAP_HALF_WIDTH: f64 = 3.5;

/// On a categorical axis the series stand side by side, in this fraction of each category's width.
const CATEGORY_SPREAD: f64 = 0.6;

/// In greyscale, the markers on a line are about this far apart in x.
const MARKER_SPACING: f64 = 90.0;

impl Panel for ScaledChart {
    fn paint(&self, canvas: &mut Canvas, slot: Slot) {
        paint_subtitle(canvas, &self.chart.subtitle);
        let frame = Frame::reserve(canvas, slot, &self.x, &self.y);
        frame.paint_grid(canvas);
        if let Some(reference) = self.chart.reference {
            let y = frame.y_of(reference);
            canvas.polyline(&[(frame.left, y), (frame.right, y)], REFERENCE_COLOUR, HAIRLINE);
        }
        frame.paint_axes(canvas);
        let styles = SeriesStyles { scaled: self, is_grey: canvas.is_grey };
        for (index, series) in self.chart.series.iter().enumerate() {
            self.paint_series(canvas, &frame, index, styles.style(series));
        }
        self.paint_legend(canvas, &styles, frame.left);
    }
}

impl ScaledChart {
    fn paint_series(&self, canvas: &mut Canvas, frame: &Frame<'_>, index: usize, style: Style) {
        let series = &self.chart.series[index];
        let count = self.chart.series.len() as f64;
        let x_offset = if self.chart.x.is_categorical {
            CATEGORY_SPREAD * ((index as f64 + 0.5) / count - 0.5)
        } else {
            0.0
        };
        for run in series.points.split(Point::is_gap) {
            let positions = run.iter().map(|point| frame.position_of(point.x + x_offset, point.y));
            let vertices = remove_close_vertices(positions, MIN_VERTEX_DISTANCE);
            style.paint_line(canvas, &vertices);
            if series.mark == Mark::Line && style.marker.is_some() {
                for vertex in marked_vertices(&vertices, index as f64 / count) {
                    style.paint_marker(canvas, vertex);
                }
            }
            // A line's isolated point would be invisible without a marker.
            if series.mark == Mark::Dots || run.len() == 1 {
                for point in run {
                    let x = point.x + x_offset;
                    let bottom = frame.position_of(x, point.low.max(self.y.min_value()));
                    let top = frame.position_of(x, point.high);
                    paint_error_bar(canvas, bottom, top, style.colour);
                    style.paint_marker(canvas, frame.position_of(x, point.y));
                }
            }
        }
    }

    /// Paints the groups' entries, and under them the methods'. A single method needs no entry.
    fn paint_legend(&self, canvas: &mut Canvas, styles: &SeriesStyles<'_>, left: f64) {
        let groups: Vec<Entry> =
            (0..self.chart.groups.len()).filter_map(|group| styles.group_entry(group)).collect();
        legend::paint(canvas, left, &groups);
        let methods = self.methods();
        if methods.len() > 1 {
            let entries: Vec<Entry> = methods
                .into_iter()
                .filter_map(|method| styles.method_entry(method, !groups.is_empty()))
                .collect();
            legend::paint(canvas, left, &entries);
        }
    }
}

/// Paints a vertical error bar with its caps, if it is long enough to be seen.
fn paint_error_bar(
    canvas: &mut Canvas,
    (x, bottom): Position,
    (_, top): Position,
    colour: RGBColor,
) {
    if bottom - top > HAIRLINE {
        canvas.polyline(&[(x, bottom), (x, top)], colour, HAIRLINE);
        for y in [bottom, top] {
            canvas.polyline(&[(x - CAP_HALF_WIDTH, y), (x + CAP_HALF_WIDTH, y)], colour, HAIRLINE);
        }
    }
}

/// The vertices of a line that get a marker, of which there is at least one. Each line has its own
/// `phase` from 0 to 1, so that the markers of coinciding lines can all be seen.
fn marked_vertices(vertices: &[Position], phase: f64) -> Vec<Position> {
    let (Some(&(first_x, _)), Some(&(last_x, _))) = (vertices.first(), vertices.last()) else {
        return Vec::new();
    };
    let mut next_x = (first_x + phase * MARKER_SPACING).min(last_x);
    let mut marked = Vec::new();
    for &(x, y) in vertices {
        if x >= next_x {
            marked.push((x, y));
            next_x += MARKER_SPACING * (((x - next_x) / MARKER_SPACING).floor() + 1.0);
        }
    }
    marked
}
