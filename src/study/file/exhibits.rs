//! What a file can show of its results, and its `[[table]]` tables.

use crate::error::{Error, Result, option};
use crate::input::{Node, names};
use crate::spec::{Name, Quantity, choice};
use crate::study::keys;
use crate::study::{PlotTable, Query, Study};

/// The run that a plot or a table draws on.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Data {
    Points,
    Hours,
    Answers,
    /// These values, each at the answer of its own question.
    Best(Vec<Name>),
}

choice! {
    Formula, "formula" {
        Saving = "saving",
        Ratio = "ratio",
        Difference = "difference",
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub caption: Option<String>,
    /// Swept parameters, or `question` for the file's `[[solve]]` tables.
    pub rows: Vec<Name>,
    pub columns: Name,
    pub values: Vec<Name>,
    pub is_percent: bool,
    pub decimals: usize,
    /// The paper's own cells, row by row.
    pub printed: Vec<Vec<String>>,
    pub derived: Option<Derived>,
    /// A threshold, and the words for a cell whose values lie below it, on both sides, and above.
    pub verdict: Option<(f64, [String; 3])>,
}

/// A last column, worked out from two others.
#[derive(Clone, Debug)]
pub(crate) struct Derived {
    pub title: String,
    pub formula: Formula,
    pub of: String,
    pub against: String,
}

impl Study {
    /// What can tell rows apart: a parameter, the hour, or the question.
    pub(crate) fn key_named(&self, typed: &str) -> Result<Name> {
        match typed {
            _ if self.model.has_hours && names::same(typed, keys::HOUR) => Ok(keys::HOUR.into()),
            _ if !self.questions.is_empty() && names::same(typed, keys::QUESTION) => {
                Ok(keys::QUESTION.into())
            }
            _ => Ok(self.grid.parameter(typed)?.1),
        }
    }

    /// What can be shown: a metric, a parameter that is solved for, or one that the model draws
    /// through its period.
    pub(crate) fn value_named(&self, typed: &str) -> Result<Name> {
        let solved = self.questions.iter().flat_map(Query::unknowns).map(Name::as_ref);
        let metrics = self.model.named_metrics().map(|metric| &*metric.name);
        let known = solved.chain(self.model.drawn_by_hour.iter().copied()).chain(metrics);
        match names::find(typed, known, |name| name) {
            Some(name) => Ok(name.to_string().into()),
            None => Ok(self.model.metric(typed)?.name.clone()),
        }
    }

    /// The run that shows these values against these keys; an error if a key does not vary.
    pub(super) fn data_for(&self, keys: &[Name], values: &[Name]) -> Result<Data> {
        let swept = self.grid.swept();
        if let Some(fixed) = keys.iter().find(|key| {
            !swept.contains(key) && ![keys::HOUR, keys::QUESTION].contains(&key.as_ref())
        }) {
            return Err(Error::new(format!(
                "`{fixed}` is not swept, so there is nothing to show against it"
            ))
            .help(format!(
                "add it to [sweep], or pass {option} \"{fixed}=A..B points 50\"",
                option = option("sweep")
            )));
        }
        let is_solved = |name: &Name| {
            name == keys::QUESTION
                || self.questions.iter().any(|question| question.solves_for(name))
        };
        let has = |name: &str| keys.iter().any(|key| key == name);
        Ok(if has(keys::QUESTION) || (values.iter().any(is_solved) && !has(keys::HOUR)) {
            Data::Answers
        } else if has(keys::HOUR) {
            Data::Hours
        } else {
            Data::Points
        })
    }

    pub(crate) fn tables_of(&self, data: Data) -> Vec<Table> {
        self.tables
            .iter()
            .filter(|table| table.data(self).is_ok_and(|own| own == data))
            .map(|table| Table {
                caption: table.caption.as_deref().map(|text| self.fill_placeholders(text, &[])),
                ..table.clone()
            })
            .collect()
    }

    /// The model's own plot through the period, if it has one and its load varies.
    pub(crate) fn plot_by_hour(&self) -> Option<PlotTable> {
        self.grid.case(0).ok()?.0.check_hours().ok()?;
        let y: Vec<Name> = self.model.drawn_by_hour.iter().map(|&name| name.into()).collect();
        (!y.is_empty()).then(|| PlotTable { x: keys::HOUR.into(), y, ..PlotTable::default() })
    }
}

pub(super) fn values(study: &Study, node: &Node) -> Result<Vec<Name>> {
    if node.items().is_empty() {
        return Err(node.error("name at least one metric here"));
    }
    node.items().iter().map(|item| item.read(|typed| study.value_named(typed))).collect()
}

impl Table {
    pub(in crate::study) fn read(study: &Study, table: &Node) -> Result<Self> {
        let fields = table.fields(&[
            "rows", "columns", "value", "caption", "percent", "decimals", "printed", "derived",
            "verdict",
        ])?;
        let cells =
            |row: &Node| row.items().iter().map(|cell| Ok(cell.text()?.to_string())).collect();
        let decimals = |typed: &str| match Quantity::parse_count(typed)? {
            count @ 0..=15 => Ok(count as usize),
            _ => Err(Error::new("`decimals` must be from 0 to 15")),
        };
        Ok(Self {
            caption: fields.text("caption")?,
            rows: fields.read_each("rows", |typed| study.key_named(typed))?,
            columns: fields.require("columns")?.read(|typed| study.key_named(typed))?,
            values: values(study, fields.require("value")?)?,
            is_percent: fields.read("percent", names::truth)?.unwrap_or(false),
            decimals: fields.read("decimals", decimals)?.unwrap_or(3),
            printed: fields.items("printed").iter().map(cells).collect::<Result<_>>()?,
            derived: fields.get("derived").map(Derived::read).transpose()?,
            verdict: fields.get("verdict").map(verdict).transpose()?,
        })
    }

    pub fn data(&self, study: &Study) -> Result<Data> {
        study.data_for(
            &[self.rows.as_slice(), std::slice::from_ref(&self.columns)].concat(),
            &self.values,
        )
    }
}

fn verdict(table: &Node) -> Result<(f64, [String; 3])> {
    let fields = table.fields(&["threshold", "below", "both", "above"])?;
    let word = |key: &str| fields.require(key)?.text().map(str::to_string);
    Ok((
        fields.require("threshold")?.read(Quantity::parse_bare)?,
        [word("below")?, word("both")?, word("above")?],
    ))
}

impl Derived {
    fn read(table: &Node) -> Result<Self> {
        let fields = table.fields(&["title", "formula", "of", "against"])?;
        let formula: Formula = fields.require("formula")?.read(str::parse)?;
        Ok(Self {
            title: fields.text("title")?.unwrap_or_else(|| formula.to_string()),
            formula,
            of: fields.require("of")?.text()?.into(),
            against: fields.require("against")?.text()?.into(),
        })
    }
}
