//! Cutting a trace into weeks, and sizing runs of those weeks by replay.

use std::ops::Range;

use foldhash::HashMap;
use rayon::prelude::*;

use super::forecast::{FEWEST_WEEKS, History};
use super::{CAPACITY, Role};
use crate::error::{ErrorKind, Result};
use crate::input::names::unique;
use crate::input::time::WEEK;
use crate::study::{Results, Row, Study};
use crate::trace::Trace;

/// A log's first week counts if it has this share of its days, as one of working hours does.
const LEAST_OF_A_WEEK: f64 = 0.55;

/// A forecast rests on the latest quarter of a year, or on twice its horizon if that is longer.
const RECENT_WEEKS: usize = 13;

/// A log that starts empty has filled after this many mean stays.
const WARM_UP_STAYS: f64 = 3.0;

/// The advice is tested at no more points of the log than this.
const MOST_TESTS: usize = 4;

/// How fast losses fall with the size is measured on so many of the latest weeks, by sizing them
/// for this many times the losses that the target allows.
const SOFTNESS_WEEKS: usize = 3;
const RELAXATION: f64 = 4.0;

/// What tells one answer from another: its question, its zone and its point of the sweep.
pub(super) type Key = Vec<String>;

pub(super) fn key_of(results: &Results, row: &Row) -> Key {
    let swept = results.swept_but_hour();
    let values = swept.filter_map(|name| Some(row.parameters.get(name)?.to_string()));
    row.question().map(String::from).into_iter().chain(values).collect()
}

/// One replay of some weeks.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Sizing {
    weeks: Range<usize>,
    is_relaxed: bool,
}

impl Sizing {
    fn of(weeks: Range<usize>) -> Self {
        Self { weeks, is_relaxed: false }
    }

    fn of_week(week: usize, is_relaxed: bool) -> Self {
        Self { weeks: week..week + 1, is_relaxed }
    }
}

/// What one replay found.
#[derive(Clone, Copy)]
struct Size {
    capacity: f64,
    visits: f64,
}

/// A trace's weeks, counted back from its last arrival, and the sizes that they needed.
pub(super) struct Weeks {
    pub count: usize,
    /// The first weeks are left out if stays are so long that the log is still filling in them.
    pub warm_up: usize,
    horizon: usize,
    /// The time of the last arrival.
    pub end: f64,
    sizes: HashMap<Sizing, HashMap<Key, Size>>,
}

impl Weeks {
    /// Sizes all that a forecast for so many weeks needs, and all that its tests do.
    pub fn measure(study: &Study, trace: &Trace, horizon: usize) -> Result<Self> {
        let (first, end) = trace.span_of_arrivals();
        let count = (((end - first) / WEEK + 1.0 - LEAST_OF_A_WEEK) as usize).max(1);
        let warm_up = ((WARM_UP_STAYS * trace.mean_visit() / WEEK).round() as usize).min(count - 1);
        let mut weeks = Self { count, warm_up, horizon, end, sizes: HashMap::default() };
        let tests = weeks.test_origins().flat_map(|origin| weeks.sizings_for_test(origin));
        let sizings = unique(weeks.sizings_for_history(count).into_iter().chain(tests));
        let plain = study.part(sizings.len());
        let relaxed = plain.relaxed(RELAXATION);
        let size = |sizing: Sizing| {
            let study = if sizing.is_relaxed { &relaxed } else { &plain };
            let from = end - WEEK * (count - sizing.weeks.start) as f64;
            let to = end - WEEK * (count - sizing.weeks.end) as f64;
            Ok((sizing, sizes_on(study, &trace.between(from, to))?))
        };
        weeks.sizes = sizings.into_par_iter().map(size).collect::<Result<_>>()?;
        Ok(weeks)
    }

    /// The numbers of weeks after which the advice can be held against the weeks that followed.
    pub fn test_origins(&self) -> impl Iterator<Item = usize> {
        let origins =
            (1..=MOST_TESTS).filter_map(|back| self.count.checked_sub(back * self.horizon));
        origins.filter(|&origin| origin >= self.warm_up + FEWEST_WEEKS)
    }

    fn recent(&self, origin: usize) -> Range<usize> {
        origin.saturating_sub(RECENT_WEEKS.max(2 * self.horizon)).max(self.warm_up)..origin
    }

    fn latest(&self, origin: usize) -> Range<usize> {
        origin.saturating_sub(SOFTNESS_WEEKS).max(self.warm_up)..origin
    }

    fn sizings_for_history(&self, origin: usize) -> Vec<Sizing> {
        let weekly = self.recent(origin).map(|week| Sizing::of_week(week, false));
        let relaxed = self.latest(origin).map(|week| Sizing::of_week(week, true));
        weekly.chain(relaxed).chain([Sizing::of(self.recent(origin))]).collect()
    }

    fn sizings_for_test(&self, origin: usize) -> Vec<Sizing> {
        let before_and_after = [0..origin, origin..origin + self.horizon].map(Sizing::of);
        [self.sizings_for_history(origin), before_and_after.into()].concat()
    }

    /// Weeks in which nobody came need the least capacity that there is.
    fn size(&self, sizing: &Sizing, key: &Key) -> Size {
        let found = self.sizes.get(sizing).and_then(|sizes| sizes.get(key));
        found.copied().unwrap_or(Size { capacity: 1.0, visits: 0.0 })
    }

    /// The size that a run of weeks needed, if it was measured.
    pub fn needed(&self, weeks: Range<usize>, key: &Key) -> f64 {
        self.size(&Sizing::of(weeks), key).capacity
    }

    /// What was known after the first `origin` weeks.
    pub fn history(&self, origin: usize, key: &Key) -> History {
        let root = |week: usize, is_relaxed: bool| {
            self.size(&Sizing::of_week(week, is_relaxed), key).capacity.sqrt()
        };
        let latest = self.latest(origin);
        let gaps: f64 = latest.clone().map(|week| root(week, false) - root(week, true)).sum();
        History {
            weekly: self.recent(origin).map(|week| self.needed(week..week + 1, key)).collect(),
            visits: self
                .recent(origin)
                .map(|week| self.size(&Sizing::of_week(week, false), key).visits)
                .collect(),
            together: self.needed(self.recent(origin), key),
            softness: gaps / latest.len() as f64 / RELAXATION.ln(),
        }
    }
}

/// Each answer's size. There are none for a stretch in which nobody came.
fn sizes_on(study: &Study, trace: &Trace) -> Result<HashMap<Key, Size>> {
    let results = match study.on_trace(trace, Study::solve) {
        Err(why) if why.kind() == ErrorKind::Input && !trace.has_visits() => {
            return Ok(HashMap::default());
        }
        outcome => outcome?,
    };
    let rows = results.rows.iter().filter(|row| Role::Smallest.matches(row));
    let size = |row: &Row| {
        Some(Size { capacity: row.parameter(CAPACITY)?, visits: row.samples()? as f64 })
    };
    Ok(rows.filter_map(|row| Some((key_of(&results, row), size(row)?))).collect())
}

impl Study {
    /// The same questions, with each target for a chance so many times further from 0 or 1.
    fn relaxed(&self, factor: f64) -> Self {
        let mut study = self.clone();
        for condition in study.questions.iter_mut().flat_map(|question| &mut question.conditions) {
            condition.relax(factor);
        }
        study
    }
}
