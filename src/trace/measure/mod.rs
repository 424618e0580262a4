//! Measuring a trace: its counts, its load and its stays, and the distributions that fit the stays.
//!
//! A stay is the time that a user spends in one zone, also called the residence time.

mod family;
mod fit;
mod gaps;
mod load;
mod scan;
mod stays;
mod summary;
mod visits;

pub(crate) use fit::{FamilyFit, Fits};
pub(super) use stays::MIN_SAMPLE_SIZE;
pub(crate) use summary::Summary;
pub(crate) use visits::Visit;
