//! Reads a file line by line, within limits on the length and the number of its lines.

use std::collections::VecDeque;
use std::fmt::Display;
use std::io::{BufRead, BufReader, Read};

use crate::error::{Error, Result};

/// The limit on the length of a line, and of a row that a quoted field spreads over several lines.
pub(super) const MAX_ROW_BYTES: usize = 1 << 20;

/// The limit on the lines in a file. Blank lines count, so that decompression always ends.
pub(crate) const MAX_LINES: u32 = 200_000_000;

const BUFFER_BYTES: usize = 1 << 16;

pub(super) struct LineReader<'a> {
    pub file_name: String,
    /// The number of the line that was returned last, from 1.
    pub line_number: u32,
    source: BufReader<Box<dyn Read + 'a>>,
    /// The lines that [`LineReader::rewind`] put back. They are returned before any more are read.
    pending: VecDeque<Vec<u8>>,
}

impl<'a> LineReader<'a> {
    pub fn new(file_name: &str, text: impl Read + 'a) -> Self {
        Self {
            file_name: file_name.into(),
            line_number: 0,
            source: BufReader::with_capacity(BUFFER_BYTES, Box::new(text)),
            pending: VecDeque::new(),
        }
    }

    /// Appends the next line to `text`, without its ending. Returns `false` at the end of the file.
    pub fn append_line(&mut self, text: &mut Vec<u8>) -> Result<bool> {
        if let Some(line) = self.pending.pop_front() {
            text.extend(line);
        } else {
            let outcome = self.source.by_ref().take(MAX_ROW_BYTES as u64).read_until(b'\n', text);
            let length = outcome.map_err(|cause| self.error(cause))?;
            if length == 0 {
                return Ok(false);
            }
            if length == MAX_ROW_BYTES {
                let line = self.line_number + 1;
                return Err(self.error(format!("line {line} is over the limit of 1 MiB")));
            }
            text.pop_if(|byte| *byte == b'\n');
        }
        self.line_number += 1;
        if self.line_number > MAX_LINES {
            return Err(self.error(format!("it has more than the limit of {MAX_LINES} rows")));
        }
        Ok(true)
    }

    /// Goes back to the line at `index`, from 0. `lines_read` must be all the lines returned so far.
    pub fn rewind(&mut self, lines_read: Vec<Vec<u8>>, index: usize) {
        self.pending = lines_read.into_iter().skip(index).collect();
        self.line_number = index as u32;
    }

    /// The error that the file cannot be read, for this reason.
    pub fn error(&self, reason: impl Display) -> Error {
        Error::io("read", self.file_name.as_ref(), reason)
    }
}
