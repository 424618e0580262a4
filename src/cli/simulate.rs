//! `roamcost simulate`.

use std::path::PathBuf;

use super::options::{Hours, Overrides, SimulationFlags};
use super::results_writer::ResultsFlags;
use super::{Outcome, Result};

/// Estimate the metrics by simulation, with 95% confidence intervals
#[derive(clap::Args)]
#[command(after_help = "Examples:
  roamcost simulate overflow --set policy=second-chance --precision 0.002
  roamcost simulate network --set scheme=hopper --by hour --format csv")]
pub(super) struct Simulate {
    /// A model file, a bundled file's name, or a model's name
    file: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    hours: Hours,
    #[command(flatten)]
    results: ResultsFlags,
    #[command(flatten)]
    simulation: SimulationFlags,
}

impl Simulate {
    pub fn run(self) -> Result<Outcome> {
        let mut study = self.overrides.open(&self.file, &self.simulation)?;
        self.hours.apply(&mut study)?;
        self.results.run(study, &[], |study| Ok(study.simulate()?))
    }
}
