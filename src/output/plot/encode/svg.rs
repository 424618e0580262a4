//! From a canvas to an SVG.

use plotters::coord::Shift;
use plotters::prelude::{DrawingArea, DrawingBackend, IntoDrawingArea, SVGBackend};
use plotters::style::text_anchor::HPos;

use super::backend::{draw_plain_text, draw_shapes, pixel_size};
use crate::error::Result;
use crate::output::plot::graphics::canvas::{Anchor, Canvas, Text};
use crate::output::plot::graphics::typeset::{self, SUBSCRIPT_DROP, SUBSCRIPT_SIZE, ZOOM};

// Plotters writes no markup within a text, so these placeholders stand for `<tspan>` tags until the
// SVG is complete. No printable text contains them.
const START_SUBSCRIPT: char = '\u{1}';
const START_BASELINE: char = '\u{2}';
const END_SPAN: char = '\u{3}';

pub(super) fn encode(canvas: &Canvas) -> Result<Vec<u8>> {
    let (width, height) = pixel_size(canvas);
    let zoomed_size = (width * ZOOM, height * ZOOM);
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, zoomed_size).into_drawing_area();
    draw_shapes(area, &canvas.shapes, draw_text)?;
    let svg = expand_placeholders(&svg);
    // The `viewBox` keeps the zoomed size, so a viewer scales the picture back down.
    Ok(svg.replacen(&size_attributes(zoomed_size), &size_attributes((width, height)), 1).into())
}

fn size_attributes((width, height): (u32, u32)) -> String {
    format!("width=\"{width}\" height=\"{height}\"")
}

/// Writes a text as one element, which a viewer sets in whatever font it has.
fn draw_text<B: DrawingBackend>(area: &DrawingArea<B, Shift>, text: &Text) -> Result<()> {
    let alignment = match text.anchor {
        Anchor::Start => HPos::Left,
        Anchor::Middle | Anchor::Vertical => HPos::Center,
        Anchor::End => HPos::Right,
    };
    let content = with_placeholders(&text.content);
    draw_plain_text(area, &content, text.position, text.size, text.anchor, alignment)
}

/// Puts placeholders around each subscript, and around the text that follows one.
fn with_placeholders(text: &str) -> String {
    let mut marked = String::new();
    for (index, run) in typeset::runs(text).into_iter().enumerate() {
        if index == 0 || run.text.is_empty() {
            marked += &run.text;
        } else {
            marked += &format!("{START_BASELINE}{}{END_SPAN}", run.text);
        }
        if !run.subscript.is_empty() {
            marked += &format!("{START_SUBSCRIPT}{}{END_SPAN}", run.subscript);
        }
    }
    marked
}

fn expand_placeholders(svg: &str) -> String {
    let subscript_tag = format!(
        "<tspan dy=\"{:.3}em\" font-size=\"{}%\">",
        SUBSCRIPT_DROP / SUBSCRIPT_SIZE,
        100.0 * SUBSCRIPT_SIZE
    );
    let baseline_tag = format!("<tspan dy=\"-{SUBSCRIPT_DROP}em\">");
    svg.replace(START_SUBSCRIPT, &subscript_tag)
        .replace(START_BASELINE, &baseline_tag)
        .replace(END_SPAN, "</tspan>")
}
