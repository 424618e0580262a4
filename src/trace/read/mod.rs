//! Reading a [`Trace`]: its files, then its times, then what each user's rows mean together.

mod clock_changes;
mod duration_check;
mod ids;
mod numbering;
mod parser;
mod placeholders;
mod reading;
mod record;
mod sources;
mod span;

use std::io::Read;
use std::path::{Path, PathBuf};

use reading::Reading;
pub(super) use record::DEFAULT_ZONE;
use sources::Sources;

use super::{ParsedOptions, Role, Trace, TraceOptions};
use crate::error::{Result, distinct};
use crate::progress::Progress;

impl Trace {
    /// Reads one trace from files, plain or gzip, and from folders of them. `-` is standard input.
    ///
    /// # Errors
    /// If a file cannot be read, an option is not valid, or the rows leave their meaning open.
    pub fn read(paths: &[impl AsRef<Path>], options: &TraceOptions) -> Result<Self> {
        let trace = Self::of(&Sources::find(paths)?, options)?;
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
        Self::of(&Sources::given(name, bytes), options)
    }

    /// The files that [`read`](Self::read) would take from these paths.
    ///
    /// # Errors
    /// If a folder cannot be read, or has no files of rows.
    pub fn files(paths: &[impl AsRef<Path>]) -> Result<Vec<PathBuf>> {
        Ok(Sources::find(paths)?.files)
    }

    fn of(sources: &Sources<'_>, options: &TraceOptions) -> Result<Self> {
        let mut trace = Self::with_layout(sources, &options.parse()?, options.progress.clone())?;
        options.zone.iter().try_for_each(|zone| trace.narrow(zone))?;
        if options.is_pool {
            trace.pool();
        }
        Ok(Self { options: options.given(), ..trace })
    }

    fn with_layout(
        sources: &Sources<'_>,
        layout: &ParsedOptions,
        progress: Progress,
    ) -> Result<Self> {
        let mut reading = progress.vouch(Reading::of(sources, layout, progress.clone()))?;
        let is_local = reading.settle_times()?;
        let has_sessions = reading.columns.has_sessions();
        let span = if has_sessions { reading.join_sessions()? } else { reading.order_sightings() };
        let has_departures = reading.has_departures();
        let lost_leave_threshold = reading.follow_users(has_departures, span.1);
        reading.warnings.extend(span::stray_times(&reading.rows));
        let columns = &reading.columns;
        let roles = Role::ALL.iter().filter(|&&role| columns.has(role));
        Ok(Self {
            name: sources.name.clone(),
            columns: roles.map(|&role| (role, columns.header(role))).collect(),
            warnings: distinct(
                [reading.account.warnings(), reading.warnings.clone(), reading.absences].concat(),
            ),
            doubts: distinct(reading.warnings),
            account: reading.account,
            rows: reading.rows.into(),
            users: reading.users,
            zones: reading.zones.names(),
            selected_zone: None,
            is_pool: false,
            unrouted_calls_warning: Default::default(),
            span,
            has_sessions,
            has_departures,
            lost_leave_threshold,
            clock: layout.time_zone.clone().unwrap_or_default(),
            paths: Vec::new(),
            options: Vec::new(),
            are_hours_shifted: reading.clock.has_shifted_times
                && !is_local
                && layout.time_zone.is_none(),
        })
    }
}
