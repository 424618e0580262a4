//! Worked traces with every count given, and properties over seeded random traces.

use super::Scheme;
use super::bypass::Bypass;
use super::caching::Caching;
use super::dcc::Dcc;
use super::forwarding::Forwarding;
use super::hierarchy::Hierarchy;
use super::hiper::Hiper;
use super::hlr_vlr::HlrVlr;
use super::hopper::Hopper;
use super::pointer_chain::PointerChain;
use super::two_path::TwoPath;
use crate::models::network::batch;
use crate::models::network::engine::Engine;
use crate::models::network::parameters::{Network, PARAMETERS};
use crate::models::network::protocol::SchemeName;
use crate::models::network::setup::Setup;
use crate::models::{Action, Event, Zone};
use crate::sim::Tally;
use crate::sim::random::Random;
use crate::spec::{Reader, Settings};

/// Two linked roots, each over a city of two districts of two zones. Zones 0 and 1 are 2 hops
/// apart, 0 and 2 are 4, and 0 and 4 are 5. In each city every two zones are neighbours but the
/// second and third.
fn network(set: &str) -> Network {
    let flags = format!("scheme=dcc fan_out=2x2x2 window=100s {set}");
    let pairs = flags.split_whitespace().map(|flag| flag.split_once('=').unwrap());
    let pairs: Vec<_> = pairs.map(|(name, value)| (name.into(), value.into())).collect();
    let given = Settings::parse(&PARAMETERS, &pairs).unwrap();
    Network::read(&mut Reader::new(&PARAMETERS, &given)).unwrap()
}

fn setup<'a>(network: &'a Network, neighbors: &'a [Vec<Zone>]) -> Setup<'a> {
    let Network { topology, protocol, .. } = network;
    Setup {
        topology,
        neighbors,
        protocol,
        users: 3,
        groups: 1,
        start: 0.0,
        clock: Some(Default::default()),
        batch: 1,
        measure_from: 0.0,
        seed: 1,
    }
}

fn state<'a, S>(engine: &'a Engine<'_, S>, user: u32) -> &'a S {
    engine.subscribers[user as usize].state.as_ref().unwrap()
}

/// Plays a script for one user who starts in zone 0. Each line is an event, then the lookups,
/// updates, hops and extra records that it must give, then `local` or `lost` if the call is.
fn worked<S: Scheme>(set: &str, script: &str) {
    let network = network(set);
    let neighbors = network.topology.neighbors();
    let setup = setup(&network, &neighbors);
    let mut engine = Engine::<S>::new(&setup);
    let mut time = 0.0;
    engine.handle(Event { time, user: 0, zone: 0, action: Action::Appear });
    for line in script.lines().map(|line| line.split('#').next().unwrap().trim()) {
        let words: Vec<&str> = line.split_whitespace().collect();
        let zone = || words[1].parse().unwrap();
        let action = match words.first().copied() {
            Some("move") => Action::Move,
            Some("fly") => Action::Fly,
            Some("call") => Action::Called,
            other => {
                time += if other == Some("window") { 100.0 } else { 0.0 };
                if other == Some("fail") {
                    engine.failures.fail(zone());
                }
                continue;
            }
        };
        engine.handle(Event { time, user: 0, zone: zone(), action });
        let sums = std::mem::take(&mut engine.meters[0].open);
        let outcome = match (sums.local_calls, sums.lost_calls) {
            (1.0, _) => " local",
            (_, 1.0) => " lost",
            _ => "",
        };
        let records = state(&engine, 0).records();
        let found = format!("{} {} {} {records}{outcome}", sums.lookups, sums.updates, sums.hops);
        assert_eq!(found, words[2..].join(" "), "at `{line}`");
    }
}

#[test]
fn hlr_vlr() {
    worked::<HlrVlr>(
        "",
        "
        call 0   1 0  0 1 local
        call 2   4 0  8 1        # own VLR, translation, HLR, serving VLR
        move 1   0 3  4 1        # new VLR, HLR, old VLR
        move 3   0 3 12 1        # 2·4 to the HLR, 2·2 on to the old VLR
        call 4   4 0 18 1        # 2·5 + 2·4",
    );
}

#[test]
fn caching() {
    worked::<Caching>(
        "cache_above=2",
        "
        call 2   4 0  8 1
        call 2   4 0  8 1
        call 2   4 1  8 2        # the third event: the counts are trusted
        call 2   2 0  8 2 local  # straight to the serving VLR
        move 1   0 3  4 2
        call 2   5 1 20 2        # 8 hops wasted, then the HLR; 5 calls a move renews the cache
        move 0   0 3  4 2
        move 1   0 3  4 2
        move 0   0 3  4 2
        call 2   5 1 16 1        # 6 calls to 4 moves does not
        window
        call 4   4 0 10 1
        call 4   4 0 10 1
        call 4   4 1 10 2
        window
        call 0   1 0  0 2 local
        window
        call 0   1 0  0 1 local  # unused for a whole window",
    );
}

#[test]
fn hierarchy() {
    worked::<Hierarchy>(
        "",
        "
        call 0   1 0  0 0 local
        call 1   3 0  4 0
        call 4   6 0 10 0
        move 2   0 5  8 0
        fly  7   0 6 10 0",
    );
}

#[test]
fn hiper() {
    worked::<Hiper>(
        "max_replicas=1",
        "
        call 4   6 0 10 0
        call 5   6 0 10 0
        call 2   5 0  8 0
        window                   # their district saves 4 + 4 reads; zone 4 alone would save 5
        call 5   2 0  2 1
        call 5   2 0  2 1
        call 2   5 0  8 1
        move 1   0 4 12 1        # 3 for the hierarchy, and the copy 4 hops away
        window                   # zone 5 saves 10, less one update
        call 5   1 0  0 1 local
        call 4   6 0 10 1
        window
        window                   # nobody called
        call 5   6 0 10 0",
    );
}

#[test]
fn hopper() {
    worked::<Hopper>(
        "max_replicas=1 replicate_above=1 delete_below=2",
        "
        call 1   3 0  4 0
        call 1   3 0  4 0
        call 1   3 2  6 1        # case A: the replica, the token, and an acknowledgement
        call 1   1 0  0 1 local
        call 2   5 0  8 1
        call 2   5 0  8 1
        call 2   6 3 20 1        # case B: 3 calls × 4 hops beats 4 × 2, so the replica moves
        call 2   1 0  0 1 local
        call 1   4 0  8 1        # case B again: 5 × 2 does not beat 4 × 4
        move 1   0 4 12 1
        move 2   0 6 16 1        # 4 calls to 2 moves is not below 2; it stays in the user's zone
        move 3   0 4  4 0        # 4 to 3 is
        call 0   5 0  8 0        # case C: 1 call to 3 moves
        window
        call 2   3 0  4 0        # the counts have restarted
        call 2   3 0  4 0
        call 2   3 2  6 1",
    );
    worked::<Hopper>(
        "max_replicas=1 min_events=0 search_distance=3",
        "
        call 2   5 2 12 1
        call 4   6 0 10 1        # the replica is 4 hops away, too far to ask",
    );
}

#[test]
fn dcc() {
    worked::<Dcc>(
        "anchors=1",
        "
        move 1   0 2  4 2        # the old VLR is the anchor
        move 2   0 3 12 3        # new VLR, old VLR, anchor
        call 1   3 0 10 3        # a visited VLR: 1 → 0 → 2, and back to 1
        call 3   5 3 20 3        # through the HLR, which makes 2 the anchor
        call 1   3 0 10 3
        move 3   0 2  4 4
        fly  4   0 4 22 3        # another region; zones 0 and 1 are now two links back
        call 3   3 0 12 3
        call 1   4 0 14 3
        fail 2
        call 3   5 0 22 2        # the chain breaks at 2, so through the HLR
        fail 4
        call 0   4 2 20 1 lost",
    );
}

#[test]
fn forwarding() {
    worked::<PointerChain<Forwarding>>(
        "chain_limit=3",
        "
        move 1   0 2  4 2
        move 3   0 2  8 3
        call 3   1 0  0 3 local
        call 4   6 1 20 1        # 2·5 to the HLR, 0 → 1 → 3, and 4 back; the HLR is updated
        move 2   0 2  4 2
        move 3   0 2  4 2        # a loop: zone 3's pointer is overwritten
        move 1   0 3 12 1        # the third move registers
        fly  4   0 3 14 1        # and so does any flight
        move 5   0 2  4 2
        fail 4
        call 0   4 2 20 1 lost   # the user then registers afresh",
    );
}

#[test]
fn bypass() {
    worked::<PointerChain<Bypass>>(
        "",
        "
        move 1   0 2  4 2
        move 3   0 2  8 3
        fail 1
        call 4   6 1 24 1        # zone 1 asks 3, its one neighbour but 0
        fail 3
        call 4   7 1 38 1        # zone 3 asks 0, 1 and 2, and presumes that the user is with it",
    );
    // With no revisit at all: zone 3 is a neighbour of zone 0, whose pointer leads back to it.
    worked::<PointerChain<Bypass>>(
        "",
        "
        move 1   0 2  4 2
        move 3   0 2  8 3
        fail 3
        call 4  10 2 46 1 lost",
    );
}

#[test]
fn two_path() {
    worked::<PointerChain<TwoPath>>(
        "chain_limit=2",
        "
        move 1   0 3  8 2        # zone 0 and the HLR point at 1
        move 3   0 3 16 3        # 1 and 0 point at 3
        move 2   0 3 12 4        # 3 and 1 point at 2
        fail 1
        call 4   8 1 24 1        # the path through 1 breaks, and 0 → 3 → 2 does not
        move 3   0 3 12 2
        fail 3
        call 4   7 2 28 1        # both paths break at 3, so the user is there",
    );
    // After a revisit both paths run through zone 0.
    worked::<PointerChain<TwoPath>>(
        "",
        "
        move 1   0 3  8 2
        move 3   0 3 16 3
        move 0   0 3 12 3
        move 2   0 3 12 4
        fail 0
        call 4   7 4 22 1 lost   # zone 0 and the HLR record the wrong guess, then 2 registers",
    );
}

/// Every walk of up to five moves from zone 5, in the middle of sixteen hexagons, followed by the
/// failure of one VLR that was visited, and a call. Gives the calls lost and tried: first for walks
/// that revisit no zone, then for those that do.
fn single_failures<S: Scheme>() -> [(u32, u32); 2] {
    let network = network("fan_out=1x16");
    let neighbors = network.topology.neighbors();
    let setup = setup(&network, &neighbors);
    let mut walks = vec![vec![5]];
    let mut totals = [(0, 0); 2];
    while let Some(walk) = walks.pop() {
        let visited: std::collections::BTreeSet<Zone> = walk.iter().copied().collect();
        let caller = (0..16).find(|zone| !visited.contains(zone)).unwrap();
        for &failed in &visited {
            let mut engine = Engine::<S>::new(&setup);
            for (step, &zone) in walk.iter().enumerate() {
                let action = if step == 0 { Action::Appear } else { Action::Move };
                engine.handle(Event { time: 0.0, user: 0, zone, action });
            }
            engine.failures.fail(failed);
            engine.handle(Event { time: 0.0, user: 0, zone: caller, action: Action::Called });
            let total = &mut totals[usize::from(visited.len() < walk.len())];
            *total = (
                total.0 + std::mem::take(&mut engine.meters[0].open).lost_calls as u32,
                total.1 + 1,
            );
        }
        let onward = neighbors[walk[walk.len() - 1] as usize].iter().filter(|_| walk.len() <= 5);
        walks.extend(onward.map(|&zone| [walk.as_slice(), &[zone]].concat()));
    }
    totals
}

/// The table in `docs/models/network.md`.
#[test]
fn one_failure_can_lose_a_call() {
    let found = [
        single_failures::<PointerChain<Forwarding>>(),
        single_failures::<PointerChain<Bypass>>(),
        single_failures::<PointerChain<TwoPath>>(),
    ];
    let lost = found.map(|counts| counts.map(|(lost, _)| lost));
    assert_eq!(found[0].map(|(_, tried)| tried), [2991, 12166]);
    assert_eq!(lost, [[2991, 7952], [350, 2264], [0, 380]]);
}

/// Three users who appear, move, fly, are called and leave at random.
fn random_trace(seed: u64) -> Vec<Event> {
    let mut random = Random::new(seed, 0);
    let mut places = [None; 3];
    let mut time = 0.0;
    let calls = random.uniform();
    let event = |_| {
        let user = random.below(3);
        let zone = random.below(12) as Zone;
        let drawn = random.uniform();
        let action = match places[user] {
            None => Action::Appear,
            Some(here) if drawn < calls || zone == here => Action::Called,
            _ if drawn > 0.995 => Action::Leave,
            _ if drawn > 0.97 => Action::Fly,
            _ => Action::Move,
        };
        if action != Action::Called {
            places[user] = (action != Action::Leave).then_some(zone);
        }
        time += random.wait(1.0);
        Event { time, user: user as u32, zone, action }
    };
    (0..2000).map(event).collect()
}

fn run(set: &str, events: &[Event]) -> crate::models::network::meter::Sums {
    let network = network(&format!("fan_out=3x2x2 {set}"));
    let neighbors = network.topology.neighbors();
    let play = |batch: &mut batch::Batch<'_>| events.iter().for_each(|&event| batch.push(event));
    batch::run(&setup(&network, &neighbors), events[events.len() - 1].time, play)[0].sums(None)
}

#[test]
fn without_failures_every_call_reaches_the_true_zone() {
    for seed in 0..60 {
        let events = random_trace(seed);
        let calls = events.iter().filter(|event| event.action == Action::Called).count();
        for scheme in SchemeName::WORDS {
            let limit = seed % 7;
            let sums = run(
                &format!(
                    "scheme={scheme} anchors={limit} chain_limit={} cache_above=0.2",
                    limit + 1
                ),
                &events,
            );
            assert_eq!((sums.calls, sums.lost_calls), (calls as f64, 0.0), "{scheme}, seed {seed}");
        }
    }
}

#[test]
fn hopper_with_no_tokens_is_the_hierarchy() {
    for events in (0..20).map(random_trace) {
        let metrics =
            |set| run(set, &events).tallies(1).iter().map(Tally::value).collect::<Vec<_>>();
        assert_eq!(metrics("scheme=hopper max_replicas=0"), metrics("scheme=hierarchy"));
    }
}

#[test]
fn replicas_and_tokens_add_up_and_replicas_are_never_stale() {
    let mut most_seen = [0, 0];
    for seed in 0..60 {
        let most = seed as usize % 5;
        let network = network(&format!("fan_out=3x2x2 max_replicas={most}"));
        let setup = setup(&network, &[]);
        let (mut hopper, mut hiper) = (Engine::<Hopper>::new(&setup), Engine::<Hiper>::new(&setup));
        let mut places = [0; 3];
        for event in random_trace(seed) {
            hopper.handle(event);
            hiper.handle(event);
            match event.action {
                Action::Leave => continue,
                Action::Called => {}
                _ => places[event.user as usize] = event.zone,
            }
            let (on_line, off_line) = (state(&hopper, event.user), state(&hiper, event.user));
            assert_eq!(on_line.replicas.len() + on_line.tokens as usize, most);
            for (seen, replicas) in
                most_seen.iter_mut().zip([&on_line.replicas, &off_line.replicas])
            {
                assert!(
                    replicas.iter().all(|replica| replica.location == places[event.user as usize])
                );
                *seen = replicas.len().max(*seen);
            }
        }
    }
    assert_eq!(most_seen, [4, 4]);
}

#[test]
fn regrouping_a_large_populations_events_changes_no_result() {
    let network = network("scheme=hiper fan_out=3x2x2 window=700s");
    // Three hundred users, spread over many blocks.
    let spread = |seed: u64| {
        let renumber =
            move |event: Event| Event { user: event.user * 100_000 + seed as u32 * 997, ..event };
        random_trace(seed).into_iter().map(renumber)
    };
    let mut events: Vec<Event> = (0..100).flat_map(spread).collect();
    events.sort_by(|a, b| a.time.total_cmp(&b.time));
    let setup = Setup { users: 300_000, ..setup(&network, &[]) };
    let end = 5000.0;
    let mut in_order = Engine::<Hiper>::new(&setup);
    events.iter().for_each(|&event| in_order.handle(event));
    let grouped =
        batch::run(&setup, end, |batch| events.iter().for_each(|&event| batch.push(event)));
    let [plain, grouped] =
        [in_order.finish(end), grouped].map(|meters| meters[0].sums(None).tallies(1));
    for (plain, grouped) in plain.iter().zip(grouped) {
        approx::assert_relative_eq!(plain.value().1, grouped.value().1, max_relative = 1e-9);
    }
}
