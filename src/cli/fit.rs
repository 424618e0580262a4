//! `roamcost fit`.

use std::path::{Path, PathBuf};

use super::options::word;
use super::trace_file::TraceFile;
use super::{Outcome, terminal};
use crate::error::{Error, Result};
use crate::input::Node;
use crate::models;
use crate::output::file::Destination;
use crate::output::plot::{self, Picture};
use crate::output::{Format, fit};
use crate::spec::{Dimension, Quantity};
use crate::study::fitted;
use crate::trace::Summary;

/// Measure a trace, fit its stays, and write a model file from it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  roamcost fit trace.csv
  roamcost fit trace.csv --zone station --plot stays.png -o station.toml
  roamcost fit export.csv --column zone=\"Cell Tower\" --time-format \"%d/%m/%Y %H:%M\"")]
pub(super) struct Fit {
    #[command(flatten)]
    trace: TraceFile,
    /// Drop a stay that spans a longer gap in recording: 5min
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    max_gap: Option<String>,
    /// Draw the fits over the data, to a .svg or .png file [default: TRACE-fit.svg]
    #[arg(long, value_name = "FILE", num_args = 0..=1)]
    plot: Option<Option<PathBuf>>,
    /// Write a model file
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
        let (model, input) = (models::find(&self.model)?, self.trace.path.as_path());
        let max_gap = self.max_gap.as_ref().map(|text| duration("--max-gap", text)).transpose()?;
        let named = |path: &Path, ending: &str| {
            format!("{}-{ending}", path.file_stem().unwrap_or_default().to_string_lossy())
        };
        let plot = self.plot.map(|path| path.unwrap_or_else(|| named(input, "fit.svg").into()));
        let plot =
            plot.map(|path| Picture::of_file(&path).map(|picture| (path, picture))).transpose()?;
        let inputs = [input.to_path_buf()];
        self.output.iter().try_for_each(|path| Destination::check_text(path, &inputs).map(drop))?;
        plot.iter().try_for_each(|(path, _)| Destination::check(path, &inputs).map(drop))?;

        let mut summary = Summary::of(&self.trace.read()?, max_gap);
        let mut files: Vec<(PathBuf, Vec<u8>)> = Vec::new();
        if let Some((path, picture)) = plot {
            files.push((path, plot::draw(fit::chart(&summary)?, picture, &mut summary.warnings)?));
        }
        if let Some(path) = self.output {
            let samples_name = named(&path, "stays.txt");
            let file = fitted::model_file(&summary, model.name, &samples_name)?;
            files.extend(
                file.samples.map(|samples| (path.with_file_name(samples_name), samples.into())),
            );
            files.push((path, file.text.into()));
            summary.warnings.extend(file.warnings);
        }
        terminal::print(&fit::render(&summary, self.format))?;
        terminal::warn(&summary.warnings);
        for (path, contents) in files {
            Destination::check(&path, &inputs)?.write(&contents)?;
            terminal::wrote(&path);
        }
        Ok(Outcome::Done)
    }
}

/// Reads a flag that is a length of time, in seconds if it has no unit.
fn duration(flag: &str, text: &str) -> Result<f64> {
    Node::flag(flag, text).read(|text| match Quantity::parse(text)? {
        time if time.value > 0.0 && time.dimension != Dimension::Rate => Ok(time.value),
        _ => Err(Error::new(format!("{flag} must be a time above 0, like 5min"))),
    })
}
