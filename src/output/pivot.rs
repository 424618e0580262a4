//! A `[[table]]`: results by row and column, with the paper's printed values beside ours.

use super::Page;
use crate::error::{Error, Result};
use crate::input::names;
use crate::spec::{Method, Name};
use crate::study::keys;
use crate::study::{Derived, Formula, Results, Row, Table};

const MAX_CELLS: usize = 10_000;

/// The least and the greatest of the values in a cell.
type Span = Option<(f64, f64)>;

/// What a row has for a key: a parameter's value, or its question.
pub(super) fn key_text(row: &Row, key: &str) -> String {
    let question = || row.question().filter(|_| key == keys::QUESTION).map(str::to_string);
    row.parameters.get(key).map(ToString::to_string).or_else(question).unwrap_or_default()
}

/// The index of `item`, which is added if it is new.
pub(super) fn index_of<T: PartialEq>(items: &mut Vec<T>, item: T) -> usize {
    items.iter().position(|other| *other == item).unwrap_or_else(|| {
        items.push(item);
        items.len() - 1
    })
}

pub(crate) fn page(table: &Table, results: &Results) -> Result<Page> {
    let (mut lines, mut columns, mut places) = (Vec::new(), Vec::new(), Vec::new());
    for row in &results.rows {
        let line: Vec<String> = table.rows.iter().map(|key| key_text(row, key)).collect();
        places.push((
            index_of(&mut lines, line),
            index_of(&mut columns, key_text(row, &table.columns)),
        ));
        if lines.len() * columns.len() > MAX_CELLS {
            return Err(Error::too_large(format!(
                "the table has more than the limit of {MAX_CELLS} cells"
            )));
        }
    }
    let width = columns.len() + table.derived.iter().count();
    if !table.printed.is_empty()
        && (table.printed.len() != lines.len()
            || table.printed.iter().any(|row| row.len() != width))
    {
        return Err(Error::new(format!(
            "the table's `printed` must have {} rows of {width} cells",
            lines.len()
        )));
    }
    // Each source's label, and its cells line by line.
    let mut sources: Vec<(String, Vec<Vec<Span>>)> = Vec::new();
    let methods = [Method::Published, Method::Exact, Method::Approximate, Method::Simulation];
    for (value, method) in
        table.values.iter().flat_map(|value| methods.map(|method| (value, method)))
    {
        let mut cells: Vec<Vec<Span>> = vec![vec![None; columns.len()]; lines.len()];
        for (row, &(line, column)) in
            results.rows.iter().zip(&places).filter(|(row, _)| row.method == method)
        {
            if let Some(found) = row.reading(value).map(|estimate| estimate.value) {
                cells[line][column] = Some(
                    cells[line][column]
                        .map_or((found, found), |(low, high)| (low.min(found), high.max(found))),
                );
            }
        }
        sources.push((
            if table.values.len() > 1 { format!("{method} {value}") } else { method.to_string() },
            cells,
        ));
    }
    let mut rows = Vec::new();
    for (index, keys) in lines.iter().enumerate() {
        rows.extend(
            table
                .printed
                .get(index)
                .map(|cells| [keys.clone(), vec!["printed".into()], cells.clone()].concat()),
        );
        for (label, cells) in
            sources.iter().filter(|(_, cells)| cells[index].iter().any(Option::is_some))
        {
            let derived = table
                .derived
                .as_ref()
                .map(|derived| derive(derived, &columns, &cells[index]))
                .transpose()?;
            let values = cells[index]
                .iter()
                .map(|span| span.map(|span| cell(table, span)).unwrap_or_default());
            rows.push(
                keys.iter().cloned().chain([label.clone()]).chain(values).chain(derived).collect(),
            );
        }
    }
    let mut page = Page::default();
    super::reading::add_heading(results, &mut page);
    page.lines(table.caption.clone());
    // The first column's title names the parameter for all of them.
    let title = |(index, value): (usize, &String)| {
        if index > 0 || value.starts_with(char::is_alphabetic) {
            value.clone()
        } else {
            format!("{} = {value}", table.columns)
        }
    };
    let header = table
        .rows
        .iter()
        .map(Name::to_string)
        .chain(["source".into()])
        .chain(columns.iter().enumerate().map(title));
    page.table(header.chain(table.derived.iter().map(|derived| derived.title.clone())), rows);
    Ok(page)
}

fn cell(table: &Table, (low, high): (f64, f64)) -> String {
    let [from, to] = [low, high].map(|value| {
        format!("{:.*}", table.decimals, if table.is_percent { value * 100.0 } else { value })
    });
    let values = if from == to { from } else { format!("{from} to {to}") };
    match &table.verdict {
        Some((threshold, words)) => format!(
            "{} ({values})",
            words[usize::from(low > *threshold) + usize::from(high > *threshold)]
        ),
        None => values,
    }
}

fn derive(derived: &Derived, columns: &[String], cells: &[Span]) -> Result<String> {
    let value = |title: &str| {
        Ok(cells[names::pick("column", title, 0..columns.len(), |at| &columns[at])?]
            .filter(|(low, high)| low == high))
    };
    let Some(((of, _), (against, _))) = value(&derived.of)?.zip(value(&derived.against)?) else {
        return Ok(String::new());
    };
    let (number, decimals) = match derived.formula {
        Formula::Saving => (100.0 * (1.0 - of / against), 1),
        Formula::Ratio => (of / against, 3),
        Formula::Difference => (of - against, 3),
    };
    Ok(if number.is_finite() { format!("{number:.decimals$}") } else { String::new() })
}
