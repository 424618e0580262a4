//! A column of lengths of time: `90`, `30min`, `00:30:00` or `PT30M`, perhaps with the unit in its
//! header.

use jiff::fmt::temporal::SpanParser;
use jiff::{Span, SpanRelativeTo};

use super::cell::Commas;
use crate::error::{Error, Result, excerpt};
use crate::input::time::{DAY, HOUR};
use crate::spec::{Dimension, Quantity};

/// A header's words, in lower case: `LOS_hours` and `stayMin` each have two.
pub(crate) fn words(header: &str) -> Vec<String> {
    let mut spaced = String::new();
    for letter in header.chars() {
        let starts_word = letter.is_uppercase() && spaced.ends_with(char::is_lowercase);
        spaced.extend(starts_word.then_some(' ').into_iter().chain([letter]));
    }
    let words = spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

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
    commas: Commas,
    /// The first cell like `12:30`, which was taken for hours and minutes.
    short_clock: Option<String>,
}

impl Lengths {
    /// The length in a cell: a bare number, or a time in seconds.
    pub fn read(&mut self, cell: &str) -> Result<Quantity> {
        let cell = self.commas.normalized(cell);
        let by_words = || {
            let span: Span = SpanParser::new().parse_span(&*cell).or_else(|_| cell.parse()).ok()?;
            span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()
        };
        let length = match cell.contains(':') {
            true => clock(&cell).map(Quantity::seconds).ok_or_else(|| {
                Error::new(format!("`{}` is not a length of time like 1:30:00", excerpt(&cell)))
            }),
            false => Quantity::parse(&cell).or_else(|error| {
                by_words().map(|length| Quantity::seconds(length.as_secs_f64())).ok_or(error)
            }),
        }?;
        if self.short_clock.is_none() && cell.matches(':').count() == 1 {
            self.short_clock = Some(excerpt(&cell));
        }
        match length.dimension {
            Dimension::Rate => Err(Error::new("this is a rate, and a length of time is needed")),
            _ => Ok(length),
        }
    }

    /// An error if the cells, which are `what`, can be read in two ways; else any warning.
    pub fn finish(&self, what: &str) -> Result<Option<String>> {
        self.commas.check(what)?;
        Ok(self.short_clock.as_ref().map(|example| {
            format!(
                "{what} like `{example}` are read as hours and minutes; if they are minutes and \
                 seconds, write them as 0:{example}"
            )
        }))
    }
}

/// The seconds in `1:30`, `1:30:00.5` or `2 days 01:30:00`.
fn clock(cell: &str) -> Option<f64> {
    let (days, clock) = cell.rsplit_once(' ').unwrap_or(("0", cell));
    let days: f64 = days.trim_end_matches(|c: char| !c.is_ascii_digit()).parse().ok()?;
    let (sign, clock) = clock.strip_prefix('-').map_or((1.0, clock), |rest| (-1.0, rest));
    let parts: Vec<f64> = clock.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let is_sound = parts.len() <= 3 && parts[1..].iter().all(|part| (0.0..60.0).contains(part));
    let seconds: f64 = parts.iter().zip([HOUR, 60.0, 1.0]).map(|(part, unit)| part * unit).sum();
    Some(days * DAY + sign * seconds).filter(|total| is_sound && total.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_spelling_of_ninety_minutes() {
        for cell in ["90min", "1,5 h", "1:30", "01:30:00.0", "0 days 01:30:00", "PT1H30M", "1h 30m"]
        {
            assert_eq!(Lengths::default().read(cell).unwrap(), Quantity::seconds(5400.0), "{cell}");
        }
        let units = ["stay (min)", "LOS_hours", "durationMs", "s", "stay", "min_stay"].map(unit_in);
        assert_eq!(units, [Some(60.0), Some(HOUR), Some(0.001), None, None, None]);
    }
}
