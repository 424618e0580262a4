//! A table's first lines, from which its delimiter and its header are found.

use std::io::{BufReader, Read};

use super::cell::{is_missing, is_numeric};
use super::fields::{Delimiter, Fields};
use super::{Lines, Table};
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
    pub names: Vec<String>,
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
        Ok(Self { lines, rest })
    }

    /// The lines from `from` on that hold anything but a comment, each with its index and fields.
    fn split(&self, from: usize, by: Delimiter) -> impl Iterator<Item = (usize, Vec<String>)> {
        let lines = self.lines.iter().map(move |line| Fields::of(line, by)).enumerate().skip(from);
        lines.filter(|(_, fields)| fields.iter().any(|field| !field.is_empty()))
    }

    fn header(line: usize, delimiter: Delimiter, mut names: Vec<String>) -> Head {
        // Programs often write their header as a comment.
        if delimiter == Delimiter::Spaces && names[0] == "#" {
            names.remove(0);
        } else if let Some(name) = names[0].strip_prefix('#').filter(|name| !name.is_empty()) {
            names[0] = name.trim().into();
        }
        Head { line, delimiter, is_header: true, names }
    }

    pub fn is_empty(&self) -> bool {
        self.lines.iter().all(|line| line.trim_ascii().is_empty())
    }

    /// The first rows under a head.
    pub fn rows(&self, head: &Head) -> Vec<Vec<String>> {
        self.split(head.line + usize::from(head.is_header), head.delimiter)
            .map(|row| row.1)
            .collect()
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
            let filled = head.names.iter().filter(|name| !name.is_empty()).count();
            (*score, head.delimiter != Delimiter::Spaces, filled, std::cmp::Reverse(head.line))
        };
        scored
            .filter(|(score, head)| *score > 0 && is_plausible(head))
            .max_by_key(rank)
            .map(|best| best.1)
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
        let several = DELIMITERS.into_iter().filter_map(|by| self.head_for(by)).find(is_believable);
        let words = || {
            let (line, names) = self.split(0, Delimiter::Byte(b',')).next()?;
            Some(Self::header(line, Delimiter::Byte(b','), names))
        };
        several
            .or(single)
            .or_else(words)
            .ok_or_else(|| Error::new(format!("{} is empty", self.rest.name)))
    }

    /// The head, if most rows split by this delimiter.
    fn head_for(&self, delimiter: Delimiter) -> Option<Head> {
        let is_comment = |fields: &[String]| fields[0].starts_with('#');
        let has_number = |line: usize| {
            let mut words = self.lines[line].split(|byte| b" \t,;|\"".contains(byte));
            words.any(|word| is_numeric(&text::unmarked(word)))
        };
        let lines: Vec<(usize, Vec<String>)> = self.split(0, delimiter).collect();
        let rows: Vec<&(usize, Vec<String>)> = lines
            .iter()
            .filter(|(line, fields)| has_number(*line) && !is_comment(fields))
            .collect();
        let filled = |fields: &[String]| fields.iter().filter(|field| !field.is_empty()).count();
        let split_rows = rows.iter().filter(|(_, fields)| filled(fields) > 1).count();
        if delimiter != Delimiter::None && 2 * split_rows <= rows.len() {
            return None;
        }
        // Titles can have numbers too, but not the shape of most rows.
        let shape = |fields: &[String]| (fields.len(), is_numeric(&fields[0]));
        let count = |own: &[String]| rows.iter().filter(|row| shape(&row.1) == shape(own)).count();
        let (typical, usual) = rows.iter().rev().max_by_key(|(_, fields)| count(fields))?;
        let is_row = |(line, fields): &&(usize, Vec<String>)| {
            let is_gap =
                fields.iter().any(|field| !field.is_empty() && is_missing(field.as_bytes()));
            let has_value = fields.iter().any(|field| is_numeric(field)) && has_number(*line);
            is_gap || (has_value && !is_comment(fields) && (fields.len() > 1 || usual.len() == 1))
        };
        let above = || lines.iter().rev().filter(|(line, _)| line < typical);
        let first = above().take_while(is_row).last().map_or(*typical, |row| row.0);
        let fits = |names: &[String]| usual.len() == 1 || filled(names) > 1;
        let mut titles = above().filter(|(line, _)| *line < first);
        // A comment is the header only if nothing else can be.
        let header = titles.clone().find(|(_, names)| !is_comment(names));
        let header = header.or_else(|| titles.next().filter(|_| usual.len() > 1));
        Some(match header.filter(|(_, names)| fits(names)) {
            Some((line, names)) => Self::header(*line, delimiter, names.clone()),
            None => {
                let width = rows.iter().map(|row| row.1.len()).max().unwrap_or(1);
                let names = (1..=width).map(|position| position.to_string()).collect();
                Head { line: first, delimiter, is_header: false, names }
            }
        })
    }

    /// Points an error at the header, or at the first row if there is none.
    pub fn locate(&self, error: Error, head: &Head) -> Error {
        let line = text::unmarked(self.lines[head.line].trim_ascii_end());
        error.at(Place::new(&self.rest.name, Some(head.line as u64 + 1), &line, 0..line.len()))
    }

    /// The rows under the head.
    pub fn into_table(mut self, head: Head) -> Table<'a> {
        let skipped = head.line + usize::from(head.is_header);
        self.rest.ahead = self.lines.into_iter().skip(skipped).collect();
        self.rest.count = skipped as u64;
        Table {
            lines: self.rest,
            delimiter: head.delimiter,
            headers: head.names,
            has_header: head.is_header,
            row: Fields::default(),
            line: 0,
        }
    }
}
