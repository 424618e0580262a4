//! Plots, as SVG, PNG or PDF.
//!
//! ```text
//! Plot + Study  →  Results  →  Figure of panels  →  Canvas of shapes  →  bytes
//!              run     figures, data            layout              encode
//! ```
//!
//! Each folder uses only those below it in this table.
//!
//! | folder | job |
//! |---|---|
//! | `run` | resolves a caller's [`Plot`] into `[[plot]]` tables, runs the study, and names the files |
//! | `figures` | assembles each kind of figure from its panels, title and caption |
//! | `layout` | gives the title, panels, legends and caption their places, and paints them on a canvas |
//! | `data` | turns results into what a panel shows, in data coordinates: axes, series, grids and labels |
//! | `encode` | writes a canvas as an SVG, PNG or PDF file |
//! | `graphics` | the canvas, which is a list of shapes in pixels, and the primitives that draw on it |
//!
//! Only plotters' drawing primitives are used: its own axes hang on empty or very wide log ranges, and
//! clamp what falls outside them into a false line.

mod data;
mod encode;
mod figures;
mod graphics;
mod layout;
mod run;

pub use encode::Picture;
pub use run::drawing::Drawing;
pub use run::gallery::Gallery;
pub use run::request::Plot;

// The parts that a report uses.
pub(super) use data::labels;
pub(super) use figures::{advice, bars, fit};
pub(super) use layout::figure;
pub(super) use run::exhibits::Exhibits;
