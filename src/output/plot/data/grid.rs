//! From results to the fields of a map: one for each value, on each of its sheets.

use super::axis::Axis;
use super::chart::{no_method_gives, other_keys};
use super::field::{Field, Nodes};
use super::labels;
use super::scaled_axis::ScaledAxis;
use crate::error::{Error, Result, distinct, option};
use crate::output::pivot::index_of;
use crate::output::plot::graphics::geometry::min_max;
use crate::spec::{Method, Name};
use crate::study::{PlotTable, Results, Row};

const MAX_SHEETS: usize = 6;

/// An axis with fewer points than this, and room for more, is too coarse to trust between them.
const FEWEST_POINTS: usize = 7;

/// Refuses more maps than fit in a picture.
pub(crate) fn check_sheets(count: usize) -> Result<()> {
    match count {
        ..=MAX_SHEETS => Ok(()),
        _ => Err(Error::too_large(format!(
            "the other swept parameters would make more than the limit of {MAX_SHEETS} maps"
        ))
        .help(format!("pin one with {}", option("set")))),
    }
}

pub(crate) struct Survey {
    pub x: ScaledAxis,
    pub y: ScaledAxis,
    across: Nodes,
    up: Nodes,
    pub sheets: Vec<Sheet>,
    methods: Vec<Method>,
    is_coarse: bool,
}

/// The map at one value of the other swept parameters.
pub(crate) struct Sheet {
    pub subtitle: String,
    /// For each of the plot's values, what it is at each node, or NaN.
    pub values: Vec<Vec<f64>>,
}

/// An axis that ends at its data, its nodes, and the node of each row that it can show.
fn side(axis: &Axis, places: &[f64]) -> Result<(ScaledAxis, Nodes, Vec<Option<usize>>)> {
    let shown = || places.iter().copied().filter(|&place| axis.can_show(place));
    shown().next().ok_or_else(crate::output::plot::data::axis::nothing_to_plot)?;
    let ruler = ScaledAxis::tight(axis, min_max(shown()));
    let mut nodes = Nodes {
        places: shown().map(|place| ruler.fraction(place)).collect(),
        are_apart: axis.is_categorical,
    };
    nodes.places.sort_by(f64::total_cmp);
    nodes.places.dedup();
    let indices = places.iter().map(|&place| nodes.index(ruler.fraction(place))).collect();
    Ok((ruler, nodes, indices))
}

fn is_sparse(axis: &Axis, places: &[f64]) -> bool {
    let mut places = places.to_vec();
    places.sort_by(f64::total_cmp);
    places.dedup();
    let has_room =
        |step: &[f64]| !(axis.is_integer || axis.is_categorical) || step[1] - step[0] > 1.0;
    places.len() < FEWEST_POINTS && places.windows(2).any(has_room)
}

impl Survey {
    pub fn of(
        plot: &PlotTable,
        up: &Name,
        results: &Results,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let ((x, across), (y, upward)) =
            (Axis::for_key(results, &plot.x)?, Axis::for_key(results, up)?);
        let is_coarse = is_sparse(&x, &across) || is_sparse(&y, &upward);
        let (x, across, columns) =
            side(&x.with_overrides(plot.x_title.as_deref(), plot.x_scale), &across)?;
        let (y, up, lines) =
            side(&y.with_overrides(plot.y_title.as_deref(), plot.y_scale), &upward)?;
        if columns.iter().chain(&lines).any(Option::is_none) {
            warnings
                .push("the map leaves out the points that are not above 0 on a log axis".into());
        }
        let methods: Option<Vec<Method>> =
            plot.y.iter().map(|name| results.best_method(name)).collect();
        let methods = methods.ok_or_else(|| no_method_gives(plot))?;
        let (others, mut subtitles, mut sheets) =
            (other_keys(plot, results), Vec::new(), Vec::new());
        let blank = vec![vec![f64::NAN; across.places.len() * up.places.len()]; plot.y.len()];
        let subtitle = |row: &Row| {
            others
                .iter()
                .map(|key| labels::key_value(results, row, key))
                .collect::<Vec<_>>()
                .join(", ")
        };
        for (row, place) in results.rows.iter().zip(columns.into_iter().zip(lines)) {
            let (Some(column), Some(line)) = place else { continue };
            let sheet = index_of(&mut subtitles, subtitle(row));
            check_sheets(subtitles.len())?;
            sheets.resize_with(subtitles.len(), || Sheet {
                subtitle: subtitle(row),
                values: blank.clone(),
            });
            for ((name, method), values) in
                plot.y.iter().zip(&methods).zip(&mut sheets[sheet].values)
            {
                let Some(found) =
                    row.reading(name).filter(|_| row.method == *method && row.answers(name))
                else {
                    continue;
                };
                let before = std::mem::replace(
                    &mut values[line * across.places.len() + column],
                    found.value,
                );
                if !before.is_nan() && before != found.value {
                    return Err(Error::new(format!(
                        "`{name}` has several answers at one point, and a map can show one"
                    ))
                    .help(format!("narrow the range with {}", option("between"))));
                }
            }
        }
        Ok(Self { x, y, across, up, sheets, methods, is_coarse })
    }

    pub fn field(&self, values: impl Iterator<Item = f64>) -> Field {
        Field::between(&self.across, &self.up, &values.collect::<Vec<_>>())
    }

    pub fn all_values(&self) -> impl Iterator<Item = f64> {
        self.sheets.iter().flat_map(|sheet| sheet.values.iter().flatten().copied())
    }

    pub fn is_simulated(&self) -> bool {
        self.methods.contains(&Method::Simulation)
    }

    /// Says so, if there is much between the points to guess at.
    pub fn coarseness(&self) -> Option<String> {
        self.is_coarse.then(|| format!("with fewer than {FEWEST_POINTS} points along an axis, the map may be far off between them"))
    }

    /// Says where the values come from.
    pub fn provenance(&self) -> String {
        let methods = labels::in_words(distinct(self.methods.iter().map(Method::to_string)));
        let noise = if self.is_simulated() { " Its noise moves the boundaries." } else { "" };
        format!(
            "By {methods} at {} × {} points, and interpolated between them.{noise}",
            self.across.places.len(),
            self.up.places.len()
        )
    }
}
