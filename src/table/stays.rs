//! A file of stays: a column of lengths of time, alone or in a table.

use super::cell::{is_missing, is_numeric};
use super::lengths::{self, Lengths};
use super::{Head, Preview};
use crate::error::{Error, Result, excerpt};
use crate::input::{names, text};
use crate::spec::{Dimension, Quantity};

const LONGEST: f64 = 1e12;

/// Words that mark the header of the stays, from the surest.
const STAY_WORDS: [&str; 2] = ["stay stays duration dwell residence sojourn los", "length time"];

/// Words that mark a column of numbers as something else.
const OTHER_WORDS: &str = "id no nr number index row visit user zone cell date start end";

pub(crate) struct StaysFile {
    /// In seconds if `dimension` is that of a time, and otherwise as written.
    pub stays: Vec<f64>,
    pub dimension: Dimension,
    /// The seconds in the unit that the header gives to stays that have none of their own.
    pub header_unit: Option<f64>,
    pub warnings: Vec<String>,
}

impl StaysFile {
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let text: String = text.lines().flat_map(|line| [without_comment(line), "\n"]).collect();
        let preview = Preview::new(name, text.as_bytes())?;
        let head = preview.shaped_head(is_length)?;
        let column = column_of_stays(&head, &preview.rows(&head))
            .map_err(|error| preview.locate(error, &head))?;
        let header_unit = lengths::unit_in(&head.names[column]);
        let header = &head.names[column];
        let is_known =
            header_unit.is_some() || STAY_WORDS.iter().any(|words| has_word(header, words));
        let doubt = (head.is_header && !is_known).then(|| {
            format!("`{}` is taken for the header of the stays in {name}", excerpt(header))
        });
        let mut table = preview.into_table(head);
        let (mut lengths, mut read, mut skipped) = (Lengths::default(), Vec::new(), Vec::new());
        let mut dimension = None;
        while table.advance(0)? {
            let (cell, here) =
                (table.field(column), |error: Error| table.locate(error, Some(column)));
            if is_missing(cell) {
                skipped.push(table.line);
                continue;
            }
            let stay = lengths.read(&text::unmarked(cell)).map_err(here)?;
            if !(0.0..=LONGEST).contains(&stay.value) {
                return Err(here(Error::new("a stay must be a time from 0 to 1e12")));
            }
            if stay.value > 0.0 && *dimension.get_or_insert(stay.dimension) != stay.dimension {
                if header_unit.is_none() {
                    return Err(here(Error::new(
                        "some of the stays have a unit and some have none",
                    )));
                }
                dimension = Some(Dimension::Time);
            }
            read.push(stay);
        }
        let dimension = dimension.unwrap_or(Dimension::Bare);
        let in_common = |stay: Quantity| {
            stay.value * header_unit.filter(|_| stay.dimension != dimension).unwrap_or(1.0)
        };
        let skipped = skipped.first().map(|line| {
            format!(
                "{} rows of {name} were skipped for having no stay, first at line {line}",
                skipped.len()
            )
        });
        let clocks = lengths
            .finish("stays")
            .map_err(|error| error.reworded(|why| format!("{name}: {why}")))?;
        Ok(Self {
            stays: read.into_iter().map(in_common).collect(),
            dimension,
            header_unit: header_unit.filter(|_| dimension == Dimension::Bare),
            warnings: [doubt, skipped, clocks].into_iter().flatten().collect(),
        })
    }
}

fn has_word(header: &str, words: &str) -> bool {
    lengths::words(header).iter().any(|word| words.split(' ').any(|own| own == word))
}

fn is_length(cell: &str) -> bool {
    Lengths::default().read(cell).is_ok()
}

/// A `#` starts a comment on a line of its own or after a lone stay, unless it starts an error cell.
fn without_comment(line: &str) -> &str {
    let Some(at) = line.find('#') else { return line };
    let (before, first_cell) = (&line[..at], line[at..].split([',', ';', '\t', '"']).next());
    let value = before.trim_matches([' ', '\t', '"', ',', ';']);
    let is_cell = first_cell
        .is_some_and(|cell| is_missing(cell.trim().as_bytes()) && !cell.starts_with("##"))
        || before.ends_with([',', ';']) && !value.is_empty();
    if !is_cell && (value.is_empty() || is_length(value)) { before } else { line }
}

fn column_of_stays(head: &Head, rows: &[Vec<String>]) -> Result<usize> {
    let cells = |column: usize| rows.iter().filter_map(move |row| row.get(column));
    let numeric: Vec<usize> = (0..head.names.len())
        .filter(|&column| cells(column).any(|cell| is_numeric(cell) && is_length(cell)))
        .collect();
    let has_word = |column: usize, words: &str| has_word(&head.names[column], words);
    let is_other = |column: usize| head.names[column].is_empty() || has_word(column, OTHER_WORDS);
    let tests: [&dyn Fn(usize) -> bool; 5] = [
        &|column| has_word(column, STAY_WORDS[0]) && !has_word(column, "id no nr number"),
        &|column| lengths::unit_in(&head.names[column]).is_some(),
        &|column| has_word(column, STAY_WORDS[1]) && !is_other(column),
        &|column| !is_other(column),
        &|_| numeric.len() == 1 && !head.is_header,
    ];
    let passing = |test: &&dyn Fn(usize) -> bool| {
        numeric.iter().copied().filter(|&at| test(at)).collect::<Vec<_>>()
    };
    match tests.iter().map(passing).find(|found| !found.is_empty()).as_deref() {
        _ if head.names.len() == 1 => Ok(0),
        Some(&[only]) => Ok(only),
        found => {
            let headers = found.unwrap_or_default().iter().map(|&at| excerpt(&head.names[at]));
            let which = if found.is_some() {
                format!(": it could be any of {}", names::listed(headers))
            } else {
                String::new()
            };
            Err(Error::new(format!("it is not clear which column holds the stays{which}"))
                .help("give that column, and no other, a header like `stay` or `stay (min)`"))
        }
    }
}
