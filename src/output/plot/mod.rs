//! Plots, as SVG, PNG or PDF. Only plotters' drawing primitives are used: its own axes hang on empty or
//! very wide log ranges, and clamp what falls outside them into a false line.

mod data;
mod encode;
mod figures;
mod graphics;
mod layout;
mod run;

pub use encode::Picture;
pub use run::exhibits::Drawing;
pub use run::gallery::Gallery;
pub use run::request::Plot;

pub(super) use data::labels;
pub(super) use figures::{advice, bars, fit};
pub(super) use layout::figure;
pub(super) use run::exhibits as drawing;
