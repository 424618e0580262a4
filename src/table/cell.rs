//! What one cell of a table can hold.

/// What people, databases and spreadsheets write for no value.
const MISSING: &[&[u8]] = &[
    b"-", b"NA", b"N/A", b"NULL", b"None", b"\\N", b"NaN", b"NaT", b"<NA>", b"#N/A", b"#VALUE!",
    b"#REF!", b"#DIV/0!", b"#NAME?", b"#NUM!", b"#NULL!", b"#SPILL!", b"#CALC!", b"#ERROR!",
];

pub(crate) fn is_missing(cell: &[u8]) -> bool {
    match cell {
        [] => true,
        // A spreadsheet fills a cell that is too narrow for its number with hashes.
        [b'#', b'#', b'#', ..] => cell.iter().all(|&byte| byte == b'#'),
        [b'-' | b'#' | b'\\' | b'<' | b'n' | b'N', ..] => {
            MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(cell))
        }
        _ => false,
    }
}

/// Whether a cell starts as a number, a date or a length of time does.
pub(crate) fn is_numeric(cell: &str) -> bool {
    let digits = cell.strip_prefix("PT").unwrap_or(cell).trim_start_matches(['-', '−', '+', '.']);
    digits.starts_with(|c: char| c.is_ascii_digit())
}

/// Whether a cell starts as a time of day does: `9:30`.
pub(crate) fn is_time_of_day(cell: &[u8]) -> bool {
    matches!(cell, [b'0'..=b'9', b':', ..] | [b'0'..=b'9', b'0'..=b'9', b':', ..])
}

/// Whether a cell starts with a date in digits, in any order: `2024-03-04`, `4.3.24` or `3/4/2024`.
pub(crate) fn is_date(cell: &str) -> bool {
    let date = cell.split([' ', 'T', ',']).next().unwrap_or(cell);
    let digits =
        |part: &str| if part.bytes().all(|byte| byte.is_ascii_digit()) { part.len() } else { 0 };
    let lengths: Vec<usize> = date.split(['-', '/', '.']).map(digits).collect();
    matches!(lengths[..], [4, 1 | 2, 1 | 2] | [1 | 2, 1 | 2, 2 | 4])
}
