//! The box that data is drawn in, with its ticks and the titles of its axes.

use plotters::prelude::{BLACK, RGBColor};

use super::figure::Slot;
use crate::output::plot::data::ticks::Ruler;
use crate::output::plot::graphics::canvas::{
    Anchor, Canvas, FONT_SIZE, HAIRLINE, LINE_HEIGHT, MARGIN, PADDING,
};
use crate::output::plot::graphics::geometry::Position;
use crate::output::plot::graphics::typeset;

const GRID: RGBColor = RGBColor(228, 228, 228);
const GRID_WIDTH: f64 = 0.75;

/// The lengths of a tick with a label and of one without.
pub(crate) const TICKS: (f64, f64) = (6.0, 3.0);

/// The blank above a frame and beside it, into which its last labels may reach.
const OVERHANG: f64 = 10.0;

/// Panels that share a picture start no further left than this, which nearly all labels fit in.
const SHARED_LEFT: f64 = 100.0;

/// An axis's title has at most so many lines.
const TITLE_LINES: usize = 3;

/// Before it is broken into lines, it shrinks down to this share of its size.
const SMALLEST_TITLE: f64 = 0.8;

/// The words of a choice shrink to fit, down to this share of their size.
const SMALLEST_LABEL: f64 = 0.4;

pub(crate) struct Frame<'a> {
    x: &'a Ruler,
    y: &'a Ruler,
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

impl<'a> Frame<'a> {
    /// Takes up the room for a frame below what the canvas has, and writes its axes' titles.
    pub fn place(canvas: &mut Canvas, slot: Slot, x: &'a Ruler, y: &'a Ruler) -> Self {
        canvas.reserve_strip(OVERHANG);
        let (top, middle) = (canvas.height, canvas.reserve_strip(slot.height));
        let (upright, size) = fitted_title(&y.title, slot.height + 2.0 * OVERHANG);
        for (line, text) in upright.iter().enumerate() {
            canvas.text(
                text,
                (MARGIN + FONT_SIZE / 2.0 + (FONT_SIZE + PADDING) * line as f64, middle),
                size,
                Anchor::Vertical,
            );
        }
        let labels = typeset::max_width(y.ticks.iter().map(|tick| &tick.1), FONT_SIZE);
        let own = MARGIN
            + (FONT_SIZE + PADDING) * upright.len() as f64
            + labels
            + TICKS.0
            + 2.0 * PADDING;
        let left = own.max(if slot.is_shared { SHARED_LEFT } else { 0.0 }).min(canvas.width / 2.0);
        let frame = Self {
            x,
            y,
            left,
            right: canvas.width - MARGIN - OVERHANG,
            top,
            bottom: canvas.height,
        };
        frame.entitle(canvas, x);
        frame
    }

    /// Leaves room for the labels of a scale that runs along the frame, and writes its title under them.
    pub fn entitle(&self, canvas: &mut Canvas, scale: &Ruler) {
        canvas.reserve_strip(TICKS.0 + LINE_HEIGHT);
        let (lines, size) = fitted_title(&scale.title, self.width() + 2.0 * OVERHANG);
        for text in lines {
            let spot = (self.left.midpoint(self.right), canvas.reserve_strip(LINE_HEIGHT));
            canvas.text(&text, spot, size, Anchor::Middle);
        }
        canvas.reserve_strip(PADDING);
    }

    /// Writes those labels, under a line at this height.
    pub fn label_along(&self, canvas: &mut Canvas, scale: &Ruler, line: f64) {
        let needed =
            typeset::max_width(scale.labelled().map(|tick| &tick.1), FONT_SIZE) + 2.0 * PADDING;
        let crowding = scale.crowding(self.width(), needed);
        // No word of a choice may be left out.
        let (size, stride) = match scale.is_choice {
            true => (FONT_SIZE * crowding.recip().max(SMALLEST_LABEL), 1),
            false => (FONT_SIZE, crowding.ceil() as usize),
        };
        for (value, label) in scale.labelled().step_by(stride) {
            let spot =
                (self.at((scale.fraction(*value), 0.0)).0, line + TICKS.0 + LINE_HEIGHT / 2.0);
            canvas.text(label, spot, size, Anchor::Middle);
        }
    }

    pub fn width(&self) -> f64 {
        self.right - self.left
    }

    /// The spot that is so far along each axis, from 0 to 1.
    pub fn at(&self, (across, up): (f64, f64)) -> Position {
        (self.left + across * self.width(), self.bottom - up * (self.bottom - self.top))
    }

    /// An error bar that reaches 0 on a log axis runs to the frame.
    pub fn spot(&self, x: f64, y: f64) -> Position {
        self.at((self.x.fraction(x), self.y.fraction(y).clamp(0.0, 1.0)))
    }

    fn across(&self, x: f64) -> f64 {
        self.at((self.x.fraction(x), 0.0)).0
    }

    pub fn down(&self, y: f64) -> f64 {
        self.at((0.0, self.y.fraction(y))).1
    }

    pub fn paint_grid(&self, canvas: &mut Canvas) {
        for x in self.x.labelled().map(|tick| self.across(tick.0)) {
            canvas.polyline(&[(x, self.top), (x, self.bottom)], GRID, GRID_WIDTH);
        }
        for y in self.y.labelled().map(|tick| self.down(tick.0)) {
            canvas.polyline(&[(self.left, y), (self.right, y)], GRID, GRID_WIDTH);
        }
    }

    pub fn paint_axes(&self, canvas: &mut Canvas) {
        let &Self { left, right, top, bottom, .. } = self;
        let length = |label: &str| if label.is_empty() { TICKS.1 } else { TICKS.0 };
        for (value, label) in &self.x.ticks {
            let x = self.across(*value);
            canvas.polyline(&[(x, bottom), (x, bottom + length(label))], BLACK, HAIRLINE);
        }
        for (value, label) in &self.y.ticks {
            let y = self.down(*value);
            canvas.polyline(&[(left, y), (left - length(label), y)], BLACK, HAIRLINE);
        }
        self.label_along(canvas, self.x, bottom);
        let crowding =
            if self.y.is_choice { 1.0 } else { self.y.crowding(bottom - top, FONT_SIZE + PADDING) };
        for (value, label) in self.y.labelled().step_by(crowding.ceil() as usize) {
            canvas.text(
                label,
                (left - TICKS.0 - PADDING, self.down(*value)),
                FONT_SIZE,
                Anchor::End,
            );
        }
        canvas.stroke_rectangle((left, top), (right, bottom));
    }
}

/// The lines of an axis's title, and the size of their text.
fn fitted_title(title: &str, room: f64) -> (Vec<String>, f64) {
    let share = room / typeset::width(title, FONT_SIZE);
    if (SMALLEST_TITLE..1.0).contains(&share) {
        return (vec![title.into()], FONT_SIZE * share);
    }
    (typeset::wrap(title, FONT_SIZE, room, TITLE_LINES), FONT_SIZE)
}
