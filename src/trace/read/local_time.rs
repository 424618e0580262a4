//! Converting the local times of a known time zone to instants.
//!
//! When the clock goes back, it shows some times twice. Such an ambiguous time is taken as the first
//! of its two instants until the rows step back in time, and as the second after that. The step is
//! looked for among all the rows if the file is in order of time, and otherwise among each user's.

use foldhash::HashMap;

use super::file_order::{first_rows, is_newest_first, rows_per_record};
use crate::error::option;
use crate::input::time::{DAY, Instants, LocalClock};
use crate::table::account::{RowAccounting, RowTally};
use crate::trace::row::Row;

/// The records with ambiguous times on one day, of one user or of the whole file.
struct Sequence {
    latest_instant: f64,
    lines: Vec<u32>,
    has_stepped_back: bool,
}

/// Converts the times of rows that are in the order of the file, and returns any warnings.
pub(super) fn convert(
    rows: &mut [Row],
    has_sessions: bool,
    clock: &LocalClock,
    account: &RowAccounting,
) -> Vec<String> {
    let is_ambiguous = |row: &Row| matches!(clock.instants(row.time), Instants::Two(..));
    let is_reversed = is_newest_first(rows, has_sessions);
    let is_file_sorted = first_rows(rows, has_sessions)
        .filter(|row| !is_ambiguous(row))
        .is_sorted_by(|a, b| if is_reversed { a.time >= b.time } else { a.time <= b.time });

    let mut ambiguous_records: Vec<&mut [Row]> = Vec::new();
    let mut nonexistent = RowTally::default();
    for record in rows.chunks_mut(rows_per_record(has_sessions)) {
        if is_ambiguous(&record[0]) {
            ambiguous_records.push(record);
        } else {
            convert_record(record, f64::NEG_INFINITY, clock, &mut nonexistent);
        }
    }
    if is_reversed {
        ambiguous_records.reverse();
    }
    let unresolved = convert_ambiguous(ambiguous_records, is_file_sorted, clock, &mut nonexistent);

    let shown_twice = "times that the clock showed twice, which the order of the rows does not \
                       settle, so the first is taken";
    let never_shown = format!(
        "times that the clock skipped, so {option} may be wrong",
        option = option("time_zone")
    );
    [account.describe(shown_twice, unresolved), account.describe(&never_shown, nonexistent)]
        .into_iter()
        .flatten()
        .collect()
}

/// Converts records whose first time is ambiguous, given from the oldest to the newest. Returns
/// those that stay in doubt because their sequence never steps back.
fn convert_ambiguous(
    records: Vec<&mut [Row]>,
    is_file_sorted: bool,
    clock: &LocalClock,
    nonexistent: &mut RowTally,
) -> RowTally {
    let mut sequences: HashMap<(u32, i64), Sequence> = HashMap::default();
    for record in records {
        let Row { time: local_time, user, line, .. } = record[0];
        let owner = if is_file_sorted { 0 } else { user };
        let day = (local_time / DAY).floor() as i64;
        let sequence = sequences.entry((owner, day)).or_insert(Sequence {
            latest_instant: f64::NEG_INFINITY,
            lines: Vec::new(),
            has_stepped_back: false,
        });
        convert_record(record, sequence.latest_instant, clock, nonexistent);
        let instant = record[0].time;
        let is_first_instant =
            matches!(clock.instants(local_time), Instants::Two(first, _) if first == instant);
        sequence.has_stepped_back |= !is_first_instant;
        sequence.latest_instant = instant;
        sequence.lines.push(line);
    }

    let mut unresolved = RowTally::default();
    for sequence in sequences.into_values().filter(|sequence| !sequence.has_stepped_back) {
        for line in sequence.lines {
            unresolved.add(line);
        }
    }
    unresolved
}

/// Converts each time of a record. An ambiguous time gets its first instant, unless that would come
/// before `latest` or before the record's previous time. Times that the clock skipped are tallied.
fn convert_record(
    record: &mut [Row],
    mut latest: f64,
    clock: &LocalClock,
    nonexistent: &mut RowTally,
) {
    for row in record.iter_mut().filter(|row| row.has_instant()) {
        row.time = match clock.instants(row.time) {
            Instants::One(instant) => instant,
            Instants::Two(first, _) if first >= latest => first,
            Instants::Two(_, second) => second,
            Instants::Skipped(instant) => {
                nonexistent.add(row.line);
                instant
            }
        };
        latest = row.time;
    }
}
