//! How lines are told apart: a colour for each series, and a line style for each method. In
//! grey, a series has a marker and a dash pattern in place of its colour.

use std::f64::consts::TAU;

use plotters::prelude::{RGBColor, ViridisRGB, WHITE};

use super::canvas::{Canvas, Spot};
use crate::spec::Method;

/// Okabe and Ito's colours less the faint yellow, and three of Tol's. Colour-blind readers can tell them apart.
const COLOURS: [RGBColor; 10] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(120, 120, 120),
    RGBColor(136, 34, 85),
    RGBColor(153, 153, 51),
    RGBColor(51, 34, 136),
];

/// More series than that run along a scale of colours, short of its yellow end.
const RAMP_END: f64 = 0.9;

/// Each marker's corners, the turn to its first one, and its radius.
const MARKERS: [(u32, f64, f64); 7] = [
    (16, 0.0, 3.8),
    (4, 0.125, 4.8),
    (3, 0.75, 5.4),
    (4, 0.0, 5.0),
    (3, 0.25, 5.4),
    (3, 0.0, 5.4),
    (3, 0.5, 5.4),
];

/// Beside colours, only so many of those shapes are needed.
const SHAPES_IN_COLOUR: usize = 5;

/// In grey the markers are larger, since their shapes have to be read.
const SCALE_IN_GREY: f64 = 1.2;

/// The dashes and gaps of each series in grey. With the seven shapes they make 42 different pairs.
const DASHES: [&[f64]; 6] = [
    &[],
    &[8.0, 4.0],
    &[1.5, 3.0],
    &[10.0, 3.0, 1.5, 3.0],
    &[4.0, 3.0],
    &[9.0, 3.0, 1.5, 3.0, 1.5, 3.0],
];

/// Each time that the shapes are used again in grey, the ink is so much lighter.
const INK_STEP: usize = 34;

/// The hole in a hollow marker, as a share of its radius.
const HOLLOW: f64 = 0.55;

/// The colour of one of `count` series.
pub(crate) fn colour(index: usize, count: usize) -> RGBColor {
    match COLOURS.get(index).filter(|_| count <= COLOURS.len()) {
        Some(&colour) => colour,
        None => ramp(RAMP_END * index as f64 / (count - 1) as f64),
    }
}

/// A colour half way to white, for an area.
pub(crate) fn tint(RGBColor(red, green, blue): RGBColor) -> RGBColor {
    let [red, green, blue] = [red, green, blue].map(|part| part.midpoint(u8::MAX));
    RGBColor(red, green, blue)
}

/// A scale of colours that grows lighter from 0 to 1.
pub(crate) fn ramp(along: f64) -> RGBColor {
    ViridisRGB::get_color(along.clamp(0.0, 1.0))
}

pub(crate) const fn grey(level: u8) -> RGBColor {
    RGBColor(level, level, level)
}

/// What stands for the colour of a series in grey: black, until the shapes run out.
pub(crate) fn ink(index: usize) -> RGBColor {
    grey(u8::try_from(INK_STEP * (index / MARKERS.len())).unwrap_or(0))
}

/// The width of a line, and the lengths of its dashes and gaps.
#[derive(Clone, Copy)]
pub(crate) struct Pen {
    width: f64,
    dashes: &'static [f64],
}

impl Pen {
    /// What was given or measured has no method.
    pub fn of_method(method: Option<Method>) -> Self {
        let (width, dashes): (f64, &[f64]) = match method {
            None | Some(Method::Exact) => (2.0, &[]),
            Some(Method::Published) => (2.0, &[8.0, 5.0]),
            Some(Method::Approximate) => (2.0, &[11.0, 3.5, 2.0, 3.5]),
            Some(Method::Simulation) => (1.25, &[1.5, 3.0]),
        };
        Self { width, dashes }
    }

    pub fn of_series(index: usize) -> Self {
        Self { width: 1.5, dashes: DASHES[index % DASHES.len()] }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Marker {
    shape: usize,
    scale: f64,
    /// The colour of its middle, unless it is solid.
    hole: Option<RGBColor>,
}

impl Marker {
    /// The first five are solid, and the next five hollow.
    pub fn numbered(index: usize) -> Self {
        let is_hollow = index / SHAPES_IN_COLOUR % 2 == 1;
        Self { shape: index % SHAPES_IN_COLOUR, scale: 1.0, hole: is_hollow.then_some(WHITE) }
    }

    /// Its shape tells the series, and its middle the method. Only a simulated point is solid.
    pub fn in_grey(index: usize, method: Option<Method>) -> Self {
        let hole = match method {
            None | Some(Method::Exact) => Some(WHITE),
            Some(Method::Published) => Some(grey(190)),
            Some(Method::Approximate) => Some(grey(120)),
            Some(Method::Simulation) => None,
        };
        Self { shape: index % MARKERS.len(), scale: SCALE_IN_GREY, hole }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub colour: RGBColor,
    pub pen: Pen,
    pub has_line: bool,
    pub marker: Option<Marker>,
}

impl Style {
    pub fn stroke(&self, canvas: &mut Canvas, spots: &[Spot]) {
        if self.has_line {
            canvas.dashed(spots, self.colour, self.pen.width, self.pen.dashes);
        }
    }

    pub fn mark(&self, canvas: &mut Canvas, (x, y): Spot) {
        let marker = self.marker.unwrap_or(Marker::numbered(0));
        let (corners, turn, radius) = MARKERS[marker.shape];
        let radius = radius * marker.scale;
        let outline = |radius: f64| {
            let angles = (0..corners)
                .map(move |corner| TAU * (turn + f64::from(corner) / f64::from(corners)));
            angles.map(move |angle| (x + radius * angle.cos(), y + radius * angle.sin()))
        };
        canvas.polygon(outline(radius), self.colour);
        if let Some(hole) = marker.hole {
            canvas.polygon(outline(radius * HOLLOW), hole);
        }
    }
}
