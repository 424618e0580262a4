//! The size of a burst of evictions, and how often it takes the same user's record again (section 5 of
//! `derivation.md`).
//!
//! A burst is the evictions of one congestion period: those that build up the excess, and those caused
//! by users who get a record back while it lasts. It has A losses of the first kind, and those of the
//! second come at the rate C. q is the share of the evictions that are a user's first in their burst.
//!
//! ```text
//! A = max(1, V/E),  C = γ·A + a·(1 − P)·max(1 − P, c₆)  (last term if φ > 0)  (32)
//! 1/T_b = 1/T + (θ − γ − 1)⁺                                                  (33)
//! z = (A + 2·T_b·C)·(L_e/L)/M,  δ = min(z, 1)                                 (34)
//! q(z) = 3·((1 + 3z/2)^(1/3) − 1)/(3z/2)                                      (35)
//! ε = (1 − q(z))·L_e/max(L, Q_r),  Λ = L_e − ε·Q_r,  Q_r = (γ + φ)·W          (36)
//! 1/T_b,k = 1/T_b + 1/τₖ − 1/max τ                                            (47)
//! ```

use super::super::rules::Rules;
use super::calibration::REFILL_CHURN_FLOOR;
use super::losses::Losses;
use super::step_load::StepLoad;
use super::waiting::Waiting;

/// The burst that a typical eviction belongs to.
#[derive(Clone, Copy, Default)]
pub(super) struct Burst {
    /// A in (32), the excess that the burst builds up.
    height: f64,
    /// C in (32), the rate of further losses while the burst lasts.
    churn_rate: f64,
    /// T_b in (33).
    duration: f64,
    capacity: f64,
    /// The mean rates over all time, in and between bursts.
    losses: Losses,
    /// Q_r in (36), the mean rate at which waiting users get a record back.
    restore_rate: f64,
}

impl Burst {
    /// Equations (32) and (33). `waiting_count` is W in (10).
    pub fn new(
        load: &StepLoad,
        rules: Rules,
        waiting: &Waiting,
        losses: Losses,
        waiting_count: f64,
    ) -> Self {
        let height = (load.excess.variance / load.excess.mean).max(1.0);
        let refill_churn = if losses.refill_rate > 0.0 {
            let free_chance = 1.0 - load.full_chance();
            load.arrival_rate * free_chance * free_chance.max(REFILL_CHURN_FLOOR)
        } else {
            0.0
        };
        // Evicted users who leave faster than the mean rate of 1 see less of the congestion.
        let extra_leave_rate = if rules.turns_newcomers_away() {
            0.0
        } else {
            (waiting.exit_rate - waiting.restoring_call_rate - 1.0).max(0.0)
        };
        Self {
            height,
            churn_rate: waiting.restoring_call_rate * height + refill_churn,
            duration: 1.0 / (1.0 / load.congestion.time + extra_leave_rate),
            capacity: load.capacity,
            losses,
            restore_rate: (waiting.restoring_call_rate + losses.refill_rate) * waiting_count,
        }
    }

    /// The part of the burst that a visit sees, if its class leaves faster than the slowest class by
    /// `extra_leave_rate`. This is T_b,k in (47).
    pub fn truncated(&self, extra_leave_rate: f64) -> Self {
        Self { duration: self.duration / (1.0 + extra_leave_rate * self.duration), ..*self }
    }

    /// z in (34), the burst's evictions for each record.
    fn size(&self) -> f64 {
        let loss_count = self.height + 2.0 * self.duration * self.churn_rate;
        loss_count * self.losses.eviction_rate / self.losses.total_rate / self.capacity
    }

    /// δ in (34), the share of the records that the burst reaches.
    pub fn depth(&self) -> f64 {
        self.size().min(1.0)
    }

    /// ε in (36), the chance that a restored record is evicted again within the burst.
    pub fn repeat_chance(&self) -> f64 {
        let repeat_rate = (1.0 - first_eviction_share(self.size())) * self.losses.eviction_rate;
        repeat_rate / self.losses.total_rate.max(self.restore_rate)
    }

    /// Λ in (36), the rate of evictions with each user counted once in a burst.
    pub fn distinct_eviction_rate(&self) -> f64 {
        self.losses.eviction_rate - self.repeat_chance() * self.restore_rate
    }
}

/// q(z) in (35), the share of evictions that are a user's first in their burst.
///
/// A burst's size is the area under a random walk's excursion, whose law has the tail index 1/3.
/// Weighted by size, it is taken as a gamma law of shape 2/3 with the mean `size`.
fn first_eviction_share(size: f64) -> f64 {
    let scale = 1.5 * size;
    3.0 * (scale.ln_1p() / 3.0).exp_m1() / scale
}
