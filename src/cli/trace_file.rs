//! The flags that say how to read a trace.

use std::path::{Path, PathBuf};

use clap::Args;
use roamcost::{Trace, TraceOptions};

use super::Result;
use super::options::{set_if_given, split_assignment};
use super::output_file::is_standard_stream;
use super::terminal;

#[derive(Args)]
pub(super) struct TraceFile {
    /// Files of sightings (time, zone) or of sessions (start, end), plain or gzip; folders of them;
    /// or `-` for stdin
    #[arg(value_name = "TRACE", required = true)]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    flags: TraceFlags,
}

#[derive(Args)]
pub(super) struct TraceFlags {
    /// Say which header or position a column has, or join several: zone="Cell Tower", zone=3,
    /// zone=LAC+CI. The columns are time, zone, user, event, callee, direction, start, end,
    /// duration and session
    #[arg(long, value_name = "COLUMN=HEADER", help_heading = HEADING)]
    column: Vec<String>,
    /// Say what a word in the event column means: enter, leave, call or move
    #[arg(long, value_name = "WORD=MEANING", help_heading = HEADING)]
    event: Vec<String>,
    /// A strftime layout like "%d/%m/%Y %H:%M", or seconds, milliseconds, microseconds, nanoseconds,
    /// minutes, hours or days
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
    /// Treat a user who is silent for longer than this as away, and drop that stay: 5min
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, help_heading = HEADING)]
    max_gap: Option<String>,
    /// Assume that a leave is missing if a visit has none and is silent for longer than this: 12h
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, help_heading = HEADING)]
    lost_after: Option<String>,
    /// Give each session a record of its own, as with addresses or licences [default: one for each user]
    #[arg(long, help_heading = HEADING)]
    per_session: bool,
    /// Look at this one zone
    #[arg(long, value_name = "ID", allow_hyphen_values = true, help_heading = HEADING)]
    zone: Option<String>,
    /// Take all the zones as one register, like a core network's pool of subscribers
    #[arg(long, conflicts_with = "zone", help_heading = HEADING)]
    pool: bool,
}

const HEADING: &str = "Reading the trace";

impl TraceFile {
    pub fn files(&self) -> Result<Vec<PathBuf>> {
        Ok(Trace::files(&self.paths)?)
    }

    pub fn read(&self) -> Result<Trace> {
        self.flags.read(&self.paths)
    }
}

impl TraceFlags {
    pub fn read(&self, paths: &[PathBuf]) -> Result<Trace> {
        let options = self.options()?;
        Ok(terminal::with_progress("reading", |progress| {
            Trace::read(paths, &options.watch(&progress))
        })?)
    }

    fn options(&self) -> Result<TraceOptions> {
        let mut options = TraceOptions::default().pool(self.pool).per_session(self.per_session);
        for flag in &self.column {
            options = split_assignment("column", flag)
                .map(|(role, header)| options.column(role, header))?;
        }
        for flag in &self.event {
            options = split_assignment("event", flag)
                .map(|(word, meaning)| options.event(word, meaning))?;
        }
        options = set_if_given(options, &self.time_format, TraceOptions::time_format);
        options = set_if_given(options, &self.time_zone, TraceOptions::time_zone);
        options = set_if_given(options, &self.duration_unit, TraceOptions::duration_unit);
        options = set_if_given(options, &self.no_zone, TraceOptions::no_zone);
        options = set_if_given(options, &self.min_stay, TraceOptions::min_stay);
        options = set_if_given(options, &self.max_gap, TraceOptions::max_gap);
        options = set_if_given(options, &self.lost_after, TraceOptions::lost_after);
        Ok(set_if_given(options, &self.zone, TraceOptions::zone))
    }
}

/// A file's name without its folder and endings.
pub(super) fn stem(path: &Path) -> String {
    let name = path.file_name().filter(|_| !is_standard_stream(path)).unwrap_or("trace".as_ref());
    Path::new(name.to_string_lossy().trim_end_matches(".gz"))
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into()
}
