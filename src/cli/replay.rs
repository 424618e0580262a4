//! `roamcost replay`.

use std::path::PathBuf;

use super::Outcome;
use super::options::{Overrides, SimulationFlags};
use super::question::QuestionFlags;
use super::sink::Report;
use super::trace_file::TraceFile;
use crate::error::Result;
use crate::study::{Replaying, keys};

/// Run a trace through the network's nine schemes, or through a finite register in each zone
#[derive(clap::Args)]
#[command(after_help = "Examples:
  roamcost replay trace.csv
  roamcost replay trace.csv --model overflow --sweep capacity=50,60 --sweep policy=random,lru
  roamcost replay trace.csv --model overflow --for capacity --where \"alpha >= 99%\" --by zone")]
pub(super) struct Replay {
    #[command(flatten)]
    trace: TraceFile,
    /// `network` or `overflow`, or a model file for one of them
    #[arg(long, default_value = "network")]
    model: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
    /// Give each hour or each zone its own row; with --for, the target must hold in every hour
    #[arg(long, value_delimiter = ',', value_parser = [keys::HOUR, keys::ZONE], ignore_case = true)]
    by: Vec<String>,
    #[command(flatten)]
    question: QuestionFlags,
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
        let is_by = |word: &str| self.by.iter().any(|by| by.eq_ignore_ascii_case(word));
        if is_by(keys::HOUR) {
            study.split_by_hour()?;
        }
        let asked =
            Replaying { solves: self.question.apply(&mut study)?, by_zone: is_by(keys::ZONE) };
        let sources = self.trace.sources()?;
        self.report.run(study, &sources.files, |study| {
            study.replay(&self.trace.read(&sources)?.into(), asked)
        })
    }
}
