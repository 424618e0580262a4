//! From the sums of independent replications to an estimate and its confidence interval.

use std::fmt;

use super::derived::Influence;
use super::{Simulation, control};
use crate::math::digits::{ROUNDING, readable, rounded};
use crate::math::statistics::student;
use crate::spec::Name;

/// An interval narrower than this share of its value is shown as the value alone.
const NO_WIDTH: f64 = 1e-12;

/// The risk below which an interval allows for skew.
const FAR_TAIL: f64 = 0.01;

/// An amount of the user's own that is under this share of the most that it could be is measured only
/// as finely as one of that size, since it may well be 0.
const LEAST_SHARE: f64 = 0.1;

/// A replication is typical if its share is this near the mean one, for its distance from 0 or 1.
const TYPICAL: f64 = 0.9;

/// What one replication measured of one metric, which is the long-run value of `sum / over`.
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    name: Name,
    sum: f64,
    over: f64,
    control: f64,
    kind: Kind,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Share { trials: f64 },
    Mean { step: f64 },
    Peak { slack: f64 },
    Own { step: f64, events: f64, is_signed: bool },
}

impl Tally {
    /// The metric's name and its value in this replication alone.
    pub fn value(&self) -> (Name, f64) {
        (self.name.clone(), self.sum / self.over)
    }

    /// With a sum from the same replication whose mean is known to be 0.
    pub fn set_control(&mut self, control: f64) {
        self.control = control;
    }

    /// A part of a whole. `trials` counts the chances for it that were as good as independent.
    pub fn share(name: impl Into<Name>, part: f64, whole: f64, trials: f64) -> Self {
        Self {
            name: name.into(),
            sum: part,
            over: whole,
            control: 0.0,
            kind: Kind::Share { trials },
        }
    }

    /// An amount per something. `step` is the most that one event, perhaps unseen, adds to it.
    pub fn mean(name: impl Into<Name>, sum: f64, over: f64, step: f64) -> Self {
        Self { name: name.into(), sum, over, control: 0.0, kind: Kind::Mean { step } }
    }

    /// An amount per time of which little is known. Each of its `events` could have added `step`.
    pub fn own(
        name: impl Into<Name>,
        sum: f64,
        over: f64,
        step: f64,
        events: f64,
        is_signed: bool,
    ) -> Self {
        Self {
            name: name.into(),
            sum,
            over,
            control: 0.0,
            kind: Kind::Own { step, events, is_signed },
        }
    }

    /// The highest of some means that were sampled, which those between may pass by `slack`. More
    /// events do not narrow that, so no run waits for it.
    pub fn peak(name: impl Into<Name>, sum: f64, over: f64, slack: f64) -> Self {
        Self { name: name.into(), sum, over, control: 0.0, kind: Kind::Peak { slack } }
    }
}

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
        ((self.low - value).max(value - self.high) - ROUNDING * value.abs()).max(0.0)
    }
}

/// The value and its interval, with no more digits than the interval supports.
impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (below, above) = (self.value - self.low, self.high - self.value);
        let half = below.max(above);
        if half <= NO_WIDTH * self.value.abs() {
            return f.write_str(&readable(self.value));
        }
        let decimals = 1 - half.log10().floor() as i32;
        let show = |value: f64| match usize::try_from(decimals) {
            Ok(decimals @ 0..=9) if value != 0.0 => format!("{value:.decimals$}"),
            _ => rounded(
                value,
                (value.abs().max(half).log10().floor() as i32 + 1 + decimals).clamp(2, 15) as usize,
            ),
        };
        if below.min(above) > 0.8 * half {
            write!(f, "{} ± {}", show(self.value), show(below.midpoint(above)))
        } else {
            write!(f, "{} [{}, {}]", show(self.value), show(self.low), show(self.high))
        }
    }
}

/// What a simulation measured.
#[derive(Clone, Debug)]
pub struct Estimates {
    pub(crate) metrics: Vec<(Name, Estimate)>,
    pub(crate) samples: u64,
    /// The widest watched interval, as a multiple of the precision asked for.
    pub(crate) excess: f64,
    /// For each tally, the half-width that the spread of the replications alone gives.
    pub(crate) spreads: Vec<f64>,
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

    /// Plain counts of a recording, less those that had nothing to divide by.
    pub(crate) fn counted(
        metrics: impl IntoIterator<Item = (impl Into<Name>, f64)>,
        samples: u64,
    ) -> Self {
        let known = metrics.into_iter().filter(|(_, value)| value.is_finite());
        Self {
            metrics: known.map(|(name, value)| (name.into(), Estimate::certain(value))).collect(),
            samples,
            excess: 0.0,
            spreads: Vec::new(),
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
        self.excess <= 1.0
    }

    /// What to know before relying on the numbers.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// Estimates every metric from replications that each list the same tallies in the same order.
/// A metric with nothing to divide by is left out, and counts as imprecise. No spread is taken to
/// be less than was `foreseen`, if anything was.
pub(crate) fn estimate_all(
    replications: &[Vec<Tally>],
    settings: &Simulation,
    foreseen: &[f64],
) -> Estimates {
    let t = student(replications.len().saturating_sub(1), settings.risk);
    let mut all = Estimates::empty();
    for (index, first) in replications.first().into_iter().flatten().enumerate() {
        let tallies =
            controlled(replications.iter().map(|tallies| tallies[index].clone()).collect());
        let spread = t * standard_error(&tallies);
        all.spreads.push(spread);
        let half = spread.max(foreseen.get(index).copied().unwrap_or(0.0));
        let found = estimate(&tallies, half, t, settings.risk);
        let (sum, over) = tallies
            .iter()
            .fold((0.0, 0.0), |(sum, over), tally| (sum + tally.sum, over + tally.over));
        let without = tallies.iter().map(|tally| (sum - tally.sum) / (over - tally.over)).collect();
        let errors = if spread > ROUNDING * (sum / over).abs() { t * half / spread } else { t };
        all.influences.push(Influence {
            name: first.name.clone(),
            experiment: 0,
            without,
            half,
            errors,
        });
        if settings.watches(&first.name) && !matches!(first.kind, Kind::Peak { .. }) {
            let excess = found.map_or(f64::INFINITY, |Estimate { value, low, high }| {
                let (unit, size) = match first.kind {
                    Kind::Share { .. } => (1.0, value.min(1.0 - value)),
                    Kind::Own { step, events, .. } => {
                        (value.abs().max(LEAST_SHARE * step * events / first.over), value.abs())
                    }
                    _ => (value, value),
                };
                let half = (high - low) / 2.0;
                if half > 0.0 { half / settings.allowed(&first.name, unit, size) } else { 0.0 }
            });
            all.excess = all.excess.max(excess);
        }
        all.metrics.extend(found.map(|estimate| (first.name.clone(), estimate)));
    }
    all
}

/// The tallies less what their controls explain. A share that is near 0 or 1 in any of them is left
/// as it is, since no straight line describes it.
fn controlled(mut tallies: Vec<Tally>) -> Vec<Tally> {
    let value = tallies.iter().map(|tally| tally.sum).sum::<f64>()
        / tallies.iter().map(|tally| tally.over).sum::<f64>();
    let is_typical =
        |tally: &Tally| (tally.sum / tally.over - value).abs() < TYPICAL * value.min(1.0 - value);
    if tallies.iter().all(|tally| tally.control != 0.0 && is_typical(tally)) {
        let (residuals, controls): (Vec<f64>, Vec<f64>) =
            tallies.iter().map(|tally| (tally.sum - value * tally.over, tally.control)).unzip();
        tallies
            .iter_mut()
            .zip(control::explained(&residuals, &controls))
            .for_each(|(tally, part)| tally.sum -= part);
    }
    tallies
}

/// The standard error of the ratio of the sums.
fn standard_error(tallies: &[Tally]) -> f64 {
    let total = |part: &dyn Fn(&Tally) -> f64| tallies.iter().map(part).sum::<f64>();
    let (count, over) = (tallies.len() as f64, total(&|tally| tally.over));
    let value = total(&|tally| tally.sum) / over;
    let squares = total(&|tally| ((tally.sum - value * tally.over) / over).powi(2));
    (squares * count / (count - 1.0)).sqrt()
}

/// `half` is `t` standard errors.
fn estimate(tallies: &[Tally], half: f64, t: f64, risk: f64) -> Option<Estimate> {
    let total = |part: &dyn Fn(&Tally) -> f64| tallies.iter().map(part).sum::<f64>();
    let over = total(&|tally| tally.over);
    let value = total(&|tally| tally.sum) / over;
    // This many events of some kind could be due on average, and none be seen.
    let unseen = (2.0 / risk).ln();
    let estimate = match tallies.first()?.kind {
        Kind::Mean { step } => {
            let half = half + unseen * step / over;
            Estimate { value, low: (value - half).max(0.0), high: value + half }
        }
        Kind::Own { step, is_signed, .. } => {
            let half = half + unseen * step / over;
            let low = if is_signed || value < 0.0 { value - half } else { (value - half).max(0.0) };
            Estimate { value, low, high: value + half }
        }
        Kind::Peak { slack } => {
            Estimate { value, low: (value - half).max(0.0), high: value + half + slack }
        }
        Kind::Share { .. } => {
            let value = value.clamp(0.0, 1.0);
            let trials = total(&|tally| match tally.kind {
                Kind::Share { trials } => trials,
                _ => 0.0,
            });
            // The spread understates an outcome so rare that some replication missed it. Nor is
            // Student's t to be trusted far out in its tail, where a few more of the clusters in
            // which the outcome comes would tell.
            let cluster = ((half / t).powi(2) / value.min(1.0 - value)).min(1.0 / trials);
            let allow = |missed: bool| match missed {
                true => unseen / trials,
                false if risk < FAR_TAIL => unseen * cluster,
                false => 0.0,
            };
            let (low, high) = wilson(value, half);
            let low = low - allow(tallies.iter().any(|tally| tally.sum >= tally.over));
            let high = high + allow(tallies.iter().any(|tally| tally.sum <= 0.0));
            Estimate { value, low: low.clamp(0.0, 1.0).min(value), high: high.min(1.0).max(value) }
        }
    };
    (estimate.value.is_finite() && estimate.high.is_finite()).then_some(estimate)
}

/// Wilson's score interval, at the sample size that would give the half-width seen. It leans away
/// from 0 and 1, as the error does.
fn wilson(share: f64, half: f64) -> (f64, f64) {
    let variance = share * (1.0 - share);
    if variance <= 0.0 {
        return (share, share);
    }
    let lean = half * half / variance;
    let (centre, radius) = (share + lean / 2.0, half.hypot(lean / 2.0));
    ((centre - radius) / (1.0 + lean), (centre + radius) / (1.0 + lean))
}
