//! The profiles of arrivals that a trace's visits bear out, from the simplest to the fullest.

mod crowds;
mod cycle;

use cycle::{Cycle, Span, is_significant, scatter};

use super::Visit;
use super::measure::ENOUGH;
use crate::input::time::{DAY, HOUR, WEEK};
use crate::math::statistics::running_totals;

/// A period is tried if the trace has it this many times. A little under two allows for a trace
/// whose first arrival is late on its first day.
const REPEATS: f64 = 1.8;

/// A short trace has at least this many slices, and a crowd's slices are up to this many times finer.
const FEWEST_SLICES: f64 = 48.0;
const FINER: f64 = 12.0;

const CROWD: &str = "crowd";
const BY_LENGTH: [&str; 3] = ["short", "medium", "long"];

pub(crate) struct Profile {
    pub cycle: Cycle,
    pub is_whole: bool,
    pub classes: Vec<Class>,
}

pub(crate) struct Class {
    pub name: String,
    /// The mean arrivals in each slice.
    pub arrivals: Vec<f64>,
    /// Its stays, ascending.
    pub stays: Vec<f64>,
}

impl Profile {
    pub fn has_crowd(&self) -> bool {
        self.classes.iter().any(|class| class.name.starts_with(CROWD))
    }
}

impl Class {
    fn new(name: &str, visits: &[Visit], arrivals: Vec<f64>) -> Self {
        let mut stays: Vec<f64> = visits.iter().map(|visit| visit.length).collect();
        stays.sort_unstable_by(f64::total_cmp);
        Self { name: name.into(), arrivals, stays }
    }

    pub fn mean_stay(&self) -> f64 {
        self.stays.iter().sum::<f64>() / self.stays.len() as f64
    }

    /// Some visits as one class; or by their length, as classes with equal shares of the users,
    /// which is how a model can have the long stays start at other times than the short.
    fn all(
        name: &str,
        visits: &[Visit],
        by_length: bool,
        arrivals: impl Fn(&[Visit]) -> Vec<f64>,
    ) -> Vec<Self> {
        if !by_length {
            return vec![Self::new(name, visits, arrivals(visits))];
        }
        let mut visits = visits.to_vec();
        visits.sort_by(|a, b| a.length.total_cmp(&b.length));
        let totals = running_totals(visits.iter().map(|visit| visit.length));
        let end = |part: usize| match part {
            0 => 0,
            _ => totals.partition_point(|total| {
                total / totals[totals.len() - 1] <= part as f64 / BY_LENGTH.len() as f64
            }),
        };
        let class = |(part, length): (usize, &str)| {
            let own = &visits[end(part)..end(part + 1)];
            Self::new(&format!("{name}_{length}"), own, arrivals(own))
        };
        BY_LENGTH.into_iter().enumerate().map(class).collect()
    }
}

/// A trace's visits, parted into those of one-off crowds and the regular ones.
pub(crate) struct Rhythm {
    span: Span,
    regular: Vec<Visit>,
    crowd: Vec<Visit>,
    /// The whole trace, and which of its slices have a crowd.
    whole: Cycle,
    crowded: Vec<bool>,
    /// The shortest period that explains the regular visits.
    cycle: Cycle,
}

impl Rhythm {
    /// `None` if the visits are too few to tell anything from steady load.
    pub fn of(visits: Vec<Visit>) -> Option<Self> {
        let starts = || visits.iter().map(|visit| visit.start);
        let span = (starts().reduce(f64::min)?, starts().reduce(f64::max)?);
        let length =
            Some(span.1 - span.0).filter(|&length| length > 0.0 && visits.len() >= ENOUGH)?;
        let whole = Cycle::whole(HOUR.min(length / FEWEST_SLICES), span);
        let crowded = crowds::find(&whole, &visits);
        let (crowd, regular) =
            visits.into_iter().partition(|visit| crowded[whole.index(visit.start)]);
        let mut rhythm = Self { span, regular, crowd, whole, crowded, cycle: Cycle::steady(span) };
        for period in [DAY, WEEK].into_iter().filter(|period| length >= REPEATS * period) {
            rhythm.try_cycle(period, HOUR);
        }
        if rhythm.cycle.slices > 1 {
            rhythm.try_cycle(rhythm.cycle.period(), HOUR / 4.0);
        }
        Some(rhythm)
    }

    pub fn arrival_rate(&self) -> f64 {
        (self.regular.len() + self.crowd.len() - 1) as f64 / (self.span.1 - self.span.0)
    }

    /// The regular arrivals that a cycle expects in each slice of the whole trace.
    fn expected(&self, cycle: &Cycle, whole: &Cycle) -> Vec<f64> {
        let expected = cycle.expected(&self.regular, self.span, whole).into_iter().enumerate();
        let is_crowded = |index: usize| self.crowded[self.whole.index(whole.start(index))];
        expected.map(|(index, count)| if is_crowded(index) { 0.0 } else { count }).collect()
    }

    fn try_cycle(&mut self, period: f64, slice: f64) {
        let [hourly, cycle] = [HOUR, slice].map(|slice| Cycle::repeating(period, slice, self.span));
        let (sum, terms) =
            scatter(&self.whole.counts(&self.regular), &self.expected(&hourly, &self.whole), 1);
        let dispersion = sum / (terms - hourly.slices as f64).max(terms / 2.0);
        if cycle.beats(&self.cycle, &self.regular, self.span, dispersion) {
            self.cycle = cycle;
        }
    }

    /// The profiles in order. `None` stands for steady load, and comes first if the load seems so.
    pub fn profiles(&self) -> Vec<Option<Profile>> {
        let is_steady = self.cycle.slices == 1;
        let mut profiles =
            vec![(!is_steady || !self.crowd.is_empty()).then(|| self.repeating(false))];
        if profiles[0].is_some() {
            profiles.push(Some(self.repeating(true)));
        }
        // What the period leaves unexplained matters as far as it lasts as long as a stay.
        let (counts, expected) =
            (self.whole.counts(&self.regular), self.expected(&self.cycle, &self.whole));
        let stay =
            self.regular.iter().map(|visit| visit.length).sum::<f64>() / self.regular.len() as f64;
        let scatter =
            |time: f64| scatter(&counts, &expected, ((time / self.whole.slice) as usize).max(1));
        if [0.0, 2.0 * stay, DAY]
            .map(scatter)
            .into_iter()
            .any(|(sum, terms)| is_significant(sum, terms))
        {
            // The model's own arrivals are random, so the counts keep only the variance beyond that.
            let (sum, terms) = scatter(2.0 * stay);
            let kept = (1.0 - terms / sum).max(0.0).sqrt();
            let calmed =
                counts.iter().zip(&expected).map(|(count, mean)| mean + kept * (count - mean));
            let calmed = Class::new("regular", &self.regular, calmed.collect());
            let counted = |by_length: bool| {
                let regular = Class::all("regular", &self.regular, by_length, |visits| {
                    self.whole.counts(visits)
                });
                self.with_crowd(self.whole, regular, by_length)
            };
            profiles.extend(
                [self.with_crowd(self.whole, vec![calmed], false), counted(false), counted(true)]
                    .map(Some),
            );
        }
        // A class whose stays have no length has no users.
        for profile in profiles.iter_mut().flatten() {
            profile.classes.retain(|class| {
                class.mean_stay() > 0.0 && class.arrivals.iter().any(|&count| count > 0.0)
            });
        }
        profiles
            .retain(|profile| profile.as_ref().is_none_or(|profile| !profile.classes.is_empty()));
        profiles
    }

    /// The period; or if there is a crowd, the whole trace with the period laid along it.
    fn repeating(&self, by_length: bool) -> Profile {
        if self.crowd.is_empty() {
            let classes = Class::all("regular", &self.regular, by_length, |visits| {
                self.cycle.means(visits, self.span)
            });
            return Profile { cycle: self.cycle, is_whole: false, classes };
        }
        let fine = Cycle::whole(self.whole.slice / FINER, self.span);
        let laid_along = |visits: &[Visit]| {
            let own = self.cycle.expected(visits, self.span, &fine).into_iter();
            own.zip(self.expected(&self.cycle, &fine)).map(|(own, all)| own.min(all)).collect()
        };
        let regular =
            Class::all("regular", &self.regular, by_length && self.cycle.slices > 1, laid_along);
        self.with_crowd(fine, regular, by_length)
    }

    fn with_crowd(&self, cycle: Cycle, mut classes: Vec<Class>, by_length: bool) -> Profile {
        classes.extend(Class::all(CROWD, &self.crowd, by_length, |visits| cycle.counts(visits)));
        Profile { cycle, is_whole: true, classes }
    }
}
