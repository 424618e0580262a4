//! From results to the values of a map, on the grid of its two swept parameters.
//!
//! A *facet* is the map at one setting of the other swept parameters. Each is drawn as a panel.

use super::axis::{Axis, nothing_to_plot};
use super::chart::{no_method_gives, other_keys};
use super::field::{Field, Nodes};
use super::labels;
use super::scaled_axis::ScaledAxis;
use crate::error::{Error, Result, option};
use crate::input::names::{index_of, unique};
use crate::math::statistics::min_max;
use crate::spec::{Method, Name};
use crate::study::{PlotTable, Results, Row};

const MAX_FACETS: usize = 6;

/// An axis with fewer points than this, and room for more, is too coarse to trust between them.
const MIN_POINTS_PER_AXIS: usize = 7;

/// Refuses more maps than fit in a picture.
pub(crate) fn check_facet_count(count: usize) -> Result<()> {
    if count > MAX_FACETS {
        return Err(Error::too_large(format!(
            "the other swept parameters would make more than the limit of {MAX_FACETS} maps"
        ))
        .help(format!("pin one with {}", option("set"))));
    }
    Ok(())
}

pub(crate) struct Grid {
    pub x: GridAxis,
    pub y: GridAxis,
    pub facets: Vec<Facet>,
    /// The method that each plotted value is taken from.
    methods: Vec<Method>,
}

pub(crate) struct GridAxis {
    /// It ends at the first and the last node.
    pub scaled: ScaledAxis,
    nodes: Nodes,
    /// Whether it has too few nodes for interpolation to be trusted.
    is_coarse: bool,
}

pub(crate) struct Facet {
    pub subtitle: String,
    /// For each plotted value, its value or NaN at each node, row by row from the bottom.
    pub values: Vec<Vec<f64>>,
}

impl Grid {
    /// Arranges the results by `plot.x` and `y_key`.
    pub fn new(
        plot: &PlotTable,
        y_key: &Name,
        results: &Results,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let (x_axis, row_xs) = Axis::for_key(results, &plot.x)?;
        let (y_axis, row_ys) = Axis::for_key(results, y_key)?;
        let x =
            GridAxis::new(&x_axis.with_overrides(plot.x_title.as_deref(), plot.x_scale), &row_xs)?;
        let y =
            GridAxis::new(&y_axis.with_overrides(plot.y_title.as_deref(), plot.y_scale), &row_ys)?;
        let row_nodes: Vec<Option<usize>> = row_xs
            .into_iter()
            .zip(row_ys)
            .map(|(row_x, row_y)| Some(y.node_at(row_y)? * x.nodes.count() + x.node_at(row_x)?))
            .collect();
        if row_nodes.contains(&None) {
            warnings
                .push("the map leaves out the points that are not above 0 on a log axis".into());
        }
        let methods: Option<Vec<Method>> =
            plot.y.iter().map(|name| results.best_method(name)).collect();
        let methods = methods.ok_or_else(|| no_method_gives(plot))?;
        let mut grid = Self { x, y, facets: Vec::new(), methods };
        grid.collect_facets(plot, results, &row_nodes)?;
        Ok(grid)
    }

    /// Puts each row's values at its node in its facet. A row that is off the axes has no node.
    fn collect_facets(
        &mut self,
        plot: &PlotTable,
        results: &Results,
        row_nodes: &[Option<usize>],
    ) -> Result<()> {
        let other_keys = other_keys(plot, results);
        let node_count = self.x.nodes.count() * self.y.nodes.count();
        let mut subtitles = Vec::new();
        for (row, &node) in results.rows.iter().zip(row_nodes) {
            let Some(node) = node else { continue };
            let settings: Vec<String> =
                other_keys.iter().map(|key| labels::key_value(results, row, key)).collect();
            let index = index_of(&mut subtitles, settings.join(", "));
            check_facet_count(subtitles.len())?;
            if index == self.facets.len() {
                let values = vec![vec![f64::NAN; node_count]; plot.y.len()];
                self.facets.push(Facet { subtitle: settings.join(", "), values });
            }
            self.facets[index].record(row, node, &plot.y, &self.methods)?;
        }
        Ok(())
    }

    /// The field that interpolates these values at the nodes.
    pub fn field(&self, values: impl Iterator<Item = f64>) -> Field {
        Field::interpolate(&self.x.nodes, &self.y.nodes, &values.collect::<Vec<_>>())
    }

    fn all_values(&self) -> impl Iterator<Item = f64> {
        self.facets.iter().flat_map(|facet| facet.values.iter().flatten().copied())
    }

    /// The values of all the facets that are not NaN.
    pub fn known_values(&self) -> impl Iterator<Item = f64> {
        self.all_values().filter(|value| !value.is_nan())
    }

    pub fn has_missing_values(&self) -> bool {
        self.all_values().any(f64::is_nan)
    }

    pub fn is_simulated(&self) -> bool {
        self.methods.contains(&Method::Simulation)
    }

    /// A warning, if the nodes are too far apart for interpolation to be trusted.
    pub fn coarseness_warning(&self) -> Option<String> {
        (self.x.is_coarse || self.y.is_coarse).then(|| {
            format!(
                "with fewer than {MIN_POINTS_PER_AXIS} points along an axis, the map may be far off between them"
            )
        })
    }

    /// The caption's sentences that say where the values come from.
    pub fn provenance(&self) -> String {
        let methods = labels::join_with_and(unique(self.methods.iter().map(Method::to_string)));
        let noise = if self.is_simulated() { " Its noise moves the boundaries." } else { "" };
        format!(
            "By {methods} at {} × {} points, and interpolated between them.{noise}",
            self.x.nodes.count(),
            self.y.nodes.count()
        )
    }
}

impl GridAxis {
    /// Puts a node at each distinct coordinate that the axis can show.
    fn new(axis: &Axis, coordinates: &[f64]) -> Result<Self> {
        let shown: Vec<f64> =
            coordinates.iter().copied().filter(|&value| axis.can_show(value)).collect();
        if shown.is_empty() {
            return Err(nothing_to_plot());
        }
        let scaled = ScaledAxis::tight(axis, min_max(shown.iter().copied()));
        let positions =
            sorted_distinct(shown.iter().map(|&value| scaled.fraction(value)).collect());
        let nodes = Nodes { positions, is_categorical: axis.is_categorical };
        Ok(Self { scaled, nodes, is_coarse: is_coarse(axis, coordinates) })
    }

    fn node_at(&self, coordinate: f64) -> Option<usize> {
        self.nodes.index_at(self.scaled.fraction(coordinate))
    }
}

/// Whether an axis has few points, and could have more between them.
fn is_coarse(axis: &Axis, coordinates: &[f64]) -> bool {
    let points = sorted_distinct(coordinates.to_vec());
    let is_continuous = !(axis.is_integer || axis.is_categorical);
    points.len() < MIN_POINTS_PER_AXIS
        && points.windows(2).any(|pair| is_continuous || pair[1] - pair[0] > 1.0)
}

fn sorted_distinct(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

impl Facet {
    /// Stores at `node` each of the named values that `row` gives by that value's method.
    fn record(&mut self, row: &Row, node: usize, names: &[Name], methods: &[Method]) -> Result<()> {
        for ((name, &method), values) in names.iter().zip(methods).zip(&mut self.values) {
            if row.method != method || !row.answers(name) {
                continue;
            }
            let Some(estimate) = row.value_with_interval(name) else { continue };
            let previous = std::mem::replace(&mut values[node], estimate.value);
            if !previous.is_nan() && previous != estimate.value {
                return Err(Error::new(format!(
                    "`{name}` has several answers at one point, and a map can show one"
                ))
                .help(format!("narrow the range with {}", option("between"))));
            }
        }
        Ok(())
    }
}
