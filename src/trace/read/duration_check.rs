//! Checking each session's stated duration against the time from its start to its end.

use crate::error::option;
use crate::input::text;
use crate::input::time::{DAY, HOUR};
use crate::spec::Dimension;
use crate::table::account::{RowAccounting, RowTally};
use crate::table::durations::DurationParser;
use crate::trace::columns::Columns;
use crate::trace::columns::roles::Role;
use crate::trace::row::{Kind, Row};

/// A session's length may differ from its stated duration by this share, beyond any rounding.
const RELATIVE_TOLERANCE: f64 = 0.01;

/// Durations with no unit are tried in each of these units, in seconds. The unit with the fewest
/// disagreements is the one reported.
const CANDIDATE_UNITS: [f64; 5] = [1.0, 0.001, 60.0, HOUR, DAY];

struct StatedDuration {
    line: u32,
    /// In seconds if the cell had a unit, and otherwise as written.
    value: f32,
    has_unit: bool,
}

#[derive(Default)]
pub(super) struct DurationCheck {
    durations: DurationParser,
    stated: Vec<StatedDuration>,
}

impl DurationCheck {
    /// Notes a session's stated duration. A cell that is not a duration is ignored.
    pub fn add(&mut self, cell: &[u8], line: u32) {
        if let Ok(length) = self.durations.read(&text::decode(cell), self.stated.len()) {
            let has_unit = length.dimension == Dimension::Time;
            self.stated.push(StatedDuration { line, value: length.value as f32, has_unit });
        }
    }

    /// Warns if any duration disagrees with its session's end. The rows are pairs, in the order of
    /// the files.
    pub fn finish(
        mut self,
        rows: &[Row],
        columns: &Columns,
        unit: Option<f64>,
        account: &RowAccounting,
    ) -> Option<String> {
        let column = &columns.all[columns.stated_duration?];
        for index in self.durations.resolve("durations").unwrap_or_default().thousands {
            self.stated.get_mut(index)?.value *= 1000.0;
        }
        let unit = unit.or(column.time_unit());
        let mut best: Option<RowTally> = None;
        let units = unit.as_ref().map_or(&CANDIDATE_UNITS[..], std::slice::from_ref);
        for &unit in units {
            let tally = self.disagreements(rows, unit);
            if tally.count == 0 {
                return None;
            }
            if best.is_none_or(|best| tally.count < best.count) {
                best = Some(tally);
            }
        }
        let end = columns.header(Role::End);
        let duration = column.name();
        let finding =
            account.describe(&format!("rows in which `{end}` and `{duration}` disagree"), best?)?;
        Some(format!(
            "{finding}; `{end}` is taken. Pick one with {option} end=\"{end}\" or {option} duration=\"{duration}\"",
            option = option("column")
        ))
    }

    fn disagreements(&self, rows: &[Row], unit: f64) -> RowTally {
        let rounding = self.duration_rounding(unit) + time_rounding(rows);
        let mut durations = self.stated.iter().peekable();
        let mut tally = RowTally::default();
        for [start, end] in rows.as_chunks::<2>().0 {
            let Some(stated) = durations.next_if(|stated| stated.line == start.line) else {
                continue;
            };
            let duration = f64::from(stated.value) * if stated.has_unit { 1.0 } else { unit };
            let measured =
                if end.kind == Kind::DurationFromStart { end.time } else { end.time - start.time };
            if (measured - duration).abs() > rounding + RELATIVE_TOLERANCE * duration {
                tally.add(start.line);
            }
        }
        tally
    }

    /// The step, in seconds, that the durations seem to be rounded to.
    fn duration_rounding(&self, unit: f64) -> f64 {
        let has_units = self.stated.iter().any(|stated| stated.has_unit);
        let steps = if has_units { [60.0, 1.0, 0.1] } else { [1.0, 0.1, 0.01] };
        let unit = if has_units { 1.0 } else { unit };
        let is_multiple =
            |value: f32, step: f32| ((value / step).round() * step - value).abs() <= 1e-3 * step;
        let step = steps
            .into_iter()
            .find(|&step| self.stated.iter().all(|stated| is_multiple(stated.value, step)));
        f64::from(step.unwrap_or(0.0)) * unit
    }
}

/// The step, in seconds, that the times seem to be rounded to.
fn time_rounding(rows: &[Row]) -> f64 {
    [DAY, 60.0]
        .into_iter()
        .find(|step| rows.iter().all(|row| row.time % step == 0.0))
        .unwrap_or(1.0)
}
