//! A table's first lines, from which its delimiter and its header are found.

use std::io::{BufReader, Read};

use super::cell::{is_missing, is_numeric};
use super::columns::Column;
use super::fields::{Delimiter, Fields};
use super::{Lines, Table, foreign, is_rule, summaries};
use crate::error::{Error, Place, Result};
use crate::input::text;

/// The header must be among this many first lines that are not blank, and in this many bytes.
const LINES: usize = 100;
const BYTES: usize = 1 << 20;

/// A decimal comma can stand in a table that any of the others delimits, so they go first.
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
    pub is_header: bool,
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
            None => self.line + usize::from(self.is_header),
        }
    }
}

impl<'a> Preview<'a> {
    /// `text` has every line ending as `\n`, and errors call it `name`.
    pub fn new(name: &str, text: impl Read + 'a) -> Result<Self> {
        let reader = BufReader::with_capacity(1 << 16, Box::new(text) as Box<dyn Read>);
        let mut rest = Lines { name: name.into(), reader, ahead: Default::default(), count: 0 };
        let (mut lines, mut line) = (Vec::new(), Vec::new());
        let (mut filled, mut bytes) = (0, 0);
        while filled < LINES && bytes < BYTES && rest.append_to(&mut line)? {
            filled += usize::from(!line.trim_ascii().is_empty());
            bytes += line.len() + size_of::<Vec<u8>>();
            if line.contains(&0) {
                return Err(Error::io("read", name.as_ref(), "it is not CSV text")
                    .help("export it as CSV first; of packed files, only gzip is read"));
            }
            lines.push(std::mem::take(&mut line));
        }
        let start = lines.iter().take(2).map(|line| text::unmarked(line)).collect::<String>();
        match foreign::structured(&start) {
            Some(why) => Err(Error::io("read", name.as_ref(), why)),
            None => Ok(Self { lines, rest }),
        }
    }

    /// The lines from `from` on that hold anything, each with its index and fields.
    fn split(&self, from: usize, by: Delimiter) -> impl Iterator<Item = (usize, Vec<String>)> {
        let lines = self.lines.iter().enumerate().skip(from).filter(|(_, line)| !is_rule(line));
        lines
            .map(move |(at, line)| (at, Fields::of(line, by)))
            .filter(|(_, fields)| filled(fields) > 0)
    }

    fn header(line: usize, delimiter: Delimiter, mut names: Vec<String>) -> Head {
        // Programs often write their header as a comment.
        if delimiter == Delimiter::Spaces && names[0] == "#" {
            names.remove(0);
        } else if let Some(name) = names[0].strip_prefix('#').filter(|name| !name.is_empty()) {
            names[0] = name.trim().into();
        }
        Head { line, delimiter, is_header: true, names, units: None }
    }

    /// The head, with the row of units if one follows its header.
    fn with_units(&self, head: Head) -> Head {
        let next = self.split(head.line + 1, head.delimiter).next();
        Head {
            units: next.filter(|(_, cells)| head.is_header && summaries::is_units(cells)),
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

    /// The line in which `recognised` knows the most names, if it knows any.
    pub fn named_header(&self, recognised: impl Fn(&[String]) -> usize) -> Option<Head> {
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
                filled(&head.names),
                std::cmp::Reverse(head.line),
            )
        };
        scored
            .filter(|(score, head)| *score > 0 && is_plausible(head))
            .max_by_key(rank)
            .map(|(_, head)| self.with_units(head))
    }

    /// The head that the shape of the lines suggests: rows have numbers in them and agree in their
    /// number of fields, and a header is the line above the first. `is_one_value` knows a row that
    /// must not be split, such as `30 min`.
    pub fn shaped_head(&self, is_one_value: impl Fn(&str) -> bool) -> Result<Head> {
        let single = self.head_for(Delimiter::None);
        let lone_values = single.iter().flat_map(|head| self.rows(head));
        let lone_values: Vec<bool> = lone_values.map(|row| is_one_value(&row[0])).collect();
        let is_single = 2 * lone_values.iter().filter(|&&is| is).count() > lone_values.len();
        let is_believable = |head: &Head| match head.delimiter {
            _ if !is_single => true,
            Delimiter::Spaces => false,
            // `1,5` is one value only under a header of one column.
            _ => head.is_header || single.as_ref().is_none_or(|single| !single.is_header),
        };
        let heads = DELIMITERS.into_iter().filter_map(|by| self.head_for(by));
        let heads: Vec<Head> = heads.filter(is_believable).collect();
        // A cell's own text can split at a `;`, but then the header does not split with it.
        let several = heads.iter().find(|head| self.is_borne_out(head)).or(heads.first()).cloned();
        let words = || {
            let (line, names) = self.split(0, Delimiter::Byte(b',')).next()?;
            Some(Self::header(line, Delimiter::Byte(b','), names))
        };
        several
            .or(single)
            .or_else(words)
            .ok_or_else(|| Error::new(format!("{} is empty", self.rest.name)))
    }

    /// Whether a head has a header with just as many delimiters as the first row.
    fn is_borne_out(&self, head: &Head) -> bool {
        let first_row = self.split(head.first_row(), head.delimiter).next();
        head.is_header
            && head.delimiter != Delimiter::Spaces
            && first_row.is_some_and(|(_, fields)| fields.len() == head.names.len())
    }

    fn has_number(&self, line: usize) -> bool {
        let mut words = self.lines[line].split(|byte| b" \t,;|\"".contains(byte));
        words.any(|word| is_numeric(&text::unmarked(word)))
    }

    /// The head, if most rows split by this delimiter.
    fn head_for(&self, delimiter: Delimiter) -> Option<Head> {
        let lines: Vec<Line> = self.split(0, delimiter).collect();
        let (rows, texts): (Vec<&Line>, Vec<&Line>) = (lines.iter())
            .filter(|(_, fields)| !is_comment(fields))
            .partition(|(line, _)| self.has_number(*line));
        // A row with one cell filled counts too, if some header has its width.
        let has_header =
            |width: usize| texts.iter().any(|(_, names)| names.len() == width && filled(names) > 1);
        let is_split = |fields: &[String]| filled(fields) > 1 || has_header(fields.len());
        let split_rows = rows.iter().filter(|(_, fields)| is_split(fields)).count();
        if delimiter != Delimiter::None && 2 * split_rows <= rows.len() {
            return None;
        }
        let (typical, usual) = first_of_usual_shape(&rows)?;
        let above = lines.iter().rev().filter(|(line, _)| line < typical);
        let earlier_rows = above.clone().take_while(|line| self.could_be_row(line, usual.len()));
        let first = earlier_rows.last().map_or(*typical, |(line, _)| *line);
        let titles: Vec<&Line> = above.filter(|(line, _)| *line < first).collect();
        Some(match self.header_among(&titles, usual.len()) {
            Some((line, names)) => self.with_units(Self::header(*line, delimiter, names.clone())),
            None => {
                let width = rows.iter().map(|(_, fields)| fields.len()).max().unwrap_or(1);
                let names = (1..=width).map(|position| position.to_string()).collect();
                Head { line: first, delimiter, is_header: false, names, units: None }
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
    fn header_among<'l>(&self, titles: &[&'l Line], width: usize) -> Option<&'l Line> {
        let plain: Vec<&Line> =
            titles.iter().copied().filter(|(_, names)| !is_comment(names)).collect();
        let header = match plain[..] {
            [(_, units), upper, ..]
                if summaries::is_units(units)
                    && !self.has_number(upper.0)
                    && filled(&upper.1) >= filled(units) =>
            {
                upper
            }
            [nearest, ..] => nearest,
            // A comment is the header only if nothing else can be.
            [] => titles.first().filter(|_| width > 1)?,
        };
        (width == 1 || filled(&header.1) > 1).then_some(header)
    }

    /// An error if most lines are a server's messages, under no header that fits them.
    pub fn ensure_table(&self, head: &Head) -> Result<()> {
        let lines: Vec<_> =
            self.lines.iter().filter(|line| !line.trim_ascii().is_empty()).collect();
        let messages =
            lines.iter().filter(|line| foreign::is_log_line(&text::unmarked(line))).count();
        if 2 * messages > lines.len() && !self.is_borne_out(head) {
            return Err(Error::io("read", self.rest.name.as_ref(), foreign::SERVER_LOG));
        }
        Ok(())
    }

    /// Points an error at the header, or at the first row if there is none.
    pub fn locate(&self, error: Error, head: &Head) -> Error {
        let line = text::unmarked(self.lines[head.line].trim_ascii_end());
        error.at(Place::new(&self.rest.name, Some(head.line as u64 + 1), &line, 0..line.len()))
    }

    /// The rows under the head.
    pub fn into_table(mut self, head: Head) -> Table<'a> {
        let has_names =
            |column: &Column| column.values().next().is_some_and(|cell| !is_numeric(cell));
        let has_names = self.columns(&head).iter().map(has_names).collect();
        let skipped = head.first_row();
        let above = self.split(0, head.delimiter).take_while(|(line, _)| *line < skipped).count();
        self.rest.ahead = self.lines.into_iter().skip(skipped).collect();
        self.rest.count = skipped as u32;
        Table {
            lines: self.rest,
            delimiter: head.delimiter,
            headers: head.names,
            has_names,
            has_header: head.is_header,
            row: Fields::default(),
            line: 0,
            other_lines: (above as u64).saturating_sub(head.is_header.into()),
        }
    }
}

/// A line's index, and its fields.
type Line = (usize, Vec<String>);

fn filled(fields: &[String]) -> usize {
    fields.iter().filter(|field| !field.is_empty()).count()
}

fn is_comment(fields: &[String]) -> bool {
    fields[0].starts_with('#')
}

/// The first line that has the shape of most. Titles can have numbers too, but not that shape.
fn first_of_usual_shape<'l>(rows: &[&'l Line]) -> Option<&'l Line> {
    let shape = |(_, fields): &Line| (fields.len(), is_numeric(&fields[0]));
    let alike = |own: &Line| rows.iter().filter(|row| shape(row) == shape(own)).count();
    rows.iter().copied().rev().max_by_key(|row| alike(row))
}
