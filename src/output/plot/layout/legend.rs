//! The key under a panel.

use super::frame::GAP;
use crate::output::plot::graphics::canvas::{Anchor, Canvas, LINE, MARGIN, TEXT};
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
    let (lead, right) = (SAMPLE + 2.0 * GAP, canvas.width - MARGIN);
    let widest = lead + typeset::widest(entries.iter().map(|entry| &entry.1), TEXT);
    let left = left.min(right - widest).max(MARGIN);
    let (mut next, mut y) = (right, 0.0);
    for (sample, label) in entries {
        let width =
            if entries.len() > MOST_RAGGED { widest } else { lead + typeset::width(label, TEXT) };
        if next + width > right {
            (next, y) = (left, canvas.strip(LINE));
        }
        let x = next;
        next += width + BETWEEN;
        match sample {
            Sample::Patch(fill) => {
                let corners = [(x, y - TEXT / 2.0), (x + SAMPLE, y + TEXT / 2.0)];
                fill.paint_block(canvas, corners[0], corners[1]);
                if canvas.is_grey {
                    canvas.outline(corners[0], corners[1]);
                }
            }
            Sample::Line(style) => {
                style.stroke(canvas, &[(x, y), (x + SAMPLE, y)]);
                style.marker.iter().for_each(|_| style.mark(canvas, (x + SAMPLE / 2.0, y)));
            }
        }
        // A label that has to be broken has its row to itself.
        for (line, text) in
            typeset::wrapped(label, TEXT, right - x - lead + GAP, LABEL_LINES).iter().enumerate()
        {
            let y = if line == 0 { y } else { canvas.strip(TEXT + GAP) - GAP / 2.0 };
            canvas.text(text, (x + lead, y), TEXT, Anchor::Start);
        }
    }
}
