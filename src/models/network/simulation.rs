//! Runs of the synthetic workload, and their confidence intervals.
//!
//! A run has the size that the parameters give it, and every scheme gets the same runs. Users
//! hardly affect each other, so groups of them within one run serve as replications. A failure
//! affects all groups at once, so with failures, or with few users, each replication is a whole run.

use super::batch;
use super::meter::{Meter, periods};
use super::parameters::Network;
use super::setup::Setup;
use super::workload::Workload;
use crate::error::{Error, Result, option};
use crate::input::time::LocalClock;
use crate::sim::random::mix;
use crate::sim::{Estimates, Progress, Simulation, estimate_all};

const GROUPS: usize = 32;
const MIN_UNGROUPED_RUNS: usize = 8;

/// More runs than this would only say that the population is too small for the precision.
const MAX_RUNS: usize = 2000;

/// Users are split into groups only if each group gets at least this many.
const MIN_USERS_PER_GROUP: usize = 10;

/// When runs are added to reach a precision, the predicted number is multiplied by a safety factor,
/// and the number of runs grows by at most `MAX_RUN_GROWTH` times in one round.
const RUN_SAFETY_FACTOR: f64 = 1.2;
const MAX_RUN_GROWTH: f64 = 16.0;

/// How a simulation gets its replications.
struct Design {
    /// The number of groups of users in each run.
    groups: usize,
    min_runs: usize,
}

/// The estimates for one hour of the day, or for all hours. Each meter is one replication.
fn estimate(
    meters: &[Meter],
    groups: usize,
    hour: Option<u32>,
    settings: &Simulation,
) -> Estimates {
    let tallies: Vec<_> = meters.iter().map(|meter| meter.sums(hour).tallies(groups)).collect();
    let samples = meters.iter().map(|meter| meter.sums(hour).calls as u64).sum();
    Estimates { hour, samples, ..estimate_all(&tallies, settings, &[]) }
}

/// The warning for a simulation that made all of its `max_runs` without reaching the precision.
fn imprecision_warning(max_runs: usize, settings: &Simulation) -> String {
    if max_runs == MAX_RUNS {
        format!(
            "the limit of {MAX_RUNS} runs stopped the simulation before it reached the \
             precision: raise `users`"
        )
    } else {
        settings.stopped_early()
    }
}

impl Network {
    fn design(&self) -> Design {
        let has_enough_users = self.traffic.users as usize >= MIN_USERS_PER_GROUP * GROUPS;
        if self.protocol.failure_rate == 0.0 && has_enough_users {
            Design { groups: GROUPS, min_runs: 1 }
        } else {
            Design { groups: 1, min_runs: MIN_UNGROUPED_RUNS }
        }
    }

    /// The most runs that `max_events` allows; an error if that is too few.
    pub fn affordable_runs(&self, settings: &Simulation) -> Result<usize> {
        let span = self.traffic.warm_up + self.traffic.duration;
        let zones = self.topology.zones.len();
        let events = self.traffic.expected_events() + self.protocol.failures(zones, span);
        let runs = (settings.max_events as f64 / events) as usize;
        let min_runs = self.design().min_runs;
        if runs < min_runs {
            let needed = events * min_runs as f64;
            return Err(Error::too_large(format!(
                "this network needs about {needed:.1e} events, over the limit of {option} \
                     {}",
                settings.max_events,
                option = option("max_events")
            ))
            .help(format!(
                "lower `users`, `duration`, `warm_up` or the rates, or raise {option}",
                option = option("max_events")
            )));
        }
        Ok(runs.min(MAX_RUNS))
    }

    /// Makes the minimum number of runs. Adds more only if a precision was asked for, since each is a whole network.
    pub fn simulate(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        let max_runs = self.affordable_runs(settings)?;
        let Design { groups, min_runs } = self.design();
        let mut target_runs = min_runs;
        let mut meters = Vec::new();
        let mut runs = 0;
        let mut progress = settings.progress.clone();
        let is_precise = loop {
            progress = progress.part(if settings.precision.is_some() { 2 } else { 1 });
            for run in runs..target_runs {
                let seed = mix(settings.seed, run as u64);
                let progress = progress.part(target_runs - runs);
                let mut unreported = 1.0;
                let mut play = || {
                    unreported = 0.0;
                    self.run(seed, groups, &progress)
                };
                // Only a first run is kept, so that a long simulation does not fill the memory.
                meters.extend(if run == 0 {
                    settings.run_cache.get(|| self.fingerprint(seed), play)
                } else {
                    play()
                });
                progress.advance(unreported);
                progress.check_cancelled()?;
            }
            runs = target_runs;
            let overall = estimate(&meters, groups, None, settings);
            let is_precise =
                overall.is_precise() || settings.precision.is_none() || overall.samples == 0;
            if is_precise || runs == max_runs {
                break is_precise;
            }
            // The width of a confidence interval falls as the square root of the number of runs.
            let growth = (RUN_SAFETY_FACTOR * overall.width_ratio.powi(2)).min(MAX_RUN_GROWTH);
            target_runs = ((runs as f64 * growth).ceil() as usize).min(max_runs);
        };
        let mut warnings = Vec::new();
        if !is_precise {
            warnings.push(imprecision_warning(max_runs, settings));
        }
        warnings.extend(self.protocol.ignored_failures());
        let width_ratio = if is_precise { 0.0 } else { f64::INFINITY };
        let finish = |hour: Option<u32>| Estimates {
            width_ratio,
            warnings: warnings.clone(),
            ..estimate(&meters, groups, hour, settings)
        };
        Ok(periods(&meters, settings.by_hour).into_iter().map(finish).collect())
    }

    /// The cache key of a run: everything that its result depends on.
    fn fingerprint(&self, seed: u64) -> String {
        format!("{seed} {:?} {:?} {:?}", self.topology, self.traffic, self.protocol)
    }

    fn run(&self, seed: u64, groups: usize, progress: &Progress) -> Vec<Meter> {
        let topology = &*self.topology;
        let traffic = &self.traffic;
        let end = traffic.warm_up + traffic.duration;
        let setup = Setup {
            topology,
            neighbors: &topology.neighbors(),
            protocol: &self.protocol,
            users: traffic.users as usize,
            groups,
            start: 0.0,
            measure_from: traffic.warm_up,
            clock: Some(LocalClock::default()),
            // This gives every block of users many events in a batch, and takes little memory per user.
            batch: (traffic.users as usize / 2).max(256),
            seed,
        };
        batch::run(&setup, end, |batch| {
            let sink = &mut |event| batch.push(event);
            let mut workload = Workload::start(topology, traffic, seed, sink);
            let mut now = 0.0;
            while now < end && !progress.is_cancelled() {
                let reached = workload.play_hour(end, sink);
                progress.advance((reached - now) / end);
                now = reached;
            }
        })
    }
}
