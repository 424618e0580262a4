//! Erlang's loss formula in O(√load) steps.

use super::poisson;

/// Terms this much under the first add nothing to the sum.
const NEGLIGIBLE: f64 = 1e-20;

/// B(servers, load): the share of arrivals that find every server busy.
pub(crate) fn blocking(servers: u64, load: f64) -> f64 {
    if load >= servers as f64 {
        1.0 / poisson::falling(load, servers, NEGLIGIBLE).map(|(_, weight)| weight).sum::<f64>()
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
