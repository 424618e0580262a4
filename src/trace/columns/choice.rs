//! Choosing a column for each role that the user has not named, and so the shape of the rows.

use super::roles::Role;
use super::{Columns, Mapping, Shape, doubts, words};
use crate::error::{Error, Result, excerpt, option};
use crate::input::names;
use crate::table::columns::{self, Candidates, Column, Content, Match};
use crate::trace::row::Kind;

/// The columns of one file, while they are being chosen.
pub(super) struct Choice<'a> {
    mapping: &'a Mapping,
    has_header: bool,
    is_per_session: bool,
    columns: Columns,
}

impl<'a> Choice<'a> {
    pub fn new(
        mapping: &'a Mapping,
        all: Vec<Column>,
        has_header: bool,
        is_per_session: bool,
    ) -> Self {
        Self { mapping, has_header, is_per_session, columns: Columns { all, ..Columns::default() } }
    }

    pub fn make(mut self) -> Result<Columns> {
        for &role in Role::ALL {
            let named = self.mapping.named(role, &self.columns.all);
            let named = named.map_err(|part| self.missing(role, part))?;
            self.assign(role, named);
        }
        self.choose_ids()?;
        if self.has_sessions() {
            self.choose_session()?;
        } else {
            self.choose_sighting()?;
        }
        self.columns.date = self.date_column().map(|column| column.index);
        let doubts = doubts::about(&self.columns, self.mapping);
        self.columns.warnings.extend(doubts);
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
            .spare()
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

    /// Gives a role that has no column the likeliest one, if there is any.
    fn guess(&mut self, role: Role) -> Result<()> {
        let candidates = self.candidates(role);
        let Some((quality, best)) = candidates.best().filter(|_| !self.columns.has(role)) else {
            return Ok(());
        };
        let leaders = candidates.leaders();
        if quality <= Match::Usual && leaders.len() > 1 {
            let problem =
                format!("the `{role}` column could be any of {}", columns::listed(leaders));
            return Err(self.ask_for(role, problem));
        }
        let chosen =
            if role.is_time() { self.time_columns(role, quality, best)? } else { vec![best.index] };
        let is_rival = |column: &&Column| !chosen.contains(&column.index);
        let rivals =
            columns::listed([best].into_iter().chain(candidates.rivals()).filter(is_rival));
        let is_certain = quality == Match::Own && chosen.contains(&best.index);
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

    /// The columns of a time, where `best` has the likeliest header. Its cells can overrule that: a
    /// date and a clock time are joined, and a rival's dates come before small numbers.
    fn time_columns(&self, role: Role, quality: Match, best: &Column) -> Result<Vec<usize>> {
        let rivals = self.candidates(role).rivals();
        let rival = |content: Content| rivals.iter().find(|column| column.content == content);
        let is_date_alone = |column: &Column| !column.values().any(|cell| cell.contains(':'));
        let are_hours = best.content == Content::Numbers
            && best.numbers().all(|hour| (0.0..=24.0).contains(&hour));
        let has_dates = |column: &&Column| column.content == Content::Dates;
        match (best.content, rival(Content::Dates), rival(Content::Clocks)) {
            (Content::Clocks, Some(date), _) if is_date_alone(date) => {
                Ok(vec![date.index, best.index])
            }
            (Content::Dates, _, Some(clock)) if is_date_alone(best) => {
                Ok(vec![best.index, clock.index])
            }
            (Content::Numbers, Some(dates), _)
                if !best.has_instants() && (are_hours || quality != Match::Own) =>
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

    /// Whether each row is a session. Unless the user says so, it is not if it has a time of its
    /// own, or if it is a call.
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
            .or(self.candidates(Role::Event).best().map(|best| best.1));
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
        let has_clock_times = self.columns.spare().any(|column| column.content == Content::Clocks);
        let time = self.candidates(Role::Time).best();
        let has_only_date =
            time.is_some_and(|(quality, _)| quality == Match::LastResort) && has_clock_times;
        if !self.columns.has(Role::Start) && !names_end_and_duration && !has_only_date {
            self.guess(Role::Time)?;
        }
        if !self.mapping.has(Role::Duration) || !self.could_start() {
            self.guess(Role::End)?;
        }
        if !self.mapping.has(Role::End) || !self.could_start() {
            self.guess_duration()?;
        }
        self.columns.shape = self.session_shape()?;
        if self.columns.shape == Shape::StartAndEnd {
            self.columns.stated_duration = self.columns.of(Role::Duration).first().copied();
            self.assign(Role::Duration, Vec::new());
        }
        Ok(())
    }

    fn could_start(&self) -> bool {
        self.columns.has(Role::Start) || self.columns.has(Role::Time)
    }

    /// Beside a start and an end a duration is only a check, so any will do, and draws no warning.
    fn guess_duration(&mut self) -> Result<()> {
        if !self.could_start() || !self.columns.has(Role::End) {
            return self.guess(Role::Duration);
        }
        if let Some((_, best)) =
            self.candidates(Role::Duration).best().filter(|_| !self.columns.has(Role::Duration))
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
            let doubt = doubts::time_as_start(&self.columns).filter(|_| !has_end);
            self.columns.warnings.extend(doubt);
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
            let doubt = doubts::start_without_end(&self.columns);
            self.columns.warnings.extend(doubt);
        }
        self.require(Role::Time)?;
        self.ensure_date_is_whole()?;
        if self.columns.has(Role::Zone) || self.columns.has(Role::Event) {
            return Ok(());
        }
        Err(doubts::counts_over_time(&self.columns)
            .unwrap_or_else(|| self.missing(Role::Zone, "zone")))
    }

    /// An error if `date` was taken for the time, although another column may have the clock's.
    fn ensure_date_is_whole(&self) -> Result<()> {
        let could_be_clock = |column: &&Column| {
            ["time", "hour", "clock"].iter().any(|word| column.header.to_lowercase().contains(word))
        };
        let is_date =
            !self.mapping.has(Role::Time) && names::same(&self.columns.header(Role::Time), "date");
        let Some(clock) = self.columns.spare().find(could_be_clock).filter(|_| is_date) else {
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
