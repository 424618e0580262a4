//! A file's `[[plot]]` tables.

use super::exhibits::{Data, values};
use crate::error::{Error, Result};
use crate::input::{Node, names};
use crate::spec::{Name, Quantity, choice};
use crate::study::{Query, Study, keys};

choice! {
    /// How values are spaced along an axis.
    AxisScale, "scale" {
        /// Evenly.
        Linear = "linear",
        /// By their logarithm.
        Log = "log",
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct PlotTable {
    pub title: Option<String>,
    /// The line under the title that says what was overridden. No file gives it.
    pub changes: Option<String>,
    pub caption: Option<String>,
    pub x_title: Option<String>,
    pub y_title: Option<String>,
    pub x: Name,
    /// Metrics, or parameters that the study solves for.
    pub y: Vec<Name>,
    pub reference: Option<f64>,
    pub x_scale: Option<AxisScale>,
    pub y_scale: Option<AxisScale>,
    pub map: Option<Map>,
    /// Whether each metric is drawn at its question's answer, if that has been said.
    pub solved: Option<bool>,
}

/// What makes a plot a map of its values, over `x` and a second swept parameter.
#[derive(Clone, Debug)]
pub(crate) struct Map {
    pub kind: MapKind,
    pub up: Name,
    /// The scale of a heat map's colours.
    pub scale: Option<AxisScale>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum MapKind {
    Heat,
    Lowest,
}

impl MapKind {
    /// Its key in a file.
    pub fn key(self) -> &'static str {
        match self {
            Self::Heat => "heat",
            Self::Lowest => "lowest",
        }
    }
}

impl PlotTable {
    pub(in crate::study) fn read(study: &Study, table: &Node) -> Result<Self> {
        let fields = table.fields(&[
            "x",
            "y",
            "reference",
            "title",
            "caption",
            "x_title",
            "y_title",
            "x_scale",
            "y_scale",
            "solved",
            "heat",
            "heat_scale",
            "lowest",
        ])?;
        let (y, scale) = (fields.require("y")?, fields.read("heat_scale", str::parse)?);
        let mut kinds = [MapKind::Heat, MapKind::Lowest]
            .into_iter()
            .filter_map(|kind| Some((kind, fields.get(kind.key())?)));
        let (map, shown) = match (kinds.next(), kinds.next()) {
            (_, Some((_, both))) => return Err(both.error("give `heat` or `lowest`, not both")),
            (Some((kind, shown)), _) => {
                (Some(Map { kind, up: y.read(|typed| study.key_named(typed))?, scale }), shown)
            }
            (None, _) => (None, y),
        };
        let plot = Self {
            map,
            title: fields.text("title")?,
            changes: None,
            caption: fields.text("caption")?,
            x_title: fields.text("x_title")?,
            y_title: fields.text("y_title")?,
            x: fields.require("x")?.read(|typed| study.key_named(typed))?,
            y: values(study, shown)?,
            reference: fields.read("reference", Quantity::parse)?.map(|quantity| quantity.value),
            x_scale: fields.read("x_scale", str::parse)?,
            y_scale: fields.read("y_scale", str::parse)?,
            solved: fields.read("solved", names::truth)?,
        };
        plot.check_map().map_err(|error| error.at(shown.place())).map(|()| plot)
    }

    /// An error if it is a map that could show nothing.
    pub fn check_map(&self) -> Result<()> {
        let Some(map) = &self.map else { return Ok(()) };
        let are_distinct = names::unique(&self.y).len() == self.y.len();
        Err(Error::new(match map.kind {
            _ if map.up == self.x => {
                format!("a map needs two swept parameters, and has `{}` for both", self.x)
            }
            MapKind::Heat if self.y.len() != 1 => "a heat map shows one metric".into(),
            MapKind::Lowest if self.y.len() < 2 || !are_distinct => {
                "a map of the lowest compares two or more different metrics".into()
            }
            _ => return Ok(()),
        }))
    }

    /// What the rows are laid out by.
    pub fn keys(&self) -> Vec<Name> {
        [&self.x].into_iter().chain(self.map.iter().map(|map| &map.up)).cloned().collect()
    }

    pub fn data(&self, study: &Study) -> Result<Data> {
        let data = study.data_for(&self.keys(), &self.y)?;
        let has_metric = self.y.iter().any(|name| study.model.metric(name).is_ok());
        if self.solved != Some(true) || !has_metric {
            return Ok(data);
        }
        let questions = study.questions_for(&self.y)?;
        let is_searched =
            |key: &Name| questions.iter().flatten().any(|question| question.solves_for(key));
        match self.keys().into_iter().find(|key| is_searched(key) || key == keys::HOUR) {
            Some(key) => Err(Error::new(format!("an answer cannot be drawn against `{key}`"))
                .help("sweep a parameter that is not solved for")),
            None => Ok(Data::Best(self.y.clone())),
        }
    }

    /// The parameters that are searched for to draw it.
    pub fn unknowns(&self, study: &Study) -> Result<Vec<Name>> {
        let questions = match self.data(study)? {
            Data::Best(values) => study.questions_for(&values)?.into_iter().flatten().collect(),
            Data::Answers => study.questions.iter().collect(),
            Data::Points | Data::Hours => Vec::new(),
        };
        Ok(questions.into_iter().flat_map(Query::unknowns).cloned().collect())
    }
}
