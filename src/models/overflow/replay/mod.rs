//! Recorded events played out on one finite register in each zone.

mod script;

use std::sync::Arc;

use script::{Cue, Hours, Script};

use super::parameters::{capacity_for, read_ratio};
use super::register::{Register, Reported};
use super::rules::Rules;
use crate::error::{Error, Result, option};
use crate::models::model::lacks;
use crate::models::{Answer, Case, Recording, Replayer, SearchHint};
use crate::progress::Stage;
use crate::sim::random::Random;
use crate::sim::{Estimates, Simulation};
use crate::spec::{Method, Reader};

/// The most hours times zones that are followed.
const MAX_HOURS: usize = 50_000_000;

/// Some zones of a recording, each with its name.
struct Zones(Vec<(String, Arc<Script>)>);

pub(super) fn prepare(
    recording: Arc<dyn Recording>,
    settings: &Simulation,
) -> Result<Arc<dyn Replayer>> {
    let hours = settings.by_hour.then(|| Hours::new(&*recording, settings.period));
    let (start, end) = recording.span();
    let followed = hours
        .as_ref()
        .map_or(0, |hours| hours.count.max(((end - start) / crate::input::time::HOUR) as usize));
    if followed.saturating_mul(recording.zones().len()) > MAX_HOURS {
        return Err(Error::too_large(format!(
            "the trace has more than the limit of {MAX_HOURS} hours times zones to split by hour"
        ))
        .help(format!("pick a zone with {option}", option = option("zone"))));
    }
    let scripts = Script::of_each_zone(&*recording, hours.as_ref());
    Ok(Arc::new(Zones(
        recording.zones().iter().cloned().zip(scripts.into_iter().map(Arc::new)).collect(),
    )))
}

impl Replayer for Zones {
    fn case(self: Arc<Self>, reader: &mut Reader<'_>) -> Result<Box<dyn Case>> {
        let capacities = match read_ratio(reader)? {
            Some(ratio) => self
                .0
                .iter()
                .map(|(_, script)| capacity_for(ratio, script.mean_users()).max(1.0) as u64)
                .collect(),
            None => vec![reader.number("capacity")? as u64; self.0.len()],
        };
        Ok(Box::new(Replay { zones: self, capacities, rules: Rules::read(reader)? }))
    }

    fn zones(&self) -> Result<Vec<(String, Arc<dyn Replayer>)>> {
        let alone = |zone: &(String, Arc<Script>)| {
            (zone.0.clone(), Arc::new(Self(vec![zone.clone()])) as Arc<dyn Replayer>)
        };
        Ok(self.0.iter().filter(|zone| zone.1.peak > 0).map(alone).collect())
    }
}

struct Replay {
    zones: Arc<Zones>,
    capacities: Vec<u64>,
    rules: Rules,
}

#[derive(Clone, Default)]
struct Counts {
    time: f64,
    time_overflowing: f64,
    visits: f64,
    displaced: f64,
    affected: f64,
    calls: f64,
    missed_calls: f64,
}

impl Replay {
    /// Adds one zone to the counts of each hour. Every visit counts, the unfinished ones too: a
    /// replay reports what happened, not a steady state.
    fn play(&self, script: &Script, capacity: u64, seed: u64, hours: &mut Vec<Counts>) {
        for (hour, (time, above)) in script.times_above(capacity).enumerate() {
            hours.resize(hours.len().max(hour + 1), Counts::default());
            hours[hour].time += time;
            hours[hour].time_overflowing += above;
        }
        let (mut register, mut world) =
            (Register::new(self.rules, capacity), Reported::new(Random::new(seed, 0)));
        // The hour in which each visit under way started.
        let mut starts: Vec<Option<usize>> = vec![None; script.peak];
        let mut cues = script.cues();
        let mut unfinished = 0..script.peak as u32;
        while let Some(cue) = cues.next().or_else(|| unfinished.next().map(Cue::Depart)) {
            match cue {
                Cue::Arrive(hour) => {
                    starts[register.arrive(&mut world) as usize] = Some(hour as usize)
                }
                Cue::Call(id) => {
                    let counts = &mut hours[starts[id as usize].unwrap_or(0)];
                    counts.calls += 1.0;
                    counts.missed_calls += f64::from(!register.call(id, &mut world));
                }
                Cue::Depart(id) => {
                    let Some(hour) = starts[id as usize].take() else { continue };
                    let (visit, counts) = (register.depart(id, &mut world), &mut hours[hour]);
                    counts.visits += 1.0;
                    counts.displaced += f64::from(visit.was_displaced);
                    counts.affected += f64::from(visit.was_affected);
                }
            }
        }
    }
}

impl Case for Replay {
    fn analytic(&self, method: Method, _: &[&str], _: &Stage) -> Result<Answer> {
        Err(lacks(method))
    }

    fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        let mut hours = Vec::new();
        for ((_, script), &capacity) in self.zones.0.iter().zip(&self.capacities) {
            self.play(script, capacity, settings.seed, &mut hours);
        }
        settings.progress.advance(1.0);
        let is_about_calls = ["beta", "p_affected"].iter().any(|metric| settings.watches(metric));
        let warning =
            (is_about_calls && hours.iter().all(|counts| counts.calls == 0.0)).then(|| {
                "the trace has no calls, so `beta` is 1 at any capacity: go by `alpha`".to_string()
            });
        let estimates = |(counts, hour): (Counts, u32)| {
            let (displaced, affected) =
                (counts.displaced / counts.visits, counts.affected / counts.visits);
            let metrics = [
                ("p_overflow", counts.time_overflowing / counts.time + 0.0),
                ("alpha", 1.0 - displaced),
                ("beta", 1.0 - affected),
                ("p_displaced", displaced),
                ("p_affected", affected),
                ("affected_call_share", counts.missed_calls / counts.calls),
            ];
            Estimates {
                hour: settings.by_hour.then_some(hour),
                warnings: warning.iter().cloned().collect(),
                ..Estimates::counted(metrics, counts.visits as u64)
            }
        };
        Ok(hours
            .into_iter()
            .zip(0..)
            .filter(|(counts, _)| counts.time + counts.visits > 0.0)
            .map(estimates)
            .collect())
    }

    /// With a record for everyone at the peak, nothing is ever lost.
    fn search_hint(&self, parameter: &str) -> Option<SearchHint> {
        let most = |of: fn(&Script) -> f64| {
            self.zones
                .0
                .iter()
                .map(|zone| of(&zone.1))
                .filter(|x| x.is_finite())
                .fold(1.0, f64::max)
        };
        let hint = match (parameter, &self.zones.0[..]) {
            ("capacity", _) => SearchHint::within(1.0, most(|script| script.peak as f64)),
            ("capacity_ratio", [(_, only)]) if only.mean_users() > 0.0 => SearchHint {
                steps_per_unit: Some(only.mean_users()),
                ..SearchHint::within(1.0 / only.mean_users(), only.peak as f64 / only.mean_users())
            },
            ("capacity_ratio", _) => {
                SearchHint::within(0.0, most(|script| script.peak as f64 / script.mean_users()))
            }
            _ => return None,
        };
        Some(SearchHint { is_monotone: true, ..hint })
    }
}
