//! Which columns of one file hold what.

mod choice;
mod header;
mod mapping;
pub(super) mod roles;
mod warnings;
pub(super) mod words;

pub(super) use mapping::Mapping;
use roles::Role;

use crate::table::columns::Column;

/// What one row of a file is.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Shape {
    /// A user seen at a time, perhaps entering or leaving.
    #[default]
    Sighting,
    StartAndEnd,
    StartAndDuration,
    EndAndDuration,
    /// A time, an event and a duration, as in RADIUS accounting. A stop's time ends its session.
    Accounting,
}

/// A file's columns, and the roles that they have.
#[derive(Default)]
pub(super) struct Columns {
    pub all: Vec<Column>,
    /// For each role, the columns that are joined to make it: none if the file lacks it.
    by_role: [Vec<usize>; Role::ALL.len()],
    pub shape: Shape,
    /// A column of dates, which completes times that are only a time of day.
    pub date: Option<usize>,
    /// A column of durations that is used only to check the starts and the ends.
    pub stated_duration: Option<usize>,
    pub warnings: Vec<String>,
}

impl Columns {
    /// The indices of a role's columns.
    pub fn of(&self, role: Role) -> &[usize] {
        &self.by_role[role as usize]
    }

    pub fn has(&self, role: Role) -> bool {
        !self.of(role).is_empty()
    }

    pub fn has_sessions(&self) -> bool {
        self.shape != Shape::Sighting
    }

    /// The role's column, unless it has none or several.
    pub fn only(&self, role: Role) -> Option<&Column> {
        match *self.of(role) {
            [only] => Some(&self.all[only]),
            _ => None,
        }
    }

    /// The column of a row's first time, unless several are joined.
    pub fn first_time(&self) -> Option<&Column> {
        [Role::Time, Role::Start, Role::End].into_iter().find_map(|role| self.only(role))
    }

    /// The headers of a role's columns, as `--column` would name them.
    pub fn header(&self, role: Role) -> String {
        self.of(role).iter().map(|&index| self.all[index].name()).collect::<Vec<_>>().join("+")
    }

    /// The columns that have no role.
    pub fn unused(&self) -> impl Iterator<Item = &Column> + Clone {
        let used = self.by_role.iter().flatten().chain(&self.date);
        self.all.iter().filter(move |column| used.clone().all(|&index| index != column.index))
    }
}
