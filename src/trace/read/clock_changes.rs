//! Local times across the changes of the clock.

use foldhash::HashMap;

use crate::error::option;
use crate::input::time::{DAY, HOUR, Instants, LocalClock, date_time};
use crate::table::account::{Account, Tally};
use crate::trace::row::{Kind, Row};

/// Between them, these zones change their clocks when most that do so do.
const LIKELY_ZONES: [&str; 7] = [
    "Europe/Paris",
    "Europe/London",
    "Europe/Athens",
    "America/New_York",
    "America/Santiago",
    "Australia/Sydney",
    "Pacific/Auckland",
];

/// An empty hour between two with this many rows each is no accident.
const BUSY_HOUR: usize = 10;

/// The times of the rows that were observed in the order of the file; a session's end was not.
fn observed(rows: &[Row], has_sessions: bool) -> impl Iterator<Item = &Row> + Clone {
    rows.iter().step_by(if has_sessions { 2 } else { 1 })
}

/// Whether the file runs from the newest row to the oldest.
pub(super) fn is_newest_first(rows: &[Row], has_sessions: bool) -> bool {
    let times = observed(rows, has_sessions).map(|row| row.time);
    times.clone().zip(times.skip(1)).map(|(a, b)| i64::from(b < a) - i64::from(b > a)).sum::<i64>()
        > 0
}

/// Turns the local times of rows in the order of the file into instants, and returns any warnings.
///
/// A time that the clock showed twice is the first of the two until the rows step back: all rows if
/// the file is in order of time, and otherwise each user's.
pub(super) fn localize(
    rows: &mut [Row],
    has_sessions: bool,
    clock: &LocalClock,
    account: &Account,
) -> Vec<String> {
    let is_reversed = is_newest_first(rows, has_sessions);
    let is_single = |row: &&Row| !matches!(clock.instants(row.time), Instants::Two(..));
    let is_in_order = observed(rows, has_sessions)
        .filter(is_single)
        .is_sorted_by(|a, b| if is_reversed { a.time >= b.time } else { a.time <= b.time });
    let mut records: Vec<&mut [Row]> = Vec::new();
    let mut skipped = Tally::default();
    for record in rows.chunks_mut(if has_sessions { 2 } else { 1 }) {
        let is_twice = matches!(clock.instants(record[0].time), Instants::Two(..));
        if is_twice {
            records.push(record);
        } else {
            settle(record, f64::NEG_INFINITY, clock, &mut skipped);
        }
    }
    if is_reversed {
        records.reverse();
    }
    // For each sequence of rows on each such day: its latest instant, its lines, and whether it
    // stepped back.
    let mut sequences: HashMap<(u32, i64), (f64, Vec<u32>, bool)> = HashMap::default();
    for record in records {
        let Row { time: local, user, line, .. } = record[0];
        let key = (if is_in_order { 0 } else { user }, (local / DAY).floor() as i64);
        let (latest, lines, has_stepped) =
            sequences.entry(key).or_insert((f64::NEG_INFINITY, Vec::new(), false));
        settle(record, *latest, clock, &mut skipped);
        *has_stepped |=
            !matches!(clock.instants(local), Instants::Two(first, _) if first == record[0].time);
        *latest = record[0].time;
        lines.push(line);
    }
    let mut doubtful = Tally::default();
    let unsettled = sequences.into_values().filter(|sequence| !sequence.2);
    unsettled.flat_map(|sequence| sequence.1).for_each(|line| doubtful.add(line));
    let twice = "times that the clock showed twice, which the order of the rows does not settle, so \
                 the first is taken";
    let never = format!(
        "times that the clock skipped, so {option} may be wrong",
        option = option("time_zone")
    );
    [account.describe(twice, doubtful), account.describe(&never, skipped)]
        .into_iter()
        .flatten()
        .collect()
}

/// Gives each time of a record its first instant that is not before the last one, if it has such.
fn settle(record: &mut [Row], mut latest: f64, clock: &LocalClock, skipped: &mut Tally) {
    for row in record.iter_mut().filter(|row| row.has_instant()) {
        row.time = match clock.instants(row.time) {
            Instants::One(instant) => instant,
            Instants::Two(first, second) => {
                if first >= latest {
                    first
                } else {
                    second
                }
            }
            Instants::Skipped(instant) => {
                skipped.add(row.line);
                instant
            }
        };
        latest = row.time;
    }
}

/// Warns if local times of no stated zone, in the order of the file, show a change of the clock:
/// they step back within an hour that some clock repeated, or leave empty one that it skipped.
pub(super) fn suspicion(
    rows: &[Row],
    has_sessions: bool,
    (first, last): (f64, f64),
) -> Option<String> {
    let zones =
        LIKELY_ZONES.into_iter().filter_map(|name| Some((name, LocalClock::named(name).ok()?)));
    let mut changes: Vec<(f64, f64, &str)> = Vec::new();
    for (name, clock) in zones {
        changes.extend(
            clock
                .changes(first - DAY, last + DAY)
                .into_iter()
                .map(|(from, length)| (from, length, name)),
        );
    }
    changes.sort_by(|a, b| a.0.total_cmp(&b.0));
    // The rows in the hours before, of and after each change, and whether any stepped back in it.
    let mut evidence = vec![([0; 3], false); changes.len()];
    let mut previous = f64::NEG_INFINITY;
    let mut start = previous;
    for row in rows.iter().filter(|row| row.has_instant()) {
        let near = changes.partition_point(|change| change.0 + 2.0 * HOUR <= row.time);
        for (at, change) in changes
            .iter()
            .enumerate()
            .skip(near)
            .take_while(|(_, change)| change.0 - HOUR <= row.time)
        {
            let hour = (((row.time - change.0) / HOUR + 1.0) as usize).min(2);
            evidence[at].0[hour] += 1;
            evidence[at].1 |= hour == 1 && row.time < previous && previous < change.0 + HOUR;
        }
        // The next session may well start before this one's end.
        previous = if has_sessions && row.kind == Kind::Leave { start } else { row.time };
        start = row.time;
    }
    let shows = |(change, ([before, during, after], has_stepped)): &(
        &(f64, f64, &str),
        ([usize; 3], bool),
    )| {
        if change.1 < 0.0 { *has_stepped } else { *during == 0 && *before.min(after) >= BUSY_HOUR }
    };
    let (&(from, length, zone), _) = changes.iter().zip(evidence).find(shows)?;
    Some(format!(
        "the times {} on {}, as the clocks did in {zone}; if they are local times, name \
             their zone as in {option} {zone}, and otherwise add {option} UTC",
        if length < 0.0 { "step back" } else { "skip an hour" },
        date_time(from).date(),
        option = option("time_zone")
    ))
}

/// Warns if times that have no date, or no year, seem to start again.
pub(super) fn wrapping(
    rows: &[Row],
    has_sessions: bool,
    (first, last): (f64, f64),
) -> Option<String> {
    let times = observed(rows, has_sessions).map(|row| row.time);
    let cycle = if last - first <= DAY { DAY } else { 366.0 * DAY };
    times.clone().zip(times.skip(1)).any(|(a, b)| (a - b).abs() > cycle / 2.0).then(|| {
        format!(
            "the times jump as if they started again at a midnight or a new year, which \
             {time_format} cannot place; join the date to them, as in {column} \
             time=DATE+CLOCK",
            time_format = option("time_format"),
            column = option("column")
        )
    })
}
