//! Parses the numbers of one column, in whichever locale they were written.
//!
//! ```text
//! cell    = integer [decimal-mark digits] [unit]
//! integer = digits | 1 to 3 digits {separator, 2 or 3 digits} separator, 3 digits
//! ```
//!
//! The decimal mark is a point or a comma. The thousands separator is the other of those two, a space
//! or an apostrophe. Groups of two digits are Indian.
//!
//! Most cells are unambiguous: `1,5`, `1.234,5`, `1,234,567`, `2 049`. A cell like `2.049` or `2,049`
//! is not. It is read with a decimal mark at first, and its position is recorded. Once the whole column
//! has been seen, [`NumberParser::resolve`] decides whether the mark was a thousands separator.

use std::borrow::Cow;

use crate::error::{Error, Result, excerpt};
use crate::math::digits::round_to;

/// The thousands separators that can never be decimal marks.
const SEPARATORS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// In a column of at least this many cells, whose other cells are integers that reach three digits,
/// an ambiguous cell is taken for an integer in the thousands.
const MIN_CELLS_TO_INFER_THOUSANDS: usize = 10;

/// Some locales write four digits without a separator, but any locale that has one groups five.
const ALWAYS_GROUPED_DIGITS: usize = 5;

/// A character that can be either a decimal mark or a thousands separator.
#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Point,
    Comma,
}

impl Mark {
    fn symbol(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    fn plural_name(self) -> &'static str {
        match self {
            Self::Point => "points",
            Self::Comma => "commas",
        }
    }
}

/// How the cells so far have used one [`Mark`].
#[derive(Default)]
struct MarkUsage {
    seen_as_decimal_mark: bool,
    seen_as_separator: bool,
    /// The positions of the cells in which the mark could be either.
    ambiguous_positions: Vec<usize>,
    /// The first cell in which the mark could be either.
    ambiguous_example: Option<String>,
}

impl MarkUsage {
    fn record_ambiguous(&mut self, number: &str, position: usize) {
        self.ambiguous_example.get_or_insert_with(|| excerpt(number));
        // Once the mark is known to be a decimal mark, no cell can turn out to be in thousands.
        if !self.seen_as_decimal_mark {
            self.ambiguous_positions.push(position);
        }
    }
}

/// Normalizes the cells of one column, and collects evidence about their locale.
#[derive(Default)]
pub(super) struct NumberParser {
    point: MarkUsage,
    comma: MarkUsage,
    cell_count: usize,
    /// The length of the longest cell that has only digits.
    max_integer_digits: usize,
}

/// The decision about a column's ambiguous cells.
#[derive(Default)]
pub(crate) struct Resolution {
    /// The positions of the cells whose mark is a thousands separator. The caller must correct their
    /// values with [`in_thousands`].
    pub thousands: Vec<usize>,
    pub warning: Option<String>,
}

impl NumberParser {
    /// Rewrites a cell with a decimal point and no thousands separators, keeping any unit. If the cell
    /// turns out to need correcting, [`Resolution::thousands`] will identify it by `position`.
    pub fn normalize<'a>(&mut self, cell: &'a str, position: usize) -> Cow<'a, str> {
        self.cell_count += 1;
        if is_digits(cell) {
            self.max_integer_digits = self.max_integer_digits.max(cell.len());
            return cell.into();
        }
        let number = cell.trim_end_matches(|c: char| c.is_alphabetic() || c.is_whitespace());
        let is_digit_or_mark =
            |c: char| c.is_ascii_digit() || ".,".contains(c) || SEPARATORS.contains(&c);
        if !number.chars().all(is_digit_or_mark) {
            // The cell has a sign, an exponent or a clock time. No program groups thousands in those.
            return if cell.contains(',') { cell.replace(',', ".").into() } else { cell.into() };
        }
        let unit = &cell[number.len()..];
        match self.rewrite(number, position, !unit.is_empty()) {
            Some(number) => (number + unit).into(),
            None => cell.into(),
        }
    }

    /// Rewrites a number that has only digits and marks, and records how it uses the marks. Returns
    /// `None` if the number is in normal form already, or is malformed.
    fn rewrite(&mut self, number: &str, position: usize, has_unit: bool) -> Option<String> {
        let Some(last_mark) = number.rfind(['.', ',']) else {
            return ungroup(number, &SEPARATORS);
        };
        let integer = &number[..last_mark];
        let fraction = &number[last_mark + 1..];
        let mark = if number[last_mark..].starts_with('.') { Mark::Point } else { Mark::Comma };

        // A mark that occurs twice can only be a separator.
        if integer.contains(mark.symbol()) {
            let digits = ungroup(number, &[mark.symbol()])?;
            self.usage_mut(mark).seen_as_separator = true;
            return Some(digits);
        }

        // A number with a unit was written by a person or by roamcost, so its point is a decimal point.
        let is_point_before_unit = mark == Mark::Point && has_unit;
        if is_grouped(number, &[mark.symbol()]) && !is_point_before_unit {
            self.usage_mut(mark).record_ambiguous(number, position);
        } else {
            self.usage_mut(mark).seen_as_decimal_mark = true;
        }

        if let Some(digits) = ungroup(integer, &[mark.other().symbol()]) {
            self.usage_mut(mark.other()).seen_as_separator = true;
            Some(format!("{digits}.{fraction}"))
        } else if let Some(digits) = ungroup(integer, &SEPARATORS) {
            Some(format!("{digits}.{fraction}"))
        } else {
            (mark == Mark::Comma).then(|| format!("{integer}.{fraction}"))
        }
    }

    fn usage(&self, mark: Mark) -> &MarkUsage {
        match mark {
            Mark::Point => &self.point,
            Mark::Comma => &self.comma,
        }
    }

    fn usage_mut(&mut self, mark: Mark) -> &mut MarkUsage {
        match mark {
            Mark::Point => &mut self.point,
            Mark::Comma => &mut self.comma,
        }
    }

    /// Decides what the ambiguous cells mean. `subject` names the numbers in messages.
    ///
    /// # Errors
    /// If the column has too little evidence, or contradicts itself.
    pub fn resolve(&self, subject: &str) -> Result<Resolution> {
        let points = self.resolve_mark(Mark::Point, subject)?;
        let commas = self.resolve_mark(Mark::Comma, subject)?;
        Ok(Resolution {
            thousands: [points.thousands, commas.thousands].concat(),
            warning: points.warning.or(commas.warning),
        })
    }

    fn resolve_mark(&self, mark: Mark, subject: &str) -> Result<Resolution> {
        let usage = self.usage(mark);
        let other_usage = self.usage(mark.other());
        let Some(example) = &usage.ambiguous_example else { return Ok(Resolution::default()) };

        // Firm evidence decides without a warning.
        let has_ungrouped_integer = self.max_integer_digits >= ALWAYS_GROUPED_DIGITS;
        let is_decimal_mark = usage.seen_as_decimal_mark
            || other_usage.seen_as_separator
            || (mark == Mark::Point && has_ungrouped_integer);
        let is_separator = usage.seen_as_separator || other_usage.seen_as_decimal_mark;
        if is_decimal_mark && !is_separator {
            return Ok(Resolution::default());
        }
        if is_separator && !is_decimal_mark {
            return Ok(Resolution { thousands: usage.ambiguous_positions.clone(), warning: None });
        }

        // Without firm evidence, the size of the integers may decide, with a warning.
        let can_guess =
            !is_decimal_mark && !is_separator && other_usage.ambiguous_example.is_none();
        let has_hundreds = self.max_integer_digits >= 3;
        if can_guess && has_hundreds && self.cell_count >= MIN_CELLS_TO_INFER_THOUSANDS {
            let warning = format!(
                "{subject} like `{example}` are read as {}, since all the others are whole numbers",
                example.replace(['.', ','], "")
            );
            let thousands = usage.ambiguous_positions.clone();
            return Ok(Resolution { thousands, warning: Some(warning) });
        }
        if can_guess && !has_hundreds && mark == Mark::Point {
            let warning = format!(
                "{subject} like `{example}` are read with a decimal point; if it marks thousands, \
                 export the column without it"
            );
            return Ok(Resolution { thousands: Vec::new(), warning: Some(warning) });
        }

        let marks = mark.plural_name();
        let message =
            format!("the {marks} in {subject} like `{example}` could mark decimals or thousands");
        Err(Error::new(message)
            .help("export the column with a decimal point and no thousands separator"))
    }
}

/// Corrects the value of a cell like `2.049` that was read with a decimal mark but means 2049.
pub(crate) fn in_thousands(value: f64) -> f64 {
    round_to(1000.0 * value, 14)
}

/// Parses one cell without evidence from its column, so an ambiguous mark is a decimal mark.
pub(super) fn parse_alone(cell: &str) -> Option<f64> {
    NumberParser::default().normalize(cell, 0).parse().ok()
}

/// Whether a cell is a number with no unit, in any locale.
pub(super) fn is_number(cell: &str) -> bool {
    parse_alone(cell).is_some_and(f64::is_finite)
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `separators` divide an integer into valid groups of digits.
fn is_grouped(integer: &str, separators: &[char]) -> bool {
    let Some((first, rest)) = integer.split_once(separators) else { return false };
    let mut groups = rest.rsplit(separators);
    is_group(first, 1)
        && !first.starts_with('0')
        && groups.next().is_some_and(|last| is_group(last, 3))
        && groups.all(|group| is_group(group, 2))
}

fn is_group(text: &str, min_digits: usize) -> bool {
    is_digits(text) && (min_digits..=3).contains(&text.len())
}

/// The digits of an integer, if `separators` divide it into valid groups.
fn ungroup(integer: &str, separators: &[char]) -> Option<String> {
    is_grouped(integer, separators).then(|| integer.replace(separators, ""))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Parses cells that are separated by `|`. Returns their values, and whether there is a warning.
    fn read(cells: &str) -> Option<(Vec<f64>, bool)> {
        let mut parser = NumberParser::default();
        let parse = |(position, cell)| parser.normalize(cell, position).parse().unwrap();
        let mut values: Vec<f64> = cells.split('|').enumerate().map(parse).collect();
        let resolution = parser.resolve("").ok()?;
        for position in resolution.thousands {
            values[position] = in_thousands(values[position]);
        }
        Some((values, resolution.warning.is_some()))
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
