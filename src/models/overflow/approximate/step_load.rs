//! The load on the register during one time step: what sections 1 and 2 of `derivation.md` give to
//! the later sections. None of it depends on the order of eviction.

use super::congestion::Congestion;
use super::scales::Tiers;
use crate::math::poisson::Excess;

/// The load during one time step. Populations are those at the end of the step.
#[derive(Clone, Copy)]
pub(super) struct StepLoad {
    /// M, the number of records that the register holds.
    pub capacity: f64,
    /// 1/Δt in (4), which is 0 for steady load.
    pub inverse_dt: f64,
    /// a, the arrival rate of all classes.
    pub arrival_rate: f64,
    /// N in (1), the mean population.
    pub users: f64,
    /// P, E, V, F and S in (2) and (3).
    pub excess: Excess,
    /// dN/dt.
    pub users_growth: f64,
    /// dE/dt.
    pub excess_growth: f64,
    pub congestion: Congestion,
    /// The mean population by time scale.
    pub tiers: Tiers,
}

impl StepLoad {
    /// P in (2), the chance that there are enough users to fill the register.
    pub fn full_chance(&self) -> f64 {
        self.excess.at_least_limit
    }
}
