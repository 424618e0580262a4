//! `roamcost fit`.

use std::path::PathBuf;

use super::options::word;
use super::trace_file::TraceFile;
use super::{Outcome, terminal};
use crate::error::Result;
use crate::input::text::is_standard_stream;
use crate::models;
use crate::output::file::Destination;
use crate::output::plot::{self, Picture};
use crate::output::{Format, fit};
use crate::study::fitted;
use crate::trace::{Summary, sources};

/// Measure a trace, fit its load and its stays, and write a model file from it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  roamcost fit trace.csv
  roamcost fit trace.csv --zone library --plot library.png -o library.toml
  roamcost fit export.csv --column zone=\"Cell Tower\" --time-format \"%d/%m/%Y %H:%M\"")]
pub(super) struct Fit {
    #[command(flatten)]
    trace: TraceFile,
    /// Draw the load, and the fits over the stays, to a .svg or .png file [default: TRACE-fit.svg]
    #[arg(long, value_name = "FILE", num_args = 0..=1)]
    plot: Option<Option<PathBuf>>,
    /// Write a model file, and backtest it; with `-`, print it in place of the measurements
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The model that the file is for
    #[arg(long, default_value = "overflow")]
    model: String,
    /// How to print the measurements
    #[arg(long, default_value = "table", ignore_case = true)]
    #[arg(value_parser = word::<Format>(Format::WORDS))]
    format: Format,
}

impl Fit {
    pub fn run(self) -> Result<Outcome> {
        let (model, sources) = (models::find(&self.model)?, self.trace.sources()?);
        let (inputs, trace_stem) = (&sources.files, sources::stem(&self.trace.paths[0]));
        let plot =
            self.plot.map(|path| path.unwrap_or_else(|| format!("{trace_stem}-fit.svg").into()));
        let plot =
            plot.map(|path| Picture::of_file(&path).map(|picture| (path, picture))).transpose()?;
        self.output.iter().try_for_each(|path| Destination::check_text(path, inputs).map(drop))?;
        plot.iter().try_for_each(|(path, _)| Destination::check(path, inputs).map(drop))?;

        let trace = self.trace.read(&sources)?;
        let mut summary = Summary::of(&trace);
        let mut files: Vec<(PathBuf, Vec<u8>)> = Vec::new();
        if let Some((path, picture)) = plot {
            files.push((path, plot::draw(fit::charts(&summary)?, picture, &mut summary.warnings)?));
        }
        let is_piped = self.output.as_deref().is_some_and(is_standard_stream);
        let mut backtest = None;
        if let Some(path) = self.output {
            let stem = if is_piped { trace_stem } else { sources::stem(&path) };

            let file = terminal::with_progress("backtesting", |_| {
                fitted::model_file(&summary, trace, model.name, &stem)
            })?;
            backtest = file.backtest;
            files.extend(
                file.samples
                    .into_iter()
                    .map(|(name, stays)| (path.with_file_name(name), stays.into())),
            );
            files.push((path, file.text.into()));
            summary.warnings.extend(file.warnings);
        } else if self.format == Format::Json {
            // With no file asked for, a trace that is too thin for one is no error.
            backtest = fitted::model_file(&summary, trace, model.name, &trace_stem)
                .ok()
                .and_then(|file| file.backtest);
            summary.warnings.extend(backtest.as_ref().and_then(|backtest| backtest.warning()));
        }
        let destinations: Vec<Destination> = files
            .iter()
            .map(|(path, _)| Destination::check(path, inputs))
            .collect::<Result<_>>()?;
        if !is_piped {
            terminal::print(&fit::render(&summary, backtest.as_ref(), self.format))?;
        }
        terminal::warn(&summary.warnings);
        for (destination, (path, contents)) in destinations.iter().zip(files) {
            destination.write(&contents)?;
            terminal::wrote(&path);
        }
        Ok(Outcome::Done)
    }
}
