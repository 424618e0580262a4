//! Erlang's loss formula (Erlang B), in O(√load) steps.
//!
//! With c servers, and X a Poisson count whose mean is the offered load:
//!
//! ```text
//! B = 1 / Σ_{n≤c} (P(X = n) / P(X = c))      if load ≥ c
//! B = P(X = c) / (1 − P(X > c))              otherwise
//! ```

use super::poisson;

/// Terms under this fraction of the first are left out of the sum.
const TERM_CUTOFF: f64 = 1e-20;

/// B: the probability that an arrival finds every server busy.
pub(crate) fn blocking(servers: u64, load: f64) -> f64 {
    if load >= servers as f64 {
        let ratios = poisson::ratios_down_from(load, servers, TERM_CUTOFF);
        1.0 / ratios.map(|(_, ratio)| ratio).sum::<f64>()
    } else {
        poisson::pmf(load, servers) / (1.0 - poisson::tail(load, servers))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;

    #[test]
    fn matches_erlangs_recurrence() {
        for load in [0.01, 1.0, 37.5, 300.0] {
            let mut b = 1.0;
            for servers in 1..400 {
                b = load * b / (servers as f64 + load * b);
                assert_relative_eq!(
                    blocking(servers, load),
                    b,
                    max_relative = 1e-11,
                    epsilon = 1e-290
                );
            }
        }
    }
}
