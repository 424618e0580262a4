//! Recognises rows that hold no data: a row of units under the header, totals and other statistics.

use std::ops::Range;

use super::cell::{is_date, is_missing};
use super::columns::{is_among, words};
use super::durations;

/// A label that starts or ends with one of these marks a total, as "Site A total" does.
const TOTAL_WORDS: &str =
    "total totals subtotal sum summe gesamt gesamtergebnis totale totaal somme";

/// Words that mark a summary when they are the whole label.
const STATISTICS: &str =
    "average avg mean median mittelwert moyenne minimum maximum std stdev count";

/// Statistics that are also people's names, and so mark a summary only in a column of numbers or times.
const SHORT_STATISTICS: &str = "min max";

/// Words that mark a row of units, besides units of time and anything in brackets.
const UNIT_WORDS: &str = "utc gmt local number int integer float text string # %";

/// A label has no more words than this.
const MAX_LABEL_WORDS: usize = 4;

/// An unlabelled total needs this many other rows, since a few can add up to the next by chance.
const MIN_SUMMED_ROWS: usize = 5;

/// A total of rounded numbers is within this share of their sum.
const TOTAL_TOLERANCE: f64 = 1e-4;

pub(super) fn is_total_label(label: &str) -> bool {
    let label_words = words(label);
    let ends = [label_words.first(), label_words.last()];
    label_words.len() <= MAX_LABEL_WORDS
        && ends.into_iter().flatten().any(|word| is_among(word, TOTAL_WORDS))
}

/// Whether a row holds totals, other statistics, or a database's count of its rows. `is_text` says
/// whether a column holds names.
pub(super) fn is_summary(cells: &[String], is_text: impl Fn(usize) -> bool) -> bool {
    let mut filled = cells.iter().enumerate().filter(|(_, cell)| !is_missing(cell.as_bytes()));
    let Some((column, label)) = filled.next() else { return false };
    let word = label.trim_end_matches([':', '.']);
    let is_label = is_total_label(label)
        || is_among(word, STATISTICS)
        || (is_among(word, SHORT_STATISTICS) && !is_text(column));
    is_row_count(&cells.join(" ")) || (is_label && !filled.any(|(_, cell)| is_date(cell)))
}

/// Whether a line is like `(168 rows)` or `168 rows selected.`
fn is_row_count(line: &str) -> bool {
    let [count, rows, rest @ ..] = &words(line)[..] else { return false };
    count.parse::<u64>().is_ok() && is_among(rows, "rows records") && rest.len() < MAX_LABEL_WORDS
}

/// Whether a row gives the units of the columns.
pub(super) fn is_units(cells: &[String]) -> bool {
    let has_value = |cell: &String| {
        cell.trim_start_matches(['[', '(']).trim_start_matches("1/").contains(char::is_numeric)
    };
    let is_comment = cells.first().is_some_and(|cell| cell.starts_with('#'));
    // A header can be `count` too, but then the other columns have headers as well.
    let has_missing_cell = cells.iter().any(|cell| is_missing(cell.as_bytes()));
    let names_unit =
        |cell: &String| is_unit(cell) || (has_missing_cell && is_among(cell, "count counts"));
    !is_comment && !cells.iter().any(has_value) && cells.iter().any(names_unit)
}

fn is_unit(cell: &str) -> bool {
    let lower = cell.to_lowercase();
    let is_bracketed = cell.starts_with(['[', '(']) && cell.ends_with([']', ')']);
    let is_time_format = lower.contains("yyyy") || lower.contains("hh:mm");
    let is_rate = ["1/", "/", "per "].iter().any(|start| lower.starts_with(start));
    // A singular like `hour` or `day` is a column's name, whereas its unit would be `h` or `days`.
    let is_time = !is_among(&lower, "hour day minute second week year")
        && lower.chars().all(char::is_alphabetic)
        && durations::unit_named(&lower).is_ok();
    is_bracketed || is_time_format || is_rate || is_time || is_among(&lower, UNIT_WORDS)
}

/// The positions of a total that a spreadsheet added with no label: a first value that is the sum of
/// the others, or one near the end that is the sum of those before it, with any statistics after it.
pub(super) fn unlabelled_totals(values: &[f64]) -> Range<usize> {
    const MAX_TRAILING_SUMMARIES: usize = 4;
    let is_sum = |total: f64, parts: &[f64]| {
        parts.iter().filter(|&&part| part > 0.0).count() >= MIN_SUMMED_ROWS
            && (parts.iter().sum::<f64>() - total).abs() <= TOTAL_TOLERANCE * total
    };
    let mut near_end = values.len().saturating_sub(MAX_TRAILING_SUMMARIES)..values.len();
    if let Some(total) = near_end.find(|&index| is_sum(values[index], &values[..index])) {
        return total..values.len();
    }
    match values {
        [first, rest @ ..] if is_sum(*first, rest) => 0..1,
        _ => 0..0,
    }
}
