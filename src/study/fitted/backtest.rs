//! Comparing the capacity that a fitted model advises with the capacity that the trace needed.

use std::cmp::Ordering;

use crate::math::digits::percent;

/// There is a warning if the two capacities differ by more than this share of the trace's.
pub(crate) const BACKTEST_TOLERANCE: f64 = 0.1;

/// The smallest capacities for α ≥ 99% under `random`: by the fitted model, and on the trace itself.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Backtest {
    pub(crate) model_capacity: u64,
    pub(crate) trace_capacity: u64,
    pub(crate) zone: String,
    /// The model's load, in words.
    pub(crate) load: String,
    #[serde(skip)]
    pub(super) has_departures: bool,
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

    fn relative_error(&self) -> f64 {
        self.model_capacity.abs_diff(self.trace_capacity) as f64 / self.trace_capacity as f64
    }

    /// The result, in one sentence.
    pub(crate) fn sentence(&self) -> String {
        let percent = percent(self.relative_error(), 2);
        let verdict = match self.model_capacity.cmp(&self.trace_capacity) {
            Ordering::Less => format!(", so the model is {percent} too low"),
            Ordering::Equal => String::new(),
            Ordering::Greater => format!(", so the model is {percent} too high"),
        };
        format!(
            "Backtest: for alpha >= 99% the model advises {} records, and the trace itself needed {}{verdict}.",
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
        (self.relative_error() > BACKTEST_TOLERANCE).then(|| {
            format!(
                "the model's {} records and the trace's {} are {:.0}% apart; {advice}",
                self.model_capacity,
                self.trace_capacity,
                100.0 * self.relative_error()
            )
        })
    }
}
