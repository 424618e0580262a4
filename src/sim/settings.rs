//! How long to simulate, and from which seed.

use super::{Progress, RunCache};
use crate::error::{Error, Result, option};
use crate::input::time::DAY;
use crate::math::digits::format_significant;
use crate::spec::{Input, Name};

const DEFAULT_PRECISION: f64 = 0.005;

/// `check` and `solve` measure a probability up to this size to a relative precision.
pub(crate) const SMALL_CHANCE: f64 = 0.02;

/// The finest precision that may be asked for.
pub(crate) const MIN_PRECISION: f64 = 1e-9;

fn within_range(name: &str, precision: f64) -> Result<f64> {
    match precision {
        MIN_PRECISION..=1.0 => Ok(precision),
        _ => Err(Error::new(format!("`{name}` must be from 1e-9 to 1, not {precision:?}"))),
    }
}

/// The settings of a simulation. The same settings give the same numbers on any number of threads.
///
/// ```
/// let settings = roamcost::Simulation::default().seed(7).precision(0.01)?;
/// # Ok::<(), roamcost::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Simulation {
    pub(crate) seed: u64,
    /// `None` until someone asks for a precision.
    pub(crate) precision: Option<f64>,
    pub(crate) relative_precision: Option<f64>,
    /// For some metrics, a floor on the size that `relative_precision` multiplies.
    pub(crate) min_scales: Vec<(Name, f64)>,
    pub(crate) max_events: u64,
    /// The significance level α: the probability that an interval misses the true value.
    pub(crate) significance: f64,
    /// The metrics that must reach the precision; all of them if empty.
    pub(crate) watched: Vec<Name>,
    pub(crate) by_hour: bool,
    /// The period, in seconds, after which a replay's hours are numbered from 0 again.
    pub(crate) period: f64,
    pub(crate) progress: Progress,
    pub(crate) run_cache: RunCache,
}

impl Default for Simulation {
    fn default() -> Self {
        Self {
            seed: 1,
            precision: None,
            relative_precision: None,
            min_scales: Vec::new(),
            max_events: 2_000_000_000,
            significance: 0.05,
            watched: Vec::new(),
            by_hour: false,
            period: DAY,
            progress: Progress::default(),
            run_cache: RunCache::default(),
        }
    }
}

impl Simulation {
    /// Sets the seed, which is 1 by default.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Sets the largest half-width of a 95% interval, 0.005 by default: absolute for probabilities
    /// and shares, relative for the rest.
    ///
    /// # Errors
    /// Unless it is from 1e-9 to 1.
    pub fn precision(mut self, precision: f64) -> Result<Self> {
        self.precision = Some(within_range("precision", precision)?);
        Ok(self)
    }

    /// Sets the largest half-width of a 95% interval as a share of the estimate; for a probability
    /// p, of the smaller of p and 1 − p. The default precision then does not apply, though one that
    /// is set does. A register that is seldom full is then sampled only around such times.
    ///
    /// # Errors
    /// Unless it is from 1e-9 to 1.
    pub fn relative_precision(mut self, precision: f64) -> Result<Self> {
        self.relative_precision = Some(within_range("relative_precision", precision)?);
        Ok(self)
    }

    /// Sets the events after which one point stops even if it is not yet precise: 2e9 by default.
    ///
    /// # Errors
    /// Unless it is from 1 to 1e12.
    pub fn max_events(mut self, events: u64) -> Result<Self> {
        if !(1..=1_000_000_000_000).contains(&events) {
            let message = format!("`max_events` must be from 1 to the limit of 1e12, not {events}");
            return Err(Error::new(message));
        }
        self.max_events = events;
        Ok(self)
    }

    pub(crate) const KEYS: [&str; 4] = ["seed", "precision", "relative_precision", "max_events"];

    /// Sets one of the `KEYS`.
    pub(crate) fn set(&mut self, key: &str, value: &Input) -> Result<()> {
        let settings = self.clone();
        *self = match key {
            "seed" => settings.seed(value.count()?),
            "precision" => settings.precision(value.bare()?)?,
            "relative_precision" => settings.relative_precision(value.bare()?)?,
            _ => settings.max_events(value.count()?)?,
        };
        Ok(())
    }

    /// The precision that was asked for, or else the default.
    pub(crate) fn precision_in_effect(&self) -> f64 {
        self.precision.unwrap_or(DEFAULT_PRECISION)
    }

    /// The largest half-width that a metric may have. `precision` is multiplied by `absolute_scale`, which
    /// is 1 for a probability, and `relative_precision` by `relative_scale`.
    pub(super) fn max_half_width(
        &self,
        metric: &str,
        absolute_scale: f64,
        relative_scale: f64,
    ) -> f64 {
        let Some(relative_precision) = self.relative_precision else {
            return self.precision_in_effect() * absolute_scale;
        };
        let floors = self.min_scales.iter().filter(|(name, _)| name == metric);
        let relative_scale = floors.map(|&(_, floor)| floor).fold(relative_scale, f64::max);
        let absolute = self.precision.map_or(f64::INFINITY, |precision| precision * absolute_scale);
        (relative_precision * relative_scale).min(absolute)
    }

    /// Whether a metric must reach the precision.
    pub(crate) fn watches(&self, metric: &str) -> bool {
        self.watched.is_empty() || self.watched.iter().any(|name| name == metric)
    }

    /// These settings with only these metrics held to the precision; all of them if there are none.
    pub(crate) fn watching(&self, metrics: &[&str]) -> Self {
        let watched = metrics.iter().map(|name| name.to_string().into()).collect();
        Self { watched, ..self.clone() }
    }

    /// These settings for one of `count` equal parts of the work.
    pub(crate) fn part(&self, count: usize) -> Self {
        Self { progress: self.progress.part(count), ..self.clone() }
    }

    /// These settings for work that is no part of the progress, but is cancelled with it.
    pub(crate) fn unreported(&self) -> Self {
        Self { progress: self.progress.share(0.0), ..self.clone() }
    }

    /// The warning for a run that `max_events` ended.
    pub(crate) fn stopped_early(&self) -> String {
        let kind =
            if self.relative_precision.is_some() { "relative precision" } else { "precision" };
        let precision =
            format_significant(self.relative_precision.unwrap_or(self.precision_in_effect()), 3);
        format!(
            "the simulation stopped at {} {} before it reached the {kind} of {precision}; its intervals \
             are wider than asked for",
            option("max_events"),
            self.max_events,
        )
    }
}
