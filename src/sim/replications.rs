//! The method of independent replications: copies of a process run in rounds, until their estimates
//! are precise enough.
//!
//! Each round's length follows from the last one's results alone, so threads cannot change the outcome.

use rayon::prelude::*;

use super::random::{Random, mix};
use super::{Estimates, Progress, Simulation, Tally, estimate_all};
use crate::error::option;
use crate::progress::Stage;
use crate::spec::Name;

/// Copies of a process, unless they are too large to hold that many.
pub(crate) const REPLICATIONS: usize = 32;

/// The fewest events that each copy is measured for.
const MIN_ROUND_EVENTS: u64 = 8192;

/// The events between looks at whether the warm-up is over.
const WARM_UP_STRIDE: u64 = 1024;

/// The events between reports of progress.
const REPORT_STRIDE: u64 = 1 << 17;

/// The share of the progress that the warm-up gets, since the rest is not known ahead.
const WARM_UP_SHARE: f64 = 0.25;

/// A round aims at this many times the events that seem to be needed, so that it seldom falls short.
const SAFETY_FACTOR: f64 = 1.1;

/// A round makes the run longer by a factor between these.
const MIN_GROWTH: f64 = 1.2;
const MAX_GROWTH: f64 = 16.0;

/// A round this many times the run so far makes that a mere pilot.
const PILOT_RATIO: u64 = 5;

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
        for done in (0..events.min(before)).step_by(REPORT_STRIDE as usize) {
            let stride = REPORT_STRIDE.min(events.min(before) - done);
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
        let budget = self.left / 2;
        let stage = Stage::new(progress.clone());
        let mut events = 0;
        while self.process.warmth() < 1.0 && events < budget && !progress.is_cancelled() {
            let stride = WARM_UP_STRIDE.min(budget - events);
            (0..stride).for_each(|_| self.process.step());
            events += stride;
            if events % REPORT_STRIDE == 0 {
                let _cancelled = stage.reach(self.process.warmth());
            }
        }
        self.left -= events;
        self.play(0, progress);
        events
    }
}

/// What the copies have measured so far.
#[derive(Clone)]
struct Measurements {
    /// For each part, each copy's tallies, and the samples in all of them.
    parts: Vec<(Vec<Vec<Tally>>, u64)>,
    is_warm: bool,
    has_whole_cycles: bool,
    blind_spots: Vec<String>,
}

impl Measurements {
    /// No spread is taken to be less than was `foreseen` for its part, if anything was.
    fn estimates(&self, settings: &Simulation, foreseen: &[Vec<f64>]) -> Vec<Estimates> {
        let mut settings = settings.clone();
        if self.parts.len() > 1 && settings.relative_precision.is_some() {
            // In a quiet hour nothing may ever happen, so the worst hour sets the scale for all.
            let sizes = largest_sizes(&self.estimates_as_set(&settings, foreseen));
            settings.least_sizes.extend(sizes);
        }
        self.estimates_as_set(&settings, foreseen)
    }

    fn estimates_as_set(&self, settings: &Simulation, foreseen: &[Vec<f64>]) -> Vec<Estimates> {
        let mut all = Vec::new();
        for (part, (tallies, samples)) in self.parts.iter().enumerate() {
            let foreseen = foreseen.get(part).map_or(&[][..], Vec::as_slice);
            all.push(Estimates {
                samples: *samples,
                hour: settings.by_hour.then_some(part as u32),
                ..estimate_all(tallies, settings, foreseen)
            });
        }
        all
    }

    /// The final estimates, with a warning for whatever fell short.
    fn with_warnings(
        &self,
        mut estimates: Vec<Estimates>,
        settings: &Simulation,
    ) -> Vec<Estimates> {
        let is_precise = estimates.iter().all(Estimates::is_precise);
        let cut_short = |what: &str| {
            let limit = format!("{} {}", option("max_events"), settings.max_events);
            format!("{limit} cut {what} short, so the estimates may be biased")
        };
        let shortfalls = [
            (!is_precise).then(|| settings.stopped_early()),
            (!self.is_warm).then(|| cut_short("the warm-up")),
            (!self.has_whole_cycles && is_precise).then(|| cut_short("a cycle")),
        ];
        for part in &mut estimates {
            part.has_blind_spot = !self.blind_spots.is_empty();
            part.warnings
                .extend(self.blind_spots.iter().chain(shortfalls.iter().flatten()).cloned());
            if shortfalls.iter().any(Option::is_some) {
                part.excess = f64::INFINITY;
            }
        }
        estimates
    }
}

/// For each metric, its greatest distance from 0 or 1 in any part.
fn largest_sizes(parts: &[Estimates]) -> Vec<(Name, f64)> {
    let metrics = parts.iter().flat_map(|part| &part.metrics);
    let mut sizes: Vec<(Name, f64)> =
        metrics.map(|(name, found)| (name.clone(), found.value.min(1.0 - found.value))).collect();
    sizes.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
    sizes.dedup_by(|a, b| a.0 == b.0);
    sizes
}

/// The copies of one simulation, as they run.
struct Experiment<'a, P> {
    settings: &'a Simulation,
    copies: Vec<Replica<P>>,
    is_warm: bool,
    /// The events for each copy: in the next round, in the sums so far, and likely in all.
    round: u64,
    measured: u64,
    expected: f64,
    progress_left: f64,
}

impl<'a, P: Process> Experiment<'a, P> {
    fn warmed_up(
        settings: &'a Simulation,
        count: usize,
        start: impl Fn(usize, Random) -> P + Sync,
    ) -> Self {
        let progress = settings.progress.share(WARM_UP_SHARE).part(count);
        let warm_up = |index: usize| {
            let process = start(index, Random::new(settings.seed, index as u64));
            let mut copy = Replica { process, left: settings.max_events / count as u64 };
            let events = copy.warm_up(&progress);
            (copy, events)
        };
        let (copies, warm_ups): (Vec<Replica<P>>, Vec<u64>) =
            (0..count).into_par_iter().map(warm_up).unzip();
        let round = warm_ups.into_iter().fold(MIN_ROUND_EVENTS, u64::max);
        let mut experiment = Self {
            settings,
            is_warm: copies.iter().all(|copy| copy.process.warmth() >= 1.0),
            copies,
            round,
            measured: 0,
            expected: MAX_GROWTH * round as f64,
            progress_left: 1.0 - WARM_UP_SHARE,
        };
        experiment.start_measuring();
        experiment
    }

    /// Clears the sums.
    ///
    /// Copies of a periodic process that start and stop in the same phase would share one bias, and their
    /// spread would not show it. So each of those first plays a random part of the next round.
    fn start_measuring(&mut self) {
        if P::MAY_BE_PERIODIC {
            let unreported = self.settings.progress.share(0.0);
            let seed = mix(self.settings.seed, self.round);
            self.copies.par_iter_mut().enumerate().for_each(|(index, copy)| {
                let share = MAX_STAGGER * Random::new(seed, index as u64).uniform();
                copy.play((share * self.round.min(copy.left) as f64) as u64, &unreported);
            });
        }
        self.copies.iter_mut().for_each(|copy| copy.process.clear());
        self.measured = 0;
    }

    fn events_left(&self) -> u64 {
        self.copies.iter().map(|copy| copy.left).min().unwrap_or(0)
    }

    fn play_round(&mut self) -> Measurements {
        let left = self.events_left();
        let count = self.copies.len();
        // A run's length is not known ahead: each round gets a part of the progress that is left.
        let share = (self.round as f64 / self.expected.min(left as f64).max(1.0)).min(0.9);
        let progress = self.settings.progress.share(share * self.progress_left).part(count);
        let events = self.round.min(left);
        let played: u64 = self.copies.par_iter_mut().map(|copy| copy.play(events, &progress)).sum();
        self.measured += played / count as u64;
        self.progress_left *= 1.0 - share;
        self.measurements()
    }

    fn measurements(&mut self) -> Measurements {
        P::confer(self.copies.iter_mut().map(|copy| &mut copy.process).collect());
        let processes: Vec<&P> = self.copies.iter().map(|copy| &copy.process).collect();
        let part = |part: usize| {
            let tallies = processes.iter().map(|process| process.tallies(part)).collect();
            (tallies, processes.iter().map(|process| process.samples(part)).sum())
        };
        Measurements {
            parts: (0..processes.first().map_or(0, |first| first.parts())).map(part).collect(),
            is_warm: self.is_warm,
            has_whole_cycles: processes.iter().all(|process| process.is_between_cycles()),
            blind_spots: P::blind_spots(&processes),
        }
    }

    /// Sets the length of the next round, for intervals that are `excess` times too wide.
    fn plan_round(&mut self, excess: f64) {
        let growth = (SAFETY_FACTOR * excess.powi(2)).max(MIN_GROWTH);
        self.expected = self.measured as f64 * growth;
        let more = self.measured as f64 * (growth.min(MAX_GROWTH) - 1.0);
        self.round = (more as u64).min(self.events_left());
        if self.round >= PILOT_RATIO * self.measured {
            // Dropping the pilot makes the warm-up grow with the run.
            self.round += self.measured;
            self.start_measuring();
        }
    }

    /// Plays further rounds after one that gave these measurements.
    fn finish(mut self, mut measurements: Measurements) -> Vec<Estimates> {
        let mut estimates = measurements.estimates(self.settings, &[]);
        loop {
            let excess = estimates.iter().map(|part| part.excess).fold(0.0, f64::max);
            if excess <= 1.0 || self.events_left() == 0 {
                self.settings.progress.advance(self.progress_left);
                return measurements.with_warnings(estimates, self.settings);
            }
            let measured_before = self.measured;
            self.plan_round(excess);
            measurements = self.play_round();
            // A run stops when its spread is small, and so most often when that is so by luck. Holding it
            // to the spread that the last round foresaw undoes that.
            let shrinkage = (measured_before as f64 / self.measured.max(1) as f64).sqrt();
            let shrunk = |part: &Estimates| {
                part.student_half_widths.iter().map(|spread| spread * shrinkage).collect()
            };
            let foreseen: Vec<Vec<f64>> = estimates.iter().map(shrunk).collect();
            estimates = measurements.estimates(self.settings, &foreseen);
        }
    }
}

/// Simulates `count` copies made by `start` from their number and their own random stream, and gives the
/// estimates of each part of their sums.
///
/// `identity` stands for all that the process depends on. The first round is the same whichever metrics
/// are watched and however precisely, so it is kept under that for other studies, and is often all they need.
pub(crate) fn replicate_parts<P: Process>(
    settings: &Simulation,
    count: usize,
    identity: impl FnOnce() -> String,
    start: impl Fn(usize, Random) -> P + Sync,
) -> Vec<Estimates> {
    let mut begun = None;
    let first_round = settings.memo.get(
        || format!("{} {} {}", settings.seed, settings.max_events, identity()),
        || begun.insert(Experiment::warmed_up(settings, count, &start)).play_round(),
    );
    if let Some(experiment) = begun {
        return experiment.finish(first_round);
    }
    let estimates = first_round.estimates(settings, &[]);
    if estimates.iter().all(Estimates::is_precise) {
        settings.progress.advance(1.0);
        return first_round.with_warnings(estimates, settings);
    }
    let mut experiment = Experiment::warmed_up(settings, count, start);
    let first_round = experiment.play_round();
    experiment.finish(first_round)
}

/// The same for a process whose sums are not split, and whose runs are too short to be worth keeping.
pub(crate) fn replicate<P: Process>(
    settings: &Simulation,
    count: usize,
    start: impl Fn(usize, Random) -> P + Sync,
) -> Estimates {
    let mut experiment = Experiment::warmed_up(settings, count, start);
    let first_round = experiment.play_round();
    experiment.finish(first_round).pop().unwrap_or_else(Estimates::empty)
}
