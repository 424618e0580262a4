//! An optimum over two or three parameters.

use approx::assert_abs_diff_eq;
use roamcost::{Method, Study};

use crate::common::{Folder, study, value};

const PARAMETERS: &str = "model = 'custom'
    parameters.x = { value = 1, range = '-10..10' }
    parameters.y = { value = 1, range = '-10..10' }
    parameters.n = { value = 1, whole = true, range = '0..9' }
    formulas.bowl = '(x - 2)^2 + (y - x - 1)^2 + (n - y - 0.2)^2 / 1000'
    formulas.distance = 'x^2 + y^2'\n";

fn answer<const N: usize>(question: &str, names: [&str; N]) -> [f64; N] {
    let study: Study = format!("{PARAMETERS}solve = {{ {question} }}").parse().unwrap();
    let results = study.solve().unwrap();
    names.map(|name| results.rows()[0].parameter(name).unwrap())
}

#[test]
fn whole_and_real_parameters_are_found_together() {
    let [x, y, n] = answer("for = ['x', 'y', 'n'], minimize = 'bowl'", ["x", "y", "n"]);
    // At n = 3 the gradient vanishes where y = 3 - 0.4 / 1002 and x = (y + 1) / 2.
    assert_eq!(n, 3.0);
    assert_abs_diff_eq!(y, 3.0 - 0.4 / 1002.0, epsilon = 1e-5);
    assert_abs_diff_eq!(x, 2.0 - 0.2 / 1002.0, epsilon = 1e-5);
}

#[test]
fn a_condition_binds_across_both_parameters() {
    let [x, y] =
        answer("for = ['x', 'y'], minimize = 'distance', where = 'x + 2 * y >= 5'", ["x", "y"]);
    assert_abs_diff_eq!(x, 1.0, epsilon = 1e-4);
    assert_abs_diff_eq!(y, 2.0, epsilon = 1e-4);
}

#[test]
fn no_list_and_timer_on_a_grid_beats_the_answer() {
    let results = study("list-and-timer", "").solve().unwrap();
    let best = results.rows()[0].metric("messages_per_hour").unwrap();
    for areas in 1..=8 {
        for minutes in (30..=180).step_by(15) {
            let set = format!("areas={areas} timer={minutes}min");
            let at = |metric| value("list-and-timer", &set, Method::Exact, metric);
            assert!(at("stale_share") > 0.1 || at("messages_per_hour") >= best, "{set}");
        }
    }
}

#[test]
fn what_cannot_be_asked_is_refused() {
    let folder = Folder::with("m.toml", PARAMETERS);
    folder.expect("solve m.toml --for x,y --minimize distance", 0, "x = ");
    for flags in ["--for x,x --minimize bowl", "--for x,y --where 'bowl < 3'"] {
        folder.expect(&format!("solve m.toml {flags}"), 2, "error");
    }
}
