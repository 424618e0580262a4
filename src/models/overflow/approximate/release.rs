//! The rate of losses when a leaver's slot stays free: a heuristic extension of Erlang's loss system
//! (section 3 of `derivation.md`).
//!
//! The waiting users are the population's excess E over the capacity, and a *slack* of others who wait
//! beside free slots. Losses must keep up the excess, and renew the slack at the rate K. That gives a
//! nominal rate L*, which is exact in Erlang's system, with F* free slots and W* waiting users. If more
//! users wait than W*, more slots are free, and the rate L falls as Erlang's blocking probability would.
//!
//! ```text
//! μ = σ·μ_all,  μ_all = ((a − dN/dt)/N)⁺                                 (14)
//! ζ = max(ρ, 1)^(−c₅·(1 − P)),  or 1 if newcomers are turned away        (15)
//! D(μ, θ) = 1 + c₁·(1 − P)·ln(1 + ((θ − μ)⁺/μ)·V/(P·N))                  (16)
//! K = μ·S·ζ·D(μ, θ̃)                                                      (17)
//! L_B = σ·a·(E + ζ·S)/N,  without σ if newcomers are turned away         (18)
//! Ė = (dE/dt)⁺ − (−dE/dt)⁺·min(P_fast, 1)/P
//! L* = min(L_full, max(L_B, Ė + θ̃·E + K + L_fast))                       (19)
//! S₁ = min(S, K/θ) + W_fast
//! S_B = min(S, L_B/θ − E) if newcomers are turned away, and otherwise 0
//! F* = F + S₁ + (1 − σ)·(S_B − S₁)⁺                                      (20)
//! b(f) = (1 + √(2π)·√min(M, N)/f)·exp(−f²/(2M))                          (21)
//! W* = max(F* − F + E, (L* − Ė⁺)/θ)
//! f(L) = F + (W(L) − E) + (W(L) − W*)⁺·(P^(−c₂) − 1)                     (22)
//! L/L* = b(f(L))/b(F*)                                                   (23)
//! ```
//!
//! D, from `dips.rs`, allows for short dips of the population below M. `calibration.rs` has the c's.
//!
//! These equations treat every user as leaving at the slowest time scale, which keeps a share σ of the
//! departures. `fast_tiers.rs` supplies what the faster scales add: L_fast, W_fast and P_fast.

use super::super::rules::Rules;
use super::super::{OnArrival, Policy};
use super::calibration::{LEFTOVER_SLACK_EXPONENT, PERSISTENCE_EXPONENT};
use super::dips;
use super::fast_tiers::{FastEffect, FastTiers, LossRates};
use super::scales::slow_departure_share;
use super::step_load::StepLoad;
use super::waiting::Waiting;
use crate::math::roots;

/// √(2π), which gives (21) its right limit in a register that is seldom full.
const SQRT_TWO_PI: f64 = 2.506_628_274_631;

/// The bracket for ln L in (23) starts this far below ln L*.
const LN_BRACKET_DEPTH: f64 = 60.0;

impl Rules {
    /// Whether a newcomer who finds the register full goes without a record.
    pub(super) fn turns_newcomers_away(&self) -> bool {
        self.on_arrival == OnArrival::Defer || self.policy == Policy::Reject
    }
}

/// L, the root of (23). `full_rate` is L_full in (11).
pub(super) fn loss_rate(
    load: &StepLoad,
    rules: Rules,
    waiting: &Waiting,
    fast_tiers: &FastTiers,
    full_rate: f64,
) -> f64 {
    let nominal = ReleaseModel::new(load, rules, waiting).nominal(fast_tiers, full_rate);
    if nominal.loss_rate <= 0.0 || nominal.free_slots <= 0.0 {
        return nominal.loss_rate;
    }
    let ln_nominal_rate = nominal.loss_rate.ln();
    let ln_nominal_blocking = ln_blocking(load, nominal.free_slots);
    let refill_rate = 0.0;
    let residual = |ln_rate: f64| {
        let waiting_count = waiting.count_after(load.inverse_dt, ln_rate.exp(), refill_rate);
        let free_slots = effective_free_slots(load, waiting_count, nominal.waiting_count);
        if free_slots > 0.0 {
            ln_rate - ln_nominal_rate - (ln_blocking(load, free_slots) - ln_nominal_blocking)
        } else {
            // b(f) grows without bound as f falls to 0, so this rate is below the root.
            f64::NEG_INFINITY
        }
    };
    // At this rate of losses, nobody would hold a record.
    let max_rate = (load.users * (load.inverse_dt + waiting.exit_rate)).max(nominal.loss_rate);
    roots::find(residual, ln_nominal_rate - LN_BRACKET_DEPTH, max_rate.ln()).exp()
}

/// ln b(f) in (21). It follows Erlang's blocking probability closely enough for ratios.
fn ln_blocking(load: &StepLoad, free_slots: f64) -> f64 {
    let deviation = load.capacity.min(load.users).sqrt();
    let standard_score = free_slots / load.capacity.sqrt();
    (SQRT_TWO_PI * deviation / free_slots).ln_1p() - standard_score.powi(2) / 2.0
}

/// f in (22). Slack that is left from an earlier peak lies in just those sample paths that are
/// crowded, so it counts for more than its mean.
fn effective_free_slots(load: &StepLoad, waiting_count: f64, nominal_count: f64) -> f64 {
    let excess = &load.excess;
    let leftover_slack = (waiting_count - nominal_count).max(0.0);
    let extra_weight = load.full_chance().powf(-LEFTOVER_SLACK_EXPONENT) - 1.0;
    excess.mean_shortfall + (waiting_count - excess.mean) + leftover_slack * extra_weight
}

/// The state of the register if no slack is left from an earlier peak.
struct Nominal {
    /// L* in (19).
    loss_rate: f64,
    /// F* in (20).
    free_slots: f64,
    /// W* in (22).
    waiting_count: f64,
}

/// The inputs that equations (14) to (20) share.
struct ReleaseModel<'a> {
    load: &'a StepLoad,
    rules: Rules,
    waiting: &'a Waiting,
    /// σ in (24), or 1 where time scales are not separated.
    slow_share: f64,
    /// ζ in (15). Evicted users outlast the very short stays, so those renew less of the slack.
    persistence_factor: f64,
}

impl<'a> ReleaseModel<'a> {
    fn new(load: &'a StepLoad, rules: Rules, waiting: &'a Waiting) -> Self {
        let slow_share =
            if rules.separates_time_scales() { slow_departure_share(&load.tiers) } else { 1.0 };
        let persistence_factor = if rules.turns_newcomers_away() {
            1.0
        } else {
            let exponent = (load.full_chance() - 1.0) * PERSISTENCE_EXPONENT;
            load.congestion.persistence.max(1.0).powf(exponent)
        };
        Self { load, rules, waiting, slow_share, persistence_factor }
    }

    fn nominal(&self, fast_tiers: &FastTiers, full_rate: f64) -> Nominal {
        let excess = &self.load.excess;
        let renewal_rate = self.slack_renewal_rate();
        let fast = self.fast_effect(fast_tiers, renewal_rate);
        let growth = self.effective_excess_growth(&fast);
        let erlang_rate = self.erlang_loss_rate();

        // Equation (19).
        let replacement_rate = self.waiting.exit_rate_in_congestion() * excess.mean;
        let needed_rate = growth + replacement_rate + renewal_rate + fast.loss_rate;
        let loss_rate = needed_rate.max(erlang_rate).min(full_rate);

        let free_slots = self.nominal_free_slots(renewal_rate, erlang_rate, &fast);
        let count_by_free_slots = free_slots - excess.mean_shortfall + excess.mean;
        let count_by_littles_law = (loss_rate - growth.max(0.0)) / self.waiting.exit_rate;
        let waiting_count = count_by_free_slots.max(count_by_littles_law);
        Nominal { loss_rate, free_slots, waiting_count }
    }

    /// K in (17), with μ from (14).
    fn slack_renewal_rate(&self) -> f64 {
        let load = self.load;
        let total_departure_rate = load.arrival_rate - load.users_growth;
        let departure_rate_per_user =
            self.slow_share * (total_departure_rate / load.users).max(0.0);
        let exit_rate = self.waiting.exit_rate_in_congestion();
        let dip_factor = dips::factor(&load.excess, load.users, departure_rate_per_user, exit_rate);
        departure_rate_per_user * load.excess.slack * self.persistence_factor * dip_factor
    }

    /// What the faster time scales add, given the rates of (25).
    fn fast_effect(&self, fast_tiers: &FastTiers, renewal_rate: f64) -> FastEffect {
        if !self.rules.separates_time_scales() {
            return FastEffect::NONE;
        }
        let excess = self.load.excess.mean;
        let extra_exit_rate =
            (self.waiting.exit_rate_in_congestion() - self.waiting.exit_rate).max(0.0);
        let rates = LossRates {
            exit: self.waiting.exit_rate,
            renewal: extra_exit_rate + renewal_rate / excess,
            growth: self.load.excess_growth.max(0.0) / excess,
        };
        fast_tiers.effect(excess, rates)
    }

    /// Ė in (19). A falling population empties the backlog that the faster time scales cause, and not
    /// only the excess, so a decline is scaled by P_fast/P. P_fast stands for a probability, so that
    /// factor is at most 1/P.
    fn effective_excess_growth(&self, fast: &FastEffect) -> f64 {
        let growth = self.load.excess_growth;
        let decline_factor = fast.full_chance_ratio.min(1.0 / self.load.full_chance());
        growth.max(0.0) + growth.min(0.0) * decline_factor
    }

    /// L_B in (18). Where newcomers are turned away, Erlang's formula holds whatever the stays, so
    /// all arrivals count.
    fn erlang_loss_rate(&self) -> f64 {
        let load = self.load;
        let arrival_rate = if self.rules.turns_newcomers_away() {
            load.arrival_rate
        } else {
            self.slow_share * load.arrival_rate
        };
        arrival_rate * (load.excess.mean + load.excess.slack * self.persistence_factor) / load.users
    }

    /// F* in (20).
    fn nominal_free_slots(&self, renewal_rate: f64, erlang_rate: f64, fast: &FastEffect) -> f64 {
        let excess = &self.load.excess;
        let exit_rate = self.waiting.exit_rate;
        // S₁, the slack that the renewal and the faster time scales keep up.
        let renewed_slack = excess.slack.min(renewal_rate / exit_rate) + fast.waiting_count;
        // S_B, the slack that losses at the rate L_B would keep up.
        let slack_at_erlang_rate = if self.rules.turns_newcomers_away() {
            excess.slack.min(erlang_rate / exit_rate - excess.mean)
        } else {
            0.0
        };
        // The faster time scales keep up their share, 1 − σ, of the amount by which S_B exceeds S₁.
        let fast_slack = (1.0 - self.slow_share) * (slack_at_erlang_rate - renewed_slack).max(0.0);
        excess.mean_shortfall + renewed_slack + fast_slack
    }
}
