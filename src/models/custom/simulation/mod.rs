//! Discrete-event simulation of a custom chain, with any number of clocks of any distribution.
//!
//! At each event, the running clocks race against one exponential wait at the total rate of the
//! enabled transitions. One of the winner's transitions then fires, chosen in proportion to its
//! weight or its rate. Each metric is estimated as its total reward divided by the elapsed time.

mod clocks;
mod coverage;
mod replication;
mod state_cache;

use std::sync::OnceLock;

use replication::Replication;

use super::chain::Chain;
use super::state_space::{ConcurrentClocks, StateSpace};
use crate::error::{Error, Result};
use crate::progress::Stage;
use crate::sim::{Estimates, REPLICATIONS, Simulation, replicate};

/// The most states that are searched for errors before a simulation.
const MAX_CHECKED_STATES: usize = 100_000;

impl Chain {
    pub fn simulate(&self, settings: &Simulation) -> Result<Estimates> {
        if self.declaration.transitions.is_empty() {
            return Err(Error::new("with no `[[transitions]]` there is nothing to simulate")
                .help("use `eval`"));
        }
        let absorption_warning = self.check_state_space(settings)?;
        let first_error = OnceLock::new();
        let mut estimates = replicate(settings, REPLICATIONS, |_, random| {
            Replication::new(self, &first_error, random)
        });
        if let Some(error) = first_error.into_inner() {
            return Err(error);
        }
        estimates.warnings.extend(absorption_warning);
        Ok(estimates)
    }

    /// Searches the state space for errors in the file that a run might never meet, and returns any
    /// warning of an absorbing state. A chain that cannot be searched is simulated unchecked.
    fn check_state_space(&self, settings: &Simulation) -> Result<Option<String>> {
        let stage = Stage::unreported(&settings.progress);
        match StateSpace::recurrent(self, MAX_CHECKED_STATES, ConcurrentClocks::Allow, &stage) {
            Ok(space) => Ok(space.absorption_warning(self)),
            Err(error) if error.has_location() => Err(error),
            Err(_) => Ok(None),
        }
    }
}
