//! The profile of arrivals that a trace's visits bear out. Each part of it is chosen by a test of
//! significance on the visits themselves, and never by the size that it leads to.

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

const BY_LENGTH: [&str; 3] = ["short", "medium", "long"];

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
    /// Its stays, ascending.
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
}

/// The visits from the shortest to the longest, in three groups with equal shares of their time.
fn by_length(visits: &[Visit]) -> Vec<Vec<Visit>> {
    let mut visits = visits.to_vec();
    visits.sort_by(|a, b| a.length.total_cmp(&b.length));
    let totals = running_totals(visits.iter().map(|visit| visit.length));
    let share = totals.last().unwrap_or(&0.0) / BY_LENGTH.len() as f64;
    let mut groups = vec![Vec::new(); BY_LENGTH.len()];
    for (visit, total) in visits.into_iter().zip(totals) {
        groups[((total / share) as usize).min(BY_LENGTH.len() - 1)].push(visit);
    }
    groups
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
            scatter(&self.whole.counts(&self.regular), &self.expected(&hourly, &self.whole));
        let dispersion = sum / (terms - hourly.slices as f64).max(terms / 2.0);
        if cycle.beats(&self.cycle, &self.regular, self.span, dispersion) {
            self.cycle = cycle;
        }
    }

    /// `None` for steady load.
    pub fn profile(&self) -> Option<Profile> {
        let has_crowd = !self.crowd.is_empty();
        if self.cycle.slices == 1 && !has_crowd {
            return None;
        }
        let cycle =
            if has_crowd { Cycle::whole(self.whole.slice / FINER, self.span) } else { self.cycle };
        let class = |name: &str, visits: &[Visit]| {
            let arrivals = if has_crowd {
                self.laid_along(visits, &cycle)
            } else {
                cycle.means(visits, self.span)
            };
            Class::new(name, visits, arrivals)
        };
        let groups = by_length(&self.regular);
        let mut classes: Vec<Class> = if self.stays_depend_on_time(&groups) {
            let named = BY_LENGTH.iter().zip(&groups);
            named.map(|(length, visits)| class(&format!("regular_{length}"), visits)).collect()
        } else {
            vec![class("regular", &self.regular)]
        };
        classes.push(Class::new("crowd", &self.crowd, cycle.counts(&self.crowd)));
        // A class whose stays have no length has no users.
        classes.retain(|class| {
            class.mean_stay() > 0.0 && class.arrivals.iter().any(|&count| count > 0.0)
        });
        (!classes.is_empty()).then_some(Profile { cycle, has_crowd, classes })
    }

    /// The arrivals that the period expects of some regular visits through the whole trace, with none
    /// where there is a crowd.
    fn laid_along(&self, visits: &[Visit], whole: &Cycle) -> Vec<f64> {
        let own = self.cycle.expected(visits, self.span, whole).into_iter();
        own.zip(self.expected(&self.cycle, whole)).map(|(own, all)| own.min(all)).collect()
    }

    /// Whether long stays start at other hours of the day than short ones, by Pearson's test of
    /// independence. Hours in which a group expects too few visits for the test are left out.
    fn stays_depend_on_time(&self, groups: &[Vec<Visit>]) -> bool {
        const FEWEST_EXPECTED: f64 = 5.0;
        let day = Cycle::repeating(DAY, HOUR, self.span);
        let all = day.counts(&self.regular);
        let share = |group: &Vec<Visit>| group.len() as f64 / self.regular.len() as f64;
        let least_share = groups.iter().map(share).fold(1.0, f64::min);
        let is_tested = |count: f64| count * least_share >= FEWEST_EXPECTED;
        let mut statistic = 0.0;
        for group in groups {
            let expected =
                all.iter().map(|&count| if is_tested(count) { count * share(group) } else { 0.0 });
            statistic += scatter(&day.counts(group), &expected.collect::<Vec<_>>()).0;
        }
        let hours = all.iter().filter(|&&count| is_tested(count)).count();
        self.cycle.slices > 1
            && hours > 1
            && is_significant(statistic, ((hours - 1) * (groups.len() - 1)) as f64)
    }
}
