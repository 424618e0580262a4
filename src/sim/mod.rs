//! What every simulator needs: random streams, an event queue, replications and intervals.

mod control_variate;
mod estimate;
mod interval;
mod jackknife;
mod measurements;
mod moves;
mod process;
mod queue;
pub(crate) mod random;
mod replications;
mod run_cache;
mod settings;
mod tally;

pub(crate) use crate::progress::Progress;
pub use estimate::{Estimate, Estimates};
pub(crate) use interval::estimate_all;
pub(crate) use moves::Moves;
pub(crate) use process::Process;
pub(crate) use queue::EventQueue;
pub(crate) use replications::{REPLICATIONS, replicate, replicate_parts};
pub(crate) use run_cache::RunCache;
pub use settings::Simulation;
pub(crate) use settings::{MIN_PRECISION, SMALL_CHANCE};
pub(crate) use tally::Tally;
