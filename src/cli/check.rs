//! `roamcost check`.

use std::path::PathBuf;

use roamcost::Study;

use super::options::{Overrides, SimulationFlags};
use super::sink::Output;
use super::{Outcome, Result, terminal};

/// Hold the analytic methods against simulation, and test each file's `expect` lines
#[derive(clap::Args)]
#[command(after_help = "Exits 1 if exact disagrees, approximate is outside its stated factor, \
an expect line is false, or the run ended too imprecise to tell.

Examples:
  roamcost check hwang-anchors custom-erlang
  roamcost check overflow --sweep policy=random,fifo,lru --metrics alpha")]
pub(super) struct Check {
    /// Model files, folders of them, bundled files' names, or models' names
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Fail also where a published equation differs from the truth
    #[arg(long)]
    strict: bool,
    /// Check only these metrics
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    metrics: Vec<String>,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    simulation: SimulationFlags,
}

impl Check {
    pub fn run(self) -> Result<Outcome> {
        let mut studies = Vec::new();
        for file in &self.files {
            studies.extend(if file.is_dir() {
                Study::open_all(file)?
            } else {
                vec![Study::open(file)?]
            });
        }
        for study in &mut studies {
            self.overrides.apply(study, &self.simulation)?;
            study.choose_metrics(&self.metrics)?;
        }
        let sink = self
            .output
            .open(&studies.iter().flat_map(Study::files).cloned().collect::<Vec<_>>())?;
        let check = terminal::with_progress("checking", |progress| {
            studies.iter_mut().for_each(|study| study.watch(&progress));
            roamcost::Check::of(&studies)
        })?
        .strict(self.strict);
        sink.write(&check.render(sink.format))?;
        for file in check.files() {
            terminal::warn(
                file.warnings().iter().map(|warning| format!("{}: {warning}", file.name())),
            );
        }
        Ok(Outcome::done_if(check.passed()))
    }
}
