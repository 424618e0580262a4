//! The losses that users with shorter stays add, by a separation of time scales.
//!
//! Short stays come and go many times while one victim waits. Each of their peaks evicts, so they
//! keep the register *trimmed* to the room that their highest recent peak left. That saturates: twice
//! the turnover brings a slightly higher peak, not twice the losses. And it happens only while the
//! slow users are many, so it must be worked out for each number of them, and then averaged.
//!
//! Let everyone leave at the slowest rate μ₁, which `pressure` solves: with a mean excess E and
//! victims who stop waiting at the rate θ, the losses are (θ + κ)·E, where κ·E renews the slack.
//! Then give the f users of the next tier the further rate Δ = μ₂ − μ₁.
//!
//! **Given the slow users.** With n of them frozen, the tier has c = M − n records. A victim stops
//! counting at the rate r = θ + κ: they call or leave, or the slow users' crowd ends. If victims also
//! left at the rate Δ, the tier would be a register of one class, with excess X and Erlang slack S:
//!
//! ```text
//! ℓ(c) = (r + Δ)·X(c) + Δ·S(c)·dips                                   (1)
//! ```
//!
//! They do not, so by Little's law w = ℓ/r of them wait, not ℓ/(r + Δ). The difference is room:
//!
//! ```text
//! w(c) = ℓ(c + w(c)·Δ/(r + Δ)) / r                                    (2)
//! ```
//!
//! This has the right limits. As Δ → 0, and in overload, w = X. Where peaks are rare, each loses
//! records as in Erlang's system. As Δ → ∞, c + w is the level that the tier reaches once in a wait.
//!
//! **Over the slow users**, who are Poisson with the terms π:
//!
//! ```text
//! E′ = Σ π(n)·w(M − n),    P′ = −dE′/dM,    losses = r·E′              (3)
//! ```
//!
//! **Back on the slow users.** Their crowds now pass a trimmed capacity, which is nearer their mean,
//! so a crowd is higher and lasts longer. The Erlang slack of N users is N·P²/E, where P is the chance
//! of an excess: exactly so far in the tail and in overload, and to a factor that changes slowly
//! between. So κ goes as (P/E)², and only the slow users' own part s of it ends a crowd:
//!
//! ```text
//! r = θ + s·κ·((P′/E′) / (P/E))²,    s = 1 − (f/N)·(1 − μ₁/μ₂)         (4)
//! ```
//!
//! The rest, (1 − s)·κ·E, is added to the losses as it is. A further tier repeats these steps, with
//! r for θ, and r·(E′/E − 1) for κ.
//!
//! **A rising load.** An excess that grows at the rate g = (dE/dt)/E is only about 1/g old, and the
//! tier has had no longer than that to peak. So g shortens the wait as κ does. It goes as P/E:
//!
//! ```text
//! r ← r + g·(P′/E′) / (P/E)                                           (5)
//! ```

use super::pressure::{Demand, dip_factor};
use super::scales::Tier;
use crate::math::poisson::{self, Excess};

/// A larger tier is taken as one of this many users, rescaled to its own mean and variance.
const MAX_TABULATED_USERS: f64 = 100.0;

/// A Poisson count is followed for this many standard deviations, and this many users more.
const TAIL_WIDTH: f64 = 6.0;

/// The sum in (3) takes about this many terms for each standard deviation.
const TERMS_PER_DEVIATION: f64 = 4.0;

/// Newton's method solves (2) to rounding in this many steps, within one cell of the table.
const NEWTON_STEPS: usize = 6;

/// The losses for each user of the mean excess, by their cause: θ, κ and g.
#[derive(Clone, Copy)]
pub(super) struct Rates {
    pub exit: f64,
    pub renewal: f64,
    pub growth: f64,
}

impl Rates {
    fn total(&self) -> f64 {
        self.exit + self.renewal + self.growth
    }
}

/// What the faster tiers do to the register.
#[derive(Clone, Copy)]
pub(super) struct Trimming {
    /// The rate of losses that they add.
    pub losses: f64,
    /// The users without a record whom those keep up.
    pub waiting: f64,
    /// P′/P.
    pub reaching_ratio: f64,
}

impl Trimming {
    pub const NONE: Self = Self { losses: 0.0, waiting: 0.0, reaching_ratio: 1.0 };
}

/// The tiers but the slowest, during one step of time.
pub(super) struct FastTiers(Vec<FastTier>);

impl FastTiers {
    pub fn of(demand: &Demand) -> Self {
        let is_used = |pair: &&[Tier]| demand.excess.mean > 0.0 && pair[1].users > 0.0;
        let pairs = demand.tiers.windows(2).take_while(is_used);
        Self(pairs.map(|pair| FastTier::new(demand, pair[0], pair[1])).collect())
    }

    /// Equations (3) to (5) for each tier in turn, given E.
    pub fn trimming(&self, excess: f64, slowest: Rates) -> Trimming {
        let mut rates = slowest;
        let mut untrimmed = 0.0;
        let mut reaching_ratio = 1.0;
        for tier in &self.0 {
            let slow_renewal = tier.slow_share * rates.renewal;
            untrimmed += rates.renewal - slow_renewal;
            let first = tier.gain(rates.exit + slow_renewal + rates.growth);
            let flattening = first.slope / first.mean;
            rates.exit += slow_renewal * flattening.powi(2);
            rates.growth *= flattening;
            let gain = tier.gain(rates.exit + rates.growth);
            rates.renewal = (rates.exit + rates.growth) * (gain.mean - 1.0);
            reaching_ratio *= gain.slope;
        }
        let losses = excess * (rates.total() + untrimmed - slowest.total()).max(0.0);
        let lasting_share = rates.exit / (rates.exit + rates.growth);
        Trimming { losses, waiting: lasting_share * losses / slowest.exit, reaching_ratio }
    }
}

/// A mean number of waiting users, and how fast it falls as the capacity grows.
#[derive(Clone, Copy, Default)]
struct Backlog {
    mean: f64,
    slope: f64,
}

struct FastTier {
    /// Δ, and s in (4).
    added_rate: f64,
    slow_share: f64,
    /// The tier's mean users, and its excess over each capacity from 0, as tabulated.
    users: f64,
    excesses: Vec<Excess>,
    /// The terms of (3): the capacity that the slow users leave, in the table's units, and its chance.
    rooms: Vec<(f64, f64)>,
    /// E and P by the same sum, so that its error cancels.
    untrimmed: Backlog,
}

impl FastTier {
    fn new(demand: &Demand, slower: Tier, tier: Tier) -> Self {
        let users = tier.users.min(MAX_TABULATED_USERS);
        let unit = (tier.users / users).sqrt();
        let tabulated = |capacity: f64| users + (capacity - tier.users) / unit;
        // In a register that is just full, every class is this many times its mean.
        let crowding = (demand.capacity / demand.users).max(1.0);
        let highest = upper_end(tabulated(tier.users * crowding));
        let excesses = (0..=highest as u64).map(|capacity| Excess::of(users, capacity));
        let slow_users = (demand.users - tier.users).max(f64::MIN_POSITIVE);
        let room = |count: u64| {
            (tabulated(demand.capacity - count as f64), poisson::pmf(slow_users, count))
        };
        let speed_up = 1.0 - slower.departure_rate / tier.departure_rate;
        let mut fast = Self {
            added_rate: tier.departure_rate - slower.departure_rate,
            slow_share: 1.0 - (tier.users / slower.users).min(1.0) * speed_up,
            users,
            excesses: excesses.take_while(|excess| excess.mean > 0.0).collect(),
            rooms: counts(slow_users, crowding).map(room).collect(),
            untrimmed: Backlog::default(),
        };
        let means = fast.excesses.iter().map(|excess| excess.mean).collect();
        fast.untrimmed = fast.average(&Curve { users, waiting: means, room_share: 0.0 });
        fast
    }

    /// E′/E and P′/P, if victims stop counting at this rate.
    fn gain(&self, rate: f64) -> Backlog {
        let trimmed = self.average(&self.curve(rate));
        let mean = trimmed.mean / self.untrimmed.mean;
        let slope = trimmed.slope / self.untrimmed.slope;
        if mean.is_normal() && slope.is_normal() {
            Backlog { mean: mean.max(1.0), slope }
        } else {
            Backlog { mean: 1.0, slope: 1.0 }
        }
    }

    /// Equation (1), over r.
    fn curve(&self, rate: f64) -> Curve {
        let exit = rate + self.added_rate;
        let waiting = |excess: &Excess| {
            let dips = dip_factor(excess, self.users, self.added_rate, exit);
            (exit * excess.mean + self.added_rate * excess.slack * dips) / rate
        };
        Curve {
            users: self.users,
            waiting: self.excesses.iter().map(waiting).collect(),
            room_share: self.added_rate / exit,
        }
    }

    /// Equation (3), but for a constant factor.
    fn average(&self, curve: &Curve) -> Backlog {
        let mut sum = Backlog::default();
        for &(capacity, chance) in &self.rooms {
            let backlog = curve.backlog(capacity);
            sum.mean += chance * backlog.mean;
            sum.slope += chance * backlog.slope;
        }
        sum
    }
}

fn upper_end(mean: f64) -> f64 {
    mean + TAIL_WIDTH * (mean.sqrt() + 1.0)
}

/// Evenly spaced counts that cover a Poisson law, up to past `crowding` times its mean.
fn counts(mean: f64, crowding: f64) -> impl Iterator<Item = u64> {
    let lowest = mean - TAIL_WIDTH * mean.sqrt();
    let step = (mean.sqrt() / TERMS_PER_DEVIATION).max(1.0);
    (lowest as u64..=upper_end(mean * crowding) as u64).step_by(step as usize)
}

/// ℓ/r at each whole capacity from 0. It is taken as exponential between them.
struct Curve {
    users: f64,
    waiting: Vec<f64>,
    /// Δ/(r + Δ).
    room_share: f64,
}

impl Curve {
    /// Solves (2).
    fn backlog(&self, capacity: f64) -> Backlog {
        let cell = self.cell_of(capacity);
        let Some(before) = cell.checked_sub(1) else {
            return Backlog { mean: self.users - capacity, slope: 1.0 };
        };
        let Some(&[high, low]) = self.waiting.get(before..=cell) else { return Backlog::default() };
        let decay = (high / low).ln();
        let waiting_at = |offset: f64| high * (-decay * offset).exp();
        let mut offset = 0.0;
        for _ in 0..NEWTON_STEPS {
            let room = self.room_share * waiting_at(offset);
            offset += (capacity + room - before as f64 - offset) / (1.0 + decay * room);
        }
        let mean = waiting_at(offset);
        let fall = decay * mean;
        Backlog { mean, slope: fall / (1.0 + self.room_share * fall) }
    }

    /// The first whole capacity that is over `capacity` and the room that its own victims make.
    fn cell_of(&self, capacity: f64) -> usize {
        let mut low = 0;
        let mut high = self.waiting.len();
        while low < high {
            let middle = low.midpoint(high);
            if middle as f64 <= capacity + self.room_share * self.waiting[middle] {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }
}
