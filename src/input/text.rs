//! Decoding files: UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

/// Reads a whole text file of at most `limit_mib` MiB, with every line ending as `\n`.
pub(crate) fn read(path: &Path, limit_mib: u64) -> Result<String> {
    let limit = limit_mib << 20;
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::io("read", path, cause))?;
    if bytes.len() as u64 > limit {
        return Err(Error::io(
            "read",
            path,
            format!("it is over the size limit of {limit_mib} MiB"),
        ));
    }
    let text = match marked_encoding(&bytes) {
        Some(encoding) => encoding.decode_with_bom_removal(&bytes).0,
        None => unmarked(&bytes),
    };
    if text.contains('\0') {
        return Err(Error::io("read", path, "it is not a text file"));
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The encoding that a file's first bytes give away: by a mark, or by the zeros of UTF-16.
pub(crate) fn marked_encoding(start: &[u8]) -> Option<&'static Encoding> {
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
