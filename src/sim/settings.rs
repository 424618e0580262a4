//! How long to simulate, and from which seed.

use super::Progress;
use crate::error::{Error, Result};
use crate::math::digits::rounded;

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
    pub(crate) max_events: u64,
    /// The chance that an interval may miss the truth.
    pub(crate) risk: f64,
    /// The metrics that must reach the precision; all of them if empty.
    pub(crate) watched: Vec<&'static str>,
    pub(crate) by_hour: bool,
    pub(crate) progress: Progress,
}

impl Default for Simulation {
    fn default() -> Self {
        Self {
            seed: 1,
            precision: None,
            max_events: 2_000_000_000,
            risk: 0.05,
            watched: Vec::new(),
            by_hour: false,
            progress: Progress::default(),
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
        if !(1e-9..=1.0).contains(&precision) {
            return Err(Error::new(format!(
                "`precision` must be from 1e-9 to 1, not {precision:?}"
            )));
        }
        self.precision = Some(precision);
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

    pub(crate) fn target(&self) -> f64 {
        self.precision.unwrap_or(0.005)
    }

    pub(crate) fn watches(&self, metric: &str) -> bool {
        self.watched.is_empty() || self.watched.contains(&metric)
    }

    /// These settings for one of `count` equal parts of the work.
    pub(crate) fn part(&self, count: usize) -> Self {
        Self { progress: self.progress.part(count), ..self.clone() }
    }

    /// The warning for a run that `max_events` ended.
    pub(crate) fn stopped_early(&self) -> String {
        format!(
            "the simulation stopped at --max-events {} before it reached the precision of {}; \
             its intervals are wider than asked for",
            self.max_events,
            rounded(self.target(), 3)
        )
    }
}
