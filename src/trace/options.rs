//! The options for reading a trace, as a caller gives them and as they are parsed.

use super::columns::Mapping;
use super::columns::words::EventWords;
use crate::error::{Error, Result, option};
use crate::input::Node;
use crate::input::time::LocalClock;
use crate::progress::Progress;
use crate::spec::{Dimension, Input};
use crate::table::durations;

/// How to read a [`Trace`](super::Trace), where its own headers and rows do not settle that. The
/// values are checked when it is read. A length of time with no unit is in seconds.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct TraceOptions {
    columns: Vec<(String, String)>,
    events: Vec<(String, String)>,
    time_format: Option<String>,
    time_zone: Option<String>,
    duration_unit: Option<String>,
    no_zone: Option<Vec<String>>,
    min_stay: Option<Input>,
    max_gap: Option<Input>,
    lost_after: Option<Input>,
    is_per_session: bool,
    pub(super) zone: Option<String>,
    pub(super) is_pool: bool,
    pub(super) progress: Progress,
}

/// The options after parsing and validation. Times are in seconds.
#[derive(Clone, Debug, Default)]
pub(super) struct ParsedOptions {
    pub columns: Mapping,
    pub events: EventWords,
    pub time_format: Option<String>,
    pub time_zone: Option<LocalClock>,
    pub duration_unit: Option<f64>,
    /// The ids that stand for no zone, in place of those that phones write.
    pub no_zone: Option<Vec<String>>,
    pub min_stay: Option<f64>,
    pub max_gap: Option<f64>,
    pub lost_after: Option<f64>,
    pub is_per_session: bool,
}

impl TraceOptions {
    /// Names the column for a role, by its header or by its position from 1. `LAC+CI` joins several.
    /// The roles are `time`, `zone`, `user`, `event`, `callee`, `direction`, `start`, `end`,
    /// `duration` and `session`.
    pub fn column(mut self, role: &str, header: &str) -> Self {
        self.columns.push((role.into(), header.into()));
        self
    }

    /// Says what a word in the event column means: `enter`, `leave`, `call` or `move`.
    pub fn event(mut self, word: &str, meaning: &str) -> Self {
        self.events.push((word.into(), meaning.into()));
        self
    }

    /// Sets a strftime layout, or `seconds`, `milliseconds`, `microseconds`, `nanoseconds`,
    /// `minutes`, `hours` or `days`.
    pub fn time_format(mut self, format: &str) -> Self {
        self.time_format = Some(format.into());
        self
    }

    /// Sets the zone of times that have no offset, and of hours of the day: `Europe/Paris`.
    pub fn time_zone(mut self, zone: &str) -> Self {
        self.time_zone = Some(zone.into());
        self
    }

    /// Sets the unit of durations that have none: `ms`, `s`, `min` or `h`.
    pub fn duration_unit(mut self, unit: &str) -> Self {
        self.duration_unit = Some(unit.into());
        self
    }

    /// Skips rows with these zones, in place of the ids that phones write for no cell.
    pub fn no_zone(mut self, ids: &[impl AsRef<str>]) -> Self {
        self.no_zone = Some(ids.iter().map(|id| id.as_ref().into()).collect());
        self
    }

    /// Treats a stay shorter than `time` as ping-pong, and merges it into its neighbours.
    pub fn min_stay(mut self, time: impl Into<Input>) -> Self {
        self.min_stay = Some(time.into());
        self
    }

    /// Treats a user who is silent for longer than `time` as away, and drops that stay.
    pub fn max_gap(mut self, time: impl Into<Input>) -> Self {
        self.max_gap = Some(time.into());
        self
    }

    /// Assumes that a visit's leave was lost if it has none and is silent for longer than `time`.
    pub fn lost_after(mut self, time: impl Into<Input>) -> Self {
        self.lost_after = Some(time.into());
        self
    }

    /// Sets whether each session holds a record of its own, as with addresses or licences. By
    /// default a user holds one, however many sessions they have.
    pub fn per_session(mut self, is_per_session: bool) -> Self {
        self.is_per_session = is_per_session;
        self
    }

    /// Narrows the trace to this one zone.
    pub fn zone(mut self, id: &str) -> Self {
        self.zone = Some(id.into());
        self
    }

    /// Sets whether all the zones are one register, like a core network's pool of subscribers.
    pub fn pool(mut self, is_pool: bool) -> Self {
        self.is_pool = is_pool;
        self
    }

    /// Reports the reading to `progress`, which can also cancel it.
    pub fn watch(mut self, progress: &Progress) -> Self {
        self.progress = progress.clone();
        self
    }

    /// Each option that was given, with its value if it takes one.
    pub(super) fn given(&self) -> Vec<(&'static str, Option<String>)> {
        let mut given = Vec::new();
        for (name, pairs) in [("column", &self.columns), ("event", &self.events)] {
            given.extend(pairs.iter().map(|(key, value)| (name, Some(format!("{key}={value}")))));
        }
        let with_values = [
            ("time_format", self.time_format.clone()),
            ("time_zone", self.time_zone.clone()),
            ("duration_unit", self.duration_unit.clone()),
            ("no_zone", self.no_zone.as_ref().map(|ids| ids.join(","))),
            ("min_stay", self.min_stay.as_ref().map(Input::to_string)),
            ("max_gap", self.max_gap.as_ref().map(Input::to_string)),
            ("lost_after", self.lost_after.as_ref().map(Input::to_string)),
            ("zone", self.zone.clone()),
        ];
        given.extend(with_values.into_iter().filter(|(_, value)| value.is_some()));
        if self.is_per_session {
            given.push(("per_session", None));
        }
        if self.is_pool {
            given.push(("pool", None));
        }
        given
    }

    pub(super) fn parse(&self) -> Result<ParsedOptions> {
        if self.is_pool && self.zone.is_some() {
            return Err(Error::new(format!(
                "give {} or {}, not both",
                option("zone"),
                option("pool")
            )));
        }
        Ok(ParsedOptions {
            columns: Mapping::parse(&self.columns)?,
            events: EventWords::parse(&self.events)?,
            time_format: self.time_format.clone(),
            time_zone: parse_option("time_zone", &self.time_zone, |name| LocalClock::named(name))?,
            duration_unit: parse_option("duration_unit", &self.duration_unit, |unit| {
                durations::unit_named(unit)
            })?,
            no_zone: self.no_zone.clone(),
            min_stay: parse_option("min_stay", &self.min_stay, positive_time)?,
            lost_after: parse_option("lost_after", &self.lost_after, positive_time)?,
            max_gap: parse_option("max_gap", &self.max_gap, positive_time)?,
            is_per_session: self.is_per_session,
        })
    }
}

/// Parses an option's value, if it was given. An error names the option.
fn parse_option<G: ToString, T>(
    name: &str,
    given: &Option<G>,
    parse: fn(&G) -> Result<T>,
) -> Result<Option<T>> {
    let Some(value) = given else { return Ok(None) };
    parse(value).map(Some).map_err(|error| error.at(Node::option(name, &value.to_string()).place()))
}

fn positive_time(given: &Input) -> Result<f64> {
    match given.quantity()? {
        time if time.value > 0.0 && time.dimension != Dimension::Rate => Ok(time.value),
        _ => Err(Error::new("this must be a time above 0, like 5min")),
    }
}
