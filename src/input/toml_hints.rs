//! Guesses what the author of a line that is not valid TOML meant, and says how to write it.

use crate::error::excerpt;

const CURLY_QUOTES: [char; 7] = ['“', '”', '‘', '’', '„', '«', '»'];

/// Two no-break spaces, the zero-width space and the byte-order mark.
const INVISIBLE_SPACES: [char; 4] = ['\u{a0}', '\u{202f}', '\u{200b}', '\u{feff}'];

/// The hint for the first common mistake that is found in a line, ignoring any comment.
pub(super) fn for_line(line: &str) -> Option<String> {
    let line = line.split('#').next()?;
    if line.contains(CURLY_QUOTES) {
        return Some("replace the curly quotes with straight ones: \"…\"".into());
    }
    if line.contains(INVISIBLE_SPACES) {
        return Some("the line has a no-break or invisible space: retype its spaces".into());
    }
    let Some((_, value)) = line.split_once('=') else {
        return line.contains(':').then(|| "write `name = value`, with an equals sign".into());
    };
    for_value(value.trim()).or_else(|| {
        line.contains(['/', '%']).then(|| "fractions and units go in quotes: \"1/32\"".into())
    })
}

/// The hint for the text after the `=`.
fn for_value(value: &str) -> Option<String> {
    // A bare value is not a string, a list or a table.
    let is_bare = !value.is_empty() && !value.contains(['"', '\'', '[', '{']);
    let hint = if value.contains('\\') {
        "write a path with / or in single quotes: 'C:\\data\\stays.txt'".into()
    } else if is_bare && value.contains("..") {
        format!("put a range in quotes: \"{}\"", excerpt(value))
    } else if has_pattern(value, is_leading_point) {
        "write a digit before the decimal point: 0.5, not .5".into()
    } else if has_pattern(value, is_trailing_point) {
        "write a digit after the decimal point: 5.0, not 5.".into()
    } else if is_bare && has_pattern(value, is_comma_between_digits) {
        "use a decimal point and no thousands separator: 0.5, not 0,5. A list is [1, 2]".into()
    } else if is_bare {
        format!("words, fractions, percentages and units go in quotes: \"{}\"", excerpt(value))
    } else {
        return None;
    };
    Some(hint)
}

/// Whether any three consecutive bytes match. The value's ends count as spaces.
fn has_pattern(value: &str, is_match: fn(&[u8]) -> bool) -> bool {
    format!(" {value} ").as_bytes().windows(3).any(is_match)
}

fn is_leading_point(bytes: &[u8]) -> bool {
    matches!(bytes, [b' ' | b'[' | b',' | b'-' | b'=', b'.', b'0'..=b'9'])
}

fn is_trailing_point(bytes: &[u8]) -> bool {
    matches!(bytes, [b'0'..=b'9', b'.', b' ' | b',' | b']'])
}

fn is_comma_between_digits(bytes: &[u8]) -> bool {
    matches!(bytes, [b'0'..=b'9', b',', b'0'..=b'9'])
}
