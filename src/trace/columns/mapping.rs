//! The columns that the user has named for each role.

use super::roles::Role;
use crate::error::Result;
use crate::input::{Node, names};
use crate::table::columns::Column;

/// For each role, what the user has named: headers or positions, perhaps joined by `+`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mapping([Vec<String>; Role::ALL.len()]);

impl Mapping {
    /// Reads pairs of a role and a header.
    pub fn parse(pairs: &[(String, String)]) -> Result<Self> {
        let mut mapping = Self::default();
        for (role, header) in pairs {
            let (role, header) = Node::assignment("column", role, header);
            let role = role.read(str::parse::<Role>)?;
            mapping.0[role as usize].push(header.text()?.into());
        }
        Ok(mapping)
    }

    /// The names that the user gave for a role.
    pub(super) fn given(&self, role: Role) -> &[String] {
        &self.0[role as usize]
    }

    pub(super) fn has(&self, role: Role) -> bool {
        !self.given(role).is_empty()
    }

    /// The indices of the columns that the user has named for a role. The error is a name that
    /// matches no column.
    pub(super) fn resolve(
        &self,
        role: Role,
        all: &[Column],
    ) -> std::result::Result<Vec<usize>, &str> {
        let by_name = |name: &str| all.iter().position(|column| names::same(&column.header, name));
        let by_position = |name: &str| {
            name.trim().parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < all.len())
        };
        let mut columns = Vec::new();
        for name in self.given(role) {
            if let Some(column) = by_name(name) {
                columns.push(column);
                continue;
            }
            for part in name.split('+') {
                columns.push(by_name(part).or_else(|| by_position(part)).ok_or(part)?);
            }
        }
        Ok(columns)
    }
}
