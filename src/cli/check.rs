//! `roamcost check`.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use roamcost::{Error, Format, Study};

use super::contents::Contents;
use super::destination::Destination;
use super::options::{Overrides, SimulationFlags};
use super::sink::Sink;
use super::{Outcome, Result, terminal};

/// Hold the analytic methods against simulation, and test each file's `expect` lines
#[derive(clap::Args)]
#[command(after_help = "Exits 1 if exact disagrees, approximate is outside its stated factor, \
an expect line is false, or the run ended too imprecise to tell.

Examples:
  roamcost check hwang-anchors custom-erlang
  roamcost check overflow --sweep policy=random,fifo,lru --metrics alpha
  roamcost check hwang-anchors -o junit.xml")]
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

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
struct Output {
    /// How to write the findings [default: by the extension of -o, or table]
    #[arg(long, ignore_case = true, value_parser = formats())]
    format: Option<Contents>,
    /// Write to this file instead of stdout, which is `-`
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// Parses the formats of any results, and `junit`.
fn formats() -> impl TypedValueParser<Value = Contents> {
    let words = Format::ALL.iter().map(|format| format.name()).chain(["junit"]);
    PossibleValuesParser::new(words)
        .map(|word| word.parse().map_or(Contents::Junit, Contents::Results))
}

impl Check {
    pub fn run(self) -> Result<Outcome> {
        let path = self.output.output.as_deref();
        let asked = match self.output.format {
            Some(Contents::Results(format)) => Some(format),
            None if path.and_then(Contents::promised_by) != Some(Contents::Junit) => None,
            _ => return self.run_for_junit(path.unwrap_or(Path::new("-"))),
        };
        let mut studies = Vec::new();
        for file in &self.files {
            studies.extend(open(file)?);
        }
        self.shape(&mut studies)?;
        let sink = Sink::open(asked, path, &inputs(&studies))?;
        let check = self.check(&mut studies)?;
        sink.write(&check.render(sink.format))?;
        Ok(conclude(&check))
    }

    /// Writes the report even if a file cannot be checked, so that CI shows the cause. The
    /// command still ends with the error.
    fn run_for_junit(&self, path: &Path) -> Result<Outcome> {
        let mut studies = Vec::new();
        let mut errors = Vec::new();
        for file in &self.files {
            match open(file) {
                Ok(opened) => studies.extend(opened),
                Err(error) => errors.push((file.display().to_string(), error)),
            }
        }
        self.shape(&mut studies)?;
        let inputs = [inputs(&studies), self.files.clone()].concat();
        let destination = Destination::check_text(path, &inputs)?;
        // What an unreadable file names is unknown, so only an older report is safe to replace.
        let may_be_input = path.is_file() && Contents::promised_by(path) != Some(Contents::Junit);
        if may_be_input && let Some((_, error)) = errors.first() {
            return Err(error.clone().into());
        }
        Contents::Junit.warn_unless_fits(path);
        let check = match self.check(&mut studies) {
            Ok(check) => check,
            Err(error) => {
                // The studies are checked as one run, so none of them has findings.
                errors.extend(studies.iter().map(|study| (study.name().into(), error.clone())));
                roamcost::Check::of(&[])?
            }
        };
        destination.write(check.to_junit_with_errors(&errors).as_bytes())?;
        let outcome = conclude(&check);
        let mut messages: Vec<String> = errors.iter().map(|(_, error)| error.to_string()).collect();
        messages.dedup();
        let Some(last) = messages.pop() else { return Ok(outcome) };
        messages.iter().for_each(|message| terminal::error(message));
        Err(last.into())
    }

    fn shape(&self, studies: &mut [Study]) -> Result<()> {
        for study in studies {
            self.overrides.apply(study, &self.simulation)?;
            study.choose_metrics(&self.metrics)?;
        }
        Ok(())
    }

    fn check(&self, studies: &mut [Study]) -> std::result::Result<roamcost::Check, Error> {
        let check = terminal::with_progress("checking", |progress| {
            studies.iter_mut().for_each(|study| study.watch(&progress));
            roamcost::Check::of(studies)
        })?;
        Ok(check.strict(self.strict))
    }
}

/// The study in a file, or those in a folder.
fn open(path: &Path) -> std::result::Result<Vec<Study>, Error> {
    if path.is_dir() { Study::open_all(path) } else { Ok(vec![Study::open(path)?]) }
}

fn inputs(studies: &[Study]) -> Vec<PathBuf> {
    studies.iter().flat_map(Study::files).cloned().collect()
}

/// Prints the warnings, and says how the check came out.
fn conclude(check: &roamcost::Check) -> Outcome {
    for file in check.files() {
        terminal::warn(file.warnings().iter().map(|warning| format!("{}: {warning}", file.name())));
    }
    Outcome::done_if(check.passed())
}
