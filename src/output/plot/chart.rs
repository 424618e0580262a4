//! From results to series of points, with titled axes.

use crate::error::{Error, Result, option};
use crate::input::names;
use crate::output::pivot::{index_of, key_text};
use crate::spec::{self, Method, Name, Parameter};
use crate::study::keys;
use crate::study::{AxisScale, PlotTable, Results, Row};

const MAX_SERIES: usize = 40;
const MAX_CATEGORIES: usize = 30;

pub(crate) struct Chart {
    pub title: String,
    pub caption: Option<String>,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    pub reference: Option<f64>,
}

pub(crate) struct Axis {
    pub title: String,
    pub scale: AxisScale,
    pub is_whole: bool,
    /// Ticks that stand in for the usual ones: hours, or the words of a choice.
    pub labels: Vec<(f64, String)>,
    pub is_choice: bool,
    /// No tick lies above this.
    pub ceiling: f64,
}

pub(crate) struct Series {
    pub label: String,
    /// Series of one group show the same thing by different methods; variant 0 is the best method.
    pub group: usize,
    pub variant: usize,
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

impl Axis {
    pub fn new(title: String, scale: AxisScale) -> Self {
        Self {
            title,
            scale,
            is_whole: false,
            labels: Vec::new(),
            is_choice: false,
            ceiling: f64::INFINITY,
        }
    }

    /// The hours of a day, or of a longer period, with a tick for each day of a week.
    fn of_hours(results: &Results) -> Self {
        let last =
            results.rows.iter().filter_map(|row| row.parameter(keys::HOUR)).fold(0.0, f64::max);
        let (title, labels) = match last as u32 {
            0..24 => (
                "time of day",
                (0..=24).step_by(3).map(|hour| (hour, format!("{hour:02}:00"))).collect(),
            ),
            last @ 48..168 => (
                "hour of the period",
                (0..=last + 1).step_by(24).map(|hour| (hour, hour.to_string())).collect(),
            ),
            _ => ("hour of the period", Vec::new()),
        };
        let labels = labels.into_iter().map(|(hour, label)| (f64::from(hour), label)).collect();
        Self { labels, ..Self::new(title.into(), AxisScale::Linear) }
    }

    /// The axis of a parameter, and what to multiply its values by for the unit in the title.
    fn of_parameter(results: &Results, name: &str) -> (Self, f64) {
        let Ok((parameter, _)) = Parameter::find(&results.model.parameters, name) else {
            let axis = if name == keys::HOUR {
                Self::of_hours(results)
            } else {
                Self::new(name.into(), AxisScale::Linear)
            };
            return (axis, 1.0);
        };
        let quantities = results.rows.iter().filter_map(|row| row.parameters.get(name)?.quantity());
        let (unit, factor) = quantities
            .filter(|quantity| quantity.value > 0.0)
            .min_by(|a, b| a.value.total_cmp(&b.value))
            .map_or((String::new(), 1.0), spec::Quantity::unit);
        let title = title(
            parameter.help,
            if parameter.symbol.is_empty() { name } else { parameter.symbol },
            &unit.replace('/', "per "),
        );
        (
            Self {
                is_whole: parameter.range().is_some_and(|range| range.is_whole),
                ..Self::new(title, AxisScale::Linear)
            },
            factor,
        )
    }

    fn of_values(results: &Results, names: &[Name]) -> (Self, f64) {
        let metrics: Vec<_> = results
            .metrics
            .iter()
            .filter(|metric| names.iter().any(|name| name == metric.name))
            .collect();
        let is_per_second = metrics.iter().all(|metric| metric.scale == spec::Scale::PerTime)
            && results.rows.iter().all(|row| row.parameters.has_units());
        let unit = if is_per_second { "per s" } else { "" };
        match (names, metrics.as_slice()) {
            ([name], []) => Self::of_parameter(results, name),
            (_, [metric]) if names.len() == 1 => {
                (Self::new(title(metric.help, metric.symbol, unit), AxisScale::Linear), 1.0)
            }
            _ => (Self::new(title(&names.join(", "), "", unit), AxisScale::Linear), 1.0),
        }
    }
}

/// "calls per move, p (per h)".
fn title(help: &str, symbol: &str, unit: &str) -> String {
    let symbol =
        if symbol.is_empty() || help.is_empty() { symbol.into() } else { format!(", {symbol}") };
    format!("{help}{symbol}{}", if unit.is_empty() { String::new() } else { format!(" ({unit})") })
}

impl Chart {
    /// One chart; or for a parameter beside shares, one for the sizes over one for the shares.
    pub fn all_of(plot: &PlotTable, results: &Results) -> Result<Vec<Self>> {
        let scale = |name: &Name| results.model.metric(name).ok().map(|metric| metric.scale);
        let (shares, sizes): (Vec<Name>, Vec<Name>) =
            plot.y.iter().cloned().partition(|name| scale(name) == Some(spec::Scale::Share));
        if shares.is_empty()
            || plot.x != keys::HOUR
            || sizes.iter().all(|name| scale(name).is_some())
        {
            return Ok(vec![Self::of(plot, results)?]);
        }
        let linear = Some(AxisScale::Linear);
        let upper = PlotTable {
            y: sizes,
            y_scale: linear,
            caption: None,
            reference: Some(0.0),
            ..plot.clone()
        };
        let lower = PlotTable {
            y: shares,
            y_scale: plot.y_scale.or(linear),
            title: Some(String::new()),
            y_title: None,
            ..plot.clone()
        };
        [upper, lower].iter().map(|plot| Self::of(plot, results)).collect()
    }

    /// A series for each y, each method, and each value of the other swept parameters.
    fn of(plot: &PlotTable, results: &Results) -> Result<Self> {
        let (mut x, x_factor) = Axis::of_parameter(results, &plot.x);
        let (mut y, y_factor) = Axis::of_values(results, &plot.y);
        let is_share = |name: &Name| {
            results.model.metric(name).is_ok_and(|metric| metric.scale == spec::Scale::Share)
        };
        if plot.y.iter().all(is_share) {
            y.ceiling = 1.0 + 1e-12;
        }
        let mut words = Vec::new();
        let mut place = |row: &Row| match row.parameter(&plot.x) {
            Some(hour) if plot.x == keys::HOUR => hour + 0.5,
            Some(value) => value * x_factor,
            None => index_of(&mut words, key_text(row, &plot.x)) as f64,
        };
        let places: Vec<f64> = results.rows.iter().map(&mut place).collect();
        if words.len() > MAX_CATEGORIES {
            return Err(Error::too_large(format!(
                "`{}` has more than the limit of {MAX_CATEGORIES} values for an axis",
                plot.x
            )));
        }
        if !words.is_empty() {
            (x.labels, x.is_choice) = ((0..).map(f64::from).zip(words).collect(), true);
        }
        let mut series = collect_series(plot, results, &places, y_factor)?;
        series.iter_mut().filter(|_| x.is_choice).for_each(|series| series.mark = Mark::Dots);

        let heights = series
            .iter()
            .flat_map(|series| &series.points)
            .map(|point| point.y)
            .filter(|y| y.is_finite());
        let (least, most) =
            heights.fold((f64::INFINITY, 0.0), |(least, most), y| (y.min(least), y.max(most)));
        let scale = |is_log: bool| if is_log { AxisScale::Log } else { AxisScale::Linear };
        x.scale = plot
            .x_scale
            .filter(|_| x.labels.is_empty())
            .unwrap_or(scale(results.log_keys.contains(&plot.x)));
        y.scale = plot.y_scale.unwrap_or(scale(least > 0.0 && most > 1e3 * least));
        (x.title, y.title) =
            (plot.x_title.clone().unwrap_or(x.title), plot.y_title.clone().unwrap_or(y.title));
        let title = plot
            .title
            .as_deref()
            .or(results.title.as_deref())
            .unwrap_or(results.model.title)
            .into();
        Ok(Self { title, caption: plot.caption.clone(), x, y, series, reference: plot.reference })
    }
}

fn collect_series(
    plot: &PlotTable,
    results: &Results,
    places: &[f64],
    factor: f64,
) -> Result<Vec<Series>> {
    let rows = &results.rows;
    let is_solved = |key: &str| results.solved.iter().any(|name| name == key);
    let varies = |key: &&str| {
        *key != plot.x
            && !is_solved(key)
            && rows.iter().any(|row| key_text(row, key) != key_text(&rows[0], key))
    };
    let others: Vec<&str> =
        results.keys.iter().map(AsRef::as_ref).chain([keys::QUESTION]).filter(varies).collect();
    let describe = |row: &Row, key: &str| {
        let symbol = Parameter::find(&results.model.parameters, key)
            .map(|(found, _)| found.symbol)
            .ok()
            .filter(|symbol| !symbol.is_empty());
        if row.parameter(key).is_some() {
            format!("{} = {}", symbol.unwrap_or(key), key_text(row, key))
        } else {
            key_text(row, key)
        }
    };
    let (mut groups, mut keys, mut points) = (Vec::new(), Vec::new(), Vec::<Vec<Point>>::new());
    for name in &plot.y {
        for (row, &x) in
            rows.iter().zip(places).filter(|(row, _)| row.question.is_none() || row.answers(name))
        {
            // A given parameter is the same by every method.
            let is_repeat = row.question.is_none()
                && row.parameter(name).is_some()
                && row.method != rows[0].method;
            let Some(found) = row.reading(name).filter(|_| !is_repeat) else { continue };
            let parts = (plot.y.len() > 1)
                .then(|| name.to_string())
                .into_iter()
                .chain(others.iter().map(|key| describe(row, key)));
            let index =
                index_of(&mut keys, (index_of(&mut groups, parts.collect::<Vec<_>>()), row.method));
            if index >= MAX_SERIES {
                return Err(Error::too_large(format!(
                    "the plot would have more than the limit of {MAX_SERIES} lines"
                ))
                .help(format!("pin a swept parameter with {option}", option = option("set"))));
            }
            points.resize_with(keys.len(), Vec::new);
            points[index].push(Point {
                x,
                y: found.value * factor,
                low: found.low * factor,
                high: found.high * factor,
            });
        }
    }
    if keys.is_empty() {
        return Err(Error::new(format!(
            "there is nothing to plot: no method used gives {}",
            names::listed(&plot.y)
        ))
        .help(format!("{option} simulation may", option = option("method"))));
    }
    let mut all_places = places.to_vec();
    all_places.sort_by(f64::total_cmp);
    all_places.dedup();
    let one_method = keys.iter().all(|(_, method)| *method == keys[0].1);
    let series = |(&(group, method), mut points): (&(usize, Method), Vec<Point>)| {
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        // Several answers at one x are no curve, and a line must not bridge a place that has none.
        let is_curve = method != Method::Simulation
            && points.windows(2).all(|pair| pair[0].x < pair[1].x || pair[0].y == pair[1].y);
        let gaps: Vec<Point> = all_places
            .iter()
            .filter(|x| points.binary_search_by(|point| point.x.total_cmp(x)).is_err())
            .map(|&x| Point::at(x, f64::NAN))
            .collect();
        points.extend(gaps);
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        let is_given = results.solved.is_empty()
            && groups[group]
                .first()
                .is_some_and(|name| plot.y.len() > 1 && rows[0].parameter(name).is_some());
        let parts = groups[group].iter().cloned().chain(
            (!is_given && (!one_method || groups[group].is_empty())).then(|| method.to_string()),
        );
        let variant = Method::BEST_FIRST
            .iter()
            .position(|&other| other == method)
            .unwrap_or(Method::BEST_FIRST.len());
        Series {
            label: parts.collect::<Vec<_>>().join(", "),
            group,
            variant,
            mark: if is_curve { Mark::Line } else { Mark::Dots },
            points,
        }
    };
    let mut series: Vec<Series> = keys.iter().zip(points).map(series).collect();
    series.sort_by_key(|series| (series.group, series.variant));
    Ok(series)
}
