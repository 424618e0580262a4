//! The frame around a panel's data area, with its grid, its ticks and the titles of its axes. It is
//! also the viewport that maps data coordinates to the canvas.

use plotters::prelude::{BLACK, RGBColor};

use super::panel::Slot;
use crate::output::plot::data::scaled_axis::ScaledAxis;
use crate::output::plot::data::ticks::Tick;
use crate::output::plot::graphics::canvas::{
    Anchor, Canvas, FONT_SIZE, HAIRLINE, LINE_HEIGHT, MARGIN, PADDING,
};
use crate::output::plot::graphics::geometry::Position;
use crate::output::plot::graphics::typeset;

const GRID_COLOUR: RGBColor = RGBColor(228, 228, 228);
const GRID_WIDTH: f64 = 0.75;

const MAJOR_TICK_LENGTH: f64 = 6.0;
pub(super) const MINOR_TICK_LENGTH: f64 = 3.0;

/// The blank space above a frame and to its right, into which its last labels may reach.
const OVERHANG: f64 = 10.0;

/// Stacked panels start no further left than this. Nearly all labels fit in it, so their frames align.
const MIN_LEFT_IF_STACKED: f64 = 100.0;

const MAX_TITLE_LINES: usize = 3;

/// A long axis title shrinks down to this fraction of its size, before it is broken into lines.
const MIN_TITLE_SCALE: f64 = 0.8;

/// The names of categories shrink to fit, down to this fraction of their size.
const MIN_LABEL_SCALE: f64 = 0.4;

pub(super) struct Frame<'a> {
    x_axis: &'a ScaledAxis,
    y_axis: &'a ScaledAxis,
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

impl<'a> Frame<'a> {
    /// Reserves the space for a frame below what is on the canvas, and paints the titles of its axes.
    pub fn reserve(
        canvas: &mut Canvas,
        slot: Slot,
        x_axis: &'a ScaledAxis,
        y_axis: &'a ScaledAxis,
    ) -> Self {
        canvas.reserve_strip(OVERHANG);
        let top = canvas.height;
        let middle = canvas.reserve_strip(slot.height);
        let bottom = canvas.height;

        let title_width = paint_vertical_title(canvas, &y_axis.title, middle, slot.height);
        let labels = y_axis.ticks.iter().map(|tick| &tick.label);
        let label_width = typeset::max_width(labels, FONT_SIZE);
        let needed = MARGIN + title_width + label_width + MAJOR_TICK_LENGTH + 2.0 * PADDING;
        let min_left = if slot.is_stacked { MIN_LEFT_IF_STACKED } else { 0.0 };
        let left = needed.max(min_left).min(canvas.width / 2.0);
        let right = canvas.width - MARGIN - OVERHANG;

        let frame = Self { x_axis, y_axis, left, right, top, bottom };
        frame.paint_horizontal_title(canvas, x_axis);
        frame
    }

    fn width(&self) -> f64 {
        self.right - self.left
    }

    /// The canvas's x at this fraction of the frame's width.
    pub fn x_at_fraction(&self, fraction: f64) -> f64 {
        self.left + fraction * self.width()
    }

    fn y_at_fraction(&self, fraction: f64) -> f64 {
        self.bottom - fraction * (self.bottom - self.top)
    }

    /// The canvas position at these fractions of the two axes.
    pub fn at_fractions(&self, (x, y): Position) -> Position {
        (self.x_at_fraction(x), self.y_at_fraction(y))
    }

    /// The canvas's x for a value on the x axis.
    pub fn x_of(&self, value: f64) -> f64 {
        self.x_at_fraction(self.x_axis.fraction(value))
    }

    /// The canvas's y for a value on the y axis.
    pub fn y_of(&self, value: f64) -> f64 {
        self.y_at_fraction(self.y_axis.fraction(value))
    }

    /// The canvas position of a data point. It is clipped vertically, so that an error bar that
    /// reaches 0 on a log axis ends at the frame.
    pub fn position_of(&self, x: f64, y: f64) -> Position {
        (self.x_of(x), self.y_at_fraction(self.y_axis.fraction(y).clamp(0.0, 1.0)))
    }

    pub fn paint_grid(&self, canvas: &mut Canvas) {
        for tick in self.x_axis.major_ticks() {
            let x = self.x_of(tick.value);
            canvas.polyline(&[(x, self.top), (x, self.bottom)], GRID_COLOUR, GRID_WIDTH);
        }
        for tick in self.y_axis.major_ticks() {
            let y = self.y_of(tick.value);
            canvas.polyline(&[(self.left, y), (self.right, y)], GRID_COLOUR, GRID_WIDTH);
        }
    }

    /// Paints the ticks, their labels and the frame's border.
    pub fn paint_axes(&self, canvas: &mut Canvas) {
        let &Self { left, right, top, bottom, .. } = self;
        for tick in &self.x_axis.ticks {
            let x = self.x_of(tick.value);
            canvas.polyline(&[(x, bottom), (x, bottom + tick_length(tick))], BLACK, HAIRLINE);
        }
        for tick in &self.y_axis.ticks {
            let y = self.y_of(tick.value);
            canvas.polyline(&[(left, y), (left - tick_length(tick), y)], BLACK, HAIRLINE);
        }
        self.paint_horizontal_labels(canvas, self.x_axis, bottom);
        self.paint_y_labels(canvas);
        canvas.stroke_rectangle((left, top), (right, bottom));
    }

    /// Reserves space for the labels of an axis that runs along the frame's width, and paints its
    /// title under that space.
    pub fn paint_horizontal_title(&self, canvas: &mut Canvas, axis: &ScaledAxis) {
        canvas.reserve_strip(MAJOR_TICK_LENGTH + LINE_HEIGHT);
        let (lines, size) = fit_title(&axis.title, self.width());
        for line in lines {
            let y = canvas.reserve_strip(LINE_HEIGHT);
            canvas.text(&line, (self.left.midpoint(self.right), y), size, Anchor::Middle);
        }
        canvas.reserve_strip(PADDING);
    }

    /// Paints the labels of an axis that runs along the frame's width at `axis_y`. Crowded numbers
    /// are thinned out. No category may be left out, so crowded names shrink instead.
    pub fn paint_horizontal_labels(&self, canvas: &mut Canvas, axis: &ScaledAxis, axis_y: f64) {
        let labels = axis.major_ticks().map(|tick| &tick.label);
        let label_spacing = typeset::max_width(labels, FONT_SIZE) + 2.0 * PADDING;
        let crowding = axis.crowding(self.width(), label_spacing);
        let (size, stride) = if axis.is_categorical {
            (FONT_SIZE * crowding.recip().max(MIN_LABEL_SCALE), 1)
        } else {
            (FONT_SIZE, crowding.ceil() as usize)
        };
        let y = axis_y + MAJOR_TICK_LENGTH + LINE_HEIGHT / 2.0;
        for tick in axis.major_ticks().step_by(stride) {
            let x = self.x_at_fraction(axis.fraction(tick.value));
            canvas.text(&tick.label, (x, y), size, Anchor::Middle);
        }
    }

    fn paint_y_labels(&self, canvas: &mut Canvas) {
        let stride = if self.y_axis.is_categorical {
            1
        } else {
            self.y_axis.crowding(self.bottom - self.top, FONT_SIZE + PADDING).ceil() as usize
        };
        let x = self.left - MAJOR_TICK_LENGTH - PADDING;
        for tick in self.y_axis.major_ticks().step_by(stride) {
            canvas.text(&tick.label, (x, self.y_of(tick.value)), FONT_SIZE, Anchor::End);
        }
    }
}

fn tick_length(tick: &Tick) -> f64 {
    if tick.is_major() { MAJOR_TICK_LENGTH } else { MINOR_TICK_LENGTH }
}

/// Paints the title of a y axis at the left margin, and returns the width that it takes.
fn paint_vertical_title(canvas: &mut Canvas, title: &str, middle_y: f64, axis_length: f64) -> f64 {
    let (lines, size) = fit_title(title, axis_length);
    let line_spacing = FONT_SIZE + PADDING;
    for (index, line) in lines.iter().enumerate() {
        let x = MARGIN + FONT_SIZE / 2.0 + line_spacing * index as f64;
        canvas.text(line, (x, middle_y), size, Anchor::Vertical);
    }
    line_spacing * lines.len() as f64
}

/// Shrinks or wraps a title to fit along its axis. Returns its lines and their font size.
fn fit_title(title: &str, axis_length: f64) -> (Vec<String>, f64) {
    let available = axis_length + 2.0 * OVERHANG;
    let scale = available / typeset::width(title, FONT_SIZE);
    if (MIN_TITLE_SCALE..1.0).contains(&scale) {
        return (vec![title.into()], FONT_SIZE * scale);
    }
    (typeset::wrap(title, FONT_SIZE, available, MAX_TITLE_LINES), FONT_SIZE)
}
