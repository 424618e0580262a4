//! Guessing which column holds what, from its header and its first cells.

use super::cell::{is_date, is_missing, is_time_of_day};
use super::numbers::{self, is_number};
use crate::error::excerpt;
use crate::input::names;

/// A number at least this large is taken for a Unix time. It falls early in 1973.
pub(crate) const FIRST_UNIX_TIME: f64 = 1e8;

/// What most of a column's first cells are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Content {
    Empty,
    Numbers,
    Dates,
    /// Times of day with no date.
    TimesOfDay,
    Text,
}

#[derive(Clone)]
pub(crate) struct Column {
    pub index: usize,
    /// The column's header, or its position from 1 if the table has no header.
    pub header: String,
    /// The column's cell in the row of units. It is empty if there is no such row.
    pub unit: String,
    /// Its cell in each of the first rows.
    pub cells: Vec<String>,
    pub content: Content,
}

impl Column {
    pub fn new(index: usize, header: String, unit: String, cells: Vec<String>) -> Self {
        let column = Self { index, header, unit, cells, content: Content::Empty };
        Self { content: column.usual_content(), ..column }
    }

    fn usual_content(&self) -> Content {
        let count = self.values().count();
        let are_most =
            |test: fn(&str) -> bool| 2 * self.values().filter(|cell| test(cell)).count() > count;
        if count == 0 {
            Content::Empty
        } else if are_most(is_date) {
            Content::Dates
        } else if are_most(|cell| is_time_of_day(cell.as_bytes())) {
            Content::TimesOfDay
        } else if are_most(is_number) {
            Content::Numbers
        } else {
            Content::Text
        }
    }

    /// The first cells, without those that are empty or mark a missing value.
    pub fn values(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells.iter().map(String::as_str).filter(|cell| !is_missing(cell.as_bytes()))
    }

    /// The first cells that are numbers. An ambiguous point or comma is read as a decimal mark.
    pub fn numbers(&self) -> impl Iterator<Item = f64> + Clone {
        self.values().filter_map(numbers::parse_alone)
    }

    pub fn distinct_values(&self) -> usize {
        self.values().collect::<foldhash::HashSet<_>>().len()
    }

    /// Whether the column holds dates or Unix times.
    pub fn has_instants(&self) -> bool {
        let is_unix = || self.numbers().any(|number| number >= FIRST_UNIX_TIME);
        self.content == Content::Dates || (self.content == Content::Numbers && is_unix())
    }

    /// Whether any whole word of the header is in a space-separated list, in any letter case. The
    /// header is split by [`words`], so `LoginCount` and `login_count` have `count`, but `counts` has not.
    pub fn has_word(&self, list: &str) -> bool {
        words(&self.header).iter().any(|word| is_among(word, list))
    }

    /// Its header, short enough for a message.
    pub fn name(&self) -> String {
        excerpt(&self.header)
    }
}

/// The columns' headers, as a message lists them.
pub(crate) fn listed<'a>(columns: impl IntoIterator<Item = &'a Column>) -> String {
    const MAX_LISTED: usize = 20;
    names::listed(columns.into_iter().take(MAX_LISTED).map(Column::name))
}

/// A header's words, in lower case. It is split at anything but letters and digits, and where a capital
/// follows a small letter: `LOS_hours` and `stayMin` each have two words.
pub(crate) fn words(header: &str) -> Vec<String> {
    let mut spaced = String::new();
    for letter in header.chars() {
        if letter.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    let parts = spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    parts.map(str::to_lowercase).collect()
}

/// Whether a word is in a space-separated list, in any letter case.
pub(crate) fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|listed| listed.eq_ignore_ascii_case(word))
}

/// How well a header matches a role, best first. Within a variant, a lower rank is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Match {
    /// The header is the role's name.
    Exact,
    /// The header is a conventional name for the role.
    Usual,
    /// The header is a name that often has this role.
    Likely(usize),
    /// A word of the header suggests the role.
    Keyword(usize),
    LastResort,
}

/// The columns that could have some role, with the best match first.
pub(crate) struct Candidates<'a>(Vec<(Match, &'a Column)>);

impl<'a> Candidates<'a> {
    /// Ranks the columns for which `matching` returns a match. Equal matches keep the table's order.
    pub fn among(
        columns: impl IntoIterator<Item = &'a Column>,
        matching: impl Fn(&Column) -> Option<Match>,
    ) -> Self {
        let mut found: Vec<_> =
            columns.into_iter().filter_map(|column| Some((matching(column)?, column))).collect();
        found.sort_by_key(|(quality, column)| (*quality, column.index));
        Self(found)
    }

    pub fn best(&self) -> Option<(Match, &'a Column)> {
        self.0.first().copied()
    }

    /// The best column, and any that match equally well.
    pub fn tied_for_best(&self) -> Vec<&'a Column> {
        let best = self.best().map(|(quality, _)| quality);
        self.0
            .iter()
            .filter(|(quality, _)| Some(*quality) == best)
            .map(|&(_, column)| column)
            .collect()
    }

    /// The candidates after the best one, except for last resorts.
    pub fn runners_up(&self) -> Vec<&'a Column> {
        let others = self.0.iter().skip(1);
        others
            .filter(|(quality, _)| *quality != Match::LastResort)
            .map(|&(_, column)| column)
            .collect()
    }
}
