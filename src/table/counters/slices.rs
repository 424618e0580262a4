//! Averaging counts over time into the slices of a period, and filling the slices that have none.

use std::collections::BTreeMap;

use super::series::{Reading, Timeline};
use crate::error::{Error, Result};
use crate::input::time::{DAY, WEEK, period_origin};
use crate::spec::Quantity;
use crate::table::times;

/// Slices with no count are interpolated if the others fill this share of the period.
const LEAST_FILLED: f64 = 0.75;

/// The step between rows must divide the period to within this share.
const STEP_TOLERANCE: f64 = 0.01;

/// A poller's times wander a little, so one that is this share of a slice short of it is in it.
const EARLY_POLL: f64 = 0.05;

/// A node's missing rows are gaps in recording, and not zeros, if it has rows at this share of the
/// times and none with a smaller count than this.
const POLLED_SHARE: f64 = 0.9;
const NEVER_IDLE_COUNT: f64 = 10.0;

/// The most nodes times steps that are folded.
const MAX_CELLS: usize = 50_000_000;

/// Equal steps of time, numbered from the start of the first period.
struct Grid {
    origin: f64,
    step: f64,
    slices: usize,
}

/// A step of the grid: its number by the instant, and the slice that its clock time falls in. The
/// hour that the clock repeats is two steps in one slice.
type Step = (i64, usize);

impl Grid {
    fn new(name: &str, timeline: &Timeline, first: f64, period: f64, most: usize) -> Result<Self> {
        let step = timeline.step.unwrap_or(period);
        let slices = (period / step).round();
        if !(1.0..=most as f64).contains(&slices)
            || (slices * step / period - 1.0).abs() > STEP_TOLERANCE
        {
            return Err(Error::too_large(format!(
                "the rows of {name} are {} apart, which must divide the `period` of {} into at most \
                 the limit of {most} slices",
                Quantity::seconds(step),
                Quantity::seconds(period)
            )));
        }
        let step = period / slices;
        // Rows are rounded to the nearest step, so the grid is moved to where the first row is.
        let origin = period_origin(first, period);
        let position = (first - origin) / step;
        let phase = position - (position + EARLY_POLL).floor();
        Ok(Self { origin: origin + phase * step, step, slices: slices as usize })
    }

    fn step_of(&self, reading: &Reading) -> Step {
        let number = |time: f64| ((time - self.origin) / self.step).round() as i64;
        let slice = number(reading.moment.on_clock).rem_euclid(self.slices as i64);
        (number(reading.moment.instant), slice as usize)
    }

    /// A node's count in each step in which it has a row. Rows that share a step are its parts.
    fn counts(&self, readings: &[Reading]) -> BTreeMap<Step, Option<f64>> {
        let mut counts = BTreeMap::new();
        for reading in readings {
            let sum = counts.entry(self.step_of(reading)).or_insert(Some(0.0));
            *sum = sum.zip(reading.count).map(|(sum, count)| sum + count);
        }
        counts
    }
}

/// The mean count of all nodes together in each slice of a period of so many seconds.
pub(super) fn folded(
    name: &str,
    timeline: &Timeline,
    period: f64,
    most: usize,
    warnings: &mut Vec<String>,
) -> Result<Vec<f64>> {
    let readings = timeline.nodes.iter().flatten();
    let (first, last) = times::extent(readings.map(|reading| reading.moment.on_clock));
    let grid = Grid::new(name, timeline, first, period, most)?;
    warnings.extend(averaging_warning(name, last - first + grid.step, period, grid.step));

    let nodes: Vec<_> = timeline.nodes.iter().map(|readings| grid.counts(readings)).collect();
    let mut steps: Vec<Step> = nodes.iter().flat_map(|counts| counts.keys().copied()).collect();
    steps.sort_unstable();
    steps.dedup();
    if nodes.len() * steps.len().max(grid.slices) > MAX_CELLS {
        return Err(Error::too_large(format!(
            "{name} has more than the limit of {MAX_CELLS} nodes times steps"
        )));
    }
    let closed = closed_slices(&grid, &steps, timeline.has_numbered_hours);
    warnings.extend(missing_rows_warning(name, &grid, &steps, &closed));
    let absent: usize = nodes.iter().map(|counts| steps.len() - counts.len()).sum();
    warnings.extend((absent > 0).then(|| {
        format!(
            "rows that a node of {name} lacks at a time when others have one: {absent}; they count \
             as 0, unless the node is never idle and lacks few"
        )
    }));

    let mut total = vec![0.0; grid.slices];
    for counts in
        nodes.iter().filter(|counts| nodes.len() == 1 || counts.values().any(Option::is_some))
    {
        let mut means = slice_means(counts, &steps, grid.slices);
        closed.iter().for_each(|&slice| means[slice] = Some(0.0));
        total.iter_mut().zip(filled(name, &means, warnings)?).for_each(|(sum, mean)| *sum += mean);
    }
    Ok(total)
}

fn averaging_warning(name: &str, span: f64, period: f64, step: f64) -> Option<String> {
    (period < WEEK && span >= WEEK - step).then(|| {
        format!(
            "{name} covers {:.3}, which is averaged into one `period` of {}; quiet days then hide \
             busy ones, so set `period` to a week",
            Quantity::seconds(span),
            Quantity::seconds(period)
        )
    })
}

/// The slices that have no row because nobody arrives in them: hours that a grouping by the hour
/// leaves out, or so many on every working day that they must be closing hours.
fn closed_slices(grid: &Grid, steps: &[Step], has_numbered_hours: bool) -> Vec<usize> {
    const WORKING_DAYS: usize = 5;
    let mut has_row = vec![false; grid.slices];
    steps.iter().for_each(|&(_, slice)| has_row[slice] = true);
    let empty: Vec<usize> = (0..grid.slices).filter(|&slice| !has_row[slice]).collect();
    let days = has_row.chunks(((DAY / grid.step).round() as usize).max(1));
    let open_days = days.clone().filter(|day| day.contains(&true)).count();
    let covers_period = 7 * open_days >= WORKING_DAYS * days.len();
    let are_many = empty.len() as f64 > (1.0 - LEAST_FILLED) * grid.slices as f64;
    if covers_period && (has_numbered_hours || are_many) { empty } else { Vec::new() }
}

fn missing_rows_warning(
    name: &str,
    grid: &Grid,
    steps: &[Step],
    closed: &[usize],
) -> Option<String> {
    if !closed.is_empty() {
        return Some(format!(
            "{name} has no row for {} of the {} slices of the `period`, and nobody is taken to \
             arrive in those",
            closed.len(),
            grid.slices
        ));
    }
    let expected = steps.last()?.0 - steps.first()?.0 + 1;
    let missing = expected - steps.len() as i64;
    (missing > 0).then(|| {
        format!(
            "steps of {} for which {name} has no row: {missing} of {expected}; they are taken as \
             not recorded, so give a row with 0 where nobody arrived",
            Quantity::seconds(grid.step)
        )
    })
}

/// One node's mean count in each slice, over the `steps` at which any node has a row.
fn slice_means(
    counts: &BTreeMap<Step, Option<f64>>,
    steps: &[Step],
    slices: usize,
) -> Vec<Option<f64>> {
    let is_never_idle = counts.values().flatten().all(|&count| count >= NEVER_IDLE_COUNT);
    let is_polled = is_never_idle && counts.len() as f64 >= POLLED_SHARE * steps.len() as f64;
    let when_absent = if is_polled { None } else { Some(0.0) };
    let mut sums = vec![0.0; slices];
    let mut known = vec![0u32; slices];
    for step @ &(_, slice) in steps {
        if let Some(count) = counts.get(step).copied().unwrap_or(when_absent) {
            sums[slice] += count;
            known[slice] += 1;
        }
    }
    sums.into_iter()
        .zip(known)
        .map(|(sum, known)| (known > 0).then(|| sum / f64::from(known)))
        .collect()
}

/// The counts, where a slice with none has the mean of the nearest before and after it.
pub(super) fn filled(
    name: &str,
    slices: &[Option<f64>],
    warnings: &mut Vec<String>,
) -> Result<Vec<f64>> {
    let known: Vec<(usize, f64)> =
        slices.iter().enumerate().filter_map(|(at, count)| Some((at, (*count)?))).collect();
    if (known.len() as f64) < LEAST_FILLED * slices.len() as f64 {
        return Err(Error::new(format!(
            "{name} has counts for only {} of the {} slices of the `period`",
            known.len(),
            slices.len()
        ))
        .help("give a row for every slice, with 0 where nobody arrives, or set `period`"));
    }
    if known.len() < slices.len() {
        warnings.push(format!(
            "slices with no count in {name}, which get the mean of their neighbours: {}",
            slices.len() - known.len()
        ));
    }
    let interpolated = |at: usize| {
        let next = known.partition_point(|&(other, _)| other < at);
        let before = known[(next + known.len() - 1) % known.len()].1;
        let after = known[next % known.len()].1;
        before.midpoint(after)
    };
    Ok((0..slices.len()).map(|at| slices[at].unwrap_or_else(|| interpolated(at))).collect())
}
