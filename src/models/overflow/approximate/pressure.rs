//! How often a register must take a record away, and in how large bursts. This depends on the
//! policy only through how soon the users without a record call or leave.

use super::super::rules::Rules;
use super::super::{OnArrival, OnDeparture, Policy};
use super::burst::Burst;
use super::calibration::{
    DIP_WEIGHT, LEFTOVER_SLACK_EXPONENT, MIN_HOLDER_SHARE, PERSISTENCE_EXPONENT, REFILL_CHURN_FLOOR,
};
use super::scales::{Tiers, slowest_pace_share};
use super::trimming::{FastTiers, Rates, Trimming};
use crate::math::poisson::Excess;
use crate::math::roots;

/// The load during one step of time.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    pub capacity: f64,
    /// One over the step's length.
    pub pace: f64,
    pub arrivals: f64,
    /// The mean population at the step's end, and how it passes the capacity.
    pub users: f64,
    pub excess: Excess,
    /// The rates at which the mean population, and its mean excess, grow.
    pub growth: f64,
    pub excess_growth: f64,
    /// How long the excess stays much the same, as far as one visit sees it.
    pub episode: f64,
    /// The same if everyone stayed as long as the slowest, where `trimming` allows for the rest.
    pub slow_episode: f64,
    /// How many times longer that is than if the stays were exponential.
    pub persistence: f64,
    /// The mean population at the step's end, by time scale.
    pub tiers: Tiers,
}

/// The users without a record.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    /// How many there were at the step's start.
    pub before: f64,
    /// The mean rate at which one stops waiting by a call or by leaving, and by a call alone.
    pub exit: f64,
    pub recall: f64,
    /// How many times `exit` and `recall` are greater among those evicted in the episode under way.
    pub fresh: [f64; 2],
}

/// What the register has to do.
#[derive(Clone, Copy, Default)]
pub(super) struct Pressure {
    /// The rate of evictions, each user counting once in a burst.
    pub evictions: f64,
    /// The share of the records that a burst reaches.
    pub depth: f64,
    pub holders: f64,
    pub deferral: f64,
    pub refill: f64,
    pub bounce: f64,
    pub burst: Burst,
}

impl Demand {
    pub fn pressure(&self, rules: Rules, waiting: Waiting, fast: &FastTiers) -> Pressure {
        let Excess { reaching, mean: excess, variance, .. } = self.excess;
        if excess == 0.0 {
            return Pressure {
                holders: self.users,
                refill: self.emptying_rate(rules),
                ..Pressure::default()
            };
        }
        let defers = rules.on_arrival == OnArrival::Defer || rules.policy == Policy::Reject;
        // In a full register every arrival and every recall takes a record from someone.
        let (by_arrival, by_call) =
            (self.arrivals * reaching, waiting.recall * waiting.fresh[1] * excess);
        let fast = Some(fast).filter(|_| rules.is_trimmed());
        let losses = match rules.on_departure {
            OnDeparture::Refill => by_arrival + by_call,
            _ => self.losses(waiting, by_arrival + by_call, defers, fast),
        };
        let refill = match rules.on_departure {
            OnDeparture::Refill => {
                ((losses + self.pace * waiting.before) / excess - self.pace - waiting.exit)
                    .clamp(0.0, FASTEST)
            }
            _ => 0.0,
        };
        let count = (losses + self.pace * waiting.before) / (self.pace + waiting.exit + refill);
        let deferred = if defers && by_arrival > 0.0 {
            (losses * (by_arrival / (by_arrival + by_call))).min(self.arrivals)
        } else {
            0.0
        };
        let evictions = losses - deferred;
        if evictions <= 0.0 {
            return Pressure {
                holders: self.users,
                deferral: deferred / self.arrivals.max(f64::MIN_POSITIVE),
                refill,
                ..Pressure::default()
            };
        }

        // The evictions in the burst that an eviction belongs to: those that build up the excess,
        // and those of the users who come back while it lasts.
        let height = (variance / excess).max(1.0);
        let churn = waiting.recall * height
            + if refill > 0.0 {
                self.arrivals * (1.0 - reaching) * (1.0 - reaching).max(REFILL_CHURN_FLOOR)
            } else {
                0.0
            };
        // Victims who were about to leave see less of the episode.
        let leaving = if defers { 0.0 } else { (waiting.exit - waiting.recall - 1.0).max(0.0) };
        let episode = 1.0 / (1.0 / self.episode + leaving);
        let returns = (waiting.recall + refill) * count;
        let burst =
            Burst { height, churn, episode, capacity: self.capacity, losses, evictions, returns };
        Pressure {
            evictions: burst.distinct_evictions(),
            depth: burst.depth(),
            holders: (self.users - count)
                .clamp(self.users.min(self.capacity) * MIN_HOLDER_SHARE, self.capacity),
            deferral: deferred / self.arrivals.max(f64::MIN_POSITIVE),
            refill,
            bounce: burst.bounce(),
            burst,
        }
    }

    fn emptying_rate(&self, rules: Rules) -> f64 {
        if rules.on_departure == OnDeparture::Refill { FASTEST } else { 0.0 }
    }

    /// The rate at which users lose or are refused a record, when a leaver's slot stays free.
    ///
    /// Those who wait are the excess of the population, and a *slack* of others who wait beside free
    /// slots. Losses must keep up the excess, and they renew the slack at the pace of the population,
    /// as they do exactly in Erlang's loss system. More slack than that makes room, and fewer losses.
    /// All of this is at the pace of the slowest class, and `trimming` adds what faster ones do.
    fn losses(
        &self,
        waiting: Waiting,
        if_always_full: f64,
        defers: bool,
        fast: Option<&FastTiers>,
    ) -> f64 {
        let Excess { mean: excess, free, slack, reaching, .. } = self.excess;
        let pace_share = fast.map_or(1.0, |_| slowest_pace_share(&self.tiers));
        let departure = pace_share * ((self.arrivals - self.growth) / self.users).max(0.0);
        let exit = waiting.exit * waiting.fresh[0];
        // Victims outlast the very short stays, so that those renew less of it.
        let slowing = if defers {
            1.0
        } else {
            self.persistence.max(1.0).powf((reaching - 1.0) * PERSISTENCE_EXPONENT)
        };
        let renewal =
            departure * slack * slowing * dip_factor(&self.excess, self.users, departure, exit);
        let rates = Rates {
            exit: waiting.exit,
            renewal: (exit - waiting.exit).max(0.0) + renewal / excess,
            growth: self.excess_growth.max(0.0) / excess,
        };
        let trimming = fast.map_or(Trimming::NONE, |fast| fast.trimming(excess, rates));
        // A falling population empties the trimmed register's wait, and not only the excess.
        let decline = self.excess_growth.min(0.0) * trimming.reaching_ratio.min(1.0 / reaching);
        let excess_growth = self.excess_growth.max(0.0) + decline;
        // Where newcomers are the victims, Erlang's formula holds whatever the stays.
        let arrivals = if defers { self.arrivals } else { pace_share * self.arrivals };
        let by_erlang = arrivals * (excess + slack * slowing) / self.users;
        let usual = (excess_growth + exit * excess + renewal + trimming.losses)
            .max(by_erlang)
            .min(if_always_full);
        let trimmed_slack = slack.min(renewal / waiting.exit) + trimming.waiting;
        let erlang_slack = if defers { slack.min(by_erlang / waiting.exit - excess) } else { 0.0 };
        // What the slowest pace leaves out of Erlang's slack, the faster classes keep up.
        let fast_slack = (1.0 - pace_share) * (erlang_slack - trimmed_slack).max(0.0);
        let usual_free = free + trimmed_slack + fast_slack;
        // Erlang's blocking against the mean free slots, near enough for ratios.
        let ln_blocking = |free: f64| {
            let spread = self.capacity.min(self.users).sqrt();
            (SPREAD_WEIGHT * spread / free).ln_1p() - (free / self.capacity.sqrt()).powi(2) / 2.0
        };
        let settled =
            (usual_free - free + excess).max((usual - excess_growth.max(0.0)) / waiting.exit);
        let carried_over = self.pace * waiting.before;
        let imbalance = |ln_losses: f64| {
            let count = (ln_losses.exp() + carried_over) / (self.pace + waiting.exit);
            // Slack that is left from an earlier peak lies in just those histories that are crowded.
            let left_over =
                (count - settled).max(0.0) * (reaching.powf(-LEFTOVER_SLACK_EXPONENT) - 1.0);
            match free + (count - excess) + left_over {
                free if free > 0.0 => {
                    ln_losses - usual.ln() - (ln_blocking(free) - ln_blocking(usual_free))
                }
                _ => f64::NEG_INFINITY,
            }
        };
        if usual <= 0.0 || usual_free <= 0.0 {
            return usual;
        }
        // With this many, nobody would hold a record.
        let most = (self.users * (self.pace + waiting.exit)).max(usual);
        roots::find(imbalance, usual.ln() - 60.0, most.ln()).exp()
    }
}

impl Rules {
    /// Whether short stays take records from long ones, and leave their slots free. Under `reject`
    /// each class loses only its own, and Erlang's formula holds whatever the stays.
    pub(super) fn is_trimmed(&self) -> bool {
        self.policy != Policy::Reject && self.on_departure != OnDeparture::Refill
    }
}

/// How many times faster the slack is renewed than in Erlang's system. Slack also forms during each
/// short dip below the capacity, which quick returns refill.
pub(super) fn dip_factor(excess: &Excess, users: f64, departure: f64, exit: f64) -> f64 {
    let dips = (exit - departure).max(0.0) / departure.max(f64::MIN_POSITIVE) * excess.variance
        / (excess.reaching * users);
    1.0 + DIP_WEIGHT * (1.0 - excess.reaching) * dips.min(FASTEST).ln_1p()
}

/// A rate that stands for "at once".
const FASTEST: f64 = 1e30;

/// √(2π), which gives the blocking its right limit in a register that is seldom full.
const SPREAD_WEIGHT: f64 = 2.506_628_274_631;
