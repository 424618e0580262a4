//! The stationary distributions of large, sparse Markov chains.

mod classes;
mod elimination;
mod extended;
mod regenerative;
mod sparse;

pub(crate) use classes::{Disconnected, closed_class};
pub(crate) use elimination::stationary;
pub(crate) use regenerative::{ClockedChain, Delay, LongRun};
pub(crate) use sparse::Rates;
