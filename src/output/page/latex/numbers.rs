//! Typesets the numbers in a cell with a true minus sign and a power of ten.
//!
//! ```text
//! number  = decimal [ "e" integer ]
//! decimal = integer [ "." digits ]
//! integer = [ "-" ] digits
//! ```

use super::text::escaped;

/// The characters that may directly precede a number. After anything else, digits are part of a name.
const BEFORE_NUMBER: &str = " [(,=×";

/// Results are never printed with a smaller positive exponent, so `4e11` must be a name, such as a
/// zone's.
const MIN_POSITIVE_EXPONENT: i32 = 12;

/// A cell as LaTeX: `-1.5e-9` is set as mathematics, and the rest is escaped.
pub(super) fn typeset(cell: &str) -> String {
    let mut latex = String::new();
    let mut copied_to = 0;
    for (start, _) in cell.char_indices() {
        let before = cell[..start].chars().next_back();
        if before.is_some_and(|c| !BEFORE_NUMBER.contains(c)) {
            continue;
        }
        if let Some((math, rest)) = leading_number(&cell[start..]) {
            latex += &escaped(&cell[copied_to..start]);
            latex += &format!("${math}$");
            copied_to = cell.len() - rest.len();
        }
    }
    latex + &escaped(&cell[copied_to..])
}

/// The number that the text starts with, if it has a sign or an exponent, and the text after it.
fn leading_number(text: &str) -> Option<(String, &str)> {
    let (mantissa, rest) = split_decimal(text)?;
    let (math, rest) = match split_exponent(rest) {
        Some((exponent, rest)) => (format!(r"{mantissa} \times 10^{{{exponent}}}"), rest),
        None if mantissa.starts_with('-') => (mantissa.to_string(), rest),
        None => return None,
    };
    let after_unit = rest.trim_start_matches(char::is_alphabetic);
    let is_name = after_unit.starts_with(|c: char| c.is_ascii_digit() || "_-".contains(c));
    (!is_name).then_some((math, rest))
}

/// Splits off `-12.5`.
fn split_decimal(text: &str) -> Option<(&str, &str)> {
    let rest = after_integer(text)?;
    let rest = rest.strip_prefix('.').and_then(after_digits).unwrap_or(rest);
    Some(text.split_at(text.len() - rest.len()))
}

/// Splits off `e-9`.
fn split_exponent(text: &str) -> Option<(i32, &str)> {
    let text = text.strip_prefix('e')?;
    let rest = after_integer(text)?;
    let exponent: i32 = text[..text.len() - rest.len()].parse().ok()?;
    (!(0..MIN_POSITIVE_EXPONENT).contains(&exponent)).then_some((exponent, rest))
}

fn after_integer(text: &str) -> Option<&str> {
    after_digits(text.strip_prefix('-').unwrap_or(text))
}

fn after_digits(text: &str) -> Option<&str> {
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
    (rest.len() < text.len()).then_some(rest)
}
