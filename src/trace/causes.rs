//! The reasons for which a row of a trace is skipped or joined to another, each with its remedy.

use crate::table::account::Cause;

const PER_SESSION_REMEDY: &str = "a user holds one record at a time; if each session holds its own, as with \
    licences, addresses or a shared login, add {per_session}";

pub(crate) static NO_ZONE: Cause = Cause::skipped(
    "no_zone",
    "rows skipped for having no zone",
    "{no_zone} says which ids stand for none, and {column} zone=\"HEADER\" takes another column",
);

pub(crate) static NO_START: Cause = Cause::skipped(
    "no_start",
    "sessions skipped for having no start",
    "{column} start=\"HEADER\" takes another column",
);

pub(crate) static NO_END_OR_DURATION: Cause = Cause::skipped(
    "no_end_or_duration",
    "sessions skipped because their end or their duration is missing, so that they have no start",
    "{column} start=\"HEADER\" names a column of starts",
);

pub(crate) static NOT_A_STOP: Cause = Cause::skipped(
    "not_a_stop",
    "start and update records skipped, since a stop record gives the whole session",
    "a session with no stop is then left out; to read the rows as events, leave out {column} duration",
)
.routine();

pub(crate) static JOB_STEP: Cause = Cause::skipped(
    "job_step",
    "rows skipped for being steps of a job, with no user and an id like 12.batch",
    "to count them, name a column that is never empty with {column} user=\"HEADER\"",
);

pub(crate) static ENDS_BEFORE_START: Cause = Cause::skipped(
    "ends_before_start",
    "sessions skipped because the end comes before the start",
    "see that {column} start and end are right, and {time_zone} if the clock went back",
);

pub(crate) static REPEATED: Cause = Cause::skipped(
    "repeated",
    "rows dropped for repeating an earlier one",
    "{per_session} keeps them, unless they have the same session id",
);

pub(crate) static OVERLAPPING: Cause = Cause::joined(
    "overlapping",
    "sessions joined to one of the same user's that they touch or overlap",
    PER_SESSION_REMEDY,
)
.routine();

pub(crate) static OVERLAPPING_ELSEWHERE: Cause = Cause::joined(
    "overlapping_elsewhere",
    "sessions that end one of the same user's in another zone, which would outlast their start",
    PER_SESSION_REMEDY,
)
.routine();

pub(crate) static NESTED: Cause = Cause::joined(
    "nested_events",
    "enters and leaves joined to a visit of the same user's that goes on",
    PER_SESSION_REMEDY,
)
.routine();

pub(crate) static LATE_LEAVE: Cause = Cause::skipped(
    "late_leave",
    "leaves passed over because they name a zone that the user had left",
    PER_SESSION_REMEDY,
);

pub(crate) static EARLY_LEAVE: Cause = Cause::skipped(
    "early_leave",
    "enters and leaves skipped because the leave comes before its enter",
    "if the words mean the opposite, say so with {event}",
);

pub(crate) static LEAVE_WITHOUT_ENTER: Cause = Cause::skipped(
    "leave_without_enter",
    "leaves that end no visit, as when it began before the log",
    "if the word means something else, say so with {event}",
)
.routine();

pub(crate) static SECOND_LEG: Cause = Cause::joined(
    "second_leg",
    "rows joined to the same call's row from its other end",
    "{column} direction=\"HEADER\" names the column that tells the ends apart",
)
.routine();

pub(crate) static PING_PONG: Cause = Cause::joined(
    "ping_pong",
    "rows given to a neighbouring stay's zone as ping-pong",
    "{min_stay} sets how short their stays are",
)
.routine();
