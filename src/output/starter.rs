//! The files that `roamcost new` prints for a user to start from.

use crate::error::Result;
use crate::input::names;
use crate::models::{self, Model};
use crate::spec::{Fallback, Kind, Method, Parameter};
use crate::study::bundled;
use crate::study::catalog::Catalog;
use crate::trace::sample;

impl Catalog {
    /// The text of a bundled file, or a commented file with a model's defaults, by the name of either.
    /// `trace` gives a made-up log of sessions to practise on.
    ///
    /// # Errors
    /// If there is no such name.
    pub fn starter(name: &str) -> Result<String> {
        match bundled::find(name) {
            Some(file) => Ok(file.text.into()),
            None if names::same(name, sample::NAME) => sample::text(),
            None => Ok(model_file(&models::find(name)?)),
        }
    }
}

/// A model file with every parameter at its default, and the rest of the format in comments.
fn model_file(model: &Model) -> String {
    let command = if model.methods == [Method::Simulation] { "simulate" } else { "eval" };
    let name = model.name;
    let title = model.title;
    let parameters: String = model.parameters.iter().map(parameter_line).collect();
    let numeric = model.parameters.iter().find(|parameter| parameter.range().is_some());
    let swept = numeric.map_or("", |parameter| &parameter.name);
    let metric = &model.metrics[0].name;
    format!(
        r#"# Run this with `roamcost {command} FILE`. `roamcost describe {name}` gives the ranges and the metrics.
title = "{title}"
model = "{name}"

[parameters]
{parameters}
# [sweep]
# {swept} = {{ from = 1, to = 100, points = 20, scale = "log" }}

# [[plot]]
# x = "{swept}"
# y = "{metric}"

# [simulation]
# seed = 1
# precision = 0.005
"#
    )
}

/// "NAME = DEFAULT  # MEANING". The line is commented out if the default depends on other parameters.
fn parameter_line(parameter: &Parameter) -> String {
    let name = &parameter.name;
    let assignment = match parameter.fallback {
        Fallback::Value(value) if value.parse::<f64>().is_ok() => format!("{name} = {value}"),
        Fallback::Value(value) => format!("{name} = \"{value}\""),
        Fallback::Derived(_) => format!("# {name} ="),
    };
    let mut comment = parameter.help.to_string();
    if let Kind::Choice(words) = parameter.kind {
        comment += &format!(": {}", words.join(", "));
    }
    if let Fallback::Derived(rule) = parameter.fallback {
        comment += &format!("; by default {rule}");
    }
    format!("{assignment:<28} # {comment}\n")
}
