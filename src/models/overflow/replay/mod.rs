//! Recorded events played out on one finite register in each zone.

mod script;

use std::sync::Arc;

use script::{Cue, Hours, Script};

use super::parameters::{capacity_for, read_ratio};
use super::register::{Register, Reported};
use super::rules::Rules;
use crate::error::{Error, Result, option};
use crate::input::time::HOUR;
use crate::models::model::unsupported_method;
use crate::models::{Answer, Case, Recording, Replayer, SearchHint};
use crate::progress::Stage;
use crate::sim::random::Random;
use crate::sim::{Estimates, Simulation};
use crate::spec::{Method, Reader};

/// The limit on hours times zones, in a replay that is split by hour.
const MAX_ZONE_HOURS: usize = 50_000_000;

#[derive(Clone)]
struct Zone {
    name: String,
    script: Arc<Script>,
}

/// Some or all of the zones of a recording.
struct Zones(Vec<Zone>);

pub(super) fn prepare(
    recording: Arc<dyn Recording>,
    settings: &Simulation,
) -> Result<Arc<dyn Replayer>> {
    let hours = settings.by_hour.then(|| Hours::new(&*recording, settings.period));
    if let Some(hours) = &hours {
        check_size(&*recording, hours)?;
    }
    let scripts = Script::of_each_zone(&*recording, hours.as_ref());
    let named = recording.zones().iter().zip(scripts);
    let zones = named.map(|(name, script)| Zone { name: name.clone(), script: Arc::new(script) });
    Ok(Arc::new(Zones(zones.collect())))
}

fn check_size(recording: &dyn Recording, hours: &Hours) -> Result<()> {
    let (start, end) = recording.span();
    let hours_in_zone = hours.count.max(((end - start) / HOUR) as usize);
    if hours_in_zone.saturating_mul(recording.zones().len()) <= MAX_ZONE_HOURS {
        return Ok(());
    }
    let message = format!(
        "the trace has more than the limit of {MAX_ZONE_HOURS} hours times zones to split by hour"
    );
    Err(Error::too_large(message).help(format!("pick a zone with {}", option("zone"))))
}

impl Zones {
    fn scripts(&self) -> impl Iterator<Item = &Script> {
        self.0.iter().map(|zone| &*zone.script)
    }

    /// The largest finite value of a measure in any zone, and at least 1.
    fn largest(&self, measure: fn(&Script) -> f64) -> f64 {
        self.scripts().map(measure).filter(|value| value.is_finite()).fold(1.0, f64::max)
    }
}

impl Replayer for Zones {
    fn case(self: Arc<Self>, reader: &mut Reader<'_>) -> Result<Box<dyn Case>> {
        let capacities = match read_ratio(reader)? {
            Some(ratio) => self
                .scripts()
                .map(|script| capacity_for(ratio, script.mean_users()).max(1.0) as u64)
                .collect(),
            None => vec![reader.number("capacity")? as u64; self.0.len()],
        };
        Ok(Box::new(Replay { zones: self, capacities, rules: Rules::read(reader)? }))
    }

    fn zones(&self) -> Result<Vec<(String, Arc<dyn Replayer>)>> {
        let mut zones: Vec<(String, Arc<dyn Replayer>)> = Vec::new();
        for zone in self.0.iter().filter(|zone| zone.script.peak > 0) {
            zones.push((zone.name.clone(), Arc::new(Self(vec![zone.clone()]))));
        }
        Ok(zones)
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

impl Counts {
    fn is_empty(&self) -> bool {
        self.time + self.visits <= 0.0
    }

    fn estimates(&self) -> Estimates {
        let displaced = self.displaced / self.visits;
        let affected = self.affected / self.visits;
        let metrics = [
            // Adding zero turns −0 into 0.
            ("p_overflow", self.time_overflowing / self.time + 0.0),
            ("alpha", 1.0 - displaced),
            ("beta", 1.0 - affected),
            ("p_displaced", displaced),
            ("p_affected", affected),
            ("affected_call_share", self.missed_calls / self.calls),
        ];
        Estimates::counted(metrics, self.visits as u64)
    }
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
        let mut register = Register::new(self.rules, capacity);
        let mut environment = Reported::new(Random::new(seed, 0));
        // The hour in which each visit under way started.
        let mut starts: Vec<Option<usize>> = vec![None; script.peak];
        let mut cues = script.cues();
        // After the last event, every visit that is still under way ends.
        let mut unfinished = 0..script.peak as u32;
        while let Some(cue) = cues.next().or_else(|| unfinished.next().map(Cue::Depart)) {
            match cue {
                Cue::Arrive(hour) => {
                    starts[register.arrive(&mut environment) as usize] = Some(hour as usize)
                }
                Cue::Call(id) => {
                    let counts = &mut hours[starts[id as usize].unwrap_or(0)];
                    counts.calls += 1.0;
                    counts.missed_calls += f64::from(!register.call(id, &mut environment));
                }
                Cue::Depart(id) => {
                    let Some(hour) = starts[id as usize].take() else { continue };
                    let visit = register.depart(id, &mut environment);
                    let counts = &mut hours[hour];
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
        Err(unsupported_method(method))
    }

    fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        let mut hours = Vec::new();
        for (script, &capacity) in self.zones.scripts().zip(&self.capacities) {
            self.play(script, capacity, settings.seed, &mut hours);
        }
        settings.progress.advance(1.0);
        let mut warnings = Vec::new();
        let is_about_calls = ["beta", "p_affected"].iter().any(|metric| settings.watches(metric));
        if is_about_calls && hours.iter().all(|counts| counts.calls == 0.0) {
            warnings.push(
                "the trace has no calls, so `beta` is 1 at any capacity: go by `alpha`".into(),
            );
        }
        let observed = (0..).zip(&hours).filter(|(_, counts)| !counts.is_empty());
        let estimates = observed.map(|(hour, counts)| Estimates {
            hour: settings.by_hour.then_some(hour),
            warnings: warnings.clone(),
            ..counts.estimates()
        });
        Ok(estimates.collect())
    }

    /// With a record for everyone at the peak, nothing is ever lost.
    fn search_hint(&self, parameter: &str) -> Option<SearchHint> {
        let hint = match (parameter, &self.zones.0[..]) {
            ("capacity", _) => {
                SearchHint::within(1.0, self.zones.largest(|script| script.peak as f64))
            }
            ("capacity_ratio", [Zone { script: only, .. }]) if only.mean_users() > 0.0 => {
                SearchHint {
                    steps_per_unit: Some(only.mean_users()),
                    ..SearchHint::within(
                        1.0 / only.mean_users(),
                        only.peak as f64 / only.mean_users(),
                    )
                }
            }
            ("capacity_ratio", _) => SearchHint::within(
                0.0,
                self.zones.largest(|script| script.peak as f64 / script.mean_users()),
            ),
            _ => return None,
        };
        Some(SearchHint { is_monotone: true, ..hint })
    }
}
