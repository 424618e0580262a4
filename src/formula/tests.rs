use super::*;

struct Names;
const NAMES: [&str; 4] = ["a", "b", "a_b", "s"];

impl Scope for Names {
    fn slot(&mut self, name: &str) -> Option<usize> {
        NAMES.iter().position(|known| crate::input::names::same(known, name))
    }

    fn unknown(&self, name: &str) -> crate::Error {
        crate::input::names::unknown("name", name, &NAMES)
    }
}

fn value(text: &str) -> Result<f64> {
    let mut evaluator = Evaluator::default();
    let value = evaluator.value(&Expression::parse(text, &mut Names)?, &[2.0, 3.0, 10.0, 5.0]);
    evaluator.check_limit().map(|()| value)
}

#[test]
fn follows_the_usual_precedence() {
    for (text, expected) in [
        ("1 + a * b", 7.0),
        ("-a^2", -4.0),
        ("a^b^2", 512.0),
        ("a^-1", 0.5),
        ("12/a/b", 2.0),
        ("a - b - 1", -2.0),
        ("a-b", 10.0),
        ("b-a", 1.0),
        ("a-b-a", 8.0),
        ("a < b and not b < a or 0", 1.0),
        ("3 * 0.1 = 0.3", 1.0),
        ("if(a > b, 0/0, max(a, b, 1)) + MIN(a, b)", 5.0),
        ("floor(sqrt(abs(-10))) + ceil(ln(exp(0.5)))", 4.0),
        ("30min * 4/h + 50% + 1/32 + 1e-1 + 1_000", 1002.63125),
        ("10/s + 2 min", 122.0),
    ] {
        assert_eq!(value(text).unwrap(), expected, "{text}");
    }
    assert!(value("0/0 < 1").unwrap().is_nan() && value("max(1, ln(-1))").unwrap().is_nan());
}

#[test]
fn rejects_malformed_formulas() {
    let too_deep = "(".repeat(100) + "1" + &")".repeat(100);
    let too_long = "1+".repeat(2000) + "1";
    for text in [
        "",
        "a +",
        "(a",
        "a)",
        "a b",
        "2a",
        "c",
        "min(a)",
        "if(a, b)",
        "a < b < 3",
        "a ** 2",
        "sin(a)",
        "mod(a)",
        "sum(1, 2, 3, 4)",
        "sum(i, 1, 3)",
        "sum(i, 1, 3, i, i)",
        "sum(i, 1, i, 1)",
        "sum(i, 1, 3, i) + i",
        &too_deep,
        &too_long,
    ] {
        assert!(value(text).is_err(), "{text}");
    }
}

#[test]
fn a_number_means_what_it_does_as_a_parameter() {
    for text in [
        "1/2/h",
        "1 / 2 / h",
        "-3/4/day",
        "1/2h",
        "1/30min",
        "1/2/30min",
        "4/h",
        "3 per day",
        "1 per 30min",
        "50%/h",
        "1/50%/h",
        "1e3ms",
        "1/32",
        "2 Hours",
    ] {
        let expression = Expression::parse(text, &mut Names).unwrap();
        assert_eq!(expression.as_quantity(), Quantity::parse(text).ok(), "{text}");
    }
    assert_eq!(value("a * 1/2/h").unwrap(), 1.0 / 3600.0);
    assert_eq!(value("a / 4/h").unwrap(), 1800.0);
    assert_eq!(value("3 PER day").unwrap(), value("3/day").unwrap());
    assert_eq!(value("a^2 / 4/h").unwrap(), 3600.0);
    assert_eq!(value("30min/h + 4/min(a, b)").unwrap(), 2.5);
}

#[test]
fn rounding_error_never_decides_a_whole_number_or_a_sign() {
    for (text, expected) in [
        ("ceil(1.1 * 100)", 110.0),
        ("floor(0.29 * 100)", 29.0),
        ("round(1.005 * 100)", 101.0),
        ("round(-2.5)", -3.0),
        ("mod(0.3, 0.1)", 0.0),
        ("sum(i, 1, 0.29 * 100, 1)", 29.0),
        ("factorial(0.1 * 30)", 6.0),
        ("3 * 0.1 - 0.3", 0.0),
        ("ceil(110.000001)", 111.0),
        ("floor(1e13 + 0.75)", 1e13),
        ("(2^52 + 1) - 2^52", 1.0),
        ("1/0 = -1/0", 0.0),
        ("-1/0 < 1/0", 1.0),
    ] {
        assert_eq!(value(text).unwrap(), expected, "{text}");
    }
}

#[test]
fn the_functions_have_their_textbook_values() {
    for (text, expected) in [
        ("sum(i, 1, 100, i)", 5050.0),
        ("sum(i, 1, 0, 0/0) + product(i, 1, 0, 0/0)", 1.0),
        ("sum(i, 1, 3, product(j, 1, i, j))", 9.0),
        ("sum(a, 0, a, a) + a", 5.0),
        ("sum(h, 1, 2, 4/h)", 6.0),
        ("sum(i, 0.5, 2.5, i)", 3.0),
        ("sum(k, 0, 200, 2^k / factorial(k))", 2f64.exp()),
        ("mod(-12, 5) + 10 * mod(12, -5)", -27.0),
        ("log2(8) + log10(1000)", 6.0),
        ("factorial(20)", 2_432_902_008_176_640_000.0),
        ("gamma(0.5)^2 / pi", 1.0),
        ("gamma(170.5) / gamma(169.5)", 169.5),
        ("choose(52, 5)", 2_598_960.0),
        ("choose(1e9, 1e9 - 1)", 1e9),
        ("choose(3, 4) + choose(3, -1)", 0.0),
        ("choose(-0.5, 2)", 0.375),
    ] {
        approx::assert_relative_eq!(value(text).unwrap(), expected, max_relative = 1e-12);
    }
    for text in ["mod(1, 0)", "factorial(-1)", "gamma(0)", "60^171 / factorial(171)"] {
        assert!(value(text).unwrap().is_nan(), "{text}");
    }
}

#[test]
fn a_sum_past_the_limit_is_refused_before_its_work() {
    for text in ["sum(i, 1, 1e12, i)", "sum(i, 1, 1/0, i)", "sum(i, 1, 9, sum(j, 1, 1e10, j))"] {
        assert_eq!(value(text).unwrap_err().kind(), crate::ErrorKind::TooLarge, "{text}");
    }
}
