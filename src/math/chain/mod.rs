//! The stationary distributions of large, sparse Markov chains.

mod aggregation;
mod anderson;
mod classes;
mod elimination;
mod extended;
mod gauss_seidel;
mod iteration;
mod regenerative;
mod sparse;
mod stationary;

pub(crate) use classes::{Disconnected, closed_class};
pub(crate) use regenerative::{ClockedChain, Delay, LongRun};
pub(crate) use sparse::Rates;
