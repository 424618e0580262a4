//! A value over two axes: between the points where it was computed, and as the regions where it is high.

use contour::ContourBuilder;

use crate::error::{Error, Result};
use crate::math::digits::HUGE;
use crate::output::plot::graphics::geometry::{Position, remove_collinear_vertices};

/// The samples across and up, about two pixels apart. The outermost repeat the edge, so that a
/// region reaches right into the corners.
const SAMPLES: (usize, usize) = (363, 203);

/// A corner that is this near to the line between its neighbours, as a share of an axis, is none.
const STRAIGHT: f64 = 2e-5;

/// Where along an axis, from 0 to 1, there are values.
pub(crate) struct Nodes {
    /// Ascending.
    pub places: Vec<f64>,
    /// Whether there is nothing between them, as between the words of a choice.
    pub are_apart: bool,
}

impl Nodes {
    pub fn index(&self, place: f64) -> Option<usize> {
        self.places.binary_search_by(|own| own.total_cmp(&place)).ok()
    }

    /// The nodes on the two sides of a place with their weights, the nearer first.
    fn around(&self, place: f64) -> [(usize, f64); 2] {
        let above = self.places.partition_point(|&own| own < place).min(self.places.len() - 1);
        let below = above.saturating_sub(1);
        let step = self.places[above] - self.places[below];
        let share =
            if step > 0.0 { ((place - self.places[below]) / step).clamp(0.0, 1.0) } else { 0.0 };
        let share = if self.are_apart { share.round() } else { share };
        if share < 0.5 {
            [(below, 1.0 - share), (above, share)]
        } else {
            [(above, share), (below, 1.0 - share)]
        }
    }
}

/// A value at each sample, row by row from the bottom, or NaN where there is none.
pub(crate) struct Field(pub Vec<f64>);

/// Each piece's outline and then its holes, in shares of the axes.
pub(crate) type Region = Vec<Vec<Vec<Position>>>;

/// How far along its axis a sample lies, or a spot between samples.
fn share(index: f64, count: usize) -> f64 {
    ((index - 1.0) / (count - 3) as f64).clamp(0.0, 1.0)
}

impl Field {
    /// About the most samples that one boundary can pass through.
    pub const ON_A_LINE: usize = 3 * SAMPLES.0;

    /// Interpolates `values`, which go row by row. A sample whose nearest node has no value has none.
    pub fn between(across: &Nodes, up: &Nodes, values: &[f64]) -> Self {
        let weights = |nodes: &Nodes, count: usize| {
            (0..count).map(|index| nodes.around(share(index as f64, count))).collect::<Vec<_>>()
        };
        let (columns, rows) = (weights(across, SAMPLES.0), weights(up, SAMPLES.1));
        let sample = |row: &[(usize, f64); 2], column: &[(usize, f64); 2]| {
            let corners =
                row.map(|(y, a)| column.map(|(x, b)| (values[y * across.places.len() + x], a * b)));
            let known = corners.as_flattened().iter().filter(|(value, _)| !value.is_nan());
            let (sum, weight) = known.fold((0.0, 0.0), |(sum, total), (value, weight)| {
                (sum + value * weight, total + weight)
            });
            if corners[0][0].0.is_nan() { f64::NAN } else { sum / weight }
        };
        Self(rows.iter().flat_map(|row| columns.iter().map(|column| sample(row, column))).collect())
    }

    /// Whether there is a value at this spot, which may be beyond the axes.
    pub fn has(&self, (x, y): Position) -> bool {
        let index = |share: f64, count: usize| {
            (0.0..=1.0).contains(&share).then(|| 1 + (share * (count - 3) as f64).round() as usize)
        };
        index(x, SAMPLES.0)
            .zip(index(y, SAMPLES.1))
            .is_some_and(|(x, y)| !self.0[y * SAMPLES.0 + x].is_nan())
    }

    /// Where it is at least `level`.
    pub fn above(&self, level: f64) -> Result<Region> {
        let values: Vec<f64> = self.0.iter().map(|value| value.max(-4.0 * HUGE)).collect();
        let found = ContourBuilder::new(SAMPLES.0, SAMPLES.1, true).contours(&values, &[level]);
        let found = found.map_err(|cause| Error::new(format!("cannot draw the map: {cause}")))?;
        // Its coordinates put a sample in the middle of a unit square.
        let spot = |at: &contour::Pt| (share(at.x - 0.5, SAMPLES.0), share(at.y - 0.5, SAMPLES.1));
        let pieces = found.iter().flat_map(|contour| &contour.geometry().0);
        let rings = pieces.map(|piece| [piece.exterior()].into_iter().chain(piece.interiors()));
        Ok(rings
            .map(|rings| rings.map(|ring| ring.0.iter().map(spot).collect()).collect())
            .collect())
    }

    /// Where it has a value.
    pub fn known(&self) -> Result<Region> {
        Self(self.0.iter().map(|value| f64::from(!value.is_nan())).collect()).above(0.5)
    }
}

/// A ring without the corners that are none.
pub(crate) fn straightened(ring: &[Position]) -> Vec<Position> {
    remove_collinear_vertices(ring, STRAIGHT)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_contour_lies_where_the_value_is_its_level() {
        let nodes = || Nodes { places: vec![0.0, 0.25, 1.0], are_apart: false };
        let values = [0.0, 0.25, 1.0].map(|y| [0.0, 0.25, 1.0].map(|x| x + 2.0 * y));
        let region = Field::between(&nodes(), &nodes(), values.as_flattened()).above(1.3).unwrap();
        let inner: Vec<&Position> =
            region[0][0].iter().filter(|(x, y)| x.min(*y) > 0.0 && x.max(*y) < 1.0).collect();
        assert!(inner.len() > 100 && inner.iter().all(|(x, y)| (x + 2.0 * y - 1.3).abs() < 1e-9));
        assert!(straightened(&region[0][0]).len() < 10);
    }
}
