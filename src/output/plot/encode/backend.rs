//! Drawing a canvas's shapes on a plotters backend, which the SVG and PNG encoders share.

use plotters::coord::Shift;
use plotters::prelude::{
    BLACK, Color, DrawingArea, DrawingBackend, FontTransform, PathElement, Polygon, RGBColor, WHITE,
};
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::error::cannot_draw;
use crate::error::Result;
use crate::output::plot::graphics::canvas::{Anchor, Canvas, Shape, Text};
use crate::output::plot::graphics::geometry::Position;
use crate::output::plot::graphics::typeset::{self, ZOOM};

/// A position in the backend's coordinates, which are [`ZOOM`] to a pixel of the canvas.
type BackendPosition = (i32, i32);

/// The width and the height of a canvas in whole pixels.
pub(super) fn pixel_size(canvas: &Canvas) -> (u32, u32) {
    (canvas.width.round() as u32, canvas.height.round() as u32)
}

/// Draws the shapes on a white background. Each format has its own `draw_text`, since they set
/// subscripts differently.
pub(super) fn draw_shapes<B: DrawingBackend>(
    area: DrawingArea<B, Shift>,
    shapes: &[Shape],
    draw_text: impl Fn(&DrawingArea<B, Shift>, &Text) -> Result<()>,
) -> Result<()> {
    area.fill(&WHITE).map_err(cannot_draw)?;
    for shape in shapes {
        match shape {
            Shape::Polyline { vertices, colour, width } => {
                draw_polyline(&area, vertices, *colour, *width)?
            }
            Shape::Polygon { vertices, colour } => {
                let polygon = Polygon::new(backend_path(vertices), colour.filled());
                area.draw(&polygon).map_err(cannot_draw)?
            }
            Shape::Text(text) => draw_text(&area, text)?,
        }
    }
    area.present().map_err(cannot_draw)
}

/// Draws text literally, without looking for subscripts. `anchor` decides only its rotation.
pub(super) fn draw_plain_text<B: DrawingBackend>(
    area: &DrawingArea<B, Shift>,
    content: &str,
    position: Position,
    size: f64,
    anchor: Anchor,
    alignment: HPos,
) -> Result<()> {
    let rotation =
        if anchor == Anchor::Vertical { FontTransform::Rotate270 } else { FontTransform::None };
    let font = typeset::font(size).transform(rotation);
    let style = font.color(&BLACK).pos(Pos::new(alignment, VPos::Center));
    area.draw_text(content, &style, backend_position(position)).map_err(cannot_draw)
}

fn draw_polyline<B: DrawingBackend>(
    area: &DrawingArea<B, Shift>,
    vertices: &[Position],
    colour: RGBColor,
    width: f64,
) -> Result<()> {
    let path = backend_path(vertices);
    let style = colour.stroke_width((width * f64::from(ZOOM)) as u32);
    let mut start = 0;
    for end in 1..path.len() {
        // In a bitmap the mitre join of an acute angle is a long spike, so the path is split there.
        if end == path.len() - 1 || is_acute([path[end - 1], path[end], path[end + 1]]) {
            area.draw(&PathElement::new(&path[start..=end], style)).map_err(cannot_draw)?;
            start = end;
        }
    }
    Ok(())
}

/// Whether a path through three vertices turns by more than a right angle.
fn is_acute(vertices: [BackendPosition; 3]) -> bool {
    let [(x0, y0), (x1, y1), (x2, y2)] = vertices.map(|(x, y)| (f64::from(x), f64::from(y)));
    (x1 - x0) * (x2 - x1) + (y1 - y0) * (y2 - y1) < 0.0
}

fn backend_position((x, y): Position) -> BackendPosition {
    ((x * f64::from(ZOOM)).round() as i32, (y * f64::from(ZOOM)).round() as i32)
}

fn backend_path(vertices: &[Position]) -> Vec<BackendPosition> {
    let mut path: Vec<BackendPosition> = vertices.iter().copied().map(backend_position).collect();
    path.dedup();
    path
}
