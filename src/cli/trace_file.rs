//! The flags that say how to read a trace.

use std::path::PathBuf;

use clap::Args;

use super::terminal;
use crate::error::{Error, Result};
use crate::input::Node;
use crate::input::time::LocalClock;
use crate::spec::{Dimension, Quantity, lengths};
use crate::trace::{EventWords, Layout, Mapping, Sources, Trace};

#[derive(Args)]
pub(super) struct TraceFile {
    /// Files of sightings (time, zone) or of sessions (start, end), plain or gzip; folders of them;
    /// or `-` for stdin
    #[arg(value_name = "TRACE", required = true)]
    pub paths: Vec<PathBuf>,
    /// Say which header or position a column has, or join several: zone="Cell Tower", zone=3,
    /// zone=LAC+CI. The columns are time, zone, user, event, callee, direction, start, end and
    /// duration
    #[arg(long, value_name = "COLUMN=HEADER", help_heading = HEADING)]
    column: Vec<String>,
    /// Say what a word in the event column means: enter, leave, call or move
    #[arg(long, value_name = "WORD=MEANING", help_heading = HEADING)]
    event: Vec<String>,
    /// A strftime layout like "%d/%m/%Y %H:%M", or seconds, milliseconds, microseconds, nanoseconds
    /// or days
    #[arg(long, value_name = "FORMAT", help_heading = HEADING)]
    time_format: Option<String>,
    /// The zone of times that have no offset, and of hours of the day: Europe/Paris [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true, help_heading = HEADING)]
    time_zone: Option<String>,
    /// The unit of durations that have none: ms, s, min or h [default: the header's, or s]
    #[arg(long, value_name = "UNIT", help_heading = HEADING)]
    duration_unit: Option<String>,
    /// Skip rows with these zones [default: -1 and 2147483647, in a column of cells]
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true, help_heading = HEADING)]
    no_zone: Option<Vec<String>>,
    /// Fold a shorter stay into its neighbours, as ping-pong: 10s
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, help_heading = HEADING)]
    min_stay: Option<String>,
    /// Take a user who is silent for longer to be away, and drop that stay: 5min
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, help_heading = HEADING)]
    max_gap: Option<String>,
    /// Take a visit that has no leave, and is silent for longer, to have lost it: 12h
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, help_heading = HEADING)]
    lost_after: Option<String>,
    /// Look at this one zone
    #[arg(long, value_name = "ID", allow_hyphen_values = true, help_heading = HEADING)]
    zone: Option<String>,
    /// Take all the zones as one register, like a core network's pool of subscribers
    #[arg(long, conflicts_with = "zone", help_heading = HEADING)]
    pool: bool,
}

const HEADING: &str = "Reading the trace";

/// Reads a flag's value, if it was given.
fn flag<T>(
    name: &str,
    text: &Option<String>,
    parse: impl FnOnce(&str) -> Result<T>,
) -> Result<Option<T>> {
    text.as_ref().map(|text| Node::option(name, text).read(parse)).transpose()
}

/// Reads a length of time, in seconds if it has no unit.
fn length(text: &str) -> Result<f64> {
    match Quantity::parse(text)? {
        time if time.value > 0.0 && time.dimension != Dimension::Rate => Ok(time.value),
        _ => Err(Error::new("this must be a time above 0, like 5min")),
    }
}

impl TraceFile {
    pub fn sources(&self) -> Result<Sources> {
        Sources::find(&self.paths)
    }

    pub fn read(&self, sources: &Sources) -> Result<Trace> {
        let layout = Layout {
            columns: Mapping::parse(&pairs("column", &self.column)?)?,
            events: EventWords::parse(&pairs("event", &self.event)?)?,
            time_format: self.time_format.clone(),
            time_zone: flag("time_zone", &self.time_zone, LocalClock::named)?,
            duration_unit: flag("duration_unit", &self.duration_unit, lengths::unit_named)?,
            no_zone: self.no_zone.clone(),
            min_stay: flag("min_stay", &self.min_stay, length)?,
            lost_after: flag("lost_after", &self.lost_after, length)?,
            max_gap: flag("max_gap", &self.max_gap, length)?,
        };
        let mut trace =
            terminal::with_progress("reading", |progress| Trace::read(sources, &layout, progress))?;
        self.zone.iter().try_for_each(|zone| trace.narrow(zone))?;
        if self.pool {
            trace.pool();
        }
        Ok(trace)
    }
}

fn pairs(flag: &str, texts: &[String]) -> Result<Vec<(String, String)>> {
    texts
        .iter()
        .map(|text| super::options::sides(flag, text).map(|(a, b)| (a.into(), b.into())))
        .collect()
}
