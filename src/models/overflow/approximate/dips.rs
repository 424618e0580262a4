//! A heuristic correction to the renewal of the slack (section 3 of `derivation.md`).
//!
//! Slack also forms during each short dip of the population below the capacity, and users who call
//! soon fill it again.
//!
//! ```text
//! D(μ, θ) = 1 + c₁·(1 − P)·ln(1 + ((θ − μ)⁺/μ)·V/(P·N))                  (16)
//! ```

use super::calibration::DIP_WEIGHT;
use crate::math::poisson::Excess;

/// Caps the dips' speed, which is the term added to 1 inside the logarithm of (16). That keeps D finite
/// when nobody leaves.
const MAX_DIP_SPEED: f64 = 1e30;

/// D in (16): how many times faster the slack is renewed than in Erlang's loss system. `users` is N,
/// `departure_rate` is one user's rate μ, and `exit_rate` is the rate θ at which one user stops waiting.
pub(super) fn factor(excess: &Excess, users: f64, departure_rate: f64, exit_rate: f64) -> f64 {
    let full_chance = excess.at_least_limit;
    let relative_rate =
        (exit_rate - departure_rate).max(0.0) / departure_rate.max(f64::MIN_POSITIVE);
    let dip_speed = relative_rate * excess.variance / (full_chance * users);
    1.0 + DIP_WEIGHT * (1.0 - full_chance) * dip_speed.min(MAX_DIP_SPEED).ln_1p()
}
