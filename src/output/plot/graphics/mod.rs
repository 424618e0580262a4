//! The canvas, and the primitives that draw on it: geometry, text, colours, line styles and fills.

pub(super) mod canvas;
pub(super) mod fill;
pub(super) mod geometry;
pub(super) mod palette;
pub(super) mod style;
pub(super) mod typeset;
