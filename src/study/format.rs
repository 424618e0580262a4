//! Formatting names and lists of values for titles and labels.

use crate::spec::Value;

/// A longer list of values is abbreviated to its first and last.
const MAX_LISTED_VALUES: usize = 3;

/// The most characters in a symbol, and in the subscript of a lower-case symbol.
const MAX_SYMBOL_LENGTH: usize = 1;

/// Formats a short list as "1, 2, 4", and a long one as "1 to 50".
pub(crate) fn format_values(values: &[Value]) -> String {
    match values {
        [first, .., last] if values.len() > MAX_LISTED_VALUES => format!("{first} to {last}"),
        _ => values.iter().map(Value::to_string).collect::<Vec<_>>().join(", "),
    }
}

/// Formats a name as words: `residence_mean` becomes "residence mean". A symbol with a subscript, such
/// as `C_T`, keeps its underscore.
pub(crate) fn name_in_words(name: &str) -> String {
    let parts = name.trim_start_matches("classes.").split('.');
    let words =
        parts.map(|part| if is_symbol(part) { part.into() } else { part.replace('_', " ") });
    words.collect::<Vec<String>>().join(" ")
}

/// Whether a name is one letter with one subscript, where the letter is a capital or the subscript is
/// short.
fn is_symbol(name: &str) -> bool {
    let Some((letter, subscript)) = name.split_once('_') else { return false };
    let is_short = |part: &str| part.chars().count() <= MAX_SYMBOL_LENGTH;
    let is_capital = letter.starts_with(char::is_uppercase);
    is_short(letter) && !subscript.contains('_') && (is_capital || is_short(subscript))
}
