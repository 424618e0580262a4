//! Resolving a caller's [`Plot`] against a study: which `[[plot]]` tables to draw, and with which
//! overrides.

use super::request::Plot;
use crate::error::{Error, Result, option};
use crate::input::Node;
use crate::spec::{Input, Method, Name};
use crate::study::{Map, MapKind, PlotTable, Study};

impl Plot {
    /// Returns the study with its `plots` set to those that this request asks for.
    pub(in crate::output) fn apply(&self, mut study: Study) -> Result<Study> {
        self.prepare_study(&mut study);
        if self.x.is_some() || self.has_values() {
            self.replace_plots(&mut study)?;
        }
        if study.plots.is_empty() && study.tables.is_empty() {
            study.plots = vec![default_plot(&study)?];
            study.metrics.clear();
        }
        for mut plot in std::mem::take(&mut study.plots) {
            if self.caption.is_some() || self.layout.omits_caption {
                plot.caption = None;
            }
            let is_newly_solved = self.is_solved && plot.solved != Some(true);
            if self.is_solved {
                plot.solved = Some(true);
            }
            let unknowns = plot.unknowns(&study)?;
            study.update_plot_text(&mut plot, &unknowns, is_newly_solved);
            self.apply_overrides(&mut plot)?;
            study.plots.push(plot);
        }
        // A map shows one method, so nothing need be simulated beside an analytic one.
        let has_only_maps =
            study.tables.is_empty() && study.plots.iter().all(|plot| plot.map.is_some());
        if has_only_maps && study.methods != [Method::Simulation] {
            study.methods.retain(|&method| method != Method::Simulation);
        }
        Ok(study)
    }

    /// Gives a study the methods that were asked for, and warns if its text may have been misread.
    pub(super) fn prepare_study(&self, study: &mut Study) {
        study.warnings.extend(study.encoding_warning());
        if let [first, ..] = self.methods[..] {
            study.methods.clone_from(&self.methods);
            for question in &mut study.questions {
                question.method = Some(first);
            }
        }
    }

    /// Whether the caller named any value to draw.
    pub(super) fn has_values(&self) -> bool {
        !self.y.is_empty() || self.heat.is_some() || !self.lowest.is_empty()
    }

    /// Replaces the file's plots and tables with the one plot that the caller spelt out. If that
    /// names no values, it shows those of the file's first plot.
    fn replace_plots(&self, study: &mut Study) -> Result<()> {
        let swept: Vec<Name> = study.sweeps().map(|(name, _)| name.clone()).collect();
        let mut plot =
            self.to_table(swept, |typed| study.key_named(typed), |typed| study.value_named(typed))?;
        if !self.has_values()
            && let Some(first) = study.plots.first()
        {
            plot.y.extend_from_slice(&first.y);
        }
        if plot.y.is_empty() {
            return Err(Error::new(format!(
                "say what to draw against `{}` with {} METRIC",
                plot.x,
                option("y")
            )));
        }
        if !self.title_applies(study, &plot.y) {
            study.title = None;
        }
        study.plots = vec![plot];
        study.tables.clear();
        study.metrics.clear();
        Ok(())
    }

    /// Whether the file's title suits a plot of these values. It does not if the file has plots or
    /// tables and none of them shows the values, since the title then describes something else.
    fn title_applies(&self, study: &Study, values: &[Name]) -> bool {
        if study.plots.is_empty() && study.tables.is_empty() {
            return true;
        }
        let shows_values = |shown: &[Name], is_solved: bool| {
            is_solved == self.is_solved && values.iter().all(|name| shown.contains(name))
        };
        study.plots.iter().any(|plot| shows_values(&plot.y, plot.solved == Some(true)))
            || study.tables.iter().any(|table| shows_values(&table.values, false))
    }

    /// Overrides a plot's titles, caption, reference and scales with those that the caller gave.
    pub(super) fn apply_overrides(&self, plot: &mut PlotTable) -> Result<()> {
        self.layout.check()?;
        if let Some(reference) = &self.reference {
            plot.reference = Some(parse_reference(reference)?);
        }
        if let Some(title) = &self.title {
            plot.title = Some(title.clone());
            // A title that the caller gives was written with the changed parameters in mind.
            plot.changes = None;
        }
        plot.caption = self.caption.clone().or(plot.caption.take());
        plot.x_title = self.x_title.clone().or(plot.x_title.take());
        plot.y_title = self.y_title.clone().or(plot.y_title.take());
        plot.x_scale = self.x_scale.or(plot.x_scale);
        plot.y_scale = self.y_scale.or(plot.y_scale);
        if let Some(map) = &mut plot.map {
            map.scale = self.heat_scale.or(map.scale);
        }
        Ok(())
    }

    /// The plot that the caller spelt out. An axis that is not named gets the last of `swept` that is
    /// on no other axis. `find_key` and `find_value` resolve the names as the caller typed them.
    pub(super) fn to_table(
        &self,
        mut swept: Vec<Name>,
        find_key: impl Fn(&str) -> Result<Name>,
        find_value: impl Fn(&str) -> Result<Name>,
    ) -> Result<PlotTable> {
        let (map_kind, values) = self.map_kind_and_values()?;
        let y_key = match (map_kind, &self.y[..]) {
            (None, _) | (_, []) => None,
            (Some(_), [typed]) => Some(find_key(typed)?),
            (Some(_), _) => {
                return Err(Error::new(format!(
                    "a map has one swept parameter for {}",
                    option("y")
                )));
            }
        };
        let x_key = self.x.as_deref().map(&find_key).transpose()?;
        swept.retain(|name| x_key.as_ref() != Some(name) && y_key.as_ref() != Some(name));

        let is_map = map_kind.is_some();
        let x = x_key.or_else(|| swept.pop()).ok_or_else(|| too_few_sweeps(is_map))?;
        let map = match map_kind {
            Some(kind) => {
                let vertical =
                    y_key.or_else(|| swept.pop()).ok_or_else(|| too_few_sweeps(is_map))?;
                Some(Map { kind, vertical, scale: None })
            }
            None => None,
        };
        let y = values.iter().map(|typed| find_value(typed)).collect::<Result<_>>()?;
        let plot = PlotTable { x, y, map, ..PlotTable::default() };
        plot.check_map()?;
        Ok(plot)
    }

    /// The kind of map, or `None` for a line chart, and the values to draw as the caller typed them.
    fn map_kind_and_values(&self) -> Result<(Option<MapKind>, &[String])> {
        match (&self.heat, &self.lowest[..]) {
            (None, []) => Ok((None, &self.y)),
            (Some(_), []) => Ok((Some(MapKind::Heat), self.heat.as_slice())),
            (None, lowest) => Ok((Some(MapKind::Lowest), lowest)),
            (Some(_), _) => Err(Error::new(format!(
                "give {} or {}, not both",
                option("heat"),
                option("lowest")
            ))),
        }
    }
}

/// The plot for a study that has none of its own: the model's plot by hour, if there is one.
fn default_plot(study: &Study) -> Result<PlotTable> {
    study.plot_by_hour().ok_or_else(|| {
        let help = format!("say what to draw with {} PARAM {} METRIC", option("x"), option("y"));
        Error::new(format!("{} has no [[plot]] table", study.name)).help(help)
    })
}

fn parse_reference(reference: &Input) -> Result<f64> {
    match reference.quantity() {
        Ok(quantity) => Ok(quantity.value),
        Err(error) => Err(error.at(Node::option("reference", &reference.to_string()).place())),
    }
}

fn too_few_sweeps(is_map: bool) -> Error {
    let message = if is_map {
        "a map needs two swept parameters"
    } else {
        "nothing is swept, so there is no x axis"
    };
    Error::new(message).help(format!("add {} \"PARAM=A..B points 50\"", option("sweep")))
}
