//! What every simulator needs: random streams, an event queue, replications and intervals.

mod control;
mod derived;
mod interval;
mod memo;
mod moves;
mod queue;
pub(crate) mod random;
mod replications;
mod settings;

pub(crate) use crate::progress::Progress;
pub use interval::{Estimate, Estimates};
pub(crate) use interval::{Tally, estimate_all};
pub(crate) use memo::Memo;
pub(crate) use moves::Moves;
pub(crate) use queue::EventQueue;
pub(crate) use replications::{Process, REPLICATIONS, replicate, replicate_parts};
pub use settings::Simulation;
pub(crate) use settings::{FINEST, SMALL_CHANCE};
