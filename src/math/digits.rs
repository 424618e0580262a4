//! The limits of floating-point accuracy, and rounding to significant digits.

/// The smallest magnitude that is safely clear of underflow, with room for further arithmetic.
pub(crate) const TINY: f64 = 1e-300;

/// The largest magnitude that is safely clear of overflow, with room for further arithmetic.
pub(crate) const HUGE: f64 = 1e300;

/// Two computed results within this relative difference are equal but for accumulated rounding
/// error.
pub(crate) const RELATIVE_ROUNDING_ERROR: f64 = 1e-9;

/// The rounding error to allow in a sum of shares that were typed as decimals.
pub(crate) const SHARE_SUM_TOLERANCE: f64 = 1e-14;

/// A probability within this of 1 differs from 1 only by rounding error.
const CERTAINTY_TOLERANCE: f64 = 1e-13;

/// The nearest number with this many significant digits.
pub(crate) fn round_to(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value)
}

/// Formats a number to this many significant digits, but keeps every digit before the decimal
/// point. Very small and very large numbers get an exponent.
pub(crate) fn format_significant(value: f64, digits: usize) -> String {
    let short = round_to(value, digits);
    match short.abs() {
        0.0 => "0".into(),
        size if !(1e-4..1e12).contains(&size) => format!("{short:e}"),
        size if size >= 10f64.powi(digits as i32) => format!("{value:.0}"),
        _ => short.to_string(),
    }
}

/// Formats a share as a percentage, to this many significant digits.
pub(crate) fn percent(share: f64, digits: usize) -> String {
    format!("{}%", format_significant(100.0 * share, digits))
}

/// Formats a result to six significant digits. A probability just under 1 gets enough digits to
/// tell it from 1, unless the difference is only rounding error.
pub(crate) fn format_result(value: f64) -> String {
    let shortfall = 1.0 - value;
    let leading_nines = -shortfall.log10().floor();
    let is_near_one = shortfall > CERTAINTY_TOLERANCE && leading_nines > 4.0;
    format_significant(value, if is_near_one { leading_nines as usize + 2 } else { 6 })
}
