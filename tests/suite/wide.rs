//! Chains that are too wide for elimination, against their product forms.

use approx::assert_relative_eq;
use roamcost::{ErrorKind, Progress, Row, Study};

fn exact(file: &str) -> Row {
    file.parse::<Study>().unwrap().eval().unwrap().rows()[0].clone()
}

#[track_caller]
fn assert_digits(row: &Row, metric: &str, truth: f64) {
    assert_relative_eq!(row.metric(metric).unwrap(), truth, max_relative = 1e-9, epsilon = 0.0);
}

/// A closed ring of six queues, of which the ith serves at the rate 4^i.
fn ring(jobs: u32) -> String {
    let queue = |i: u32| {
        let (next, start) = ((i + 1) % 6, if i == 0 { jobs } else { 0 });
        format!(
            "[states.q{i}]\nrange = '0..{jobs}'\nstart = {start}\n[[transitions]]\nwhen = 'q{i} > 0'\n\
             rate = '4^{i}'\nnext = {{ q{i} = 'q{i} - 1', q{next} = 'q{next} + 1' }}\n"
        )
    };
    let averages = format!("averages = {{ busy = 'q3 > 0', all_at_last = 'q5 = {jobs}' }}");
    format!("model = 'custom'\n{averages}\n{}", (0..6).map(queue).collect::<String>())
}

#[test]
fn a_ring_of_queues_has_its_product_form_down_to_tiny_chances() {
    // Buzen's convolution gives the normalising constant for each number of jobs.
    let mut constants = [0.0; 15];
    constants[0] = 1.0;
    for queue in 0..6 {
        (1..15).for_each(|jobs| constants[jobs] += 0.25f64.powi(queue) * constants[jobs - 1]);
    }
    let row = exact(&ring(14));
    assert_digits(&row, "busy", 0.25f64.powi(3) * constants[13] / constants[14]);
    assert_digits(&row, "all_at_last", 0.25f64.powi(5 * 14) / constants[14]);
}

/// Three independent queues of 18 places beside a state `m`, which has these transitions.
fn beside_three_queues(top: u32, transitions: &str, rest: &str) -> String {
    let queue = |name: &str| {
        format!(
            "{{ when = '{name} < 17', rate = 1, next.{name} = '{name} + 1' }},\n\
             {{ when = '{name} > 0', rate = 2, next.{name} = '{name} - 1' }},\n"
        )
    };
    format!(
        "model = 'custom'\nstates = {{ a = '0..17', b = '0..17', c = '0..17', m = '0..{top}' }}\n\
         averages = {{ mean_m = 'm', full = 'a + b + c = 51' }}\n{rest}\n\
         transitions = [\n{}{transitions}]",
        ["a", "b", "c"].map(queue).concat()
    )
}

fn all_three_full() -> f64 {
    (0.5f64.powi(18) / (1.0 - 0.5f64.powi(18))).powi(3)
}

#[test]
fn a_slow_switch_does_not_fool_the_iteration() {
    for rate in [1e-3, 1e-7, 1e-13] {
        let switch = format!("{{ rate = '{rate} * if(m, 9, 1)', next.m = '1 - m' }}");
        let row = exact(&beside_three_queues(1, &switch, ""));
        assert_digits(&row, "mean_m", 0.1);
        assert_digits(&row, "full", all_three_full());
    }
}

#[test]
fn two_wells_are_weighed_though_no_rate_is_small() {
    // A walk that is drawn to the nearer end: the far end is 50 times as likely as the near one.
    let walk = "{ when = 'm < 9', rate = 'if(m < 4, 1/50, 1)', next.m = 'm + 1' },
                { when = 'm > 0', rate = 'if(m > 4, 1/50, 1)', next.m = 'm - 1' }";
    let weight = |m: i32| 50f64.powi((m - 4).abs());
    let mean =
        (0..10).map(|m| f64::from(m) * weight(m)).sum::<f64>() / (0..10).map(weight).sum::<f64>();
    assert_digits(&exact(&beside_three_queues(9, walk, "")), "mean_m", mean);
}

#[test]
fn a_wide_chain_with_clocks_is_iterated_too() {
    let clocks = "clocks.down = { distribution = 'deterministic', mean = 0.5 }
                  clocks.up = { distribution = 'empirical', samples = [0.5, 2.5] }";
    // A switch that takes one expiry in a thousand is slow, however quick its clocks.
    let switch = "{ on = 'down', when = 'm = 0', weight = 999 }, { on = 'down', when = 'm = 0', next.m = 1 },
                  { on = 'up', when = 'm = 1', weight = 999 }, { on = 'up', when = 'm = 1', next.m = 0 }";
    let row = exact(&beside_three_queues(1, switch, clocks));
    assert_digits(&row, "mean_m", 0.75);
    assert_digits(&row, "full", all_three_full());
}

#[test]
fn a_long_solve_shows_progress_and_can_be_cancelled() {
    let (mut study, progress) = (ring(40).parse::<Study>().unwrap(), Progress::default());
    study.watch(&progress);
    let job = std::thread::spawn(move || study.eval());
    while progress.done() == 0.0 {
        std::thread::yield_now();
    }
    assert!(progress.done() < 1.0);
    progress.cancel();
    assert_eq!(job.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
}
