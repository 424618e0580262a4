//! Painting a horizontal bar chart.

use plotters::prelude::{BLACK, RGBColor};

use super::frame::Frame;
use super::panel::{Panel, Slot, paint_subtitle};
use crate::output::plot::data::number_format;
use crate::output::plot::data::scaled_axis::ScaledAxis;
use crate::output::plot::graphics::canvas::{Anchor, Canvas, HAIRLINE, PADDING};
use crate::output::plot::graphics::{palette, typeset};

/// The distance between the centres of neighbouring bars.
const BAR_SPACING: f64 = 24.0;

/// The thickness of a bar, as a fraction of the spacing.
const BAR_THICKNESS: f64 = 0.66;

const GREY_BAR: RGBColor = palette::grey(130);

const LABEL_SIZE: f64 = 11.0;
const LABEL_DIGITS: usize = 3;

pub(crate) struct BarChart {
    pub subtitle: String,
    pub x: ScaledAxis,
    /// A categorical axis with the name of each bar.
    pub y: ScaledAxis,
    /// The signed length of each bar, from the bottom up.
    pub values: Vec<f64>,
}

impl Panel for BarChart {
    fn natural_height(&self, _picture_width: f64, _is_stacked: bool) -> f64 {
        BAR_SPACING * self.values.len() as f64
    }

    fn paint(&self, canvas: &mut Canvas, slot: Slot) {
        paint_subtitle(canvas, &self.subtitle);
        let frame = Frame::reserve(canvas, slot, &self.x, &self.y);
        for (category, &value) in (0..).map(f64::from).zip(&self.values) {
            let colour = if canvas.is_grey {
                GREY_BAR
            } else {
                palette::series_colour(usize::from(value < 0.0), 2)
            };
            canvas.fill_rectangle(
                frame.position_of(0.0, category + BAR_THICKNESS / 2.0),
                frame.position_of(value, category - BAR_THICKNESS / 2.0),
                colour,
            );
            paint_value_label(canvas, &frame, value, category);
        }
        let zero_x = frame.x_of(0.0);
        canvas.polyline(&[(zero_x, frame.top), (zero_x, frame.bottom)], BLACK, HAIRLINE);
        frame.paint_axes(canvas);
    }
}

/// Writes a bar's value beyond its end, or on the other side of 0 if there is no room there.
fn paint_value_label(canvas: &mut Canvas, frame: &Frame<'_>, value: f64, category: f64) {
    let label = number_format::compact(value, LABEL_DIGITS);
    let (bar_end, y) = frame.position_of(value, category);
    let label_end = bar_end + (PADDING + typeset::width(&label, LABEL_SIZE)) * value.signum();
    let (x, direction) = if (frame.left..frame.right).contains(&label_end) {
        (bar_end, value.signum())
    } else {
        (frame.x_of(0.0), -value.signum())
    };
    let anchor = if direction < 0.0 { Anchor::End } else { Anchor::Start };
    canvas.text(&label, (x + PADDING * direction, y), LABEL_SIZE, anchor);
}
