//! Finding a file's header: the line that names the most roles, by the user's names or the usual ones.

use super::choice::Chooser;
use super::roles::Role;
use super::{Columns, Mapping};
use crate::error::Result;
use crate::input::names;
use crate::table::cell::starts_like_number;
use crate::table::columns::Match;
use crate::table::{Preview, TableStart};

impl Columns {
    /// Finds a file's header, and chooses the column of each role.
    pub fn detect(
        preview: &Preview<'_>,
        mapping: &Mapping,
        is_per_session: bool,
    ) -> Result<(TableStart, Self)> {
        let start = match preview.find_named_header(|line| header_score(mapping, line)) {
            Some(start) => start,
            None => preview.infer_start(|_| false)?,
        };
        let chooser =
            Chooser::new(mapping, preview.columns(&start), start.has_header, is_per_session);
        match chooser.choose() {
            Ok(columns) => Ok((start, columns)),
            Err(error) => {
                // A server's log is refused only here, since it can be read if the user names its
                // columns by position.
                preview.ensure_table(&start)?;
                Err(preview.locate(error, &start))
            }
        }
    }
}

/// How much a line looks like the header, or 0 if it does not.
fn header_score(mapping: &Mapping, line: &[String]) -> usize {
    count_named_roles(mapping, line).max(is_numbered_header(mapping, line).into())
}

/// How many roles a line names. A line that has numbers and names no time or start is a row of
/// data, and counts as naming none.
fn count_named_roles(mapping: &Mapping, line: &[String]) -> usize {
    let has_numbers = line.iter().any(|field| starts_like_number(field));
    let is_named = |role: Role| {
        if mapping.has(role) {
            has_given_header(line, mapping.given(role))
        } else {
            has_usual_header(line, role, has_numbers)
        }
    };
    if has_numbers && !is_named(Role::Time) && !is_named(Role::Start) {
        return 0;
    }
    Role::ALL.iter().filter(|&&role| is_named(role)).count()
}

fn has_usual_header(line: &[String], role: Role, has_numbers: bool) -> bool {
    let mut words = line.iter().filter(|field| !starts_like_number(field));
    words.any(|field| match role.match_header(field) {
        // Keywords like `open` and `login` are common in rows of data too.
        Some(Match::Keyword(_)) => !has_numbers,
        found => found.is_some(),
    })
}

/// Whether a line has one of the headers that the user gave, or a part of one that `+` joins.
/// Positions do not count.
fn has_given_header(line: &[String], given: &[String]) -> bool {
    given
        .iter()
        .flat_map(|name| name.split('+').chain([name.as_str()]))
        .filter(|name| name.trim().parse::<usize>().is_err())
        .any(|header| line.iter().any(|field| names::same(field, header)))
}

/// Whether a line is the header of a table that numbers its own columns from 0, as pandas does,
/// and the user has named them by those numbers.
fn is_numbered_header(mapping: &Mapping, line: &[String]) -> bool {
    let mut given = Role::ALL.iter().flat_map(|&role| mapping.given(role));
    let mut fields = line.iter().filter(|field| !field.is_empty()).zip(0..);
    mapping.has(Role::Time)
        && given.all(|name| line.contains(name))
        && fields.all(|(field, number)| *field == number.to_string())
}
