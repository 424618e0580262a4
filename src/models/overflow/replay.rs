//! Recorded events played out on one finite register in each zone.

use super::parameters::{capacity_for, read_ratio};
use super::register::{Register, Visit};
use super::rules::Rules;
use super::script::{Cue, Script};
use crate::error::Result;
use crate::models::Recording;
use crate::sim::random::Random;
use crate::sim::{Estimates, Simulation};
use crate::spec::Reader;

#[derive(Default)]
struct Counts {
    visits: f64,
    displaced: f64,
    affected: f64,
    calls: f64,
    missed_calls: f64,
}

impl Counts {
    fn add(&mut self, visit: Visit) {
        self.visits += 1.0;
        self.displaced += f64::from(visit.was_displaced);
        self.affected += f64::from(visit.was_affected);
    }
}

/// Every visit counts, the unfinished ones too: a replay reports what happened, not a steady state.
pub(super) fn replay(
    reader: &mut Reader<'_>,
    recording: &dyn Recording,
    settings: &Simulation,
) -> Result<Vec<Estimates>> {
    let scripts = Script::of_each_zone(recording);
    let capacities: Vec<f64> = match read_ratio(reader)? {
        Some(ratio) => {
            scripts.iter().map(|script| capacity_for(ratio, script.mean_users()).max(1.0)).collect()
        }
        None => vec![reader.number("capacity")?; scripts.len()],
    };
    let rules = Rules::read(reader)?;
    let (mut counts, mut overflowing) = (Counts::default(), 0.0);
    for (script, capacity) in scripts.iter().zip(capacities) {
        let (mut register, mut random) =
            (Register::new(rules, capacity as u64), Random::new(settings.seed, 0));
        for cue in script.cues() {
            match cue {
                Cue::Arrive => drop(register.arrive(&mut random)),
                Cue::Depart(id) => counts.add(register.depart(id, &mut random)),
                Cue::Call(id) => {
                    counts.calls += 1.0;
                    counts.missed_calls += f64::from(!register.call(id, &mut random));
                }
            }
        }
        register.present().for_each(|visit| counts.add(visit));
        overflowing += script.share_above(capacity as u64);
    }

    let (displaced, affected) = (counts.displaced / counts.visits, counts.affected / counts.visits);
    let metrics = [
        ("p_overflow", overflowing / scripts.len() as f64),
        ("alpha", 1.0 - displaced),
        ("beta", 1.0 - affected),
        ("p_displaced", displaced),
        ("p_affected", affected),
        ("affected_call_share", counts.missed_calls / counts.calls),
    ];
    let mut found = Estimates::counted(metrics, counts.visits as u64);
    if counts.calls == 0.0 {
        found
            .warnings
            .push("the trace has no calls, so `beta` is 1 at any capacity: go by `alpha`".into());
    }
    Ok(vec![found])
}
