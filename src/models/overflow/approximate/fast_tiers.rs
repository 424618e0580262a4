//! The losses that users with shorter stays add, by a separation of time scales (section 4 of
//! `derivation.md`, whose steps 3 to 6 this file follows).
//!
//! Short stays come and go many times while one evicted user waits, and each of their peaks evicts. Tier j
//! is the Nⱼ users of time scale j and of all faster ones, and it adds Δ = μⱼ − μⱼ₋₁ to their departure
//! rate. The users whom its peaks keep waiting are its *backlog* w, and each leaves the backlog at the
//! rate r. The backlog is solved for each frozen number n of slower users, who leave the tier c = M − n
//! records, and is then averaged over the Poisson probabilities π(n).
//!
//! ```text
//! ℓ(c) = (r + Δ)·Eⱼ(c) + Δ·Sⱼ(c)·Dⱼ(Δ, r + Δ)                            (26)
//! w(c) from the losses ℓ, by `backlog.rs`                                (27)
//! E′ = Σₙ π(n)·w(M − n),  P′ = −dE′/dM                                   (28)
//! χ = (P′/E′)/(P/E),  sⱼ = 1 − (Nⱼ/Nⱼ₋₁)·(1 − μⱼ₋₁/μⱼ)                   (29)
//! θⱼ = θⱼ₋₁ + sⱼ·κⱼ₋₁·χ²,  gⱼ = gⱼ₋₁·χ,
//! r = θⱼ + gⱼ,  κⱼ = r·(E′/E − 1)                                        (30)
//! L_fast = E·(θ_J + κ_J + g_J + Σⱼ (1 − sⱼ)·κⱼ₋₁ − (θ₁ + κ₁ + g₁))⁺,
//! W_fast = (θ_J/(θ_J + g_J))·L_fast/θ,  P_fast = P·Πⱼ (P′/P)             (31)
//! ```
//!
//! Eⱼ, Sⱼ and Dⱼ are E, S and D for the tier alone. θⱼ, κⱼ and gⱼ are the `LossRates` after tier j, and J
//! is the last tier.

use super::backlog::{Backlog, BacklogTable};
use super::dips;
use super::scales::Tier;
use super::step_load::StepLoad;
use crate::math::poisson::{self, Excess};

/// A larger tier is tabulated as one of this many users, rescaled to its own mean and variance.
const MAX_TABULATED_USERS: f64 = 100.0;

/// A Poisson distribution is truncated this many standard deviations from its mean. The upper limit is
/// higher by this many users as well, which matters when the mean is small.
const TAIL_WIDTH: f64 = 6.0;

/// The sum in (28) takes about this many terms for each standard deviation.
const TERMS_PER_DEVIATION: f64 = 4.0;

/// The rate of losses for each user of the mean excess, by cause, as in (25) and (30).
#[derive(Clone, Copy)]
pub(super) struct LossRates {
    /// θⱼ: to replace users who stop waiting.
    pub exit: f64,
    /// κⱼ: to renew the slack.
    pub renewal: f64,
    /// gⱼ: to make the excess grow.
    pub growth: f64,
}

impl LossRates {
    fn total(&self) -> f64 {
        self.exit + self.renewal + self.growth
    }
}

/// What the faster tiers do to the register.
#[derive(Clone, Copy)]
pub(super) struct FastEffect {
    /// L_fast in (31), the rate of losses that they add.
    pub loss_rate: f64,
    /// W_fast in (31), the mean number of users whom those losses keep waiting.
    pub waiting_count: f64,
    /// P_fast/P in (31), the product of the tiers' ratios P′/P.
    pub full_chance_ratio: f64,
}

impl FastEffect {
    pub const NONE: Self = Self { loss_rate: 0.0, waiting_count: 0.0, full_chance_ratio: 1.0 };
}

/// Every tier but the slowest, tabulated for one time step.
pub(super) struct FastTiers(Vec<FastTier>);

impl FastTiers {
    pub fn of(load: &StepLoad) -> Self {
        let tiers = load
            .tiers
            .iter()
            .zip(load.tiers.iter().skip(1))
            .take_while(|(_, tier)| load.excess.mean > 0.0 && tier.users > 0.0)
            .map(|(&slower, &tier)| FastTier::new(load, slower, tier));
        Self(tiers.collect())
    }

    /// Equations (29) and (30) for each tier in turn, and then (31). `excess` is E, and
    /// `slowest_rates` are those of (25).
    pub fn effect(&self, excess: f64, slowest_rates: LossRates) -> FastEffect {
        let mut rates = slowest_rates;
        let mut renewal_set_aside = 0.0;
        let mut full_chance_ratio = 1.0;
        for tier in &self.0 {
            let slow_renewal = tier.slow_renewal_share * rates.renewal;
            renewal_set_aside += rates.renewal - slow_renewal;

            // χ (`decay_ratio`) and r (`stop_rate`) depend on each other, so χ is found at the r that
            // χ = 1 would give.
            let first_gain = tier.gain(rates.exit + slow_renewal + rates.growth);
            let decay_ratio = first_gain.full_chance / first_gain.excess;
            rates.exit += slow_renewal * decay_ratio.powi(2);
            rates.growth *= decay_ratio;

            let stop_rate = rates.exit + rates.growth;
            let gain = tier.gain(stop_rate);
            rates.renewal = stop_rate * (gain.excess - 1.0);
            full_chance_ratio *= gain.full_chance;
        }
        let added_rate = rates.total() + renewal_set_aside - slowest_rates.total();
        let loss_rate = excess * added_rate.max(0.0);
        let exit_share = rates.exit / (rates.exit + rates.growth);
        let waiting_count = exit_share * loss_rate / slowest_rates.exit;
        FastEffect { loss_rate, waiting_count, full_chance_ratio }
    }
}

/// The factors by which one tier's turnover raises the mean excess and the chance of a full register.
struct Gain {
    /// E′/E, which is at least 1.
    excess: f64,
    /// P′/P.
    full_chance: f64,
}

/// One term of the sum in (28).
struct Term {
    /// M − n, the capacity that the slower users leave, in the units of the table.
    capacity: f64,
    /// π(n).
    probability: f64,
}

struct FastTier {
    /// Δ, by which the tier's departure rate exceeds that of the tier before it.
    extra_leave_rate: f64,
    /// sⱼ in (29), the slower users' own share of the renewal of the slack.
    slow_renewal_share: f64,
    /// The tier's mean users, in the units of the table.
    users: f64,
    /// The tier's own excess over each whole capacity from 0.
    excesses: Vec<Excess>,
    terms: Vec<Term>,
    /// E and P by the same sum as E′ and P′, so that its error cancels in their ratios.
    baseline: Backlog,
}

impl FastTier {
    fn new(load: &StepLoad, slower: Tier, tier: Tier) -> Self {
        let users = tier.users.min(MAX_TABULATED_USERS);
        // The ratio of the tier's standard deviation to that of the tabulated population.
        let table_unit = (tier.users / users).sqrt();
        let in_table_units = |capacity: f64| users + (capacity - tier.users) / table_unit;
        // In a register that is just full, every class is this many times its mean.
        let crowding = (load.capacity / load.users).max(1.0);

        let max_capacity = upper_limit(in_table_units(tier.users * crowding));
        let excesses: Vec<Excess> = (0..=max_capacity as u64)
            .map(|capacity| Excess::of(users, capacity))
            .take_while(|excess| excess.mean > 0.0)
            .collect();

        let slow_users = (load.users - tier.users).max(f64::MIN_POSITIVE);
        let terms: Vec<Term> = sampled_counts(slow_users, crowding)
            .map(|count| Term {
                capacity: in_table_units(load.capacity - count as f64),
                probability: poisson::pmf(slow_users, count),
            })
            .collect();

        let mean_excesses = excesses.iter().map(|excess| excess.mean).collect();
        let baseline_table = BacklogTable { users, values: mean_excesses, feedback: 0.0 };
        let extra_rate_share = 1.0 - slower.departure_rate / tier.departure_rate;
        Self {
            extra_leave_rate: tier.departure_rate - slower.departure_rate,
            slow_renewal_share: 1.0 - (tier.users / slower.users).min(1.0) * extra_rate_share,
            users,
            excesses,
            baseline: average_backlog(&baseline_table, &terms),
            terms,
        }
    }

    /// The tier's gain if a user leaves its backlog at `stop_rate`, which is r. There is no gain if the
    /// sums of (28) underflow.
    fn gain(&self, stop_rate: f64) -> Gain {
        let backlog = average_backlog(&self.backlog_table(stop_rate), &self.terms);
        let excess = backlog.mean / self.baseline.mean;
        let full_chance = backlog.slope / self.baseline.slope;
        if excess.is_normal() && full_chance.is_normal() {
            Gain { excess: excess.max(1.0), full_chance }
        } else {
            Gain { excess: 1.0, full_chance: 1.0 }
        }
    }

    /// Equation (26) at each whole capacity, divided by `stop_rate`, which is r.
    fn backlog_table(&self, stop_rate: f64) -> BacklogTable {
        let exit_rate = stop_rate + self.extra_leave_rate;
        let values = self.excesses.iter().map(|excess| {
            let dip_factor = dips::factor(excess, self.users, self.extra_leave_rate, exit_rate);
            (exit_rate * excess.mean + self.extra_leave_rate * excess.slack * dip_factor)
                / stop_rate
        });
        BacklogTable {
            users: self.users,
            values: values.collect(),
            feedback: self.extra_leave_rate / exit_rate,
        }
    }
}

/// Equation (28), up to a constant factor.
fn average_backlog(table: &BacklogTable, terms: &[Term]) -> Backlog {
    let mut sum = Backlog::default();
    for term in terms {
        let backlog = table.solve(term.capacity);
        sum.mean += term.probability * backlog.mean;
        sum.slope += term.probability * backlog.slope;
    }
    sum
}

/// The count beyond which a Poisson distribution with this mean is neglected.
fn upper_limit(mean: f64) -> f64 {
    mean + TAIL_WIDTH * (mean.sqrt() + 1.0)
}

/// Evenly spaced counts that cover a Poisson distribution, and go on past `crowding` times its mean.
fn sampled_counts(mean: f64, crowding: f64) -> impl Iterator<Item = u64> {
    let lower_limit = mean - TAIL_WIDTH * mean.sqrt();
    let spacing = (mean.sqrt() / TERMS_PER_DEVIATION).max(1.0);
    (lower_limit as u64..=upper_limit(mean * crowding) as u64).step_by(spacing as usize)
}
