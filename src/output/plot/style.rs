//! How lines are told apart: a colour for each series, and a line style for each method.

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
const MARKERS: [(u32, f64, f64); 5] =
    [(16, 0.0, 3.8), (4, 0.125, 4.8), (3, 0.75, 5.4), (4, 0.0, 5.0), (3, 0.25, 5.4)];

/// The hole in a hollow marker, as a share of its radius.
const HOLLOW: f64 = 0.55;

/// The colour of one of `count` series.
pub(super) fn colour(index: usize, count: usize) -> RGBColor {
    match COLOURS.get(index).filter(|_| count <= COLOURS.len()) {
        Some(&colour) => colour,
        None => ramp(RAMP_END * index as f64 / (count - 1) as f64),
    }
}

/// A colour half way to white, for an area.
pub(super) fn tint(RGBColor(red, green, blue): RGBColor) -> RGBColor {
    let [red, green, blue] = [red, green, blue].map(|part| part.midpoint(u8::MAX));
    RGBColor(red, green, blue)
}

/// A scale of colours that grows lighter from 0 to 1.
pub(super) fn ramp(along: f64) -> RGBColor {
    ViridisRGB::get_color(along.clamp(0.0, 1.0))
}

#[derive(Clone, Copy)]
pub(super) struct Style {
    pub colour: RGBColor,
    /// What was given or measured has none.
    pub method: Option<Method>,
    pub has_line: bool,
    pub marker: Option<usize>,
}

impl Style {
    pub fn stroke(&self, canvas: &mut Canvas, spots: &[Spot]) {
        let (width, dashes): (f64, &[f64]) = match self.method {
            None | Some(Method::Exact) => (2.0, &[]),
            Some(Method::Published) => (2.0, &[8.0, 5.0]),
            Some(Method::Approximate) => (2.0, &[11.0, 3.5, 2.0, 3.5]),
            Some(Method::Simulation) => (1.25, &[1.5, 3.0]),
        };
        if self.has_line {
            canvas.dashed(spots, self.colour, width, dashes);
        }
    }

    /// The first five markers are solid, and the next five hollow.
    pub fn mark(&self, canvas: &mut Canvas, (x, y): Spot) {
        let marker = self.marker.unwrap_or(0);
        let (corners, turn, radius) = MARKERS[marker % MARKERS.len()];
        let outline = |radius: f64| {
            let angles = (0..corners)
                .map(move |corner| TAU * (turn + f64::from(corner) / f64::from(corners)));
            angles.map(move |angle| (x + radius * angle.cos(), y + radius * angle.sin()))
        };
        canvas.polygon(outline(radius), self.colour);
        if marker / MARKERS.len() % 2 == 1 {
            canvas.polygon(outline(radius * HOLLOW), WHITE);
        }
    }
}
