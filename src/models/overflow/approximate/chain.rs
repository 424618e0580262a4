//! One class's visit as a Markov chain: a Coxian phase-type distribution for the stay, and bins for
//! the age of a record (section 6 of `derivation.md`).
//!
//! G(x) is the chance that a stay outlasts x, and H(x) the share of the users present who have stayed
//! longer than x. Phase i covers the ages from xᵢ to xᵢ₊₁, and a visit spends the mean time tᵢ in it. The
//! bins of a record's age end at the yᵢ. In (41), y is a bin's width and m the rate of the events that
//! compete with aging. In (43), y is the age at a bin's middle.
//!
//! ```text
//! 1 − H(xᵢ) = sᵢ                                                         (38)
//! oᵢ = G(xᵢ₊₁)/tᵢ,  lᵢ = (G(xᵢ) − G(xᵢ₊₁))/tᵢ,  tᵢ = τ·(H(xᵢ) − H(xᵢ₊₁)) (39)
//! 1/yᵢ = 1/xᵢ + λ/(−ln(1 − sᵢ)),  the last term under `lru` only         (40)
//! aging rate = m/(e^(m·y) − 1)                                           (41)
//! n/N = 1 − Σₖ pₖ·Hₖ(y)·e^(−λₖy),  j/N = Σₖ pₖ·(1/τₖ + λₖ·Hₖ(y)·e^(−λₖy)) (43)
//! ```

use super::super::Policy;
use super::super::load::Class;
use crate::math::residence::Survival;
use crate::math::roots;

/// The index of a record whose reference bit is clear, or that has no such bit.
pub(super) const CLEAR: usize = 0;

/// The index of a record whose reference bit is set.
pub(super) const SET: usize = 1;

/// A value for each state of the reference bit, indexed by `CLEAR` and `SET`.
pub(super) type ByBit<T> = [T; 2];

/// sᵢ in (38): each phase ends at this quantile of the age of a user present. The grid is finer at both
/// ends, since the youngest users decide what newcomers do, and the oldest are evicted first.
const PHASE_QUANTILES: [f64; 23] = [
    0.002, 0.008, 0.025, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.78, 0.85, 0.9, 0.94, 0.965,
    0.98, 0.99, 0.995, 0.998, 0.9993, 0.9998, 0.99995,
];

/// A range of ages, of a visit or of a record.
#[derive(Clone, Copy)]
pub(super) struct AgeBin {
    pub from: f64,
    pub to: f64,
    /// n/N in (43): the share of all users who arrived or called more recently than the bin's middle
    /// age. It is worked out only under `lru`.
    pub more_recent_share: f64,
    /// j/N in (43): the rate at which the number of those more recent users goes up by one, divided
    /// by N. It too is worked out only under `lru`.
    pub overtaking_rate: f64,
}

/// One phase of a stay. Its two rates give it the right chance of being outlasted and the right mean
/// length.
pub(super) struct Phase {
    /// The ages of the visit that the phase covers.
    pub ages: AgeBin,
    /// oᵢ in (39), the rate of going on to the next phase.
    pub onward_rate: f64,
    /// lᵢ in (39), the rate of leaving the area.
    pub leave_rate: f64,
    /// Equation (41) for each bin of a record's age: the rate of passing to the next bin.
    pub aging_rates: Vec<ByBit<f64>>,
}

pub(super) struct VisitChain {
    pub phases: Vec<Phase>,
    /// The bins of the time since a record last joined the tail of the eviction order.
    pub record_ages: Vec<AgeBin>,
    /// λₖ, the rate of one user's calls.
    pub call_rate: f64,
    /// γₖ, the rate at which a waiting user's calls bring their record back: λₖ, or 0 under `reject`.
    pub restoring_call_rate: f64,
    /// The lowest call rate of any class.
    pub min_call_rate: f64,
    /// How much faster this class leaves than the class that stays longest.
    pub extra_leave_rate: f64,
}

impl VisitChain {
    /// The chain of `class`, which is one of `classes`.
    pub fn new(class: &Class, classes: &[Class], policy: Policy) -> Self {
        let phase_edges = PHASE_QUANTILES.map(|level| age_quantile(class, level));
        let record_edges = record_age_edges(class, policy, &phase_edges);
        let lru_classes = if policy == Policy::Lru { classes } else { &[] };
        let record_ages = age_bins(&record_edges, class.mean_stay, lru_classes);
        let phases = age_bins(&phase_edges, class.mean_stay, lru_classes)
            .into_iter()
            .enumerate()
            .map(|(index, ages)| {
                let is_last = index == phase_edges.len();
                Phase::new(class, policy, ages, is_last, &record_ages)
            })
            .collect();
        let longest_stay = classes.iter().map(|class| class.mean_stay).fold(0.0, f64::max);
        Self {
            phases,
            record_ages,
            call_rate: class.call_rate,
            restoring_call_rate: if policy == Policy::Reject { 0.0 } else { class.call_rate },
            min_call_rate: classes.iter().map(|class| class.call_rate).fold(f64::MAX, f64::min),
            extra_leave_rate: 1.0 / class.mean_stay - 1.0 / longest_stay,
        }
    }
}

impl Phase {
    /// Equation (39). The last phase stands for all later ages, so no visit outlasts it.
    fn new(
        class: &Class,
        policy: Policy,
        ages: AgeBin,
        is_last: bool,
        record_ages: &[AgeBin],
    ) -> Self {
        let at_start = class.survival_at(ages.from);
        let at_end = if is_last { Survival::default() } else { class.survival_at(ages.to) };
        let mean_time = positive((at_start.equilibrium - at_end.equilibrium) * class.mean_stay);
        // Rounding must not leave a phase with no way out.
        let leave_rate = (at_start.probability - at_end.probability).max(f64::EPSILON) / mean_time;

        // Under these policies a call takes a record with a clear bit out of its state.
        let policy_uses_calls = matches!(policy, Policy::Lru | Policy::SecondChance);
        let call_rate = if policy_uses_calls { class.call_rate } else { 0.0 };
        let competing_rates: ByBit<f64> = [leave_rate + call_rate, leave_rate];
        let aging_rates = record_ages.iter().enumerate().map(|(index, bin)| {
            if index + 1 < record_ages.len() {
                competing_rates.map(|rate| aging_rate(bin.to - bin.from, rate))
            } else {
                [0.0; 2]
            }
        });
        Self {
            ages,
            onward_rate: at_end.probability / mean_time,
            leave_rate,
            aging_rates: aging_rates.collect(),
        }
    }
}

impl AgeBin {
    /// A bin, with equation (43) summed over `lru_classes` at its middle.
    fn new(from: f64, to: f64, lru_classes: &[Class]) -> Self {
        let age = from.midpoint(to);
        let mut more_recent_share: f64 = 1.0;
        let mut overtaking_rate = 0.0;
        for class in lru_classes {
            let idle_share =
                class.share * class.survival_at(age).equilibrium * (-class.call_rate * age).exp();
            more_recent_share = (more_recent_share - idle_share).max(0.0);
            overtaking_rate += class.arrival_rate() + idle_share * class.call_rate;
        }
        Self { from, to, more_recent_share, overtaking_rate }
    }
}

/// Solves (38): the age that the share `level` of the class's users present have not reached.
fn age_quantile(class: &Class, level: f64) -> f64 {
    let residual = |ln_age: f64| 1.0 - class.shape.survival_at(ln_age.exp()).equilibrium - level;
    // In the class's mean stays, the density of the age is at most 1, which bounds the quantile from
    // below. Markov's inequality bounds it from above.
    let lower_bound = level;
    let upper_bound = (1.0 + class.cv.powi(2)) / (1.0 - level).powi(2);
    class.mean_stay * roots::find(residual, lower_bound.ln(), upper_bound.ln()).exp()
}

/// yᵢ in (40). A record's age matters less than a visit's, so it has only every second edge.
fn record_age_edges(class: &Class, policy: Policy, phase_edges: &[f64]) -> Vec<f64> {
    if matches!(policy, Policy::Random | Policy::Reject) {
        return Vec::new();
    }
    // Under LRU a call renews a record, so its age is the shorter of two times.
    let renewal_rate = if policy == Policy::Lru { class.call_rate } else { 0.0 };
    let edges = phase_edges.iter().zip(PHASE_QUANTILES).skip(2).step_by(2);
    edges.map(|(edge, level)| 1.0 / (1.0 / edge - renewal_rate / (-level).ln_1p())).collect()
}

/// The bins from 0 to each edge in turn, and one more that stands for all later ages. That last bin is
/// as wide as the one before it, or `default_width` wide if there are no edges.
fn age_bins(edges: &[f64], default_width: f64, lru_classes: &[Class]) -> Vec<AgeBin> {
    let mut bins = Vec::with_capacity(edges.len() + 1);
    let mut from = 0.0;
    for &to in edges {
        bins.push(AgeBin::new(from, to, lru_classes));
        from = to;
    }
    let last_width = bins.last().map_or(default_width, |bin| bin.to - bin.from);
    bins.push(AgeBin::new(from, from + last_width, lru_classes));
    bins
}

/// Equation (41): the rate that gets a record through a bin as often as a fixed delay of `width` would,
/// against events at `competing_rate`.
fn aging_rate(width: f64, competing_rate: f64) -> f64 {
    competing_rate / (competing_rate * positive(width)).exp_m1()
}

/// Keeps a time far enough from zero to divide by.
fn positive(time: f64) -> f64 {
    time.max(f64::MIN_POSITIVE.sqrt())
}
