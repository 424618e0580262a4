//! The method of independent replications, with sequential stopping.
//!
//! Each replication warms up, and then all run in rounds until every watched interval is narrow enough. A
//! half-width falls as the square root of the run's length. So if the widest is r times too wide after
//! n events in each replication, the next round extends the run to about
//!
//! ```text
//! SAFETY_FACTOR · r² · n
//! ```
//!
//! A round's length follows from the last round's results alone, so threads cannot change the outcome.

use rayon::prelude::*;

use super::measurements::{Measurements, Part};
use super::random::{Random, mix};
use super::{Estimates, Process, Progress, Simulation};
use crate::progress::Stage;

/// The number of replications, unless the process is too large to hold that many.
pub(crate) const REPLICATIONS: usize = 32;

/// The fewest events that each replication is measured for.
const MIN_ROUND_EVENTS: u64 = 8192;

/// The events between checks of whether the warm-up is over.
const WARM_UP_STRIDE: u64 = 1024;

/// The events between reports of progress.
const REPORT_STRIDE: u64 = 1 << 17;

/// The share of the progress bar that the warm-up gets.
const WARM_UP_SHARE: f64 = 0.25;

/// The length of a run is not known ahead, so one round gets at most this share of the progress that is left.
const MAX_ROUND_SHARE: f64 = 0.9;

/// A round aims at this many times the events that seem to be needed, so that it seldom falls short.
const SAFETY_FACTOR: f64 = 1.1;

/// A round makes the run longer by a factor between these.
const MIN_GROWTH: f64 = 1.2;
const MAX_GROWTH: f64 = 16.0;

/// If the next round is this many times the run so far, that run counts as a pilot and is discarded.
const PILOT_RATIO: u64 = 5;

/// The replications of a periodic process start at random within this share of a round.
const MAX_STAGGER: f64 = 0.5;

/// One replication, and how many events it may still play.
struct Replication<P> {
    process: P,
    events_left: u64,
}

impl<P: Process> Replication<P> {
    fn step_times(&mut self, events: u64) {
        for _ in 0..events {
            self.process.step();
        }
        self.events_left -= events;
    }

    fn finish_cycle(&mut self) {
        while !self.process.is_between_cycles() && self.events_left > 0 {
            self.step_times(1);
        }
    }

    /// Plays `events` events and the rest of the cycle, and returns how many that were. Cancelling uses up
    /// all the events that are left, which ends the simulation.
    fn play(&mut self, events: u64, progress: &Progress) -> u64 {
        let left_before = self.events_left;
        let mut to_play = events.min(left_before);
        while to_play > 0 {
            let stride = REPORT_STRIDE.min(to_play);
            self.step_times(stride);
            to_play -= stride;
            progress.advance(stride as f64 / events as f64);
            if progress.is_cancelled() {
                return left_before - std::mem::take(&mut self.events_left);
            }
        }
        self.finish_cycle();
        left_before - self.events_left
    }

    fn is_warm(&self) -> bool {
        self.process.warm_up_progress() >= 1.0
    }

    /// Warms up on at most half of its events, and returns how many it took.
    fn warm_up(&mut self, progress: &Progress) -> u64 {
        let budget = self.events_left / 2;
        let stage = Stage::new(progress.clone());
        let mut events = 0;
        while self.process.warm_up_progress() < 1.0 && events < budget && !progress.is_cancelled() {
            let stride = WARM_UP_STRIDE.min(budget - events);
            self.step_times(stride);
            events += stride;
            if events % REPORT_STRIDE == 0 {
                let _cancelled = stage.reach(self.process.warm_up_progress());
            }
        }
        self.finish_cycle();
        events
    }
}

/// The replications of one simulation, as they run. Events are counted for one replication.
struct Experiment<'a, P> {
    settings: &'a Simulation,
    replications: Vec<Replication<P>>,
    is_warm: bool,
    /// The events of the next round.
    round_events: u64,
    /// The events that are in the sums so far.
    measured_events: u64,
    /// A forecast of the events in the whole run, for the progress bar.
    forecast_events: f64,
    progress_left: f64,
}

impl<'a, P: Process> Experiment<'a, P> {
    fn warmed_up(
        settings: &'a Simulation,
        count: usize,
        start: impl Fn(usize, Random) -> P + Sync,
    ) -> Self {
        let progress = settings.progress.share(WARM_UP_SHARE).part(count);
        let events_left = settings.max_events / count as u64;
        let (replications, warm_up_events): (Vec<Replication<P>>, Vec<u64>) = (0..count)
            .into_par_iter()
            .map(|index| {
                let process = start(index, Random::new(settings.seed, index as u64));
                let mut replication = Replication { process, events_left };
                let events = replication.warm_up(&progress);
                (replication, events)
            })
            .unzip();
        let round_events = warm_up_events.into_iter().fold(MIN_ROUND_EVENTS, u64::max);
        let mut experiment = Self {
            settings,
            is_warm: replications.iter().all(Replication::is_warm),
            replications,
            round_events,
            measured_events: 0,
            forecast_events: MAX_GROWTH * round_events as f64,
            progress_left: 1.0 - WARM_UP_SHARE,
        };
        experiment.start_measuring();
        experiment
    }

    fn start_measuring(&mut self) {
        if P::MAY_BE_PERIODIC {
            self.stagger();
        }
        for replication in &mut self.replications {
            replication.process.clear();
        }
        self.measured_events = 0;
    }

    /// Plays a random part of the next round in each replication.
    ///
    /// Replications of a periodic process that start and stop in the same phase would share one bias, and
    /// their variance would not show it.
    fn stagger(&mut self) {
        let unreported = self.settings.progress.share(0.0);
        let seed = mix(self.settings.seed, self.round_events);
        self.replications.par_iter_mut().enumerate().for_each(|(index, replication)| {
            let share = MAX_STAGGER * Random::new(seed, index as u64).uniform();
            let round_events = self.round_events.min(replication.events_left);
            replication.play((share * round_events as f64) as u64, &unreported);
        });
    }

    fn events_left(&self) -> u64 {
        self.replications.iter().map(|replication| replication.events_left).min().unwrap_or(0)
    }

    fn play_round(&mut self) -> Measurements {
        let events_left = self.events_left();
        let count = self.replications.len();
        let whole_run = self.forecast_events.min(events_left as f64).max(1.0);
        let share = (self.round_events as f64 / whole_run).min(MAX_ROUND_SHARE);
        let progress = self.settings.progress.share(share * self.progress_left).part(count);
        self.progress_left *= 1.0 - share;

        let events = self.round_events.min(events_left);
        let replications = self.replications.par_iter_mut();
        let played: u64 = replications.map(|replication| replication.play(events, &progress)).sum();
        self.measured_events += played / count as u64;
        self.measurements()
    }

    fn measurements(&mut self) -> Measurements {
        let replications = self.replications.iter_mut();
        P::prepare_tallies(replications.map(|replication| &mut replication.process).collect());
        let processes: Vec<&P> =
            self.replications.iter().map(|replication| &replication.process).collect();
        let part_count = processes.first().map_or(0, |first| first.parts());
        let parts = (0..part_count).map(|part| Part {
            tallies: processes.iter().map(|process| process.tallies(part)).collect(),
            samples: processes.iter().map(|process| process.samples(part)).sum(),
        });
        Measurements {
            parts: parts.collect(),
            is_warm: self.is_warm,
            has_whole_cycles: processes.iter().all(|process| process.is_between_cycles()),
            blind_spots: P::blind_spots(&processes),
        }
    }

    /// Sets the length of the next round, for intervals that are `width_ratio` times too wide.
    fn plan_round(&mut self, width_ratio: f64) {
        let growth = (SAFETY_FACTOR * width_ratio.powi(2)).max(MIN_GROWTH);
        self.forecast_events = self.measured_events as f64 * growth;
        let more_events = self.measured_events as f64 * (growth.min(MAX_GROWTH) - 1.0);
        self.round_events = (more_events as u64).min(self.events_left());
        if self.round_events >= PILOT_RATIO * self.measured_events {
            // Discarding the pilot makes the warm-up grow with the run.
            self.round_events += self.measured_events;
            self.start_measuring();
        }
    }

    /// Plays further rounds after the one that gave these measurements, until the run may stop.
    fn finish(mut self, mut measurements: Measurements) -> Vec<Estimates> {
        let mut estimates = measurements.estimates(self.settings, &[]);
        loop {
            let width_ratio = estimates.iter().map(|part| part.width_ratio).fold(0.0, f64::max);
            if width_ratio <= 1.0 || self.events_left() == 0 {
                self.settings.progress.advance(self.progress_left);
                return measurements.with_warnings(estimates, self.settings);
            }
            let measured_before = self.measured_events;
            self.plan_round(width_ratio);
            measurements = self.play_round();
            let predicted =
                predicted_half_widths(&estimates, measured_before, self.measured_events);
            estimates = measurements.estimates(self.settings, &predicted);
        }
    }
}

/// The half-widths that the estimates from `events_before` events predict for a run of `events_after`.
///
/// Sequential stopping tends to stop when the sample variance is low by chance, which makes intervals too
/// narrow. Taking the prediction as a lower bound undoes that.
fn predicted_half_widths(
    parts: &[Estimates],
    events_before: u64,
    events_after: u64,
) -> Vec<Vec<f64>> {
    let factor = (events_before as f64 / events_after.max(1) as f64).sqrt();
    let scaled =
        |part: &Estimates| part.student_half_widths.iter().map(|half| half * factor).collect();
    parts.iter().map(scaled).collect()
}

/// Simulates `count` replications, and gives the estimates of each part of their sums. `start` makes a
/// replication from its number and its own random stream.
///
/// The first round is the same whichever metrics are watched and however precisely, and is often all that
/// another study needs. So it is cached under `identity`, which must stand for all that the process
/// depends on.
pub(crate) fn replicate_parts<P: Process>(
    settings: &Simulation,
    count: usize,
    identity: impl FnOnce() -> String,
    start: impl Fn(usize, Random) -> P + Sync,
) -> Vec<Estimates> {
    let mut started = None;
    let first_round = settings.run_cache.get(
        || format!("{} {} {}", settings.seed, settings.max_events, identity()),
        || started.insert(Experiment::warmed_up(settings, count, &start)).play_round(),
    );
    if let Some(experiment) = started {
        return experiment.finish(first_round);
    }
    let estimates = first_round.estimates(settings, &[]);
    if estimates.iter().all(Estimates::is_precise) {
        settings.progress.advance(1.0);
        return first_round.with_warnings(estimates, settings);
    }
    // The cache has no processes to go on with, so the run starts again.
    run(settings, count, start)
}

/// Simulates `count` replications of a process whose sums are not split. Nothing is cached, since such
/// runs are short.
pub(crate) fn replicate<P: Process>(
    settings: &Simulation,
    count: usize,
    start: impl Fn(usize, Random) -> P + Sync,
) -> Estimates {
    run(settings, count, start).pop().unwrap_or_else(Estimates::empty)
}

fn run<P: Process>(
    settings: &Simulation,
    count: usize,
    start: impl Fn(usize, Random) -> P + Sync,
) -> Vec<Estimates> {
    let mut experiment = Experiment::warmed_up(settings, count, start);
    let first_round = experiment.play_round();
    experiment.finish(first_round)
}
