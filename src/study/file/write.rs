//! Writing a study, with its overrides, as a model file.

use std::sync::Arc;

use toml::{Table, Value as Toml};

use super::to_toml::{list, node_to_toml, non_empty, scalar, table, value_to_toml};
use crate::input::{Node, names};
use crate::models::custom;
use crate::sim::Simulation;
use crate::spec::{Attachment, Value};
use crate::study::{AxisScale, PlotTable, Query, Study, comparison};

impl Study {
    /// The text of a model file that reproduces the study. It is the original text, with its comments,
    /// unless an override has changed what the file would say.
    pub(crate) fn to_toml(&self) -> String {
        let current = self.as_table();
        match &self.original {
            Some(original) if original.study.as_table() == current => original.text.clone(),
            _ => current.to_string(),
        }
    }

    /// The files that the parameters and the model refer to.
    pub(crate) fn attachments(&self) -> Vec<&Arc<Attachment>> {
        let fixed = self.grid.fixed().iter().map(|(_, value)| value);
        let swept = self.sweeps().flat_map(|(_, values)| values);
        let files = fixed.chain(swept).filter_map(Value::file);
        names::unique(files.chain(&self.model.files))
    }

    /// The whole document. It has no `expect` lines, since those hold only for the file's own parameters.
    fn as_table(&self) -> Table {
        let title = self.title.as_deref().map(|title| self.title_with_overrides(title));
        let mut entries = vec![
            ("title", title.map(Toml::from)),
            ("model", Some(self.model.name.into())),
            ("methods", list(self.methods.iter().map(|method| method.name()))),
            ("metrics", list(self.metrics.iter().map(|name| &**name))),
            ("parameters", non_empty(self.parameters_table())),
        ];
        // No override can change these, so they are copied from the file.
        for key in custom::KEYS.into_iter().chain([comparison::KEY, "labels"]) {
            entries.push((key, self.original_entry(key).map(node_to_toml)));
        }
        let tables = self.original_entry("table").filter(|_| !self.tables.is_empty());
        entries.extend([
            ("formulas", non_empty(self.formulas_table())),
            ("sweep", non_empty(self.sweep_table())),
            ("simulation", non_empty(self.simulation_table())),
            ("solve", list(self.questions.iter().map(Query::as_table))),
            ("plot", list(self.plots.iter().map(|plot| self.plot_table(plot)))),
            ("table", tables.map(node_to_toml)),
        ]);
        table(entries)
    }

    /// A top-level entry of the file that the study was read from.
    fn original_entry(&self, key: &str) -> Option<&Node> {
        self.original.as_ref()?.document.get(key)
    }

    fn parameters_table(&self) -> Table {
        let mut parameters = Table::new();
        for (name, value) in self.grid.fixed().iter() {
            parameters.insert(name.to_string(), self.parameter_entry(name, value));
        }
        // A declared model has only the parameters in this table, so a swept one needs a value here too.
        // A nonzero value is preferred, since 0 would not show the unit.
        if self.model.is_declared {
            for (name, values) in self.sweeps() {
                let nonzero = values.iter().find(|value| value.number() != Some(0.0));
                if let Some(value) = nonzero.or(values.first()) {
                    parameters.insert(name.to_string(), self.parameter_entry(name, value));
                }
            }
        }
        parameters
    }

    /// A parameter's entry with this value. The long form of a declared parameter keeps its other keys.
    fn parameter_entry(&self, name: &str, value: &Value) -> Toml {
        let original = self.original_entry("parameters").and_then(|table| table.get(name));
        match original.map(node_to_toml) {
            Some(Toml::Table(mut long_form)) if self.model.is_declared => {
                long_form.retain(|key, _| !names::same(key, "value"));
                long_form.insert("value".into(), value_to_toml(value));
                long_form.into()
            }
            _ => value_to_toml(value),
        }
    }

    fn formulas_table(&self) -> Table {
        // The help of a metric that a formula defines is the formula's text.
        self.model
            .named_metrics()
            .filter(|metric| self.model.formulas.contains(&metric.name))
            .map(|metric| (metric.name.to_string(), metric.help.as_ref().into()))
            .collect()
    }

    /// A sweep that was given as a range is written as that range, and any other as a list.
    fn sweep_table(&self) -> Table {
        let mut sweeps = Table::new();
        for (name, values) in self.sweeps() {
            let entry = match self.grid.origin(name) {
                Some(origin) if is_range(origin) => node_to_toml(origin),
                _ => Toml::Array(values.iter().map(value_to_toml).collect()),
            };
            sweeps.insert(name.to_string(), entry);
        }
        sweeps
    }

    /// The settings that differ from their defaults.
    fn simulation_table(&self) -> Table {
        let settings = &self.simulation;
        let defaults = Simulation::default();
        let count =
            |count: u64, default: u64| (count != default).then(|| scalar(&count.to_string()));
        table([
            ("seed", count(settings.seed, defaults.seed)),
            ("precision", settings.precision.map(Toml::from)),
            ("relative_precision", settings.relative_precision.map(Toml::from)),
            ("max_events", count(settings.max_events, defaults.max_events)),
            ("every", count(self.grid.simulated_every, 1)),
        ])
    }

    /// A `[[plot]]` table, with its title and caption adjusted for the overrides.
    fn plot_table(&self, plot: &PlotTable) -> Table {
        let caption = plot.caption.clone().filter(|_| self.keeps_captions());
        let title = plot.title.as_deref().map(|title| self.title_with_overrides(title));
        PlotTable { title, caption, ..plot.clone() }.as_table()
    }
}

impl PlotTable {
    fn as_table(&self) -> Table {
        let text = |text: &Option<String>| text.clone().map(Toml::from);
        let scale = |scale: Option<AxisScale>| scale.map(|scale| scale.name().into());
        let values = list(self.y.iter().map(AsRef::<str>::as_ref));
        let mut entries = vec![("x", Some(self.x.to_string().into()))];
        match &self.map {
            Some(map) => entries.extend([
                ("y", Some(map.vertical.to_string().into())),
                (map.kind.key(), values),
                ("heat_scale", scale(map.scale)),
            ]),
            None => entries.push(("y", values)),
        }
        entries.extend([
            ("solved", self.solved.map(Toml::from)),
            ("reference", self.reference.map(Toml::from)),
            ("x_scale", scale(self.x_scale)),
            ("y_scale", scale(self.y_scale)),
            ("title", text(&self.title)),
            ("caption", text(&self.caption)),
            ("x_title", text(&self.x_title)),
            ("y_title", text(&self.y_title)),
        ]);
        table(entries)
    }
}

/// Whether a sweep was given as a range, in a table or in text.
fn is_range(sweep: &Node) -> bool {
    sweep.entries().is_ok() || sweep.text().is_ok_and(|text| text.contains(".."))
}
