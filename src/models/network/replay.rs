//! Trace-driven simulation: runs the schemes on recorded events in place of the synthetic workload.

use std::sync::Arc;

use foldhash::HashMap;

use super::batch;
use super::meter::periods;
use super::parameters::read_topology;
use super::protocol::Protocol;
use super::setup::Setup;
use super::topology::Topology;
use crate::error::{Error, Result, excerpt, option};
use crate::models::{Action, Answer, Case, Event, Recording, Replayer, Zone};
use crate::progress::Stage;
use crate::sim::{Estimates, Simulation, Tally};
use crate::spec::{Method, Reader};

/// A batch this large has several events for each user, which then share one cache miss.
const BATCH_SIZE: usize = 1 << 20;

struct Prepared(Arc<dyn Recording>);

struct Replay {
    recording: Arc<dyn Recording>,
    topology: Arc<Topology>,
    protocol: Protocol,
}

fn needs_every_zone() -> Error {
    Error::new("a network needs every zone of the trace").help(format!(
        "{zone}, {pool} and {by} zone go with {model} overflow",
        zone = option("zone"),
        pool = option("pool"),
        by = option("by"),
        model = option("model")
    ))
}

pub(super) fn prepare(recording: Arc<dyn Recording>, _: &Simulation) -> Result<Arc<dyn Replayer>> {
    if recording.has_all_zones() {
        Ok(Arc::new(Prepared(recording)))
    } else {
        Err(needs_every_zone())
    }
}

impl Replayer for Prepared {
    fn case(self: Arc<Self>, reader: &mut Reader<'_>) -> Result<Box<dyn Case>> {
        reader.require_units();
        let scheme = reader.choice("scheme")?;
        let topology =
            read_topology(reader)?.unwrap_or_else(|| Topology::flat(self.0.zones()).into());
        let protocol = Protocol::read(reader, scheme, &topology)?;
        Ok(Box::new(Replay { recording: self.0.clone(), topology, protocol }))
    }

    fn zones(&self) -> Result<Vec<(String, Arc<dyn Replayer>)>> {
        Err(needs_every_zone())
    }
}

impl Case for Replay {
    fn analytic(&self, method: Method, _: &[&str], _: &Stage) -> Result<Answer> {
        Err(crate::models::model::unsupported_method(method))
    }

    fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        replay(&*self.recording, &self.topology, &self.protocol, settings)
    }

    fn simulation_size(&self, _: &Simulation) -> Result<f64> {
        Ok(self.recording.replay_size())
    }
}

fn replay(
    recording: &dyn Recording,
    topology: &Topology,
    protocol: &Protocol,
    settings: &Simulation,
) -> Result<Vec<Estimates>> {
    let (start, end) = recording.span();
    if protocol.failures(topology.zones.len(), end - start) > settings.max_events as f64 {
        let message = format!(
            "`failure_rate` makes more failures than the limit of {option} {}",
            settings.max_events,
            option = option("max_events")
        );
        return Err(Error::too_large(message).about(&["failure_rate"]));
    }
    let zones = match_zones(recording.zones(), topology)?;
    let play = |sink: &mut dyn FnMut(Event)| {
        recording.play(&mut |event| sink(Event { zone: zones[event.zone as usize], ..event }))
    };

    // The neighbours are used only to bypass a failed VLR.
    let mut neighbors = topology.neighbors();
    if protocol.failure_rate > 0.0 {
        add_crossings(&mut neighbors, recording.users(), play);
    }
    let setup = Setup {
        topology,
        neighbors: &neighbors,
        protocol,
        users: recording.users(),
        groups: 1,
        start,
        measure_from: start,
        clock: settings.by_hour.then(|| recording.clock().clone()),
        batch: BATCH_SIZE,
        seed: settings.seed,
    };
    let meters = batch::run(&setup, end, |batch| {
        recording.play(&mut |event| {
            // Making a call costs nothing in the caller's own records, but it applies the pending
            // VLR failures to them.
            if event.action != Action::Calling || protocol.failure_rate > 0.0 {
                batch.push(Event { zone: zones[event.zone as usize], ..event });
            }
        })
    });

    let mut warnings: Vec<String> = protocol.ignored_failures().into_iter().collect();
    if meters[0].sums(None).calls == 0.0 {
        warnings.push(
            "the trace has no calls to a known callee, so this compares the schemes on moves alone"
                .into(),
        );
    }
    warnings.extend(recording.unrouted_calls_warning());
    settings.progress.advance(1.0);
    let count = |hour: Option<u32>| {
        let sums = meters[0].sums(hour);
        Estimates {
            hour,
            warnings: warnings.clone(),
            ..Estimates::counted(sums.tallies(1).iter().map(Tally::value), sums.calls as u64)
        }
    };
    Ok(periods(&meters, settings.by_hour).into_iter().map(count).collect())
}

/// The topology's number for each of the recording's zones.
fn match_zones(names: &[String], topology: &Topology) -> Result<Vec<Zone>> {
    let numbers: HashMap<&str, Zone> =
        topology.zones.iter().map(|zone| zone.name.as_str()).zip(0..).collect();
    names
        .iter()
        .map(|name| numbers.get(name.as_str()).copied().ok_or_else(|| unknown_zone(name, topology)))
        .collect()
}

fn unknown_zone(name: &str, topology: &Topology) -> Error {
    let message = format!("the trace's zone `{}` is not a zone of the topology", excerpt(name));
    let example = excerpt(&topology.zones[0].name);
    let error =
        Error::new(message).help(format!("the topology's zones have names like `{example}`"));
    let known: Vec<&str> = topology.zones.iter().map(|zone| zone.name.as_str()).collect();
    crate::input::names::suggesting(error, name, &known)
}

/// Makes neighbours of any two zones between which someone moved, as Biaz and Vaidya define them.
fn add_crossings(neighbors: &mut [Vec<Zone>], users: usize, play: impl Fn(&mut dyn FnMut(Event))) {
    let mut locations = vec![0; users];
    play(&mut |Event { user, zone, action, .. }| {
        if matches!(action, Action::Appear | Action::Move) {
            let from = std::mem::replace(&mut locations[user as usize], zone);
            if action == Action::Move {
                neighbors[from as usize].push(zone);
                neighbors[zone as usize].push(from);
            }
        }
    });
    for list in neighbors {
        list.sort_unstable();
        list.dedup();
    }
}
