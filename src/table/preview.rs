//! Detects a table's delimiter and header from its first lines.
//!
//! [`Preview::find_named_header`] looks for a line with known column names. [`Preview::infer_head`] needs no
//! names, and relies on the shape of the lines.

use std::io::{BufReader, Read};

use super::cell::{is_missing, is_numeric};
use super::columns::Column;
use super::fields::{Delimiter, Fields};
use super::{Lines, Table, is_rule, other_formats, summaries};
use crate::error::{Error, Place, Result};
use crate::input::text;

/// The header must be among this many first lines that are not blank, and in this many bytes.
const MAX_PREVIEW_LINES: usize = 100;
const MAX_PREVIEW_BYTES: usize = 1 << 20;

/// In order of preference. Tables with other delimiters can contain decimal commas, so the comma
/// comes after those.
const DELIMITERS: [Delimiter; 5] = [
    Delimiter::Byte(b'\t'),
    Delimiter::Byte(b';'),
    Delimiter::Byte(b'|'),
    Delimiter::Byte(b','),
    Delimiter::Spaces,
];

pub(crate) struct Preview<'a> {
    lines: Vec<Vec<u8>>,
    rest: Lines<'a>,
}

/// Where a table starts, and what its columns are called.
#[derive(Clone)]
pub(crate) struct Head {
    /// The index of the header's line, or of the first row's if there is no header.
    line: usize,
    delimiter: Delimiter,
    /// Whether the table has a header.
    pub has_header: bool,
    /// The headers; without any, the columns' positions from 1.
    names: Vec<String>,
    /// The index of a row of units under the header, and its cells.
    units: Option<(usize, Vec<String>)>,
}

impl Head {
    /// The index of the line on which the rows start.
    fn first_row(&self) -> usize {
        match self.units {
            Some((line, _)) => line + 1,
            None => self.line + usize::from(self.has_header),
        }
    }
}

impl<'a> Preview<'a> {
    /// `text` has every line ending as `\n`, and errors call it `name`.
    pub fn new(name: &str, text: impl Read + 'a) -> Result<Self> {
        let reader = BufReader::with_capacity(1 << 16, Box::new(text) as Box<dyn Read>);
        let mut rest = Lines { name: name.into(), reader, previewed: Default::default(), count: 0 };
        let mut lines = Vec::new();
        let mut line = Vec::new();
        let mut non_blank_lines = 0;
        let mut bytes = 0;
        while non_blank_lines < MAX_PREVIEW_LINES
            && bytes < MAX_PREVIEW_BYTES
            && rest.append_to(&mut line)?
        {
            non_blank_lines += usize::from(!line.trim_ascii().is_empty());
            bytes += line.len() + size_of::<Vec<u8>>();
            if line.contains(&0) {
                return Err(Error::io("read", name.as_ref(), "it is not CSV text")
                    .help("export it as CSV first; of compressed files, only gzip is read"));
            }
            lines.push(std::mem::take(&mut line));
        }
        let start = lines.iter().take(2).map(|line| text::decode(line)).collect::<String>();
        match other_formats::json_or_markup_advice(&start) {
            Some(why) => Err(Error::io("read", name.as_ref(), why)),
            None => Ok(Self { lines, rest }),
        }
    }

    /// The lines from `from` on that hold anything, each with its index and fields.
    fn split(&self, from: usize, by: Delimiter) -> impl Iterator<Item = (usize, Vec<String>)> {
        let lines = self.lines.iter().enumerate().skip(from).filter(|(_, line)| !is_rule(line));
        lines
            .map(move |(at, line)| (at, Fields::of(line, by)))
            .filter(|(_, fields)| count_filled(fields) > 0)
    }

    fn header(line: usize, delimiter: Delimiter, mut names: Vec<String>) -> Head {
        // Programs often write their header as a comment.
        if delimiter == Delimiter::Spaces && names[0] == "#" {
            names.remove(0);
        } else if let Some(name) = names[0].strip_prefix('#').filter(|name| !name.is_empty()) {
            names[0] = name.trim().into();
        }
        Head { line, delimiter, has_header: true, names, units: None }
    }

    /// The head, with the row of units if one follows its header.
    fn with_units(&self, head: Head) -> Head {
        let next = self.split(head.line + 1, head.delimiter).next();
        Head {
            units: next.filter(|(_, cells)| head.has_header && summaries::is_units(cells)),
            ..head
        }
    }

    pub fn is_empty(&self) -> bool {
        self.lines.iter().all(|line| line.trim_ascii().is_empty())
    }

    /// The first rows under a head.
    fn rows(&self, head: &Head) -> Vec<Vec<String>> {
        self.split(head.first_row(), head.delimiter).map(|(_, fields)| fields).collect()
    }

    /// The columns under a head, with their first cells.
    pub fn columns(&self, head: &Head) -> Vec<Column> {
        let rows = self.rows(head);
        let column = |(index, header): (usize, &String)| {
            let cell = |row: &Vec<String>| row.get(index).cloned().unwrap_or_default();
            let unit = head.units.as_ref().map(|(_, units)| cell(units)).unwrap_or_default();
            Column::new(index, header.clone(), unit, rows.iter().map(cell).collect())
        };
        head.names.iter().enumerate().map(column).collect()
    }

    /// Finds the header with the most known column names, which `recognised` counts in a line. Ties go
    /// to a delimiter other than spaces, then to the most names, and then to the earliest line.
    pub fn find_named_header(&self, recognised: impl Fn(&[String]) -> usize) -> Option<Head> {
        let heads = DELIMITERS.into_iter().flat_map(|delimiter| {
            self.split(0, delimiter).map(move |(line, names)| Self::header(line, delimiter, names))
        });
        // Any title splits at its spaces, but the line under a header splits as the header does.
        let is_plausible = |head: &Head| {
            head.delimiter != Delimiter::Spaces
                || self.split(head.line + 1, Delimiter::Spaces).next().is_some_and(|(_, row)| {
                    row.len() >= head.names.len() && row.iter().any(|field| is_numeric(field))
                })
        };
        let scored = heads.map(|head| (recognised(&head.names), head));
        let rank = |(score, head): &(usize, Head)| {
            (
                *score,
                head.delimiter != Delimiter::Spaces,
                count_filled(&head.names),
                std::cmp::Reverse(head.line),
            )
        };
        scored
            .filter(|(score, head)| *score > 0 && is_plausible(head))
            .max_by_key(rank)
            .map(|(_, head)| self.with_units(head))
    }

    /// Infers the head from the shape of the lines: rows contain numbers and agree in their number of
    /// fields, and the header is the line above the first row. `is_one_value` recognises a line that
    /// must not be split, such as `30 min`.
    pub fn infer_head(&self, is_one_value: impl Fn(&str) -> bool) -> Result<Head> {
        let single_column = self.head_for_delimiter(Delimiter::None);
        let unsplit_rows = single_column.as_ref().map(|head| self.rows(head)).unwrap_or_default();
        let single_values = unsplit_rows.iter().filter(|row| is_one_value(&row[0])).count();
        let are_single_values = 2 * single_values > unsplit_rows.len();
        let has_single_header = single_column.as_ref().is_some_and(|head| head.has_header);

        let mut heads: Vec<Head> = DELIMITERS
            .into_iter()
            .filter_map(|delimiter| self.head_for_delimiter(delimiter))
            .collect();
        if are_single_values {
            // Single values are never split at spaces, and `1,5` is one value only under a header of
            // one column.
            heads.retain(|head| {
                head.delimiter != Delimiter::Spaces && (head.has_header || !has_single_header)
            });
        }
        // A cell's text can contain a `;`, but then the header does not split as the rows do.
        let best = heads.iter().find(|head| self.header_fits_first_row(head)).or(heads.first());
        best.cloned()
            .or(single_column)
            .or_else(|| self.first_line_as_header())
            .ok_or_else(|| Error::new(format!("{} is empty", self.rest.name)))
    }

    /// The fallback for a file in which no line has a number.
    fn first_line_as_header(&self) -> Option<Head> {
        let comma = Delimiter::Byte(b',');
        let (line, names) = self.split(0, comma).next()?;
        Some(Self::header(line, comma, names))
    }

    /// Whether there is a header with as many fields as the first row. Spaces do not count as a delimiter.
    fn header_fits_first_row(&self, head: &Head) -> bool {
        let first_row = self.split(head.first_row(), head.delimiter).next();
        head.has_header
            && head.delimiter != Delimiter::Spaces
            && first_row.is_some_and(|(_, fields)| fields.len() == head.names.len())
    }

    fn has_number(&self, line: usize) -> bool {
        let mut words = self.lines[line].split(|byte| b" \t,;|\"".contains(byte));
        words.any(|word| is_numeric(&text::decode(word)))
    }

    /// The head, if most rows split by this delimiter.
    fn head_for_delimiter(&self, delimiter: Delimiter) -> Option<Head> {
        let lines: Vec<Line> = self.split(0, delimiter).collect();
        let (rows, text_lines): (Vec<&Line>, Vec<&Line>) = (lines.iter())
            .filter(|(_, fields)| !is_comment(fields))
            .partition(|(line, _)| self.has_number(*line));
        // A row with one cell filled counts too, if some header has its width.
        let has_header = |width: usize| {
            text_lines.iter().any(|(_, names)| names.len() == width && count_filled(names) > 1)
        };
        let is_split = |fields: &[String]| count_filled(fields) > 1 || has_header(fields.len());
        let split_rows = rows.iter().filter(|(_, fields)| is_split(fields)).count();
        if delimiter != Delimiter::None && 2 * split_rows <= rows.len() {
            return None;
        }
        let (typical_line, typical_fields) = first_of_usual_shape(&rows)?;
        // The table starts at the typical row, or at any unusual rows directly above it.
        let above = lines.iter().rev().filter(|(line, _)| line < typical_line);
        let earlier_rows =
            above.clone().take_while(|line| self.could_be_row(line, typical_fields.len()));
        let first = earlier_rows.last().map_or(*typical_line, |(line, _)| *line);
        let lines_above: Vec<&Line> = above.filter(|(line, _)| *line < first).collect();
        Some(match self.header_among(&lines_above, typical_fields.len()) {
            Some((line, names)) => self.with_units(Self::header(*line, delimiter, names.clone())),
            None => {
                let width = rows.iter().map(|(_, fields)| fields.len()).max().unwrap_or(1);
                let names = (1..=width).map(|position| position.to_string()).collect();
                Head { line: first, delimiter, has_header: false, names, units: None }
            }
        })
    }

    /// Whether a line of an unusual shape is still a row of a table of this width.
    fn could_be_row(&self, (line, fields): &Line, width: usize) -> bool {
        let has_gap = fields.iter().any(|field| !field.is_empty() && is_missing(field.as_bytes()));
        let has_value = fields.iter().any(|field| is_numeric(field)) && self.has_number(*line);
        has_gap || (has_value && !is_comment(fields) && (fields.len() > 1 || width == 1))
    }

    /// The header among the lines above the first row, which come nearest first.
    fn header_among<'l>(&self, lines_above: &[&'l Line], width: usize) -> Option<&'l Line> {
        let uncommented: Vec<&Line> =
            lines_above.iter().copied().filter(|(_, names)| !is_comment(names)).collect();
        let header = match uncommented[..] {
            // The nearest line may be a row of units, with the header above it.
            [(_, units), upper, ..]
                if summaries::is_units(units)
                    && !self.has_number(upper.0)
                    && count_filled(&upper.1) >= count_filled(units) =>
            {
                upper
            }
            [nearest, ..] => nearest,
            // A comment is the header only if nothing else can be.
            [] => lines_above.first().filter(|_| width > 1)?,
        };
        (width == 1 || count_filled(&header.1) > 1).then_some(header)
    }

    /// An error if most lines are log messages, unless a header fits them.
    pub fn ensure_table(&self, head: &Head) -> Result<()> {
        let lines: Vec<_> =
            self.lines.iter().filter(|line| !line.trim_ascii().is_empty()).collect();
        let messages =
            lines.iter().filter(|line| other_formats::is_log_line(&text::decode(line))).count();
        if 2 * messages > lines.len() && !self.header_fits_first_row(head) {
            return Err(Error::io(
                "read",
                self.rest.name.as_ref(),
                other_formats::SERVER_LOG_ADVICE,
            ));
        }
        Ok(())
    }

    /// Points an error at the header, or at the first row if there is none.
    pub fn locate(&self, error: Error, head: &Head) -> Error {
        let line = text::decode(self.lines[head.line].trim_ascii_end());
        error.at(Place::new(&self.rest.name, Some(head.line as u64 + 1), &line, 0..line.len()))
    }

    /// The rows under the head.
    pub fn into_table(mut self, head: Head) -> Table<'a> {
        let is_text_column =
            |column: &Column| column.values().next().is_some_and(|cell| !is_numeric(cell));
        let is_text_column = self.columns(&head).iter().map(is_text_column).collect();
        let skipped = head.first_row();
        let above = self.split(0, head.delimiter).take_while(|(line, _)| *line < skipped).count();
        self.rest.previewed = self.lines.into_iter().skip(skipped).collect();
        self.rest.count = skipped as u32;
        Table {
            lines: self.rest,
            delimiter: head.delimiter,
            headers: head.names,
            is_text_column,
            has_header: head.has_header,
            row: Fields::default(),
            line: 0,
            other_lines: (above as u64).saturating_sub(head.has_header.into()),
        }
    }
}

/// A line's index, and its fields.
type Line = (usize, Vec<String>);

fn count_filled(fields: &[String]) -> usize {
    fields.iter().filter(|field| !field.is_empty()).count()
}

fn is_comment(fields: &[String]) -> bool {
    fields[0].starts_with('#')
}

/// The first line that has the most common shape. Titles can have numbers too, but not that shape.
fn first_of_usual_shape<'l>(rows: &[&'l Line]) -> Option<&'l Line> {
    let shape = |(_, fields): &Line| (fields.len(), is_numeric(&fields[0]));
    let count_alike = |line: &Line| rows.iter().filter(|row| shape(row) == shape(line)).count();
    rows.iter().copied().rev().max_by_key(|row| count_alike(row))
}
