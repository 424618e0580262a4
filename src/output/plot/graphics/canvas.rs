//! A picture as a list of lines, shapes and text, in units of one screen pixel.

use plotters::prelude::{BLACK, RGBColor};

pub(crate) type Spot = (f64, f64);

/// The size of ordinary text, and the distance between its lines.
pub(crate) const TEXT: f64 = 13.0;
pub(crate) const LINE: f64 = 20.0;

/// The blank at the picture's edges.
pub(crate) const MARGIN: f64 = 12.0;

/// The width of axes and other thin lines.
pub(crate) const HAIR: f64 = 1.0;

/// A curve needs no corners nearer together than this.
const FINEST: f64 = 2.0;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and turned to read upward.
    Upright,
}

pub(crate) enum Shape {
    Line { spots: Vec<Spot>, colour: RGBColor, width: f64 },
    Polygon { corners: Vec<Spot>, colour: RGBColor },
    Text { text: String, spot: Spot, size: f64, anchor: Anchor },
}

/// It is filled from the top down.
pub(crate) struct Canvas {
    pub shapes: Vec<Shape>,
    pub width: f64,
    /// How far down it has been filled.
    pub height: f64,
    /// Whether what paints on it must do without colour.
    pub is_grey: bool,
}

impl Canvas {
    pub fn new(width: f64, is_grey: bool) -> Self {
        Self { shapes: Vec::new(), width, height: MARGIN, is_grey }
    }

    /// The width between the margins.
    pub fn room(&self) -> f64 {
        self.width - 2.0 * MARGIN
    }

    /// Takes up a strip of this height, and gives its middle.
    pub fn strip(&mut self, height: f64) -> f64 {
        self.height += height;
        self.height - height / 2.0
    }

    pub fn line(&mut self, spots: &[Spot], colour: RGBColor, width: f64) {
        self.shapes.push(Shape::Line { spots: spots.into(), colour, width });
    }

    /// A line in dashes and gaps of these lengths, or a solid one if there are none.
    pub fn dashed(&mut self, spots: &[Spot], colour: RGBColor, width: f64, pattern: &[f64]) {
        let mut lengths = pattern.iter().copied().cycle();
        let (mut left, mut is_drawn) = (lengths.next().unwrap_or(f64::INFINITY), true);
        let mut piece: Vec<Spot> = spots.first().copied().into_iter().collect();
        for &to in spots.iter().skip(1) {
            while let Some(&from) = piece.last()
                && let length = (to.0 - from.0).hypot(to.1 - from.1)
                && length > left
            {
                let cut = (
                    from.0 + (to.0 - from.0) * left / length,
                    from.1 + (to.1 - from.1) * left / length,
                );
                piece.push(cut);
                if is_drawn {
                    self.line(&piece, colour, width);
                }
                (piece, left, is_drawn) =
                    (vec![cut], lengths.next().unwrap_or(f64::INFINITY), !is_drawn);
            }
            left -= piece.last().map_or(0.0, |from| (to.0 - from.0).hypot(to.1 - from.1));
            piece.push(to);
        }
        if is_drawn {
            self.line(&piece, colour, width);
        }
    }

    pub fn polygon(&mut self, corners: impl IntoIterator<Item = Spot>, colour: RGBColor) {
        self.shapes.push(Shape::Polygon { corners: corners.into_iter().collect(), colour });
    }

    /// The rectangle between two opposite corners.
    pub fn block(&mut self, (left, top): Spot, (right, bottom): Spot, colour: RGBColor) {
        self.polygon([(left, top), (right, top), (right, bottom), (left, bottom)], colour);
    }

    /// The edges of that rectangle, in thin black.
    pub fn outline(&mut self, (left, top): Spot, (right, bottom): Spot) {
        let corners = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)];
        corners.windows(2).for_each(|side| self.line(side, BLACK, HAIR));
    }

    /// Text centred vertically on `spot`.
    pub fn text(&mut self, text: &str, spot: Spot, size: f64, anchor: Anchor) {
        self.shapes.push(Shape::Text { text: text.into(), spot, size, anchor });
    }
}

/// Drops the spots that are too near the last one kept to matter, but never the last of all.
pub(crate) fn thinned(spots: impl Iterator<Item = Spot>) -> Vec<Spot> {
    let mut kept: Vec<Spot> = Vec::new();
    for spot in spots {
        if matches!(kept[..], [.., a, b] if (b.0 - a.0).hypot(b.1 - a.1) < FINEST) {
            kept.pop();
        }
        kept.push(spot);
    }
    kept
}
