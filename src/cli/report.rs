//! `roamcost report`.

use std::path::{Path, PathBuf};

use roamcost::{Fit, Study, Trace};

use super::fit::DEFAULT_MODEL;
use super::options::{Overrides, SimulationFlags, SizingFlags};
use super::output_file::{OutputFile, cannot_write, extension, is_standard_stream};
use super::question::QuestionFlags;
use super::trace_file::{TraceFlags, stem};
use super::{Outcome, Result, terminal};

/// Write one page of HTML with the question, its answer, and the evidence for it
#[derive(clap::Args)]
#[command(
    after_help = "Given a trace, it leads with the size that will hold for the next four weeks, or for --ahead.
--set capacity=N gives the present capacity, to compare with that size.

Examples:
  roamcost report biaz-vaidya-pointers -o page.html
  roamcost report overflow --set users=1000 --for capacity --where \"beta >= 99%\" -o size.html
  roamcost report trace.csv --by zone --ahead 13week --title \"Wi-Fi, spring term\" -o wifi.html"
)]
pub(super) struct Report {
    /// A model file, a bundled file's name or a model's name; a trace; or a model and then a trace
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The .html file to write, or `-` for stdout [default: NAME.html]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
    /// Report on these metrics [default: the file's, or the model's main ones]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    metrics: Vec<String>,
    /// The page's title
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    title: Option<String>,
    #[command(flatten)]
    sizing: SizingFlags,
    #[command(flatten)]
    question: QuestionFlags,
    #[command(flatten)]
    simulation: SimulationFlags,
    #[command(flatten)]
    reading: TraceFlags,
}

/// The study that a path names, unless it names a trace.
fn model_at(path: &Path) -> Result<Option<Study>> {
    let is_toml = extension(path) == "toml";
    Ok(match path {
        _ if is_standard_stream(path) => None,
        _ if is_toml || !path.exists() => Some(Study::open(path)?),
        _ => path.is_file().then(|| Study::open(path).ok()).flatten(),
    })
}

impl Report {
    pub fn run(self) -> Result<Outcome> {
        let mut model = model_at(&self.files[0])?;
        let name = stem(&self.files[0]);
        if let Some(study) = &mut model {
            self.configure(study)?;
        }
        let traces = &self.files[model.iter().count()..];
        if traces.is_empty() && self.sizing.need_trace() {
            return Err("--ahead and --by zone need a trace".into());
        }
        let mut inputs = if traces.is_empty() { Vec::new() } else { Trace::files(traces)? };
        inputs.extend(model.iter().flat_map(|study| study.files().to_vec()));
        let path = self.output.clone().unwrap_or_else(|| format!("{name}.html").into());
        if path.extension().is_some() && !matches!(extension(&path).as_str(), "html" | "htm") {
            return Err(cannot_write(
                &path,
                "a report is a .html file\nhelp: for a PDF, print the page from a browser",
            ));
        }
        let destination = OutputFile::check(&path, &inputs)?;

        let mut fit = (!traces.is_empty())
            .then(|| self.reading.read(traces))
            .transpose()?
            .map(|trace| Fit::of(&trace));
        if let (None, Some(fit)) = (&model, &mut fit) {
            let file =
                terminal::with_progress("backtesting", |_| fit.model_file(DEFAULT_MODEL, &name))?;
            self.configure(model.insert(file.study()?))?;
        }
        let mut study = model.ok_or("name a model or a trace")?;
        let report = terminal::with_progress("computing", |progress| {
            study.watch(&progress);
            fit.as_ref().map_or_else(|| study.report(), |fit| study.report_on(fit))
        })?;
        terminal::warn(report.warnings());
        for failure in report.failures() {
            terminal::failure(failure);
        }
        destination.write(report.html().as_bytes())?;
        terminal::wrote(&path);
        Ok(Outcome::done_if(report.failures().is_empty()))
    }

    fn configure(&self, study: &mut Study) -> Result<()> {
        self.overrides.apply(study, &self.simulation)?;
        self.sizing.apply(study)?;
        if let Some(title) = &self.title {
            study.set_title(title);
        }
        study.choose_metrics(&self.metrics)?;
        Ok(study.ask(&self.question.question())?)
    }
}
