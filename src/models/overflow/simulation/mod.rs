//! Discrete-event simulation of a register. Time is in mean stays.
//!
//! `arrivals` draws the visitors, `area` plays their visits and calls on the register, and `ledger` keeps the
//! sums. A replication is a `plain` run, or for small probabilities the importance sampling of `rare`.

mod area;
mod arrivals;
mod birth_death;
mod census;
mod ledger;
mod plain;
mod rare;

use arrivals::Arrivals;
use ledger::Ledger;
use plain::Run;
use rare::{Crowding, Sampler};

use super::Overflow;
use super::load::Class;
use crate::error::{Error, Result};
use crate::sim::{Estimates, REPLICATIONS, Simulation, replicate_parts};

const MAX_USERS: f64 = 5e6;

/// Starting a run takes a draw for each user that the profile's highest rate would bring.
const MAX_UNTHINNED_USERS: f64 = 1e8;

/// Above `MANY_USERS` there are only `FEW_REPLICATIONS`, to save memory.
const MANY_USERS: f64 = 50_000.0;
const FEW_REPLICATIONS: usize = 8;

/// A user's entries in the area, the register and the queue, with room for each list to double.
const BYTES_PER_USER: f64 = 220.0;

/// A register warms up for this many relaxation times of the population.
const WARM_UP: f64 = 10.0;

impl Overflow {
    /// Simulates the register, in memory proportional to the users.
    ///
    /// # Errors
    /// Above 5,000,000 users.
    pub fn simulate(&self, settings: &Simulation) -> Result<Estimates> {
        crate::models::Case::overall_simulation(self, settings)
    }

    /// The estimates of each hour, or of the whole.
    pub(super) fn simulate_parts(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        let count = self.replications()?;
        let parts = self.load.parts(settings.by_hour)?;
        let arrivals = Arrivals::new(&self.load, self.users);
        let has_small_chances = settings.relative_precision.is_some();
        let identity = || format!("{self:?} {parts} {has_small_chances}");
        let crowding = if has_small_chances { Crowding::if_rare(self) } else { None };
        Ok(match crowding {
            Some(crowding) => {
                let expected = crowding.expected(self, parts);
                replicate_parts(settings, count, identity, |_, random| {
                    Sampler::new(self, &arrivals, &crowding, &expected, random)
                })
            }
            None => replicate_parts(settings, count, identity, |_, random| {
                Run::new(self, &arrivals, Ledger::new(&self.load, parts, has_small_chances), random)
            }),
        })
    }

    fn replications(&self) -> Result<usize> {
        if self.users > MAX_USERS {
            let message = format!(
                "`users` is {}, over the limit of {MAX_USERS} for a simulation",
                self.users
            );
            return Err(Error::too_large(message)
                .help("`eval` has no such limit")
                .about(&["users"]));
        }
        let highest = |class: &Class| class.share * class.highest_rate();
        if self.users * self.load.classes.iter().map(highest).sum::<f64>() > MAX_UNTHINNED_USERS {
            let message = format!(
                "`users` times the highest rate of the profile over its mean is over the limit of \
                 {MAX_UNTHINNED_USERS} for a simulation"
            );
            return Err(Error::too_large(message).about(&["users"]));
        }
        Ok(if self.users > MANY_USERS { FEW_REPLICATIONS } else { REPLICATIONS })
    }

    /// About the bytes that a simulation holds.
    pub(super) fn footprint(&self) -> Result<f64> {
        Ok(self.replications()? as f64 * self.peak_users() * BYTES_PER_USER)
    }
}
