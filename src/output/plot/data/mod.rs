//! What each panel shows, in data coordinates.

pub(crate) mod axis;
pub(crate) mod caption;
pub(crate) mod chart;
pub(crate) mod field;
pub(crate) mod grid;
pub(crate) mod labels;
pub(crate) mod number_format;
pub(crate) mod overlap;
pub(crate) mod scaled_axis;
pub(crate) mod scaled_chart;
pub(crate) mod ticks;
