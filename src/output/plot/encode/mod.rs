//! Encoding a canvas as SVG, PNG or PDF.

pub(crate) mod backend;
pub(crate) mod font_subset;
pub(crate) mod pdf;
