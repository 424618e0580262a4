//! `roamcost solve`.

use std::path::PathBuf;

use super::Outcome;
use super::options::{Overrides, SimulationFlags, word};
use super::sink::Report;
use crate::error::Result;
use crate::input::Node;
use crate::spec::Method;
use crate::study::{Question, Study};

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
    /// The parameter to solve for
    #[arg(long = "for", value_name = "PARAM")]
    unknown: Option<String>,
    /// A condition that must hold: "beta >= 99%", or "scheme1_cost = scheme2_cost"
    #[arg(long = "where", value_name = "CONDITION", requires = "unknown")]
    conditions: Vec<String>,
    /// The metric to make least
    #[arg(long, value_name = "METRIC", requires = "unknown", conflicts_with = "maximize")]
    minimize: Option<String>,
    /// The metric to make greatest
    #[arg(long, value_name = "METRIC", requires = "unknown")]
    maximize: Option<String>,
    /// The range to search [default: a wide one]
    #[arg(long, value_name = "A..B", allow_hyphen_values = true)]
    between: Option<String>,
    /// The method to search with [default: the best analytic one]
    #[arg(long, ignore_case = true, value_parser = word::<Method>(Method::WORDS))]
    method: Option<Method>,
    /// Simulate at the answer, and say whether the target is met
    #[arg(long)]
    verify: bool,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    report: Report,
    #[command(flatten)]
    simulation: SimulationFlags,
}

impl Solve {
    pub fn run(self) -> Result<Outcome> {
        let mut study = self.overrides.open(&self.file, &self.simulation)?;
        let flag =
            |name: &str, text: &Option<String>| text.as_ref().map(|text| Node::flag(name, text));
        if let Some(unknown) = flag("--for", &self.unknown) {
            let conditions: Vec<Node> =
                self.conditions.iter().map(|text| Node::flag("--where", text)).collect();
            let (minimize, maximize) =
                (flag("--minimize", &self.minimize), flag("--maximize", &self.maximize));
            study.questions = vec![Question::new(
                study.model,
                &unknown,
                &conditions,
                [minimize.as_ref(), maximize.as_ref()],
            )?];
        }
        if self.unknown.is_some() || self.verify {
            study.tables.clear();
        }
        for question in &mut study.questions {
            flag("--between", &self.between)
                .iter()
                .try_for_each(|range| question.limit_to(range))?;
            question.method = self.method.or(question.method);
            question.verify |= self.verify;
        }
        self.report.run(study, &[], Study::solve)
    }
}
