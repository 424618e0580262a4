//! Plots, as SVG, PNG or PDF. Only plotters' drawing primitives are used: its own axes hang on empty or
//! very wide log ranges, and clamp what falls outside them into a false line.

pub(super) mod advice;
mod axis;
pub(super) mod bars;
mod canvas;
mod chart;
pub(super) mod drawing;
mod encode;
mod field;
pub(super) mod figure;
mod fill;
pub(super) mod fit;
mod frame;
mod gallery;
pub(super) mod labels;
mod legend;
mod lines;
mod map;
mod overlap;
mod pdf;
mod refine;
mod regions;
mod request;
mod style;
mod subset;
mod survey;
mod ticks;
mod typeset;

pub use drawing::Drawing;
pub use gallery::Gallery;
pub use request::Plot;

crate::spec::choice! {
    /// A kind of picture.
    Picture, "picture format" {
        /// Scalable vector graphics.
        Svg = "svg",
        /// A bitmap, at two pixels to each of the SVG's.
        Png = "png",
        /// A vector PDF of one page, with its font embedded.
        Pdf = "pdf",
    }
}
