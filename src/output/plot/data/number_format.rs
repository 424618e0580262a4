//! Numbers in a form that is short enough for a label.

use std::ops::Range;

use crate::math::digits::{format_significant, round_to};

/// Numbers of these magnitudes are written without an exponent.
pub(super) const WITHOUT_EXPONENT: Range<f64> = 1e-4..1e15;

const SI_PREFIXES: [(f64, &str); 4] = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")];

/// A number to this many significant digits, with an SI prefix (1.8M) or a power of ten (2×10⁻⁸)
/// where it needs one.
pub(crate) fn compact(value: f64, digits: usize) -> String {
    let si_prefix = SI_PREFIXES.iter().find(|(multiple, _)| value.abs() >= *multiple);
    let text = if value != 0.0 && !WITHOUT_EXPONENT.contains(&value.abs()) {
        let scientific = format!("{:e}", round_to(value, digits));
        let (mantissa, exponent) = scientific.split_once('e').unwrap_or_default();
        format!("{mantissa}×10{}", superscript(exponent))
    } else if let Some((multiple, prefix)) = si_prefix {
        format!("{}{prefix}", format_significant(value / multiple, digits))
    } else {
        format_significant(value, digits)
    };
    text.replace('-', "−")
}

/// An integer's digits and minus sign as superscript characters.
pub(super) fn superscript(integer: &str) -> String {
    let raise = |c: char| {
        c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
    };
    integer.chars().map(raise).collect()
}
