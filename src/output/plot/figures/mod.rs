//! Assembling each kind of figure: choosing its panels, its title and its caption.

pub(in crate::output) mod advice;
pub(in crate::output) mod bars;
mod charts;
pub(in crate::output) mod fit;
mod heat_map;
mod lowest_map;
mod map;
pub(super) mod plot_table;
