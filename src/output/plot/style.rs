//! How series are told apart: by colour, and also by dash, weight and marker, which survive
//! greyscale.

use std::f64::consts::TAU;

use plotters::prelude::{DrawingBackend, RGBColor, WHITE};

use super::canvas::{Canvas, Spot};
use super::{Mark, Series};
use crate::error::Result;

/// Okabe and Ito's colours, which colour-blind readers can tell apart, less the faint yellow.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 0, 0),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(120, 120, 120),
];

const DASHES: [&[f64]; 9] = [
    &[],
    &[9., 5.],
    &[2., 4.],
    &[11., 4., 2., 4.],
    &[5., 4.],
    &[19., 5.],
    &[9., 3., 2., 3., 2., 3.],
    &[2., 8.],
    &[15., 4., 6., 4.],
];

/// Each marker's corners, the turn to its first one, and its radius.
const MARKERS: [(u32, f64, f64); 5] =
    [(16, 0.0, 3.8), (4, 0.125, 4.8), (3, 0.75, 5.4), (4, 0.0, 5.0), (3, 0.25, 5.4)];

#[derive(Clone, Copy)]
pub(super) struct Style {
    pub colour: RGBColor,
    pub width: f64,
    pub dashes: &'static [f64],
    marker: usize,
    /// Whether dots are joined, because no line of their group shows the trend.
    pub is_joined: bool,
}

/// A group shares a colour. Where there is only one group, the methods get the colours instead.
pub(super) fn assign(series: &[Series]) -> Vec<Style> {
    let lines: Vec<&Series> = series.iter().filter(|series| series.mark == Mark::Line).collect();
    let is_one_group = series.iter().all(|series| series.group == 0);
    let has_three =
        lines.iter().any(|own| lines.iter().filter(|line| line.group == own.group).count() > 2);
    let style = |(index, own): (usize, &Series)| {
        let shade = if is_one_group { index } else { own.group };
        // Too many lines for a dash each leave the weight to tell a group's methods apart.
        let rank = lines
            .iter()
            .position(|line| std::ptr::eq(*line, own))
            .filter(|_| lines.len() <= 4 || has_three);
        let is_joined = lines.iter().all(|line| line.group != own.group);
        let has_better =
            lines.iter().any(|line| line.group == own.group && line.variant < own.variant);
        Style {
            colour: COLOURS[shade % COLOURS.len()],
            width: if own.mark == Mark::Dots || has_better { 1.25 } else { 2.5 },
            dashes: DASHES[rank.unwrap_or(shade) % DASHES.len()],
            marker: shade,
            is_joined,
        }
    };
    series.iter().enumerate().map(style).collect()
}

impl Style {
    /// The first five markers are solid, and the next five hollow.
    pub fn mark<B: DrawingBackend>(&self, canvas: &Canvas<B>, (x, y): Spot) -> Result<()> {
        let (corners, turn, radius) = MARKERS[self.marker % MARKERS.len()];
        let outline = |radius: f64| {
            let angles = (0..corners)
                .map(move |corner| TAU * (turn + f64::from(corner) / f64::from(corners)));
            angles.map(move |angle| (x + radius * angle.cos(), y + radius * angle.sin()))
        };
        canvas.polygon(outline(radius), self.colour)?;
        if self.marker / MARKERS.len() % 2 == 1 {
            canvas.polygon(outline(radius * 0.55), WHITE)
        } else {
            Ok(())
        }
    }
}
