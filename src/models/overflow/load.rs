//! Who arrives, when, and for how long: the classes of users and their profiles.
//!
//! All times are in mean stays, taken over the visits of all classes.

use std::sync::Arc;

use crate::error::{Error, Result};
use crate::math::digits::round_to;
use crate::math::residence::{Stay, Survival};

/// Two years of hours, and a little more.
pub(super) const MAX_SLICES: usize = 20_000;

/// The most hours in a period that is split by hour.
const MAX_HOURS: f64 = MAX_SLICES as f64;

/// The arrival rate in each slice of the period, over its mean. Steady load has one slice.
pub(super) type Profile = Arc<[f64]>;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Load {
    /// The classes that have any users.
    pub classes: Vec<Class>,
    /// `None` if the load is steady.
    pub period: Option<Period>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Class {
    /// The share of the mean users present.
    pub share: f64,
    pub call_rate: f64,
    pub mean_stay: f64,
    /// The coefficient of variation of the stays.
    pub cv: f64,
    /// The distribution of the stays, scaled to a mean of 1.
    pub shape: Stay,
    pub profile: Profile,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Period {
    pub length: f64,
    /// How many equal slices the arrival profiles have.
    pub slices: usize,
    /// The length of an hour. Where times have no units, they are taken to be in hours.
    pub hour: f64,
}

impl Period {
    /// The length of one slice.
    pub fn slice(&self) -> f64 {
        self.length / self.slices as f64
    }

    /// How many hours the period has; the last may be a short one.
    pub fn hours(&self) -> Result<usize> {
        match round_to(self.length / self.hour, 12).ceil() {
            hours @ ..=MAX_HOURS => Ok(hours as usize),
            _ => Err(Error::too_large(format!(
                "the `period` has more than the limit of {MAX_HOURS} hours to split it by"
            ))
            .about(&["period"])),
        }
    }

    /// The start and the end of one of `parts`: the hours, or if there is one part, the whole.
    pub fn part(&self, index: usize, parts: usize) -> (f64, f64) {
        let edge =
            |index: usize| if index == parts { self.length } else { index as f64 * self.hour };
        (edge(index), edge(index + 1))
    }

    /// The part that a time falls in.
    pub fn part_at(&self, time: f64, parts: usize) -> usize {
        ((time.rem_euclid(self.length) / self.hour) as usize).min(parts - 1)
    }
}

impl Class {
    /// The class's visits in a unit of time, for each mean user of all classes.
    pub fn arrival_rate(&self) -> f64 {
        self.share / self.mean_stay
    }

    /// The highest value of the profile.
    pub fn highest_rate(&self) -> f64 {
        self.profile.iter().copied().fold(0.0, f64::max)
    }

    pub fn survival_at(&self, time: f64) -> Survival {
        self.shape.survival_at(time / self.mean_stay)
    }
}

impl Load {
    /// The first class, if the classes differ in nothing but their shares.
    pub fn only_class(&self) -> Option<&Class> {
        let first = self.classes.first()?;
        self.classes
            .iter()
            .all(|class| Class { share: first.share, ..class.clone() } == *first)
            .then_some(first)
    }

    pub fn has_calls(&self) -> bool {
        self.classes.iter().any(|class| class.call_rate > 0.0)
    }

    /// The visits in a unit of time during one slice, for each mean user.
    pub fn arrival_rate(&self, slice: usize) -> f64 {
        self.classes.iter().map(|class| class.arrival_rate() * class.profile[slice]).sum()
    }

    /// Whether anyone arrives between two times of the period.
    pub fn has_arrivals(&self, (from, to): (f64, f64)) -> bool {
        let Some(period) = self.period else { return true };
        let [from, to] = [from, to].map(|time| round_to(time / period.slice(), 12));
        (from as usize..(to.ceil() as usize).min(period.slices))
            .any(|slice| self.arrival_rate(slice) > 0.0)
    }

    /// The relaxation time of the population: the longest of the classes' mean stays and mean residual
    /// stays. A mean residual stay is (1 + cv²)/2 mean stays.
    pub fn relaxation_time(&self) -> f64 {
        let memory =
            |class: &Class| class.mean_stay * class.cv.mul_add(class.cv, 1.0).max(2.0) / 2.0;
        self.classes.iter().map(memory).fold(0.0, f64::max)
    }

    /// Into how many parts results are split.
    pub fn parts(&self, by_hour: bool) -> Result<usize> {
        match self.period {
            _ if !by_hour => Ok(1),
            Some(period) => period.hours(),
            None => Err(Error::new("steady load is the same in every hour")
                .help("give an `arrival_profile`")),
        }
    }
}
