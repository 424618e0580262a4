//! Runs independent copies of a process until their estimates are precise enough.

use rayon::prelude::*;

use super::random::Random;
use super::{Estimates, Simulation, Tally, estimate_all};

/// Copies of a process, unless they are too large to hold that many.
pub(crate) const REPLICATIONS: usize = 32;

/// The fewest events that each copy is measured for.
const FIRST_ROUND: u64 = 8192;

/// The events between looks at whether the warm-up is over.
const WARM_UP_STRIDE: u64 = 1024;

/// The events between reports of progress.
const STRIDE: u64 = 1 << 20;

/// A random process that runs for ever and keeps sums of what happens.
pub(crate) trait Process: Send {
    /// Plays the next event.
    fn step(&mut self);
    /// Whether the state it started in has been forgotten.
    fn is_warm(&self) -> bool;
    /// Sets the sums back to zero.
    fn clear(&mut self);
    fn tallies(&self) -> Vec<Tally>;
    /// The visits or calls in the sums.
    fn samples(&self) -> u64;
}

/// Simulates `count` copies made by `start` from their number and their own random stream.
///
/// All copies advance by the same number of events in each round, and each round's length follows
/// from the last one's results alone, so threads cannot change the outcome.
pub(crate) fn replicate<P: Process>(
    settings: &Simulation,
    count: usize,
    start: impl Fn(usize, Random) -> P + Sync,
) -> Estimates {
    let budget = settings.max_events / count as u64;
    // A run's length is not known ahead: each round gets a part of the progress that is left.
    let mut progress_left = 0.75;
    let warm_up = |index: usize| {
        let mut copy = start(index, Random::new(settings.seed, index as u64));
        let mut events = 0;
        while !copy.is_warm() && events < budget / 2 {
            let stride = WARM_UP_STRIDE.min(budget / 2 - events);
            (0..stride).for_each(|_| copy.step());
            events += stride;
        }
        settings.progress.advance(0.25 / count as f64);
        (copy, events)
    };
    let (mut copies, warm_ups): (Vec<P>, Vec<u64>) =
        (0..count).into_par_iter().map(warm_up).unzip();
    let is_warm = copies.iter().all(P::is_warm);
    copies.iter_mut().for_each(P::clear);
    let warm_up = warm_ups.into_iter().max().unwrap_or(0);

    let (mut left, mut measured) = (budget - warm_up, 0);
    let (mut round, mut expected) = (FIRST_ROUND.max(warm_up), f64::INFINITY);
    let mut estimates = loop {
        round = round.min(left);
        let part = progress_left * (round as f64 / expected.min(left as f64).max(1.0)).min(0.9);
        advance(&mut copies, round, &|fraction| settings.progress.advance(fraction * part));
        (left, measured, progress_left) = (left - round, measured + round, progress_left - part);
        let estimates = estimate_all(&copies.iter().map(P::tallies).collect::<Vec<_>>(), settings);
        if estimates.is_precise() || left == 0 {
            break estimates;
        }
        // Aiming past the target makes it rare to stop on a spread that is small by chance.
        let growth = (1.4 * estimates.excess.powi(2)).max(1.5);
        expected = measured as f64 * growth;
        round = ((measured as f64 * (growth.min(16.0) - 1.0)) as u64).min(left);
        if round >= 5 * measured {
            // So far was only a pilot. Dropping it makes the warm-up grow with the run.
            copies.iter_mut().for_each(P::clear);
            (round, measured) = (round + measured, 0);
        }
    };
    settings.progress.advance(progress_left);
    estimates.samples = copies.iter().map(P::samples).sum();
    if !estimates.is_precise() {
        estimates.warnings.push(settings.stopped_early());
    }
    if !is_warm {
        estimates.excess = f64::INFINITY;
        estimates.warnings.push(format!(
            "--max-events {} cut the warm-up short, so the estimates may be biased",
            settings.max_events
        ));
    }
    estimates
}

fn advance<P: Process>(copies: &mut [P], events: u64, report: &(dyn Fn(f64) + Sync)) {
    let total = events as f64 * copies.len() as f64;
    copies.par_iter_mut().for_each(|copy| {
        for done in (0..events).step_by(STRIDE as usize) {
            let stride = STRIDE.min(events - done);
            (0..stride).for_each(|_| copy.step());
            report(stride as f64 / total);
        }
    });
}
