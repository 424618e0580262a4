//! Reads delimited text as real programs export it: traces, files of stays, and files of counts.
//!
//! A [`Preview`] detects the delimiter and the header, and then becomes a [`Table`] that streams the rows.

pub(crate) mod account;
pub(crate) mod cell;
pub(crate) mod columns;
mod counters;
pub(crate) mod durations;
mod fields;
mod line_reader;
pub(crate) mod numbers;
mod other_formats;
mod preview;
mod stays;
mod summaries;
pub(crate) mod times;

use columns::Column;
pub(crate) use counters::Counters;
use fields::{Delimiter, Fields, Quotes};
pub(crate) use line_reader::MAX_LINES;
use line_reader::{LineReader, MAX_ROW_BYTES};
pub(crate) use preview::{Preview, TableStart};
pub(crate) use stays::StaysFile;

use crate::error::{Error, Place, Result};
use crate::input::text;

/// The rows under a header, one at a time.
pub(crate) struct Table<'a> {
    reader: LineReader<'a>,
    delimiter: Delimiter,
    headers: Vec<String>,
    /// For each column, whether its first value is text, and not a number or a time.
    is_text_column: Vec<bool>,
    has_header: bool,
    /// The current row.
    row: Fields,
    /// The line on which the current row starts, from 1.
    pub line: u32,
    /// The number of titles, comments, rows of units and repeated headers so far. Blank lines,
    /// separator lines and the header itself are not counted.
    pub other_lines: u64,
}

impl Table<'_> {
    /// Moves to the next row, past blank lines, separator lines, comments and repeats of the header.
    /// Returns `false` at the end of the file.
    ///
    /// # Errors
    /// If a row has fewer than `min_fields` fields, or a filled field beyond the last column. A
    /// summary may have any width.
    pub fn advance(&mut self, min_fields: usize) -> Result<bool> {
        while self.read_row()? {
            if self.is_comment() || self.is_repeated_header() {
                self.other_lines += 1;
                continue;
            }
            if self.is_blank_from(0) || is_separator_line(&self.row.text) {
                continue;
            }
            let is_too_short = self.row.spans.len() < min_fields;
            let has_wrong_width = is_too_short || !self.is_blank_from(self.headers.len());
            if has_wrong_width && !self.is_summary() {
                return Err(self.wrong_width_error());
            }
            return Ok(true);
        }
        Ok(false)
    }

    fn wrong_width_error(&self) -> Error {
        let width = self.headers.len();
        let others_have = if self.has_header { "the header has" } else { "the first ones have" };
        let message =
            format!("the row has {} fields but {others_have} {width}", self.row.spans.len());
        let help = "every row needs the header's columns, and a field with the delimiter in it \
                    needs quotes";
        self.locate(Error::new(message).help(help), None)
    }

    /// Whether the row holds totals or other figures about the rest.
    pub fn is_summary(&self) -> bool {
        const MIN_LABEL_LETTERS: usize = 3;
        // This test is cheap, and rules out most rows before their cells are decoded.
        let label = self.filled_fields().next().unwrap_or_default();
        if label.iter().filter(|byte| byte.is_ascii_alphabetic()).count() < MIN_LABEL_LETTERS {
            return false;
        }
        let cells: Vec<String> =
            (0..self.row.spans.len()).map(|column| self.text(column)).collect();
        summaries::is_summary(&cells, |column| self.is_text_column.get(column) == Some(&true))
    }

    fn filled_fields(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.row.spans.len())
            .map(|column| self.field(column))
            .filter(|field| !cell::is_missing(field))
    }

    fn text(&self, column: usize) -> String {
        text::decode(self.field(column)).into()
    }

    fn texts(&self, columns: &[&Column]) -> Vec<String> {
        columns.iter().map(|column| self.text(column.index)).collect()
    }

    /// Whether every field from `first_column` on is empty.
    fn is_blank_from(&self, first_column: usize) -> bool {
        (first_column..self.row.spans.len()).all(|column| self.field(column).is_empty())
    }

    /// Whether the row is a comment. A first field like `#N/A` does not make it one, and nor does a
    /// field like `#12` that a delimiter other than spaces parts from more filled fields.
    fn is_comment(&self) -> bool {
        let first = self.field(0);
        first.starts_with(b"#")
            && !cell::is_missing(first)
            && (self.delimiter == Delimiter::Spaces || self.is_blank_from(1))
    }

    /// Whether the row repeats the header. A header that has only numbers could equal a real row, so
    /// it is never taken to be repeated.
    fn is_repeated_header(&self) -> bool {
        let repeats = |(column, header): (usize, &String)| {
            text::decode(self.field(column)).eq_ignore_ascii_case(header)
        };
        self.has_header
            && !self.headers.iter().all(|header| cell::starts_like_number(header))
            && self.headers.iter().enumerate().all(repeats)
    }

    /// Reads and splits the next line, with any further lines that a quoted field spans. Returns
    /// `false` at the end of the file.
    fn read_row(&mut self) -> Result<bool> {
        self.row.text.clear();
        if !self.reader.append_line(&mut self.row.text)? {
            return Ok(false);
        }
        self.line = self.reader.line_number;
        if self.row.split(self.delimiter) == Quotes::Open {
            self.read_quoted_lines()?;
        }
        if self.delimiter == Delimiter::Spaces {
            self.row.join_dates_and_times(self.headers.len());
        }
        Ok(true)
    }

    /// Appends lines to the row until its quoted field is closed.
    ///
    /// A stray quote would silently swallow rows. So it is an error if text follows the closing quote,
    /// or if an appended line looks like a row: it has the full width, and a number in a column in
    /// which the first line has one.
    fn read_quoted_lines(&mut self) -> Result<()> {
        let numeric_in_first = numeric_fields(&self.row.text, self.delimiter);
        let width = self.headers.len();
        let mut quotes = Quotes::Open;
        let mut has_swallowed_row = false;
        while quotes == Quotes::Open {
            self.row.text.push(b'\n');
            let start = self.row.text.len();
            if start > MAX_ROW_BYTES || !self.reader.append_line(&mut self.row.text)? {
                let message = "a quote is never closed, or the row is over the limit of 1 MiB";
                return Err(self.locate(Error::new(message), None));
            }
            let line = &self.row.text[start..];
            let numeric_in_next = numeric_fields(line, self.delimiter);
            has_swallowed_row |= numeric_in_first.len().min(numeric_in_next.len()) >= width
                && numeric_in_first
                    .iter()
                    .zip(&numeric_in_next)
                    .any(|(&first, &next)| first && next);
            // Only an odd number of quotes can leave the field closed.
            if memchr::memchr_iter(b'"', line).count() % 2 == 1 {
                quotes = self.row.split(self.delimiter);
            }
        }
        if has_swallowed_row || quotes == Quotes::Stray {
            let last = self.reader.line_number;
            let message =
                format!("a stray quote would make one row of lines {} to {last}", self.line);
            let help =
                "remove it, or quote the whole field and double the quotes within: \"5\"\" disk\"";
            return Err(self.locate(Error::new(message).help(help), None));
        }
        Ok(())
    }

    /// A field of the current row without its padding. It is empty if the row is too short.
    pub fn field(&self, column: usize) -> &[u8] {
        self.row.get(column)
    }

    /// Points an error at the current row, or at one field of it.
    pub fn locate(&self, error: Error, column: Option<usize>) -> Error {
        let bytes = self.row.text.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let decoded_offset = |end: usize| text::decode(&bytes[..end.min(bytes.len())]).len();
        let span = column.and_then(|column| self.row.spans.get(column).cloned());
        let span = span.unwrap_or(0..bytes.len());
        let decoded_span = decoded_offset(span.start)..decoded_offset(span.end);
        let line = text::decode(bytes);
        error.at(Place::new(&self.reader.file_name, Some(self.line.into()), &line, decoded_span))
    }
}

/// For each field of a line, ignoring its quotes, whether the field starts like a number.
fn numeric_fields(line: &[u8], delimiter: Delimiter) -> Vec<bool> {
    let unquoted: Vec<u8> = line.iter().copied().filter(|&byte| byte != b'"').collect();
    Fields::of(&unquoted, delimiter).iter().map(|field| cell::starts_like_number(field)).collect()
}

/// Whether a line only draws a horizontal separator, like `-----+-----`.
fn is_separator_line(line: &[u8]) -> bool {
    line.iter().all(|byte| b"-=+| \t".contains(byte))
        && line.windows(3).any(|run| run == b"---" || run == b"===")
}
