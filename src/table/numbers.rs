//! The numbers of one column, in whichever locale they were written.
//!
//! Most cells say what their marks mean: `1,5`, `1.234,5`, `1,234,567`, `2 049`. A cell like `2.049`
//! or `2,049` does not. It is read with a decimal mark at first, and its position is kept. Once the
//! whole column has been seen, [`Numbers::settle`] says whether those cells were in thousands.

use std::borrow::Cow;

use crate::error::{Error, Result, excerpt};
use crate::math::digits::round_to;

/// Marks that only ever group thousands.
const SEPARATORS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// A column of whole numbers that reach three digits goes on into thousands, if it has this many cells.
const TELLING_CELLS: usize = 10;

/// Some locales leave four digits ungrouped, but none leaves five.
const ALWAYS_GROUPED_DIGITS: usize = 5;

/// What a column has shown of the point, or of the comma.
#[derive(Default)]
struct Usage {
    marks_decimals: bool,
    groups_thousands: bool,
    /// The positions of the cells in which it could do either, and the first such cell.
    ambiguous: Vec<usize>,
    example: Option<String>,
}

#[derive(Default)]
pub(crate) struct Numbers {
    point: Usage,
    comma: Usage,
    cells: usize,
    /// The most digits in a number that has no marks.
    longest_whole: usize,
}

/// How a column's ambiguous cells are to be read.
#[derive(Default)]
pub(crate) struct Settled {
    /// The positions of those that are in thousands, and so need [`in_thousands`].
    pub thousands: Vec<usize>,
    pub warning: Option<String>,
}

/// The value of a cell like `2.049` that was read with a decimal mark and turns out to be 2049.
pub(crate) fn in_thousands(value: f64) -> f64 {
    round_to(1000.0 * value, 14)
}

/// Whether a cell is a number with no unit, in any locale.
pub(crate) fn is_number(cell: &str) -> bool {
    Numbers::default().normalized(cell, 0).parse::<f64>().is_ok_and(f64::is_finite)
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `marks` cut a whole number into groups of thousands. Indian groups have two digits.
fn is_grouped(number: &str, marks: &[char]) -> bool {
    let Some((first, rest)) = number.split_once(marks) else { return false };
    let mut groups = rest.rsplit(marks);
    let is_group =
        |group: &str, shortest: usize| is_digits(group) && (shortest..=3).contains(&group.len());
    is_group(first, 1)
        && !first.starts_with('0')
        && groups.next().is_some_and(|last| is_group(last, 3))
        && groups.all(|group| is_group(group, 2))
}

impl Numbers {
    /// The cell with a decimal point and no grouping. `position` is the caller's number for it.
    pub fn normalized<'a>(&mut self, cell: &'a str, position: usize) -> Cow<'a, str> {
        self.cells += 1;
        if is_digits(cell) {
            self.longest_whole = self.longest_whole.max(cell.len());
            return cell.into();
        }
        let number = cell.trim_end_matches(|c: char| c.is_alphabetic() || c.is_whitespace());
        let is_in_number =
            |c: char| c.is_ascii_digit() || ".,".contains(c) || SEPARATORS.contains(&c);
        if !number.chars().all(is_in_number) {
            // A sign, an exponent or a clock time: no program groups thousands in those.
            return if cell.contains(',') { cell.replace(',', ".").into() } else { cell.into() };
        }
        let unit = &cell[number.len()..];
        match self.rewritten(number, position, !unit.is_empty()) {
            Some(number) => (number + unit).into(),
            None => cell.into(),
        }
    }

    /// The number with a decimal point and no grouping, unless it has that form already or no form.
    fn rewritten(&mut self, number: &str, position: usize, has_unit: bool) -> Option<String> {
        let without = |text: &str, marks: &[char]| text.replace(marks, "");
        let Some(at) = number.rfind(['.', ',']) else {
            return is_grouped(number, &SEPARATORS).then(|| without(number, &SEPARATORS));
        };
        let (whole, fraction) = (&number[..at], &number[at + 1..]);
        let is_point = number[at..].starts_with('.');
        let (mark, other_mark) = if is_point { ('.', ',') } else { (',', '.') };
        let (own, other) = if is_point {
            (&mut self.point, &mut self.comma)
        } else {
            (&mut self.comma, &mut self.point)
        };
        if whole.contains(mark) {
            own.groups_thousands |= is_grouped(number, &[mark]);
            return is_grouped(number, &[mark]).then(|| without(number, &[mark]));
        }
        // A unit follows a number that a person or roamcost wrote, and those have decimal points.
        if is_grouped(number, &[mark]) && !(is_point && has_unit) {
            own.note_ambiguous(number, position);
        } else {
            own.marks_decimals = true;
        }
        if is_grouped(whole, &[other_mark]) {
            other.groups_thousands = true;
            Some(format!("{}.{fraction}", without(whole, &[other_mark])))
        } else if is_grouped(whole, &SEPARATORS) {
            Some(format!("{}.{fraction}", without(whole, &SEPARATORS)))
        } else {
            (!is_point).then(|| format!("{whole}.{fraction}"))
        }
    }

    /// Decides what the ambiguous cells mean. Messages call the numbers `what`.
    ///
    /// # Errors
    /// If the column leaves that open.
    pub fn settle(&self, what: &str) -> Result<Settled> {
        let points = self.settle_mark(&self.point, &self.comma, "points", what)?;
        let commas = self.settle_mark(&self.comma, &self.point, "commas", what)?;
        Ok(Settled {
            thousands: [points.thousands, commas.thousands].concat(),
            warning: points.warning.or(commas.warning),
        })
    }

    fn settle_mark(&self, own: &Usage, other: &Usage, marks: &str, what: &str) -> Result<Settled> {
        let Some(example) = &own.example else { return Ok(Settled::default()) };
        let is_point = marks == "points";
        let is_never_grouped = is_point && self.longest_whole >= ALWAYS_GROUPED_DIGITS;
        let shows_decimals = own.marks_decimals || other.groups_thousands || is_never_grouped;
        let shows_thousands = own.groups_thousands || other.marks_decimals;
        let has_hundreds = self.longest_whole >= 3;
        let is_open = !shows_decimals && !shows_thousands && other.example.is_none();
        if shows_decimals && !shows_thousands {
            Ok(Settled::default())
        } else if shows_thousands && !shows_decimals {
            Ok(Settled { thousands: own.ambiguous.clone(), warning: None })
        } else if is_open && has_hundreds && self.cells >= TELLING_CELLS {
            let warning = format!(
                "{what} like `{example}` are read as {}, since all the others are whole numbers",
                example.replace(['.', ','], "")
            );
            Ok(Settled { thousands: own.ambiguous.clone(), warning: Some(warning) })
        } else if is_open && is_point && !has_hundreds {
            let warning = format!(
                "{what} like `{example}` are read with a decimal point; if it marks thousands, \
                 export the column without it"
            );
            Ok(Settled { thousands: Vec::new(), warning: Some(warning) })
        } else {
            let message =
                format!("the {marks} in {what} like `{example}` could mark decimals or thousands");
            Err(Error::new(message)
                .help("export the column with a decimal point and no thousands separator"))
        }
    }
}

impl Usage {
    fn note_ambiguous(&mut self, number: &str, position: usize) {
        self.example.get_or_insert_with(|| excerpt(number));
        // Once the mark is known to be a decimal one, no cell can turn out to be in thousands.
        if !self.marks_decimals {
            self.ambiguous.push(position);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The values of cells apart by `|`, and whether there is a warning.
    fn read(cells: &str) -> Option<(Vec<f64>, bool)> {
        let mut numbers = Numbers::default();
        let parse = |(at, cell)| numbers.normalized(cell, at).parse().unwrap();
        let mut values: Vec<f64> = cells.split('|').enumerate().map(parse).collect();
        let settled = numbers.settle("").ok()?;
        settled.thousands.iter().for_each(|&at| values[at] = in_thousands(values[at]));
        Some((values, settled.warning.is_some()))
    }

    #[test]
    fn a_column_settles_its_marks() {
        for (cells, expected) in [
            ("1,5|1,234|1.234,5", vec![1.5, 1.234, 1234.5]),
            ("1,234.5|1,234,567|2.5|1,234", vec![1234.5, 1_234_567.0, 2.5, 1234.0]),
            ("2.049|0,5|1.000.000", vec![2049.0, 0.5, 1e6]),
            ("2 049|2'049.5|1\u{202f}000,25|1,23,456", vec![2049.0, 2049.5, 1000.25, 123_456.0]),
            ("1.125|0.250|12345", vec![1.125, 0.25, 12345.0]),
        ] {
            assert_eq!(read(cells), Some((expected, false)), "{cells}");
        }
    }

    #[test]
    fn weaker_evidence_draws_a_warning_and_none_is_refused() {
        let among_hundreds = read(&format!("2.049{}", "|217".repeat(9))).unwrap();
        assert_eq!((among_hundreds.0[0], among_hundreds.1), (2049.0, true));
        assert_eq!(read("1.125|2"), Some((vec![1.125, 2.0], true)));
        for cells in ["1,234|7", "2.049|217", "1.234|1,234", "1.234|1.5|0,5"] {
            assert_eq!(read(cells), None, "{cells}");
        }
    }
}
