//! Warnings that a guess at a column may be wrong, judged by the columns that were left unused.

use super::roles::{self, Role};
use super::{Columns, Mapping, Shape, words};
use crate::error::{Error, option};
use crate::input::names;
use crate::table::columns::{self, Column, Content};
use crate::table::times::TimeParser;

/// The warnings about the columns that were guessed.
pub(super) fn for_guesses(columns: &Columns, mapping: &Mapping) -> Vec<String> {
    let guessed = |role: Role| columns.only(role).filter(|_| !mapping.has(role));
    let is_time_guessed =
        ![Role::Time, Role::Start, Role::End].into_iter().any(|role| mapping.has(role));
    let warnings = [
        guessed(Role::Zone).and_then(|zone| cell_without_area(columns, zone)),
        guessed(Role::Zone).and_then(|zone| finer_alternative(columns, Role::Zone, zone)),
        guessed(Role::User).and_then(|user| finer_alternative(columns, Role::User, user)),
        numbers_beside_dates(columns).filter(|_| is_time_guessed),
        unused_departures(columns),
    ];
    warnings.into_iter().flatten().collect()
}

/// Warns if a cell id is the zone on its own, although the file also has the cell's area.
fn cell_without_area(columns: &Columns, zone: &Column) -> Option<String> {
    let area = columns.unused().find(|column| roles::is_cell_area(&column.header))?.name();
    roles::is_cell(&zone.header).then(|| {
        format!(
            "`{cell}` alone is taken for the zone, but cells in different `{area}`s can share a \
             number; to tell them apart, add {option} zone={area}+{cell}",
            cell = zone.name(),
            option = option("column")
        )
    })
}

/// Warns if an unused column has a similar header to the chosen one, and more distinct values in the
/// first rows.
fn finer_alternative(columns: &Columns, role: Role, chosen: &Column) -> Option<String> {
    let is_finer = |column: &&Column| {
        role.is_suggested_by(&column.header) && column.distinct_values() > chosen.distinct_values()
    };
    let alternative = columns.unused().find(is_finer)?;
    let is_named_already = columns
        .warnings
        .iter()
        .any(|warning| warning.contains(&names::listed([alternative.name()])));
    (!is_named_already).then(|| {
        format!(
            "`{}` is taken for the {role}, but in the first rows `{alternative}` has {} different values \
             to its {}; to take that, add {option} {role}=\"{alternative}\"",
            chosen.name(),
            alternative.distinct_values(),
            chosen.distinct_values(),
            alternative = alternative.name(),
            option = option("column")
        )
    })
}

/// Warns if small numbers were taken for the times, although some column holds dates.
fn numbers_beside_dates(columns: &Columns) -> Option<String> {
    let time = columns
        .first_time()
        .filter(|time| time.content == Content::Numbers && !time.has_instants())?;
    let dates: Vec<&Column> =
        columns.all.iter().filter(|column| column.content == Content::Dates).collect();
    (!dates.is_empty()).then(|| {
        format!(
            "the small numbers in `{}` are taken for the times, although there are dates in {}; \
             name the right columns with {}",
            time.name(),
            columns::listed(dates),
            option("column")
        )
    })
}

/// Warns if the rows are read as sightings, but an unused column seems to say when users leave.
fn unused_departures(columns: &Columns) -> Option<String> {
    if columns.shape != Shape::Sighting || columns.has(Role::Event) || columns.has(Role::Callee) {
        return None;
    }
    let option = option("column");
    if let Some(events) =
        columns.unused().find(|column| words::has_enter_and_leave(column.values()))
    {
        return Some(format!(
            "`{name}` is not used, but seems to say who enters and who leaves; if so, add {option} \
             event=\"{name}\"",
            name = events.name()
        ));
    }
    [Role::End, Role::Duration].into_iter().find_map(|role| {
        let name = role.candidates(columns).best()?.1.name();
        Some(format!(
            "each row is read as a sighting, and `{name}` is not used; if each is a session, add \
             {option} {role}=\"{name}\""
        ))
    })
}

/// The warning for a column of starts that was taken for the time of sightings.
pub(super) fn start_without_end(columns: &Columns) -> Option<String> {
    let other_times = columns.unused().find(|column| column.has_instants());
    let end = other_times.map_or_else(|| "HEADER".into(), Column::name);
    (!columns.has(Role::Callee)).then(|| {
        format!(
            "`{}` has no end beside it, so each row is read as a sighting; if each is a session, \
             add {option} end=\"{end}\" or {option} duration=\"HEADER\"",
            columns.header(Role::Time),
            option = option("column")
        )
    })
}

/// The warning for a plain time that was taken for the start of a duration. Many logs write a
/// session when it ends.
pub(super) fn time_as_start(columns: &Columns) -> Option<String> {
    columns.has(Role::Duration).then(|| {
        format!(
            "`{name}` is taken for the start of each session; settle it with {option} \
             start=\"{name}\", or if it is when the session ended, with {option} end=\"{name}\"",
            name = columns.header(Role::Start),
            option = option("column")
        )
    })
}

/// The error for a file that has no zones because it has numbers at equal steps of time.
pub(super) fn counts_over_time(columns: &Columns) -> Option<Error> {
    let counts = columns.unused().find(|column| column.content == Content::Numbers)?.name();
    (!columns.has(Role::User) && has_equal_steps(columns.only(Role::Time)?)).then(|| {
        let set = option("set");
        Error::new(format!("the file has counts over time in `{counts}`, and no visits to fit or replay")).help(format!(
            "if they count arrivals, size from them with `solve overflow` and {set} \
             arrival_profile=FILE, beside `period`, `users` and `residence_mean`. If they count the \
             users present, size for the busiest hour: `solve overflow` with {set} users=PEAK. If \
             they are zones, add {} zone=\"{counts}\"",
            option("column")
        ))
    })
}

/// Whether most gaps between a column's first distinct times equal the gap before them. If the dates
/// cannot be parsed without a format, only their times of day are compared.
fn has_equal_steps(column: &Column) -> bool {
    let times = [None, Some("%H:%M"), Some("%H:%M:%S")]
        .into_iter()
        .find_map(|format| parse_times(column, format))
        .unwrap_or_default();
    let gaps: Vec<f64> =
        times.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap != 0.0).collect();
    let repeats = gaps.windows(2).filter(|pair| pair[0] == pair[1]).count();
    2 * repeats > gaps.len()
}

/// The times among a column's first cells, if there are any. With a `time_of_day_format`, only the
/// last word of each cell is parsed.
fn parse_times(column: &Column, time_of_day_format: Option<&str>) -> Option<Vec<f64>> {
    let mut time_parser = TimeParser::new(time_of_day_format).ok()?;
    let mut times = Vec::new();
    for cell in column.values() {
        let last_word = cell.rsplit(' ').next().unwrap_or(cell);
        let text = if time_of_day_format.is_some() { last_word } else { cell };
        times.extend(time_parser.read(text, 0).ok());
    }
    (!times.is_empty()).then_some(times)
}
