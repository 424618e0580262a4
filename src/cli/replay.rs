//! `roamcost replay`.

use std::path::PathBuf;

use roamcost::Study;

use super::options::{Overrides, SimulationFlags};
use super::question::QuestionFlags;
use super::sink::Listing;
use super::trace_file::TraceFile;
use super::{Outcome, Result};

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
    #[arg(long, value_delimiter = ',', value_parser = ["hour", "zone"], ignore_case = true)]
    by: Vec<String>,
    #[command(flatten)]
    question: QuestionFlags,
    #[command(flatten)]
    listing: Listing,
    #[command(flatten)]
    simulation: SimulationFlags,
}

impl Replay {
    pub fn run(self) -> Result<Outcome> {
        let mut study = self.overrides.open(&self.model, &self.simulation)?;
        study.ensure_replayable()?;
        let is_by = |word: &str| self.by.iter().any(|by| by.eq_ignore_ascii_case(word));
        if is_by("hour") {
            study.split_by_hour()?;
        }
        if is_by("zone") {
            study.split_by_zone();
        }
        study.ask(&self.question.question())?;
        let work = if self.question.are_given() { Study::solve_on } else { Study::replay };
        self.listing.run(study, &self.trace.files()?, |study| Ok(work(study, &self.trace.read()?)?))
    }
}
