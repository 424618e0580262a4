//! One file at its current row, and that row's fields by their roles.

use std::borrow::Cow;
use std::hash::{BuildHasher, Hash, Hasher};

use crate::error::Error;
use crate::input::text;
use crate::table::Table;
use crate::table::cell::{is_missing, is_time_of_day};
use crate::trace::ParsedOptions;
use crate::trace::columns::Columns;
use crate::trace::columns::roles::{self, Role};

/// What phones write when they have no cell: −1, and the largest 32-bit and 64-bit numbers.
pub(super) const NO_CELL_IDS: [&str; 3] = ["-1", "2147483647", "9223372036854775807"];

/// The name of the one zone of a trace that names none.
pub(crate) const DEFAULT_ZONE: &str = "all";

pub(super) struct Record<'a> {
    pub table: Table<'a>,
    pub columns: &'a Columns,
    /// The user of all the rows, if the file has no user column.
    pub default_user: &'a str,
    /// Whether the user's header is `caller`, so that an incoming call's row is the callee's.
    pub has_caller: bool,
    /// The columns that can tell two rows apart when their times and ids are the same.
    other_columns: Vec<usize>,
    /// The ids that stand for no zone.
    no_zone: Vec<&'a str>,
}

impl<'a> Record<'a> {
    pub fn new(
        table: Table<'a>,
        columns: &'a Columns,
        options: &'a ParsedOptions,
        default_user: &'a str,
    ) -> Self {
        let are_zones_cells =
            columns.of(Role::Zone).iter().any(|&index| roles::is_cell(&columns.all[index].header));
        let no_zone = match &options.no_zone {
            Some(ids) => ids.iter().map(|id| id.trim()).collect(),
            None if are_zones_cells => NO_CELL_IDS.to_vec(),
            None => Vec::new(),
        };
        let mut other_columns: Vec<usize> = columns.unused().map(|column| column.index).collect();
        other_columns.extend(columns.of(Role::Event));
        if options.is_per_session {
            other_columns.extend([columns.of(Role::User), columns.of(Role::Session)].concat());
        }
        let has_caller = columns.header(Role::User).to_lowercase().starts_with("caller");
        Self { table, columns, default_user, has_caller, other_columns, no_zone }
    }

    /// A role's fields, each passed through `clean`, and joined by `separator`. It is `None` if any
    /// field is missing or `clean` rejects it.
    fn joined<'f>(
        &'f self,
        role: Role,
        separator: u8,
        clean: impl Fn(&'f [u8]) -> Option<&'f [u8]>,
    ) -> Option<Cow<'f, [u8]>> {
        let field = |&column: &usize| {
            Some(self.table.field(column)).filter(|field| !is_missing(field)).and_then(&clean)
        };
        match self.columns.of(role) {
            [] => None,
            [only] => field(only).map(Cow::Borrowed),
            several => {
                let fields: Vec<&[u8]> = several.iter().map(field).collect::<Option<_>>()?;
                Some(fields.join(&separator).into())
            }
        }
    }

    pub fn id(&self, role: Role) -> Option<Cow<'_, [u8]>> {
        self.joined(role, b'+', |field| Some(without_zero_fraction(field)))
    }

    /// The zone's id, or `None` if it is missing or stands for no zone.
    pub fn zone(&self) -> Option<Cow<'_, [u8]>> {
        if !self.columns.has(Role::Zone) {
            return Some(DEFAULT_ZONE.as_bytes().into());
        }
        let is_zone = |id: &&[u8]| self.no_zone.iter().all(|none| none.as_bytes() != *id);
        self.joined(Role::Zone, b'+', |field| Some(without_zero_fraction(field)).filter(is_zone))
    }

    /// A time or a duration, as it was written.
    pub fn text(&self, role: Role) -> Option<Cow<'_, str>> {
        Some(match self.joined(role, b' ', Some)? {
            Cow::Borrowed(field) => text::decode(field),
            Cow::Owned(fields) => text::decode(&fields).into_owned().into(),
        })
    }

    /// A time, with the row's date before it if it is only a time of day.
    pub fn with_date<'t>(&self, time: Cow<'t, str>) -> Cow<'t, str> {
        match self.columns.date.filter(|_| is_time_of_day(time.as_bytes())) {
            Some(date) => format!("{} {time}", text::decode(self.table.field(date))).into(),
            None => time,
        }
    }

    /// Whether the session's end has no date of its own, and so could be on the day after its start.
    pub fn is_end_undated(&self) -> bool {
        let start_columns = self.columns.of(Role::Start);
        let shares_date = self.columns.of(Role::End).iter().any(|end| start_columns.contains(end));
        shares_date || self.text(Role::End).is_some_and(|end| is_time_of_day(end.as_bytes()))
    }

    /// A hash of the fields that the row's time and ids do not hold.
    pub fn other_fields_hash(&self) -> u32 {
        let mut hasher = foldhash::quality::FixedState::default().build_hasher();
        for &column in &self.other_columns {
            self.table.field(column).hash(&mut hasher);
        }
        hasher.finish() as u32
    }

    pub fn locate(&self, error: Error, role: Role) -> Error {
        self.table.locate(error, self.columns.of(role).first().copied())
    }
}

/// Turns `12.0` into `12`. A column of whole numbers with gaps in it is often exported that way.
fn without_zero_fraction(field: &[u8]) -> &[u8] {
    let is_whole = |digits: &&[u8]| {
        *digits == b"-1" || (!digits.is_empty() && digits.iter().all(u8::is_ascii_digit))
    };
    field.strip_suffix(b".0").filter(is_whole).unwrap_or(field)
}
