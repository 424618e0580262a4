//! A one-parameter family of eviction processes, so that a root search can match a rate of evictions
//! (section 9 of `derivation.md`).
//!
//! Evictions grow with the intensity u, in stages. From 0 to 1, bursts reach ever younger records. From 1
//! to 2, under `second-chance`, they evict ever younger records whose bit is set. The policy's last stage
//! ends at u = u_max, and beyond that bursts come faster than their base rate ν_base.
//!
//! ```text
//! ν_base = Λ/(δ·N_h),  with δ = 1 under `random`                         (37)
//! age(v) = y_min·((1 + y_max/y_min)^(1 − v) − 1),  0 ≤ v ≤ 1
//! t_c = age(u),  t_lap = age(u − 1),
//! ν = ν_base·e^(60·(u − u_max)⁺),  ω = min(1, u/c₁₀)                     (51)
//! ```
//!
//! A policy that ignores age has no stages. Then t_c = 0 and ν = ν_base·e^(60·u), and u may be negative.
//! Under `second-chance` with a clear arrival bit, ω = 0.

use super::super::rules::Rules;
use super::super::{ArrivalBit, Policy};
use super::calibration::FULL_WEIGHT_INTENSITY;
use super::chain::VisitChain;
use super::eviction::EvictionProcess;
use super::step_load::StepLoad;
use super::target::EvictionTarget;

/// One unit of intensity past the last stage adds this to the logarithm of the rate of bursts.
const LN_RATE_PER_INTENSITY: f64 = 60.0;

/// The map (51) from an intensity to an eviction process.
pub(super) struct IntensityScale {
    rules: Rules,
    /// u_max, the number of stages in which an age falls. It is 0 if the policy ignores age.
    stages: f64,
    /// y_min, the lowest upper edge of any bin of ages.
    min_age: f64,
    /// y_max, the highest upper edge of any bin of ages.
    max_age: f64,
}

impl IntensityScale {
    pub fn new(chains: &[VisitChain], rules: Rules) -> Self {
        let upper_edges = chains.iter().flat_map(|chain| {
            let phase_ages = chain.phases.iter().map(|phase| &phase.ages);
            phase_ages.chain(&chain.record_ages).map(|bin| bin.to)
        });
        Self {
            rules,
            stages: match rules.policy {
                Policy::Random | Policy::Reject => 0.0,
                Policy::SecondChance => 2.0,
                _ => 1.0,
            },
            min_age: upper_edges.clone().fold(f64::MAX, f64::min),
            max_age: upper_edges.fold(0.0, f64::max),
        }
    }

    pub fn initial_guess(&self) -> f64 {
        self.stages / 2.0
    }

    /// The lowest and highest intensity. With no stages, only a negative one can slow the evictions.
    pub fn range(&self) -> (f64, f64) {
        let lowest = if self.stages > 0.0 { 0.0 } else { -1.0 };
        (lowest, self.stages + 1.0)
    }

    /// Equation (51).
    pub fn process(
        &self,
        intensity: f64,
        load: &StepLoad,
        target: &EvictionTarget,
    ) -> EvictionProcess {
        let full_chance = load.full_chance().max(f64::MIN_POSITIVE);
        EvictionProcess {
            burst_rate: self.burst_rate(intensity, target),
            characteristic_time: if self.stages > 0.0 { self.age(intensity) } else { 0.0 },
            // Before the second stage the lap age is beyond every bin, so no record is lapped.
            lap_age: if intensity > 1.0 { self.age(intensity - 1.0) } else { 2.0 * self.max_age },
            lap_time: load.congestion.time,
            early_weight: match (self.rules.policy, self.rules.arrival_bit) {
                (Policy::SecondChance, ArrivalBit::Clear) => 0.0,
                _ => (intensity / FULL_WEIGHT_INTENSITY).min(1.0),
            },
            deferral_chance: target.losses.deferral_chance,
            refill_rate: target.losses.refill_rate,
            repeat_chance: target.repeat_chance,
            burst: target.burst,
            users: load.users,
            capacity: load.capacity,
            eviction_rate: target.eviction_rate,
            eviction_rate_when_full: target.eviction_rate / full_chance,
        }
    }

    /// ν in (51), with ν_base from (37).
    fn burst_rate(&self, intensity: f64, target: &EvictionTarget) -> f64 {
        let has_stages = self.stages > 0.0;
        let depth = if has_stages { target.burst.depth() } else { 1.0 };
        let past_stages = if has_stages { (intensity - self.stages).max(0.0) } else { intensity };
        if target.eviction_rate > 0.0 {
            let base_rate = target.eviction_rate / (depth * target.holders);
            base_rate * (LN_RATE_PER_INTENSITY * past_stages).exp()
        } else {
            0.0
        }
    }

    /// age(v) in (51), which falls from `max_age` to 0 as `progress` goes from 0 to 1.
    fn age(&self, progress: f64) -> f64 {
        let ln_range = (self.max_age / self.min_age).ln_1p();
        self.min_age * ((1.0 - progress.clamp(0.0, 1.0)) * ln_range).exp_m1()
    }
}
