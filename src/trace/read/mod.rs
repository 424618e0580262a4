//! Reading a [`Trace`], in four stages:
//!
//! 1. The files are parsed into rows, while another thread numbers their users and zones.
//! 2. The times are converted to seconds from 1970.
//! 3. Sessions are joined into visits, or sightings and events are sorted and matched up.
//! 4. Lost leaves, ping-pong and gaps in recording are handled.

mod clock_changes;
mod duration_check;
mod file_order;
mod ids;
mod local_time;
mod numbering;
mod parser;
mod placeholders;
mod reading;
mod record;
mod session_rows;
mod sighting_rows;
mod sources;
mod time_checks;

use std::io::Read;
use std::path::{Path, PathBuf};

use reading::Reading;
pub(super) use record::DEFAULT_ZONE;
use sources::Sources;

use super::{ParsedOptions, Role, Trace, TraceOptions};
use crate::error::{Result, deduplicate_messages};
use crate::progress::Progress;

impl Trace {
    /// Reads one trace from files, plain or gzip, and from folders of them. `-` is standard input.
    ///
    /// # Errors
    /// If a file cannot be read, an option is not valid, or the rows leave their meaning open.
    pub fn read(paths: &[impl AsRef<Path>], options: &TraceOptions) -> Result<Self> {
        let trace = Self::from_sources(&Sources::find(paths)?, options)?;
        Ok(Self {
            paths: paths.iter().map(|path| path.as_ref().display().to_string()).collect(),
            ..trace
        })
    }

    /// Reads the bytes of one such file. Messages call it `name`.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn from_reader(
        name: &str,
        bytes: impl Read + Send,
        options: &TraceOptions,
    ) -> Result<Self> {
        Self::from_sources(&Sources::from_reader(name, bytes), options)
    }

    /// The files that [`read`](Self::read) would take from these paths.
    ///
    /// # Errors
    /// If a folder cannot be read, or has no files of rows.
    pub fn files(paths: &[impl AsRef<Path>]) -> Result<Vec<PathBuf>> {
        Ok(Sources::find(paths)?.files)
    }

    fn from_sources(sources: &Sources<'_>, options: &TraceOptions) -> Result<Self> {
        let mut trace = Self::read_all_zones(sources, &options.parse()?, options.progress.clone())?;
        if let Some(zone) = &options.zone {
            trace.narrow(zone)?;
        }
        if options.is_pool {
            trace.pool();
        }
        Ok(Self { options: options.given(), ..trace })
    }

    fn read_all_zones(
        sources: &Sources<'_>,
        options: &ParsedOptions,
        progress: Progress,
    ) -> Result<Self> {
        let mut reading =
            progress.unless_cancelled(Reading::parse(sources, options, progress.clone()))?;
        let is_local = reading.convert_times()?;
        let has_sessions = reading.columns.has_sessions();
        let (start, end) =
            if has_sessions { reading.process_sessions()? } else { reading.process_sightings() };
        let has_departures = reading.has_departures();
        let lost_leave_threshold = reading.repair_visits(has_departures, end);
        reading.warnings.extend(time_checks::outliers(&reading.rows));

        let mut all_warnings = reading.account.warnings();
        all_warnings.extend(reading.warnings.iter().cloned());
        all_warnings.extend(reading.missing_column_warnings);
        let columns = &reading.columns;
        let roles = Role::ALL.iter().filter(|&&role| columns.has(role));
        Ok(Self {
            name: sources.name.clone(),
            columns: roles.map(|&role| (role, columns.header(role))).collect(),
            warnings: deduplicate_messages(all_warnings),
            guess_warnings: deduplicate_messages(reading.warnings),
            account: reading.account,
            rows: reading.rows.into(),
            users: reading.users,
            zones: reading.zones.names(),
            selected_zone: None,
            is_pool: false,
            unrouted_calls_warning: Default::default(),
            span: (start, end),
            has_sessions,
            has_departures,
            lost_leave_threshold,
            clock: options.time_zone.clone().unwrap_or_default(),
            paths: Vec::new(),
            options: Vec::new(),
            are_hours_shifted: reading.time_parser.has_utc_offsets
                && !is_local
                && options.time_zone.is_none(),
        })
    }
}
