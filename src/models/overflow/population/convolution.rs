//! One class's mean population, as a circular convolution of its arrival profile with its users' ages.
//!
//! Under steady load, the share of those present who arrived more than x ago is
//! A(x) = ∫ₓ^∞ P(stay > y) dy / `E[stay]`. The profile p is constant on slices of length s. So at an offset d
//! into slice i, the population over its mean is
//!
//! ```text
//! m(i, d) = Σₖ w(k) · p(i − k),   w(0) = 1 − A(d),   w(k) = A(d + (k−1)s) − A(d + ks)
//! ```
//!
//! where the lag k runs over all earlier slices. The profile is periodic, so lags that differ by whole
//! periods share one weight.

use super::super::load::{Class, Period};

/// Past this many periods, the tail of a stay is smooth enough to sum in closed form.
const MAX_PERIODS: usize = 32;

/// A share of the users that is too small to matter.
const NEGLIGIBLE_SHARE: f64 = 1e-13;

/// The ages of a steady population at one offset into a slice.
struct Weights {
    /// w(k), summed over whole periods.
    by_lag: Vec<f64>,
    /// The share that is spread evenly over all lags. The profile's mean is 1, so it adds a constant.
    uniform: f64,
}

/// Adds a class's mean users at `offset` into each slice to `values`.
pub(super) fn add_class(values: &mut [f64], class: &Class, period: Period, offset: f64) {
    let weights = weights(class, period, offset);
    let two_periods = class.profile.repeat(2);
    for (lag, weight) in weights.by_lag.into_iter().enumerate() {
        if weight == 0.0 {
            continue;
        }
        let earlier_rates = &two_periods[period.slices - lag..];
        for (value, rate) in values.iter_mut().zip(earlier_rates) {
            *value += class.share * weight * rate;
        }
    }
    for value in values {
        *value += class.share * weights.uniform;
    }
}

/// P(stay > age).
fn survival(class: &Class, age: f64) -> f64 {
    class.survival_at(age).probability
}

/// A(age).
fn older_than(class: &Class, age: f64) -> f64 {
    class.survival_at(age).equilibrium
}

fn weights(class: &Class, period: Period, offset: f64) -> Weights {
    let slices = period.slices;
    let mut by_lag = vec![0.0; slices];
    by_lag[0] = 1.0 - older_than(class, offset);

    // Where no stay ends, ages are uniform, so those periods need not be walked through.
    let start = offset + outlasted_periods(class, period, offset) * period.length;
    let age_at = |lag: usize| start + lag as f64 * period.slice();
    let mut older = older_than(class, start);
    let mut uniform = older_than(class, offset) - older;

    let max_lag = MAX_PERIODS * slices;
    let mut lag = 0;
    while lag < max_lag && older > NEGLIGIBLE_SHARE {
        lag += 1;
        let still_older = older_than(class, age_at(lag));
        by_lag[lag % slices] += older - still_older;
        older = still_older;
    }
    uniform += older;

    if lag == max_lag {
        // The remaining stays end at a nearly even rate through each period, which tilts their weights
        // linearly toward the smaller lags.
        let tilt = survival(class, age_at(lag)) * period.slice() / class.mean_stay;
        for lag in 1..=slices {
            by_lag[lag % slices] += tilt * (0.5 - (lag as f64 - 0.5) / slices as f64);
        }
    }
    Weights { by_lag, uniform }
}

/// The largest whole number of periods after `offset` that nearly every stay outlasts. It is found one
/// binary digit at a time.
fn outlasted_periods(class: &Class, period: Period, offset: f64) -> f64 {
    let powers_of_two = (0..100).rev().map(|bit| 2f64.powi(bit));
    let mut periods = 0.0;
    for more in powers_of_two.skip_while(|&more| more * period.length > class.mean_stay) {
        if survival(class, offset + (periods + more) * period.length) > 1.0 - NEGLIGIBLE_SHARE {
            periods += more;
        }
    }
    periods
}
