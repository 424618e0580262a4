//! `roamcost eval`.

use std::path::PathBuf;

use super::options::{Hours, Methods, Overrides, Sensitivity, SimulationFlags};
use super::results_writer::ResultsFlags;
use super::{Outcome, Result};

/// Compute every analytic method that applies, side by side
#[derive(clap::Args)]
#[command(after_help = "Examples:
  roamcost eval lin-register
  roamcost eval forwarding --set pointer_cost=1/2 --sweep chain_limit=2,4,8 --metrics cost_ratio
  roamcost eval overflow --method published,exact,simulation")]
pub(super) struct Eval {
    /// A model file, a bundled file's name, or a model's name
    file: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    methods: Methods,
    #[command(flatten)]
    hours: Hours,
    #[command(flatten)]
    sensitivity: Sensitivity,
    #[command(flatten)]
    results: ResultsFlags,
    #[command(flatten)]
    simulation: SimulationFlags,
}

impl Eval {
    pub fn run(self) -> Result<Outcome> {
        let mut study = self.overrides.open(&self.file, &self.simulation)?;
        let methods = self.methods.method;
        self.hours.apply(&mut study)?;
        self.results.run_with_sensitivity(study, &self.sensitivity, |study| {
            Ok(if methods.is_empty() { study.eval()? } else { study.run(&methods)? })
        })
    }
}
