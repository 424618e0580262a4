//! A file's `[[plot]]` tables.

use super::data::Data;
use crate::error::{Error, Result};
use crate::input::{Fields, Node, names};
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

/// What one plot shows, as a `[[plot]]` table or a caller specifies it.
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
    /// Whether each metric is drawn at its question's answer, if that is specified.
    pub solved: Option<bool>,
}

/// The extra settings of a plot that is a map over `x` and a second swept parameter.
#[derive(Clone, Debug)]
pub(crate) struct Map {
    pub kind: MapKind,
    /// The parameter on the vertical axis.
    pub vertical: Name,
    /// The scale of a heat map's colours.
    pub scale: Option<AxisScale>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum MapKind {
    /// The colour shows the value of one metric.
    Heat,
    /// The colour shows which of several metrics is the lowest.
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

    /// The kind of map that a `[[plot]]` table asks for, if any, with the entry that names its metrics.
    fn find<'a>(fields: &Fields<'a>) -> Result<Option<(Self, &'a Node)>> {
        match (fields.get(Self::Heat.key()), fields.get(Self::Lowest.key())) {
            (Some(_), Some(lowest)) => Err(lowest.error("give `heat` or `lowest`, not both")),
            (Some(heat), None) => Ok(Some((Self::Heat, heat))),
            (None, Some(lowest)) => Ok(Some((Self::Lowest, lowest))),
            (None, None) => Ok(None),
        }
    }
}

impl Study {
    /// The model's default plot against the hour, if it has one and its load varies.
    pub(crate) fn plot_by_hour(&self) -> Option<PlotTable> {
        let (case, _) = self.grid.case(0).ok()?;
        case.check_hours().ok()?;
        let y: Vec<Name> = self.model.drawn_by_hour.iter().map(|&name| name.into()).collect();
        (!y.is_empty()).then(|| PlotTable { x: keys::HOUR.into(), y, ..PlotTable::default() })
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
        let y = fields.require("y")?;
        let scale = fields.read("heat_scale", str::parse)?;
        // In a map `y` names the second parameter, and `heat` or `lowest` names the values shown.
        let (map, shown) = match MapKind::find(&fields)? {
            Some((kind, shown)) => {
                let vertical = y.read(|typed| study.key_named(typed))?;
                (Some(Map { kind, vertical, scale }), shown)
            }
            None => (None, y),
        };
        let plot = Self {
            map,
            title: fields.text("title")?,
            changes: None,
            caption: fields.text("caption")?,
            x_title: fields.text("x_title")?,
            y_title: fields.text("y_title")?,
            x: fields.require("x")?.read(|typed| study.key_named(typed))?,
            y: study.read_values(shown)?,
            reference: fields.read("reference", Quantity::parse)?.map(|quantity| quantity.value),
            x_scale: fields.read("x_scale", str::parse)?,
            y_scale: fields.read("y_scale", str::parse)?,
            solved: fields.read("solved", names::parse_bool)?,
        };
        plot.check_map().map_err(|error| error.at(shown.place()))?;
        Ok(plot)
    }

    /// An error if the plot is a map with unsuitable axes or metrics.
    pub fn check_map(&self) -> Result<()> {
        let Some(map) = &self.map else { return Ok(()) };
        if map.vertical == self.x {
            return Err(Error::new(format!(
                "a map needs two swept parameters, and has `{}` for both",
                self.x
            )));
        }
        let are_distinct = names::unique(&self.y).len() == self.y.len();
        match map.kind {
            MapKind::Heat if self.y.len() != 1 => Err(Error::new("a heat map shows one metric")),
            MapKind::Lowest if self.y.len() < 2 || !are_distinct => {
                Err(Error::new("a map of the lowest compares two or more different metrics"))
            }
            _ => Ok(()),
        }
    }

    /// The keys on the plot's axes: `x`, and a map's second parameter.
    pub fn keys(&self) -> Vec<Name> {
        [&self.x].into_iter().chain(self.map.iter().map(|map| &map.vertical)).cloned().collect()
    }

    /// The run that supplies the plot's rows.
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

    /// The parameters that must be solved for to draw the plot.
    pub fn unknowns(&self, study: &Study) -> Result<Vec<Name>> {
        let questions = match self.data(study)? {
            Data::Best(values) => study.questions_for(&values)?.into_iter().flatten().collect(),
            Data::Answers => study.questions.iter().collect(),
            Data::Points | Data::Hours => Vec::new(),
        };
        Ok(questions.into_iter().flat_map(Query::unknowns).cloned().collect())
    }
}
