//! The time scales of a load: its classes, grouped by their mean stays (section 4 of `derivation.md`).
//!
//! Scale j has the departure rate μⱼ, and tier j holds the Nⱼ users of that scale and all faster ones.
//!
//! ```text
//! σ = N₁·μ₁ / (N₁·μ₁ + Σ_{j>1} Nⱼ·(μⱼ − μⱼ₋₁))                           (24)
//! ```

use super::super::load::{Class, Load};
use super::super::rules::Rules;
use super::super::{OnDeparture, Policy};

/// With more distinct mean stays than this, the nearest are merged into one time scale.
const MAX_SCALES: usize = 4;

/// The classes of each time scale, from the slowest to the fastest.
pub(super) struct Scales(Vec<Vec<Class>>);

/// The users of one time scale and of all faster ones, at one instant.
#[derive(Clone, Copy, Default)]
pub(super) struct Tier {
    /// Nⱼ, the mean number of those users.
    pub users: f64,
    /// μⱼ, the reciprocal of the mean stay at this scale.
    pub departure_rate: f64,
}

/// The tiers from the slowest, which holds everyone, to the fastest. Unused ones have no users.
pub(super) type Tiers = [Tier; MAX_SCALES];

impl Rules {
    /// Whether short stays take records from long ones and then leave their slots free, so that
    /// section 4 applies. Under `reject` each class loses only its own records, and Erlang's formula
    /// holds whatever the stays.
    pub(super) fn separates_time_scales(&self) -> bool {
        self.policy != Policy::Reject && self.on_departure != OnDeparture::Refill
    }
}

impl Scales {
    pub fn of(load: &Load) -> Self {
        let mut classes = load.classes.clone();
        classes.sort_by(|a, b| b.mean_stay.total_cmp(&a.mean_stay));
        let groups = classes.chunk_by(|a, b| a.mean_stay == b.mean_stay);
        let mut scales = Self(groups.map(<[Class]>::to_vec).collect());
        while scales.0.len() > MAX_SCALES {
            scales.merge_nearest();
        }
        scales
    }

    /// Merges the two neighbouring scales whose departure rates have the smallest ratio.
    fn merge_nearest(&mut self) {
        let rates: Vec<f64> = self.departure_rates().collect();
        let ratio = |faster: usize| rates[faster] / rates[faster - 1];
        let nearest = (1..rates.len()).min_by(|&a, &b| ratio(a).total_cmp(&ratio(b)));
        if let Some(faster) = nearest {
            let merged = self.0.remove(faster);
            self.0[faster - 1].extend(merged);
        }
    }

    fn departure_rates(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|classes| departure_rate(classes))
    }

    /// The load of each tier. Its classes keep their shares of all the users.
    pub fn tier_loads(&self, load: &Load) -> Vec<Load> {
        let tier = |slowest| Load { classes: self.0[slowest..].concat(), period: load.period };
        let faster = (1..self.0.len()).map(tier);
        std::iter::once(load.clone()).chain(faster).collect()
    }

    /// The tiers, given the mean users in each.
    pub fn tiers(&self, users: impl Iterator<Item = f64>) -> Tiers {
        let mut tiers = Tiers::default();
        for (tier, (users, departure_rate)) in
            tiers.iter_mut().zip(users.zip(self.departure_rates()))
        {
            *tier = Tier { users, departure_rate };
        }
        tiers
    }

    /// All the classes, with each stay of scale j multiplied by μⱼ/μ₁, so that every scale has the mean
    /// stay of the slowest.
    pub fn stretched_to_slowest(&self) -> Vec<Class> {
        let slowest = self.departure_rates().next().unwrap_or(1.0);
        let mut stretched = Vec::new();
        for (classes, rate) in self.0.iter().zip(self.departure_rates()) {
            for class in classes {
                let mean_stay = class.mean_stay * (rate / slowest);
                stretched.push(Class { mean_stay, ..class.clone() });
            }
        }
        stretched
    }
}

pub(super) fn total_share(classes: &[Class]) -> f64 {
    classes.iter().map(|class| class.share).sum()
}

fn departure_rate(classes: &[Class]) -> f64 {
    classes.iter().map(Class::arrival_rate).sum::<f64>() / total_share(classes)
}

/// σ in (24): the share of the departures that would remain if everyone stayed as long as the slowest.
pub(super) fn slow_departure_share(tiers: &Tiers) -> f64 {
    let slow_departures = tiers[0].users * tiers[0].departure_rate;
    let extra_departures: f64 = tiers
        .iter()
        .zip(tiers.iter().skip(1))
        .map(|(slower, tier)| tier.users * (tier.departure_rate - slower.departure_rate))
        .sum();
    if extra_departures > 0.0 {
        slow_departures / (slow_departures + extra_departures)
    } else {
        1.0
    }
}
