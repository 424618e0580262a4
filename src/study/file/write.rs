//! The model file that repeats a study as it now stands.

use std::sync::Arc;

use toml::{Table, Value as Toml};

use crate::input::{Node, Shape, names};
use crate::models::custom;
use crate::sim::Simulation;
use crate::spec::{Attachment, Dimension, Quantity, Value};
use crate::study::{PlotTable, Query, Study, comparison};

impl Study {
    /// The file's own text, comments and all, unless a caller has changed what it says.
    pub(crate) fn to_toml(&self) -> String {
        let now = self.as_table();
        match &self.original {
            Some(original) if original.study.as_table() == now => original.text.clone(),
            _ => now.to_string(),
        }
    }

    /// The files that its parameters name.
    pub(crate) fn attachments(&self) -> Vec<&Arc<Attachment>> {
        let values = self
            .grid
            .fixed()
            .iter()
            .map(|(_, value)| value)
            .chain(self.sweeps().flat_map(|(_, values)| values));
        let files = values.filter_map(Value::file);
        names::unique(files.chain(&self.model.files))
    }

    /// Its `expect` lines are left out, since those were written for the file's own parameters.
    fn as_table(&self) -> Table {
        // A custom model declares a parameter by giving it a value, and 0 would not show its unit.
        let declared = self.sweeps().filter(|_| self.model.is_declared);
        let declared = declared.filter_map(|(name, values)| {
            Some((
                name,
                values.iter().find(|value| value.number() != Some(0.0)).or(values.first())?,
            ))
        });
        let parameters =
            self.grid.fixed().iter().map(|(name, value)| (name, value)).chain(declared);
        let formulas =
            self.model.named_metrics().filter(|metric| self.model.formulas.has(&metric.name));
        let sweep = |(name, values): (&crate::spec::Name, &[Value])| {
            let is_range = |node: &&Node| {
                node.entries().is_ok() || node.text().is_ok_and(|text| text.contains(".."))
            };
            (
                name.to_string(),
                self.grid
                    .origin(name)
                    .filter(is_range)
                    .map_or_else(|| values.iter().map(typed).collect::<Vec<_>>().into(), copied),
            )
        };
        let kept = |key: &'static str| {
            (
                key,
                self.original.as_ref().and_then(|original| original.document.get(key)).map(copied),
            )
        };
        let title =
            |title: &Option<String>| title.as_deref().map(|title| self.title_with_overrides(title));
        let plot = |plot: &PlotTable| {
            let caption = plot.caption.clone().filter(|_| self.keeps_captions());
            PlotTable { title: title(&plot.title), caption, ..plot.clone() }.as_table()
        };
        table(
            [
                ("title", title(&self.title).map(Toml::from)),
                ("model", Some(self.model.name.into())),
                ("methods", list(self.methods.iter().map(|method| method.name()))),
                ("metrics", list(self.metrics.iter().map(|name| &**name))),
                (
                    "parameters",
                    filled(
                        parameters
                            .map(|(name, value)| (name.to_string(), self.entry(name, value)))
                            .collect(),
                    ),
                ),
            ]
            .into_iter()
            .chain(custom::KEYS.map(kept))
            .chain([comparison::KEY, "labels"].map(kept))
            .chain([
                (
                    "formulas",
                    filled(
                        formulas
                            .map(|metric| (metric.name.to_string(), metric.help.as_ref().into()))
                            .collect(),
                    ),
                ),
                ("sweep", filled(self.sweeps().map(sweep).collect())),
                ("simulation", filled(self.simulation_table())),
                ("solve", list(self.questions.iter().map(Query::as_table))),
                ("plot", list(self.plots.iter().map(plot))),
                ("table", kept("table").1.filter(|_| !self.tables.is_empty())),
            ]),
        )
    }

    /// A parameter's entry with this value. The long form of a custom one keeps its other keys.
    fn entry(&self, name: &str, value: &Value) -> Toml {
        let original = self
            .original
            .as_ref()
            .and_then(|original| original.document.get("parameters")?.get(name));
        match original.map(copied) {
            Some(Toml::Table(mut long_form)) if self.model.is_declared => {
                long_form.retain(|key, _| !names::same(key, "value"));
                long_form.insert("value".into(), typed(value));
                long_form.into()
            }
            _ => typed(value),
        }
    }

    fn simulation_table(&self) -> Table {
        let (own, usual) = (&self.simulation, Simulation::default());
        let count = |count: u64, usual: u64| (count != usual).then(|| scalar(&count.to_string()));
        table([
            ("seed", count(own.seed, usual.seed)),
            ("precision", own.precision.map(Toml::from)),
            ("relative_precision", own.relative_precision.map(Toml::from)),
            ("max_events", count(own.max_events, usual.max_events)),
            ("every", count(self.grid.simulated_every, 1)),
        ])
    }
}

impl PlotTable {
    fn as_table(&self) -> Table {
        let text = |text: &Option<String>| text.clone().map(Toml::from);
        let word = |scale: Option<crate::study::AxisScale>| scale.map(|scale| scale.name().into());
        let values = list(self.y.iter().map(AsRef::<str>::as_ref));
        let shown = match &self.map {
            Some(map) => vec![
                ("y", Some(map.up.to_string().into())),
                (map.kind.key(), values),
                ("heat_scale", word(map.scale)),
            ],
            None => vec![("y", values)],
        };
        let rest = [
            ("solved", self.solved.map(Toml::from)),
            ("reference", self.reference.map(Toml::from)),
            ("x_scale", word(self.x_scale)),
            ("y_scale", word(self.y_scale)),
            ("title", text(&self.title)),
            ("caption", text(&self.caption)),
            ("x_title", text(&self.x_title)),
            ("y_title", text(&self.y_title)),
        ];
        table([("x", Some(self.x.to_string().into()))].into_iter().chain(shown).chain(rest))
    }
}

/// The entries that have a value.
pub(in crate::study) fn table(
    entries: impl IntoIterator<Item = (&'static str, Option<Toml>)>,
) -> Table {
    entries.into_iter().filter_map(|(key, value)| Some((key.to_string(), value?))).collect()
}

fn filled(table: Table) -> Option<Toml> {
    (!table.is_empty()).then(|| table.into())
}

pub(in crate::study) fn list(items: impl IntoIterator<Item = impl Into<Toml>>) -> Option<Toml> {
    let items: Vec<Toml> = items.into_iter().map(Into::into).collect();
    (!items.is_empty()).then(|| items.into())
}

/// Text, or the number that is written just so.
fn scalar(text: &str) -> Toml {
    let whole = text.parse::<i64>().ok().filter(|whole| whole.to_string() == text).map(Toml::from);
    let real = || {
        text.parse::<f64>()
            .ok()
            .filter(|real| real.is_finite() && real.to_string() == text)
            .map(Toml::from)
    };
    whole.or_else(real).unwrap_or_else(|| text.into())
}

fn copied(node: &Node) -> Toml {
    match &node.shape {
        Shape::Text(text) => scalar(text),
        Shape::List(items) => items.iter().map(copied).collect::<Vec<_>>().into(),
        Shape::Table(entries) => entries
            .iter()
            .filter_map(|(key, value)| Some((key.text().ok()?.to_string(), copied(value))))
            .collect::<Table>()
            .into(),
    }
}

/// A value as it reads best, if that loses no digit.
pub(in crate::study) fn typed(value: &Value) -> Toml {
    match *value {
        Value::Number(quantity)
            if Quantity::parse(&quantity.to_string()).ok() == Some(quantity) =>
        {
            scalar(&quantity.to_string())
        }
        Value::Number(Quantity { value, dimension }) => match dimension {
            Dimension::Bare => value.into(),
            Dimension::Time => format!("{value:?}s").into(),
            Dimension::Rate => format!("{value:?}/s").into(),
        },
        Value::List(ref numbers) => {
            numbers.iter().map(|number| typed(&Value::bare(*number))).collect::<Vec<_>>().into()
        }
        ref other => other.text().unwrap_or_default().into(),
    }
}
