//! Decoding files: plain or gzip; UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::packing::{peek, unpacked};
use super::snapshot;
use crate::error::{Error, ErrorKind, Result};

/// Whether the path is `-`, which stands for standard input or output.
pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Reads a whole text file of at most `limit_mib` MiB once unpacked, with every line ending as `\n`.
pub(crate) fn read(path: &Path, limit_mib: u64) -> Result<String> {
    read_guessing(path, limit_mib).map(|(text, _)| text)
}

/// The same, and whether it was taken for Windows-1252, which any other code page would pass for.
pub(crate) fn read_guessing(path: &Path, limit_mib: u64) -> Result<(String, bool)> {
    snapshot::text(path, || read_from_disk(path, limit_mib))
}

fn read_from_disk(path: &Path, limit_mib: u64) -> Result<(String, bool)> {
    let limit = limit_mib << 20;
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| unpacked(file)?.take(limit + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::io("read", path, cause))?;
    if bytes.len() as u64 > limit {
        let why = format!("it is over the size limit of {limit_mib} MiB");
        return Err(Error::io("read", path, why).of_kind(ErrorKind::TooLarge));
    }
    let text = match marked_encoding(&bytes) {
        Some(encoding) => encoding.decode_with_bom_removal(&bytes).0,
        None => unmarked(&bytes),
    };
    if text.contains('\0') {
        return Err(Error::io("read", path, "it is not a text file"));
    }
    let is_guess = marked_encoding(&bytes).is_none() && std::str::from_utf8(&bytes).is_err();
    Ok((text.replace("\r\n", "\n").replace('\r', "\n"), is_guess))
}

/// A file too large to hold, as UTF-8 or Windows-1252, with every line ending as `\n`.
pub(crate) fn stream<'a>(bytes: impl Read + 'a) -> io::Result<impl Read + 'a> {
    let (start, bytes) = peek(unpacked(bytes)?)?;
    let text = DecodeReaderBytesBuilder::new()
        .encoding(marked_encoding(&start).filter(|&encoding| encoding != UTF_8))
        .utf8_passthru(true)
        .strip_bom(true)
        .build(bytes);
    Ok(Newlines { text, after_return: false })
}

/// The encoding that a file's first bytes give away: by a mark, or by the zeros of UTF-16.
fn marked_encoding(start: &[u8]) -> Option<&'static Encoding> {
    match (Encoding::for_bom(start), start) {
        (Some((encoding, _)), _) => Some(encoding),
        (None, [1..=255, 0, _, 0, ..]) => Some(UTF_16LE),
        (None, [0, 1..=255, 0, _, ..]) => Some(UTF_16BE),
        _ => None,
    }
}

/// Bytes of no stated encoding: UTF-8 where they are valid as that, and otherwise Windows-1252.
pub(crate) fn unmarked(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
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
