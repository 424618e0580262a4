//! Identifies a file by its magic number. Gzip is decompressed, and other binary formats are refused.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::bufread::GzDecoder;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// No magic number is longer than this.
const MAX_MAGIC_BYTES: u64 = 16;

const BUFFER_BYTES: usize = 1 << 15;

const ZIP_ADVICE: &str = "it is a spreadsheet or a zip archive, and only tables of text are read: save the sheet as CSV, \
     or unpack the archive";
const COMPRESSION_ADVICE: &str = "it is compressed, and only gzip is read: decompress it first";

/// The magic numbers of binary formats, each with its error message.
const BINARY_FORMATS: [(&[u8], &str); 9] = [
    (b"PK\x03\x04", ZIP_ADVICE),
    (
        b"\xd0\xcf\x11\xe0",
        "it is an old Excel workbook, and only tables of text are read: save the sheet as CSV",
    ),
    (
        b"PAR1\x15",
        "it is Parquet, and only tables of text are read: convert it to CSV, as with pandas.read_parquet",
    ),
    (
        b"ARROW1\0",
        "it is Arrow or Feather, and only tables of text are read: convert it to CSV, as with pandas.read_feather",
    ),
    (
        b"SQLite format 3",
        "it is an SQLite database, and only tables of text are read: export a table with sqlite3 -csv -header",
    ),
    (b"BZh91AY", COMPRESSION_ADVICE),
    (b"\xfd7zXZ", COMPRESSION_ADVICE),
    (b"\x28\xb5\x2f\xfd", COMPRESSION_ADVICE),
    (b"7z\xbc\xaf", COMPRESSION_ADVICE),
];

/// Returns the first [`MAX_MAGIC_BYTES`] bytes, and a reader of the whole stream that includes them.
/// It waits for all of them, since a pipe may deliver fewer in one read.
pub(super) fn peek(mut bytes: impl Read) -> io::Result<(Vec<u8>, impl Read)> {
    let mut start = Vec::new();
    bytes.by_ref().take(MAX_MAGIC_BYTES).read_to_end(&mut start)?;
    Ok((start.clone(), Cursor::new(start).chain(bytes)))
}

/// A file's contents, decompressed if it is gzip.
///
/// # Errors
/// If it cannot be read, or is in a known format that is not text.
pub(super) fn decompress<'a>(bytes: impl Read + 'a) -> io::Result<impl Read + 'a> {
    let (start, bytes) = peek(bytes)?;
    let contents: Box<dyn Read> = if start.starts_with(&GZIP_MAGIC) {
        let first_member = GzDecoder::new(BufReader::with_capacity(BUFFER_BYTES, bytes));
        Box::new(GzipMembers { current: Some(first_member) })
    } else {
        Box::new(bytes)
    };
    // The format is checked after decompression, since a gzip file can hold a binary one.
    let (start, contents) = peek(contents)?;
    match BINARY_FORMATS.iter().find(|(magic, _)| start.starts_with(magic)) {
        Some((_, advice)) => Err(io::Error::other(*advice)),
        None => Ok(contents),
    }
}

/// Decompresses the members of a gzip file, one after another. Zeros after a member are skipped, since
/// tapes and block devices pad files with them.
struct GzipMembers<R> {
    /// The decoder of the current member, or `None` after the last.
    current: Option<GzDecoder<R>>,
}

impl<R: BufRead> Read for GzipMembers<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(mut member) = self.current.take() {
            let outcome = member.read(buffer);
            let has_member_ended = matches!(outcome, Ok(0)) && !buffer.is_empty();
            if !has_member_ended {
                self.current = Some(member);
                return outcome;
            }
            let mut rest = member.into_inner();
            if skip_zeros(&mut rest)? {
                self.current = Some(GzDecoder::new(rest));
            }
        }
        Ok(0)
    }
}

/// Consumes any zero bytes, and returns whether more bytes follow.
fn skip_zeros(bytes: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let buffered = bytes.fill_buf()?;
        let zeros = buffered.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(!buffered.is_empty());
        }
        bytes.consume(zeros);
    }
}
