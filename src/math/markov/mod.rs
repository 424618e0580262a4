//! Direct solvers for continuous-time Markov chains with banded generators.
//!
//! Both use Gaussian elimination in which each pivot is computed as a sum of rates and never as a
//! difference, as in the GTH algorithm. So probabilities as small as 1e-200 keep their relative
//! accuracy.

mod absorbing;
mod birth_death;

pub(crate) use absorbing::AbsorbingChain;
pub(crate) use birth_death::BirthDeathSolver;
