//! `roamcost replay`.

use std::path::PathBuf;

use roamcost::Study;

use super::options::{Overrides, SimulationFlags, SizingFlags};
use super::question::QuestionFlags;
use super::results_writer::ResultsFlags;
use super::trace_file::TraceFile;
use super::{Outcome, Result};

/// Run a trace through the network's nine schemes, or through a finite register in each zone
#[derive(clap::Args)]
#[command(after_help = "Examples:
  roamcost replay trace.csv
  roamcost replay trace.csv --model overflow --sweep capacity=50,60 --sweep policy=random,lru
  roamcost replay trace.csv --model overflow --for capacity --where \"alpha >= 99%\" --by zone
  roamcost replay trace.csv --model overflow --for capacity --where \"alpha >= 99%\" --ahead 4week")]
pub(super) struct Replay {
    #[command(flatten)]
    trace: TraceFile,
    /// `network` or `overflow`, or a model file for one of them
    #[arg(long, default_value = "network")]
    model: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    sizing: SizingFlags,
    #[command(flatten)]
    question: QuestionFlags,
    #[command(flatten)]
    results: ResultsFlags,
    #[command(flatten)]
    simulation: SimulationFlags,
}

impl Replay {
    pub fn run(self) -> Result<Outcome> {
        let mut study = self.overrides.open(&self.model, &self.simulation)?;
        self.sizing.apply(&mut study)?;
        study.ask(&self.question.question())?;
        study.ensure_replayable()?;
        let work = if self.question.are_given() || self.sizing.looks_ahead() {
            Study::solve_on
        } else {
            Study::replay
        };
        self.results.run(study, &self.trace.files()?, |study| Ok(work(study, &self.trace.read()?)?))
    }
}
