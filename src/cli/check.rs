//! `roamcost check`.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use roamcost::{Error, Format, Study};

use super::file_kind::FileKind;
use super::options::{Overrides, SimulationFlags};
use super::output_file::OutputFile;
use super::results_writer::ResultsWriter;
use super::{Outcome, Result, terminal};

/// Compare the analytic methods with simulation, and test each file's `expect` lines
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
    format: Option<FileKind>,
    /// Write to this file instead of stdout, which is `-`
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// Parses the formats of any results, and `junit`.
fn formats() -> impl TypedValueParser<Value = FileKind> {
    let words = Format::ALL.iter().map(|format| format.name()).chain(["junit"]);
    PossibleValuesParser::new(words)
        .map(|word| word.parse().map_or(FileKind::Junit, FileKind::Results))
}

impl Check {
    pub fn run(self) -> Result<Outcome> {
        let path = self.output.output.as_deref();
        let asked = match self.output.format {
            Some(FileKind::Results(format)) => Some(format),
            None if path.and_then(FileKind::implied_by) != Some(FileKind::Junit) => None,
            _ => return self.run_for_junit(path.unwrap_or(Path::new("-"))),
        };
        let mut studies = self.open_studies(|_, error| Err(error.into()))?;
        let writer = ResultsWriter::open(asked, path, &inputs(&studies))?;
        let check = self.check(&mut studies)?;
        writer.write(&check.render(writer.format))?;
        Ok(conclude(&check))
    }

    /// Writes the report even if a file cannot be checked, so that CI shows the cause. The
    /// command still ends with the error.
    fn run_for_junit(&self, path: &Path) -> Result<Outcome> {
        let mut errors = Vec::new();
        let mut studies = self.open_studies(|file, error| {
            errors.push((file.display().to_string(), error));
            Ok(())
        })?;
        let output = self.junit_file(path, &studies, &errors)?;
        let check = self.check(&mut studies).or_else(|error| {
            // The studies are checked as one run, so none of them has findings.
            errors.extend(studies.iter().map(|study| (study.name().into(), error.clone())));
            roamcost::Check::of(&[])
        })?;
        output.write(check.to_junit_with_errors(&errors).as_bytes())?;
        let outcome = conclude(&check);
        fail_on(&errors)?;
        Ok(outcome)
    }

    /// Opens every file and applies the flags. `on_error` gets each file that cannot be opened, and
    /// stops the command by returning an error.
    fn open_studies(
        &self,
        mut on_error: impl FnMut(&Path, Error) -> Result<()>,
    ) -> Result<Vec<Study>> {
        let mut studies = Vec::new();
        for file in &self.files {
            match open(file) {
                Ok(opened) => studies.extend(opened),
                Err(error) => on_error(file, error)?,
            }
        }
        for study in &mut studies {
            self.overrides.apply(study, &self.simulation)?;
            study.choose_metrics(&self.metrics)?;
        }
        Ok(studies)
    }

    /// Checks that the JUnit report can be written to `path` without replacing an input.
    fn junit_file(
        &self,
        path: &Path,
        studies: &[Study],
        errors: &[(String, Error)],
    ) -> Result<OutputFile> {
        let output = OutputFile::check_text(path, &[inputs(studies), self.files.clone()].concat())?;
        // What an unreadable file names is unknown, so only an older report is safe to replace.
        let may_be_input = path.is_file() && FileKind::implied_by(path) != Some(FileKind::Junit);
        if may_be_input && let Some((_, error)) = errors.first() {
            return Err(error.clone().into());
        }
        FileKind::Junit.warn_unless_fits(path);
        Ok(output)
    }

    fn check(&self, studies: &mut [Study]) -> std::result::Result<roamcost::Check, Error> {
        let check = terminal::with_progress("checking", |progress| {
            for study in studies.iter_mut() {
                study.watch(&progress);
            }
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

/// Prints all errors but the last, and returns the last for the command to end with.
fn fail_on(errors: &[(String, Error)]) -> Result<()> {
    let mut messages: Vec<String> = errors.iter().map(|(_, error)| error.to_string()).collect();
    messages.dedup();
    let Some(last) = messages.pop() else { return Ok(()) };
    for message in &messages {
        terminal::error(message);
    }
    Err(last.into())
}

/// Prints the warnings, and says how the check came out.
fn conclude(check: &roamcost::Check) -> Outcome {
    for file in check.files() {
        terminal::warn(file.warnings().iter().map(|warning| format!("{}: {warning}", file.name())));
    }
    Outcome::done_if(check.passed())
}
