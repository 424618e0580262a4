//! The rate of evictions that the Markov chains must reproduce: the result of sections 3 to 5 of
//! `derivation.md`.
//!
//! ```text
//! Λ, δ and ε from `burst.rs`                                       (34), (36)
//! N_h = N − W,  kept between c₇·min(N, M) and M                          (37)
//! ```

use super::super::rules::Rules;
use super::burst::Burst;
use super::calibration::MIN_HOLDER_SHARE;
use super::fast_tiers::FastTiers;
use super::losses::Losses;
use super::step_load::StepLoad;
use super::waiting::Waiting;

/// What the register has to do in one time step. If it evicts nothing, only `losses` is set.
#[derive(Clone, Copy, Default)]
pub(super) struct EvictionTarget {
    pub losses: Losses,
    pub burst: Burst,
    /// Λ, the rate of evictions with each user counted once in a burst.
    pub eviction_rate: f64,
    /// ε, the chance that a restored record is evicted again within the same burst.
    pub repeat_chance: f64,
    /// N_h, the mean number of users who hold a record.
    pub holders: f64,
}

impl EvictionTarget {
    pub fn new(load: &StepLoad, rules: Rules, waiting: &Waiting, fast_tiers: &FastTiers) -> Self {
        let losses = Losses::new(load, rules, waiting, fast_tiers);
        if losses.eviction_rate <= 0.0 {
            return Self { losses, ..Self::default() };
        }
        let waiting_count =
            waiting.count_after(load.inverse_dt, losses.total_rate, losses.refill_rate);
        let burst = Burst::new(load, rules, waiting, losses, waiting_count);
        let min_holders = load.users.min(load.capacity) * MIN_HOLDER_SHARE;
        Self {
            losses,
            burst,
            eviction_rate: burst.distinct_eviction_rate(),
            repeat_chance: burst.repeat_chance(),
            holders: (load.users - waiting_count).clamp(min_holders, load.capacity),
        }
    }
}
