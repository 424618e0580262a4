//! Assembling each kind of figure.

pub(crate) mod advice;
pub(crate) mod bars;
mod charts;
pub(crate) mod fit;
pub(crate) mod map;
pub(crate) mod plot_table;
