//! Rounding numbers to significant digits.

/// Sizes between these keep all their digits, with room left to multiply them.
pub(crate) const TINY: f64 = 1e-300;
pub(crate) const HUGE: f64 = 1e300;

/// Two results that are this near, for their size, differ only by rounding on the way.
pub(crate) const ROUNDING: f64 = 1e-9;

/// Shares that were typed as decimals sum to within this of what was meant.
pub(crate) const SUM_ROUNDING: f64 = 1e-14;

/// A probability that is this near 1 falls short of it only by rounding.
const CERTAINTY_TOLERANCE: f64 = 1e-13;

/// The nearest number with this many significant digits.
pub(crate) fn round_to(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value)
}

/// A number for reading: this many significant digits, but every digit before the point.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    let short = round_to(value, digits);
    match short.abs() {
        0.0 => "0".into(),
        size if !(1e-4..1e12).contains(&size) => format!("{short:e}"),
        size if size >= 10f64.powi(digits as i32) => format!("{value:.0}"),
        _ => short.to_string(),
    }
}

/// A share in percent, to so many significant digits.
pub(crate) fn percent(share: f64, digits: usize) -> String {
    format!("{}%", rounded(100.0 * share, digits))
}

/// A result for reading: six digits, or enough more that a probability near 1 does not read as 1.
/// One that is short of 1 only by rounding does.
pub(crate) fn readable(value: f64) -> String {
    let shortfall = 1.0 - value;
    let nines = -shortfall.log10().floor();
    let is_near_one = shortfall > CERTAINTY_TOLERANCE && nines > 4.0;
    rounded(value, if is_near_one { nines as usize + 2 } else { 6 })
}
