//! Choosing a register's profile, and holding the size that it advises against the trace's own.

use super::ModelFile;
use super::register::{Register, describe};
use crate::error::{Error, Result};
use crate::study::Results;
use crate::trace::{Profile, Rhythm, Summary, Trace};

/// A fuller profile is tried if the two sizes are further apart than this share of the trace's, and
/// there is a warning if they end further apart than that.
const CLOSE: f64 = 0.07;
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
        format!(
            "Backtest: for alpha >= 99% the model advises {} records, and the trace itself needed {}.",
            self.model_capacity, self.trace_capacity
        )
    }

    pub(crate) fn warning(&self) -> Option<String> {
        let advice = match self.has_departures {
            true => "trust the trace's for this traffic, and use the model only to compare changes",
            false => {
                "the trace has no leaves, so its replay keeps everyone to the end: trust the trace's if \
                 they did stay, and otherwise the model's"
            }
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

/// The `overflow` file for the busiest zone, with the simplest profile that the visits bear out and
/// that needs about what the trace does; or if none does, the nearest.
pub(super) fn register_file(summary: &Summary, mut trace: Trace, stem: &str) -> Result<ModelFile> {
    let own = (summary.zones > 1)
        .then(|| trace.narrow(&summary.busiest.0).map(|()| Summary::of(&trace)))
        .transpose()?;
    let zone = own
        .as_ref()
        .filter(|own| own.stays.complete.len() >= FEWEST_STAYS && own.residence.is_some());
    let (rhythm, has_departures) = (Rhythm::of(trace.visits()), trace.has_departures);
    let arrival_rate = rhythm.as_ref().filter(|_| has_departures).map(Rhythm::arrival_rate);
    let register = Register { summary, zone: zone.unwrap_or(summary), stem, arrival_rate };
    let steady = register.file(None, None)?;
    let profiles = rhythm.map_or_else(|| vec![None], |rhythm| rhythm.profiles());
    let trace_capacity = capacity(&steady.study()?.solve_on(&trace)?)?;
    let test = |profile: Option<&Profile>| -> Result<Backtest> {
        Ok(Backtest {
            zone: summary.busiest.0.clone(),
            load: profile.map_or_else(|| "steady".into(), describe),
            model_capacity: capacity(&register.file(profile, None)?.study()?.solve()?)?,
            trace_capacity,
            has_departures,
        })
    };
    let (mut best, mut failure) = (None::<(Option<&Profile>, Backtest)>, None);
    for profile in profiles.iter().map(Option::as_ref) {
        match test(profile) {
            Ok(found) if best.as_ref().is_none_or(|(_, best)| found.gap() < best.gap()) => {
                best = Some((profile, found))
            }
            Ok(_) => {}
            Err(why) => failure = failure.or(Some(why)),
        }
        if best.as_ref().is_some_and(|(_, best)| {
            best.gap() <= CLOSE || best.model_capacity.abs_diff(trace_capacity) <= 1
        }) {
            break;
        }
    }
    let Some((profile, backtest)) = best else {
        let why = failure.map(|why| format!(": {}", why.message())).unwrap_or_default();
        let warning = format!(
            "the model has no size to backtest{why}; the trace needed {trace_capacity} records"
        );
        return Ok(ModelFile {
            warnings: steady.warnings.iter().cloned().chain([warning]).collect(),
            ..steady
        });
    };
    let mut file = register.file(profile, Some(backtest.model_capacity))?;
    let warning = backtest.warning();
    let remarks = [backtest.sentence()]
        .into_iter()
        .chain(warning.iter().map(|text| format!("WARNING: {text}.")));
    let after_first_line = file.text.find('\n').map_or(0, |end| end + 1);
    file.text.insert_str(
        after_first_line,
        &remarks.map(|remark| format!("# {remark}\n")).collect::<String>(),
    );
    file.warnings.extend(warning);
    Ok(ModelFile { backtest: Some(backtest), ..file })
}

fn capacity(results: &Results) -> Result<u64> {
    let found = results.rows.first().and_then(|row| row.parameter("capacity"));
    found.map(|capacity| capacity as u64).ok_or_else(|| Error::new(results.failures.join("; ")))
}
