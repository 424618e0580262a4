//! Infers a table's delimiter and header from the shapes of its lines, without knowing any column names.
//!
//! Each delimiter yields at most one candidate, in [`Preview::start_for_delimiter`]:
//!
//! 1. Treat the lines that contain a number as rows, and the others as text. Comments are neither.
//! 2. Reject the delimiter unless it splits most of the rows.
//! 3. Find the *typical row*: the first that has the most common [`Shape`]. A title can contain a
//!    number too, but it seldom has that shape.
//! 4. Find the first row, by going up from the typical row for as long as the lines could be rows.
//! 5. Take the line above the first row for the header, or the line above that if there is a row of
//!    units. The table may have no header.
//!
//! The file is also tried unsplit, as a single column, without step 2. [`Preview::infer_start`] then
//! chooses among the candidates:
//!
//! 6. If most unsplit rows are single values, like `30 min` or `1,5`, drop the candidates that
//!    would cut those values in two.
//! 7. Take the first candidate, in the order of [`DELIMITERS`], that is not split at spaces and whose
//!    header is as wide as its first row. Failing that, take the first candidate, and failing that,
//!    the single column.
//! 8. If there are no rows at all, take the first line for a header with commas.

use super::{DELIMITERS, Line, Preview, TableStart, count_filled, is_majority};
use crate::error::{Error, Result};
use crate::input::text;
use crate::table::cell::{is_missing, starts_like_number};
use crate::table::fields::Delimiter;
use crate::table::summaries;

/// What the rows of one table usually have in common.
#[derive(PartialEq)]
struct Shape {
    width: usize,
    starts_with_number: bool,
}

impl Shape {
    fn of(line: &Line) -> Self {
        Self { width: line.width(), starts_with_number: starts_like_number(&line.fields[0]) }
    }
}

impl Preview<'_> {
    /// Infers how the table starts (steps 6 to 8). `is_single_value` recognises a line that is one
    /// value although it contains a delimiter, such as `30 min`.
    ///
    /// # Errors
    /// If the file is empty.
    pub fn infer_start(&self, is_single_value: impl Fn(&str) -> bool) -> Result<TableStart> {
        let unsplit = self.start_for_delimiter(Delimiter::None);
        let mut candidates: Vec<TableStart> = DELIMITERS
            .into_iter()
            .filter_map(|delimiter| self.start_for_delimiter(delimiter))
            .collect();
        if let Some(unsplit) = &unsplit
            && self.are_most_rows_single_values(unsplit, is_single_value)
        {
            candidates.retain(|candidate| !cuts_single_values(candidate, unsplit));
        }
        // A `;` inside the cells can split the rows too, but it does not split the header alike.
        let fitting = candidates.iter().find(|candidate| self.header_fits_first_row(candidate));
        fitting
            .or(candidates.first())
            .cloned()
            .or(unsplit)
            .or_else(|| self.first_line_as_header())
            .ok_or_else(|| Error::new(format!("{} is empty", self.reader.file_name)))
    }

    /// The candidate for one delimiter (steps 1 to 5), or `None` if the delimiter is rejected or no
    /// line is a row.
    fn start_for_delimiter(&self, delimiter: Delimiter) -> Option<TableStart> {
        let lines: Vec<Line> = self.split_lines(0, delimiter).collect();
        let uncommented = lines.iter().filter(|line| !line.is_comment());
        let (rows, text_lines): (Vec<&Line>, Vec<&Line>) =
            uncommented.partition(|line| self.contains_number(line));
        if delimiter != Delimiter::None && !are_most_rows_split(&rows, &text_lines) {
            return None;
        }
        let typical_row = find_typical_row(&rows)?;
        let first_row = self.find_first_row(&lines, typical_row);
        if let Some(header) = self.find_header(&lines, first_row, typical_row.width()) {
            return Some(self.with_units(TableStart::with_header(header.clone(), delimiter)));
        }
        let max_width = rows.iter().map(|row| row.width()).max().unwrap_or(1);
        Some(TableStart::without_header(first_row.index, delimiter, max_width))
    }

    /// Step 1: whether any word of a line starts like a number. The words are split at all the
    /// delimiters and at quotes, so the answer is the same for every candidate.
    fn contains_number(&self, line: &Line) -> bool {
        let mut words = self.lines[line.index].split(|byte| b" \t,;|\"".contains(byte));
        words.any(|word| starts_like_number(&text::decode(word)))
    }

    /// Step 4: the typical row, or the highest of the rows of other shapes directly above it.
    fn find_first_row<'l>(&self, lines: &'l [Line], typical_row: &'l Line) -> &'l Line {
        lines_above(lines, typical_row)
            .take_while(|line| self.could_be_row(line, typical_row.width()))
            .last()
            .unwrap_or(typical_row)
    }

    /// Whether a line of an unusual shape could still be a row of a table with `table_width` columns.
    fn could_be_row(&self, line: &Line, table_width: usize) -> bool {
        // A marker such as `NA` stands for a value, so it occurs only in rows.
        let has_missing_marker =
            line.fields.iter().any(|field| !field.is_empty() && is_missing(field.as_bytes()));
        let has_value = line.has_numeric_field() && self.contains_number(line);
        let is_title = line.width() == 1 && table_width > 1;
        has_missing_marker || (has_value && !line.is_comment() && !is_title)
    }

    /// Step 5: the header of a table with `table_width` columns, if it has one.
    fn find_header<'l>(
        &self,
        lines: &'l [Line],
        first_row: &Line,
        table_width: usize,
    ) -> Option<&'l Line> {
        let mut uncommented = lines_above(lines, first_row).filter(|line| !line.is_comment());
        let header = match (uncommented.next(), uncommented.next()) {
            (Some(lower), Some(upper)) if self.are_header_and_units(upper, lower) => upper,
            (Some(nearest), _) => nearest,
            // Only comments are above the rows. The nearest can be the header of several columns.
            (None, _) if table_width > 1 => lines_above(lines, first_row).next()?,
            (None, _) => return None,
        };
        let is_title = count_filled(&header.fields) == 1 && table_width > 1;
        (!is_title).then_some(header)
    }

    /// Whether two lines are a header and the row of units under it.
    fn are_header_and_units(&self, upper: &Line, lower: &Line) -> bool {
        summaries::is_units(&lower.fields)
            && !self.contains_number(upper)
            && count_filled(&upper.fields) >= count_filled(&lower.fields)
    }

    /// Step 6: whether most rows of the `unsplit` table are single values.
    fn are_most_rows_single_values(
        &self,
        unsplit: &TableStart,
        is_single_value: impl Fn(&str) -> bool,
    ) -> bool {
        let rows: Vec<Line> = self.rows(unsplit).collect();
        let single_values = rows.iter().filter(|row| is_single_value(&row.fields[0])).count();
        is_majority(single_values, rows.len())
    }

    /// Step 8: the fallback for a file in which no line has a number.
    fn first_line_as_header(&self) -> Option<TableStart> {
        let comma = Delimiter::Byte(b',');
        let first_line = self.split_lines(0, comma).next()?;
        Some(TableStart::with_header(first_line, comma))
    }
}

/// Step 2: whether the delimiter that made these lines splits most of the rows.
///
/// A row with two filled fields is split. So is a row with only one, like `7,,`, if it is as wide as
/// a line of text that could be its header.
fn are_most_rows_split(rows: &[&Line], text_lines: &[&Line]) -> bool {
    let has_several_filled = |line: &Line| count_filled(&line.fields) > 1;
    let some_header_has_width = |width: usize| {
        text_lines.iter().any(|line| line.width() == width && has_several_filled(line))
    };
    let split_rows =
        rows.iter().filter(|row| has_several_filled(row) || some_header_has_width(row.width()));
    is_majority(split_rows.count(), rows.len())
}

/// Step 3: the first row that has the most common shape.
fn find_typical_row<'l>(rows: &[&'l Line]) -> Option<&'l Line> {
    let count_rows_of = |shape: Shape| rows.iter().filter(|row| Shape::of(row) == shape).count();
    // `max_by_key` keeps the last of equals, so the rows are reversed to get the first.
    rows.iter().copied().rev().max_by_key(|row| count_rows_of(Shape::of(row)))
}

/// Step 6: whether a candidate would cut the single values of the `unsplit` table in two.
///
/// Spaces always would, as in `30 min`. Another delimiter would if splitting loses the header: `1,5`
/// under the header `count` is one value, but with no header or under `hour,count` it is two.
fn cuts_single_values(candidate: &TableStart, unsplit: &TableStart) -> bool {
    let loses_header = unsplit.has_header && !candidate.has_header;
    candidate.delimiter == Delimiter::Spaces || loses_header
}

/// The `lines` that are above `row`, nearest first.
fn lines_above<'l>(lines: &'l [Line], row: &Line) -> impl Iterator<Item = &'l Line> {
    lines.iter().rev().filter(|line| line.index < row.index)
}
