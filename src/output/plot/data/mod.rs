//! What each panel shows, in data coordinates: its axes and ticks, the series of a chart or the grid
//! of a map, and the words that go with them. Nothing here depends on the size of the picture.

pub(super) mod axis;
pub(super) mod caption;
pub(super) mod chart;
pub(super) mod field;
pub(super) mod grid;
pub(in crate::output) mod labels;
pub(super) mod number_format;
pub(super) mod overlap;
pub(super) mod scaled_axis;
pub(super) mod scaled_chart;
pub(super) mod ticks;
