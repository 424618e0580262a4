//! The flags that several commands share.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValue, TypedValueParser};

use super::{Outcome, terminal};
use crate::error::{Error, Result};
use crate::input::Node;
use crate::output::file::Destination;
use crate::output::plot::Picture;
use crate::output::{Format, Page, pivot};
use crate::spec::{Method, Quantity};
use crate::study::{Data, Results, Study};
use crate::trace::{Layout, Mapping, Trace};

/// Parses one of a choice's words in any letter case, and lists them in help and completions.
pub(super) fn word<T>(words: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: std::str::FromStr<Err = Error> + Clone + Send + Sync + 'static,
{
    clap::builder::PossibleValuesParser::new(words.iter().map(PossibleValue::new))
        .try_map(|word| word.parse::<T>())
}

#[derive(Args)]
pub(super) struct Overrides {
    /// Set a parameter, or pin a swept one: cmr=0.2, call_rate=4/h
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// Sweep a parameter: chain_limit=2,4,8 or "cmr=0.01..1 step 0.01" or "cmr=0.01..1 points 50
    /// log"
    #[arg(long, value_name = "NAME=VALUES")]
    sweep: Vec<String>,
}

impl Overrides {
    pub fn open(&self, file: &Path, simulation: &SimulationFlags) -> Result<Study> {
        let mut study = Study::open(file)?;
        self.sweep.iter().try_for_each(|flag| study.sweep_flag(flag))?;
        self.set.iter().try_for_each(|flag| study.set_flag(flag))?;
        simulation.apply(&mut study)?;
        Ok(study)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Simulation")]
pub(super) struct SimulationFlags {
    /// The seed [default: the file's, or 1]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    seed: Option<String>,
    /// Largest half-width of a 95% interval: absolute for shares, else relative [default: the
    /// file's, or 0.005]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    precision: Option<String>,
    /// Stop each point after this many events [default: the file's, or 2e9]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    max_events: Option<String>,
    #[command(flatten)]
    threads: Threads,
}

impl SimulationFlags {
    fn apply(&self, study: &mut Study) -> Result<()> {
        let flag =
            |name: &str, text: &Option<String>| text.as_ref().map(|text| Node::flag(name, text));
        let nodes = [
            flag("--seed", &self.seed),
            flag("--precision", &self.precision),
            flag("--max-events", &self.max_events),
        ];
        study.tune_simulation(nodes.each_ref().map(Option::as_ref))?;
        self.threads.apply();
        Ok(())
    }
}

#[derive(Args)]
pub(super) struct Threads {
    /// Threads to use; results do not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    pub fn apply(&self) {
        if let Some(threads) = self.threads {
            // This fails only when the pool has been set up already.
            let _ = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
        }
    }
}

#[derive(Args)]
pub(super) struct Methods {
    /// The methods to use [default: the file's, or every analytic one that applies]
    #[arg(long, value_delimiter = ',', ignore_case = true, value_parser = word::<Method>(Method::WORDS))]
    pub method: Vec<Method>,
}

#[derive(Args)]
pub(super) struct Hours {
    /// Give `network` a row for each hour of the day
    #[arg(long, value_parser = ["hour"], ignore_case = true)]
    by: Option<String>,
}

impl Hours {
    pub fn apply(&self, study: &mut Study) -> Result<()> {
        self.by.iter().try_for_each(|_| study.split_by_hour())
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Output {
    /// How to write the results [default: by the extension of -o, or table]
    #[arg(long, ignore_case = true, value_parser = word::<Format>(Format::WORDS))]
    format: Option<Format>,
    /// Write to this file instead of stdout
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// Where text goes, and in which format.
pub(super) struct Sink {
    pub format: Format,
    destination: Option<Destination>,
}

impl Output {
    /// Checks the output file before any work is done.
    pub fn open(&self, inputs: &[&Path]) -> Result<Sink> {
        let extension =
            self.output.as_ref().and_then(|path| path.extension()?.to_str()).unwrap_or_default();
        let implied = if extension.eq_ignore_ascii_case("md") {
            Some(Format::Markdown)
        } else {
            extension.parse().ok()
        };
        if let Some(path) = self.output.as_ref().filter(|path| Picture::of_file(path).is_ok()) {
            return Err(Error::io("write", path, "this command writes text")
                .help("`roamcost plot` draws pictures"));
        }
        let destination =
            self.output.as_ref().map(|path| Destination::check(path, inputs)).transpose()?;
        Ok(Sink { format: self.format.or(implied).unwrap_or(Format::Table), destination })
    }
}

impl Sink {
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
pub(super) struct Report {
    /// Report only these metrics
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    metrics: Vec<String>,
    #[command(flatten)]
    output: Output,
}

impl Report {
    /// Runs `work` and writes what it gives. A reader gets the file's own `[[table]]`s, if it has
    /// any for these results.
    pub fn run(
        &self,
        mut study: Study,
        inputs: &[&Path],
        work: impl FnOnce(&Study) -> Result<Results>,
    ) -> Result<Outcome> {
        study.choose_metrics(&self.metrics)?;
        let sink = self.output.open(inputs)?;
        let results = terminal::with_progress("computing", |progress| {
            study.simulation.progress = progress;
            work(&study)
        })?;
        let data = if results.solved.is_empty() { Data::Points } else { Data::Answers };
        let is_for_reader =
            matches!(sink.format, Format::Table | Format::Markdown) && results.failures.is_empty();
        let mut tables = study
            .tables
            .iter()
            .filter(|table| is_for_reader && table.data(&study).is_ok_and(|own| own == data))
            .peekable();
        let text = if tables.peek().is_some() {
            let mut page = Page::default();
            tables.try_for_each(|table| {
                pivot::page(table, &results).map(|table| page.append(table))
            })?;
            page.render(sink.format)
        } else {
            results.render(sink.format)
        };
        sink.write(&text)?;
        terminal::warn(&results.warnings);
        results.failures.iter().for_each(|failure| terminal::failure(failure));
        Ok(Outcome::done_if(results.failures.is_empty()))
    }
}

#[derive(Args)]
pub(super) struct TraceFile {
    /// A CSV file with the columns time and zone, and perhaps user, event and callee
    #[arg(value_name = "TRACE")]
    pub path: PathBuf,
    /// Say which header a column has: zone="Cell Tower"
    #[arg(long, value_name = "COLUMN=HEADER")]
    column: Vec<String>,
    /// A strftime layout like "%d/%m/%Y %H:%M", or seconds, milliseconds, microseconds, nanoseconds
    /// or days
    #[arg(long, value_name = "FORMAT")]
    time_format: Option<String>,
    /// Look at this one zone
    #[arg(long, value_name = "ID", allow_hyphen_values = true)]
    pub zone: Option<String>,
}

impl TraceFile {
    pub fn read(&self) -> Result<Trace> {
        let layout = Layout {
            columns: Mapping::parse(&self.column)?,
            time_format: self.time_format.clone(),
        };
        let mut trace = terminal::with_progress("reading", |progress| {
            Trace::read(&self.path, &layout, progress)
        })?;
        self.zone.iter().try_for_each(|zone| trace.narrow(zone))?;
        Ok(trace)
    }
}

/// Reads a flag that is a length of time, in seconds if it has no unit.
pub(super) fn duration(flag: &str, text: &str) -> Result<f64> {
    Node::flag(flag, text).read(|text| match Quantity::parse(text)? {
        time if time.value > 0.0 && time.dimension != crate::spec::Dimension::Rate => {
            Ok(time.value)
        }
        _ => Err(Error::new(format!("{flag} must be a time above 0, like 5min"))),
    })
}
