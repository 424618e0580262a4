//! Choosing a profile of arrivals for a trace's visits. Each choice is made by a test of
//! significance on the visits themselves, and never by the capacity that it leads to.
//!
//! 1. One-off crowds are set aside as outliers (`crowds.rs`). The other visits are the regular ones.
//! 2. Forward selection starts from a constant rate, and tries a daily cycle of hours, a weekly
//!    cycle of hours, and then quarter-hours. Each is kept if it passes a likelihood-ratio test
//!    (`cycle.rs`) that allows for overdispersion.
//! 3. The regular visits are split into three classes by length, if Pearson's test of independence
//!    shows that a visit's class depends on the hour of the day at which it starts.
//!
//! The dispersion in step 2 is estimated from Pearson's X² over the c slices of the whole trace,
//! against a cycle of p hourly rates. In step 3, n counts the regular visits by hour h and class g:
//!
//! ```text
//! φ = X² / max(c − p, c / 2)                                                            (1)
//! expected(h, g) = n(h) n(g) / n,  with (hours − 1)(classes − 1) degrees of freedom     (2)
//! ```

mod chi_squared;
mod crowds;
mod cycle;

use chi_squared::{Pearson, is_significant};
use cycle::{Cycle, Span};

use super::measure::{MIN_SAMPLE_SIZE, Visit};
use crate::input::time::{DAY, HOUR, WEEK};
use crate::math::statistics::{cumulative_sums, min_max};

/// A period is tried if the trace spans it this many times. A little under two allows for a trace
/// whose first arrival is late on its first day.
const MIN_PERIODS: f64 = 1.8;

/// A short trace is cut into at least this many slices.
const MIN_SLICES: f64 = 48.0;

/// The slices of a profile with a crowd are about this many times shorter than those in which the
/// crowd was found.
const CROWD_REFINEMENT: f64 = 12.0;

/// The test of independence leaves out an hour in which any class expects fewer visits than this.
const MIN_EXPECTED_COUNT: f64 = 5.0;

const LENGTH_CLASSES: [&str; 3] = ["short", "medium", "long"];

/// Arrivals that vary over time, for one or more classes of visits.
pub(crate) struct Profile {
    pub cycle: Cycle,
    /// With a crowd, the period is the whole trace.
    pub has_crowd: bool,
    pub classes: Vec<Class>,
}

pub(crate) struct Class {
    pub name: String,
    /// The mean arrivals in each slice.
    pub arrivals: Vec<f64>,
    /// The lengths of the class's visits, ascending.
    pub stays: Vec<f64>,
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

    /// A class has no users if it has no arrivals, or if its stays have no length.
    fn has_users(&self) -> bool {
        self.mean_stay() > 0.0 && self.arrivals.iter().any(|&count| count > 0.0)
    }
}

/// A trace's visits, divided into those of one-off crowds and the regular ones, and the cycle of
/// the regular ones.
pub(crate) struct Rhythm {
    span: Span,
    regular: Vec<Visit>,
    crowd: Vec<Visit>,
    /// Slices that cover the whole trace without repeating.
    timeline: Cycle,
    /// Whether each slice of the timeline holds a crowd.
    crowded: Vec<bool>,
    /// The simplest cycle that explains the regular visits.
    cycle: Cycle,
}

impl Rhythm {
    /// `None` if the visits are too few to tell anything from steady load.
    pub fn new(visits: Vec<Visit>) -> Option<Self> {
        let (start, end) = min_max(visits.iter().map(|visit| visit.start));
        let span = Span { start, end };
        let has_enough_data = span.length() > 0.0 && visits.len() >= MIN_SAMPLE_SIZE;
        if !has_enough_data {
            return None;
        }
        let timeline = Cycle::covering(span, HOUR.min(span.length() / MIN_SLICES));
        let crowded = crowds::find(&timeline, &visits);
        let (crowd, regular) =
            visits.into_iter().partition(|visit| crowded[timeline.slice_at(visit.start)]);

        let cycle = Cycle::constant(span);
        let mut rhythm = Self { span, regular, crowd, timeline, crowded, cycle };
        for period in [DAY, WEEK] {
            if span.length() >= MIN_PERIODS * period {
                rhythm.try_cycle(period, HOUR);
            }
        }
        if rhythm.is_periodic() {
            rhythm.try_cycle(rhythm.cycle.period(), HOUR / 4.0);
        }
        Some(rhythm)
    }

    /// The mean arrivals per second, from the first arrival to the last.
    pub fn arrival_rate(&self) -> f64 {
        (self.regular.len() + self.crowd.len() - 1) as f64 / self.span.length()
    }

    fn is_periodic(&self) -> bool {
        self.cycle.slices > 1
    }

    /// Adopts a cycle if it fits significantly better than the current one.
    fn try_cycle(&mut self, period: f64, slice_length: f64) {
        let candidate = Cycle::periodic(period, slice_length, self.span);
        let dispersion = self.dispersion(period);
        if candidate.fits_better_than(&self.cycle, &self.regular, self.span, dispersion) {
            self.cycle = candidate;
        }
    }

    /// Equation (1), for hourly rates that repeat with this period.
    fn dispersion(&self, period: f64) -> f64 {
        let hourly = Cycle::periodic(period, HOUR, self.span);
        let observed = self.timeline.counts(&self.regular);
        let expected = self.expected_regular_counts(&hourly, &self.timeline);
        let Pearson { statistic, cells } = Pearson::new(&observed, &expected);
        statistic / (cells - hourly.slices as f64).max(cells / 2.0)
    }

    /// The regular arrivals that `cycle` expects in each slice of `timeline`, with none where there
    /// is a crowd. That timeline may be finer than the one in which the crowds were found.
    fn expected_regular_counts(&self, cycle: &Cycle, timeline: &Cycle) -> Vec<f64> {
        let mut counts = cycle.expected_counts(&self.regular, self.span, timeline);
        for (index, count) in counts.iter_mut().enumerate() {
            if self.crowded[self.timeline.slice_at(timeline.slice_start(index))] {
                *count = 0.0;
            }
        }
        counts
    }

    /// `None` for steady load.
    pub fn profile(&self) -> Option<Profile> {
        let has_crowd = !self.crowd.is_empty();
        if !self.is_periodic() && !has_crowd {
            return None;
        }
        let cycle = if has_crowd {
            Cycle::covering(self.span, self.timeline.slice_length / CROWD_REFINEMENT)
        } else {
            self.cycle
        };

        let mut classes = Vec::new();
        let groups = split_by_length(&self.regular);
        if self.stays_depend_on_hour(&groups) {
            for (length, visits) in LENGTH_CLASSES.iter().zip(&groups) {
                classes.push(self.regular_class(&format!("regular_{length}"), visits, &cycle));
            }
        } else {
            classes.push(self.regular_class("regular", &self.regular, &cycle));
        }
        classes.push(Class::new("crowd", &self.crowd, cycle.counts(&self.crowd)));
        classes.retain(Class::has_users);
        (!classes.is_empty()).then_some(Profile { cycle, has_crowd, classes })
    }

    /// A class of some of the regular visits, with its arrivals in the slices of `profile_cycle`.
    fn regular_class(&self, name: &str, visits: &[Visit], profile_cycle: &Cycle) -> Class {
        if self.crowd.is_empty() {
            return Class::new(name, visits, profile_cycle.mean_counts(visits, self.span));
        }
        // The profile covers the whole trace, so the regular cycle is repeated along it. Taking the
        // minimum leaves no regular arrivals where there is a crowd.
        let of_class = self.cycle.expected_counts(visits, self.span, profile_cycle);
        let of_all = self.expected_regular_counts(&self.cycle, profile_cycle);
        let arrivals = of_class.into_iter().zip(of_all).map(|(class, all)| class.min(all));
        Class::new(name, visits, arrivals.collect())
    }

    /// Whether long stays start at other hours of the day than short ones, by the test (2).
    fn stays_depend_on_hour(&self, groups: &[Vec<Visit>]) -> bool {
        let day = Cycle::periodic(DAY, HOUR, self.span);
        let hour_totals = day.counts(&self.regular);
        let share = |group: &Vec<Visit>| group.len() as f64 / self.regular.len() as f64;
        let smallest_share = groups.iter().map(share).fold(1.0, f64::min);
        let is_tested = |hour_total: f64| hour_total * smallest_share >= MIN_EXPECTED_COUNT;

        let mut statistic = 0.0;
        for group in groups {
            let expected: Vec<f64> = hour_totals
                .iter()
                .map(|&total| if is_tested(total) { total * share(group) } else { 0.0 })
                .collect();
            statistic += Pearson::new(&day.counts(group), &expected).statistic;
        }
        let hours = hour_totals.iter().filter(|&&total| is_tested(total)).count();
        self.is_periodic()
            && hours > 1
            && is_significant(statistic, ((hours - 1) * (groups.len() - 1)) as f64)
    }
}

/// Sorts the visits by length, and cuts them into groups that have equal shares of the total time.
fn split_by_length(visits: &[Visit]) -> Vec<Vec<Visit>> {
    let mut visits = visits.to_vec();
    visits.sort_by(|a, b| a.length.total_cmp(&b.length));
    let cumulative_times = cumulative_sums(visits.iter().map(|visit| visit.length));
    let time_per_group = cumulative_times.last().unwrap_or(&0.0) / LENGTH_CLASSES.len() as f64;

    let mut groups = vec![Vec::new(); LENGTH_CLASSES.len()];
    for (visit, cumulative_time) in visits.into_iter().zip(cumulative_times) {
        let index = (cumulative_time / time_per_group) as usize;
        groups[index.min(LENGTH_CLASSES.len() - 1)].push(visit);
    }
    groups
}
