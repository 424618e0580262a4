//! Runs independent copies of a process until their estimates are precise enough.

use crate::error::option;
use rayon::prelude::*;

use super::random::{Random, mix};
use super::{Estimates, Progress, Simulation, Tally, estimate_all};

/// Copies of a process, unless they are too large to hold that many.
pub(crate) const REPLICATIONS: usize = 32;

/// The fewest events that each copy is measured for.
const FIRST_ROUND: u64 = 8192;

/// The events between looks at whether the warm-up is over.
const WARM_UP_STRIDE: u64 = 1024;

/// The events between reports of progress.
const STRIDE: u64 = 1 << 17;

/// The share of the progress that the warm-up gets, since the rest is not known ahead.
const WARM_UP_SHARE: f64 = 0.25;

/// A round aims at this many times the events that seem to be needed, so that it seldom falls short.
const MARGIN: f64 = 1.1;

/// A round makes the run from this few times as long to this many.
const GROWTH: (f64, f64) = (1.2, 16.0);

/// A round this many times the run so far makes that a mere pilot.
const PILOT: u64 = 5;

/// The starts of a periodic process's copies are spread over this share of a round.
const MAX_STAGGER: f64 = 0.5;

/// A random process that runs for ever and keeps sums of what happens.
pub(crate) trait Process: Send + Sized {
    /// Whether it may repeat itself with a period that nothing tells.
    const MAY_BE_PERIODIC: bool = false;
    /// Plays the next event.
    fn step(&mut self);
    /// How far the state it started in has been forgotten: from 0, to 1 or more when it has.
    fn warmth(&self) -> f64;
    /// Whether it may be measured from or up to here. One that repeats must run whole cycles.
    fn is_between_cycles(&self) -> bool {
        true
    }
    /// Sets the sums back to zero.
    fn clear(&mut self);
    /// Into how many parts, such as hours, the sums are split.
    fn parts(&self) -> usize {
        1
    }
    /// Lets the copies look at each other before their tallies are taken.
    fn confer(_copies: Vec<&mut Self>) {}
    fn tallies(&self, part: usize) -> Vec<Tally>;
    /// The visits or calls in the sums.
    fn samples(&self, part: usize) -> u64;
    /// A warning for each thing that all the copies have missed, and that their spread cannot show.
    fn blind_spots(_copies: &[&Self]) -> Vec<String> {
        Vec::new()
    }
}

/// A copy of a process, and the events that it may still play.
struct Replica<P> {
    process: P,
    left: u64,
}

impl<P: Process> Replica<P> {
    /// Plays so many events and the rest of the cycle, and returns how many that were.
    fn play(&mut self, events: u64, progress: &Progress) -> u64 {
        let before = self.left;
        for done in (0..events.min(before)).step_by(STRIDE as usize) {
            let stride = STRIDE.min(events.min(before) - done);
            (0..stride).for_each(|_| self.process.step());
            self.left -= stride;
            progress.advance(stride as f64 / events as f64);
            if progress.is_cancelled() {
                return before - std::mem::take(&mut self.left);
            }
        }
        while !self.process.is_between_cycles() && self.left > 0 {
            self.process.step();
            self.left -= 1;
        }
        before - self.left
    }

    /// Warms up on at most half of its events, and returns how many it took.
    fn warm_up(&mut self, progress: &Progress) -> u64 {
        let (budget, mut reported) = (self.left / 2, 0.0);
        let mut events = 0;
        while self.process.warmth() < 1.0 && events < budget && !progress.is_cancelled() {
            let stride = WARM_UP_STRIDE.min(budget - events);
            (0..stride).for_each(|_| self.process.step());
            events += stride;
            if events % STRIDE == 0 {
                let warmth = self.process.warmth().min(1.0);
                progress.advance(warmth - std::mem::replace(&mut reported, warmth));
            }
        }
        progress.advance(1.0 - reported);
        self.left -= events;
        self.play(0, progress);
        events
    }
}

/// Simulates `count` copies made by `start` from their number and their own random stream, and
/// gives the estimates of each part of their sums.
///
/// Each round's length follows from the last one's results alone, so threads cannot change the
/// outcome.
pub(crate) fn replicate_parts<P: Process>(
    settings: &Simulation,
    count: usize,
    start: impl Fn(usize, Random) -> P + Sync,
) -> Vec<Estimates> {
    let (budget, warming) =
        (settings.max_events / count as u64, settings.progress.share(WARM_UP_SHARE).part(count));
    let warm_up = |index: usize| {
        let mut copy = Replica {
            process: start(index, Random::new(settings.seed, index as u64)),
            left: budget,
        };
        let events = copy.warm_up(&warming);
        (copy, events)
    };
    let (mut copies, warm_ups): (Vec<Replica<P>>, Vec<u64>) =
        (0..count).into_par_iter().map(warm_up).unzip();
    let is_warm = copies.iter().all(|copy| copy.process.warmth() >= 1.0);
    let mut round = FIRST_ROUND.max(warm_ups.into_iter().max().unwrap_or(0));
    start_measuring(&mut copies, round, settings);
    let (mut measured, mut expected, mut progress_left) =
        (0, GROWTH.1 * round as f64, 1.0 - WARM_UP_SHARE);
    // Each part's spreads after the last round, and the events that it had measured.
    let (mut spreads, mut before) = (Vec::<Vec<f64>>::new(), 0);
    let mut estimates = loop {
        let left = copies.iter().map(|copy| copy.left).min().unwrap_or(0);
        // A run's length is not known ahead: each round gets a part of the progress that is left.
        let part = progress_left * (round as f64 / expected.min(left as f64).max(1.0)).min(0.9);
        let progress = settings.progress.share(part).part(count);
        let played: u64 =
            copies.par_iter_mut().map(|copy| copy.play(round.min(left), &progress)).sum();
        (measured, progress_left) = (measured + played / count as u64, progress_left - part);
        // A run stops when its spread is small, and so most often when that is so by luck. Holding it to
        // the spread that the last round foresaw undoes that.
        let shrinking = (before as f64 / measured.max(1) as f64).sqrt();
        spreads.iter_mut().flatten().for_each(|spread| *spread *= shrinking);
        let estimates = estimate_parts(&mut copies, settings, &spreads);
        (spreads, before) = (estimates.iter().map(|part| part.spreads.clone()).collect(), measured);
        let excess = estimates.iter().map(|part| part.excess).fold(0.0, f64::max);
        let left = copies.iter().map(|copy| copy.left).min().unwrap_or(0);
        if excess <= 1.0 || left == 0 {
            break estimates;
        }
        let growth = (MARGIN * excess.powi(2)).max(GROWTH.0);
        expected = measured as f64 * growth;
        round = ((measured as f64 * (growth.min(GROWTH.1) - 1.0)) as u64).min(left);
        if round >= PILOT * measured {
            // Dropping the pilot makes the warm-up grow with the run.
            (round, measured) = (round + measured, 0);
            start_measuring(&mut copies, round, settings);
        }
    };
    settings.progress.advance(progress_left);
    let is_whole = copies.iter().all(|copy| copy.process.is_between_cycles());
    let is_precise = estimates.iter().all(Estimates::is_precise);
    let cut_short = |what: &str| {
        format!(
            "{option} {} cut {what} short, so the estimates may be biased",
            settings.max_events,
            option = option("max_events")
        )
    };
    let remarks = [
        (!is_precise).then(|| settings.stopped_early()),
        (!is_warm).then(|| cut_short("the warm-up")),
        (!is_whole && is_precise).then(|| cut_short("a cycle")),
    ];
    let blind_spots = P::blind_spots(&copies.iter().map(|copy| &copy.process).collect::<Vec<_>>());
    for part in &mut estimates {
        part.has_blind_spot = !blind_spots.is_empty();
        part.warnings.extend_from_slice(&blind_spots);
        part.warnings.extend(remarks.iter().flatten().cloned());
        part.excess = if is_warm && is_whole && is_precise { part.excess } else { f64::INFINITY };
    }
    estimates
}

/// Clears the sums before a round of so many events.
///
/// Copies of a periodic process that start and stop in the same phase would share one bias, and their
/// spread would not show it. So each of those first plays a random part of the round.
fn start_measuring<P: Process>(copies: &mut [Replica<P>], round: u64, settings: &Simulation) {
    if P::MAY_BE_PERIODIC {
        let unreported = settings.progress.share(0.0);
        copies.par_iter_mut().enumerate().for_each(|(index, copy)| {
            let share =
                MAX_STAGGER * Random::new(mix(settings.seed, round), index as u64).uniform();
            copy.play((share * round.min(copy.left) as f64) as u64, &unreported);
        });
    }
    copies.iter_mut().for_each(|copy| copy.process.clear());
}

/// The same for a process whose sums are not split.
pub(crate) fn replicate<P: Process>(
    settings: &Simulation,
    count: usize,
    start: impl Fn(usize, Random) -> P + Sync,
) -> Estimates {
    replicate_parts(settings, count, start).pop().unwrap_or_else(|| Estimates::counted([], 0))
}

fn estimate_parts<P: Process>(
    copies: &mut [Replica<P>],
    settings: &Simulation,
    foreseen: &[Vec<f64>],
) -> Vec<Estimates> {
    P::confer(copies.iter_mut().map(|copy| &mut copy.process).collect());
    let processes = || copies.iter().map(|copy| &copy.process);
    let estimate = |part: usize, settings: &Simulation| {
        let tallies: Vec<Vec<Tally>> = processes().map(|process| process.tallies(part)).collect();
        Estimates {
            samples: processes().map(|process| process.samples(part)).sum(),
            hour: settings.by_hour.then_some(part as u32),
            ..estimate_all(&tallies, settings, foreseen.get(part).map_or(&[], Vec::as_slice))
        }
    };
    let (parts, mut settings) = (0..processes().next().map_or(0, P::parts), settings.clone());
    if parts.len() > 1 && settings.relative_precision.is_some() {
        // In a quiet hour nothing may ever happen, so the worst hour sets the scale for all.
        let metrics = parts.clone().flat_map(|part| estimate(part, &settings).metrics);
        let mut sizes: Vec<(&'static str, f64)> =
            metrics.map(|(name, found)| (name, found.value.min(1.0 - found.value))).collect();
        sizes.sort_by(|a, b| a.0.cmp(b.0).then(b.1.total_cmp(&a.1)));
        sizes.dedup_by_key(|(name, _)| *name);
        settings.least_sizes.extend(sizes);
    }
    parts.map(|part| estimate(part, &settings)).collect()
}
