//! Chooses the column of a table that holds the stays.
//!
//! Each list of words is separated by spaces, and is matched as [`Column::has_word`] describes.

use crate::error::{Error, Result};
use crate::table::cell::starts_like_number;
use crate::table::columns::{self, Candidates, Column, Content, Match};
use crate::table::durations::is_duration;

/// Words that identify the header of the stays.
const STAY_WORDS: &str = "stay stays duration dwell residence sojourn los";

/// Words that only suggest the header of the stays.
const LENGTH_WORDS: &str = "length time";

/// Words that mark a column of identifiers, even beside one of the [`STAY_WORDS`], as in `stay_id`.
const ID_WORDS: &str = "id no nr number";

/// Words that mark a column as something else, unless its header names the stays or a unit of time.
const UNRELATED_WORDS: &str = "index row visit user zone cell date start end";

/// Words that mark a column of how often each stay occurs.
const FREQUENCY_WORDS: &str = "count frequency freq weight";

// The ranks of a column as the stays, best first.
const HAS_STAY_WORD: Match = Match::Keyword(0);
const HAS_TIME_UNIT: Match = Match::Keyword(1);
/// An empty column that is named as the stays ranks before any guess, so that it leads to an error
/// and not to a wrong column.
const NAMED_BUT_EMPTY: Match = Match::Keyword(2);
const HAS_LENGTH_WORD: Match = Match::Keyword(3);
const ANY_DURATIONS: Match = Match::LastResort;

/// The column of the stays, and the warnings about choosing it.
pub(super) struct Choice<'a> {
    pub column: &'a Column,
    pub warnings: Vec<String>,
}

/// Chooses the only column, or else the one that ranks best. A tie is an error.
pub(super) fn choose<'a>(
    file_name: &str,
    columns: &'a [Column],
    has_header: bool,
) -> Result<Choice<'a>> {
    let candidates = Candidates::among(columns, match_as_stays);
    let column = match (columns, &candidates.tied_for_best()[..]) {
        ([only], _) => only,
        (_, [best]) => best,
        (_, tied) => return Err(unclear_column_error(tied)),
    };

    let header = column.name();
    let mut warnings = Vec::new();
    let is_header_recognised = column.time_unit().is_some()
        || column.has_word(STAY_WORDS)
        || column.has_word(LENGTH_WORDS);
    if has_header && !is_header_recognised {
        warnings.push(format!("`{header}` is taken for the header of the stays in {file_name}"));
    }
    let runners_up = candidates.runners_up();
    if !runners_up.is_empty() {
        let others = columns::listed(runners_up);
        warnings
            .push(format!("`{header}` is taken for the stays in {file_name}, and not {others}"));
    }
    warnings.extend(histogram_warning(file_name, columns, column));
    Ok(Choice { column, warnings })
}

/// How well a column matches the stays, or `None` if it cannot hold them.
fn match_as_stays(column: &Column) -> Option<Match> {
    let is_id = column.has_word(ID_WORDS);
    let is_unrelated = is_id || column.has_word(UNRELATED_WORDS) || column.header.is_empty();
    let has_stay_word = column.has_word(STAY_WORDS) && !is_id;
    let has_time_unit = column.time_unit().is_some();
    if column.content == Content::Empty {
        (has_stay_word || has_time_unit).then_some(NAMED_BUT_EMPTY)
    } else if !column.values().any(|cell| starts_like_number(cell) && is_duration(cell)) {
        None
    } else if has_stay_word {
        Some(HAS_STAY_WORD)
    } else if has_time_unit {
        Some(HAS_TIME_UNIT)
    } else if is_unrelated {
        None
    } else if column.has_word(LENGTH_WORDS) {
        Some(HAS_LENGTH_WORD)
    } else {
        Some(ANY_DURATIONS)
    }
}

/// The error for a table in which several columns are `tied` for the stays, or none matches.
fn unclear_column_error(tied: &[&Column]) -> Error {
    let mut message = String::from("it is not clear which column holds the stays");
    if !tied.is_empty() {
        message += &format!(": it could be any of {}", columns::listed(tied.iter().copied()));
    }
    Error::new(message).help("give that column, and no other, a header like `stay` or `stay (min)`")
}

/// Warns if another column seems to say how often each stay occurs.
fn histogram_warning(file_name: &str, columns: &[Column], stays: &Column) -> Option<String> {
    // A histogram lists each duration once, in ascending order.
    let do_stays_ascend = stays.numbers().count() > 1 && stays.numbers().is_sorted_by(|a, b| a < b);
    let mut others = columns.iter().filter(|other| other.index != stays.index);
    let frequencies = others.find(|other| {
        other.has_word(FREQUENCY_WORDS) || (do_stays_ascend && could_be_frequencies(other))
    })?;
    Some(format!(
        "each row of {file_name} counts as one stay, whatever its `{}`; if the file is a histogram, \
         give each stay a row of its own",
        frequencies.name()
    ))
}

/// Whether a column holds whole numbers that are not in ascending order, as row numbers would be.
fn could_be_frequencies(column: &Column) -> bool {
    column.content == Content::Numbers
        && column.numbers().all(|number| number.fract() == 0.0)
        && !column.numbers().is_sorted()
}
