//! The users who wait without a record, and their flow balance (section 3 of `derivation.md`).
//!
//! ```text
//! W = (L + W₀/Δt) / (1/Δt + θ + φ)                                       (10)
//! ```

/// How many users wait at the start of a time step, and how soon they stop waiting.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    /// W₀, the mean number who wait at the start of the step.
    pub initial_count: f64,
    /// θ, the mean rate at which one of them stops waiting by calling or by leaving.
    pub exit_rate: f64,
    /// γ, the mean rate at which one of them gets a record back by calling.
    pub restoring_call_rate: f64,
    /// θ̃/θ.
    pub in_congestion_exit_ratio: f64,
    /// γ̃/γ.
    pub in_congestion_call_ratio: f64,
}

impl Waiting {
    /// θ̃, the value of θ among the users who were evicted in the current congestion period.
    pub fn exit_rate_in_congestion(&self) -> f64 {
        self.exit_rate * self.in_congestion_exit_ratio
    }

    /// γ̃, the value of γ among the users who were evicted in the current congestion period.
    pub fn restoring_call_rate_in_congestion(&self) -> f64 {
        self.restoring_call_rate * self.in_congestion_call_ratio
    }

    /// W in (10), the mean number who wait at the end of the step.
    pub fn count_after(&self, inverse_dt: f64, loss_rate: f64, refill_rate: f64) -> f64 {
        (loss_rate + inverse_dt * self.initial_count) / (inverse_dt + self.exit_rate + refill_rate)
    }
}
