//! The legend under a panel.

use crate::output::plot::graphics::canvas::{
    Anchor, Canvas, FONT_SIZE, LINE_HEIGHT, MARGIN, PADDING,
};
use crate::output::plot::graphics::fill::Fill;
use crate::output::plot::graphics::geometry::Position;
use crate::output::plot::graphics::style::Style;
use crate::output::plot::graphics::typeset;

const SWATCH_WIDTH: f64 = 40.0;

/// The distance from the start of an entry to the start of its label.
const LABEL_OFFSET: f64 = SWATCH_WIDTH + 2.0 * PADDING;

/// The blank space between the entries in a row.
const ENTRY_SPACING: f64 = 22.0;

const MAX_LABEL_LINES: usize = 4;

/// More entries than this are aligned in columns.
const MAX_UNALIGNED_ENTRIES: usize = 6;

pub(crate) struct Entry {
    pub swatch: Swatch,
    pub label: String,
}

/// The sample of a line or of a fill that an entry explains.
pub(crate) enum Swatch {
    Line(Style),
    Patch(Fill),
}

/// Paints entries in rows. The rows start at `left`, or further left if the widest entry needs it.
pub(super) fn paint(canvas: &mut Canvas, left: f64, entries: &[Entry]) {
    let labels = entries.iter().map(|entry| &entry.label);
    let column_width = LABEL_OFFSET + typeset::max_width(labels, FONT_SIZE);
    let right = canvas.width - MARGIN;
    let left = left.min(right - column_width).max(MARGIN);
    // Starting at the right edge makes the first entry open a row.
    let (mut x, mut y) = (right, 0.0);
    for Entry { swatch, label } in entries {
        let width = if entries.len() > MAX_UNALIGNED_ENTRIES {
            column_width
        } else {
            LABEL_OFFSET + typeset::width(label, FONT_SIZE)
        };
        if x + width > right {
            x = left;
            y = canvas.reserve_strip(LINE_HEIGHT);
        }
        swatch.paint(canvas, (x, y));
        paint_label(canvas, label, (x, y), right);
        x += width + ENTRY_SPACING;
    }
}

/// Paints the label of the entry that starts at `(x, y)`. A label that has to be wrapped has its row
/// to itself, so its further lines can go below.
fn paint_label(canvas: &mut Canvas, label: &str, (x, y): Position, right: f64) {
    let line_width = right - x - LABEL_OFFSET + PADDING;
    let lines = typeset::wrap(label, FONT_SIZE, line_width, MAX_LABEL_LINES);
    for (index, line) in lines.iter().enumerate() {
        let y =
            if index == 0 { y } else { canvas.reserve_strip(FONT_SIZE + PADDING) - PADDING / 2.0 };
        canvas.text(line, (x + LABEL_OFFSET, y), FONT_SIZE, Anchor::Start);
    }
}

impl Swatch {
    /// Paints the swatch with the middle of its left edge at `(x, y)`.
    fn paint(&self, canvas: &mut Canvas, (x, y): Position) {
        match self {
            Self::Patch(fill) => {
                let top_left = (x, y - FONT_SIZE / 2.0);
                let bottom_right = (x + SWATCH_WIDTH, y + FONT_SIZE / 2.0);
                fill.paint_rectangle(canvas, top_left, bottom_right);
                if canvas.is_grey {
                    canvas.stroke_rectangle(top_left, bottom_right);
                }
            }
            Self::Line(style) => {
                style.paint_line(canvas, &[(x, y), (x + SWATCH_WIDTH, y)]);
                if style.marker.is_some() {
                    style.paint_marker(canvas, (x + SWATCH_WIDTH / 2.0, y));
                }
            }
        }
    }
}
