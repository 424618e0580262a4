//! Laying a figure out on a canvas, from the top down. There are three kinds of [`panel::Panel`]:
//! line charts, bar charts and maps. Each paints its data inside a frame.

pub(super) mod bars;
pub(in crate::output) mod figure;
mod frame;
pub(super) mod legend;
mod lines;
pub(super) mod map;
pub(super) mod panel;
mod series_styles;
