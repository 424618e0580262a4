//! Reads delimited text as real programs export it: traces, files of stays, and files of counts.
//!
//! A [`Preview`] detects the delimiter and the header, and then becomes a [`Table`] that streams the rows.

pub(crate) mod account;
pub(crate) mod cell;
pub(crate) mod columns;
mod counters;
pub(crate) mod durations;
mod fields;
pub(crate) mod numbers;
mod other_formats;
mod preview;
mod stays;
mod summaries;
pub(crate) mod times;

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read};

use columns::Column;
pub(crate) use counters::Counters;
use fields::{Delimiter, Fields, Quotes};
pub(crate) use preview::{Head, Preview};
pub(crate) use stays::StaysFile;

use crate::error::{Error, Place, Result};
use crate::input::text;

const MAX_ROW_BYTES: usize = 1 << 20;

/// The limit on the lines in a file. Blank lines count, so that decompression always ends.
pub(crate) const MAX_LINES: u32 = 200_000_000;

/// A file, line by line.
struct Lines<'a> {
    name: String,
    reader: BufReader<Box<dyn Read + 'a>>,
    /// Lines that were read for a preview, and must be returned again.
    previewed: VecDeque<Vec<u8>>,
    /// The number of lines returned so far.
    count: u32,
}

impl Lines<'_> {
    /// Adds the next line, without its ending, and returns whether there was one.
    fn append_to(&mut self, text: &mut Vec<u8>) -> Result<bool> {
        let failed = |why: String| Error::io("read", self.name.as_ref(), why);
        if let Some(line) = self.previewed.pop_front() {
            text.extend(line);
        } else {
            let mut reader = self.reader.by_ref().take(MAX_ROW_BYTES as u64);
            match reader.read_until(b'\n', text).map_err(|cause| failed(cause.to_string()))? {
                0 => return Ok(false),
                MAX_ROW_BYTES => {
                    let line = self.count + 1;
                    return Err(failed(format!("line {line} is over the limit of 1 MiB")));
                }
                _ => {
                    text.pop_if(|byte| *byte == b'\n');
                }
            }
        }
        self.count += 1;
        if self.count > MAX_LINES {
            return Err(failed(format!("it has more than the limit of {MAX_LINES} rows")));
        }
        Ok(true)
    }
}

/// The rows under a header, one at a time.
pub(crate) struct Table<'a> {
    lines: Lines<'a>,
    delimiter: Delimiter,
    headers: Vec<String>,
    /// For each column, whether its first value is text, and not a number or a time.
    is_text_column: Vec<bool>,
    has_header: bool,
    row: Fields,
    /// The line on which the current row starts, from 1.
    pub line: u32,
    /// The number of lines so far that were neither rows nor blank, not counting the first header.
    pub other_lines: u64,
}

impl Table<'_> {
    /// Goes on to the next row, past blank lines, comments and repeats of the header, and returns
    /// whether there was one. The row has at least `needed` fields, unless it is a summary.
    pub fn advance(&mut self, needed: usize) -> Result<bool> {
        while self.read_row()? {
            if self.is_comment() || self.is_repeated_header() {
                self.other_lines += 1;
                continue;
            }
            if self.is_blank_from(0) || is_rule(&self.row.text) {
                continue;
            }
            let width = self.headers.len();
            let has_wrong_width = self.row.spans.len() < needed || !self.is_blank_from(width);
            if has_wrong_width && !self.is_summary() {
                let usual = if self.has_header { "the header has" } else { "the first ones have" };
                let message =
                    format!("the row has {} fields but {usual} {width}", self.row.spans.len());
                let help = "every row needs the header's columns, and a field with the delimiter \
                            in it needs quotes";
                return Err(self.locate(Error::new(message).help(help), None));
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// Whether the row holds totals or other figures about the rest.
    pub fn is_summary(&self) -> bool {
        const MIN_LABEL_LETTERS: usize = 3;
        let label = self.filled_fields().next().unwrap_or_default();
        if label.iter().filter(|byte| byte.is_ascii_alphabetic()).count() < MIN_LABEL_LETTERS {
            return false;
        }
        let cells: Vec<String> = (0..self.row.spans.len()).map(|at| self.text(at)).collect();
        summaries::is_summary(&cells, |at| self.is_text_column.get(at) == Some(&true))
    }

    fn filled_fields(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.row.spans.len()).map(|at| self.field(at)).filter(|field| !cell::is_missing(field))
    }

    fn text(&self, column: usize) -> String {
        text::decode(self.field(column)).into()
    }

    fn texts(&self, columns: &[&Column]) -> Vec<String> {
        columns.iter().map(|column| self.text(column.index)).collect()
    }

    fn is_blank_from(&self, from: usize) -> bool {
        (from..self.row.spans.len()).all(|column| self.field(column).is_empty())
    }

    fn is_comment(&self) -> bool {
        let first = self.field(0);
        first.starts_with(b"#")
            && !cell::is_missing(first)
            && (self.delimiter == Delimiter::Spaces || self.is_blank_from(1))
    }

    fn is_repeated_header(&self) -> bool {
        let repeats = |(column, header): (usize, &String)| {
            text::decode(self.field(column)).eq_ignore_ascii_case(header)
        };
        self.has_header
            && !self.headers.iter().all(|header| cell::is_numeric(header))
            && self.headers.iter().enumerate().all(repeats)
    }

    fn read_row(&mut self) -> Result<bool> {
        self.row.text.clear();
        if !self.lines.append_to(&mut self.row.text)? {
            return Ok(false);
        }
        self.line = self.lines.count;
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
        let first_line = numeric_fields(&self.row.text, self.delimiter);
        let width = self.headers.len();
        let mut quotes = Quotes::Open;
        let mut has_swallowed_row = false;
        while quotes == Quotes::Open {
            self.row.text.push(b'\n');
            let start = self.row.text.len();
            if start > MAX_ROW_BYTES || !self.lines.append_to(&mut self.row.text)? {
                let message = "a quote is never closed, or the row is over the limit of 1 MiB";
                return Err(self.locate(Error::new(message), None));
            }
            let line = &self.row.text[start..];
            let next_line = numeric_fields(line, self.delimiter);
            has_swallowed_row |= first_line.len().min(next_line.len()) >= width
                && first_line.iter().zip(&next_line).any(|(&first, &next)| first && next);
            // Only an odd number of quotes can leave the field closed.
            if memchr::memchr_iter(b'"', line).count() % 2 == 1 {
                quotes = self.row.split(self.delimiter);
            }
        }
        if has_swallowed_row || quotes == Quotes::Stray {
            let last = self.lines.count;
            let message =
                format!("a stray quote would make one row of lines {} to {last}", self.line);
            let help =
                "remove it, or quote the whole field and double the quotes within: \"5\"\" disk\"";
            return Err(self.locate(Error::new(message).help(help), None));
        }
        Ok(())
    }

    /// A field without its padding. One that the row lacks is empty.
    pub fn field(&self, column: usize) -> &[u8] {
        self.row.get(column)
    }

    /// Points an error at the current row, or at one field of it.
    pub fn locate(&self, error: Error, column: Option<usize>) -> Error {
        let bytes = self.row.text.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let decoded_offset = |end: usize| text::decode(&bytes[..end.min(bytes.len())]).len();
        let span = column.and_then(|column| self.row.spans.get(column).cloned());
        let span = span.unwrap_or(0..bytes.len());
        let span = decoded_offset(span.start)..decoded_offset(span.end);
        let line = text::decode(bytes);
        error.at(Place::new(&self.lines.name, Some(self.line.into()), &line, span))
    }
}

/// For each field of a line, ignoring its quotes, whether the field starts like a number.
fn numeric_fields(line: &[u8], delimiter: Delimiter) -> Vec<bool> {
    let unquoted: Vec<u8> = line.iter().copied().filter(|&byte| byte != b'"').collect();
    Fields::of(&unquoted, delimiter).iter().map(|field| cell::is_numeric(field)).collect()
}

/// Whether a line is a horizontal rule, like `-----+-----`.
fn is_rule(line: &[u8]) -> bool {
    line.iter().all(|byte| b"-=+| \t".contains(byte))
        && line.windows(3).any(|run| run == b"---" || run == b"===")
}
