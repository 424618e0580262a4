//! Reads a file of stays: a column of durations, alone or in a table.
//!
//! 1. Comments are removed, and the table's delimiter and header are inferred.
//! 2. `column` chooses the column that holds the stays.
//! 3. Each cell of that column is parsed. Summaries and rows without a stay are skipped.
//! 4. Once all the cells are known, ambiguous numbers are corrected and unlabelled totals are removed.
//! 5. If some stays have a unit, the others are converted from the unit of the header.

mod column;

use super::account::{Cause, NO_REMEDY, RowAccounting, SUMMARY};
use super::cell::is_missing;
use super::columns::Column;
use super::durations::{DurationParser, is_duration};
use super::numbers::in_thousands;
use super::{Preview, Table, summaries};
use crate::error::{Error, Result};
use crate::input::text;
use crate::spec::{Dimension, Quantity};

const MAX_STAY: f64 = 1e12;

static NO_STAY: Cause = Cause::skipped("no_stay", "rows skipped for having no stay", NO_REMEDY);

pub(crate) struct StaysFile {
    /// The stays, in seconds if `dimension` is `Time`, and otherwise as they were written.
    pub stays: Vec<f64>,
    /// `Time` if the cell of any positive stay has a unit, and otherwise `Bare`.
    pub dimension: Dimension,
    /// The length in seconds of the unit that the header names. It is `None` if `dimension` is `Time`,
    /// since the unit has then been applied.
    pub header_unit: Option<f64>,
    pub warnings: Vec<String>,
}

impl StaysFile {
    /// The text of a file that holds just these stays. Its rows are numbered, so that no stay is taken
    /// for a total. Its numbers have exponents, so that no point is taken for a thousands separator.
    pub fn text_of(stays: &[&str]) -> String {
        let mut text = String::from("row\tstay\n");
        for (row, stay) in stays.iter().enumerate() {
            text += &match stay.parse::<f64>() {
                Ok(number) => format!("{row}\t{number:e}\n"),
                Err(_) => format!("{row}\t{stay}\n"),
            };
        }
        text
    }

    pub fn parse(file_name: &str, text: &str) -> Result<Self> {
        let text: String = text.lines().flat_map(|line| [without_comment(line), "\n"]).collect();
        let preview = Preview::new(file_name, text.as_bytes())?;
        let start = preview.infer_start(is_duration)?;
        preview.ensure_table(&start)?;

        let columns = preview.columns(&start);
        let column::Choice { column, mut warnings } =
            column::choose(file_name, &columns, start.has_header)
                .map_err(|error| preview.locate(error, &start))?;

        let mut reader = StayReader::new(file_name, column);
        reader.read_rows(preview.into_table(start))?;
        let ambiguity_warning = reader.resolve_ambiguous_cells(file_name)?;
        reader.skip_unlabelled_totals();
        if reader.stays.is_empty() && columns.len() > 1 {
            let header = column.name();
            return Err(Error::new(format!("the column `{header}` of {file_name} is empty")));
        }
        warnings.extend(reader.account.warnings());
        warnings.extend(ambiguity_warning);
        Ok(reader.into_file(warnings))
    }
}

/// A stay as its cell gives it.
struct Stay {
    duration: Quantity,
    line: u32,
    /// Whether no other cell of its row is filled, as is the case for an unlabelled total.
    is_alone_in_row: bool,
}

/// Collects the stays of one column.
struct StayReader {
    column_index: usize,
    /// The length in seconds of the unit that the column's header names.
    header_unit: Option<f64>,
    parser: DurationParser,
    stays: Vec<Stay>,
    /// `Time` if any stay has a unit, and otherwise `Bare`. A stay of zero fits either, so this is
    /// `None` until a positive stay is read.
    dimension: Option<Dimension>,
    account: RowAccounting,
}

impl StayReader {
    fn new(file_name: &str, column: &Column) -> Self {
        Self {
            column_index: column.index,
            header_unit: column.time_unit(),
            parser: DurationParser::default().for_column(column, None),
            stays: Vec::new(),
            dimension: None,
            account: RowAccounting::of_file(file_name),
        }
    }

    fn read_rows(&mut self, mut table: Table<'_>) -> Result<()> {
        while table.advance(0)? {
            let cell = table.field(self.column_index);
            self.account.rows_read += 1;
            if table.is_summary() {
                self.account.record(&SUMMARY, table.line);
            } else if is_missing(cell) {
                self.account.record(&NO_STAY, table.line);
            } else {
                let duration = self
                    .parse_cell(&text::decode(cell))
                    .map_err(|error| table.locate(error, Some(self.column_index)))?;
                let is_alone_in_row = table.filled_fields().count() == 1;
                self.stays.push(Stay { duration, line: table.line, is_alone_in_row });
            }
        }
        Ok(())
    }

    /// Parses the next stay. Stays with and without a unit can be mixed only if the header names one.
    fn parse_cell(&mut self, cell: &str) -> Result<Quantity> {
        let duration = self.parser.read(cell, self.stays.len())?;
        if !(0.0..=MAX_STAY).contains(&duration.value) {
            return Err(Error::new("a stay must be a time from 0 to 1e12"));
        }
        if duration.value > 0.0 {
            let earlier_dimension = *self.dimension.get_or_insert(duration.dimension);
            if duration.dimension != earlier_dimension {
                if self.header_unit.is_none() {
                    return Err(Error::new("some of the stays have a unit and some have none"));
                }
                self.dimension = Some(Dimension::Time);
            }
        }
        Ok(duration)
    }

    /// Corrects the cells like `2.049` whose mark turns out to be a thousands separator. Returns a
    /// warning if the meaning of any cells was guessed.
    fn resolve_ambiguous_cells(&mut self, file_name: &str) -> Result<Option<String>> {
        let resolution = self.parser.resolve(&format!("stays of {file_name}"))?;
        for position in resolution.thousands {
            let duration = &mut self.stays[position].duration;
            duration.value = in_thousands(duration.value);
        }
        Ok(resolution.warning)
    }

    /// Removes a total of the other stays, with any statistics after it, if their rows hold nothing else.
    fn skip_unlabelled_totals(&mut self) {
        let values: Vec<f64> = self.stays.iter().map(|stay| stay.duration.value).collect();
        let totals = summaries::unlabelled_totals(&values);
        if self.stays[totals.clone()].iter().all(|stay| stay.is_alone_in_row) {
            for total in self.stays.drain(totals) {
                self.account.record(&SUMMARY, total.line);
            }
        }
    }

    /// Brings the stays to one unit: bare numbers among stays with units are in the header's unit.
    fn into_file(self, warnings: Vec<String>) -> StaysFile {
        let dimension = self.dimension.unwrap_or(Dimension::Bare);
        let stays = self.stays.iter().map(|Stay { duration, .. }| match self.header_unit {
            Some(unit) if duration.dimension != dimension => duration.value * unit,
            _ => duration.value,
        });
        let header_unit = self.header_unit.filter(|_| dimension == Dimension::Bare);
        StaysFile { stays: stays.collect(), dimension, header_unit, warnings }
    }
}

/// Removes a comment from a line. The first `#` starts one if nothing or a single stay precedes it.
///
/// It does not if it starts a spreadsheet's error value like `#N/A`, or a later cell, as in `30,#12`.
fn without_comment(line: &str) -> &str {
    let Some(hash) = line.find('#') else { return line };
    let (before, from_hash) = line.split_at(hash);
    let value_before = before.trim_matches([' ', '\t', '"', ',', ';']);
    let cell = from_hash.split([',', ';', '\t', '"']).next().unwrap_or_default();
    // A run of hashes can mark a missing value too, but here it is taken for a comment.
    let starts_error_value = is_missing(cell.trim().as_bytes()) && !cell.starts_with("##");
    let starts_later_cell = before.ends_with([',', ';']) && !value_before.is_empty();
    if starts_error_value || starts_later_cell {
        return line;
    }
    if value_before.is_empty() || is_duration(value_before) { before } else { line }
}
