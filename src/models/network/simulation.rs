//! Runs of the synthetic workload, and their intervals.
//!
//! A run has the size that the parameters give it, and every scheme gets the same runs. Users
//! hardly affect each other, so groups of them within one run serve as replications. Failures
//! strike all groups at once; with failures, or few users, whole runs do instead.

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
const FEWEST_RUNS: usize = 8;

/// More runs than this would only say that the population is too small for the precision.
const MOST_RUNS: usize = 2000;

impl Network {
    /// The groups in a run, and the fewest runs.
    fn layout(&self) -> (usize, usize) {
        let is_grouped =
            self.protocol.failure_rate == 0.0 && self.traffic.users as usize >= 10 * GROUPS;
        if is_grouped { (GROUPS, 1) } else { (1, FEWEST_RUNS) }
    }

    /// The most runs that `max_events` allows; an error if that is too few.
    pub fn affordable_runs(&self, settings: &Simulation) -> Result<usize> {
        let span = self.traffic.warm_up + self.traffic.duration;
        let zones = self.topology.zones.len();
        let events = self.traffic.expected_events() + self.protocol.failures(zones, span);
        let (runs, fewest) = ((settings.max_events as f64 / events) as usize, self.layout().1);
        if runs < fewest {
            let needed = events * fewest as f64;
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
        Ok(runs.min(MOST_RUNS))
    }

    /// Adds runs only if a precision was asked for, since each is a whole network.
    pub fn simulate(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        let most = self.affordable_runs(settings)?;
        let (groups, mut wanted) = self.layout();
        let (mut meters, mut runs) = (Vec::new(), 0);
        let estimate = |meters: &[Meter], hour: Option<u32>| {
            let sums = || meters.iter().map(|meter| meter.sums(hour));
            let tallies: Vec<_> = sums().map(|sums| sums.tallies(groups)).collect();
            Estimates {
                hour,
                samples: sums().map(|sums| sums.calls as u64).sum(),
                ..estimate_all(&tallies, settings, &[])
            }
        };
        let mut progress = settings.progress.clone();
        let is_precise = loop {
            progress = progress.part(if settings.precision.is_some() { 2 } else { 1 });
            for run in runs..wanted {
                let (seed, progress) =
                    (mix(settings.seed, run as u64), progress.part(wanted - runs));
                let mut unreported = 1.0;
                let mut play = || {
                    unreported = 0.0;
                    self.run(seed, groups, &progress)
                };
                // Only a first run is kept, so that a long simulation does not fill the memory.
                meters.extend(if run == 0 {
                    settings.memo.get(|| self.fingerprint(seed), play)
                } else {
                    play()
                });
                progress.advance(unreported);
                progress.go_on()?;
            }
            runs = wanted;
            let overall = estimate(&meters, None);
            let is_precise =
                overall.is_precise() || settings.precision.is_none() || overall.samples == 0;
            if is_precise || runs == most {
                break is_precise;
            }
            wanted = ((runs as f64 * (1.2 * overall.excess.powi(2)).min(16.0)).ceil() as usize)
                .min(most);
        };
        let shortfall = match most {
            MOST_RUNS => format!(
                "the limit of {MOST_RUNS} runs stopped the simulation before it reached the \
                 precision: raise `users`"
            ),
            _ => settings.stopped_early(),
        };
        let warnings: Vec<String> = (!is_precise)
            .then_some(shortfall)
            .into_iter()
            .chain(self.protocol.ignored_failures())
            .collect();
        let excess = if is_precise { 0.0 } else { f64::INFINITY };
        let finish = |hour: Option<u32>| Estimates {
            excess,
            warnings: warnings.clone(),
            ..estimate(&meters, hour)
        };
        Ok(periods(&meters, settings.by_hour).into_iter().map(finish).collect())
    }

    /// Stands for all that a run depends on.
    fn fingerprint(&self, seed: u64) -> String {
        format!("{seed} {:?} {:?} {:?}", self.topology, self.traffic, self.protocol)
    }

    fn run(&self, seed: u64, groups: usize, progress: &Progress) -> Vec<Meter> {
        let (topology, traffic) = (&*self.topology, &self.traffic);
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
            // Enough to meet every block of users many times, at little memory for each user.
            batch: (traffic.users as usize / 2).max(256),
            seed,
        };
        batch::run(&setup, end, |batch| {
            let sink = &mut |event| batch.push(event);
            let (mut workload, mut now) = (Workload::start(topology, traffic, seed, sink), 0.0);
            while now < end && !progress.is_cancelled() {
                let reached = workload.play_hour(end, sink);
                progress.advance((reached - std::mem::replace(&mut now, reached)) / end);
            }
        })
    }
}
