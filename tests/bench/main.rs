//! `cargo bench` runs everything in `docs/performance.md`. `cargo bench -- NAME` runs one of the
//! functions below, or one of the large runs: `peers`, `jobs`, `network` or `traces`.

mod large;

use divan::Bencher;
use divan::counter::ItemsCount;
use roamcost::{
    Anchor, Format, Forwarding, OnDeparture, Overflow, OverflowBuilder, Plot, Policy, Replication,
    Residence, Simulation, Study,
};

fn main() {
    divan::Divan::default().sample_count(10).config_with_args().main();
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let mut names = arguments.iter().filter(|argument| !argument.starts_with('-')).peekable();
    let chosen: Vec<&str> = if names.peek().is_some() {
        names.map(String::as_str).collect()
    } else {
        large::NAMES.into()
    };
    if arguments.iter().any(|argument| argument == "--bench") {
        chosen.into_iter().for_each(large::run);
    }
}

/// A register half a standard deviation larger than its mean population.
fn register(users: u64) -> OverflowBuilder {
    Overflow::builder().users(users as f64).capacity(users + users.isqrt() / 2)
}

#[divan::bench]
fn anchor_published_and_exact(bencher: Bencher) {
    let model = Anchor::builder().build().unwrap();
    bencher.bench(|| (divan::black_box(&model).published(), divan::black_box(&model).exact()));
}

#[divan::bench(args = [100, 1000])]
fn forwarding_published_and_exact(bencher: Bencher, chain_limit: u32) {
    let model = Forwarding::builder().chain_limit(chain_limit).build().unwrap();
    bencher.bench(|| (model.published(), model.exact()));
}

#[divan::bench(args = [100_000, 1_000_000])]
fn overflow_published(bencher: Bencher, users: u64) {
    let model = register(users).build().unwrap();
    bencher.bench(|| model.published());
}

#[divan::bench(args = [100_000, 1_000_000])]
fn overflow_published_lognormal(bencher: Bencher, users: u64) {
    let model = register(users).residence(Residence::Lognormal).residence_cv(3.0).build().unwrap();
    bencher.bench(|| model.published());
}

#[divan::bench(args = [100_000, 1_000_000])]
fn overflow_exact_refill(bencher: Bencher, users: u64) {
    let model = register(users).on_departure(OnDeparture::Refill).build().unwrap();
    bencher.bench(|| model.exact());
}

#[divan::bench(args = [300, 20_000, 200_000])]
fn overflow_exact_release(bencher: Bencher, users: u64) {
    let model = register(users).build().unwrap();
    bencher.bench(|| model.exact());
}

#[divan::bench(args = [100_000, 1_000_000])]
fn overflow_approximate(bencher: Bencher, users: u64) {
    let model = register(users).policy(Policy::SecondChance).build().unwrap();
    bencher.bench(|| model.approximate());
}

#[divan::bench(args = [100, 1000])]
fn replication_published_and_exact(bencher: Bencher, events_per_window: u32) {
    let model = Replication::builder().window(f64::from(events_per_window) / 4.0).build().unwrap();
    bencher.bench(|| model.exact());
}

#[divan::bench(args = [10_000, 100_000])]
fn sweep_to_csv(points: u32) -> String {
    let mut study = Study::open("forwarding").unwrap();
    study.sweep("cmr", &format!("0.001..1 points {points}")).unwrap();
    study.eval().unwrap().render(Format::Csv)
}

fn size(parameters: &str) {
    let question = "solve = { for = 'capacity', where = 'beta >= 99.99%' }";
    let file = format!("model = 'overflow'\nparameters = {{ {parameters} }}\n{question}");
    assert_eq!(file.parse::<Study>().unwrap().solve().unwrap().rows().len(), 1);
}

#[divan::bench(args = [
    "users = 150000",
    "users = 1e6, on_departure = 'refill'",
    "users = 2e6, policy = 'lru', residence = 'lognormal', residence_cv = 2",
])]
fn sizing(parameters: &str) {
    size(parameters);
}

/// 168 hourly rates, with stays of two hours.
#[divan::bench(args = ["100", "1e7"])]
fn sizing_for_a_week(users: &str) {
    let week: Vec<u32> =
        (0..168).map(|hour| (1 + hour % 24) * if hour < 120 { 4 } else { 1 }).collect();
    size(&format!(
        "users = {users}, policy = 'second-chance', residence = 'lognormal', residence_cv = 2, \
         residence_mean = 2, period = 168, arrival_profile = {week:?}"
    ));
}

/// Two queues in tandem with room for so many each, or one alone if the second has none.
#[divan::bench(args = ["89, 89", "361, 361", "999999, 0"], sample_count = 3)]
fn custom_exact(room: &str) {
    let (first, second) = room.split_once(", ").unwrap();
    let file = format!(
        "model = 'custom'\nstates = {{ a = '0..{first}', b = '0..{second}' }}\naverages = {{ length = 'a + b' }}\n\
         transitions = [\n\
         {{ when = 'a < {first}', rate = 1, next = {{ a = 'a + 1' }} }},\n\
         {{ when = 'a > 0', rate = 1.1, next = {{ a = 'a - 1', b = 'min(b + 1, {second})' }} }},\n\
         {{ when = 'b > 0', rate = 1.2, next = {{ b = 'b - 1' }} }}]"
    );
    assert_eq!(file.parse::<Study>().unwrap().eval().unwrap().rows().len(), 1);
}

/// A closed ring of six unequal queues with so many jobs: 53,130 states, or 324,632.
#[divan::bench(args = [20, 30], sample_count = 3)]
fn custom_exact_ring(jobs: u32) {
    let queue = |i: u32| {
        let next = (i + 1) % 6;
        let start = if i == 0 { jobs } else { 0 };
        format!(
            "[states.q{i}]\nrange = '0..{jobs}'\nstart = {start}\n[[transitions]]\nwhen = 'q{i} > 0'\n\
             rate = '1 + {i} / 2'\nnext = {{ q{i} = 'q{i} - 1', q{next} = 'q{next} + 1' }}\n"
        )
    };
    let file = format!(
        "model = 'custom'\naverages.first = 'q0'\n{}",
        (0..6).map(queue).collect::<String>()
    );
    assert_eq!(file.parse::<Study>().unwrap().eval().unwrap().rows().len(), 1);
}

/// Three cells of 32 channels, with a guard channel and handovers: 35,937 states.
#[divan::bench]
fn custom_exact_cells() {
    let cell = |[own, left, right]: [&str; 3]| {
        let handover = |to: &str| {
            format!(
                "{{ rate = '{own} / 2', next = {{ {own} = '{own} - 1', {to} = 'min({to} + 1, 32)' }} }},"
            )
        };
        format!(
            "{{ when = '{own} < 31', rate = 22.4, next.{own} = '{own} + 1' }},\
             {{ rate = '{own}', next.{own} = '{own} - 1' }}, {} {}",
            handover(left),
            handover(right)
        )
    };
    let file = format!(
        "model = 'custom'\nstates = {{ a = '0..32', b = '0..32', c = '0..32' }}\n\
         averages.blocking = 'a >= 31'\ntransitions = [{}]",
        [["a", "b", "c"], ["b", "c", "a"], ["c", "a", "b"]].map(cell).concat()
    );
    assert_eq!(file.parse::<Study>().unwrap().eval().unwrap().rows().len(), 1);
}

/// Updates by count of moves on rings of hexagons, with gamma stays: 210 states, or 5050.
#[divan::bench(args = [20, 100])]
fn custom_exact_with_a_clock(threshold: u32) {
    let file = format!(
        "model = 'custom'
        parameters.threshold = {threshold}
        definitions.drift = 'if(ring = 0, 0, 1 / (6 * ring))'
        states = {{ count = '0..threshold - 1', ring = '0..threshold - 1' }}
        clocks.stay = {{ distribution = 'gamma', mean = 0.1, cv = 2 }}
        [[transitions]]
        on = 'stay'
        for = {{ step = '-1..1' }}
        when = 'count + 1 < threshold'
        weight = 'if(ring = 0, step = 1, 1/3 + step * drift)'
        next = {{ count = 'count + 1', ring = 'ring + step' }}
        [[transitions]]
        name = 'updates'
        on = 'stay'
        when = 'count + 1 = threshold'
        next = {{ count = 0, ring = 0 }}
        [[transitions]]
        rate = 1
        next = {{ count = 0, ring = 0 }}
        costs.paged = '1 + sum(i, 1, ring, 6 * i)'"
    );
    assert_eq!(file.parse::<Study>().unwrap().eval().unwrap().rows().len(), 1);
}

#[divan::bench]
fn custom_sweep() -> String {
    let mut study = Study::open("custom").unwrap();
    study.set("limit", "10").unwrap();
    study.sweep("cmr", "0.001..1 points 10000").unwrap();
    study.eval().unwrap().render(Format::Csv)
}

/// A winner map of 50 × 50 points, over three exponential chains of up to 100 states, each at the best of
/// 20 thresholds.
#[divan::bench(sample_count = 1)]
fn winner_map(bencher: Bencher) {
    let scheme = |outward: f64| {
        format!(
            "model = 'custom'
            parameters = {{ moves = 1, update_cost = 1, threshold = 1 }}
            definitions.last = '5 * threshold - 1'
            states.ring = '0..last'
            formulas.cost = 'updating + paging'
            transitions = [
            {{ when = 'ring < last', rate = '{outward} * moves', next.ring = 'ring + 1' }},
            {{ when = 'ring = last', rate = '{outward} * moves', next.ring = 0, costs.updating = 'update_cost' }},
            {{ when = 'ring > 0', rate = '(1 - {outward}) * moves', next.ring = 'ring - 1' }},
            {{ rate = 1, next.ring = 0, costs.paging = 'threshold / {outward}' }}]"
        )
    };
    let folder = tempfile::tempdir().unwrap();
    let mut file = "model = 'comparison'
        parameters = { moves = 1, update_cost = 1 }
        sweep = { moves = '1..1000 points 50 log', update_cost = '0.1..100 points 50 log' }
        plot = { x = 'moves', y = 'update_cost', lowest = ['a.cost', 'b.cost', 'c.cost'] }\n"
        .to_string();
    for (name, outward) in [("a", 0.5), ("b", 0.6), ("c", 0.8)] {
        std::fs::write(folder.path().join(format!("{name}.toml")), scheme(outward)).unwrap();
        let best = "{ for = 'threshold', minimize = 'cost', between = '1..20' }";
        file += &format!("schemes.{name} = {{ file = '{name}.toml', best = {best} }}\n");
    }
    let path = folder.path().join("map.toml");
    std::fs::write(&path, file).unwrap();
    let study = Study::open(&path).unwrap();
    bencher.bench(|| study.plot(&Plot::default()).unwrap());
}

/// Events a second on one thread.
#[divan::bench(args = ["anchor", "forwarding", "overflow", "replication"])]
fn simulator(bencher: Bencher, model: &str) {
    const EVENTS: u64 = 10_000_000;
    let mut study = Study::open(model).unwrap();
    *study.simulation_mut() =
        Simulation::default().precision(1e-9).unwrap().max_events(EVENTS).unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    bencher.counter(ItemsCount::new(EVENTS)).bench_local(|| pool.install(|| study.simulate()));
}
