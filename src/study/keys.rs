//! The names of the key columns that identify a row, besides the swept parameters.

/// The hour of the day, or of a longer period, under `--by hour`.
pub(crate) const HOUR: &str = "hour";

/// The parameter that gives the length of the load's cycle, after which the hours restart from 0.
pub(crate) const PERIOD: &str = "period";

/// A trace's zone, under `--by zone`.
pub(crate) const ZONE: &str = "zone";

/// The `[[solve]]` table that a row answers.
pub(crate) const QUESTION: &str = "question";
