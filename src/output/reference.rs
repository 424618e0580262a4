//! What a model declares, as `list`, `describe` and `new` print it.

use serde::{Serialize, Serializer};
use serde_json::{Value as Json, json};

use super::spreadsheet::Sheet;
use super::{Format, Page, json};
use crate::error::Result;
use crate::input::names;
use crate::models::{self, Model};
use crate::spec::{Fallback, Kind, Method, Metric, Parameter};
use crate::study::catalog::{Catalog, ModelInfo, Unit};
use crate::study::{Study, bundled};
use crate::trace::sample;

/// A table of text under a plural name, which every format can show.
struct Listing {
    name: &'static str,
    header: &'static [&'static str],
    rows: Vec<Vec<String>>,
}

impl Listing {
    fn records(&self) -> Json {
        let keys = || ["name"].iter().chain(&self.header[1..]).copied();
        self.rows.iter().map(|row| keys().zip(row.iter().cloned()).collect::<Json>()).collect()
    }
}

/// The listings under what `page` has, in any format but JSON.
fn render(mut page: Page, listings: [Listing; 2], format: Format) -> String {
    let mut sheet = Sheet::new();
    sheet.line(["kind", "name", "meaning"]);
    for Listing { header, rows, .. } in listings {
        rows.iter().for_each(|row| sheet.line([header[0], &row[0], &row[row.len() - 1]]));
        page.table(header, rows);
    }
    if format == Format::Csv { sheet.finish() } else { page.render(format) }
}

fn methods(model: &ModelInfo) -> String {
    model.methods().iter().map(|method| method.name()).collect::<Vec<_>>().join(", ")
}

impl Catalog {
    fn listings(&self) -> [Listing; 2] {
        let model =
            |model: &ModelInfo| vec![model.name().into(), methods(model), model.title().into()];
        let file = |file: &Study| {
            [file.name(), file.model.name, file.title().unwrap_or_default()]
                .map(String::from)
                .into()
        };
        [
            Listing {
                name: "models",
                header: &["model", "methods", "title"],
                rows: self.models().iter().map(model).collect(),
            },
            Listing {
                name: "files",
                header: &["bundled file", "model", "title"],
                rows: self.files().iter().map(file).collect(),
            },
        ]
    }

    /// The catalog as the command lists it.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Json => json::indented(self),
            _ => render(Page::default(), self.listings(), format),
        }
    }

    /// The text of a bundled file, or a commented file with a model's defaults, by the name of either.
    /// `trace` gives a made-up log of sessions to practise on.
    ///
    /// # Errors
    /// If there is no such name.
    pub fn starter(name: &str) -> Result<String> {
        match bundled::find(name) {
            Some(file) => Ok(file.text.into()),
            None if names::same(name, sample::NAME) => sample::text(),
            None => Ok(starter(&models::find(name)?)),
        }
    }
}

impl Serialize for Catalog {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_map(self.listings().map(|listing| (listing.name, listing.records())))
    }
}

fn parameter_row(parameter: &Parameter) -> Vec<String> {
    vec![
        parameter.name.to_string(),
        parameter.symbol.into(),
        parameter.fallback.text().into(),
        parameter.allowed(),
        parameter.help.into(),
    ]
}

fn metric_row(metric: &Metric) -> Vec<String> {
    vec![metric.name.to_string(), metric.symbol.to_string(), metric.help.to_string()]
}

impl ModelInfo {
    fn listings(&self) -> [Listing; 2] {
        [
            Listing {
                name: "parameters",
                header: &["parameter", "symbol", "default", "allowed", "meaning"],
                rows: self.0.parameters.iter().map(parameter_row).collect(),
            },
            Listing {
                name: "metrics",
                header: &["metric", "symbol", "meaning"],
                rows: self.0.named_metrics().map(metric_row).collect(),
            },
        ]
    }

    /// The model as the command describes it.
    pub fn render(&self, format: Format) -> String {
        if format == Format::Json {
            return json::indented(self);
        }
        let mut page = Page::default();
        page.heading(format!("{} ({})", self.title(), self.name()));
        let source = (!self.0.source.is_empty()).then(|| format!("After {}.", self.0.source));
        page.lines(source.into_iter().chain([format!("Methods: {}.", methods(self))]));
        render(page, self.listings(), format)
    }
}

impl Serialize for ModelInfo {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let [mut parameters, mut metrics] = self.listings().map(|listing| listing.records());
        for (index, parameter) in self.0.parameters.iter().enumerate() {
            parameters[index]["unit"] = json!(Unit::of_parameter(parameter));
        }
        for (index, metric) in self.0.named_metrics().enumerate() {
            metrics[index]["unit"] = json!(Unit::of_metric(metric));
        }
        let fields = json!({
            "model": self.name(),
            "title": self.title(),
            "methods": self.methods(),
            "parameters": parameters,
            "metrics": metrics,
        });
        fields.serialize(serializer)
    }
}

/// A model file with every parameter at its default, and the rest of the format in comments.
fn starter(model: &Model) -> String {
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
        .map_or("", |parameter| &parameter.name);
    text + &format!(
        "\n# [sweep]\n# {swept} = {{ from = 1, to = 100, points = 20, scale = \"log\" }}\n\n# \
         [[plot]]\n# x = \"{swept}\"\n# y = \"{}\"\n\n# [simulation]\n# seed = 1\n# precision = \
         0.005\n",
        model.metrics[0].name
    )
}
