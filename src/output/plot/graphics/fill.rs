//! How an area is filled: with a colour, or in grey with a tone and hatching.

use plotters::prelude::{BLACK, RGBColor};

use super::canvas::{Canvas, Spot};
use super::style::{self, grey};
use crate::output::plot::data::ticks;

/// Each hatching's directions in degrees, and the distance between its lines.
const HATCHINGS: [Hatching; 7] = [
    Hatching { angles: &[45.0], pitch: 9.0 },
    Hatching { angles: &[0.0, 90.0], pitch: 7.0 },
    Hatching { angles: &[135.0], pitch: 4.0 },
    Hatching { angles: &[90.0], pitch: 9.0 },
    Hatching { angles: &[45.0, 135.0], pitch: 8.0 },
    Hatching { angles: &[0.0], pitch: 4.0 },
    Hatching { angles: &[135.0], pitch: 12.0 },
];

const HATCH_WIDTH: f64 = 0.75;

/// Each time that the hatchings are used again, the ground is so much darker.
const GROUND_STEP: usize = 28;

/// The part of the scale of colours that a heat map uses: black lines would be lost in the rest.
const DARKEST_COLOUR: f64 = 0.2;

/// The same in grey. White is kept for where there is no value.
const BAND_GREYS: (f64, f64) = (95.0, 238.0);

#[derive(Clone, Copy)]
struct Hatching {
    angles: &'static [f64],
    pitch: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Fill {
    colour: RGBColor,
    /// What stands for the colour in grey.
    tone: RGBColor,
    hatching: Option<Hatching>,
}

impl Fill {
    /// Where no value is lower than the others.
    pub const TIE: Self = Self { colour: grey(205), tone: grey(205), hatching: None };

    /// A band of a heat map, which grows lighter from 0 to 1.
    pub fn band(along: f64) -> Self {
        let (darkest, lightest) = BAND_GREYS;
        Self {
            colour: style::ramp(DARKEST_COLOUR + (1.0 - DARKEST_COLOUR) * along),
            tone: grey((darkest + (lightest - darkest) * along) as u8),
            hatching: None,
        }
    }

    /// The region of one of `count` values.
    pub fn region(index: usize, count: usize) -> Self {
        let darkening = GROUND_STEP * (index / HATCHINGS.len());
        Self {
            colour: style::tint(style::colour(index, count)),
            tone: grey(usize::from(u8::MAX).saturating_sub(darkening) as u8),
            hatching: Some(HATCHINGS[index % HATCHINGS.len()]),
        }
    }

    /// Fills a polygon by the even-odd rule.
    pub fn paint(&self, canvas: &mut Canvas, corners: &[Spot]) {
        if !canvas.is_grey {
            return canvas.polygon(corners.iter().copied(), self.colour);
        }
        canvas.polygon(corners.iter().copied(), self.tone);
        let Some(Hatching { angles, pitch }) = self.hatching else { return };
        for &angle in angles {
            for stroke in hatch_strokes(corners, angle, pitch) {
                canvas.line(&stroke, BLACK, HATCH_WIDTH);
            }
        }
    }

    /// Fills the rectangle between two opposite corners.
    pub fn paint_block(&self, canvas: &mut Canvas, (left, top): Spot, (right, bottom): Spot) {
        self.paint(canvas, &[(left, top), (right, top), (right, bottom), (left, bottom)]);
    }
}

/// Clips parallel lines to a polygon, by scan lines in coordinates that are turned to their angle.
fn hatch_strokes(corners: &[Spot], degrees: f64, pitch: f64) -> Vec<[Spot; 2]> {
    let (sin, cos) = degrees.to_radians().sin_cos();
    let turned: Vec<Spot> =
        corners.iter().map(|&(x, y)| (x * cos - y * sin, x * sin + y * cos)).collect();
    let (low, high) = ticks::span(turned.iter().map(|corner| corner.1));
    let mut strokes = Vec::new();
    for line in (low / pitch).ceil() as i32..=(high / pitch).floor() as i32 {
        let level = f64::from(line) * pitch;
        for pair in crossings(&turned, level).chunks_exact(2) {
            let ends = [pair[0], pair[1]];
            strokes.push(ends.map(|x| (x * cos + level * sin, level * cos - x * sin)));
        }
    }
    strokes
}

/// Where a polygon's edges cross a horizontal line, from left to right.
fn crossings(corners: &[Spot], level: f64) -> Vec<f64> {
    let edges = corners.iter().zip(corners.iter().cycle().skip(1));
    let mut found: Vec<f64> = edges
        .filter(|(from, to)| (from.1 <= level) != (to.1 <= level))
        .map(|(from, to)| from.0 + (to.0 - from.0) * (level - from.1) / (to.1 - from.1))
        .collect();
    found.sort_by(f64::total_cmp);
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hatching_covers_a_polygon_and_spares_its_hole() {
        let square =
            |from: f64, to: f64| [(from, from), (to, from), (to, to), (from, to), (from, from)];
        let corners = [square(0.0, 100.0), square(25.0, 75.0)].concat();
        let pitch = 0.7;
        for degrees in [0.0, 45.0, 90.0, 135.0] {
            let strokes = hatch_strokes(&corners, degrees, pitch);
            let length: f64 = strokes.iter().map(|[a, b]| (b.0 - a.0).hypot(b.1 - a.1)).sum();
            let area = 100.0 * 100.0 - 50.0 * 50.0;
            assert!((length * pitch / area - 1.0).abs() < 0.02, "{degrees}: {length}");
        }
    }
}
