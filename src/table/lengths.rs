//! A column of lengths of time: `90`, `30min`, `00:30:00`, `1-02:00:00` or `PT30M`, perhaps with the unit in its
//! header.

use jiff::fmt::temporal::SpanParser;
use jiff::{Span, SpanRelativeTo};

use super::columns::{Column, words};
use super::numbers::{Numbers, Settled};
use crate::error::{Error, Result, excerpt};
use crate::input::time::{DAY, HOUR};
use crate::spec::{Dimension, Quantity};

/// The seconds in a unit of time.
pub(crate) fn unit_named(word: &str) -> Result<f64> {
    let word = word.trim().trim_start_matches('1');
    match Quantity::parse(&format!("1{word}"))? {
        Quantity { value, dimension: Dimension::Time } => Ok(value),
        _ => Err(Error::new(format!("`{}` is not a unit of time", excerpt(word)))),
    }
}

/// The seconds in the unit that a header ends with, as `stay (min)` does.
pub(crate) fn unit_in(header: &str) -> Option<f64> {
    let words = words(header);
    // Alone, one letter is more likely a name than a unit.
    let last = words.last().filter(|last| words.len() > 1 || last.len() > 1)?;
    // In `h:mm:ss` the cells say it all.
    (last.chars().all(char::is_alphabetic) && !header.contains(':'))
        .then(|| unit_named(last).ok())?
}

#[derive(Default)]
pub(crate) struct Lengths {
    numbers: Numbers,
    /// The first cell like `12:30`, which was taken for hours and minutes.
    short_clock: Option<String>,
    /// Whether such a cell is known to be minutes and seconds.
    has_minutes_first: bool,
}

impl Lengths {
    /// Under a header like `mm:ss`, or in a unit under an hour, `12:30` is minutes and seconds.
    pub fn for_column(self, column: &Column, named_unit: Option<f64>) -> Self {
        let layout = format!("{} {}", column.header, column.unit).to_lowercase();
        let is_short_unit = named_unit.or(column.time_unit()).is_some_and(|unit| unit < HOUR);
        Self {
            has_minutes_first: is_short_unit
                || (layout.contains("m:ss") && !layout.contains("h:m")),
            ..self
        }
    }

    /// The length in a cell: a bare number, or a time in seconds. `position` is the caller's number
    /// for the cell.
    pub fn read(&mut self, cell: &str, position: usize) -> Result<Quantity> {
        let mut cell = self.numbers.normalized(cell, position);
        if self.has_minutes_first
            && let Some(seconds) = minutes_and_seconds(&cell)
        {
            cell = format!("{seconds}s").into();
        }
        let length = if cell.contains(':') {
            clock(&cell).map(Quantity::seconds).ok_or_else(|| {
                Error::new(format!("`{}` is not a length of time like 1:30:00", excerpt(&cell)))
            })?
        } else {
            Quantity::parse(&cell).or_else(|error| in_words(&cell).ok_or(error))?
        };
        if self.short_clock.is_none() && cell.matches(':').count() == 1 {
            self.short_clock = Some(excerpt(&cell));
        }
        match length.dimension {
            Dimension::Rate => Err(Error::new("this is a rate, and a length of time is needed")),
            _ => Ok(length),
        }
    }

    /// Decides how the cells, which are `what`, are to be read.
    ///
    /// # Errors
    /// If they can be read in two ways.
    pub fn settle(&self, what: &str) -> Result<Settled> {
        let settled = self.numbers.settle(what)?;
        let clocks = self.short_clock.as_ref().map(|example| {
            format!(
                "{what} like `{example}` are read as hours and minutes; if they are minutes and \
                 seconds, put `(mm:ss)` in their header"
            )
        });
        Ok(Settled { warning: settled.warning.or(clocks), ..settled })
    }
}

/// The seconds in `75:30`.
fn minutes_and_seconds(cell: &str) -> Option<f64> {
    let (minutes, seconds) = cell.split_once(':')?;
    let seconds: f64 = seconds.parse().ok().filter(|seconds| (0.0..60.0).contains(seconds))?;
    Some(60.0 * f64::from(minutes.parse::<u32>().ok()?) + seconds)
}

/// `PT1H30M` or `1h 30m`.
fn in_words(cell: &str) -> Option<Quantity> {
    let span: Span = SpanParser::new().parse_span(cell).or_else(|_| cell.parse()).ok()?;
    let length = span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?;
    Some(Quantity::seconds(length.as_secs_f64()))
}

/// The seconds in `1:30` or `1:30:00.5`, perhaps after some days.
fn clock(cell: &str) -> Option<f64> {
    let (days, clock) = days_and_clock(cell);
    let days: f64 = days.trim_end_matches(|c: char| !c.is_ascii_digit()).parse().ok()?;
    let (sign, clock) = clock.strip_prefix('-').map_or((1.0, clock), |rest| (-1.0, rest));
    let parts: Vec<f64> = clock.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let is_sound = parts.len() <= 3 && parts[1..].iter().all(|part| (0.0..60.0).contains(part));
    let seconds: f64 = parts.iter().zip([HOUR, 60.0, 1.0]).map(|(part, unit)| part * unit).sum();
    Some(days * DAY + sign * seconds).filter(|total| is_sound && total.is_finite())
}

/// Parts `2 days 01:30:00`, `2-01:30:00`, `2+01:30`, `2.01:30:00` or `2:01:30:00` after its days.
fn days_and_clock(cell: &str) -> (&str, &str) {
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
                Lengths::default().read(cell, 0).unwrap(),
                Quantity::seconds(5400.0),
                "{cell}"
            );
        }
        for cell in ["1-02:00:00", "1+02:00", "1.02:00:00", "1:02:00:00", "1 day, 2:00:00"] {
            assert_eq!(Lengths::default().read(cell, 0).unwrap().value, 26.0 * HOUR, "{cell}");
        }
        let units = ["stay (min)", "LOS_hours", "durationMs", "s", "stay", "min_stay"].map(unit_in);
        assert_eq!(units, [Some(60.0), Some(HOUR), Some(0.001), None, None, None]);
    }
}
