//! A file's `[[table]]` tables.

use super::data::Data;
use crate::error::{Error, Result};
use crate::input::{Node, names};
use crate::spec::{Name, Quantity, choice};
use crate::study::Study;

const DEFAULT_DECIMALS: usize = 3;
const MAX_DECIMALS: u64 = 15;

choice! {
    Formula, "formula" {
        Saving = "saving",
        Ratio = "ratio",
        Difference = "difference",
    }
}

/// A pivot table of results.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub caption: Option<String>,
    /// Swept parameters, or `question` for the file's `[[solve]]` tables.
    pub rows: Vec<Name>,
    pub columns: Name,
    pub values: Vec<Name>,
    pub is_percent: bool,
    pub decimals: usize,
    /// The cells as the paper printed them, row by row.
    pub printed: Vec<Vec<String>>,
    pub derived: Option<Derived>,
    /// A threshold, and the words for a cell whose values lie below it, on both sides, and above.
    pub verdict: Option<(f64, [String; 3])>,
}

/// An extra column that `formula` computes from the columns `of` and `against`.
#[derive(Clone, Debug)]
pub(crate) struct Derived {
    pub title: String,
    pub formula: Formula,
    pub of: String,
    pub against: String,
}

impl Study {
    /// The file's tables that the run `data` can fill, with the placeholders in their captions filled.
    pub(crate) fn tables_of(&self, data: Data) -> Vec<Table> {
        self.tables
            .iter()
            .filter(|table| table.data(self).is_ok_and(|needed| needed == data))
            .map(|table| Table {
                caption: table.caption.as_deref().map(|text| self.fill_placeholders(text, &[])),
                ..table.clone()
            })
            .collect()
    }
}

impl Table {
    pub(in crate::study) fn read(study: &Study, table: &Node) -> Result<Self> {
        let fields = table.fields(&[
            "rows", "columns", "value", "caption", "percent", "decimals", "printed", "derived",
            "verdict",
        ])?;
        Ok(Self {
            caption: fields.text("caption")?,
            rows: fields.read_each("rows", |typed| study.key_named(typed))?,
            columns: fields.require("columns")?.read(|typed| study.key_named(typed))?,
            values: study.read_values(fields.require("value")?)?,
            is_percent: fields.read("percent", names::parse_bool)?.unwrap_or(false),
            decimals: fields.read("decimals", parse_decimals)?.unwrap_or(DEFAULT_DECIMALS),
            printed: fields.items("printed").iter().map(read_cells).collect::<Result<_>>()?,
            derived: fields.get("derived").map(Derived::read).transpose()?,
            verdict: fields.get("verdict").map(read_verdict).transpose()?,
        })
    }

    /// The run that supplies the table's rows.
    pub fn data(&self, study: &Study) -> Result<Data> {
        let mut keys = self.rows.clone();
        keys.push(self.columns.clone());
        study.data_for(&keys, &self.values)
    }
}

fn parse_decimals(typed: &str) -> Result<usize> {
    match Quantity::parse_count(typed)? {
        count @ 0..=MAX_DECIMALS => Ok(count as usize),
        _ => Err(Error::new(format!("`decimals` must be from 0 to {MAX_DECIMALS}"))),
    }
}

fn read_cells(row: &Node) -> Result<Vec<String>> {
    row.items().iter().map(|cell| Ok(cell.text()?.to_string())).collect()
}

fn read_verdict(table: &Node) -> Result<(f64, [String; 3])> {
    let fields = table.fields(&["threshold", "below", "both", "above"])?;
    let threshold = fields.require("threshold")?.read(Quantity::parse_bare)?;
    let word = |key: &str| fields.require(key)?.text().map(str::to_string);
    Ok((threshold, [word("below")?, word("both")?, word("above")?]))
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
