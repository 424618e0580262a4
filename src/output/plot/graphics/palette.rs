//! The colours of series and of heat maps.

use plotters::prelude::{RGBColor, ViridisRGB};

/// Okabe and Ito's colours without the faint yellow, and three of Tol's. Colour-blind readers can
/// tell them apart.
const CATEGORICAL: [RGBColor; 10] = [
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

/// Series that outnumber [`CATEGORICAL`] are spread over the colour map up to this position, which
/// is short of its yellow end.
const MAX_SERIES_POSITION: f64 = 0.9;

/// The colour of one of `count` series.
pub(crate) fn series_colour(index: usize, count: usize) -> RGBColor {
    match CATEGORICAL.get(index) {
        Some(&colour) if count <= CATEGORICAL.len() => colour,
        _ => viridis(MAX_SERIES_POSITION * index as f64 / (count - 1) as f64),
    }
}

/// The colour half way to white, for filling an area.
pub(super) fn tint(RGBColor(red, green, blue): RGBColor) -> RGBColor {
    let [red, green, blue] = [red, green, blue].map(|channel| channel.midpoint(u8::MAX));
    RGBColor(red, green, blue)
}

/// The viridis colour map, which grows lighter from 0 to 1.
pub(super) fn viridis(position: f64) -> RGBColor {
    ViridisRGB::get_color(position.clamp(0.0, 1.0))
}

pub(crate) const fn grey(level: u8) -> RGBColor {
    RGBColor(level, level, level)
}
