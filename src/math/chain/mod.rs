//! The stationary distributions of large, sparse continuous-time Markov chains.
//!
//! With q(i, j) the rate from state i to state j, the stationary distribution π solves the balance
//! equations:
//!
//! ```text
//! π(i) · Σ_{j≠i} q(i, j) = Σ_{j≠i} π(j) · q(j, i),      Σ_i π(i) = 1
//! ```
//!
//! `classes` finds the recurrent states, and `stationary` chooses between the direct method
//! (`elimination`) and the iterative ones (`gauss_seidel` and `aggregation`, both driven by
//! `iteration`). `regenerative` extends these to chains with non-exponential delays.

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

/// The iterative methods do not resolve probabilities under this, which are too near the floor that
/// keeps their estimates positive. They ignore such entries in every test, and return them as 0.
const NEGLIGIBLE_PROBABILITY: f64 = 1e-220;
