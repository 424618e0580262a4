//! Measuring a trace: its counts, its load and its stays, and the families that fit those.

mod family;
mod fit;
mod load;
mod stays;
mod summary;

pub(crate) use fit::{FamilyFit, Fits};
pub(crate) use load::Visit;
pub(super) use stays::ENOUGH;
pub(crate) use summary::Summary;
