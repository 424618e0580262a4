//! The time scales of a load: its classes, grouped by their mean stays.

use super::super::load::{Class, Load};

/// With more distinct mean stays than this, the nearest are taken as one.
pub(super) const MAX_SCALES: usize = 4;

/// The classes of each time scale, from the slowest to the fastest.
pub(super) struct Scales(Vec<Vec<Class>>);

/// The users of one time scale and of all faster ones, at one instant.
#[derive(Clone, Copy, Default)]
pub(super) struct Tier {
    pub users: f64,
    /// One over the mean stay at this scale.
    pub departure_rate: f64,
}

/// The tiers from the slowest, which holds everyone, to the fastest. Unused ones have no users.
pub(super) type Tiers = [Tier; MAX_SCALES];

impl Scales {
    pub fn of(load: &Load) -> Self {
        let mut classes = load.classes.clone();
        classes.sort_by(|a, b| b.mean_stay.total_cmp(&a.mean_stay));
        let alike = classes.chunk_by(|a, b| a.mean_stay == b.mean_stay);
        let mut scales = Self(alike.map(<[Class]>::to_vec).collect());
        while scales.0.len() > MAX_SCALES {
            scales.merge_nearest();
        }
        scales
    }

    fn merge_nearest(&mut self) {
        let rates: Vec<f64> = self.departure_rates().collect();
        let gap = |faster: usize| rates[faster] / rates[faster - 1];
        let nearest = (1..rates.len()).min_by(|&a, &b| gap(a).total_cmp(&gap(b)));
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

    /// The same classes, with the stays of every scale stretched to the mean of the slowest.
    pub fn at_slowest_pace(&self) -> Vec<Class> {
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

/// The share of the departures that would be left if everyone stayed as long as the slowest.
pub(super) fn slowest_pace_share(tiers: &Tiers) -> f64 {
    let slowest = tiers[0].users * tiers[0].departure_rate;
    let added = |pair: &[Tier]| pair[1].users * (pair[1].departure_rate - pair[0].departure_rate);
    let faster: f64 = tiers.windows(2).map(added).sum();
    if faster > 0.0 { slowest / (slowest + faster) } else { 1.0 }
}
