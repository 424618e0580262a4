//! Which columns of one file hold what.

pub(super) mod roles;
pub(super) mod words;

use roles::{Fit, Role};

use crate::error::{Error, Result, excerpt, option};
use crate::input::{Node, names};
use crate::table::cell::is_numeric;
use crate::table::{Head, Preview};

/// For each role, what the user has named: headers or positions, perhaps joined by `+`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mapping([Vec<String>; Role::ALL.len()]);

/// For each role, the columns that are joined to make it: none if the file lacks it.
#[derive(Default)]
pub(crate) struct Columns {
    by_role: [Vec<usize>; Role::ALL.len()],
    /// A column of dates, for times that are only a clock's.
    pub date: Option<usize>,
    pub headers: Vec<String>,
    pub warnings: Vec<String>,
}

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

    fn has(&self, role: Role) -> bool {
        !self.0[role as usize].is_empty()
    }

    /// The columns that the user has named for a role, or the part that names none.
    fn named(&self, role: Role, headers: &[String]) -> std::result::Result<Vec<usize>, &str> {
        let by_name = |name: &str| headers.iter().position(|header| names::same(header, name));
        let by_position = |name: &str| {
            name.trim().parse::<usize>().ok()?.checked_sub(1).filter(|&at| at < headers.len())
        };
        let mut columns = Vec::new();
        for typed in &self.0[role as usize] {
            let parts = if by_name(typed).is_some() {
                vec![&typed[..]]
            } else {
                typed.split('+').collect()
            };
            for part in parts {
                columns.push(by_name(part).or_else(|| by_position(part)).ok_or(part)?);
            }
        }
        Ok(columns)
    }

    /// How many roles a line names. A row of data names none, whatever words are in it.
    fn recognised(&self, line: &[String]) -> usize {
        let is_named = |role: &&Role| match self.has(**role) {
            true => {
                let typed = self.0[**role as usize].iter();
                let mut parts = typed.flat_map(|typed| typed.split('+').chain([&typed[..]]));
                parts.any(|part| {
                    part.trim().parse::<usize>().is_err()
                        && line.iter().any(|name| names::same(name, part))
                })
            }
            false => line.iter().any(|header| role.fit(header).is_some()),
        };
        let named: Vec<&Role> = Role::ALL.iter().filter(is_named).collect();
        let names_times = named.contains(&&Role::Time) || named.contains(&&Role::Start);
        if names_times || !line.iter().any(|field| is_numeric(field)) { named.len() } else { 0 }
    }

    /// Finds a file's header, and its columns.
    pub(crate) fn find(&self, preview: &Preview<'_>) -> Result<(Head, Columns)> {
        // A table that numbers its own columns does so from 0.
        let is_numbered = |line: &[String]| {
            let mut names = line.iter().filter(|name| !name.is_empty()).zip(0..);
            let is_own = |typed: &String| line.contains(typed);
            usize::from(
                self.has(Role::Time)
                    && self.0.iter().flatten().all(is_own)
                    && names.all(|(name, number)| *name == number.to_string()),
            )
        };
        let named = preview.named_header(|line| self.recognised(line).max(is_numbered(line)));
        let head = named.map_or_else(|| preview.shaped_head(|_| false), Ok)?;
        let columns = Columns { headers: head.names.clone(), ..Columns::default() };
        let columns = Choice { mapping: self, has_header: head.is_header, columns }
            .make(&preview.rows(&head))
            .map_err(|error| preview.locate(error, &head))?;
        Ok((head, columns))
    }
}

impl Columns {
    pub fn of(&self, role: Role) -> &[usize] {
        &self.by_role[role as usize]
    }

    pub fn has(&self, role: Role) -> bool {
        !self.of(role).is_empty()
    }

    /// The headers of a role's columns, as `--column` would name them.
    pub fn header(&self, role: Role) -> String {
        self.of(role).iter().map(|&at| excerpt(&self.headers[at])).collect::<Vec<_>>().join("+")
    }

    /// The columns that have no role.
    pub fn spare(&self) -> Vec<usize> {
        let is_used =
            |at: &usize| self.by_role.iter().flatten().chain(&self.date).any(|used| used == at);
        (0..self.headers.len()).filter(|at| !is_used(at)).collect()
    }
}

/// The columns of one file, while they are being chosen.
struct Choice<'a> {
    mapping: &'a Mapping,
    has_header: bool,
    columns: Columns,
}

impl Choice<'_> {
    fn make(mut self, rows: &[Vec<String>]) -> Result<Columns> {
        for &role in Role::ALL {
            self.columns.by_role[role as usize] = (self.mapping.named(role, &self.columns.headers))
                .map_err(|part| self.missing(role, part))?;
        }
        for role in [Role::Zone, Role::User, Role::Callee] {
            self.guess(role)?;
        }
        if self.columns.has(Role::Callee) {
            self.guess(Role::Direction)?;
        }
        if self.has_sessions() {
            self.choose_session()?;
        } else {
            self.choose_sighting(rows)?;
        }
        let zone = self.columns.of(Role::Zone);
        if let [cell] = *zone
            && roles::is_cell(&self.columns.headers[cell])
            && !self.mapping.has(Role::Zone)
            && let Some(area) = self.spare_header(roles::is_cell_area)
        {
            let cell = self.columns.header(Role::Zone);
            self.columns.warnings.push(format!(
                "`{cell}` alone is taken for the zone, but cells in different `{area}`s \
                     can share a number; to tell them apart, add {option} zone={area}+{cell}",
                option = option("column")
            ));
        }
        let date = self.columns.spare().into_iter().find(|&at| {
            ["date", "day"].iter().any(|name| names::same(&self.columns.headers[at], name))
        });
        Ok(Columns { date, ..self.columns })
    }

    /// The spare columns that could have a role, from the surest.
    fn candidates(&self, role: Role) -> Vec<(Fit, usize)> {
        let fit = |at: usize| Some((role.fit(&self.columns.headers[at])?, at));
        let mut found: Vec<_> = self.columns.spare().into_iter().filter_map(fit).collect();
        found.sort();
        found
    }

    fn spare_header(&self, is_wanted: impl Fn(&str) -> bool) -> Option<String> {
        let mut spare = self.columns.spare().into_iter().map(|at| &self.columns.headers[at]);
        spare.find(|header| is_wanted(header)).map(|header| excerpt(header))
    }

    /// Gives a role that has no column the likeliest one, if there is any.
    fn guess(&mut self, role: Role) -> Result<()> {
        let found = self.candidates(role);
        let Some(&(best, column)) = found.first().filter(|_| !self.columns.has(role)) else {
            return Ok(());
        };
        let listed = |is_listed: &dyn Fn(&(Fit, usize)) -> bool| {
            names::listed(
                found
                    .iter()
                    .filter(|found| is_listed(found))
                    .map(|found| excerpt(&self.columns.headers[found.1])),
            )
        };
        if best <= Fit::Usual && found.get(1).is_some_and(|second| second.0 == best) {
            let tied = listed(&|found| found.0 == best);
            return Err(self.settle(role, format!("the `{role}` column could be any of {tied}")));
        }
        let rivals = listed(&|found| found.1 != column && found.0 != Fit::LastResort);
        self.columns.by_role[role as usize] = vec![column];
        if best != Fit::Own && !rivals.is_empty() {
            self.columns.warnings.push(format!(
                "`{}` is taken for the {role}, but it could as well be {rivals}; say \
                     which with {option} {role}=\"HEADER\"",
                self.columns.header(role),
                option = option("column")
            ));
        }
        Ok(())
    }

    /// Whether each row is a session. Unless the user says so, it is not if it has a time of its
    /// own, or if it is a call.
    fn has_sessions(&self) -> bool {
        let could_be = |role: Role| self.columns.has(role) || !self.candidates(role).is_empty();
        let has_time = self.columns.has(Role::Time)
            || self.candidates(Role::Time).iter().any(|found| found.0 != Fit::LastResort);
        self.mapping.has(Role::End)
            || self.mapping.has(Role::Duration)
            || (self.mapping.has(Role::Start) && !self.columns.has(Role::Time))
            || (could_be(Role::Start)
                && (could_be(Role::End) || could_be(Role::Duration))
                && !has_time
                && !self.columns.has(Role::Callee))
    }

    fn choose_session(&mut self) -> Result<()> {
        for (role, other) in [(Role::End, Role::Duration), (Role::Start, Role::Time)] {
            if self.columns.has(role) && self.columns.has(other) {
                return Err(Error::new(format!("a session has `{role}` or `{other}`, not both")));
            }
        }
        if self.columns.has(Role::Event) {
            return Err(Error::new("a row is a session or an event, not both").help(format!(
                "leave out {option} event, or the columns of a session",
                option = option("column")
            )));
        }
        if !self.columns.has(Role::Time) {
            self.guess(Role::Start)?;
        }
        if !self.columns.has(Role::Start) {
            self.guess(Role::Time)?;
            self.columns.by_role.swap(Role::Time as usize, Role::Start as usize);
        }
        for (role, other) in [(Role::End, Role::Duration), (Role::Duration, Role::End)] {
            if !self.columns.has(other) {
                self.guess(role)?;
            }
        }
        self.require(Role::Start)?;
        if self.columns.has(Role::Duration) { Ok(()) } else { self.require(Role::End) }
    }

    fn choose_sighting(&mut self, rows: &[Vec<String>]) -> Result<()> {
        if self.columns.has(Role::Start) {
            return Err(Error::new("a row has `start` or `time`, not both"));
        }
        self.guess(Role::Time)?;
        self.guess(Role::Event)?;
        if !self.columns.has(Role::Time) {
            self.guess(Role::Start)?;
            self.columns.by_role.swap(Role::Time as usize, Role::Start as usize);
            if !self.columns.has(Role::Callee) {
                self.columns.warnings.push(format!(
                    "`{}` has no end beside it, so each row is read as a sighting; if \
                         each is a session, add {option} end=\"HEADER\" or {option} \
                         duration=\"HEADER\"",
                    self.columns.header(Role::Time),
                    option = option("column")
                ));
            }
        }
        self.require(Role::Time)?;
        let time = self.columns.header(Role::Time);
        let is_clock = |header: &str| {
            ["time", "hour", "clock"].iter().any(|word| header.to_lowercase().contains(word))
        };
        if let Some(clock) = self.spare_header(is_clock)
            && !self.mapping.has(Role::Time)
            && names::same(&time, "date")
        {
            let problem =
                format!("the `time` column could be `date` alone, or `{clock}` on that date");
            return Err(self.settle(Role::Time, problem));
        }
        self.require(Role::Zone)?;
        if !self.columns.has(Role::Event) && !self.columns.has(Role::Callee) {
            self.warn_of_unread_departures(rows);
        }
        Ok(())
    }

    /// Warns if a spare column seems to say when users leave.
    fn warn_of_unread_departures(&mut self, rows: &[Vec<String>]) {
        let header = |at: usize| excerpt(&self.columns.headers[at]);
        let by_session = [Role::End, Role::Duration].into_iter().find_map(|role| {
            let name = header(self.candidates(role).first()?.1);
            Some(format!(
                "each row is read as a sighting, and `{name}` is not used; if each is a \
                     session, add {option} {role}=\"{name}\"",
                option = option("column")
            ))
        });
        let has_both =
            |&at: &usize| words::has_enter_and_leave(rows.iter().filter_map(|row| row.get(at)));
        let by_event = self.columns.spare().into_iter().find(has_both).map(|at| {
            format!(
                "`{name}` is not used, but seems to say who enters and who leaves; if so, \
                     add {option} event=\"{name}\"",
                name = header(at),
                option = option("column")
            )
        });
        self.columns.warnings.extend(by_event.or(by_session));
    }

    fn require(&self, role: Role) -> Result<()> {
        if self.columns.has(role) { Ok(()) } else { Err(self.missing(role, role.name())) }
    }

    fn missing(&self, role: Role, name: &str) -> Error {
        self.settle(role, format!("the trace has no `{}` column", excerpt(name)))
    }

    fn settle(&self, role: Role, problem: String) -> Error {
        let headers = &self.columns.headers;
        let sessions = match role {
            Role::Time => format!(
                ", or for sessions with {option} start=… {option} end=…",
                option = option("column")
            ),
            _ => String::new(),
        };
        Error::new(problem).help(match self.has_header {
            true => format!(
                "say which it is with {option} {role}=\"HEADER\"{sessions}; the headers \
                     are {}",
                names::listed(headers.iter().take(20).map(|header| excerpt(header))),
                option = option("column")
            ),
            false => format!(
                "the file has no header: give each column's position, from 1 to {}, as in \
                     {option} {role}=1",
                headers.len(),
                option = option("column")
            ),
        })
    }
}
