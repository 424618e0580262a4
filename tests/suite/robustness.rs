//! No input may panic, hang, or give a number that cannot be.

use proptest::prelude::*;
use proptest::sample::select;
use roamcost::{Format, Results, Simulation, Study};
use serde_json::Value;

use crate::common::{Folder, seeded};

/// Each parameter's name and extreme values, from what `describe` says that it allows.
fn extremes(model: &str) -> Vec<(String, Vec<String>)> {
    let values = |allowed: &str| -> Vec<String> {
        let Some((low, high)) =
            allowed.split_once(" from ").and_then(|(_, range)| range.split_once(" to "))
        else {
            return allowed.split(", ").map(String::from).collect();
        };
        let unit = match allowed.split(' ').nth(1) {
            Some("time") if model == "network" => "s",
            Some("rate") if model == "network" => "/s",
            _ => "",
        };
        [low, high, "1e-300", "1e-9", "0.999999999", "1", "2", "1000"]
            .map(|number| format!("{number}{unit}"))
            .into()
    };
    let entry = |parameter: &Value| {
        (
            parameter["name"].as_str().unwrap().to_string(),
            values(parameter["allowed"].as_str().unwrap()),
        )
    };
    Folder::new().json(&format!("describe {model}"))["parameters"]
        .as_array()
        .unwrap()
        .iter()
        .map(entry)
        .collect()
}

fn assert_sound(results: &Results) {
    let json: Value = serde_json::from_str(&results.render(Format::Json)).unwrap();
    for row in json["rows"].as_array().unwrap() {
        for (name, value) in row["metrics"].as_object().unwrap() {
            let is_share = ["p_", "alpha", "beta"].iter().any(|start| name.starts_with(start))
                || name.ends_with("share")
                || name.ends_with("probability");
            let is_possible =
                value.as_f64().is_some_and(|value| value >= 0.0 && (value <= 1.0 || !is_share));
            // Only Hwang's printed formula can leave the possible range, and then it warns.
            assert!(
                is_possible
                    || (json["model"] == "anchor"
                        && row["method"] == "published"
                        && !results.warnings().is_empty()),
                "{name} in {row}"
            );
        }
    }
    let is_hwangs =
        |warning: &&String| json["model"] == "anchor" && warning.starts_with("published");
    assert!(
        !results
            .warnings()
            .iter()
            .any(|warning| warning.contains("no finite") && !is_hwangs(&warning)),
        "{json}"
    );
    assert!(!results.render(Format::Table).contains("NaN"));
}

#[test]
fn every_model_survives_extreme_values() {
    for (model, cases) in [
        ("anchor", 300),
        ("forwarding", 300),
        ("overflow", 400),
        ("replication", 200),
        ("network", 200),
    ] {
        let setting =
            select(extremes(model)).prop_flat_map(|(name, values)| (Just(name), select(values)));
        let ran = std::cell::Cell::new(0);
        let test = |settings: Vec<(String, String)>| {
            let mut study =
                crate::common::study(model, if model == "network" { "users=40" } else { "" });
            // A value that this parameter does not take leaves it as it was.
            settings.iter().for_each(|(name, value)| drop(study.set(name, value)));
            *study.simulation_mut() = Simulation::default().max_events(100_000).unwrap();
            for results in [study.eval(), study.simulate()].iter().flatten() {
                assert_sound(results);
                ran.set(ran.get() + 1);
            }
            Ok(())
        };
        proptest::test_runner::TestRunner::new(seeded(cases))
            .run(&prop::collection::vec(setting, 1..8), test)
            .unwrap();
        assert!(ran.get() > cases / 4, "{model} ran only {} times", ran.get());
    }
}

/// Text made of the parsers' own words, which gets much further than random characters do.
fn jumble() -> impl Strategy<Value = String> {
    let words = select(vec![
        "0",
        "1",
        "9",
        ".",
        "..",
        "e",
        "-",
        "/",
        "%",
        ",",
        " ",
        "h",
        "min",
        " step ",
        " points ",
        " log",
        "1e308",
        "1e-320",
        "inf",
        "<",
        ">",
        "=",
        "≤",
        " and ",
        " if ",
        "beta",
        "users",
        "policy",
        "method",
        "classes.",
        "é",
        "\"",
        "'",
        "[",
        "]",
        "{",
        "}",
        "\n",
        "[sweep]\n",
        "[parameters]\n",
        "[[plot]]\n",
        "[[solve]]\n",
        "[[table]]\n",
        "from",
        "to",
        "x",
        "for",
    ]);
    let phrases = prop::collection::vec(words, 0..12).prop_map(|words| words.concat());
    prop_oneof![4 => phrases, 1 => any::<String>()]
}

fn assert_explained<T>(result: Result<T, roamcost::Error>) {
    assert!(
        result
            .err()
            .is_none_or(|error| !error.message().is_empty() && error.to_string().len() < 4000)
    );
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn parsers_take_any_text(text in jumble(), other in jumble()) {
        let mut study = Study::open("overflow").unwrap();
        assert_explained(study.set("call_rate", &text));
        assert_explained(study.set(&text, &other));
        assert_explained(study.sweep("residence_mean", &text));
        assert_explained(study.sweep("capacity", &format!("1..{text}")));
        assert_explained(text.parse::<Study>());
        assert_explained(format!("model = 'overflow'\n{text} = {other}").parse::<Study>());
        assert_explained(format!("model = 'overflow'\nexpect = '''{text}'''").parse::<Study>());
        assert_explained(format!("model = 'overflow'\nsolve = {{ for = 'users', where = 'beta > \
                                  {text}', between = '{other}' }}").parse::<Study>());
    }
}
