//! A panel: one chart, map or set of bars in a figure.

use crate::output::plot::graphics::canvas::{Anchor, Canvas, FONT_SIZE, MARGIN};
use crate::output::plot::graphics::typeset;

/// The height of the data area in a figure's only panel.
const SINGLE_PANEL_HEIGHT: f64 = 400.0;

/// The height of the data area in each of several panels.
const STACKED_PANEL_HEIGHT: f64 = 240.0;

/// In a narrow picture, a data area's height is at most this fraction of the picture's width.
const MAX_ASPECT_RATIO: f64 = 0.65;

const MAX_SUBTITLE_LINES: usize = 5;
const SUBTITLE_LINE_HEIGHT: f64 = 16.0;

pub(crate) trait Panel {
    /// The height of the data area, unless the picture's height is set. `is_stacked` says whether
    /// the figure has other panels.
    fn natural_height(&self, picture_width: f64, is_stacked: bool) -> f64 {
        let height = if is_stacked { STACKED_PANEL_HEIGHT } else { SINGLE_PANEL_HEIGHT };
        height.min(MAX_ASPECT_RATIO * picture_width)
    }

    /// Paints the panel below what is already on the canvas.
    fn paint(&self, canvas: &mut Canvas, slot: Slot);
}

/// The space that a figure gives to a panel.
#[derive(Clone, Copy)]
pub(crate) struct Slot {
    /// The height of the data area.
    pub height: f64,
    /// Whether there are other panels, with which this one should align its left edge.
    pub is_stacked: bool,
}

/// Paints the heading that distinguishes a panel from the others. An empty one takes no space.
pub(super) fn paint_subtitle(canvas: &mut Canvas, subtitle: &str) {
    let lines = typeset::wrap(subtitle, FONT_SIZE, canvas.content_width(), MAX_SUBTITLE_LINES);
    if !lines.is_empty() {
        canvas.reserve_strip(MARGIN);
    }
    for line in lines {
        let y = canvas.reserve_strip(SUBTITLE_LINE_HEIGHT);
        canvas.text(&line, (canvas.width / 2.0, y), FONT_SIZE, Anchor::Middle);
    }
}
