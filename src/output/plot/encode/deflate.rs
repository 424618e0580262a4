//! Compression of a PDF's streams.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;

use super::error::cannot_draw;
use crate::error::Result;

/// Compresses bytes for the `FlateDecode` filter.
pub(super) fn deflate(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).map_err(cannot_draw)?;
    encoder.finish().map_err(cannot_draw)
}
