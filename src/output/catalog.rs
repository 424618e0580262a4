//! The catalog and a model's declaration, as `list` and `describe` print them.

use serde::{Serialize, Serializer};
use serde_json::{Value as Json, json};

use super::spreadsheet::Sheet;
use super::{Format, Page, json};
use crate::spec::{Metric, Parameter};
use crate::study::Study;
use crate::study::catalog::{Catalog, ModelInfo, Unit};

/// A table of items of one kind, which every format can show. The first column names an item, and
/// the last one describes it.
struct Listing {
    /// The listing's key in JSON.
    name: &'static str,
    header: &'static [&'static str],
    rows: Vec<Vec<String>>,
}

impl Listing {
    /// An array with an object for each row. The first column's key is always `name`.
    fn records(&self) -> Json {
        let keys = || ["name"].iter().chain(&self.header[1..]).copied();
        self.rows.iter().map(|row| keys().zip(row.iter().cloned()).collect::<Json>()).collect()
    }
}

/// The listings in any format but JSON. They follow the contents of `page`, which CSV leaves out.
fn render(mut page: Page, listings: [Listing; 2], format: Format) -> String {
    if format == Format::Csv {
        return as_csv(&listings);
    }
    for listing in listings {
        page.table(listing.header, listing.rows);
    }
    page.render(format)
}

fn as_csv(listings: &[Listing]) -> String {
    let mut sheet = Sheet::new();
    sheet.line(["kind", "name", "meaning"]);
    for listing in listings {
        let kind = listing.header[0];
        for row in &listing.rows {
            sheet.line([kind, &row[0], &row[row.len() - 1]]);
        }
    }
    sheet.finish()
}

fn method_names(model: &ModelInfo) -> String {
    model.methods().iter().map(|method| method.name()).collect::<Vec<_>>().join(", ")
}

fn model_row(model: &ModelInfo) -> Vec<String> {
    vec![model.name().into(), method_names(model), model.title().into()]
}

fn file_row(file: &Study) -> Vec<String> {
    vec![file.name().into(), file.model.name.into(), file.title().unwrap_or_default().into()]
}

impl Catalog {
    fn listings(&self) -> [Listing; 2] {
        [
            Listing {
                name: "models",
                header: &["model", "methods", "title"],
                rows: self.models().iter().map(model_row).collect(),
            },
            Listing {
                name: "files",
                header: &["bundled file", "model", "title"],
                rows: self.files().iter().map(file_row).collect(),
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
}

impl Serialize for Catalog {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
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
        page.lines(source.into_iter().chain([format!("Methods: {}.", method_names(self))]));
        render(page, self.listings(), format)
    }
}

impl Serialize for ModelInfo {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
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
