//! `roamcost fit`.

use std::path::PathBuf;

use roamcost::{Format, ModelInfo};

use super::file_kind::FileKind;
use super::options::word;
use super::output_file::{OutputFile, is_standard_stream, picture_for};
use super::trace_file::{TraceFile, stem};
use super::{Outcome, Result, terminal};

pub(super) const DEFAULT_MODEL: &str = "overflow";

/// Measure a trace, fit its load and its stays, and write a model file from it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  roamcost fit trace.csv
  roamcost fit trace.csv --zone library --plot library.png -o library.toml
  roamcost fit export.csv --column zone=\"Cell Tower\" --time-format \"%d/%m/%Y %H:%M\"")]
pub(super) struct Fit {
    #[command(flatten)]
    trace: TraceFile,
    /// Draw the load, and the fits over the stays, to a .svg, .png or .pdf file [default: TRACE-fit.svg]
    #[arg(long, value_name = "FILE", num_args = 0..=1)]
    plot: Option<Option<PathBuf>>,
    /// Write a model file, and backtest it; with `-`, print it in place of the measurements
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The model that the file is for
    #[arg(long, default_value = DEFAULT_MODEL)]
    model: String,
    /// How to print the measurements
    #[arg(long, default_value = "table", ignore_case = true)]
    #[arg(value_parser = word(Format::ALL, Format::name))]
    format: Format,
}

impl Fit {
    pub fn run(self) -> Result<Outcome> {
        let model = ModelInfo::find(&self.model)?;
        let inputs = &self.trace.files()?;
        let trace_stem = stem(&self.trace.paths[0]);
        let plot =
            self.plot.map(|path| path.unwrap_or_else(|| format!("{trace_stem}-fit.svg").into()));
        let plot =
            plot.map(|path| picture_for(&path).map(|picture| (path, picture))).transpose()?;
        if let Some(path) = &self.output {
            OutputFile::check_text(path, inputs)?;
            FileKind::ModelFile.ensure_fits(path)?;
        }
        if let Some((path, _)) = &plot {
            OutputFile::check(path, inputs)?;
        }

        let mut fit = roamcost::Fit::of(&self.trace.read()?);
        let mut files: Vec<(PathBuf, Vec<u8>)> = Vec::new();
        let mut warnings = Vec::new();
        if let Some((path, picture)) = plot {
            let drawing = fit.plot(picture)?;
            files.extend(
                drawing.files().iter().map(|(_, contents)| (path.clone(), contents.clone())),
            );
            warnings = drawing.warnings().to_vec();
        }
        let is_piped = self.output.as_deref().is_some_and(is_standard_stream);
        if let Some(path) = self.output {
            let stem = if is_piped { trace_stem } else { stem(&path) };
            let file =
                terminal::with_progress("backtesting", |_| fit.model_file(model.name(), &stem))?;
            let attachments = file.attachments().iter().cloned();
            files
                .extend(attachments.map(|(name, stays)| (path.with_file_name(name), stays.into())));
            files.push((path, file.text().into()));
        } else if self.format == Format::Json && model.name() == DEFAULT_MODEL {
            fit.backtest();
        }

        let destinations: Vec<OutputFile> =
            files.iter().map(|(path, _)| OutputFile::check(path, inputs)).collect::<Result<_>>()?;
        if !is_piped {
            terminal::print(&fit.render(self.format))?;
        }
        terminal::warn(fit.warnings().iter().chain(&warnings));
        for (destination, (path, contents)) in destinations.iter().zip(files) {
            destination.write(&contents)?;
            terminal::wrote(&path);
        }
        Ok(Outcome::Done)
    }
}
