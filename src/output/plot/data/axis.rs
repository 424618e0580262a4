//! What an axis stands for: its title, its scale, and where each row lies along it.

use super::labels;
use super::ticks::{self, Tick};
use crate::error::{Error, Result};
use crate::input::names::index_of;
use crate::math::digits::{HUGE, RELATIVE_ROUNDING_ERROR, TINY};
use crate::math::statistics::min_max;
use crate::output::cells::key_text;
use crate::spec::{Name, Parameter, Quantity, Scale};
use crate::study::{AxisScale, Results, keys};

const MAX_CATEGORIES: usize = 30;

/// Values get a log axis if the greatest is more than this many times the least.
const MAX_LINEAR_RATIO: f64 = 1e3;

const HOURS_IN_DAY: u32 = 24;
const HOURS_IN_WEEK: u32 = 7 * HOURS_IN_DAY;

/// The hours between ticks on the axis of one day.
const HOURS_PER_TICK: usize = 3;

#[derive(Clone)]
pub(crate) struct Axis {
    pub title: String,
    pub scale: AxisScale,
    /// Whether its values are integers, so that its ticks must be too.
    pub is_integer: bool,
    /// Ticks that replace the computed ones: hours, dates, or the names of categories.
    pub fixed_ticks: Vec<Tick>,
    /// Whether it shows categories, such as the values of a choice, at 0, 1, 2, ….
    pub is_categorical: bool,
    /// No tick lies above this value. It is finite only on an axis of probabilities or shares.
    pub max_tick: f64,
    /// The factor that converts values to the unit in the title.
    pub unit_factor: f64,
}

/// Refuses a key that has more categories than an axis has room for.
pub(crate) fn check_category_count(key: &str, count: usize) -> Result<()> {
    if count > MAX_CATEGORIES {
        return Err(Error::too_large(format!(
            "`{key}` has more than the limit of {MAX_CATEGORIES} values for an axis"
        )));
    }
    Ok(())
}

/// The error for data of which an axis can show nothing.
pub(crate) fn nothing_to_plot() -> Error {
    Error::new(
        "there is nothing to plot: no value is under 1e300, and above 0 where the axis is logarithmic",
    )
}

impl Axis {
    pub fn new(title: String, scale: AxisScale) -> Self {
        Self {
            title,
            scale,
            is_integer: false,
            fixed_ticks: Vec::new(),
            is_categorical: false,
            max_tick: f64::INFINITY,
            unit_factor: 1.0,
        }
    }

    pub fn can_show(&self, value: f64) -> bool {
        value.abs() < HUGE && (self.scale == AxisScale::Linear || value > TINY)
    }

    /// Applies the title and the scale that the user asked for, if any. An axis with fixed ticks
    /// keeps its scale.
    pub fn with_overrides(mut self, title: Option<&str>, scale: Option<AxisScale>) -> Self {
        if let Some(title) = title {
            self.title = title.into();
        }
        if let Some(scale) = scale
            && self.fixed_ticks.is_empty()
        {
            self.scale = scale;
        }
        self
    }

    /// The axis of a swept parameter or of the hours, and the coordinate of each row along it.
    pub fn for_key(results: &Results, key: &Name) -> Result<(Self, Vec<f64>)> {
        let mut axis = if key == keys::HOUR {
            Self::for_hours(results)
        } else {
            Self::for_parameter(results, key)
        };
        axis.scale = log_if(results.log_keys.contains(key));
        let mut categories = Vec::new();
        let mut coordinates = Vec::new();
        for row in &results.rows {
            coordinates.push(match row.parameter(key) {
                // The result for an hour is drawn at the middle of that hour.
                Some(hour) if key == keys::HOUR => hour + 0.5,
                Some(value) => value * axis.unit_factor,
                None => {
                    let index = index_of(&mut categories, key_text(row, key));
                    check_category_count(key, categories.len())?;
                    index as f64
                }
            });
        }
        if !categories.is_empty() {
            axis.fixed_ticks = ticks::categorical(categories);
            axis.is_categorical = true;
        }
        Ok((axis, coordinates))
    }

    /// The axis of the hours in a period. Up to a day, it is labelled with times of day. From over
    /// two days up to a week, it has a tick at the start of each day.
    fn for_hours(results: &Results) -> Self {
        let hours = results.rows.iter().filter_map(|row| row.parameter(keys::HOUR));
        let last_hour = hours.fold(0.0, f64::max) as u32;
        let tick = |hour: u32, label: String| Tick { value: f64::from(hour), label };
        let fixed_ticks = if last_hour < HOURS_IN_DAY {
            let hours = (0..=HOURS_IN_DAY).step_by(HOURS_PER_TICK);
            hours.map(|hour| tick(hour, format!("{hour:02}:00"))).collect()
        } else if (2 * HOURS_IN_DAY..HOURS_IN_WEEK).contains(&last_hour) {
            let hours = (0..=last_hour + 1).step_by(HOURS_IN_DAY as usize);
            hours.map(|hour| tick(hour, hour.to_string())).collect()
        } else {
            Vec::new()
        };
        let title = if last_hour < HOURS_IN_DAY { "time of day" } else { "hour of the period" };
        Self { fixed_ticks, ..Self::new(title.into(), AxisScale::Linear) }
    }

    /// The axis of a parameter, in the unit that suits its least positive value.
    fn for_parameter(results: &Results, name: &str) -> Self {
        let quantities = results.rows.iter().filter_map(|row| row.parameters.get(name)?.quantity());
        let least_positive = quantities
            .filter(|quantity| quantity.value > 0.0)
            .min_by(|a, b| a.value.total_cmp(&b.value));
        let (unit, unit_factor) = least_positive.map_or((String::new(), 1.0), Quantity::unit);
        let is_integer = Parameter::find(&results.model.parameters, name)
            .is_ok_and(|(parameter, _)| parameter.is_whole());
        let title = with_unit(labels::axis_title(results, name), &unit.replace('/', "per "));
        Self { is_integer, unit_factor, ..Self::new(title, AxisScale::Linear) }
    }

    /// The axis of some metrics or solved parameters. Its scale is log if they span many decades.
    pub fn for_values(results: &Results, names: &[Name]) -> Self {
        let are_shares = all_have_scale(results, names, Scale::Share);
        let mut axis = match names {
            [name] if results.model.metrics.iter().all(|metric| metric.name != *name) => {
                Self::for_parameter(results, name)
            }
            _ => Self::new(title_of_values(results, names, are_shares), AxisScale::Linear),
        };
        let values = results.rows.iter().flat_map(|row| {
            names.iter().filter_map(|name| Some(row.value_with_interval(name)?.value))
        });
        let (min, max) = min_max(values.filter(|value| value.is_finite()));
        axis.scale = log_if(min > 0.0 && max > MAX_LINEAR_RATIO * min);
        if are_shares {
            axis.max_tick = 1.0 + RELATIVE_ROUNDING_ERROR;
        }
        axis
    }
}

fn title_of_values(results: &Results, names: &[Name], are_shares: bool) -> String {
    let title = match names {
        [name] => labels::axis_title(results, name),
        _ if are_shares => "chance or share".into(),
        _ => labels::shared_title(results, names),
    };
    let is_per_second = all_have_scale(results, names, Scale::PerTime)
        && results.rows.iter().all(|row| row.parameters.has_units());
    with_unit(title, if is_per_second { "per s" } else { "" })
}

/// Whether every name is that of a metric with this scale.
fn all_have_scale(results: &Results, names: &[Name], scale: Scale) -> bool {
    names.iter().all(|name| results.model.metric(name).is_ok_and(|metric| metric.scale == scale))
}

fn log_if(is_log: bool) -> AxisScale {
    if is_log { AxisScale::Log } else { AxisScale::Linear }
}

fn with_unit(title: String, unit: &str) -> String {
    if unit.is_empty() { title } else { format!("{title} ({unit})") }
}
