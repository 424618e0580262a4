//! Tables as they are really exported: traces, files of stays, and counters.

pub(crate) mod account;
pub(crate) mod cell;
pub(crate) mod columns;
mod counters;
mod fields;
mod foreign;
pub(crate) mod lengths;
pub(crate) mod numbers;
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

/// The most lines in a file. Blank ones count, so no packed file unpacks for ever.
pub(crate) const MAX_LINES: u32 = 200_000_000;

/// A file, line by line.
struct Lines<'a> {
    name: String,
    reader: BufReader<Box<dyn Read + 'a>>,
    /// Lines that were read for a preview, and are to be given again.
    ahead: VecDeque<Vec<u8>>,
    /// How many lines have been given.
    count: u32,
}

impl Lines<'_> {
    /// Adds the next line, without its ending, and returns whether there was one.
    fn append_to(&mut self, text: &mut Vec<u8>) -> Result<bool> {
        let failed = |why: String| Error::io("read", self.name.as_ref(), why);
        if let Some(line) = self.ahead.pop_front() {
            text.extend(line);
        } else {
            let mut reader = self.reader.by_ref().take(MAX_ROW_BYTES as u64);
            match reader.read_until(b'\n', text).map_err(|cause| failed(cause.to_string()))? {
                0 => return Ok(false),
                MAX_ROW_BYTES => {
                    let line = self.count + 1;
                    return Err(failed(format!("line {line} is over the limit of 1 MiB")));
                }
                _ => drop(text.pop_if(|byte| *byte == b'\n')),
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
    /// For each column, whether it starts with a name and not a number or a time.
    has_names: Vec<bool>,
    has_header: bool,
    row: Fields,
    /// The line on which the current row starts, from 1.
    pub line: u32,
    /// The lines so far that were neither rows nor blank, the first header apart.
    pub other_lines: u64,
}

impl Table<'_> {
    /// Goes on to the next row, past blank lines, comments and repeats of the header, and returns
    /// whether there was one. The row has at least `needed` fields, unless it is a summary.
    pub fn advance(&mut self, needed: usize) -> Result<bool> {
        while self.read_row()? {
            let (first, width) = (self.field(0), self.headers.len());
            let is_comment = first.starts_with(b"#")
                && !cell::is_missing(first)
                && (self.delimiter == Delimiter::Spaces || self.is_blank(1));
            if is_comment || self.is_header() {
                self.other_lines += 1;
                continue;
            }
            if self.is_blank(0) || is_rule(&self.row.text) {
                continue;
            }
            let is_misshapen = self.row.spans.len() < needed || !self.is_blank(width);
            if is_misshapen && !self.is_summary() {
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
        const SHORTEST_LABEL: usize = 3;
        let label = self.filled_fields().next().unwrap_or_default();
        if label.iter().filter(|byte| byte.is_ascii_alphabetic()).count() < SHORTEST_LABEL {
            return false;
        }
        let cells: Vec<String> = (0..self.row.spans.len()).map(|at| self.text(at)).collect();
        summaries::is_summary(&cells, |at| self.has_names.get(at) == Some(&true))
    }

    fn filled_fields(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.row.spans.len()).map(|at| self.field(at)).filter(|field| !cell::is_missing(field))
    }

    fn text(&self, column: usize) -> String {
        text::unmarked(self.field(column)).into()
    }

    fn texts(&self, columns: &[&Column]) -> Vec<String> {
        columns.iter().map(|column| self.text(column.index)).collect()
    }

    fn is_blank(&self, from: usize) -> bool {
        (from..self.row.spans.len()).all(|column| self.field(column).is_empty())
    }

    fn is_header(&self) -> bool {
        let repeats = |(column, header): (usize, &String)| {
            text::unmarked(self.field(column)).eq_ignore_ascii_case(header)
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
            self.row.join_stamps(self.headers.len());
        }
        Ok(true)
    }

    /// Reads on to the line that closes a quoted field. A quote that was never meant to open one
    /// would swallow rows, so it is an error if it closes badly or takes in the like of its own row.
    fn read_quoted_lines(&mut self) -> Result<()> {
        let shape = |line: &[u8], delimiter: Delimiter| -> Vec<bool> {
            let plain: Vec<u8> = line.iter().copied().filter(|&byte| byte != b'"').collect();
            Fields::of(&plain, delimiter).iter().map(|field| cell::is_numeric(field)).collect()
        };
        let (own, width) = (shape(&self.row.text, self.delimiter), self.headers.len());
        let mut quotes = Quotes::Open;
        let mut has_rows = false;
        while quotes == Quotes::Open {
            self.row.text.push(b'\n');
            let start = self.row.text.len();
            if start > MAX_ROW_BYTES || !self.lines.append_to(&mut self.row.text)? {
                let message = "a quote is never closed, or the row is over the limit of 1 MiB";
                return Err(self.locate(Error::new(message), None));
            }
            let line = &self.row.text[start..];
            let other = shape(line, self.delimiter);
            has_rows |= own.len().min(other.len()) >= width
                && own.iter().zip(&other).any(|(own, other)| *own && *other);
            // Only an odd number of quotes can leave the field closed.
            if memchr::memchr_iter(b'"', line).count() % 2 == 1 {
                quotes = self.row.split(self.delimiter);
            }
        }
        if has_rows || quotes == Quotes::Stray {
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
        let offset = |end: usize| text::unmarked(&bytes[..end.min(bytes.len())]).len();
        let span = column.and_then(|column| self.row.spans.get(column).cloned());
        let span = span.unwrap_or(0..bytes.len());
        let (line, span) = (text::unmarked(bytes), offset(span.start)..offset(span.end));
        error.at(Place::new(&self.lines.name, Some(self.line.into()), &line, span))
    }
}

/// Whether a line is only drawn across the table, as `-----+-----` is.
fn is_rule(line: &[u8]) -> bool {
    line.iter().all(|byte| b"-=+| \t".contains(byte))
        && line.windows(3).any(|run| run == b"---" || run == b"===")
}
