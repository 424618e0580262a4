//! From results to series of points.

use super::axis::Axis;
use super::labels;
use crate::error::{Error, Result, option};
use crate::input::names;
use crate::output::pivot::{index_of, key_text};
use crate::spec::{Method, Name, Scale};
use crate::study::{AxisScale, PlotTable, Results, Row, keys};

const MAX_GROUPS: usize = 40;

pub(crate) struct Chart {
    pub subtitle: String,
    pub x: Axis,
    pub y: Axis,
    /// What each colour stands for. A lone one may need no words.
    pub groups: Vec<String>,
    pub series: Vec<Series>,
    pub reference: Option<f64>,
}

/// One group by one method.
pub(crate) struct Series {
    pub group: usize,
    /// What was given or measured has none.
    pub method: Option<Method>,
    pub mark: Mark,
    /// A point whose y is not finite is a gap.
    pub points: Vec<Point>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mark {
    Line,
    Dots,
}

#[derive(Clone, Copy)]
pub(crate) struct Point {
    pub x: f64,
    pub y: f64,
    pub low: f64,
    pub high: f64,
}

impl Point {
    pub fn at(x: f64, y: f64) -> Self {
        Self { x, y, low: y, high: y }
    }
}

/// Refuses more groups than a reader could tell apart.
pub(crate) fn check_groups(count: usize) -> Result<()> {
    match count {
        ..=MAX_GROUPS => Ok(()),
        _ => Err(Error::too_large(format!(
            "the plot would have more than the limit of {MAX_GROUPS} lines for each method"
        ))
        .help(format!("pin a swept parameter with {}", option("set")))),
    }
}

/// The keys besides the plot's own that tell rows apart.
pub(crate) fn other_keys<'a>(plot: &PlotTable, results: &'a Results) -> Vec<&'a str> {
    let rows = &results.rows;
    let is_other = |key: &&str| {
        plot.keys().iter().all(|own| own != key)
            && (*key != keys::QUESTION || plot.solved != Some(true))
            && rows.iter().any(|row| key_text(row, key) != key_text(&rows[0], key))
    };
    results.swept().map(AsRef::as_ref).chain([keys::QUESTION]).filter(is_other).collect()
}

pub(crate) fn no_method_gives(plot: &PlotTable) -> Error {
    Error::new(format!("there is nothing to plot: no method used gives {}", names::listed(&plot.y)))
        .help(format!("{} simulation may", option("method")))
}

impl Chart {
    /// One chart; or for a parameter beside shares, one for the sizes over one for the shares.
    pub fn all_of(plot: &PlotTable, results: &Results) -> Result<Vec<Self>> {
        Self::panels(plot, results).iter().map(|panel| Self::of(panel, results)).collect()
    }

    /// What each of those charts shows.
    pub fn panels(plot: &PlotTable, results: &Results) -> Vec<PlotTable> {
        let scale = |name: &Name| results.model.metric(name).ok().map(|metric| metric.scale);
        let (shares, sizes): (Vec<Name>, Vec<Name>) =
            plot.y.iter().cloned().partition(|name| scale(name) == Some(Scale::Share));
        if shares.is_empty()
            || plot.x != keys::HOUR
            || sizes.iter().all(|name| scale(name).is_some())
        {
            return vec![plot.clone()];
        }
        let linear = Some(AxisScale::Linear);
        let upper = PlotTable { y: sizes, y_scale: linear, reference: Some(0.0), ..plot.clone() };
        let lower = PlotTable {
            y: shares,
            y_scale: plot.y_scale.or(linear),
            y_title: None,
            ..plot.clone()
        };
        vec![upper, lower]
    }

    /// A group for each y and each value of the other swept parameters, with a series for each method.
    fn of(plot: &PlotTable, results: &Results) -> Result<Self> {
        let (x, places) = Axis::for_key(results, &plot.x)?;
        let mut chart = Self {
            subtitle: String::new(),
            x: x.with_overrides(plot.x_title.as_deref(), plot.x_scale),
            y: Axis::for_values(results, &plot.y)
                .with_overrides(plot.y_title.as_deref(), plot.y_scale),
            groups: Vec::new(),
            series: Vec::new(),
            reference: plot.reference,
        };
        chart.collect(plot, results, &places)?;
        if chart.series.is_empty() {
            return Err(no_method_gives(plot));
        }
        let is_simulated = |method: Option<Method>| method == Some(Method::Simulation);
        for series in &mut chart.series {
            // A simulation may have been run at only some of the places.
            let alike = |(row, _): &(&Row, &f64)| {
                is_simulated(Some(row.method)) == is_simulated(series.method)
                    || series.method.is_none()
            };
            let own: Vec<f64> =
                results.rows.iter().zip(&places).filter(alike).map(|(_, &x)| x).collect();
            series.finish(own, chart.x.is_categorical);
        }
        // The best method goes first, so that the dashes of another lie over its line.
        let rank = |method: Option<Method>| {
            Method::BEST_FIRST
                .iter()
                .position(|&other| Some(other) == method)
                .unwrap_or(Method::ALL.len())
        };
        chart.series.sort_by_key(|series| (rank(series.method), series.group));
        Ok(chart)
    }

    fn collect(&mut self, plot: &PlotTable, results: &Results, places: &[f64]) -> Result<()> {
        let (others, factor) = (other_keys(plot, results), self.y.unit_factor);
        let (mut groups, mut keys) = (Vec::new(), Vec::new());
        for name in &plot.y {
            let subject = (plot.y.len() > 1 || plot.solved == Some(true))
                .then(|| labels::drawn(plot, results, name));
            for (row, &x) in results
                .rows
                .iter()
                .zip(places)
                .filter(|(row, _)| row.question.is_none() || row.answers(name))
            {
                // A given parameter is the same by every method.
                let is_given = row.question.is_none() && row.parameter(name).is_some();
                let Some(found) =
                    row.reading(name).filter(|_| !is_given || row.method == results.rows[0].method)
                else {
                    continue;
                };
                let parts = subject
                    .iter()
                    .cloned()
                    .chain(others.iter().map(|key| labels::key(results, row, key)));
                let group = index_of(&mut groups, (name, parts.collect::<Vec<_>>().join(", ")));
                check_groups(groups.len())?;
                let method = (!is_given).then_some(row.method);
                let index = index_of(&mut keys, (group, method));
                self.series.resize_with(keys.len(), || Series {
                    group,
                    method,
                    mark: Mark::Line,
                    points: Vec::new(),
                });
                self.series[index].points.push(Point {
                    x,
                    y: found.value * factor,
                    low: found.low * factor,
                    high: found.high * factor,
                });
            }
        }
        self.groups = groups.into_iter().map(|(_, label)| label).collect();
        Ok(())
    }
}

impl Series {
    /// Orders the points, and adds a gap at each place that has none, so that no line bridges it.
    fn finish(&mut self, mut places: Vec<f64>, is_over_words: bool) {
        self.points.sort_by(|a, b| a.x.total_cmp(&b.x));
        // Several answers at one x are no curve.
        let is_curve =
            self.points.windows(2).all(|pair| pair[0].x < pair[1].x || pair[0].y == pair[1].y);
        if is_over_words || !is_curve || self.method == Some(Method::Simulation) {
            self.mark = Mark::Dots;
        }
        places.sort_by(f64::total_cmp);
        places.dedup();
        places.retain(|x| self.points.binary_search_by(|point| point.x.total_cmp(x)).is_err());
        self.points.extend(places.into_iter().map(|x| Point::at(x, f64::NAN)));
        self.points.sort_by(|a, b| a.x.total_cmp(&b.x));
    }
}
