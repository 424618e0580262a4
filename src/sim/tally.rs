//! What one replication measured of one metric.

use crate::spec::Name;

/// The two sums of a ratio estimator: the metric is the long-run value of `numerator / denominator`.
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    pub(super) name: Name,
    pub(super) numerator: f64,
    pub(super) denominator: f64,
    /// A control variate, or 0 if there is none.
    pub(super) control: f64,
    pub(super) kind: Kind,
}

/// What is known of a metric's values, which decides the shape of its confidence interval. Each
/// constructor of [`Tally`] explains the fields of its variant.
#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    Share { trials: f64 },
    Mean { max_step: f64 },
    Peak { max_bias: f64 },
    RewardRate { max_step: f64, events: f64, is_signed: bool },
}

impl Tally {
    fn new(name: impl Into<Name>, numerator: f64, denominator: f64, kind: Kind) -> Self {
        Self { name: name.into(), numerator, denominator, control: 0.0, kind }
    }

    /// A probability or a share of time. `trials` is the effective number of independent trials.
    pub fn share(name: impl Into<Name>, part: f64, whole: f64, trials: f64) -> Self {
        Self::new(name, part, whole, Kind::Share { trials })
    }

    /// A mean that is never negative. One event adds at most `max_step` to the `sum`.
    pub fn mean(name: impl Into<Name>, sum: f64, count: f64, max_step: f64) -> Self {
        Self::new(name, sum, count, Kind::Mean { max_step })
    }

    /// A custom model's reward per unit of time, which may be 0 or, if it `is_signed`, negative. Each of
    /// the `events` added at most `max_step` to the `reward`.
    pub fn reward_rate(
        name: impl Into<Name>,
        reward: f64,
        time: f64,
        max_step: f64,
        events: f64,
        is_signed: bool,
    ) -> Self {
        Self::new(name, reward, time, Kind::RewardRate { max_step, events, is_signed })
    }

    /// The highest of the means at some sampled instants. The true peak may lie between two instants, and
    /// be up to `max_bias` higher. A longer run does not shrink that, so a peak has no precision to reach.
    pub fn peak(name: impl Into<Name>, sum: f64, count: f64, max_bias: f64) -> Self {
        Self::new(name, sum, count, Kind::Peak { max_bias })
    }

    /// Adds a control variate: a sum from the same replication whose mean is known to be 0.
    pub fn set_control(&mut self, control: f64) {
        self.control = control;
    }

    /// The metric's value in this replication alone.
    pub fn ratio(&self) -> f64 {
        self.numerator / self.denominator
    }

    /// The metric's name, and its value in this replication alone.
    pub fn value(&self) -> (Name, f64) {
        (self.name.clone(), self.ratio())
    }
}
