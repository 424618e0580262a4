//! From results to the series of a line chart.
//!
//! A *group* is one plotted value at one setting of the other swept parameters. It has a colour and
//! an entry in the legend. A *series* is the points of one group by one method.

use super::axis::Axis;
use super::labels;
use crate::error::{Error, Result, option};
use crate::input::names;
use crate::input::names::index_of;
use crate::output::cells::key_text;
use crate::spec::{Method, Name, Scale};
use crate::study::{AxisScale, PlotTable, Results, Row, keys};

const MAX_GROUPS: usize = 40;

pub(crate) struct Chart {
    pub subtitle: String,
    pub x: Axis,
    pub y: Axis,
    /// The label of each group. A chart's only group may have an empty one.
    pub groups: Vec<String>,
    pub series: Vec<Series>,
    /// The y of a horizontal reference line.
    pub reference: Option<f64>,
}

pub(crate) struct Series {
    /// An index into [`Chart::groups`].
    pub group: usize,
    /// `None` for values that were given or measured.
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

/// A data point, with the confidence interval of its y from `low` to `high`.
#[derive(Clone, Copy)]
pub(crate) struct Point {
    pub x: f64,
    pub y: f64,
    pub low: f64,
    pub high: f64,
}

impl Point {
    /// A point with no confidence interval.
    pub fn at(x: f64, y: f64) -> Self {
        Self { x, y, low: y, high: y }
    }

    pub fn is_gap(&self) -> bool {
        self.y.is_nan()
    }
}

/// Refuses more groups than a reader could tell apart.
pub(crate) fn check_group_count(count: usize) -> Result<()> {
    if count > MAX_GROUPS {
        return Err(Error::too_large(format!(
            "the plot would have more than the limit of {MAX_GROUPS} lines for each method"
        ))
        .help(format!("pin a swept parameter with {}", option("set"))));
    }
    Ok(())
}

/// The keys that vary between rows and are not on the plot's axes.
pub(super) fn other_keys<'a>(plot: &PlotTable, results: &'a Results) -> Vec<&'a str> {
    let rows = &results.rows;
    let is_other = |key: &&str| {
        plot.keys().iter().all(|on_axis| on_axis != key)
            && (*key != keys::QUESTION || plot.solved != Some(true))
            && rows.iter().any(|row| key_text(row, key) != key_text(&rows[0], key))
    };
    results.swept().map(AsRef::as_ref).chain([keys::QUESTION]).filter(is_other).collect()
}

/// The error for a plot of values that none of the study's methods computes.
pub(super) fn no_method_gives(plot: &PlotTable) -> Error {
    Error::new(format!("there is nothing to plot: no method used gives {}", names::listed(&plot.y)))
        .help(format!("{} simulation may", option("method")))
}

/// What each panel of a plot shows. There is one panel, unless the plot has both a parameter and
/// shares by hour. Then the shares get a second panel, under that of the other values.
pub(crate) fn split_into_panels(plot: &PlotTable, results: &Results) -> Vec<PlotTable> {
    let metric_scale = |name: &Name| results.model.metric(name).ok().map(|metric| metric.scale);
    let (shares, others): (Vec<Name>, Vec<Name>) =
        plot.y.iter().cloned().partition(|name| metric_scale(name) == Some(Scale::Share));
    let has_parameter = others.iter().any(|name| metric_scale(name).is_none());
    if shares.is_empty() || plot.x != keys::HOUR || !has_parameter {
        return vec![plot.clone()];
    }
    let linear = Some(AxisScale::Linear);
    let upper = PlotTable { y: others, y_scale: linear, reference: Some(0.0), ..plot.clone() };
    let lower =
        PlotTable { y: shares, y_scale: plot.y_scale.or(linear), y_title: None, ..plot.clone() };
    vec![upper, lower]
}

impl Chart {
    /// A chart for each of the panels from [`split_into_panels`].
    pub fn for_panels(panels: &[PlotTable], results: &Results) -> Result<Vec<Self>> {
        panels.iter().map(|panel| Self::new(panel, results)).collect()
    }

    fn new(plot: &PlotTable, results: &Results) -> Result<Self> {
        let (x_axis, row_xs) = Axis::for_key(results, &plot.x)?;
        let y_axis = Axis::for_values(results, &plot.y);
        let mut chart = Self {
            subtitle: String::new(),
            x: x_axis.with_overrides(plot.x_title.as_deref(), plot.x_scale),
            y: y_axis.with_overrides(plot.y_title.as_deref(), plot.y_scale),
            groups: Vec::new(),
            series: Vec::new(),
            reference: plot.reference,
        };
        chart.collect_series(plot, results, &row_xs)?;
        if chart.series.is_empty() {
            return Err(no_method_gives(plot));
        }
        for series in &mut chart.series {
            series.sort_points();
            if chart.x.is_categorical || series.is_simulated() || !series.is_single_valued() {
                series.mark = Mark::Dots;
            }
            series.add_gaps(&results.rows, &row_xs);
        }
        // The best method is painted first, so that the dashes of another lie over its line.
        chart.series.sort_by_key(|series| (rank(series.method), series.group));
        Ok(chart)
    }

    /// Puts each row's point for each plotted value into the series of its group and method.
    fn collect_series(
        &mut self,
        plot: &PlotTable,
        results: &Results,
        row_xs: &[f64],
    ) -> Result<()> {
        let other_keys = other_keys(plot, results);
        let labels_name_values = plot.y.len() > 1 || plot.solved == Some(true);
        let factor = self.y.unit_factor;
        let mut group_keys: Vec<(&Name, String)> = Vec::new();
        let mut series_keys: Vec<(usize, Option<Method>)> = Vec::new();
        for name in &plot.y {
            let value_label = labels_name_values.then(|| labels::legend_entry(plot, results, name));
            for (row, &x) in results.rows.iter().zip(row_xs) {
                if row.question.is_some() && !row.answers(name) {
                    continue;
                }
                // A given parameter is the same by every method, so only the first method's is used.
                let is_given = row.question.is_none() && row.parameter(name).is_some();
                if is_given && row.method != results.rows[0].method {
                    continue;
                }
                let Some(estimate) = row.value_with_interval(name) else { continue };

                let settings = other_keys.iter().map(|key| labels::key_value(results, row, key));
                let label_parts: Vec<String> =
                    value_label.iter().cloned().chain(settings).collect();
                let group = index_of(&mut group_keys, (name, label_parts.join(", ")));
                check_group_count(group_keys.len())?;

                let method = (!is_given).then_some(row.method);
                let index = index_of(&mut series_keys, (group, method));
                if index == self.series.len() {
                    self.series.push(Series { method, ..Series::line(group, Vec::new()) });
                }
                self.series[index].points.push(Point {
                    x,
                    y: estimate.value * factor,
                    low: estimate.low * factor,
                    high: estimate.high * factor,
                });
            }
        }
        self.groups = group_keys.into_iter().map(|(_, label)| label).collect();
        Ok(())
    }
}

/// A method's place in the order from the best to the worst. Given values come last.
fn rank(method: Option<Method>) -> usize {
    Method::BEST_FIRST.iter().position(|&other| Some(other) == method).unwrap_or(Method::ALL.len())
}

impl Series {
    /// A line through values that were given or measured.
    pub fn line(group: usize, points: Vec<Point>) -> Self {
        Self { group, method: None, mark: Mark::Line, points }
    }

    pub fn is_simulated(&self) -> bool {
        self.method == Some(Method::Simulation)
    }

    fn sort_points(&mut self) {
        self.points.sort_by(|a, b| a.x.total_cmp(&b.x));
    }

    /// Whether the sorted points have one y for each x. Several answers at one x make no curve.
    fn is_single_valued(&self) -> bool {
        self.points.windows(2).all(|pair| pair[0].x < pair[1].x || pair[0].y == pair[1].y)
    }

    /// Adds to the sorted points a gap at each row's x that has none, so that no line bridges it.
    fn add_gaps(&mut self, rows: &[Row], row_xs: &[f64]) {
        // A simulation may have been run at only some of the x that the analytic methods have.
        let is_comparable = |row: &Row| {
            self.method.is_none() || (row.method == Method::Simulation) == self.is_simulated()
        };
        let comparable = rows.iter().zip(row_xs).filter(|(row, _)| is_comparable(row));
        let mut missing: Vec<f64> = comparable.map(|(_, &x)| x).collect();
        missing.sort_by(f64::total_cmp);
        missing.dedup();
        missing.retain(|x| self.points.binary_search_by(|point| point.x.total_cmp(x)).is_err());
        self.points.extend(missing.into_iter().map(|x| Point::at(x, f64::NAN)));
        self.sort_points();
    }
}
