//! What one cell of a table can hold: nothing, or a number as some locale writes it.

use std::borrow::Cow;

use crate::error::{Error, Result};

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

/// Reads the commas in one column's numbers, and notes whether they could mean something else.
#[derive(Default)]
pub(crate) struct Commas {
    /// Whether any comma must mark decimals, and whether any could group thousands.
    has_decimal: bool,
    has_doubtful: bool,
    /// Whether any point could group thousands.
    has_doubtful_point: bool,
}

impl Commas {
    /// The cell with a decimal point and no grouping.
    pub fn normalized<'a>(&mut self, cell: &'a str) -> Cow<'a, str> {
        let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
        let groups_by = |mark: char, number: &str| {
            number.split_once(mark).is_some_and(|(first, rest)| {
                (is_digits(first) && first.len() <= 3 && !first.starts_with('0'))
                    && rest.split(mark).all(|group| is_digits(group) && group.len() == 3)
            })
        };
        let Some((whole, fraction)) = cell.rsplit_once(',') else {
            self.has_doubtful_point |= cell.len() <= 7 && groups_by('.', cell);
            return cell.into();
        };
        let before_point = cell.split('.').next().unwrap_or(cell);
        if groups_by(',', before_point) && (cell.contains('.') || whole.contains(',')) {
            return cell.replace(',', "").into();
        }
        let is_doubtful = groups_by(',', cell);
        self.has_doubtful |= is_doubtful;
        self.has_decimal |= !is_doubtful;
        let whole = if groups_by('.', whole) { whole.replace('.', "") } else { whole.into() };
        format!("{whole}.{fraction}").into()
    }

    /// An error if the numbers read so far, which are `what`, could be a thousand times larger.
    pub fn check(&self, what: &str) -> Result<()> {
        let mark = match self {
            Self { has_decimal: false, has_doubtful: true, .. } => "commas",
            Self { has_decimal: true, has_doubtful_point: true, .. } => "points",
            _ => return Ok(()),
        };
        Err(Error::new(format!("the {mark} in the {what} could mark decimals or thousands"))
            .help("export the column with a decimal point and no thousands separator"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commas_are_read_where_they_leave_no_doubt() {
        let read = |cells: &str| {
            let mut commas = Commas::default();
            let read: Vec<_> = cells.split(' ').map(|cell| commas.normalized(cell)).collect();
            commas.check("").ok().map(|()| read.join(" "))
        };
        assert_eq!(read("1,5 1,234 1.234,5").as_deref(), Some("1.5 1.234 1234.5"));
        assert_eq!(read("1,234.5 1,234,567 2.5").as_deref(), Some("1234.5 1234567 2.5"));
        assert_eq!([read("1,234 7"), read("1.234 0,5")], [None, None]);
    }
}
