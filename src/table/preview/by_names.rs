//! Finds a table's header by the column names that the caller knows.
//!
//! Every previewed line is split at every delimiter, and the caller scores each result as a header.

use std::cmp::Reverse;

use super::{DELIMITERS, Preview, TableStart, count_filled};
use crate::table::fields::Delimiter;

struct ScoredStart {
    start: TableStart,
    score: usize,
}

impl ScoredStart {
    /// The greatest key wins. Ties in the score go to a delimiter other than spaces, then to the
    /// header with the most names, and then to the earliest line.
    fn sort_key(&self) -> (usize, bool, usize, Reverse<usize>) {
        let TableStart { delimiter, column_names, line_index, .. } = &self.start;
        (
            self.score,
            *delimiter != Delimiter::Spaces,
            count_filled(column_names),
            Reverse(*line_index),
        )
    }
}

impl Preview<'_> {
    /// Finds the header with the highest score. `score_names` counts the known column names among a
    /// line's fields, and a line that scores 0 is not a header.
    pub fn find_named_header(
        &self,
        score_names: impl Fn(&[String]) -> usize,
    ) -> Option<TableStart> {
        let starts = DELIMITERS.into_iter().flat_map(|delimiter| {
            self.split_lines(0, delimiter).map(move |line| TableStart::with_header(line, delimiter))
        });
        let best = starts
            .map(|start| ScoredStart { score: score_names(&start.column_names), start })
            .filter(|scored| scored.score > 0 && self.is_plausible_header(&scored.start))
            .max_by_key(ScoredStart::sort_key)?;
        Some(self.with_units(best.start))
    }

    /// A title also splits at spaces, and may contain a known name. So if spaces are the delimiter,
    /// the next line must have at least as many fields as the header, and a number among them.
    fn is_plausible_header(&self, start: &TableStart) -> bool {
        if start.delimiter != Delimiter::Spaces {
            return true;
        }
        self.line_under_header(start).is_some_and(|line| {
            line.width() >= start.column_names.len() && line.has_numeric_field()
        })
    }
}
