//! Laying a figure out on a canvas.

pub(crate) mod bars;
pub(crate) mod figure;
pub(crate) mod frame;
pub(crate) mod legend;
pub(crate) mod lines;
pub(crate) mod map;
pub(crate) mod panel;
mod series_styles;
