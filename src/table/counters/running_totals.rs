//! Counters that only rise, until they are reset: telling them from counts, and taking their increases.

use super::series::{Reading, Timeline};

/// A series that looks like a running total is taken for one if it has this many values, or that
/// many and a header that says so. From the middle number on, it draws a warning.
const CERTAIN_LENGTH: usize = 48;
const SUSPECT_LENGTH: usize = 24;
const NAMED_LENGTH: usize = 6;

/// A running total rises this many times for each time that it falls.
const RISES_PER_FALL: usize = 8;

/// It rises in at least one step of this many, which a flat or stepped profile does not.
const STEPS_PER_RISE: usize = 4;

/// An increase over more steps than this cannot be placed in one slice.
const LONGEST_GAP: f64 = 1.5;

fn mostly_rises(counts: &[f64]) -> bool {
    let rises = counts.windows(2).filter(|pair| pair[1] > pair[0]).count();
    let falls = counts.windows(2).filter(|pair| pair[1] < pair[0]).count();
    rises >= RISES_PER_FALL * falls && STEPS_PER_RISE * rises >= counts.len()
}

/// Whether each fall is to about what one step adds, as when a counter starts again from 0.
fn falls_are_resets(counts: &[f64]) -> bool {
    const STEPS_OF_SLACK: f64 = 3.0;
    const NEGLIGIBLE_SHARE: f64 = 0.05;
    counts.windows(4).filter(|four| four[2] < four[1]).all(|four| {
        let nearby_increase = (four[1] - four[0]).max(four[3] - four[2]);
        four[2] <= STEPS_OF_SLACK * nearby_increase + NEGLIGIBLE_SHARE * four[1]
    })
}

/// A warning, if counts that are taken as they stand look like a running total.
pub(super) fn suspicion(name: &str, counts: &[f64]) -> Option<String> {
    (counts.len() >= SUSPECT_LENGTH && mostly_rises(counts)).then(|| {
        format!(
            "the counts in {name} hardly ever fall; if they are a running total, export their \
             increases, or give them times and the header `total`"
        )
    })
}

fn counts(readings: &[Reading]) -> Vec<f64> {
    readings.iter().filter_map(|reading| reading.count).collect()
}

/// If the timeline holds running totals, puts their increases in their place.
pub(super) fn to_increases(name: &str, timeline: &mut Timeline, is_called_cumulative: bool) {
    let shortest = if is_called_cumulative { NAMED_LENGTH } else { CERTAIN_LENGTH };
    let series: Vec<Vec<f64>> = timeline.nodes.iter().map(|readings| counts(readings)).collect();
    // An idle node shows nothing, so each node has a vote as large as its largest value.
    let weight = |counts: &Vec<f64>| counts.iter().copied().fold(0.0, f64::max);
    let is_total = |counts: &&Vec<f64>| {
        counts.len() >= shortest
            && mostly_rises(counts)
            && (is_called_cumulative || falls_are_resets(counts))
    };
    let in_favour: f64 = series.iter().filter(is_total).map(weight).sum();
    let are_totals = 2.0 * in_favour > series.iter().map(weight).sum();
    let Some(step) = timeline.step.filter(|_| are_totals) else {
        timeline.warnings.extend(series.iter().find_map(|counts| suspicion(name, counts)));
        return;
    };
    let resets: usize =
        timeline.nodes.iter_mut().map(|readings| take_increases(readings, step)).sum();
    timeline.warnings.push(format!(
        "the counts in {name} are a running total, so their increases are used; resets, across \
         which the increase is not known: {resets}"
    ));
}

/// Gives each reading the increase up to the next, where that is known. Returns how many resets
/// there were.
fn take_increases(readings: &mut [Reading], step: f64) -> usize {
    let mut resets = 0;
    for at in 0..readings.len() {
        let reading = readings[at];
        let is_adjacent =
            |next: &&Reading| next.moment.instant - reading.moment.instant <= LONGEST_GAP * step;
        let next = readings.get(at + 1).filter(is_adjacent);
        let next = next.filter(|next| !next.is_disputed && !reading.is_disputed);
        let increase = next.and_then(|next| Some(next.count? - reading.count?));
        resets += usize::from(increase.is_some_and(|increase| increase < 0.0));
        readings[at].count = increase.filter(|&increase| increase >= 0.0);
    }
    resets
}
