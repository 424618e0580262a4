//! Numerical building blocks that know nothing of mobile networks.

pub(crate) mod chain;
pub(crate) mod digits;
pub(crate) mod erlang;
mod laplace;
pub(crate) mod markov;
pub(crate) mod minimum;
pub(crate) mod poisson;
pub(crate) mod quadrature;
pub(crate) mod residence;
pub(crate) mod roots;
pub(crate) mod statistics;
