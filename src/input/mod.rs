//! Text as people save and type it: encodings, TOML with line numbers, time zones, and
//! misspelt names.

mod compression;
mod document;
pub(crate) mod names;
pub(crate) mod snapshot;
pub(crate) mod text;
pub(crate) mod time;

pub(crate) use document::{Fields, Node, Shape};
