//! How a register treats its users during one step of time.
//!
//! Evictions come in bursts. Each burst reaches every record that is older than some age, and under
//! `random` any record at all. Second chance spares a record whose bit is set, unless the hand has
//! to go all the way round.

use super::super::rules::Rules;
use super::super::{ArrivalBit, Policy};
use super::burst::Burst;
use super::calibration::{
    EARLY_EVICTION_FACTOR, LAPS_PER_TURNOVER, MEAN_STAYS_PER_LAP, early_lap_weight,
};
use super::phases::{Chain, Span};

/// The index of a record whose bit is clear, or that has none, and of one whose bit is set.
pub(super) const CLEAR: usize = 0;
pub(super) const SET: usize = 1;

#[derive(Clone, Copy, Default)]
pub(super) struct Hand {
    /// The rate of bursts.
    pub rate: f64,
    /// The age from which a burst reaches records.
    pub reach: f64,
    /// The age from which it takes even those whose bit was set, and how long after clearing it.
    pub lap: f64,
    pub lap_time: f64,
    /// The chance that a newcomer gets no record.
    pub deferral: f64,
    /// The rate at which a user without a record is given a leaver's.
    pub refill: f64,
    /// The chance that a new record is lost again within the same burst.
    pub bounce: f64,
    pub burst: Burst,
    pub users: f64,
    pub capacity: f64,
    /// The rate of evictions, and the same while the register is full.
    pub evictions: f64,
    pub rush: f64,
    /// How far it also takes busy users' records that are short of its reach: from 0 to 1.
    pub spread: f64,
}

/// The rates at which the hand and calls move a record of some age.
#[derive(Clone, Copy)]
pub(super) struct Moves {
    /// For each state of the bit: to eviction, and to the tail of the order with the bit clear.
    pub evict: [f64; 2],
    pub requeue: [f64; 2],
    /// From a clear bit to a set one.
    pub set: f64,
}

/// The hand as the visits of one class meet it.
pub(super) struct View {
    pub hand: Hand,
    /// The evictions that they count, for each that the longest visits would.
    pub repeats: f64,
}

impl Hand {
    /// A short visit sees only a part of a burst. Under `random` it counts as new the evictions that
    /// a long visit sees as one. Under the other policies a burst takes the records in order, and
    /// gets to a short visit's only as often as that part is of the whole.
    pub fn seen_by(&self, policy: Policy, chain: &Chain) -> View {
        let unchanged = View { hand: *self, repeats: 1.0 };
        if chain.added_rate == 0.0 {
            return unchanged;
        }
        let seen = self.burst.truncated(chain.added_rate);
        let view = if policy == Policy::Random {
            let repeats = seen.distinct_eviction_rate() / self.burst.distinct_eviction_rate();
            View {
                hand: Self { rate: self.rate * repeats, bounce: seen.repeat_chance(), ..*self },
                repeats,
            }
        } else {
            let part = seen.depth() / self.burst.depth();
            View { hand: Self { rate: self.rate * part, ..*self }, repeats: 1.0 }
        };
        if view.repeats.is_normal() && view.hand.rate.is_normal() { view } else { unchanged }
    }

    /// The rate at which a record within a span of ages is taken, if bursts take all beyond `age`.
    fn hazard(&self, span: Span, age: f64) -> f64 {
        match age {
            _ if age >= span.to || self.rate == 0.0 => 0.0,
            _ if age <= span.from => self.rate,
            // It has to reach that age, and then to meet a burst.
            _ => (span.to - age) / (span.to - span.from) / (age - span.from + 1.0 / self.rate),
        }
    }

    /// Under LRU a record goes when the users who came or called since its last use are as many as
    /// the records. They are Poisson, so now and then even a fresh record goes.
    fn by_chance(&self, span: Span) -> f64 {
        let (records, fresher) = (self.capacity, (self.users * span.fresher).min(self.capacity));
        let chance = (records * (fresher / records).ln() + records - fresher).exp()
            / (std::f64::consts::TAU * records).sqrt();
        let first_time = ((records - fresher) / records).max(1.0 / records.sqrt());
        (self.spread * EARLY_EVICTION_FACTOR * self.users * span.touches * chance * first_time)
            .min(self.rate)
    }

    /// Newcomers queue behind the hand, so once it has passed the bits that it cleared it finds all
    /// the others set, and goes round at once. Until a busy user's next call, their record is then
    /// as easy to take as a quiet one's. This is the rate at which that happens.
    fn caught(&self, chain: &Chain) -> f64 {
        if chain.call_rate <= chain.least_call_rate || self.evictions == 0.0 {
            return 0.0;
        }
        let (calls, full) = (chain.call_rate, self.users.min(self.capacity));
        let before_call = 1.0 + self.rush / calls + (self.users / calls).sqrt();
        // A lap comes when half the records have gone, or those that were cleared have left.
        let between_laps =
            1.0 / (LAPS_PER_TURNOVER / full + 1.0 / (MEAN_STAYS_PER_LAP * self.evictions));
        let share =
            before_call / (before_call + between_laps) * (1.0 - chain.least_call_rate / calls);
        // In a register that is seldom full every burst starts with a lap, which `lap` allows for.
        let in_use = early_lap_weight(self.evictions / self.rush);
        self.spread * (EARLY_EVICTION_FACTOR * share).min(1.0) * in_use * self.evictions / full
    }

    pub fn moves(&self, policy: Policy, chain: &Chain, span: Span) -> Moves {
        let (reached, calls) = (self.hazard(span, self.reach), chain.call_rate);
        let plain = Moves { evict: [reached, 0.0], requeue: [0.0; 2], set: 0.0 };
        match policy {
            Policy::Lru => Moves {
                evict: [reached.max(self.by_chance(span)), 0.0],
                requeue: [calls, 0.0],
                ..plain
            },
            Policy::SecondChance => {
                // A call after the hand has cleared the bit still saves the record.
                let lapped = self.hazard(span, self.lap) / (1.0 + calls * self.lap_time);
                Moves {
                    evict: [reached, lapped.max(self.caught(chain))],
                    requeue: [0.0, reached],
                    set: calls,
                }
            }
            _ => plain,
        }
    }

    /// The mean of several steps' hands, each with its length of time.
    pub fn mean(steps: impl Iterator<Item = (f64, Self)> + Clone) -> Self {
        let mean = |value: fn(&Self) -> f64, weight: fn(&Self) -> f64| {
            let total: f64 = steps.clone().map(|(time, hand)| time * weight(&hand)).sum();
            let sum: f64 =
                steps.clone().map(|(time, hand)| time * weight(&hand) / total * value(&hand)).sum();
            if total > 0.0 { sum } else { 0.0 }
        };
        let (always, in_bursts) = (|_: &Self| 1.0, |hand: &Self| hand.rate);
        Self {
            rate: mean(|hand| hand.rate, always),
            reach: mean(|hand| hand.reach, in_bursts),
            lap: mean(|hand| hand.lap, in_bursts),
            lap_time: mean(|hand| hand.lap_time, in_bursts),
            deferral: mean(|hand| hand.deferral, always),
            refill: mean(|hand| hand.refill, in_bursts),
            bounce: mean(|hand| hand.bounce, in_bursts),
            burst: Burst::default(),
            users: mean(|hand| hand.users, in_bursts),
            capacity: mean(|hand| hand.capacity, always),
            rush: mean(|hand| hand.rush, in_bursts),
            evictions: mean(|hand| hand.evictions, always),
            spread: mean(|hand| hand.spread, in_bursts),
        }
    }
}

impl Rules {
    /// The bit of a newcomer's record, and of one that a call or a refill makes.
    pub(super) fn first_bits(&self) -> (usize, usize) {
        match (self.policy, self.arrival_bit) {
            (Policy::SecondChance, ArrivalBit::Set) => (SET, SET),
            (Policy::SecondChance, _) => (CLEAR, SET),
            _ => (CLEAR, CLEAR),
        }
    }

    /// The rate at which a user's calls bring their record back.
    pub(super) fn recall_rate(&self, chain: &Chain) -> f64 {
        if self.policy == Policy::Reject { 0.0 } else { chain.call_rate }
    }
}
