//! Reads text files, whole or as a stream.
//!
//! A file may be compressed with gzip. It may be in UTF-8 or UTF-16, with or without a byte-order mark,
//! and any other file is read as Windows-1252. All line endings are converted to `\n`.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::compression::{decompress, peek};
use super::snapshot;
use crate::error::{Error, ErrorKind, Result};

/// Whether the path is `-`, which stands for standard input or output.
pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Reads a whole text file of at most `limit_mib` MiB once decompressed, with every line ending as `\n`.
pub(crate) fn read(path: &Path, limit_mib: u64) -> Result<String> {
    read_with_encoding_guess(path, limit_mib).map(|(text, _)| text)
}

/// Like [`read`], but also returns whether the encoding was guessed. A file that is not Unicode is read
/// as Windows-1252, whatever its real code page.
pub(crate) fn read_with_encoding_guess(path: &Path, limit_mib: u64) -> Result<(String, bool)> {
    snapshot::text(path, || read_from_disk(path, limit_mib))
}

fn read_from_disk(path: &Path, limit_mib: u64) -> Result<(String, bool)> {
    let limit_bytes = limit_mib << 20;
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| decompress(file)?.take(limit_bytes + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::io("read", path, cause))?;
    if bytes.len() as u64 > limit_bytes {
        let reason = format!("it is over the size limit of {limit_mib} MiB");
        return Err(Error::io("read", path, reason).of_kind(ErrorKind::TooLarge));
    }
    let detected_encoding = detect_encoding(&bytes);
    let text = match detected_encoding {
        Some(encoding) => encoding.decode_with_bom_removal(&bytes).0,
        None => decode(&bytes),
    };
    if text.contains('\0') {
        return Err(Error::io("read", path, "it is not a text file"));
    }
    let is_guess = detected_encoding.is_none() && std::str::from_utf8(&bytes).is_err();
    Ok((text.replace("\r\n", "\n").replace('\r', "\n"), is_guess))
}

/// Streams a file that may be too large for memory, with every line ending as `\n`.
///
/// UTF-16 is converted to UTF-8. Other bytes pass through as they are, so the caller must [`decode`] them.
pub(crate) fn stream<'a>(bytes: impl Read + 'a) -> io::Result<impl Read + 'a> {
    let (start, bytes) = peek(decompress(bytes)?)?;
    let utf16_encoding = detect_encoding(&start).filter(|&encoding| encoding != UTF_8);
    let text = DecodeReaderBytesBuilder::new()
        .encoding(utf16_encoding)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(bytes);
    Ok(NewlineNormalizer { text, is_after_cr: false })
}

/// Detects an encoding from a byte-order mark, or from the zero bytes of UTF-16.
fn detect_encoding(start: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _bom_length)) = Encoding::for_bom(start) {
        return Some(encoding);
    }
    match start {
        [1..=255, 0, _, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, _, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Decodes bytes of unknown encoding: as UTF-8 if they are valid, and otherwise as Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    }
}

/// A reader that replaces `\r\n` and `\r` with `\n`.
struct NewlineNormalizer<R> {
    text: R,
    /// Whether the last byte read was `\r`. Its `\n` may arrive in the next read.
    is_after_cr: bool,
}

impl<R> NewlineNormalizer<R> {
    /// Converts the line endings in place, and returns the number of bytes that remain.
    fn normalize(&mut self, bytes: &mut [u8]) -> usize {
        let mut kept = 0;
        for index in 0..bytes.len() {
            let byte = bytes[index];
            let ends_crlf = self.is_after_cr && byte == b'\n';
            self.is_after_cr = byte == b'\r';
            bytes[kept] = if byte == b'\r' { b'\n' } else { byte };
            kept += usize::from(!ends_crlf);
        }
        kept
    }
}

impl<R: Read> Read for NewlineNormalizer<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.text.read(buffer)?;
            if !self.is_after_cr && !buffer[..count].contains(&b'\r') {
                return Ok(count);
            }
            let kept = self.normalize(&mut buffer[..count]);
            // If the only byte read was dropped, read again: returning 0 would mean the end of the file.
            if kept > 0 || count == 0 {
                return Ok(kept);
            }
        }
    }
}
