//! Line styles and markers. In colour, each series has a colour and each method a dash pattern. In
//! greyscale, a series has a marker and a dash pattern in place of its colour.

use std::f64::consts::TAU;

use plotters::prelude::{RGBColor, WHITE};

use super::canvas::Canvas;
use super::geometry::Position;
use super::palette::grey;
use crate::spec::Method;

/// A circle, a square, an upward triangle, a diamond, and triangles that point down, right and left.
const MARKER_SHAPES: [RegularPolygon; 7] = [
    RegularPolygon { sides: 16, rotation: 0.0, radius: 3.8 },
    RegularPolygon { sides: 4, rotation: 0.125, radius: 4.8 },
    RegularPolygon { sides: 3, rotation: 0.75, radius: 5.4 },
    RegularPolygon { sides: 4, rotation: 0.0, radius: 5.0 },
    RegularPolygon { sides: 3, rotation: 0.25, radius: 5.4 },
    RegularPolygon { sides: 3, rotation: 0.0, radius: 5.4 },
    RegularPolygon { sides: 3, rotation: 0.5, radius: 5.4 },
];

/// A picture in colour needs only this many of the marker shapes.
const SHAPES_IN_COLOUR: usize = 5;

/// Markers are this much larger in greyscale, where their shapes identify the series.
const MARKER_SCALE_IN_GREY: f64 = 1.2;

/// The radius of the hole in a hollow marker, as a fraction of the marker's.
const HOLE_RADIUS: f64 = 0.55;

/// The dash pattern of each series in greyscale. With the seven shapes they make 42 different pairs.
const DASH_PATTERNS: [&[f64]; 6] = [
    &[],
    &[8.0, 4.0],
    &[1.5, 3.0],
    &[10.0, 3.0, 1.5, 3.0],
    &[4.0, 3.0],
    &[9.0, 3.0, 1.5, 3.0, 1.5, 3.0],
];

/// In greyscale, series get this many levels lighter each time that the marker shapes repeat.
const GREY_STEP: usize = 34;

/// The colour of a series in greyscale: black, until the marker shapes run out.
pub(crate) fn series_grey(index: usize) -> RGBColor {
    grey(u8::try_from(GREY_STEP * (index / MARKER_SHAPES.len())).unwrap_or(0))
}

#[derive(Clone, Copy)]
struct RegularPolygon {
    sides: u32,
    /// The direction of the first vertex, in turns clockwise from the x axis.
    rotation: f64,
    radius: f64,
}

impl RegularPolygon {
    fn scaled(self, factor: f64) -> Self {
        Self { radius: self.radius * factor, ..self }
    }

    fn vertices_around(self, (x, y): Position) -> impl Iterator<Item = Position> {
        (0..self.sides).map(move |index| {
            let angle = TAU * (self.rotation + f64::from(index) / f64::from(self.sides));
            (x + self.radius * angle.cos(), y + self.radius * angle.sin())
        })
    }
}

/// The width of a line, and the lengths of its dashes and gaps.
#[derive(Clone, Copy)]
pub(crate) struct Pen {
    width: f64,
    dashes: &'static [f64],
}

impl Pen {
    /// The pen that identifies a method. Values that were given or measured have no method.
    pub fn for_method(method: Option<Method>) -> Self {
        match method {
            None | Some(Method::Exact) => Self { width: 2.0, dashes: &[] },
            Some(Method::Published) => Self { width: 2.0, dashes: &[8.0, 5.0] },
            Some(Method::Approximate) => Self { width: 2.0, dashes: &[11.0, 3.5, 2.0, 3.5] },
            Some(Method::Simulation) => Self { width: 1.25, dashes: &[1.5, 3.0] },
        }
    }

    /// The pen that identifies a series in greyscale.
    pub fn for_series(index: usize) -> Self {
        Self { width: 1.5, dashes: DASH_PATTERNS[index % DASH_PATTERNS.len()] }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Marker {
    shape: RegularPolygon,
    /// The colour of the middle of a hollow marker.
    hole: Option<RGBColor>,
}

impl Marker {
    /// A marker for a picture in colour. The first five are solid, and the next five hollow.
    pub fn numbered(index: usize) -> Self {
        let is_hollow = index / SHAPES_IN_COLOUR % 2 == 1;
        Self { shape: MARKER_SHAPES[index % SHAPES_IN_COLOUR], hole: is_hollow.then_some(WHITE) }
    }

    /// A marker whose shape identifies the series, and whose middle identifies the method. Only a
    /// simulated point is solid.
    pub fn in_grey(index: usize, method: Option<Method>) -> Self {
        let hole = match method {
            None | Some(Method::Exact) => Some(WHITE),
            Some(Method::Published) => Some(grey(190)),
            Some(Method::Approximate) => Some(grey(120)),
            Some(Method::Simulation) => None,
        };
        let shape = MARKER_SHAPES[index % MARKER_SHAPES.len()];
        Self { shape: shape.scaled(MARKER_SCALE_IN_GREY), hole }
    }
}

/// How one series is drawn.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub colour: RGBColor,
    pub pen: Pen,
    pub has_line: bool,
    pub marker: Option<Marker>,
}

impl Style {
    /// Draws the line through these vertices, if the style has a line.
    pub fn paint_line(&self, canvas: &mut Canvas, vertices: &[Position]) {
        if self.has_line {
            canvas.dashed_polyline(vertices, self.colour, self.pen.width, self.pen.dashes);
        }
    }

    /// Draws the style's marker, or a circle if it has none.
    pub fn paint_marker(&self, canvas: &mut Canvas, centre: Position) {
        let Marker { shape, hole } = self.marker.unwrap_or(Marker::numbered(0));
        canvas.polygon(shape.vertices_around(centre), self.colour);
        if let Some(hole_colour) = hole {
            canvas.polygon(shape.scaled(HOLE_RADIUS).vertices_around(centre), hole_colour);
        }
    }
}
