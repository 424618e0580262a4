//! Reads the first lines of a file, to find the delimiter and the header of its table.
//!
//! A file is expected to have these parts, of which only the rows are required:
//!
//! ```text
//! Logins by hour, 2024      titles and comments
//! time;logins               the header
//! UTC;1/h                   a row of units
//! 2024-03-04 09:00;217      the rows
//! ```
//!
//! There are two ways to find where the table starts, and both return a [`TableStart`]:
//!
//! - [`Preview::find_named_header`], in `by_names`, looks for a line with known column names.
//! - [`Preview::infer_start`], in `by_shape`, needs no names, and compares the shapes of the lines.

mod by_names;
mod by_shape;

use std::io::Read;

use super::cell::starts_like_number;
use super::columns::Column;
use super::fields::{Delimiter, Fields};
use super::line_reader::LineReader;
use super::{Table, is_separator_line, other_formats, summaries};
use crate::error::{Error, Place, Result};
use crate::input::text;

/// A preview ends after this many lines that are not blank. The header must be among them.
const MAX_PREVIEW_LINES: usize = 100;

/// A preview also ends once its lines take this much memory.
const MAX_PREVIEW_BYTES: usize = 1 << 20;

/// The delimiters, in order of preference. Tables with other delimiters can contain decimal commas,
/// so the comma comes after those.
const DELIMITERS: [Delimiter; 5] = [
    Delimiter::Byte(b'\t'),
    Delimiter::Byte(b';'),
    Delimiter::Byte(b'|'),
    Delimiter::Byte(b','),
    Delimiter::Spaces,
];

/// A file whose first lines have been read.
pub(crate) struct Preview<'a> {
    /// The first lines, including blank ones, so that a line's index is its line number less 1.
    lines: Vec<Vec<u8>>,
    /// The reader of the lines after those.
    reader: LineReader<'a>,
}

/// How a table starts: its position in the file, its delimiter, and the names and units of its columns.
#[derive(Clone)]
pub(crate) struct TableStart {
    /// The index of the header's line, or of the first row's if there is no header.
    line_index: usize,
    delimiter: Delimiter,
    pub has_header: bool,
    /// The fields of the header. Without a header, the columns are named by their positions from 1.
    column_names: Vec<String>,
    /// The row of units under the header, if there is one.
    units: Option<Line>,
}

/// A line of the preview, split at some delimiter. At least one of its fields is filled.
#[derive(Clone)]
struct Line {
    /// The index in [`Preview::lines`].
    index: usize,
    fields: Vec<String>,
}

impl TableStart {
    /// The start of a table whose header is `header`.
    fn with_header(header: Line, delimiter: Delimiter) -> Self {
        let Line { index, fields: mut column_names } = header;
        // Programs often write their header as a comment. The `#` is no part of the first name.
        if delimiter == Delimiter::Spaces && column_names[0] == "#" {
            column_names.remove(0);
        } else if let Some(name) = column_names[0].strip_prefix('#')
            && !name.is_empty()
        {
            column_names[0] = name.trim().into();
        }
        Self { line_index: index, delimiter, has_header: true, column_names, units: None }
    }

    /// The start of a table that has `width` columns and starts with its first row.
    fn without_header(first_row_index: usize, delimiter: Delimiter, width: usize) -> Self {
        let column_names = (1..=width).map(|position| position.to_string()).collect();
        Self {
            line_index: first_row_index,
            delimiter,
            has_header: false,
            column_names,
            units: None,
        }
    }

    /// The index of the line on which the rows start.
    fn first_row_index(&self) -> usize {
        match &self.units {
            Some(units) => units.index + 1,
            None => self.line_index + usize::from(self.has_header),
        }
    }
}

impl Line {
    /// The number of fields, including empty ones.
    fn width(&self) -> usize {
        self.fields.len()
    }

    /// The field in a column, which is empty if the line is too short.
    fn cell(&self, column: usize) -> String {
        self.fields.get(column).cloned().unwrap_or_default()
    }

    fn is_comment(&self) -> bool {
        self.fields[0].starts_with('#')
    }

    fn has_numeric_field(&self) -> bool {
        self.fields.iter().any(|field| starts_like_number(field))
    }
}

impl<'a> Preview<'a> {
    /// Reads the first lines of `text`, whose line endings must all be `\n`. Errors call the file `name`.
    ///
    /// # Errors
    /// If the text cannot be read, or is binary, JSON or markup.
    pub fn new(name: &str, text: impl Read + 'a) -> Result<Self> {
        let mut reader = LineReader::new(name, text);
        let lines = read_first_lines(&mut reader)?;
        let opening: String = lines.iter().take(2).map(|line| text::decode(line)).collect();
        if let Some(advice) = other_formats::json_or_markup_advice(&opening) {
            return Err(reader.error(advice));
        }
        Ok(Self { lines, reader })
    }

    pub fn is_empty(&self) -> bool {
        self.lines.iter().all(|line| is_blank(line))
    }

    /// The columns of a table, each with its cells in the previewed rows.
    pub fn columns(&self, start: &TableStart) -> Vec<Column> {
        let rows: Vec<Line> = self.rows(start).collect();
        let mut columns = Vec::new();
        for (index, name) in start.column_names.iter().enumerate() {
            let unit = start.units.as_ref().map(|units| units.cell(index)).unwrap_or_default();
            let cells = rows.iter().map(|row| row.cell(index)).collect();
            columns.push(Column::new(index, name.clone(), unit, cells));
        }
        columns
    }

    /// Refuses a server's log: a file in which most lines are log messages, and no header fits them.
    pub fn ensure_table(&self, start: &TableStart) -> Result<()> {
        let lines = self.lines.iter().filter(|line| !is_blank(line));
        let log_lines =
            lines.clone().filter(|line| other_formats::is_log_line(&text::decode(line)));
        if is_majority(log_lines.count(), lines.count()) && !self.header_fits_first_row(start) {
            return Err(self.reader.error(other_formats::SERVER_LOG_ADVICE));
        }
        Ok(())
    }

    /// Points an error at the header, or at the first row if there is no header.
    pub fn locate(&self, error: Error, start: &TableStart) -> Error {
        let line = text::decode(self.lines[start.line_index].trim_ascii_end());
        let line_number = start.line_index as u64 + 1;
        error.at(Place::new(&self.reader.file_name, Some(line_number), &line, 0..line.len()))
    }

    /// Converts the preview to a table that streams all the rows, starting with the previewed ones.
    pub fn into_table(mut self, start: TableStart) -> Table<'a> {
        let is_text_column = self.columns(&start).iter().map(starts_with_text).collect();
        let first_row_index = start.first_row_index();
        let lines_above_rows = self
            .split_lines(0, start.delimiter)
            .take_while(|line| line.index < first_row_index)
            .count();
        self.reader.rewind(self.lines, first_row_index);
        Table {
            reader: self.reader,
            delimiter: start.delimiter,
            headers: start.column_names,
            is_text_column,
            has_header: start.has_header,
            row: Fields::default(),
            line: 0,
            other_lines: (lines_above_rows as u64).saturating_sub(start.has_header.into()),
        }
    }

    /// Splits the lines from `start_index` on. Leaves out separator lines like `-----`, and lines in
    /// which every field is empty.
    fn split_lines(&self, start_index: usize, delimiter: Delimiter) -> impl Iterator<Item = Line> {
        let lines = self.lines.iter().enumerate().skip(start_index);
        lines
            .filter(|(_, text)| !is_separator_line(text))
            .map(move |(index, text)| Line { index, fields: Fields::of(text, delimiter) })
            .filter(|line| count_filled(&line.fields) > 0)
    }

    /// The previewed rows of a table.
    fn rows(&self, start: &TableStart) -> impl Iterator<Item = Line> {
        self.split_lines(start.first_row_index(), start.delimiter)
    }

    /// The line under a header, which is either a row of units or the first row.
    fn line_under_header(&self, start: &TableStart) -> Option<Line> {
        self.split_lines(start.line_index + 1, start.delimiter).next()
    }

    /// Completes a start that has a header with the row of units, if one follows the header.
    fn with_units(&self, start: TableStart) -> TableStart {
        let units = self.line_under_header(&start).filter(|line| summaries::is_units(&line.fields));
        TableStart { units, ..start }
    }

    /// Whether there is a header with as many fields as the first row. It is false if spaces are the
    /// delimiter, since any text splits at spaces.
    fn header_fits_first_row(&self, start: &TableStart) -> bool {
        start.has_header
            && start.delimiter != Delimiter::Spaces
            && self.rows(start).next().is_some_and(|row| row.width() == start.column_names.len())
    }
}

/// Reads lines up to the limits of a preview. A zero byte shows a binary file, and is an error.
fn read_first_lines(reader: &mut LineReader<'_>) -> Result<Vec<Vec<u8>>> {
    let mut lines = Vec::new();
    let mut non_blank_lines = 0;
    let mut bytes_held = 0;
    while non_blank_lines < MAX_PREVIEW_LINES && bytes_held < MAX_PREVIEW_BYTES {
        let mut line = Vec::new();
        if !reader.append_line(&mut line)? {
            break;
        }
        if line.contains(&0) {
            return Err(reader
                .error("it is not CSV text")
                .help("export it as CSV first; of compressed files, only gzip is read"));
        }
        non_blank_lines += usize::from(!is_blank(&line));
        // Counting each line's overhead bounds the preview of a file that has only empty lines.
        bytes_held += line.len() + size_of::<Vec<u8>>();
        lines.push(line);
    }
    Ok(lines)
}

fn is_blank(line: &[u8]) -> bool {
    line.trim_ascii().is_empty()
}

fn count_filled(fields: &[String]) -> usize {
    fields.iter().filter(|field| !field.is_empty()).count()
}

fn is_majority(count: usize, total: usize) -> bool {
    2 * count > total
}

/// Whether a column's first value is text, and not a number or a time.
fn starts_with_text(column: &Column) -> bool {
    column.values().next().is_some_and(|cell| !starts_like_number(cell))
}
