//! A model file's `[[table]]`: a pivot table of results, with the paper's printed values beside the
//! computed ones.
//!
//! Each combination of the row keys has a group of lines: first the paper's, and then one for each
//! source, which is one value by one method.

use super::cells::key_text;
use super::{Page, results_page};
use crate::error::{Error, Result};
use crate::input::names;
use crate::input::names::index_of;
use crate::spec::{Method, Name};
use crate::study::{Derived, Formula, Results, Table};

const MAX_CELLS: usize = 10_000;

/// The order of the sources within a group of lines.
const METHODS: [Method; 4] =
    [Method::Published, Method::Exact, Method::Approximate, Method::Simulation];

/// The table under the results' heading and its own caption.
pub(crate) fn page(table: &Table, results: &Results) -> Result<Page> {
    let pivot = Pivot::new(table, results)?;
    pivot.check_printed_shape()?;
    let mut page = Page::default();
    results_page::add_heading(results, &mut page);
    page.lines(table.caption.clone());
    page.table(pivot.header(), pivot.lines()?);
    Ok(page)
}

/// The rows of some results, assigned to the groups and columns of a table.
struct Pivot<'a> {
    table: &'a Table,
    results: &'a Results,
    /// The values of the row keys in each group.
    groups: Vec<Vec<String>>,
    /// The value of the column key in each column.
    columns: Vec<String>,
    /// The group and the column of each row of the results.
    positions: Vec<(usize, usize)>,
}

/// One value by one method.
struct Source {
    label: String,
    /// Indexed by group, and then by column.
    cells: Vec<Vec<Option<Span>>>,
}

/// The range of the values in a cell. A cell has several if the table leaves out a swept parameter.
#[derive(Clone, Copy)]
struct Span {
    min: f64,
    max: f64,
}

impl<'a> Pivot<'a> {
    fn new(table: &'a Table, results: &'a Results) -> Result<Self> {
        let mut groups = Vec::new();
        let mut columns = Vec::new();
        let mut positions = Vec::new();
        for row in &results.rows {
            let keys: Vec<String> = table.rows.iter().map(|key| key_text(row, key)).collect();
            let group = index_of(&mut groups, keys);
            let column = index_of(&mut columns, key_text(row, &table.columns));
            positions.push((group, column));
            if groups.len() * columns.len() > MAX_CELLS {
                return Err(Error::too_large(format!(
                    "the table has more than the limit of {MAX_CELLS} cells"
                )));
            }
        }
        Ok(Self { table, results, groups, columns, positions })
    }

    /// Checks that the paper's cells, if the file gives any, have the shape of the table.
    fn check_printed_shape(&self) -> Result<()> {
        let printed = &self.table.printed;
        let height = self.groups.len();
        let width = self.columns.len() + usize::from(self.table.derived.is_some());
        let has_shape = printed.len() == height && printed.iter().all(|row| row.len() == width);
        if printed.is_empty() || has_shape {
            return Ok(());
        }
        Err(Error::new(format!("the table's `printed` must have {height} rows of {width} cells")))
    }

    fn header(&self) -> Vec<String> {
        let mut header: Vec<String> = self.table.rows.iter().map(Name::to_string).collect();
        header.push("source".into());
        for (index, value) in self.columns.iter().enumerate() {
            // Only the first column names the parameter, and only if its value is not a word.
            if index == 0 && !value.starts_with(char::is_alphabetic) {
                header.push(format!("{} = {value}", self.table.columns));
            } else {
                header.push(value.clone());
            }
        }
        header.extend(self.table.derived.iter().map(|derived| derived.title.clone()));
        header
    }

    fn lines(&self) -> Result<Vec<Vec<String>>> {
        let values = self.table.values.iter();
        let sources: Vec<Source> =
            values.flat_map(|value| METHODS.map(|method| self.source(value, method))).collect();
        let mut lines = Vec::new();
        for (group, keys) in self.groups.iter().enumerate() {
            if let Some(printed) = self.table.printed.get(group) {
                lines.push([keys.clone(), vec!["printed".into()], printed.clone()].concat());
            }
            for source in &sources {
                let cells = &source.cells[group];
                if cells.iter().any(Option::is_some) {
                    lines.push(self.computed_line(keys, &source.label, cells)?);
                }
            }
        }
        Ok(lines)
    }

    fn source(&self, name: &str, method: Method) -> Source {
        let mut cells = vec![vec![None::<Span>; self.columns.len()]; self.groups.len()];
        for (row, &(group, column)) in self.results.rows.iter().zip(&self.positions) {
            if row.method == method
                && let Some(estimate) = row.value_with_interval(name)
            {
                let value = estimate.value;
                let span = cells[group][column].get_or_insert(Span { min: value, max: value });
                span.min = span.min.min(value);
                span.max = span.max.max(value);
            }
        }
        let has_several_values = self.table.values.len() > 1;
        let label =
            if has_several_values { format!("{method} {name}") } else { method.to_string() };
        Source { label, cells }
    }

    fn computed_line(
        &self,
        keys: &[String],
        label: &str,
        cells: &[Option<Span>],
    ) -> Result<Vec<String>> {
        let mut line = keys.to_vec();
        line.push(label.into());
        line.extend(
            cells.iter().map(|cell| cell.map(|span| self.cell_text(span)).unwrap_or_default()),
        );
        if let Some(derived) = &self.table.derived {
            line.push(self.derived_text(derived, cells)?);
        }
        Ok(line)
    }

    fn cell_text(&self, span: Span) -> String {
        let table = self.table;
        let [from, to] = [span.min, span.max].map(|value| {
            let shown = if table.is_percent { value * 100.0 } else { value };
            format!("{shown:.*}", table.decimals)
        });
        let values = if from == to { from } else { format!("{from} to {to}") };
        let Some((threshold, words)) = &table.verdict else { return values };
        let ends_above = usize::from(span.min > *threshold) + usize::from(span.max > *threshold);
        format!("{} ({values})", words[ends_above])
    }

    /// The cell of the derived column. It is empty unless both of its operands are single values.
    fn derived_text(&self, derived: &Derived, cells: &[Option<Span>]) -> Result<String> {
        let value = self.single_value(&derived.of, cells)?;
        let baseline = self.single_value(&derived.against, cells)?;
        let Some((value, baseline)) = value.zip(baseline) else { return Ok(String::new()) };
        let (number, decimals) = match derived.formula {
            Formula::Saving => (100.0 * (1.0 - value / baseline), 1),
            Formula::Ratio => (value / baseline, 3),
            Formula::Difference => (value - baseline, 3),
        };
        Ok(if number.is_finite() { format!("{number:.decimals$}") } else { String::new() })
    }

    /// The value in the column with this title, unless that cell is empty or holds a range.
    fn single_value(&self, title: &str, cells: &[Option<Span>]) -> Result<Option<f64>> {
        let columns = &self.columns;
        let column = names::pick("column", title, 0..columns.len(), |index| &columns[index])?;
        Ok(cells[column].filter(|span| span.min == span.max).map(|span| span.min))
    }
}
