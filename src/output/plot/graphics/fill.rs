//! How an area is filled: with a colour, or in greyscale with a tone and hatching.

use plotters::prelude::{BLACK, RGBColor};

use super::canvas::Canvas;
use super::geometry::{Position, rectangle};
use super::palette::{self, grey};
use crate::math::statistics::min_max;

const HATCHINGS: [Hatching; 7] = [
    Hatching { angles: &[45.0], spacing: 9.0 },
    Hatching { angles: &[0.0, 90.0], spacing: 7.0 },
    Hatching { angles: &[135.0], spacing: 4.0 },
    Hatching { angles: &[90.0], spacing: 9.0 },
    Hatching { angles: &[45.0, 135.0], spacing: 8.0 },
    Hatching { angles: &[0.0], spacing: 4.0 },
    Hatching { angles: &[135.0], spacing: 12.0 },
];

const HATCH_WIDTH: f64 = 0.75;

/// The background gets this many grey levels darker each time that the hatchings repeat.
const BACKGROUND_STEP: usize = 28;

/// A heat map starts at this position in the colour map. Black lines would be lost on darker colours.
const DARKEST_BAND_POSITION: f64 = 0.2;

/// The grey level of a heat map's lowest band, on which black lines can still be seen.
const DARKEST_BAND_GREY: f64 = 95.0;

/// The grey level of a heat map's highest band. White is kept for where there is no value.
const LIGHTEST_BAND_GREY: f64 = 238.0;

/// One or more families of parallel lines.
#[derive(Clone, Copy)]
struct Hatching {
    /// The direction of each family, in degrees.
    angles: &'static [f64],
    /// The distance between the lines of a family.
    spacing: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Fill {
    colour: RGBColor,
    /// The grey that replaces the colour in greyscale.
    tone: RGBColor,
    /// The hatching over the tone in greyscale.
    hatching: Option<Hatching>,
}

impl Fill {
    /// The fill of a region where no value is lower than all the others.
    pub const TIE: Self = Self { colour: grey(205), tone: grey(205), hatching: None };

    /// The fill of a heat map's band, which grows lighter as `position` goes from 0 to 1.
    pub fn band(position: f64) -> Self {
        let in_colour_map = DARKEST_BAND_POSITION + (1.0 - DARKEST_BAND_POSITION) * position;
        let level = DARKEST_BAND_GREY + (LIGHTEST_BAND_GREY - DARKEST_BAND_GREY) * position;
        Self { colour: palette::viridis(in_colour_map), tone: grey(level as u8), hatching: None }
    }

    /// The fill of the region that belongs to one of `count` values.
    pub fn region(index: usize, count: usize) -> Self {
        let darkening = BACKGROUND_STEP * (index / HATCHINGS.len());
        Self {
            colour: palette::tint(palette::series_colour(index, count)),
            tone: grey(usize::from(u8::MAX).saturating_sub(darkening) as u8),
            hatching: Some(HATCHINGS[index % HATCHINGS.len()]),
        }
    }

    /// Fills a polygon by the even-odd rule.
    pub fn paint(&self, canvas: &mut Canvas, vertices: &[Position]) {
        if !canvas.is_grey {
            canvas.polygon(vertices.iter().copied(), self.colour);
            return;
        }
        canvas.polygon(vertices.iter().copied(), self.tone);
        let Some(Hatching { angles, spacing }) = self.hatching else { return };
        for &angle in angles {
            for stroke in hatch_strokes(vertices, angle, spacing) {
                canvas.polyline(&stroke, BLACK, HATCH_WIDTH);
            }
        }
    }

    pub fn paint_rectangle(&self, canvas: &mut Canvas, corner: Position, opposite: Position) {
        self.paint(canvas, &rectangle(corner, opposite));
    }
}

/// Clips a family of parallel lines to a polygon, by the scan-line algorithm. The polygon is rotated
/// so that the lines are horizontal, and each span inside it is rotated back.
fn hatch_strokes(vertices: &[Position], degrees: f64, spacing: f64) -> Vec<[Position; 2]> {
    let (sin, cos) = degrees.to_radians().sin_cos();
    let rotated: Vec<Position> =
        vertices.iter().map(|&(x, y)| (x * cos - y * sin, x * sin + y * cos)).collect();
    let (min_y, max_y) = min_max(rotated.iter().map(|&(_, y)| y));
    let mut strokes = Vec::new();
    for scan_line in (min_y / spacing).ceil() as i32..=(max_y / spacing).floor() as i32 {
        let y = f64::from(scan_line) * spacing;
        for span in crossings(&rotated, y).chunks_exact(2) {
            strokes.push([span[0], span[1]].map(|x| (x * cos + y * sin, y * cos - x * sin)));
        }
    }
    strokes
}

/// The x of each point where a polygon's edges cross the horizontal line at `y`, in ascending order.
fn crossings(vertices: &[Position], y: f64) -> Vec<f64> {
    let edges = vertices.iter().zip(vertices.iter().cycle().skip(1));
    let mut crossings = Vec::new();
    for (&(from_x, from_y), &(to_x, to_y)) in edges {
        if (from_y <= y) != (to_y <= y) {
            crossings.push(from_x + (to_x - from_x) * (y - from_y) / (to_y - from_y));
        }
    }
    crossings.sort_by(f64::total_cmp);
    crossings
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hatching_covers_a_polygon_and_spares_its_hole() {
        let square =
            |from: f64, to: f64| [(from, from), (to, from), (to, to), (from, to), (from, from)];
        let vertices = [square(0.0, 100.0), square(25.0, 75.0)].concat();
        let spacing = 0.7;
        for degrees in [0.0, 45.0, 90.0, 135.0] {
            let strokes = hatch_strokes(&vertices, degrees, spacing);
            let length: f64 = strokes.iter().map(|[a, b]| (b.0 - a.0).hypot(b.1 - a.1)).sum();
            let area = 100.0 * 100.0 - 50.0 * 50.0;
            assert!((length * spacing / area - 1.0).abs() < 0.02, "{degrees}: {length}");
        }
    }
}
