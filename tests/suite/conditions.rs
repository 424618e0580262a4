//! A question has one answer, however it is written.

use approx::assert_relative_eq;
use proptest::prelude::*;
use roamcost::{Question, Study};

use crate::common::{Folder, seeded, study};

const TENTHS: &str = "model = 'custom'\nparameters = { x = 1 }\nformulas = { y = 'ceil(x) * 0.1' }";

fn answers(mut study: Study, question: &Question, unknown: &str) -> Vec<f64> {
    study.ask(question).unwrap();
    study.solve().unwrap().rows().iter().map(|row| row.parameter(unknown).unwrap()).collect()
}

/// The answers for `x` in a closed form.
fn roots(condition: &str, range: &str) -> Vec<f64> {
    let question = Question::new("x").such_that(condition).within(range);
    answers(TENTHS.parse().unwrap(), &question, "x")
}

#[test]
fn brackets_and_differences_leave_a_comparison_as_it_is() {
    for condition in ["y <= 0.3", "(y <= 0.3)", "y - 0.3 <= 0", "not y > 0.3", "0.3 >= (y)"] {
        let question = Question::new("x").maximize("y").such_that(condition).within("0..10");
        let best = answers(TENTHS.parse().unwrap(), &question, "x");
        assert_eq!(best[0].ceil(), 3.0, "{condition}");
    }
    assert_eq!(roots("-(x - 2.1)^2 >= 0", "0..5"), [2.1]);
    // A real boundary does not lean on the tolerance.
    assert_eq!(roots("x * 1 <= 0.3", "0..1"), [0.3]);
}

#[test]
fn an_equality_is_solved_at_any_scale() {
    for condition in ["p_overflow = 1e-15", "p_overflow - 1e-15 = 0"] {
        let question = Question::new("users").such_that(condition);
        let users = answers(study("overflow", "capacity=200"), &question, "users");
        assert!(users.len() == 1 && (users[0] - 108.15).abs() < 0.005, "{condition}: {users:?}");
    }
    for (condition, root) in [
        ("(x^2 - 2) * 1e12 = 0", 2f64.sqrt()),
        ("(x^2 - 2) * 1e-30 = 0", 2f64.sqrt()),
        ("(x^2 - 2)^2 = 0", 2f64.sqrt()),
        ("x - 1 = 2 * (1 - x)", 1.0),
        ("x + 1e6 = 1e6 + 2.1", 2.1),
        ("x + 1 = 1", 0.0),
        ("x + 0.7 = 0", -0.7),
    ] {
        let found = roots(condition, "-1..7");
        assert_eq!(found.len(), 1, "{condition}: {found:?}");
        assert_relative_eq!(found[0], root, max_relative = 1e-9);
    }
    for condition in ["(y - 0.25) * 1e-20 = 0", "1 / (x - pi) = 0", "(x - 1)^2 + 1e-12 = 0"] {
        assert_eq!(roots(condition, "0..7"), [0.0; 0], "{condition}");
    }
    let plateau = roots("y = 0.3", "0..7");
    assert!(plateau.len() == 2 && (plateau[0] - 2.0).abs() < 1e-9 && plateau[1] == 3.0);
}

#[test]
fn an_expected_equality_goes_by_the_size_of_its_terms() {
    for (claim, code) in [("y - 0.1000000000001 = 0", 0), ("y * 1e-12 - 2e-13 = 0", 1)] {
        let folder = Folder::with("m.toml", format!("expect = '{claim}'\n{TENTHS}"));
        assert_eq!(folder.run("check m.toml").code, code, "{claim}");
    }
}

#[test]
fn a_negative_root_is_found_once_by_either_method() {
    let file = "model = 'custom'\nparameters = { x = -2 }\nstates = { n = '0..1' }\n\
                transitions = { rate = 1, next = { n = '1 - n' } }\naverages = { y = 'n * (x + 6)' }";
    let folder = Folder::with("m.toml", file);
    let solve =
        |question: &str| folder.json(&format!("solve m.toml --for x {question}"))["rows"].clone();
    let exact = solve("--between=-5..-1 --where 'y = 1.3'");
    assert_eq!(exact.as_array().unwrap().len(), 1);
    assert_relative_eq!(exact[0]["parameters"]["x"].as_f64().unwrap(), -3.4, max_relative = 1e-12);
    for (question, truth) in [
        ("--between=-5..-1 --where 'y = 1.3'", -3.4),
        ("--between=-5..5 --where 'y = 3'", 0.0),
        ("--between=-5..-1 --minimize '(y - 1.3)^2'", -3.4),
    ] {
        let row = &solve(&format!("{question} --method simulation --precision 0.02"))[0];
        let ends = [0, 1].map(|end| row["intervals"]["x"][end].as_f64().unwrap());
        assert!(
            ends[0] <= truth && truth <= ends[1] && ends[1] - ends[0] < 0.6,
            "{question}: {ends:?}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn shifting_scaling_or_negating_a_question_keeps_its_answer(
        root in -50.0..50.0f64,
        shift in -1e3..1e3f64,
        power in -20..20i32,
        relation in 0..3usize,
    ) {
        let (sign, mirrored) = [("=", "="), ("<=", ">="), (">", "<")][relation];
        let (left, right) = ("x^3 + x", root.powi(3) + root);
        for condition in [
            format!("{left} {sign} {right}"),
            format!("{left} - {right} {sign} 0"),
            format!("{left} + {shift} {sign} {right} + {shift}"),
            format!("({left} - {right}) * 1e{power} {sign} 0"),
            format!("-({left}) {mirrored} -({right})"),
        ] {
            let found = roots(&condition, "-60..60");
            prop_assert!(found.len() == 1 && (found[0] - root).abs() < 1e-8, "{condition}: {found:?}");
        }
    }
}
