//! Recorded events played out on one finite register in each zone.

use super::parameters::{capacity_for, read_ratio};
use super::register::{Id, Register, Visit};
use super::rules::Rules;
use crate::error::Result;
use crate::models::{Action, Recording};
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
    let capacities: Vec<f64> = match read_ratio(reader)? {
        Some(ratio) => mean_users(recording)
            .into_iter()
            .map(|users| capacity_for(ratio, users).max(1.0))
            .collect(),
        None => vec![reader.number("capacity")?; recording.zones().len()],
    };
    let rules = Rules::read(reader)?;
    let mut registers: Vec<Register> =
        capacities.iter().map(|&records| Register::new(rules, records as u64)).collect();
    let mut places: Vec<Option<(usize, Id)>> = vec![None; recording.users()];
    let (mut random, mut counts) = (Random::new(settings.seed, 0), Counts::default());
    let (start, end) = recording.span();
    // Each change of overflow adds or takes away the time from then to the end.
    let mut time_overflowing = 0.0;

    recording.play(&mut |event| {
        let place = &mut places[event.user as usize];
        let to_end =
            |register: &Register| if register.is_overflowing() { end - event.time } else { 0.0 };
        if matches!(event.action, Action::Called | Action::Calling) {
            if let Some((zone, id)) = *place {
                counts.calls += 1.0;
                counts.missed_calls += f64::from(!registers[zone].call(id, &mut random));
            }
            return;
        }
        if let Some((zone, id)) = place.take() {
            let before = to_end(&registers[zone]);
            counts.add(registers[zone].depart(id, &mut random));
            time_overflowing += to_end(&registers[zone]) - before;
        }
        if event.action != Action::Leave {
            let register = &mut registers[event.zone as usize];
            let before = to_end(register);
            *place = Some((event.zone as usize, register.arrive(&mut random)));
            time_overflowing += to_end(register) - before;
        }
    });
    registers.iter().flat_map(Register::present).for_each(|visit| counts.add(visit));

    let (displaced, affected) = (counts.displaced / counts.visits, counts.affected / counts.visits);
    let metrics = [
        ("p_overflow", (time_overflowing / (end - start) / registers.len() as f64).clamp(0.0, 1.0)),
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

/// The mean number of users in each zone over the whole recording.
fn mean_users(recording: &dyn Recording) -> Vec<f64> {
    let (start, end) = recording.span();
    let mut means = vec![0.0; recording.zones().len()];
    let mut places: Vec<Option<usize>> = vec![None; recording.users()];
    recording.play(&mut |event| {
        let entered = match event.action {
            Action::Called | Action::Calling => return,
            Action::Leave => None,
            _ => Some(event.zone as usize),
        };
        let to_end = if end > start { (end - event.time) / (end - start) } else { 1.0 };
        if let Some(left) = std::mem::replace(&mut places[event.user as usize], entered) {
            means[left] -= to_end;
        }
        entered.into_iter().for_each(|zone| means[zone] += to_end);
    });
    means
}
