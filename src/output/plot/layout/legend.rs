//! The key under a panel.

use crate::output::plot::graphics::canvas::{
    Anchor, Canvas, FONT_SIZE, LINE_HEIGHT, MARGIN, PADDING,
};
use crate::output::plot::graphics::fill::Fill;
use crate::output::plot::graphics::style::Style;
use crate::output::plot::graphics::typeset;

/// The length of an entry's sample, and the blank after its label.
const SAMPLE: f64 = 40.0;
const BETWEEN: f64 = 22.0;

/// A label has at most so many lines.
const LABEL_LINES: usize = 4;

/// More entries than this are set in columns.
const MOST_RAGGED: usize = 6;

pub(crate) enum Sample {
    Line(Style),
    Patch(Fill),
}

/// Lays entries out in rows, from `left` if the widest fits there.
pub(crate) fn paint(canvas: &mut Canvas, left: f64, entries: &[(Sample, String)]) {
    let (lead, right) = (SAMPLE + 2.0 * PADDING, canvas.width - MARGIN);
    let widest = lead + typeset::max_width(entries.iter().map(|entry| &entry.1), FONT_SIZE);
    let left = left.min(right - widest).max(MARGIN);
    let (mut next, mut y) = (right, 0.0);
    for (sample, label) in entries {
        let width = if entries.len() > MOST_RAGGED {
            widest
        } else {
            lead + typeset::width(label, FONT_SIZE)
        };
        if next + width > right {
            (next, y) = (left, canvas.reserve_strip(LINE_HEIGHT));
        }
        let x = next;
        next += width + BETWEEN;
        match sample {
            Sample::Patch(fill) => {
                let corners = [(x, y - FONT_SIZE / 2.0), (x + SAMPLE, y + FONT_SIZE / 2.0)];
                fill.paint_rectangle(canvas, corners[0], corners[1]);
                if canvas.is_grey {
                    canvas.stroke_rectangle(corners[0], corners[1]);
                }
            }
            Sample::Line(style) => {
                style.paint_line(canvas, &[(x, y), (x + SAMPLE, y)]);
                style.marker.iter().for_each(|_| style.paint_marker(canvas, (x + SAMPLE / 2.0, y)));
            }
        }
        // A label that has to be broken has its row to itself.
        for (line, text) in typeset::wrap(label, FONT_SIZE, right - x - lead + PADDING, LABEL_LINES)
            .iter()
            .enumerate()
        {
            let y = if line == 0 {
                y
            } else {
                canvas.reserve_strip(FONT_SIZE + PADDING) - PADDING / 2.0
            };
            canvas.text(text, (x + lead, y), FONT_SIZE, Anchor::Start);
        }
    }
}
