//! How long to simulate, and from which seed.

use super::{Memo, Progress};
use crate::error::{Error, Result, option};
use crate::input::time::DAY;
use crate::math::digits::rounded;
use crate::spec::{Input, Name};

const DEFAULT_PRECISION: f64 = 0.005;

/// Up to this, a chance that matters is measured to a relative precision.
pub(crate) const SMALL_CHANCE: f64 = 0.02;

/// The finest precision that may be asked for.
pub(crate) const FINEST: f64 = 1e-9;

fn within_range(name: &str, precision: f64) -> Result<f64> {
    match precision {
        FINEST..=1.0 => Ok(precision),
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
    /// For some metrics, a size under which their relative precision is counted in that size.
    pub(crate) least_sizes: Vec<(Name, f64)>,
    pub(crate) max_events: u64,
    /// The chance that an interval may miss the truth.
    pub(crate) risk: f64,
    /// The metrics that must reach the precision; all of them if empty.
    pub(crate) watched: Vec<Name>,
    pub(crate) by_hour: bool,
    /// The seconds after which a replay's hours are numbered afresh.
    pub(crate) period: f64,
    pub(crate) progress: Progress,
    pub(crate) memo: Memo,
}

impl Default for Simulation {
    fn default() -> Self {
        Self {
            seed: 1,
            precision: None,
            relative_precision: None,
            least_sizes: Vec::new(),
            max_events: 2_000_000_000,
            risk: 0.05,
            watched: Vec::new(),
            by_hour: false,
            period: DAY,
            progress: Progress::default(),
            memo: Memo::default(),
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
        let own = self.clone();
        *self = match key {
            "seed" => own.seed(value.count()?),
            "precision" => own.precision(value.bare()?)?,
            "relative_precision" => own.relative_precision(value.bare()?)?,
            _ => own.max_events(value.count()?)?,
        };
        Ok(())
    }

    pub(crate) fn target(&self) -> f64 {
        self.precision.unwrap_or(DEFAULT_PRECISION)
    }

    /// The largest half-width for a metric whose precision is counted in `unit`s, and whose
    /// relative precision in `size`s.
    pub(crate) fn allowed(&self, metric: &str, unit: f64, size: f64) -> f64 {
        let least = self.least_sizes.iter().filter(|(name, _)| *name == metric);
        let size = least.map(|&(_, least)| least).fold(size, f64::max);
        match self.relative_precision {
            Some(relative) => {
                (relative * size).min(self.precision.map_or(f64::INFINITY, |own| own * unit))
            }
            None => self.target() * unit,
        }
    }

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
        format!(
            "the simulation stopped at {option} {} before it reached the {}precision of \
                 {}; its intervals are wider than asked for",
            self.max_events,
            if self.relative_precision.is_some() { "relative " } else { "" },
            rounded(self.relative_precision.unwrap_or(self.target()), 3),
            option = option("max_events")
        )
    }
}
