//! Reads what users save and type: compressed and encoded text, TOML with line numbers, time zones,
//! and names that may be misspelt.

mod compression;
mod document;
pub(crate) mod names;
pub(crate) mod snapshot;
pub(crate) mod text;
pub(crate) mod time;
mod toml_hints;

pub(crate) use document::{Fields, Node, Shape};
