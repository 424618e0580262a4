//! What every simulator needs: random streams, an event queue, replications and intervals.

mod interval;
mod progress;
mod queue;
pub(crate) mod random;
mod replications;
mod settings;

pub use interval::{Estimate, Estimates};
pub(crate) use interval::{Tally, estimate_all};
pub(crate) use progress::Progress;
pub(crate) use queue::EventQueue;
pub(crate) use replications::{Process, REPLICATIONS, replicate};
pub use settings::Simulation;
