//! The flags that shape a study, which several commands share.

use std::path::Path;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use roamcost::{Method, Study};

use super::Result;

/// Parses one of a choice's words in any letter case, and lists them in help and completions.
pub(super) fn word<T>(
    all: &[T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> + use<T>
where
    T: std::str::FromStr<Err = roamcost::Error> + Copy + Send + Sync + 'static,
{
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(|word| word.parse::<T>())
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
    /// Add a metric of your own: "saving=1 - scheme1_cost / is41_cost"
    #[arg(long, value_name = "NAME=FORMULA")]
    formula: Vec<String>,
}

impl Overrides {
    pub fn open(&self, file: &Path, simulation: &SimulationFlags) -> Result<Study> {
        let mut study = Study::open(file)?;
        self.apply(&mut study, simulation).map(|()| study)
    }

    pub fn apply(&self, study: &mut Study, simulation: &SimulationFlags) -> Result<()> {
        for flag in &self.formula {
            let (name, formula) = split_assignment("formula", flag)?;
            study.formula(name, formula)?;
        }
        let mut swept = Vec::new();
        for (index, flag) in self.sweep.iter().chain(&self.set).enumerate() {
            let is_sweep = index < self.sweep.len();
            let (name, value) = split_assignment(if is_sweep { "sweep" } else { "set" }, flag)?;
            if is_sweep {
                study.sweep(name, value)?
            } else {
                study.set(name, value)?
            };
            let name = name.trim().to_lowercase().replace('-', "_");
            if swept.contains(&name) {
                let winner = if is_sweep { "a later --sweep" } else { "--set" };
                study.warn(format!(
                    "the --sweep of `{name}` is ignored, because {winner} overrides it"
                ));
            }
            swept.extend(is_sweep.then_some(name));
        }
        simulation.apply(study)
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
    /// Largest half-width as a share of the estimate, or for a probability p of min(p, 1-p). For
    /// example, 0.1 measures even a tiny probability to 10%
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    relative_precision: Option<String>,
    /// Stop each point after this many events [default: the file's, or 2e9]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    max_events: Option<String>,
    #[command(flatten)]
    threads: Threads,
}

impl SimulationFlags {
    fn apply(&self, study: &mut Study) -> Result<()> {
        let settings = [
            ("seed", &self.seed),
            ("precision", &self.precision),
            ("relative_precision", &self.relative_precision),
            ("max_events", &self.max_events),
        ];
        for (name, value) in settings {
            if let Some(value) = value {
                study.set_simulation(name, value.as_str())?;
            }
        }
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
    #[arg(long, value_delimiter = ',', ignore_case = true, value_parser = word(Method::ALL, Method::name))]
    pub method: Vec<Method>,
}

#[derive(Args)]
pub(super) struct Sensitivity {
    /// Rank how strongly each numeric parameter moves each result; with -o X.svg, .png or .pdf, as bars
    #[arg(long = "sensitivity")]
    pub is_wanted: bool,
}

#[derive(Args)]
pub(super) struct Hours {
    /// Split results by hour of the day, or of a longer `period`; with `solve`, the target must hold in every hour
    #[arg(long, value_parser = ["hour"], ignore_case = true)]
    by: Option<String>,
}

impl Hours {
    pub fn apply(&self, study: &mut Study) -> Result<()> {
        if self.by.is_some() {
            study.split_by_hour()?;
        }
        Ok(())
    }
}

/// The flags that say what a size on a trace must hold for.
#[derive(Args)]
pub(super) struct SizingFlags {
    /// Give each hour or each zone its own row; with --for, the target must hold in every hour
    #[arg(long, value_delimiter = ',', value_parser = ["hour", "zone"], ignore_case = true)]
    by: Vec<String>,
    /// Size for this much time after the trace ends, to be enough 9 times in 10: 4week
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    ahead: Option<String>,
}

impl SizingFlags {
    fn is_by(&self, word: &str) -> bool {
        self.by.iter().any(|by| by.eq_ignore_ascii_case(word))
    }

    pub fn looks_ahead(&self) -> bool {
        self.ahead.is_some()
    }

    pub fn need_trace(&self) -> bool {
        self.looks_ahead() || self.is_by("zone")
    }

    pub fn apply(&self, study: &mut Study) -> Result<()> {
        if self.is_by("hour") {
            study.split_by_hour()?;
        }
        if self.is_by("zone") {
            study.split_by_zone();
        }
        if let Some(time) = &self.ahead {
            study.look_ahead(time.as_str())?;
        }
        Ok(())
    }
}

/// The two sides of a flag's `NAME=VALUE`.
pub(super) fn split_assignment<'a>(flag: &str, text: &'a str) -> Result<(&'a str, &'a str)> {
    text.split_once('=').ok_or_else(|| format!("--{flag} takes NAME=VALUE, not `{text}`").into())
}

/// Passes a flag's value to a builder, if the flag was given.
pub(super) fn set_if_given<'a, B, T: std::ops::Deref>(
    builder: B,
    flag: &'a Option<T>,
    set: impl FnMut(B, &'a T::Target) -> B,
) -> B {
    flag.as_deref().into_iter().fold(builder, set)
}
