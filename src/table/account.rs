//! Accounts for every input row: it is used, or else joined to another or skipped for a stated cause.

use crate::error::option;
use crate::math::digits::format_significant;

/// Routine joins and skips draw a warning once all joins and skips touch more of the rows than this.
const NOTABLE_SHARE: f64 = 0.01;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effect {
    Joined,
    Skipped,
}

/// A reason for which a row is skipped or joined to another.
pub(crate) struct Cause {
    /// Its name in JSON.
    pub key: &'static str,
    pub effect: Effect,
    /// A description of the affected rows.
    pub description: &'static str,
    /// How to avoid the cause, or nothing. An option's name stands in braces: `{per_session}`.
    pub remedy: &'static str,
    /// Whether a valid file has such rows too, so that a few of them draw no warning.
    pub is_routine: bool,
}

impl Cause {
    pub const fn skipped(key: &'static str, rows: &'static str, remedy: &'static str) -> Self {
        Self { key, effect: Effect::Skipped, description: rows, remedy, is_routine: false }
    }

    pub const fn joined(key: &'static str, rows: &'static str, remedy: &'static str) -> Self {
        Self { effect: Effect::Joined, ..Self::skipped(key, rows, remedy) }
    }

    pub const fn routine(self) -> Self {
        Self { is_routine: true, ..self }
    }

    /// The remedy, with each option spelt as the front end spells it.
    fn spelt_remedy(&self) -> String {
        let spell =
            |(at, part): (usize, &str)| if at % 2 == 1 { option(part) } else { part.into() };
        self.remedy.split(['{', '}']).enumerate().map(spell).collect()
    }
}

pub(crate) static SUMMARY: Cause =
    Cause::skipped("totals", "rows skipped for holding totals or other summaries", "");

/// A count of rows, with the line of the first.
#[derive(Clone, Copy, Default)]
pub(crate) struct RowTally {
    pub count: u64,
    first: Option<u32>,
}

impl RowTally {
    pub fn add(&mut self, line: u32) {
        self.count += 1;
        self.first = Some(self.first.map_or(line, |first| first.min(line)));
    }
}

/// The counts of rows by cause. Lines are numbered from 1 through all the files together.
#[derive(Clone, Default)]
pub(crate) struct Account {
    pub rows_read: u64,
    /// Titles, comments, rows of units and repeated headers, which are not rows.
    pub other_lines: u64,
    /// Each file's name, and the lines in the files before it.
    files: Vec<(String, u32)>,
    causes: Vec<(&'static Cause, RowTally)>,
}

impl Account {
    pub fn of_file(name: &str) -> Self {
        Self { files: vec![(name.into(), 0)], ..Self::default() }
    }

    pub fn start_file(&mut self, name: String, lines_before: u32) {
        self.files.push((name, lines_before));
    }

    /// Counts the row on `line` under a cause. No row may be counted twice.
    pub fn record(&mut self, cause: &'static Cause, line: u32) {
        let index = self.causes.iter().position(|(known, _)| std::ptr::eq(*known, cause));
        let at = index.unwrap_or_else(|| {
            self.causes.push((cause, RowTally::default()));
            self.causes.len() - 1
        });
        self.causes[at].1.add(line);
    }

    /// Each cause that touched any row, with how many.
    pub fn causes(&self) -> impl Iterator<Item = (&'static Cause, u64)> {
        self.causes.iter().map(|(cause, tally)| (*cause, tally.count))
    }

    pub fn rows_of(&self, cause: &Cause) -> u64 {
        self.causes().filter(|(known, _)| known.key == cause.key).map(|(_, count)| count).sum()
    }

    pub fn rows(&self, effect: Effect) -> u64 {
        self.causes().filter(|(cause, _)| cause.effect == effect).map(|(_, count)| count).sum()
    }

    pub fn rows_used(&self) -> u64 {
        self.rows_read.saturating_sub(self.rows(Effect::Joined) + self.rows(Effect::Skipped))
    }

    /// "`what`: 3 of 60 (5%), first at line 7 of a.csv", if there are any such rows.
    pub fn describe(&self, what: &str, tally: RowTally) -> Option<String> {
        let line = tally.first?;
        let (name, before) = self.files.iter().rfind(|(_, before)| *before < line)?;
        let percent = format_significant(100.0 * tally.count as f64 / self.rows_read as f64, 2);
        Some(format!(
            "{what}: {} of {} ({percent}%), {}at line {} of {name}",
            tally.count,
            self.rows_read,
            if tally.count > 1 { "first " } else { "" },
            line - before
        ))
    }

    /// Whether joins and skips touch so many rows that even routine ones draw a warning.
    pub fn is_notable(&self) -> bool {
        let touched = self.rows_read - self.rows_used();
        touched as f64 > NOTABLE_SHARE * self.rows_read as f64
    }

    pub fn warnings(&self) -> Vec<String> {
        let causes = self.causes.iter().filter(|(cause, _)| self.is_notable() || !cause.is_routine);
        causes.filter_map(|&(cause, tally)| self.warning(cause, tally)).collect()
    }

    fn warning(&self, cause: &Cause, tally: RowTally) -> Option<String> {
        let finding = self.describe(cause.description, tally)?;
        if cause.remedy.is_empty() {
            return Some(finding);
        }
        Some(format!("{finding}; {}", cause.spelt_remedy()))
    }
}
