//! The flags that say how to read a trace.

use std::path::PathBuf;

use clap::Args;

use super::terminal;
use crate::error::Result;
use crate::trace::{Layout, Mapping, Trace};

#[derive(Args)]
pub(super) struct TraceFile {
    /// A CSV file with the columns time and zone, and perhaps user, event and callee
    #[arg(value_name = "TRACE")]
    pub path: PathBuf,
    /// Say which header a column has: zone="Cell Tower"
    #[arg(long, value_name = "COLUMN=HEADER")]
    column: Vec<String>,
    /// A strftime layout like "%d/%m/%Y %H:%M", or seconds, milliseconds, microseconds, nanoseconds
    /// or days
    #[arg(long, value_name = "FORMAT")]
    time_format: Option<String>,
    /// Look at this one zone
    #[arg(long, value_name = "ID", allow_hyphen_values = true)]
    pub zone: Option<String>,
}

impl TraceFile {
    pub fn read(&self) -> Result<Trace> {
        let layout = Layout {
            columns: Mapping::parse(&self.column)?,
            time_format: self.time_format.clone(),
        };
        let mut trace = terminal::with_progress("reading", |progress| {
            Trace::read(&self.path, &layout, progress)
        })?;
        self.zone.iter().try_for_each(|zone| trace.narrow(zone))?;
        Ok(trace)
    }
}
