//! Parses a column of durations, whose unit may be in the cells or in the header.
//!
//! ```text
//! duration = number [unit]                                90, 30min
//!          | [days] hours ":" minutes [":" seconds]       00:30:00, 1-02:00:00, 2 days 01:30:00
//!          | minutes ":" seconds                          75:30, if the header or the unit says so
//!          | ISO 8601, or several numbers with units      PT30M, 1h 30m
//! ```

use jiff::fmt::temporal::SpanParser;
use jiff::{Span, SpanRelativeTo};

use super::columns::{Column, words};
use super::numbers::{NumberParser, Resolution};
use crate::error::{Error, Result, excerpt};
use crate::input::time::{DAY, HOUR};
use crate::spec::{Dimension, Quantity};

/// The length in seconds of a unit of time like `min` or `1h`.
pub(crate) fn unit_named(word: &str) -> Result<f64> {
    let word = word.trim().trim_start_matches('1');
    match Quantity::parse(&format!("1{word}"))? {
        Quantity { value, dimension: Dimension::Time } => Ok(value),
        _ => Err(Error::new(format!("`{}` is not a unit of time", excerpt(word)))),
    }
}

/// The length in seconds of the unit that a header ends with, as `stay (min)` does.
pub(crate) fn unit_in_header(header: &str) -> Option<f64> {
    let header_words = words(header);
    let last_word = header_words.last()?;
    // A header of one letter is more likely a name than a unit.
    let is_single_letter = header_words.len() == 1 && last_word.len() <= 1;
    // A header like `h:mm:ss` gives a format, and such cells need no unit.
    let is_format = header.contains(':');
    if is_single_letter || is_format || !last_word.chars().all(char::is_alphabetic) {
        return None;
    }
    unit_named(last_word).ok()
}

/// Whether a cell can be parsed as a duration, without evidence from its column.
pub(super) fn is_duration(cell: &str) -> bool {
    DurationParser::default().read(cell, 0).is_ok()
}

impl Column {
    /// The seconds in the unit of time that its header, or the row of units, gives it.
    pub fn time_unit(&self) -> Option<f64> {
        unit_in_header(&self.header).or_else(|| unit_in_header(&format!("in {}", self.unit)))
    }
}

/// The parser for the durations of one column.
#[derive(Default)]
pub(crate) struct DurationParser {
    number_parser: NumberParser,
    /// Whether a cell like `12:30` is known to be minutes and seconds.
    has_minutes_first: bool,
    /// The first cell like `12:30` that was assumed to be hours and minutes.
    ambiguous_example: Option<String>,
}

impl DurationParser {
    /// Adapts the parser to a column, and to the unit in seconds that the user gave. A cell like `12:30`
    /// is minutes and seconds under a header like `mm:ss`, or if the unit is shorter than an hour.
    pub fn for_column(self, column: &Column, named_unit: Option<f64>) -> Self {
        let header = format!("{} {}", column.header, column.unit).to_lowercase();
        let says_minutes_first = header.contains("m:ss") && !header.contains("h:m");
        let has_short_unit = named_unit.or(column.time_unit()).is_some_and(|unit| unit < HOUR);
        Self { has_minutes_first: has_short_unit || says_minutes_first, ..self }
    }

    /// Parses a cell as a bare number or as a time in seconds. If the value turns out to need
    /// correcting, [`DurationParser::resolve`] will identify it by `position`.
    pub fn read(&mut self, cell: &str, position: usize) -> Result<Quantity> {
        let mut cell = self.number_parser.normalize(cell, position);
        if self.has_minutes_first
            && let Some(seconds) = parse_minutes_and_seconds(&cell)
        {
            cell = format!("{seconds}s").into();
        }
        let duration = if cell.contains(':') {
            parse_clock_style(&cell).map(Quantity::seconds).ok_or_else(|| {
                Error::new(format!("`{}` is not a length of time like 1:30:00", excerpt(&cell)))
            })?
        } else {
            Quantity::parse(&cell).or_else(|error| parse_compound(&cell).ok_or(error))?
        };
        if self.ambiguous_example.is_none() && cell.matches(':').count() == 1 {
            self.ambiguous_example = Some(excerpt(&cell));
        }
        if duration.dimension == Dimension::Rate {
            return Err(Error::new("this is a rate, and a length of time is needed"));
        }
        Ok(duration)
    }

    /// Decides what the ambiguous cells mean. `subject` names the durations in messages.
    ///
    /// # Errors
    /// If a mark could be either a decimal mark or a thousands separator.
    pub fn resolve(&self, subject: &str) -> Result<Resolution> {
        let resolution = self.number_parser.resolve(subject)?;
        let clock_warning = self.ambiguous_example.as_ref().map(|example| {
            format!(
                "{subject} like `{example}` are read as hours and minutes; if they are minutes and \
                 seconds, put `(mm:ss)` in their header"
            )
        });
        Ok(Resolution { warning: resolution.warning.or(clock_warning), ..resolution })
    }
}

/// Parses `75:30` as minutes and seconds, and returns seconds.
fn parse_minutes_and_seconds(cell: &str) -> Option<f64> {
    let (minutes, seconds) = cell.split_once(':')?;
    let minutes: u32 = minutes.parse().ok()?;
    let seconds: f64 = seconds.parse().ok().filter(|seconds| (0.0..60.0).contains(seconds))?;
    Some(60.0 * f64::from(minutes) + seconds)
}

/// Parses `PT1H30M` or `1h 30m`.
fn parse_compound(cell: &str) -> Option<Quantity> {
    let span: Span = SpanParser::new().parse_span(cell).or_else(|_| cell.parse()).ok()?;
    let duration = span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?;
    Some(Quantity::seconds(duration.as_secs_f64()))
}

/// Parses `1:30` or `1:30:00.5`, which start with hours and may follow some days. Returns seconds.
fn parse_clock_style(cell: &str) -> Option<f64> {
    let (days, clock) = split_off_days(cell);
    let days: f64 = days.trim_end_matches(|c: char| !c.is_ascii_digit()).parse().ok()?;
    let sign = if clock.starts_with('-') { -1.0 } else { 1.0 };
    let clock = clock.strip_prefix('-').unwrap_or(clock);
    let parts: Vec<f64> = clock.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let (_hours, minutes_and_seconds) = parts.split_first()?;
    if parts.len() > 3 || !minutes_and_seconds.iter().all(|part| (0.0..60.0).contains(part)) {
        return None;
    }
    let seconds: f64 = parts.iter().zip([HOUR, 60.0, 1.0]).map(|(part, unit)| part * unit).sum();
    let total = days * DAY + sign * seconds;
    total.is_finite().then_some(total)
}

/// Splits `2 days 01:30:00`, `2-01:30:00`, `2+01:30`, `2.01:30:00` or `2:01:30:00` into its days and
/// the rest. The days are `"0"` if the cell has none.
fn split_off_days(cell: &str) -> (&str, &str) {
    let by_space = cell.rsplit_once(' ');
    let by_sign = cell
        .split_once(['-', '+', '.'])
        .filter(|(days, _)| !days.is_empty() && !days.contains(':'));
    let by_colon = cell.split_once(':').filter(|(_, clock)| clock.matches(':').count() == 2);
    by_space.or(by_sign).or(by_colon).unwrap_or(("0", cell))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_spelling_of_ninety_minutes() {
        for cell in ["90min", "1,5 h", "1:30", "01:30:00.0", "0 days 01:30:00", "PT1H30M", "1h 30m"]
        {
            assert_eq!(
                DurationParser::default().read(cell, 0).unwrap(),
                Quantity::seconds(5400.0),
                "{cell}"
            );
        }
        for cell in ["1-02:00:00", "1+02:00", "1.02:00:00", "1:02:00:00", "1 day, 2:00:00"] {
            assert_eq!(
                DurationParser::default().read(cell, 0).unwrap().value,
                26.0 * HOUR,
                "{cell}"
            );
        }
        let units =
            ["stay (min)", "LOS_hours", "durationMs", "s", "stay", "min_stay"].map(unit_in_header);
        assert_eq!(units, [Some(60.0), Some(HOUR), Some(0.001), None, None, None]);
    }
}
