//! The results of a simulation: values with their confidence intervals.

use std::fmt;

use crate::math::digits::{RELATIVE_ROUNDING_ERROR, format_result, format_significant};
use crate::spec::Name;

/// An interval narrower than this share of its value is shown as the value alone.
const NEGLIGIBLE_WIDTH: f64 = 1e-12;

/// An interval is shown with ± if its shorter side is over this share of its longer side.
const SYMMETRY: f64 = 0.8;

/// A simulated value with its confidence interval.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Estimate {
    pub(crate) value: f64,
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Estimate {
    /// A value with no uncertainty.
    pub(crate) fn certain(value: f64) -> Self {
        Self { value, low: value, high: value }
    }

    /// The measured value.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The lower end of the 95% interval.
    pub fn low(&self) -> f64 {
        self.low
    }

    /// The upper end of the 95% interval.
    pub fn high(&self) -> f64 {
        self.high
    }

    /// Whether the interval holds `value`.
    pub fn contains(&self, value: f64) -> bool {
        self.miss(value) == 0.0
    }

    /// How far outside the interval `value` lies, rounding error apart.
    pub(crate) fn miss(&self, value: f64) -> f64 {
        ((self.low - value).max(value - self.high) - RELATIVE_ROUNDING_ERROR * value.abs()).max(0.0)
    }
}

/// The value and its interval, with no more digits than the interval supports.
impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let below = self.value - self.low;
        let above = self.high - self.value;
        let half_width = below.max(above);
        if half_width <= NEGLIGIBLE_WIDTH * self.value.abs() {
            return f.write_str(&format_result(self.value));
        }
        let show = |value: f64| to_resolution(value, half_width);
        if below.min(above) > SYMMETRY * half_width {
            write!(f, "{} ± {}", show(self.value), show(below.midpoint(above)))
        } else {
            write!(f, "{} [{}, {}]", show(self.value), show(self.low), show(self.high))
        }
    }
}

/// Writes a value down to the second significant digit of `half_width`.
fn to_resolution(value: f64, half_width: f64) -> String {
    let decimals = 1 - half_width.log10().floor() as i32;
    if let Ok(decimals @ 0..=9) = usize::try_from(decimals)
        && value != 0.0
    {
        return format!("{value:.decimals$}");
    }
    let whole_digits = value.abs().max(half_width).log10().floor() as i32 + 1;
    format_significant(value, (whole_digits + decimals).clamp(2, 15) as usize)
}

/// What a simulation measured.
#[derive(Clone, Debug)]
pub struct Estimates {
    pub(crate) metrics: Vec<(Name, Estimate)>,
    pub(crate) samples: u64,
    /// The largest ratio of a watched metric's half-width to the half-width that was asked for.
    pub(crate) width_ratio: f64,
    /// For each tally, Student's half-width, before any allowance is added.
    pub(crate) student_half_widths: Vec<f64>,
    pub(crate) influences: Vec<Influence>,
    /// The hour of the day that these cover, if not all of the run.
    pub(crate) hour: Option<u32>,
    /// Whether something could have happened that no replication saw. A warning says what.
    pub(crate) has_blind_spot: bool,
    pub(crate) warnings: Vec<String>,
}

impl Estimates {
    /// No metrics and no samples.
    pub(crate) fn empty() -> Self {
        Self::counted(Vec::<(Name, f64)>::new(), 0)
    }

    /// Values that were counted in a recording, and so have no sampling error. One that is not finite had
    /// a denominator of 0, and is left out.
    pub(crate) fn counted(
        metrics: impl IntoIterator<Item = (impl Into<Name>, f64)>,
        samples: u64,
    ) -> Self {
        let known = metrics.into_iter().filter(|(_, value)| value.is_finite());
        Self {
            metrics: known.map(|(name, value)| (name.into(), Estimate::certain(value))).collect(),
            samples,
            width_ratio: 0.0,
            student_half_widths: Vec::new(),
            influences: Vec::new(),
            hour: None,
            has_blind_spot: false,
            warnings: Vec::new(),
        }
    }

    /// The estimate of a metric, by its name.
    pub fn get(&self, metric: &str) -> Option<Estimate> {
        self.metrics.iter().find(|(name, _)| *name == metric).map(|(_, estimate)| *estimate)
    }

    /// Each metric that was measured, with its estimate.
    pub fn metrics(&self) -> impl Iterator<Item = (&str, Estimate)> {
        self.metrics.iter().map(|(name, estimate)| (&**name, *estimate))
    }

    /// The visits or calls measured.
    pub fn samples(&self) -> u64 {
        self.samples
    }

    /// Whether the run reached its precision before its limit on events.
    pub fn is_precise(&self) -> bool {
        self.width_ratio <= 1.0
    }

    /// What to know before relying on the numbers.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// How one metric's estimate depends on each replication.
#[derive(Clone, Debug)]
pub(crate) struct Influence {
    pub name: Name,
    /// Metrics with the same number come from the same replications, and others from independent ones.
    pub experiment: usize,
    /// The estimate without each replication in turn.
    pub leave_one_out: Vec<f64>,
    /// The part of the metric's half-width that comes from the variance of the replications.
    pub half_width: f64,
    /// How many standard errors `half_width` is.
    pub standard_errors: f64,
}
