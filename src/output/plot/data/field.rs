//! A scalar field over the unit square, and its contours.
//!
//! The values at the nodes of a rectilinear grid are resampled onto a fine regular raster by bilinear
//! interpolation. With weights `a` along y and `b` along x for the four nodes around a sample,
//!
//! ```text
//! sample = Σ a·b·value / Σ a·b
//! ```
//!
//! where both sums skip the nodes that have no value. Marching squares then traces the contours.

use contour::ContourBuilder;

use crate::error::{Error, Result};
use crate::math::digits::HUGE;
use crate::output::plot::graphics::geometry::{Position, remove_collinear_vertices};

// The size of the raster, whose samples are about two pixels apart. The outermost samples repeat the
// edge, so that a region reaches right into the corners.
const RASTER_WIDTH: usize = 363;
const RASTER_HEIGHT: usize = 203;

/// A vertex within this fraction of an axis of the line through its neighbours counts as collinear.
const COLLINEARITY_TOLERANCE: f64 = 2e-5;

/// A closed polyline in the unit square.
pub(crate) type Ring = Vec<Position>;

/// An exterior ring, followed by the rings of its holes.
pub(crate) type Polygon = Vec<Ring>;

/// A set of disjoint polygons.
pub(crate) type Region = Vec<Polygon>;

/// The nodes of a grid along one axis.
pub(super) struct Nodes {
    /// Ascending fractions of the axis.
    pub positions: Vec<f64>,
    /// Whether they are categories. A position between two then takes the value of the nearer.
    pub is_categorical: bool,
}

/// A node's index, and its weight in a linear interpolation.
#[derive(Clone, Copy)]
struct WeightedNode {
    index: usize,
    weight: f64,
}

impl Nodes {
    pub fn count(&self) -> usize {
        self.positions.len()
    }

    /// The index of the node at exactly this position.
    pub fn index_at(&self, position: f64) -> Option<usize> {
        self.positions.binary_search_by(|node| node.total_cmp(&position)).ok()
    }

    /// The nodes on the two sides of a position, the nearer first.
    fn neighbours(&self, position: f64) -> [WeightedNode; 2] {
        let above = self.positions.partition_point(|&node| node < position).min(self.count() - 1);
        let below = above.saturating_sub(1);
        let step = self.positions[above] - self.positions[below];
        let mut fraction = if step > 0.0 {
            ((position - self.positions[below]) / step).clamp(0.0, 1.0)
        } else {
            0.0
        };
        if self.is_categorical {
            fraction = fraction.round();
        }
        let below = WeightedNode { index: below, weight: 1.0 - fraction };
        let above = WeightedNode { index: above, weight: fraction };
        if fraction < 0.5 { [below, above] } else { [above, below] }
    }

    /// The neighbours of each of the raster's `sample_count` samples along this axis.
    fn neighbours_of_samples(&self, sample_count: usize) -> Vec<[WeightedNode; 2]> {
        (0..sample_count)
            .map(|index| self.neighbours(sample_position(index as f64, sample_count)))
            .collect()
    }
}

pub(crate) struct Field {
    /// The raster, row by row from the bottom, with NaN where there is no value.
    pub samples: Vec<f64>,
}

impl Field {
    /// About the most samples that one contour can pass through.
    pub const MAX_SAMPLES_ON_CONTOUR: usize = 3 * RASTER_WIDTH;

    /// Interpolates the values at a grid's nodes, which are given row by row from the bottom.
    pub(super) fn interpolate(x_nodes: &Nodes, y_nodes: &Nodes, values: &[f64]) -> Self {
        let columns = x_nodes.neighbours_of_samples(RASTER_WIDTH);
        let mut samples = Vec::with_capacity(RASTER_WIDTH * RASTER_HEIGHT);
        for ys in y_nodes.neighbours_of_samples(RASTER_HEIGHT) {
            samples.extend(columns.iter().map(|&xs| bilinear(values, x_nodes.count(), xs, ys)));
        }
        Self { samples }
    }

    /// Whether there is a value at this position, which may be outside the unit square.
    pub fn is_defined_at(&self, (x, y): Position) -> bool {
        match (nearest_sample(x, RASTER_WIDTH), nearest_sample(y, RASTER_HEIGHT)) {
            (Some(column), Some(row)) => !self.samples[row * RASTER_WIDTH + column].is_nan(),
            _ => false,
        }
    }

    /// The region where the field is at least `level`, by marching squares.
    pub fn at_least(&self, level: f64) -> Result<Region> {
        // This replaces NaN with a finite value that is below every level.
        let samples: Vec<f64> = self.samples.iter().map(|value| value.max(-4.0 * HUGE)).collect();
        let contours = ContourBuilder::new(RASTER_WIDTH, RASTER_HEIGHT, true)
            .contours(&samples, &[level])
            .map_err(|cause| Error::new(format!("cannot draw the map: {cause}")))?;
        let mut region = Region::new();
        for polygon in contours.iter().flat_map(|contour| contour.geometry()) {
            let rings = [polygon.exterior()].into_iter().chain(polygon.interiors());
            region.push(rings.map(|ring| ring.coords().map(to_unit_square).collect()).collect());
        }
        Ok(region)
    }

    /// The region where the field has a value.
    pub fn domain(&self) -> Result<Region> {
        let indicator = self.samples.iter().map(|value| f64::from(!value.is_nan())).collect();
        Self { samples: indicator }.at_least(0.5)
    }
}

/// Interpolates between four nodes. The result is NaN if the nearest of them has no value.
fn bilinear(
    values: &[f64],
    row_length: usize,
    xs: [WeightedNode; 2],
    ys: [WeightedNode; 2],
) -> f64 {
    let value_at = |x: WeightedNode, y: WeightedNode| values[y.index * row_length + x.index];
    if value_at(xs[0], ys[0]).is_nan() {
        return f64::NAN;
    }
    let mut sum = 0.0;
    let mut total_weight = 0.0;
    for y in ys {
        for x in xs {
            let value = value_at(x, y);
            if !value.is_nan() {
                let weight = y.weight * x.weight;
                sum += value * weight;
                total_weight += weight;
            }
        }
    }
    sum / total_weight
}

/// The fraction of its axis at which a sample lies. The index may be between those of two samples.
fn sample_position(index: f64, sample_count: usize) -> f64 {
    ((index - 1.0) / (sample_count - 3) as f64).clamp(0.0, 1.0)
}

/// The inverse of [`sample_position`], or `None` beyond the ends of the axis.
fn nearest_sample(position: f64, sample_count: usize) -> Option<usize> {
    let is_on_axis = (0.0..=1.0).contains(&position);
    is_on_axis.then(|| 1 + (position * (sample_count - 3) as f64).round() as usize)
}

/// Converts from the coordinates of the `contour` crate, in which sample `i` lies at `i + 0.5`.
fn to_unit_square(point: &contour::Pt) -> Position {
    (sample_position(point.x - 0.5, RASTER_WIDTH), sample_position(point.y - 0.5, RASTER_HEIGHT))
}

/// Removes the collinear vertices of a contour, which has a vertex in every cell that it crosses.
pub(crate) fn simplify(contour: &[Position]) -> Vec<Position> {
    remove_collinear_vertices(contour, COLLINEARITY_TOLERANCE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_contour_lies_where_the_value_is_its_level() {
        let nodes = || Nodes { positions: vec![0.0, 0.25, 1.0], is_categorical: false };
        let values = [0.0, 0.25, 1.0].map(|y| [0.0, 0.25, 1.0].map(|x| x + 2.0 * y));
        let region =
            Field::interpolate(&nodes(), &nodes(), values.as_flattened()).at_least(1.3).unwrap();
        let inner: Vec<&Position> =
            region[0][0].iter().filter(|(x, y)| x.min(*y) > 0.0 && x.max(*y) < 1.0).collect();
        assert!(inner.len() > 100 && inner.iter().all(|(x, y)| (x + 2.0 * y - 1.3).abs() < 1e-9));
        assert!(simplify(&region[0][0]).len() < 10);
    }
}
