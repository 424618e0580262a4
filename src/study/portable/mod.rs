//! Plain data that stands for a study's files, its results or a check in another process. The
//! Python package pickles these. Their layout may change with any build.

mod check;
mod results;
mod settings;

pub use check::CheckRecord;
pub use results::ResultsRecord;

pub use crate::input::snapshot::Snapshot;
use crate::models::CATALOG;

use super::bundled;

/// A checksum of what a study takes from the program and not from its files: the built-in
/// parameters with their defaults, and the bundled files.
pub fn built_in_checksum() -> u32 {
    let mut checksum = flate2::Crc::new();
    checksum.update(env!("CARGO_PKG_VERSION").as_bytes());
    for model in CATALOG.iter() {
        checksum.update(format!("{:?}", model.parameters).as_bytes());
    }
    for file in bundled::all() {
        checksum.update(file.text.as_bytes());
    }
    checksum.sum()
}
