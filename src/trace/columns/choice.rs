//! Choosing a column for each role that the user has not named, and so the shape of the rows.

use super::roles::Role;
use super::{Columns, Mapping, Shape, warnings, words};
use crate::error::{Error, Result, excerpt, option};
use crate::input::names;
use crate::table::columns::{self, Candidates, Column, Content, Match};
use crate::trace::row::Kind;

/// The columns of one file, while they are being chosen.
pub(super) struct Chooser<'a> {
    mapping: &'a Mapping,
    has_header: bool,
    is_per_session: bool,
    columns: Columns,
}

impl<'a> Chooser<'a> {
    pub fn new(
        mapping: &'a Mapping,
        all: Vec<Column>,
        has_header: bool,
        is_per_session: bool,
    ) -> Self {
        Self { mapping, has_header, is_per_session, columns: Columns { all, ..Columns::default() } }
    }

    pub fn choose(mut self) -> Result<Columns> {
        for &role in Role::ALL {
            let named = self
                .mapping
                .resolve(role, &self.columns.all)
                .map_err(|name| self.missing(role, name))?;
            self.assign(role, named);
        }
        self.choose_ids()?;
        if self.has_sessions() {
            self.choose_session()?;
        } else {
            self.choose_sighting()?;
        }
        self.columns.date = self.date_column().map(|column| column.index);
        let warnings = warnings::for_guesses(&self.columns, self.mapping);
        self.columns.warnings.extend(warnings);
        Ok(self.columns)
    }

    fn assign(&mut self, role: Role, columns: Vec<usize>) {
        self.columns.by_role[role as usize] = columns;
    }

    /// Gives one role's columns to another, which has none.
    fn reassign(&mut self, from: Role, to: Role) {
        self.columns.by_role.swap(from as usize, to as usize);
    }

    fn candidates(&self, role: Role) -> Candidates<'_> {
        role.candidates(&self.columns)
    }

    fn could_have(&self, role: Role) -> bool {
        self.columns.has(role) || self.candidates(role).best().is_some()
    }

    fn date_column(&self) -> Option<&Column> {
        self.columns
            .unused()
            .find(|column| ["date", "day"].iter().any(|name| names::same(&column.header, name)))
    }

    fn choose_ids(&mut self) -> Result<()> {
        self.guess(Role::Zone)?;
        self.guess(Role::User)?;
        if self.is_per_session {
            if self.columns.has(Role::Callee) {
                return Err(Error::new(format!(
                    "a call goes to a user and not to a session, so a `callee` column rules out {}",
                    option("per_session")
                )));
            }
            return self.guess(Role::Session);
        }
        if self.columns.has(Role::Session) {
            return Err(Error::new(format!(
                "a `session` column has no use without {}",
                option("per_session")
            )));
        }
        self.guess(Role::Callee)?;
        if self.columns.has(Role::Callee) {
            self.guess(Role::Direction)?;
        }
        Ok(())
    }

    /// Gives a role that has no column the likeliest candidate, if there is one. A tie between sure
    /// matches is an error, and a less certain choice draws a warning.
    fn guess(&mut self, role: Role) -> Result<()> {
        if self.columns.has(role) {
            return Ok(());
        }
        let candidates = self.candidates(role);
        let Some((quality, best)) = candidates.best() else { return Ok(()) };
        let leaders = candidates.tied_for_best();
        if quality <= Match::Usual && leaders.len() > 1 {
            let problem =
                format!("the `{role}` column could be any of {}", columns::listed(leaders));
            return Err(self.ask_for(role, problem));
        }
        let chosen =
            if role.is_time() { self.time_columns(role, quality, best)? } else { vec![best.index] };
        let plausible = [best].into_iter().chain(candidates.runners_up());
        let rivals = columns::listed(plausible.filter(|column| !chosen.contains(&column.index)));
        let is_certain = quality == Match::Exact && chosen.contains(&best.index);
        self.assign(role, chosen);
        if !is_certain && !rivals.is_empty() {
            self.columns.warnings.push(format!(
                "`{}` is taken for the {role}, but it could as well be {rivals}; say which with \
                 {option} {role}=\"HEADER\"",
                self.columns.header(role),
                option = option("column")
            ));
        }
        Ok(())
    }

    /// The columns of a time, where `best` has the likeliest header. The cells can overrule the
    /// header: a date and a time of day are joined, and another candidate's dates are preferred to
    /// small numbers.
    fn time_columns(&self, role: Role, quality: Match, best: &Column) -> Result<Vec<usize>> {
        let rivals = self.candidates(role).runners_up();
        let rival = |content: Content| rivals.iter().find(|column| column.content == content);
        let are_hours = best.content == Content::Numbers
            && best.numbers().all(|hour| (0.0..=24.0).contains(&hour));
        let has_dates = |column: &&Column| column.content == Content::Dates;
        match (best.content, rival(Content::Dates), rival(Content::TimesOfDay)) {
            (Content::TimesOfDay, Some(date), _) if is_date_alone(date) => {
                Ok(vec![date.index, best.index])
            }
            (Content::Dates, _, Some(clock)) if is_date_alone(best) => {
                Ok(vec![best.index, clock.index])
            }
            (Content::Numbers, Some(dates), _)
                if !best.has_instants() && (are_hours || quality != Match::Exact) =>
            {
                Ok(vec![dates.index])
            }
            _ if are_hours && let Some(dates) = self.date_column().filter(has_dates) => {
                let problem = format!(
                    "`{}` could hold seconds, or hours of the day in `{}`; write hours as 9:00",
                    best.name(),
                    dates.name()
                );
                Err(self.ask_for(role, problem))
            }
            _ => Ok(vec![best.index]),
        }
    }

    /// Whether each row is a session. The user's names decide first. Otherwise a row with a plain
    /// time is a session only if it is a stop record with a duration. Any other row is one if it has
    /// two of a start, an end and a duration, and no callee.
    fn has_sessions(&self) -> bool {
        let named = |role: Role| self.mapping.has(role);
        if named(Role::End) || named(Role::Duration) || (named(Role::Start) && !named(Role::Time)) {
            return true;
        }
        let time = self.candidates(Role::Time).best();
        if named(Role::Time) || time.is_some_and(|(quality, _)| quality != Match::LastResort) {
            let events = self.event_kinds();
            let has_only_stops = events.contains(&Kind::Leave) && !events.contains(&Kind::Enter);
            return has_only_stops && self.could_have(Role::Duration);
        }
        let parts = [Role::Start, Role::End, Role::Duration]
            .into_iter()
            .filter(|&role| self.could_have(role));
        parts.count() >= 2 && !self.columns.has(Role::Callee)
    }

    /// What the usual words in the first rows of the event column mean.
    fn event_kinds(&self) -> Vec<Kind> {
        let column = self
            .columns
            .only(Role::Event)
            .or(self.candidates(Role::Event).best().map(|(_, column)| column));
        column.iter().flat_map(|column| column.values()).filter_map(words::usual_kind).collect()
    }

    fn choose_session(&mut self) -> Result<()> {
        if self.columns.has(Role::Start) && self.columns.has(Role::Time) {
            return Err(Error::new("a session has `start` or `time`, not both"));
        }
        if !self.columns.has(Role::Time) {
            self.guess(Role::Start)?;
        }
        let names_end_and_duration =
            self.mapping.has(Role::End) && self.mapping.has(Role::Duration);
        let has_clock_times =
            self.columns.unused().any(|column| column.content == Content::TimesOfDay);
        let time = self.candidates(Role::Time).best();
        let has_only_date =
            time.is_some_and(|(quality, _)| quality == Match::LastResort) && has_clock_times;
        if !self.columns.has(Role::Start) && !names_end_and_duration && !has_only_date {
            self.guess(Role::Time)?;
        }
        // Given a start, the user's choice of an end or a duration is enough without the other.
        if !self.mapping.has(Role::Duration) || !self.has_start() {
            self.guess(Role::End)?;
        }
        if !self.mapping.has(Role::End) || !self.has_start() {
            self.guess_duration()?;
        }
        self.columns.shape = self.session_shape()?;
        if self.columns.shape == Shape::StartAndEnd {
            self.columns.stated_duration = self.columns.of(Role::Duration).first().copied();
            self.assign(Role::Duration, Vec::new());
        }
        Ok(())
    }

    /// Whether there is a start, or a plain time that can serve as one.
    fn has_start(&self) -> bool {
        self.columns.has(Role::Start) || self.columns.has(Role::Time)
    }

    /// If there is a start and an end, the duration only serves to check them, so the best candidate
    /// is taken without a warning.
    fn guess_duration(&mut self) -> Result<()> {
        if !self.has_start() || !self.columns.has(Role::End) {
            return self.guess(Role::Duration);
        }
        if !self.columns.has(Role::Duration)
            && let Some((_, best)) = self.candidates(Role::Duration).best()
        {
            self.assign(Role::Duration, vec![best.index]);
        }
        Ok(())
    }

    fn session_shape(&mut self) -> Result<Shape> {
        let has_end = self.columns.has(Role::End);
        let has_duration = self.columns.has(Role::Duration);
        let has_events = self.columns.has(Role::Event)
            || self.event_kinds().iter().any(|&kind| kind != Kind::Call);
        if self.columns.has(Role::Time) && has_duration && !has_end && has_events {
            self.guess(Role::Event)?;
            return Ok(Shape::Accounting);
        }
        if self.columns.has(Role::Event) {
            return Err(Error::new("a row is a session or an event, not both").help(format!(
                "leave out {option} event, or the columns of a session",
                option = option("column")
            )));
        }
        if self.columns.has(Role::Time) {
            self.reassign(Role::Time, Role::Start);
            if !has_end {
                let warning = warnings::time_as_start(&self.columns);
                self.columns.warnings.extend(warning);
            }
        }
        match (self.columns.has(Role::Start), has_end, has_duration) {
            (true, true, _) => Ok(Shape::StartAndEnd),
            (true, false, true) => Ok(Shape::StartAndDuration),
            (true, false, false) => Err(self.missing(Role::End, "end")),
            (false, true, true) => Ok(Shape::EndAndDuration),
            (false, ..) => Err(self.missing(Role::Start, "start")),
        }
    }

    fn choose_sighting(&mut self) -> Result<()> {
        if self.columns.has(Role::Start) {
            return Err(Error::new("a row has `start` or `time`, not both"));
        }
        self.guess(Role::Time)?;
        self.guess(Role::Event)?;
        if !self.columns.has(Role::Time) {
            self.guess(Role::Start)?;
            self.reassign(Role::Start, Role::Time);
            let warning = warnings::start_without_end(&self.columns);
            self.columns.warnings.extend(warning);
        }
        self.require(Role::Time)?;
        self.check_for_separate_clock_column()?;
        if self.columns.has(Role::Zone) || self.columns.has(Role::Event) {
            return Ok(());
        }
        Err(warnings::counts_over_time(&self.columns)
            .unwrap_or_else(|| self.missing(Role::Zone, "zone")))
    }

    /// An error if `date` was taken for the time, although another column may have the time of day.
    fn check_for_separate_clock_column(&self) -> Result<()> {
        let could_be_clock = |column: &&Column| {
            ["time", "hour", "clock"].iter().any(|word| column.header.to_lowercase().contains(word))
        };
        let is_date =
            !self.mapping.has(Role::Time) && names::same(&self.columns.header(Role::Time), "date");
        let Some(clock) = self.columns.unused().find(could_be_clock).filter(|_| is_date) else {
            return Ok(());
        };
        let problem =
            format!("the `time` column could be `date` alone, or `{}` on that date", clock.name());
        Err(self.ask_for(Role::Time, problem))
    }

    fn require(&self, role: Role) -> Result<()> {
        if self.columns.has(role) { Ok(()) } else { Err(self.missing(role, role.name())) }
    }

    fn missing(&self, role: Role, name: &str) -> Error {
        self.ask_for(role, format!("the trace has no `{}` column", excerpt(name)))
    }

    /// The error for a problem that naming the role's column would settle.
    fn ask_for(&self, role: Role, problem: String) -> Error {
        let option = option("column");
        let all = &self.columns.all;
        let help = if self.has_header {
            let sessions = format!(", or for sessions with {option} start=… {option} end=…");
            format!(
                "say which it is with {option} {role}=\"HEADER\"{}; the headers are {}",
                if role == Role::Time { &sessions } else { "" },
                columns::listed(all)
            )
        } else {
            format!(
                "the file has no header: give each column's position, from 1 to {}, as in {option} {role}=1",
                all.len()
            )
        };
        Error::new(problem).help(help)
    }
}

/// Whether a column of dates has no times of day.
fn is_date_alone(column: &Column) -> bool {
    !column.values().any(|cell| cell.contains(':'))
}
