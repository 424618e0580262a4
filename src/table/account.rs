//! Counts what becomes of the input's rows. Each is used, joined to another row, or skipped:
//!
//! ```text
//! rows read = rows used + rows joined + rows skipped
//! ```
//!
//! A joined or skipped row is recorded under a [`Cause`], and each cause gives at most one warning.

use crate::error::option;
use crate::math::digits::format_significant;

/// Routine causes draw warnings too if more than this share of the rows are joined or skipped, for
/// all causes together.
const NOTABLE_SHARE: f64 = 0.01;

/// The [`Cause::remedy`] of a cause about which there is no advice to give.
pub(super) const NO_REMEDY: &str = "";

/// What happens to a row that is not used as it stands.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effect {
    Joined,
    Skipped,
}

/// A reason for which a row is skipped or joined to another. Causes are told apart by their addresses,
/// so each must be a `static`.
pub(crate) struct Cause {
    /// The cause's name in JSON output.
    pub key: &'static str,
    pub effect: Effect,
    /// A description of the affected rows, with which the warning starts.
    pub description: &'static str,
    /// How to avoid the cause, or [`NO_REMEDY`]. An option's name is written in braces: `{per_session}`.
    pub remedy: &'static str,
    /// Whether a valid file has such rows too, so that a few of them draw no warning.
    pub is_routine: bool,
}

impl Cause {
    pub const fn skipped(
        key: &'static str,
        description: &'static str,
        remedy: &'static str,
    ) -> Self {
        Self { key, effect: Effect::Skipped, description, remedy, is_routine: false }
    }

    pub const fn joined(
        key: &'static str,
        description: &'static str,
        remedy: &'static str,
    ) -> Self {
        Self { effect: Effect::Joined, ..Self::skipped(key, description, remedy) }
    }

    /// Marks the cause as one that valid files have too.
    pub const fn routine(self) -> Self {
        Self { is_routine: true, ..self }
    }

    /// The remedy, with each option spelt as the front end spells it.
    fn spelt_remedy(&self) -> String {
        let mut remedy = String::new();
        for (index, part) in self.remedy.split(['{', '}']).enumerate() {
            let is_in_braces = index % 2 == 1;
            if is_in_braces {
                remedy += &option(part);
            } else {
                remedy += part;
            }
        }
        remedy
    }
}

pub(crate) static SUMMARY: Cause =
    Cause::skipped("totals", "rows skipped for holding totals or other summaries", NO_REMEDY);

/// A count of rows, with the line of the first.
#[derive(Clone, Copy, Default)]
pub(crate) struct RowTally {
    pub count: u64,
    first_line: Option<u32>,
}

impl RowTally {
    /// Counts the row on `line`. Rows may be added in any order.
    pub fn add(&mut self, line: u32) {
        self.count += 1;
        self.first_line = Some(self.first_line.map_or(line, |first| first.min(line)));
    }
}

/// One of the files that a [`RowAccounting`] covers.
#[derive(Clone)]
struct InputFile {
    name: String,
    /// The number of lines in all the earlier files.
    lines_before: u32,
}

#[derive(Clone)]
struct CauseTally {
    cause: &'static Cause,
    tally: RowTally,
}

/// The number of rows read, and of those joined or skipped for each cause.
///
/// Lines are numbered from 1 through all the files together. Messages convert such a number to a
/// file's name and a line within that file.
#[derive(Clone, Default)]
pub(crate) struct RowAccounting {
    pub rows_read: u64,
    /// The number of titles, comments, rows of units and repeated headers, which do not count as rows.
    pub other_lines: u64,
    files: Vec<InputFile>,
    /// The causes that have occurred, in the order in which they were first recorded.
    tallies: Vec<CauseTally>,
}

impl RowAccounting {
    /// An empty account for a single file.
    pub fn of_file(name: &str) -> Self {
        let mut account = Self::default();
        account.start_file(name.into(), 0);
        account
    }

    /// Assigns the lines after the first `lines_before` to the file `name`.
    pub fn start_file(&mut self, name: String, lines_before: u32) {
        self.files.push(InputFile { name, lines_before });
    }

    /// Counts the row on `line` under a cause. No row may be counted twice.
    pub fn record(&mut self, cause: &'static Cause, line: u32) {
        if let Some(known) = self.tallies.iter_mut().find(|known| std::ptr::eq(known.cause, cause))
        {
            known.tally.add(line);
        } else {
            let tally = RowTally { count: 1, first_line: Some(line) };
            self.tallies.push(CauseTally { cause, tally });
        }
    }

    /// Each cause that has occurred, with its number of rows.
    pub fn causes(&self) -> impl Iterator<Item = (&'static Cause, u64)> {
        self.tallies.iter().map(|CauseTally { cause, tally }| (*cause, tally.count))
    }

    /// The number of rows under all the causes that have the key of `cause`.
    pub fn rows_of(&self, cause: &Cause) -> u64 {
        self.causes().filter(|(known, _)| known.key == cause.key).map(|(_, count)| count).sum()
    }

    /// The number of rows that were joined, or of those that were skipped.
    pub fn rows(&self, effect: Effect) -> u64 {
        self.causes().filter(|(cause, _)| cause.effect == effect).map(|(_, count)| count).sum()
    }

    pub fn rows_used(&self) -> u64 {
        self.rows_read.saturating_sub(self.rows(Effect::Joined) + self.rows(Effect::Skipped))
    }

    /// Describes a tally, as in "`description`: 3 of 60 (5%), first at line 7 of a.csv". Returns
    /// `None` if it has no rows.
    pub fn describe(&self, description: &str, tally: RowTally) -> Option<String> {
        let line = tally.first_line?;
        let file = self.files.iter().rfind(|file| file.lines_before < line)?;
        let percent = format_significant(100.0 * tally.count as f64 / self.rows_read as f64, 2);
        Some(format!(
            "{description}: {} of {} ({percent}%), {}at line {} of {}",
            tally.count,
            self.rows_read,
            if tally.count > 1 { "first " } else { "" },
            line - file.lines_before,
            file.name
        ))
    }

    /// Whether so many rows are joined or skipped that even routine causes draw warnings.
    pub fn is_notable(&self) -> bool {
        let affected_rows = self.rows_read - self.rows_used();
        affected_rows as f64 > NOTABLE_SHARE * self.rows_read as f64
    }

    /// A warning for each cause that has occurred. Routine causes are left out unless
    /// [`RowAccounting::is_notable`] holds.
    pub fn warnings(&self) -> Vec<String> {
        self.tallies
            .iter()
            .filter(|known| self.is_notable() || !known.cause.is_routine)
            .filter_map(|known| self.warning(known.cause, known.tally))
            .collect()
    }

    fn warning(&self, cause: &Cause, tally: RowTally) -> Option<String> {
        let finding = self.describe(cause.description, tally)?;
        if cause.remedy.is_empty() {
            return Some(finding);
        }
        Some(format!("{finding}; {}", cause.spelt_remedy()))
    }
}
