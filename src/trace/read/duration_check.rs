//! Holding each session's stated duration against the time from its start to its end.

use crate::error::option;
use crate::input::text;
use crate::input::time::{DAY, HOUR};
use crate::spec::Dimension;
use crate::table::account::{Account, Tally};
use crate::table::lengths::Lengths;
use crate::trace::columns::Columns;
use crate::trace::columns::roles::Role;
use crate::trace::row::{Kind, Row};

/// The two agree if they are within this share of each other, once rounding is allowed for.
const TOLERANCE: f64 = 0.01;

/// Durations with no unit are held against the ends in each of these, and the best is reported.
const UNITS: [f64; 5] = [1.0, 0.001, 60.0, HOUR, DAY];

struct Stated {
    line: u32,
    /// In seconds if the cell had a unit, and otherwise as written.
    value: f32,
    has_unit: bool,
}

#[derive(Default)]
pub(super) struct DurationCheck {
    lengths: Lengths,
    stated: Vec<Stated>,
}

impl DurationCheck {
    /// A cell that is no duration has nothing to compare, and the end stands.
    pub fn note(&mut self, cell: &[u8], line: u32) {
        if let Ok(length) = self.lengths.read(&text::unmarked(cell), self.stated.len()) {
            let has_unit = length.dimension == Dimension::Time;
            self.stated.push(Stated { line, value: length.value as f32, has_unit });
        }
    }

    /// The warning, if any disagree. The rows are pairs, in the order of the files.
    pub fn finish(
        mut self,
        rows: &[Row],
        columns: &Columns,
        unit: Option<f64>,
        account: &Account,
    ) -> Option<String> {
        let column = &columns.all[columns.stated_duration?];
        for at in self.lengths.settle("durations").unwrap_or_default().thousands {
            self.stated.get_mut(at)?.value *= 1000.0;
        }
        let unit = unit.or(column.time_unit());
        let mut best: Option<Tally> = None;
        for &unit in unit.as_ref().map_or(&UNITS[..], std::slice::from_ref) {
            let tally = self.disagreements(rows, unit);
            if tally.count == 0 {
                return None;
            }
            best = best.filter(|best| best.count <= tally.count).or(Some(tally));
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

    fn disagreements(&self, rows: &[Row], unit: f64) -> Tally {
        let rounding = self.duration_rounding(unit) + time_rounding(rows);
        let mut stated = self.stated.iter().peekable();
        let mut tally = Tally::default();
        for [start, end] in rows.as_chunks::<2>().0 {
            let Some(own) = stated.next_if(|own| own.line == start.line) else { continue };
            let duration = f64::from(own.value) * if own.has_unit { 1.0 } else { unit };
            let measured =
                if end.kind == Kind::DurationFromStart { end.time } else { end.time - start.time };
            if (measured - duration).abs() > rounding + TOLERANCE * duration {
                tally.add(start.line);
            }
        }
        tally
    }

    /// The seconds that the durations seem to be rounded to.
    fn duration_rounding(&self, unit: f64) -> f64 {
        let has_units = self.stated.iter().any(|own| own.has_unit);
        let (steps, unit) =
            if has_units { ([60.0, 1.0, 0.1], 1.0) } else { ([1.0, 0.1, 0.01], unit) };
        let is_multiple =
            |value: f32, step: f32| ((value / step).round() * step - value).abs() <= 1e-3 * step;
        let step = steps
            .into_iter()
            .find(|&step| self.stated.iter().all(|own| is_multiple(own.value, step)));
        f64::from(step.unwrap_or(0.0)) * unit
    }
}

/// The seconds that the times seem to be rounded to.
fn time_rounding(rows: &[Row]) -> f64 {
    [DAY, 60.0]
        .into_iter()
        .find(|step| rows.iter().all(|row| row.time % step == 0.0))
        .unwrap_or(1.0)
}
