//! Text as people save and type it: encodings, TOML and tables with line numbers, times, and
//! misspelt names.

mod document;
pub(crate) mod names;
pub(crate) mod snapshot;
pub(crate) mod table;
pub(crate) mod text;
pub(crate) mod time;

pub(crate) use document::{Fields, Node, Shape};
