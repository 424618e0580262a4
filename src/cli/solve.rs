//! `roamcost solve`.

use std::path::PathBuf;

use roamcost::{Method, Question};

use super::options::{Hours, Overrides, Sensitivity, SimulationFlags, word};
use super::question::QuestionFlags;
use super::results_writer::ResultsFlags;
use super::{Outcome, Result};

/// Find the value of a parameter that meets a target, breaks even, or is best
#[derive(clap::Args)]
#[command(after_help = "Without --for, it answers the file's [[solve]] tables. \
Exits 1 if nothing solves the question, or if --verify finds the target missed.

Examples:
  roamcost solve overflow --set users=1000 --for capacity --where \"p_overflow <= 1%\"
  roamcost solve forwarding --for pointer_cost --where \"scheme1_cost = scheme2_cost\"
  roamcost solve forwarding --for chain_limit --minimize scheme1_cost --between 1..50")]
pub(super) struct Solve {
    /// A model file, a bundled file's name, or a model's name
    file: PathBuf,
    /// The method to search with [default: the best analytic one]
    #[arg(long, ignore_case = true, value_parser = word(Method::ALL, Method::name))]
    method: Option<Method>,
    /// Simulate at the answer, and say whether the model meets the target there
    #[arg(long)]
    verify: bool,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    hours: Hours,
    #[command(flatten)]
    sensitivity: Sensitivity,
    #[command(flatten)]
    question: QuestionFlags,
    #[command(flatten)]
    results: ResultsFlags,
    #[command(flatten)]
    simulation: SimulationFlags,
}

impl Solve {
    pub fn run(self) -> Result<Outcome> {
        let mut study = self.overrides.open(&self.file, &self.simulation)?;
        self.hours.apply(&mut study)?;
        let question = self.question.question().verify(self.verify);
        study.ask(&self.method.into_iter().fold(question, Question::method))?;
        self.results.run_with_sensitivity(study, &self.sensitivity, |study| Ok(study.solve()?))
    }
}
