//! Opening a trace: its encoding, its line endings, its delimiter, and where its header is.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use csv::{ByteRecord, ReaderBuilder, Terminator};
use encoding_rs::UTF_8;
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::columns::{Columns, Mapping};
use crate::error::{Error, Place, Result};
use crate::input::text;
use crate::sim::Progress;

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// The header must be among this many first lines.
const HEADER_LINES: usize = 100;
const MAX_ROW_BYTES: usize = 1 << 20;

/// The rows under a trace's header.
pub(super) struct Records {
    pub columns: Columns,
    pub record: ByteRecord,
    name: String,
    delimiter: u8,
    header_line: u64,
    reader: csv::Reader<io::Take<Box<dyn Read>>>,
}

impl Records {
    pub fn open(path: &Path, mapping: &Mapping, progress: Progress) -> Result<Self> {
        let name = path.display().to_string();
        let failed = |cause: io::Error| Error::io("read", path, cause);
        let mut text = BufReader::new(decoded(path, progress).map_err(failed)?);
        let mut lines: Vec<Vec<u8>> = Vec::new();
        while lines.len() < HEADER_LINES {
            let mut line = Vec::new();
            if text
                .by_ref()
                .take(MAX_ROW_BYTES as u64)
                .read_until(b'\n', &mut line)
                .map_err(failed)?
                == 0
            {
                break;
            }
            if line.contains(&0) || line.len() == MAX_ROW_BYTES {
                return Err(
                    Error::io("read", path, "it is not CSV text").help("export it as CSV first")
                );
            }
            lines.push(line);
        }
        let splits =
            (0..lines.len()).flat_map(|line| DELIMITERS.map(|delimiter| (line, delimiter)));
        let (line, delimiter, headers) = splits
            .map(|(line, delimiter)| (line, delimiter, split(&lines[line], delimiter)))
            .filter(|(_, _, fields)| fields.iter().any(|field| !field.is_empty()))
            .rev()
            .max_by_key(|(_, _, fields)| {
                (
                    mapping.recognised(fields),
                    fields.iter().filter(|field| !field.is_empty()).count(),
                )
            })
            .ok_or_else(|| Error::new(format!("{name} is empty")))?;
        let header = text::unmarked(lines[line].trim_ascii_end());
        let here = |error: Error| {
            error.at(Place::new(&name, Some(line as u64 + 1), &header, 0..header.len()))
        };
        let columns = mapping.columns(headers).map_err(here)?;
        // The last newline ends a final row that has none, and shows up a quote that never closes.
        let rest: Box<dyn Read> =
            Box::new(Cursor::new(lines[line + 1..].concat()).chain(text).chain(&b"\n"[..]));
        let reader = csv_reader(delimiter).from_reader(rest.take(0));
        Ok(Self {
            columns,
            record: ByteRecord::new(),
            name,
            delimiter,
            header_line: line as u64 + 1,
            reader,
        })
    }

    /// Reads the next row into `record`, and returns whether there was one.
    pub fn advance(&mut self) -> Result<bool> {
        self.reader.get_mut().set_limit(MAX_ROW_BYTES as u64);
        let found = self
            .reader
            .read_byte_record(&mut self.record)
            .map_err(|cause| Error::io("read", Path::new(&self.name), cause))?;
        if self.reader.get_ref().limit() == 0 || self.record.as_slice().ends_with(b"\n") {
            return Err(self.locate(
                Error::new("a quote is never closed, or the row is over the limit of 1 MiB"),
                None,
            ));
        }
        Ok(found)
    }

    /// A field without its padding. One that the row lacks is empty.
    pub fn field(&self, column: usize) -> &[u8] {
        unpadded(self.record.get(column).unwrap_or_default())
    }

    /// Points an error at the current row, or at one field of it.
    pub fn locate(&self, error: Error, column: Option<usize>) -> Error {
        let inner_lines =
            self.record.as_slice().iter().filter(|&&byte| byte == b'\n').count() as u64;
        let is_open = self.record.as_slice().ends_with(b"\n");
        let line = (self.header_line + self.reader.position().line() + u64::from(is_open))
            .saturating_sub(1 + inner_lines);
        let fields: Vec<_> = self.record.iter().map(text::unmarked).collect();
        let row = fields.join(&char::from(self.delimiter).to_string());
        let span = column.filter(|&column| column < fields.len()).map_or(0..row.len(), |column| {
            let start = fields[..column].iter().map(|field| field.len() + 1).sum();
            start..start + fields[column].len()
        });
        error.at(Place::new(&self.name, Some(line), &row, span))
    }
}

fn csv_reader(delimiter: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .terminator(Terminator::Any(b'\n'));
    builder
}

fn split(line: &[u8], delimiter: u8) -> Vec<String> {
    let record = csv_reader(delimiter).from_reader(line).into_byte_records().flatten().next();
    record
        .iter()
        .flatten()
        .map(|field| text::unmarked(unpadded(field)).trim().to_string())
        .collect()
}

/// Strips spaces, no-break spaces, and quotes that padding kept the CSV reader from seeing.
fn unpadded(mut field: &[u8]) -> &[u8] {
    loop {
        field = match field.trim_ascii() {
            [b'"', rest @ .., b'"']
            | [0xc2, 0xa0, rest @ ..]
            | [rest @ .., 0xc2, 0xa0]
            | [0xa0, rest @ ..] => rest,
            [0xef, 0xbb, 0xbf, rest @ ..] => rest,
            done => return done,
        };
    }
}

/// The file as UTF-8 or Windows-1252, with every line ending in a bare newline.
fn decoded(path: &Path, progress: Progress) -> io::Result<impl Read + use<>> {
    let file = File::open(path)?;
    let size = file.metadata()?.len().max(1) as f64;
    let mut bytes = BufReader::with_capacity(1 << 16, Watched { file, progress, size });
    let encoding = text::marked_encoding(bytes.fill_buf()?).filter(|&encoding| encoding != UTF_8);
    let text = DecodeReaderBytesBuilder::new()
        .encoding(encoding)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(bytes);
    Ok(Newlines { text, after_return: false })
}

struct Watched {
    file: File,
    progress: Progress,
    size: f64,
}

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).inspect(|&count| self.progress.advance(count as f64 / self.size))
    }
}

struct Newlines<R> {
    text: R,
    after_return: bool,
}

impl<R: Read> Read for Newlines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.text.read(buffer)?;
            if !self.after_return && !buffer[..count].contains(&b'\r') {
                return Ok(count);
            }
            let mut kept = 0;
            for index in 0..count {
                let byte = buffer[index];
                let is_second_half =
                    std::mem::replace(&mut self.after_return, byte == b'\r') && byte == b'\n';
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(!is_second_half);
            }
            if kept > 0 || count == 0 {
                return Ok(kept);
            }
        }
    }
}
