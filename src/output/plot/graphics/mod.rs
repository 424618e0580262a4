//! The canvas, and the primitives that draw on it.

pub(crate) mod canvas;
pub(crate) mod fill;
pub(crate) mod style;
pub(crate) mod typeset;
