//! The names that tell rows apart besides the swept parameters.

/// The hour of the day, or of a longer period, under `--by hour`.
pub(crate) const HOUR: &str = "hour";

/// The parameter after which the hours are numbered afresh, in a model that has it.
pub(crate) const PERIOD: &str = "period";

/// A trace's zone, under `--by zone`.
pub(crate) const ZONE: &str = "zone";

/// The `[[solve]]` table that a row answers.
pub(crate) const QUESTION: &str = "question";
