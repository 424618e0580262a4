//! Text as people save and type it: encodings, TOML with line numbers, and misspelt names.

mod document;
pub(crate) mod names;
pub(crate) mod text;

pub(crate) use document::{Node, Shape};
