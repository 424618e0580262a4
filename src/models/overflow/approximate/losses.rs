//! The rate at which users lose a record or are refused one, by flow balance (section 3 of
//! `derivation.md`). It depends on the order of eviction only through how soon the waiting users call
//! or leave.
//!
//! ```text
//! L_full = a·P + γ̃·E                                                     (11)
//! refill:   L = L_full,  φ = ((L + W₀/Δt)/E − 1/Δt − θ)⁺                 (12)
//! release:  L from `release.rs`,  φ = 0
//! L_d = min(a, L·a·P/L_full),  L_e = L − L_d                             (13)
//! ```

use super::super::OnDeparture;
use super::super::rules::Rules;
use super::fast_tiers::FastTiers;
use super::release;
use super::step_load::StepLoad;
use super::waiting::Waiting;

/// A finite refill rate that stands for "at once".
const MAX_REFILL_RATE: f64 = 1e30;

/// The mean rates at which users start to wait during one time step.
#[derive(Clone, Copy, Default)]
pub(super) struct Losses {
    /// L, the rate of all losses.
    pub total_rate: f64,
    /// L_e, the rate of the losses that are evictions.
    pub eviction_rate: f64,
    /// d, the chance that a newcomer gets no record.
    pub deferral_chance: f64,
    /// φ, the rate at which one waiting user is given a leaver's slot.
    pub refill_rate: f64,
}

impl Losses {
    pub fn new(load: &StepLoad, rules: Rules, waiting: &Waiting, fast_tiers: &FastTiers) -> Self {
        let refills = rules.on_departure == OnDeparture::Refill;
        if load.excess.mean == 0.0 {
            let refill_rate = if refills { MAX_REFILL_RATE } else { 0.0 };
            return Self { refill_rate, ..Self::default() };
        }

        // Equation (11): in a full register, every arrival causes a loss, and so does every call that
        // restores a record.
        let from_arrivals = load.arrival_rate * load.full_chance();
        let from_calls = waiting.restoring_call_rate_in_congestion() * load.excess.mean;
        let full_rate = from_arrivals + from_calls;

        let total_rate = if refills {
            full_rate
        } else {
            release::loss_rate(load, rules, waiting, fast_tiers, full_rate)
        };
        let deferral_rate = if rules.turns_newcomers_away() && from_arrivals > 0.0 {
            (total_rate * (from_arrivals / full_rate)).min(load.arrival_rate)
        } else {
            0.0
        };
        Self {
            total_rate,
            eviction_rate: total_rate - deferral_rate,
            deferral_chance: deferral_rate / load.arrival_rate.max(f64::MIN_POSITIVE),
            refill_rate: if refills { refill_rate(load, waiting, total_rate) } else { 0.0 },
        }
    }
}

/// φ in (12): the refill rate at which exactly the excess waits.
fn refill_rate(load: &StepLoad, waiting: &Waiting, loss_rate: f64) -> f64 {
    let inflow = loss_rate + load.inverse_dt * waiting.initial_count;
    (inflow / load.excess.mean - load.inverse_dt - waiting.exit_rate).clamp(0.0, MAX_REFILL_RATE)
}
