//! The columns that the user has named, and finding a file's header by those and the usual names.

use super::Columns;
use super::choice::Choice;
use super::roles::Role;
use crate::error::Result;
use crate::input::{Node, names};
use crate::table::cell::is_numeric;
use crate::table::columns::{Column, Match};
use crate::table::{Head, Preview};

/// For each role, what the user has named: headers or positions, perhaps joined by `+`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mapping([Vec<String>; Role::ALL.len()]);

impl Mapping {
    /// Reads pairs of a role and a header.
    pub fn parse(pairs: &[(String, String)]) -> Result<Self> {
        let mut mapping = Self::default();
        for (role, header) in pairs {
            let (role, header) = Node::assignment("column", role, header);
            mapping.0[role.read(str::parse::<Role>)? as usize].push(header.text()?.into());
        }
        Ok(mapping)
    }

    pub(super) fn has(&self, role: Role) -> bool {
        !self.0[role as usize].is_empty()
    }

    /// The columns that the user has named for a role, or the part that names none.
    pub(super) fn named(
        &self,
        role: Role,
        all: &[Column],
    ) -> std::result::Result<Vec<usize>, &str> {
        let by_name = |name: &str| all.iter().position(|column| names::same(&column.header, name));
        let by_position = |name: &str| {
            name.trim().parse::<usize>().ok()?.checked_sub(1).filter(|&at| at < all.len())
        };
        let mut columns = Vec::new();
        for typed in &self.0[role as usize] {
            if let Some(column) = by_name(typed) {
                columns.push(column);
                continue;
            }
            for part in typed.split('+') {
                columns.push(by_name(part).or_else(|| by_position(part)).ok_or(part)?);
            }
        }
        Ok(columns)
    }

    /// Finds a file's header, and its columns.
    pub(in crate::trace) fn find(
        &self,
        preview: &Preview<'_>,
        is_per_session: bool,
    ) -> Result<(Head, Columns)> {
        let named = preview
            .named_header(|line| self.roles_named_in(line).max(self.is_numbering(line).into()));
        let head = named.map_or_else(|| preview.shaped_head(|_| false), Ok)?;
        let choice = Choice::new(self, preview.columns(&head), head.is_header, is_per_session);
        match choice.make() {
            Ok(columns) => Ok((head, columns)),
            // With its columns named by position, even a server's log can be read.
            Err(error) => preview.ensure_table(&head).and(Err(preview.locate(error, &head))),
        }
    }

    /// How many roles a line names. A row of data names none, whatever words are in it.
    fn roles_named_in(&self, line: &[String]) -> usize {
        let has_numbers = line.iter().any(|field| is_numeric(field));
        let is_named = |role: &&Role| self.is_named_in(**role, line, has_numbers);
        if has_numbers && ![Role::Time, Role::Start].iter().any(|role| is_named(&role)) {
            return 0;
        }
        Role::ALL.iter().filter(is_named).count()
    }

    fn is_named_in(&self, role: Role, line: &[String], has_numbers: bool) -> bool {
        if !self.has(role) {
            // Keywords like `open` and `login` are common in rows too.
            let counts = |found: Match| !(has_numbers && matches!(found, Match::Keyword(_)));
            let mut names = line.iter().filter(|field| !is_numeric(field));
            return names.any(|header| role.match_header(header).is_some_and(counts));
        }
        let typed = self.0[role as usize].iter();
        let parts = typed.flat_map(|typed| typed.split('+').chain([typed.as_str()]));
        let mut headers = parts.filter(|part| part.trim().parse::<usize>().is_err());
        headers.any(|header| line.iter().any(|name| names::same(name, header)))
    }

    /// Whether a line is the header of a table that numbers its own columns from 0, as pandas does,
    /// and the user has named them by those numbers.
    fn is_numbering(&self, line: &[String]) -> bool {
        let mut names = line.iter().filter(|name| !name.is_empty()).zip(0..);
        self.has(Role::Time)
            && self.0.iter().flatten().all(|typed| line.contains(typed))
            && names.all(|(name, number)| *name == number.to_string())
    }
}
