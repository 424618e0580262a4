//! Holding the size that a fitted register advises against the trace's own.

use std::cmp::Ordering;

use super::ModelFile;
use super::register::{Register, describe};
use crate::error::{Error, Result};
use crate::math::digits::percent;
use crate::study::Results;
use crate::trace::{Rhythm, Summary, Trace};

/// There is a warning if the two sizes are further apart than this share of the trace's.
pub(crate) const APART: f64 = 0.1;

/// A zone with fewer stays than this is given those of all zones.
const FEWEST_STAYS: usize = 30;

/// The smallest capacities for α ≥ 99% under `random`: by the fitted model, and on the trace itself.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Backtest {
    pub(crate) model_capacity: u64,
    pub(crate) trace_capacity: u64,
    pub(crate) zone: String,
    /// The model's load, in words.
    pub(crate) load: String,
    #[serde(skip)]
    has_departures: bool,
}

impl Backtest {
    /// The records that the model advises.
    pub fn model_capacity(&self) -> u64 {
        self.model_capacity
    }

    /// The records that the trace needed.
    pub fn trace_capacity(&self) -> u64 {
        self.trace_capacity
    }

    fn gap(&self) -> f64 {
        self.model_capacity.abs_diff(self.trace_capacity) as f64 / self.trace_capacity as f64
    }

    pub(crate) fn sentence(&self) -> String {
        let percent = percent(self.gap(), 2);
        let gap = match self.model_capacity.cmp(&self.trace_capacity) {
            Ordering::Less => format!(", so the model is {percent} too low"),
            Ordering::Equal => String::new(),
            Ordering::Greater => format!(", so the model is {percent} too high"),
        };
        format!(
            "Backtest: for alpha >= 99% the model advises {} records, and the trace itself needed {}{gap}.",
            self.model_capacity, self.trace_capacity
        )
    }

    pub(crate) fn warning(&self) -> Option<String> {
        let advice = if self.has_departures {
            "trust the trace's for this traffic, and use the model only to compare changes"
        } else {
            "the trace has no leaves, so its replay keeps everyone to the end: trust the trace's if \
             they did stay, and otherwise the model's"
        };
        (self.gap() > APART).then(|| {
            format!(
                "the model's {} records and the trace's {} are {:.0}% apart; {advice}",
                self.model_capacity,
                self.trace_capacity,
                100.0 * self.gap()
            )
        })
    }
}

/// The `overflow` file for the busiest zone, with the profile that its visits bear out.
pub(super) fn register_file(summary: &Summary, mut trace: Trace, stem: &str) -> Result<ModelFile> {
    let mut busiest = None;
    if summary.zones > 1 {
        trace.narrow(&summary.busiest.0)?;
        let has_enough_stays =
            |own: &Summary| own.stays.complete.len() >= FEWEST_STAYS && own.residence.is_some();
        busiest = Some(Summary::of(&trace)).filter(has_enough_stays);
    }
    let rhythm = Rhythm::new(trace.visits());
    let register = Register {
        summary,
        zone: busiest.as_ref().unwrap_or(summary),
        stem,
        arrival_rate: rhythm.as_ref().filter(|_| trace.has_departures).map(Rhythm::arrival_rate),
        profile: rhythm.and_then(|rhythm| rhythm.profile()),
    };
    let mut draft = register.file(None)?;
    let study = draft.study()?;
    let (by_model, on_trace) =
        rayon::join(|| capacity(&study.solve()?), || capacity(&study.solve_on(&trace)?));
    let trace_capacity = on_trace?;
    let model_capacity = match by_model {
        Ok(capacity) => capacity,
        Err(why) => {
            let why = why.message();
            draft.warnings.push(format!("the model has no size to backtest: {why}; the trace needed {trace_capacity} records"));
            return Ok(draft);
        }
    };
    let backtest = Backtest {
        model_capacity,
        trace_capacity,
        zone: summary.busiest.0.clone(),
        load: register.profile.as_ref().map_or_else(|| "steady".into(), describe),
        has_departures: trace.has_departures,
    };
    Ok(register.file(Some(model_capacity))?.with_backtest(backtest))
}

impl ModelFile {
    /// Adds the backtest, and says it in comments under the file's first line.
    fn with_backtest(mut self, backtest: Backtest) -> Self {
        let mut comments = format!("# {}\n", backtest.sentence());
        comments +=
            "# Neither has a margin for the weeks after the trace: a replay can look ahead.\n";
        if let Some(warning) = backtest.warning() {
            comments += &format!("# WARNING: {warning}.\n");
            self.warnings.push(warning);
        }
        let after_first_line = self.text.find('\n').map_or(0, |end| end + 1);
        self.text.insert_str(after_first_line, &comments);
        Self { backtest: Some(backtest), ..self }
    }
}

fn capacity(results: &Results) -> Result<u64> {
    let found = results.rows.first().and_then(|row| row.parameter("capacity"));
    found.map(|capacity| capacity as u64).ok_or_else(|| Error::new(results.failures.join("; ")))
}
