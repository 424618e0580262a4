//! The flags that say where results go and in which format.

use std::path::{Path, PathBuf};

use clap::Args;
use roamcost::{Format, Plot, Results, Study};

use super::file_kind::FileKind;
use super::options::{Sensitivity, word};
use super::output_file::{OutputFile, picture_for};
use super::{Outcome, Result, terminal};

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Output {
    /// How to write the results [default: by the extension of -o, or table]
    #[arg(long, ignore_case = true, value_parser = word(Format::ALL, Format::name))]
    format: Option<Format>,
    /// Write to this file instead of stdout, which is `-`
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// Where text goes, and in which format.
pub(super) struct ResultsWriter {
    pub format: Format,
    destination: Option<OutputFile>,
}

impl Output {
    /// Checks the output file before any work is done.
    pub fn open(&self, inputs: &[PathBuf]) -> Result<ResultsWriter> {
        ResultsWriter::open(self.format, self.output.as_deref(), inputs)
    }
}

impl ResultsWriter {
    /// Checks the output file. If no format is asked for, its extension decides.
    pub fn open(asked: Option<Format>, path: Option<&Path>, inputs: &[PathBuf]) -> Result<Self> {
        let implied = match path.and_then(FileKind::implied_by) {
            Some(FileKind::Results(format)) => format,
            _ => Format::Table,
        };
        let format = asked.unwrap_or(implied);
        let Some(path) = path else { return Ok(Self { format, destination: None }) };
        let destination = OutputFile::check_text(path, inputs)?;
        if asked.is_some() {
            FileKind::Results(format).warn_unless_fits(path);
        } else {
            FileKind::Results(format).ensure_fits(path)?;
        }
        Ok(Self { format, destination: Some(destination) })
    }

    pub fn write(&self, text: &str) -> Result<Outcome> {
        match &self.destination {
            Some(destination) => destination.write(text.as_bytes()),
            None => terminal::print(text),
        }
        .map(|()| Outcome::Done)
    }
}

/// The flags of a command that prints one table of results.
#[derive(Args)]
pub(super) struct ResultsFlags {
    /// Report only these metrics
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    metrics: Vec<String>,
    #[command(flatten)]
    output: Output,
}

impl ResultsFlags {
    /// Runs `work` and writes what it gives. A reader gets the file's own `[[table]]`s, if it has
    /// any for these results.
    pub fn run(
        &self,
        mut study: Study,
        inputs: &[PathBuf],
        work: impl FnOnce(&Study) -> Result<Results>,
    ) -> Result<Outcome> {
        study.choose_metrics(&self.metrics)?;
        let writer = self.output.open(&[inputs, study.files()].concat())?;
        let results = terminal::with_progress("computing", |progress| {
            study.watch(&progress);
            work(&study)
        })?;
        writer.write(&results.present(writer.format)?)?;
        terminal::warn(results.warnings());
        for failure in results.failures() {
            terminal::failure(failure);
        }
        Ok(Outcome::done_if(results.failures().is_empty()))
    }

    /// Like `run`, with any sensitivities. If the output file is a picture, it gets their bars, and the
    /// table then goes to standard output.
    pub fn run_with_sensitivity(
        mut self,
        mut study: Study,
        sensitivity: &Sensitivity,
        work: impl FnOnce(&Study) -> Result<Results>,
    ) -> Result<Outcome> {
        if !sensitivity.is_wanted {
            return self.run(study, &[], work);
        }
        study.add_sensitivity();
        let Some(path) = self.output.output.take_if(|path| picture_for(path).is_ok()) else {
            return self.run(study, &[], work);
        };
        let plot = Plot::default().sensitivity(true).picture(picture_for(&path)?);
        let destination = OutputFile::check(&path, study.files())?;
        let mut drawing = None;
        let outcome = self.run(study, &[], |study| {
            work(study).inspect(|results| drawing = Some(results.plot(&plot)))
        })?;
        for (_, picture) in drawing.transpose()?.unwrap_or_default().files() {
            destination.write(picture)?;
            terminal::wrote(&path);
        }
        Ok(outcome)
    }
}
