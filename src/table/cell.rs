//! Quick tests of what kind of value a cell holds. They look at its form, and do not parse it.

/// The markers that people, databases and spreadsheets write for a missing value. [`is_missing`] lists
/// their first bytes, so a new marker may need its first byte added there.
const MISSING_MARKERS: &[&[u8]] = &[
    b"-", b"NA", b"N/A", b"NULL", b"None", b"\\N", b"NaN", b"NaT", b"<NA>", b"#N/A", b"#VALUE!",
    b"#REF!", b"#DIV/0!", b"#NAME?", b"#NUM!", b"#NULL!", b"#SPILL!", b"#CALC!", b"#ERROR!",
];

/// Whether a cell is empty, or is a marker of a missing value in any letter case.
pub(crate) fn is_missing(cell: &[u8]) -> bool {
    match cell {
        [] => true,
        // A spreadsheet fills a cell that is too narrow for its number with hashes.
        [b'#', b'#', b'#', ..] => cell.iter().all(|&byte| byte == b'#'),
        // Testing the first byte spares most cells the search of the list.
        [b'-' | b'#' | b'\\' | b'<' | b'n' | b'N', ..] => {
            MISSING_MARKERS.iter().any(|marker| marker.eq_ignore_ascii_case(cell))
        }
        _ => false,
    }
}

/// Whether a cell starts like a number: with a digit, after any signs, points or the `PT` of an
/// ISO 8601 duration. The rest is not examined, so dates, times and `30min` all pass. To test for a
/// whole cell that is a number, use `numbers::is_number`.
pub(crate) fn starts_like_number(cell: &str) -> bool {
    let unsigned = cell.strip_prefix("PT").unwrap_or(cell).trim_start_matches(['-', '−', '+', '.']);
    unsigned.starts_with(|c: char| c.is_ascii_digit())
}

/// Whether a cell starts like the time of day `9:30`: with one or two digits and a colon.
pub(crate) fn is_time_of_day(cell: &[u8]) -> bool {
    matches!(cell, [b'0'..=b'9', b':', ..] | [b'0'..=b'9', b'0'..=b'9', b':', ..])
}

/// Whether a cell starts with a date in digits, in any order: `2024-03-04`, `4.3.24` or `3/4/2024`.
pub(crate) fn is_date(cell: &str) -> bool {
    let date = cell.split([' ', 'T', ',']).next().unwrap_or(cell);
    let digit_counts: Vec<usize> = date.split(['-', '/', '.']).map(digit_count).collect();
    let is_year_first = matches!(digit_counts[..], [4, 1 | 2, 1 | 2]);
    let is_year_last = matches!(digit_counts[..], [1 | 2, 1 | 2, 2 | 4]);
    is_year_first || is_year_last
}

/// The length of a text that has only digits, and 0 for any other text.
fn digit_count(text: &str) -> usize {
    if text.bytes().all(|byte| byte.is_ascii_digit()) { text.len() } else { 0 }
}
