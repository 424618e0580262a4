//! The eviction rates of one record: a characteristic-time (Che) approximation in which evictions come
//! in bursts (section 7 of `derivation.md`).
//!
//! A burst evicts records that are older than the characteristic time t_c, and under `random` any record
//! at all. Second chance spares a record whose bit is set, unless the clock hand makes a whole lap. For
//! a record in the bin of ages from y to y′,
//!
//! ```text
//! ψ(t) = 0 if t ≥ y′;  ν if t ≤ y;  else ((y′ − t)/(y′ − y))/(t − y + 1/ν)   (42)
//! e_lru = min(ν, ω·c₃·j·((n/M)^M·e^(M − n)/√(2πM))·max((M − n)/M, 1/√M))     (44)
//! k_call = 1 + (Λ/P)/λ + √(N/λ),  1/k_lap = c₈/N_f + 1/(c₄·Λ),
//! e_clock = ω·min(1, c₃·(k_call/(k_call + k_lap))·(1 − λ_min/λ))·P^c₉·Λ/N_f  (45)
//!
//! policy          bit     evicted                            requeued  bit is set
//! random, fifo    clear   ψ(t_c)                             –         –
//! lru             clear   max(ψ(t_c), e_lru)                 λ         –
//! second-chance   clear   ψ(t_c)                             –         λ
//! second-chance   set     max(ψ(t_lap)/(1 + λ·T), e_clock)   ψ(t_c)    –     (46)
//!
//! random:      mₖ = Λₖ/Λ,  νₖ = ν·mₖ,  ε is replaced by εₖ
//! otherwise:   mₖ = 1,     νₖ = ν·δₖ/δ                                       (47)
//! ```
//!
//! n and j come from (43) in `chain.rs`, and N_f = min(N, M). Of the k_lap evictions between two laps,
//! k_call come before the user's next call. Λₖ, δₖ and εₖ are for the part of a burst that class k sees.

use std::f64::consts::TAU;

use super::super::Policy;
use super::burst::Burst;
use super::calibration::{
    EARLY_EVICTION_FACTOR, LAPS_PER_TURNOVER, MEAN_STAYS_PER_LAP, early_lap_weight,
};
use super::chain::{AgeBin, ByBit, VisitChain};

/// How the register treats each of its users during one time step: the mean field that drives the
/// Markov chains.
#[derive(Clone, Copy, Default)]
pub(super) struct EvictionProcess {
    /// ν, the rate of bursts.
    pub burst_rate: f64,
    /// t_c, the age from which a burst reaches a record.
    pub characteristic_time: f64,
    /// t_lap, the age from which a burst evicts even a record whose bit was set.
    pub lap_age: f64,
    /// T in (46), the time between the clearing of such a record's bit and its eviction.
    pub lap_time: f64,
    /// ω, from 0 to 1: the weight of the early evictions (44) and (45), which take frequent callers'
    /// records before they reach those ages.
    pub early_weight: f64,
    /// d, the chance that a newcomer gets no record.
    pub deferral_chance: f64,
    /// φ, the rate at which one waiting user is given a leaver's slot.
    pub refill_rate: f64,
    /// ε, the chance that a restored record is evicted again within the same burst.
    pub repeat_chance: f64,
    pub burst: Burst,
    /// N, the mean population.
    pub users: f64,
    /// M, the number of records that the register holds.
    pub capacity: f64,
    /// Λ, the rate of evictions with each user counted once in a burst.
    pub eviction_rate: f64,
    /// Λ/P, the rate of those evictions while the register is full.
    pub eviction_rate_when_full: f64,
}

/// The transition rates (46) of a record of some age.
#[derive(Clone, Copy)]
pub(super) struct RecordRates {
    pub evict: ByBit<f64>,
    /// The rate of moving to the tail of the eviction order, with the bit clear.
    pub requeue: ByBit<f64>,
    /// The rate at which a clear bit is set.
    pub set_bit: f64,
}

/// The eviction process as the visits of one class meet it, by (47).
pub(super) struct ClassView {
    pub process: EvictionProcess,
    /// mₖ in (47): the number of evictions that these visits count as a first in their burst, for each
    /// one that the longest visits would count.
    pub multiplicity: f64,
}

impl EvictionProcess {
    /// Equation (47). A short visit sees only a part of a burst.
    ///
    /// Under `random`, evictions that would be repeats for a long visit are a short visit's first, so
    /// its rate of bursts is scaled up by mₖ. Under the other policies a burst takes the records in
    /// order. The part that the visit sees reaches a share δₖ of them in place of δ, so the rate of
    /// bursts is scaled by δₖ/δ.
    pub fn seen_by(&self, policy: Policy, chain: &VisitChain) -> ClassView {
        let unchanged = ClassView { process: *self, multiplicity: 1.0 };
        if chain.extra_leave_rate == 0.0 {
            return unchanged;
        }
        let seen_burst = self.burst.truncated(chain.extra_leave_rate);
        let mut view = ClassView { process: *self, multiplicity: 1.0 };
        if policy == Policy::Random {
            view.multiplicity =
                seen_burst.distinct_eviction_rate() / self.burst.distinct_eviction_rate();
            view.process.burst_rate *= view.multiplicity;
            view.process.repeat_chance = seen_burst.repeat_chance();
        } else {
            view.process.burst_rate *= seen_burst.depth() / self.burst.depth();
        }
        let is_usable = view.multiplicity.is_normal() && view.process.burst_rate.is_normal();
        if is_usable { view } else { unchanged }
    }

    /// Equation (46), for a record whose age is in `bin`.
    pub fn record_rates(&self, policy: Policy, chain: &VisitChain, bin: AgeBin) -> RecordRates {
        let reach_rate = self.hazard(bin, self.characteristic_time);
        match policy {
            Policy::Lru => RecordRates {
                evict: [reach_rate.max(self.early_lru_rate(bin)), 0.0],
                requeue: [chain.call_rate, 0.0],
                set_bit: 0.0,
            },
            Policy::SecondChance => {
                // A call after the clock hand has cleared the bit still saves the record.
                let lap_rate =
                    self.hazard(bin, self.lap_age) / (1.0 + chain.call_rate * self.lap_time);
                RecordRates {
                    evict: [reach_rate, lap_rate.max(self.early_clock_rate(chain))],
                    requeue: [0.0, reach_rate],
                    set_bit: chain.call_rate,
                }
            }
            _ => RecordRates { evict: [reach_rate, 0.0], requeue: [0.0; 2], set_bit: 0.0 },
        }
    }

    /// ψ in (42): the rate at which bursts reach a record whose age is in `bin`, if they reach all
    /// records older than `threshold`.
    fn hazard(&self, bin: AgeBin, threshold: f64) -> f64 {
        if threshold >= bin.to || self.burst_rate == 0.0 {
            0.0
        } else if threshold <= bin.from {
            self.burst_rate
        } else {
            // The record has to reach the threshold, and then to meet a burst.
            let share_past_threshold = (bin.to - threshold) / (bin.to - bin.from);
            share_past_threshold / (threshold - bin.from + 1.0 / self.burst_rate)
        }
    }

    /// e_lru in (44). LRU evicts a record when the users who arrived or called since its last use are
    /// as many as the records. Their number is Poisson, so now and then even a young record is evicted.
    fn early_lru_rate(&self, bin: AgeBin) -> f64 {
        let capacity = self.capacity;
        let more_recent = (self.users * bin.more_recent_share).min(capacity);
        // The Poisson probability of exactly `capacity` such users, by Stirling's formula.
        let exponent = capacity * (more_recent / capacity).ln() + capacity - more_recent;
        let at_capacity_chance = exponent.exp() / (TAU * capacity).sqrt();
        let first_passage_chance = ((capacity - more_recent) / capacity).max(1.0 / capacity.sqrt());
        let weight = self.early_weight * EARLY_EVICTION_FACTOR;
        let rate =
            weight * self.users * bin.overtaking_rate * at_capacity_chance * first_passage_chance;
        rate.min(self.burst_rate)
    }

    /// e_clock in (45). Newcomers queue behind the clock hand, so once it has passed the bits that it
    /// cleared, it finds all the others set and makes a whole lap at once. Until a frequent caller's
    /// next call, their record is then as easy to evict as a quiet user's.
    fn early_clock_rate(&self, chain: &VisitChain) -> f64 {
        let call_rate = chain.call_rate;
        if call_rate <= chain.min_call_rate || self.eviction_rate == 0.0 {
            return 0.0;
        }
        let records = self.users.min(self.capacity);
        let evictions_before_call =
            1.0 + self.eviction_rate_when_full / call_rate + (self.users / call_rate).sqrt();
        // A lap comes when enough records have been evicted, or when those that were cleared have left.
        let laps_per_eviction =
            LAPS_PER_TURNOVER / records + 1.0 / (MEAN_STAYS_PER_LAP * self.eviction_rate);
        let evictions_per_lap = 1.0 / laps_per_eviction;
        let exposed_share = evictions_before_call / (evictions_before_call + evictions_per_lap)
            * (1.0 - chain.min_call_rate / call_rate);
        // In a register that is seldom full every burst starts with a lap, which `lap_age` allows for.
        let lap_weight = early_lap_weight(self.eviction_rate / self.eviction_rate_when_full);
        let weight = self.early_weight * (EARLY_EVICTION_FACTOR * exposed_share).min(1.0);
        weight * lap_weight * self.eviction_rate / records
    }

    /// The average of several steps' processes, each given with its length of time. Values that matter
    /// only during a burst are also weighted by the rate of bursts.
    pub fn average(steps: impl Iterator<Item = (f64, Self)> + Clone) -> Self {
        let by_burst_count =
            steps.clone().map(|(length, process)| (length * process.burst_rate, process));
        let over_time = |value| weighted_mean(steps.clone(), value);
        let over_bursts = |value| weighted_mean(by_burst_count.clone(), value);
        Self {
            burst_rate: over_time(|process| process.burst_rate),
            characteristic_time: over_bursts(|process| process.characteristic_time),
            lap_age: over_bursts(|process| process.lap_age),
            lap_time: over_bursts(|process| process.lap_time),
            early_weight: over_bursts(|process| process.early_weight),
            deferral_chance: over_time(|process| process.deferral_chance),
            refill_rate: over_bursts(|process| process.refill_rate),
            repeat_chance: over_bursts(|process| process.repeat_chance),
            burst: Burst::default(),
            users: over_bursts(|process| process.users),
            capacity: over_time(|process| process.capacity),
            eviction_rate: over_time(|process| process.eviction_rate),
            eviction_rate_when_full: over_bursts(|process| process.eviction_rate_when_full),
        }
    }
}

/// The mean of `value` over processes that are each given with a weight, or 0 if none has any weight.
fn weighted_mean(
    processes: impl Iterator<Item = (f64, EvictionProcess)> + Clone,
    value: fn(&EvictionProcess) -> f64,
) -> f64 {
    let total_weight: f64 = processes.clone().map(|(weight, _)| weight).sum();
    if total_weight > 0.0 {
        processes.map(|(weight, process)| weight / total_weight * value(&process)).sum()
    } else {
        0.0
    }
}
