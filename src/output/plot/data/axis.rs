//! What an axis stands for: its title, its scale, and where each row lies along it.

use super::labels;
use crate::error::{Error, Result};
use crate::math::digits::{HUGE, ROUNDING, TINY};
use crate::output::pivot::{index_of, key_text};
use crate::output::plot::graphics::geometry::min_max;
use crate::spec::{Name, Parameter, Quantity, Scale};
use crate::study::{AxisScale, Results, Row, keys};

const MAX_WORDS: usize = 30;

/// Values that span more than this ratio get a log axis.
const WIDE: f64 = 1e3;

/// The hours in a day and in a week, and between the ticks of a day.
const DAY: u32 = 24;
const WEEK: u32 = 7 * DAY;
const TICK_HOURS: usize = 3;

#[derive(Clone)]
pub(crate) struct Axis {
    pub title: String,
    pub scale: AxisScale,
    pub is_whole: bool,
    /// Ticks that stand in for the usual ones: hours, or the words of a choice.
    pub labels: Vec<(f64, String)>,
    pub is_choice: bool,
    /// No tick lies above this.
    pub ceiling: f64,
    /// What to multiply values by for the unit in the title.
    pub factor: f64,
}

/// Refuses a key with more words than an axis has room for.
pub(crate) fn check_words(key: &str, count: usize) -> Result<()> {
    match count {
        ..=MAX_WORDS => Ok(()),
        _ => Err(Error::too_large(format!(
            "`{key}` has more than the limit of {MAX_WORDS} values for an axis"
        ))),
    }
}

fn log_if(is_log: bool) -> AxisScale {
    if is_log { AxisScale::Log } else { AxisScale::Linear }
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
            factor: 1.0,
        }
    }

    pub fn shows(&self, value: f64) -> bool {
        value.abs() < HUGE && (self.scale == AxisScale::Linear || value > TINY)
    }

    pub fn nothing_to_plot() -> Error {
        Error::new(
            "there is nothing to plot: no value is under 1e300, and above 0 where the axis is logarithmic",
        )
    }

    /// The same with the title and the scale that were asked for, if any.
    pub fn adjusted(self, title: &Option<String>, scale: Option<AxisScale>) -> Self {
        Self {
            title: title.clone().unwrap_or(self.title),
            scale: scale.filter(|_| self.labels.is_empty()).unwrap_or(self.scale),
            ..self
        }
    }

    /// The axis of a swept parameter or of the hours, and where each row lies along it.
    pub fn of_key(results: &Results, key: &Name) -> Result<(Self, Vec<f64>)> {
        let mut axis = if key == keys::HOUR {
            Self::of_hours(results)
        } else {
            Self::of_parameter(results, key)
        };
        let mut words = Vec::new();
        let place = |row: &Row| match row.parameter(key) {
            Some(hour) if key == keys::HOUR => Ok(hour + 0.5),
            Some(value) => Ok(value * axis.factor),
            None => {
                let index = index_of(&mut words, key_text(row, key));
                check_words(key, words.len()).map(|()| index as f64)
            }
        };
        let places = results.rows.iter().map(place).collect::<Result<_>>()?;
        if !words.is_empty() {
            (axis.labels, axis.is_choice) = ((0..).map(f64::from).zip(words).collect(), true);
        }
        Ok((Self { scale: log_if(results.log_keys.contains(key)), ..axis }, places))
    }

    /// The hours of a day, or of a longer period, with a tick for each day of a week.
    fn of_hours(results: &Results) -> Self {
        let last =
            results.rows.iter().filter_map(|row| row.parameter(keys::HOUR)).fold(0.0, f64::max)
                as u32;
        let labels: Vec<(u32, String)> = match last {
            0..DAY => {
                (0..=DAY).step_by(TICK_HOURS).map(|hour| (hour, format!("{hour:02}:00"))).collect()
            }
            _ if (2 * DAY..WEEK).contains(&last) => {
                (0..=last + 1).step_by(DAY as usize).map(|hour| (hour, hour.to_string())).collect()
            }
            _ => Vec::new(),
        };
        let title = if last < DAY { "time of day" } else { "hour of the period" };
        let labels = labels.into_iter().map(|(hour, label)| (f64::from(hour), label)).collect();
        Self { labels, ..Self::new(title.into(), AxisScale::Linear) }
    }

    fn of_parameter(results: &Results, name: &str) -> Self {
        let quantities = results.rows.iter().filter_map(|row| row.parameters.get(name)?.quantity());
        let least = quantities
            .filter(|quantity| quantity.value > 0.0)
            .min_by(|a, b| a.value.total_cmp(&b.value));
        let (unit, factor) = least.map_or((String::new(), 1.0), Quantity::unit);
        let is_whole = Parameter::find(&results.model.parameters, name)
            .is_ok_and(|(found, _)| found.is_whole());
        let title = with_unit(labels::axis_title(results, name), &unit.replace('/', "per "));
        Self { is_whole, factor, ..Self::new(title, AxisScale::Linear) }
    }

    /// The axis of some metrics or solved parameters. Its scale is log if they span many decades.
    pub fn of_values(results: &Results, names: &[Name]) -> Self {
        let scale_of = |name: &Name| results.model.metric(name).ok().map(|metric| metric.scale);
        let are = |scale: Scale| names.iter().all(|name| scale_of(name) == Some(scale));
        let is_per_second =
            are(Scale::PerTime) && results.rows.iter().all(|row| row.parameters.has_units());
        let title = match names {
            [name] => labels::axis_title(results, name),
            _ if are(Scale::Share) => "chance or share".into(),
            _ => labels::shared_title(results, names),
        };
        let axis = match names {
            [name] if results.model.metrics.iter().all(|metric| metric.name != *name) => {
                Self::of_parameter(results, name)
            }
            _ => Self::new(
                with_unit(title, if is_per_second { "per s" } else { "" }),
                AxisScale::Linear,
            ),
        };
        let values = results
            .rows
            .iter()
            .flat_map(|row| names.iter().filter_map(|name| Some(row.reading(name)?.value)));
        let (least, most) = min_max(values.filter(|value| value.is_finite()));
        let ceiling = if are(Scale::Share) { 1.0 + ROUNDING } else { f64::INFINITY };
        Self { scale: log_if(least > 0.0 && most > WIDE * least), ceiling, ..axis }
    }
}

fn with_unit(title: String, unit: &str) -> String {
    if unit.is_empty() { title } else { format!("{title} ({unit})") }
}
