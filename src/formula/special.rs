//! The special functions of formulas: the remainder, the gamma function and binomial coefficients.
//!
//! Each treats an argument that is within rounding error of a whole number as that number.
//!
//! ```text
//! mod(a, b)    = a − b·floor(a/b)
//! choose(n, k) = Π_{i=1..k} (n − k + i) / i                   for a whole k ≥ 0      (1)
//! choose(n, k) = Γ(n + 1) / (Γ(k + 1) · Γ(n − k + 1))         for a fractional k     (2)
//! ```

use statrs::function::{factorial, gamma};

use super::rounding;

/// A binomial coefficient with more factors than this overflows a float.
pub(super) const MAX_BINOMIAL_FACTORS: f64 = 1030.0;

/// From this argument on, Γ overflows a float.
const GAMMA_OVERFLOW_ARGUMENT: f64 = 171.7;

/// The remainder, which has the sign of the divisor.
pub(super) fn modulo(dividend: f64, divisor: f64) -> f64 {
    let are_whole = dividend.fract() == 0.0 && divisor.fract() == 0.0;
    if !are_whole && rounding::snapped(dividend / divisor).fract() == 0.0 {
        return 0.0;
    }
    match dividend % divisor {
        0.0 => 0.0,
        remainder if (remainder < 0.0) != (divisor < 0.0) => remainder + divisor,
        remainder => remainder,
    }
}

/// Γ(x). It is (x − 1)! at the positive whole numbers, and NaN at the other whole numbers.
pub(super) fn gamma_function(x: f64) -> f64 {
    let x = rounding::snapped(x);
    match x {
        GAMMA_OVERFLOW_ARGUMENT.. => f64::INFINITY,
        ..=0.0 if x.fract() == 0.0 => f64::NAN,
        _ if x.fract() == 0.0 => factorial::factorial(x as u64 - 1),
        // The direct formula's intermediate values overflow before its result does.
        100.0.. => gamma::ln_gamma(x).exp(),
        _ => gamma::gamma(x),
    }
}

/// The binomial coefficient, by equation (1) or (2). It is 0 for a negative whole k.
pub(super) fn binomial(n: f64, k: f64) -> f64 {
    let n = rounding::snapped(n);
    let mut k = rounding::snapped(k);
    if k.fract() != 0.0 {
        return gamma_function(n + 1.0) / gamma_function(k + 1.0) / gamma_function(n - k + 1.0);
    }
    let is_natural = n >= 0.0 && n.fract() == 0.0;
    if is_natural {
        // By symmetry, the shorter of the two products will do.
        k = k.min(n - k);
    }
    if k < 0.0 {
        return 0.0;
    }
    if k > MAX_BINOMIAL_FACTORS {
        return if is_natural { f64::INFINITY } else { f64::NAN };
    }
    // Each partial product is itself a binomial coefficient, and so is whole if n is. Multiplying
    // before dividing keeps it exact, so the division comes first only to avoid an overflow.
    (1..=k as u32).map(f64::from).fold(1.0, |product, i| {
        let factor = n - k + i;
        let exact = product * factor / i;
        if exact.is_finite() { exact } else { product / i * factor }
    })
}
