//! From a caller's request to files: deciding which plots to draw, and running the study for them.

pub(super) mod drawing;
mod entry_points;
pub(in crate::output) mod exhibits;
pub(super) mod gallery;
mod refine;
pub(super) mod request;
mod resolve;
