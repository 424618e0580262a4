//! What a model declares, as `list`, `describe` and `new` print it.

use serde_json::{Value as Json, json};

use super::spreadsheet::Sheet;
use super::{Format, Page};
use crate::error::Result;
use crate::input::names;
use crate::models::{CATALOG, Model, custom};
use crate::spec::{Fallback, Kind, Method, Parameter};
use crate::study::bundled;

/// A table of text under a plural name, which every format can show.
struct Listing {
    name: &'static str,
    header: &'static [&'static str],
    rows: Vec<Vec<String>>,
}

fn render(mut page: Page, mut object: Json, listings: Vec<Listing>, format: Format) -> String {
    let mut sheet = Sheet::new();
    sheet.line(["kind", "name", "meaning"]);
    for Listing { name, header, rows } in listings {
        let record = |row: &Vec<String>| {
            ["name"].iter().chain(&header[1..]).copied().zip(row.iter().cloned()).collect::<Json>()
        };
        object[name] = rows.iter().map(record).collect();
        rows.iter().for_each(|row| sheet.line([header[0], &row[0], &row[row.len() - 1]]));
        page.table(header, rows);
    }
    match format {
        Format::Json => format!("{object:#}\n"),
        Format::Csv => sheet.finish(),
        _ => page.render(format),
    }
}

fn methods(model: &Model) -> Vec<&'static str> {
    model.methods.iter().map(|method| method.name()).collect()
}

/// The models and the bundled files.
pub(crate) fn catalog(format: Format) -> Result<String> {
    let models = CATALOG
        .iter()
        .map(|model| vec![model.name.into(), methods(model).join(", "), model.title.into()])
        .chain([[custom::NAME, "exact, simulation", custom::TITLE].map(String::from).into()]);
    let file = |file: &bundled::Bundled| {
        file.study().map(|study| {
            vec![file.name.into(), study.model.name.into(), study.title.unwrap_or_default()]
        })
    };
    let listings = vec![
        Listing { name: "models", header: &["model", "methods", "title"], rows: models.collect() },
        Listing {
            name: "files",
            header: &["bundled file", "model", "title"],
            rows: bundled::all().iter().map(file).collect::<Result<_>>()?,
        },
    ];
    Ok(render(Page::default(), json!({}), listings, format))
}

/// A model's parameters, metrics and methods.
pub(crate) fn describe(model: &Model, format: Format) -> String {
    let mut page = Page::default();
    page.heading(format!("{} ({})", model.title, model.name));
    let source = (!model.source.is_empty()).then(|| format!("After {}.", model.source));
    page.lines(source.into_iter().chain([format!("Methods: {}.", methods(model).join(", "))]));
    let parameter = |parameter: &Parameter| {
        let (Fallback::Value(default) | Fallback::Derived(default)) = parameter.fallback;
        [parameter.name, parameter.symbol, default, &parameter.allowed(), parameter.help]
            .map(String::from)
            .into()
    };
    let metrics = model
        .named_metrics()
        .map(|metric| [metric.name, metric.symbol, metric.help].map(String::from).into());
    let listings = vec![
        Listing {
            name: "parameters",
            header: &["parameter", "symbol", "default", "allowed", "meaning"],
            rows: model.parameters.iter().map(parameter).collect(),
        },
        Listing {
            name: "metrics",
            header: &["metric", "symbol", "meaning"],
            rows: metrics.collect(),
        },
    ];
    render(
        page,
        json!({"model": model.name, "title": model.title, "methods": methods(model)}),
        listings,
        format,
    )
}

/// A model file with every parameter at its default, and the rest of the format in comments.
pub(crate) fn starter(model: &Model) -> String {
    let command = if model.methods == [Method::Simulation] { "simulate" } else { "eval" };
    let mut text = format!(
        "# Run this with `roamcost {command} FILE`. `roamcost describe {name}` gives the ranges \
         and the metrics.\ntitle = \"{}\"\nmodel = \"{name}\"\n\n[parameters]\n",
        model.title,
        name = model.name
    );
    for parameter in &model.parameters {
        let (line, default) = match parameter.fallback {
            Fallback::Value(value) if value.parse::<f64>().is_ok() => {
                (format!("{} = {value}", parameter.name), String::new())
            }
            Fallback::Value(value) => (format!("{} = \"{value}\"", parameter.name), String::new()),
            Fallback::Derived(rule) => {
                (format!("# {} =", parameter.name), format!("; by default {rule}"))
            }
        };
        let choices = if let Kind::Choice(words) = parameter.kind {
            format!(": {}", names::listed(words))
        } else {
            String::new()
        };
        text += &format!("{line:<28} # {}{}{default}\n", parameter.help, choices.replace('`', ""));
    }
    let swept = model
        .parameters
        .iter()
        .find(|parameter| parameter.range().is_some())
        .map_or("", |parameter| parameter.name);
    text + &format!(
        "\n# [sweep]\n# {swept} = {{ from = 1, to = 100, points = 20, scale = \"log\" }}\n\n# \
         [[plot]]\n# x = \"{swept}\"\n# y = \"{}\"\n\n# [simulation]\n# seed = 1\n# precision = \
         0.005\n",
        model.metrics[0].name
    )
}
