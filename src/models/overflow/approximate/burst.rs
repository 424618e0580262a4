//! The burst that an eviction belongs to, and how often it takes the same user's record again.
//!
//! A burst has the evictions that build up the excess, and those of the users who come back while it
//! lasts. A visit sees only the part of it that passes before the visit ends. So for a class that
//! leaves at a rate Δ over the slowest, the episode T is 1/(1/T + Δ): to a short visit the slow users
//! are frozen, and nearly each eviction is its first.

#[derive(Clone, Copy, Default)]
pub(super) struct Burst {
    /// The excess that it builds up, the rate of further losses, and how long they go on.
    pub height: f64,
    pub churn: f64,
    pub episode: f64,
    pub capacity: f64,
    /// The mean rates of losses, of the evictions among them, and of users who get a record back.
    pub losses: f64,
    pub evictions: f64,
    pub returns: f64,
}

impl Burst {
    /// As it is seen by visits that end at this much more than the slowest rate.
    pub fn cut_short(&self, added_rate: f64) -> Self {
        Self { episode: self.episode / (1.0 + added_rate * self.episode), ..*self }
    }

    /// Its evictions for each record.
    fn size(&self) -> f64 {
        let losses = self.height + 2.0 * self.episode * self.churn;
        losses * self.evictions / self.losses / self.capacity
    }

    /// The share of the records that it reaches.
    pub fn depth(&self) -> f64 {
        self.size().min(1.0)
    }

    /// The chance that a new record is lost again within it.
    pub fn bounce(&self) -> f64 {
        (1.0 - distinct_share(self.size())) * self.evictions / self.losses.max(self.returns)
    }

    /// The rate of evictions, each user counting once in a burst.
    pub fn distinct_evictions(&self) -> f64 {
        self.evictions - self.bounce() * self.returns
    }
}

/// The share of a burst's evictions that are a user's first in it, given how many it has for each
/// record, as its evictions see it. A burst's size is the area of a random walk's excursion, whose
/// law has the index 1/3.
fn distinct_share(burst: f64) -> f64 {
    let scale = 1.5 * burst;
    3.0 * (scale.ln_1p() / 3.0).exp_m1() / scale
}
