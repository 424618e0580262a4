//! A picture as a display list of polylines, polygons and text. Coordinates are in screen pixels,
//! with the origin at the top left and y running down.

use plotters::prelude::{BLACK, RGBColor};

use super::geometry::{Position, distance, rectangle};

/// The size of ordinary text.
pub(crate) const FONT_SIZE: f64 = 13.0;

/// The distance between lines of ordinary text.
pub(crate) const LINE_HEIGHT: f64 = 20.0;

/// The blank space at the picture's edges.
pub(crate) const MARGIN: f64 = 12.0;

/// The blank space between a label and what it labels.
pub(crate) const PADDING: f64 = 4.0;

/// The width of axes and other thin lines.
pub(crate) const HAIRLINE: f64 = 1.0;

/// The point of a text that is put at its position. Text is always centred across its line.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
    /// The middle, with the text rotated to read upward.
    Vertical,
}

pub(crate) enum Shape {
    Polyline { vertices: Vec<Position>, colour: RGBColor, width: f64 },
    Polygon { vertices: Vec<Position>, colour: RGBColor },
    Text(Text),
}

/// One line of black text.
pub(crate) struct Text {
    pub content: String,
    pub position: Position,
    pub size: f64,
    pub anchor: Anchor,
}

/// A picture of a fixed width, which grows downward as strips of it are reserved.
pub(crate) struct Canvas {
    /// The shapes in painting order.
    pub shapes: Vec<Shape>,
    pub width: f64,
    /// The height that has been reserved so far.
    pub height: f64,
    /// Whether the picture is to be painted in greyscale.
    pub is_grey: bool,
}

impl Canvas {
    pub fn new(width: f64, is_grey: bool) -> Self {
        Self { shapes: Vec::new(), width, height: MARGIN, is_grey }
    }

    /// The width between the margins.
    pub fn content_width(&self) -> f64 {
        self.width - 2.0 * MARGIN
    }

    /// Adds a horizontal strip at the bottom, and returns the y of its centre.
    pub fn reserve_strip(&mut self, height: f64) -> f64 {
        self.height += height;
        self.height - height / 2.0
    }

    pub fn polyline(&mut self, vertices: &[Position], colour: RGBColor, width: f64) {
        self.shapes.push(Shape::Polyline { vertices: vertices.into(), colour, width });
    }

    /// Draws a polyline in alternate dashes and gaps of the lengths in `pattern`. An empty pattern
    /// gives a solid line.
    pub fn dashed_polyline(
        &mut self,
        vertices: &[Position],
        colour: RGBColor,
        width: f64,
        pattern: &[f64],
    ) {
        let mut lengths = pattern.iter().copied().cycle();
        // The current dash or gap: its vertices so far, and the length that it has yet to cover.
        let mut piece: Vec<Position> = vertices.first().copied().into_iter().collect();
        let mut remaining = lengths.next().unwrap_or(f64::INFINITY);
        let mut is_dash = true;
        for &to in vertices.iter().skip(1) {
            while let Some(&from) = piece.last()
                && let length = distance(from, to)
                && length > remaining
            {
                let end_of_piece = (
                    from.0 + (to.0 - from.0) * remaining / length,
                    from.1 + (to.1 - from.1) * remaining / length,
                );
                piece.push(end_of_piece);
                if is_dash {
                    self.polyline(&piece, colour, width);
                }
                piece = vec![end_of_piece];
                remaining = lengths.next().unwrap_or(f64::INFINITY);
                is_dash = !is_dash;
            }
            remaining -= piece.last().map_or(0.0, |&from| distance(from, to));
            piece.push(to);
        }
        if is_dash {
            self.polyline(&piece, colour, width);
        }
    }

    pub fn polygon(&mut self, vertices: impl IntoIterator<Item = Position>, colour: RGBColor) {
        self.shapes.push(Shape::Polygon { vertices: vertices.into_iter().collect(), colour });
    }

    pub fn fill_rectangle(&mut self, corner: Position, opposite: Position, colour: RGBColor) {
        self.polygon(rectangle(corner, opposite), colour);
    }

    /// Draws the edges of a rectangle as black hairlines.
    pub fn stroke_rectangle(&mut self, corner: Position, opposite: Position) {
        let [a, b, c, d] = rectangle(corner, opposite);
        for edge in [[a, b], [b, c], [c, d], [d, a]] {
            self.polyline(&edge, BLACK, HAIRLINE);
        }
    }

    pub fn text(&mut self, content: &str, position: Position, size: f64, anchor: Anchor) {
        self.shapes.push(Shape::Text(Text { content: content.into(), position, size, anchor }));
    }
}
