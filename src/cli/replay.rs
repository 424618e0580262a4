//! `roamcost replay`.

use std::path::PathBuf;

use super::Outcome;
use super::options::{Hours, Overrides, SimulationFlags};
use super::sink::Report;
use super::trace_file::TraceFile;
use crate::error::{Error, Result};

/// Run a trace through the network's nine schemes, or through a finite register in each zone
#[derive(clap::Args)]
#[command(after_help = "Examples:
  roamcost replay trace.csv
  roamcost replay trace.csv --model overflow --sweep capacity=50,60 --sweep policy=random,lru")]
pub(super) struct Replay {
    #[command(flatten)]
    trace: TraceFile,
    /// `network` or `overflow`, or a model file for one of them
    #[arg(long, default_value = "network")]
    model: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    hours: Hours,
    #[command(flatten)]
    report: Report,
    #[command(flatten)]
    simulation: SimulationFlags,
}

impl Replay {
    pub fn run(self) -> Result<Outcome> {
        let mut study = self.overrides.open(&self.model, &self.simulation)?;
        study.replayable()?;
        study.tables.clear();
        self.hours.apply(&mut study)?;
        if self.trace.zone.is_some() && study.model.has_hours {
            return Err(Error::new("a network needs every zone of the trace")
                .help("--zone goes with --model overflow"));
        }
        let sources = self.trace.sources()?;
        self.report.run(study, &sources.files, |study| study.replay(&self.trace.read(&sources)?))
    }
}
