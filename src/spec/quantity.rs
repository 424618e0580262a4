//! Numbers as people type and read them: `6`, `1e6`, `1/32`, `99.5%`, `30min`, `4/h`.
//!
//! ```text
//! quantity = term | number ("/" | " per ") [number "/"] divisor
//! divisor  = term | unit                   a divisor with a unit makes a rate
//! term     = number [unit]                 a unit makes a time
//! number   = decimal ["%"]                 "_" is ignored, and "−" is a minus sign
//! ```

use std::fmt;

use crate::error::{Error, Result, excerpt};
use crate::input::time::{DAY, HOUR, WEEK, YEAR};
use crate::input::{Node, names};
use crate::math::digits::{HUGE, TINY, format_significant};

/// A count must fit in 64 bits.
const MAX_COUNT: f64 = 1.8e19;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Dimension {
    Bare,
    Time,
    Rate,
}

impl Dimension {
    /// The dimension that the numbers of a range share. Zero goes with any.
    pub fn common(quantities: impl IntoIterator<Item = Quantity>) -> Result<Self> {
        let nonzero = quantities.into_iter().filter(|quantity| quantity.value != 0.0);
        match names::unique(nonzero.map(|quantity| quantity.dimension))[..] {
            [] => Ok(Self::Bare),
            [only] => Ok(only),
            _ => Err(Error::new("give every number of a range a unit, or none of them")),
        }
    }
}

/// A finite number. One that was typed with a unit is held in seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Quantity {
    pub value: f64,
    pub dimension: Dimension,
}

struct TimeUnit {
    seconds: f64,
    /// The spelling in output.
    name: &'static str,
    aliases: &'static [&'static str],
}

const SECONDS: TimeUnit = TimeUnit::new(1.0, "s", &["sec", "secs", "second", "seconds"]);
const MINUTES: TimeUnit = TimeUnit::new(60.0, "min", &["mins", "minute", "minutes"]);
const HOURS: TimeUnit = TimeUnit::new(HOUR, "h", &["hr", "hrs", "hour", "hours"]);
const DAYS: TimeUnit = TimeUnit::new(DAY, "day", &["d", "days"]);
const YEARS: TimeUnit = TimeUnit::new(YEAR, "year", &["y", "yr", "years"]);

const INPUT_UNITS: [TimeUnit; 7] = [
    TimeUnit::new(0.001, "ms", &["millisecond", "milliseconds"]),
    SECONDS,
    MINUTES,
    HOURS,
    DAYS,
    TimeUnit::new(WEEK, "week", &["w", "wk", "weeks"]),
    YEARS,
];
const OUTPUT_UNITS: [TimeUnit; 5] = [SECONDS, MINUTES, HOURS, DAYS, YEARS];

/// A rate is shown in the shortest unit in which it is at least 1, less this allowance for rounding.
const NEARLY_ONE: f64 = 0.999_999;

impl TimeUnit {
    const fn new(seconds: f64, name: &'static str, aliases: &'static [&'static str]) -> Self {
        Self { seconds, name, aliases }
    }

    fn is_spelt(&self, typed: &str) -> bool {
        names::same(self.name, typed) || self.aliases.iter().any(|alias| names::same(alias, typed))
    }
}

/// Suffixes that people write for a power of ten. They are refused with advice.
const MULTIPLES: [(&str, u32); 7] =
    [("k", 3), ("K", 3), ("M", 6), ("million", 6), ("G", 9), ("B", 9), ("bn", 9)];

impl Quantity {
    pub fn bare(value: f64) -> Self {
        Self { value, dimension: Dimension::Bare }
    }

    pub fn seconds(value: f64) -> Self {
        Self { value, dimension: Dimension::Time }
    }

    /// A bare number; an error if it is not finite, or is so small that it would underflow.
    pub fn checked(value: f64) -> Result<Self> {
        match value.abs() {
            0.0 => Ok(Self::bare(0.0)),
            TINY..=f64::MAX => Ok(Self::bare(value)),
            ..TINY => Err(Error::new(format!("`{value:e}` is too close to 0 to compute with"))),
            _ => Err(Error::new(format!("`{value}` is not a finite number"))),
        }
    }

    pub fn parse(typed: &str) -> Result<Self> {
        let text = typed.trim();
        // A sweep reads every default at every point, and most are plain.
        if let Some(value) = text.parse().ok().filter(|value| (TINY..=HUGE).contains(value)) {
            return Ok(Self::bare(value));
        }
        let quantity = match text.split_once('/').or_else(|| text.split_once(" per ")) {
            None => term(text, typed)?,
            Some((dividend, divisor)) => quotient(dividend, divisor, typed)?,
        };
        if !quantity.value.is_finite() {
            return Err(Error::new(format!("`{}` is not a finite number", excerpt(text))));
        }
        // Adding zero turns −0 into 0.
        Ok(Self { value: quantity.value + 0.0, ..quantity })
    }

    /// Parses the two ends of `A..B`.
    pub fn parse_range(text: &str) -> Result<(Self, Self)> {
        let (from, to) = text
            .split_once("..")
            .ok_or_else(|| Error::new(format!("`{}` is not a range like 1..100", excerpt(text))))?;
        if to.starts_with('.') {
            return Err(Error::new("a range has two dots, and a digit after them: 0.1..0.5"));
        }
        Ok((Self::parse(from)?, Self::parse(to.trim_start_matches('='))?))
    }

    /// Reads the two ends of `"A..B"` or of `[A, B]`.
    pub fn read_range(node: &Node) -> Result<(Self, Self)> {
        match node.items() {
            [from, to] => Ok((from.read(Self::parse)?, to.read(Self::parse)?)),
            _ => node.read(Self::parse_range),
        }
    }

    /// Parses a number that takes no unit.
    pub fn parse_bare(typed: &str) -> Result<f64> {
        Self::parse(typed)?.without_unit(typed)
    }

    /// Parses a whole number of at least 0, such as `7` or `1e9`.
    pub fn parse_count(typed: &str) -> Result<u64> {
        typed.trim().parse().or_else(|_| Self::parse(typed)?.as_count(typed))
    }

    pub(super) fn without_unit(self, typed: impl fmt::Display) -> Result<f64> {
        match self.dimension {
            Dimension::Bare => Ok(self.value),
            _ => {
                Err(Error::new(format!("`{}` must have no unit here", excerpt(&typed.to_string()))))
            }
        }
    }

    pub(super) fn as_count(self, typed: impl fmt::Display) -> Result<u64> {
        match self.without_unit(&typed)? {
            value if value.fract() == 0.0 && (0.0..MAX_COUNT).contains(&value) => Ok(value as u64),
            _ => Err(Error::new(format!(
                "`{}` is not a whole number from 0 to 1.8e19",
                excerpt(&typed.to_string())
            ))),
        }
    }

    /// The unit that reads best for this quantity, and what to multiply its value by.
    pub fn unit(self) -> (String, f64) {
        let mut units = OUTPUT_UNITS.into_iter();
        match self.dimension {
            Dimension::Bare => (String::new(), 1.0),
            Dimension::Time => {
                let unit = units.rfind(|unit| self.value >= unit.seconds).unwrap_or(SECONDS);
                (unit.name.to_string(), 1.0 / unit.seconds)
            }
            Dimension::Rate => {
                let unit =
                    units.find(|unit| self.value * unit.seconds > NEARLY_ONE).unwrap_or(YEARS);
                (format!("/{}", unit.name), unit.seconds)
            }
        }
    }

    /// The n of a bare number 1/n that reads better as a fraction than as a decimal, such as 1/3 or 1/32.
    fn unit_fraction(self) -> Option<f64> {
        let denominator = (1.0 / self.value).round();
        let is_fraction = self.dimension == Dimension::Bare && self.value == 1.0 / denominator;
        let has_short_decimal = 1000.0 % denominator == 0.0;
        (is_fraction && (3.0..=64.0).contains(&denominator) && !has_short_decimal)
            .then_some(denominator)
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(denominator) = self.unit_fraction() {
            return write!(f, "1/{denominator}");
        }
        let (unit, factor) = self.unit();
        let unit = if self.value == 0.0 { "" } else { &unit };
        let shown =
            |factor: f64| format_significant(self.value * factor, f.precision().unwrap_or(7));
        // A year is no whole number of days, so 0.1/day would read as 36.525/year.
        if unit == "/year" && shown(DAY).len() < shown(factor).len() {
            return write!(f, "{}/day", shown(DAY));
        }
        write!(f, "{}{unit}", shown(factor))
    }
}

/// A fraction or a rate. Here and below, `whole` is all the text that was typed, for messages.
fn quotient(dividend: &str, divisor: &str, whole: &str) -> Result<Quantity> {
    let dividend = number(dividend, whole)?;
    // "1/2/h" has two divisors.
    let (first_divisor, last_divisor) = divisor.split_once('/').unwrap_or(("1", divisor));
    let last_divisor = last_divisor.trim();
    let implied_one = if last_divisor.starts_with(char::is_alphabetic) { "1" } else { "" };
    let last_divisor = term(&format!("{implied_one}{last_divisor}"), whole)?;
    let value = dividend / number(first_divisor, whole)? / last_divisor.value;
    let is_rate = last_divisor.dimension == Dimension::Time;
    Ok(Quantity { value, dimension: if is_rate { Dimension::Rate } else { Dimension::Bare } })
}

/// A number with a unit of time, or with none.
fn term(text: &str, whole: &str) -> Result<Quantity> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let value = number(digits, whole)?;
    let unit = &text[digits.len()..];
    if unit.is_empty() {
        return Ok(Quantity::bare(value));
    }
    match INPUT_UNITS.iter().find(|known| known.is_spelt(unit)) {
        Some(known) => Ok(Quantity::seconds(value * known.seconds)),
        None => Err(unknown_unit(digits, unit)),
    }
}

fn unknown_unit(digits: &str, unit: &str) -> Error {
    if unit == "m" {
        return Error::new("`m` could be more than one unit")
            .help("write `min` for minutes, or e6 for millions");
    }
    if let Some((_, power)) = MULTIPLES.iter().find(|(suffix, _)| *suffix == unit) {
        let help = format!("write {}e{power}", excerpt(digits.trim()));
        return Error::new(format!("`{unit}` is not read as a multiple")).help(help);
    }
    names::unknown("unit", unit, &INPUT_UNITS.map(|known| known.name))
}

/// Whether a decimal has a digit other than 0 before its exponent.
fn has_nonzero_digit(decimal: &str) -> bool {
    let mantissa = decimal.split(['e', 'E']).next().unwrap_or_default();
    mantissa.contains(|c| matches!(c, '1'..='9'))
}

/// A decimal number or a percentage.
fn number(text: &str, whole: &str) -> Result<f64> {
    let mut text = std::borrow::Cow::from(text.trim());
    if text.contains(['_', '−']) {
        text = text.replace('_', "").replace('−', "-").into();
    }
    let parsed = match text.strip_suffix('%').map(str::trim) {
        // Shifting the exponent makes 99.9% the same float as 0.999; dividing by 100 does not.
        Some(percent) => {
            format!("{percent}e-2").parse().or_else(|_| percent.parse().map(|p: f64| p / 100.0))
        }
        None => text.parse(),
    };
    let refusal = |why: &str| Error::new(format!("`{}` is {why}", excerpt(whole.trim())));
    match parsed {
        Ok(value) if value.abs() < TINY && has_nonzero_digit(&text) => {
            Err(refusal("too close to 0 to compute with"))
        }
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err(refusal("not a finite number")),
        Err(_) if text.contains(',') => Err(refusal("not a number")
            .help("use a decimal point and no thousands separator: 0.5, not 0,5")),
        Err(_) => {
            Err(refusal("not a number")
                .help("write it like 6, 0.5, 1e6, 1/32, 99.5%, 30min or 4/h"))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_spelling() {
        use Dimension::*;
        for (text, value, dimension) in [
            ("6", 6.0, Bare),
            ("1e6", 1e6, Bare),
            (".5", 0.5, Bare),
            ("1/32", 0.03125, Bare),
            ("99.9 %", 0.999, Bare),
            ("30min", 1800.0, Time),
            ("2 Hours", 7200.0, Time),
            ("1e3ms", 1.0, Time),
            ("4/h", 4.0 / 3600.0, Rate),
            ("1 / 30min", 1.0 / 1800.0, Rate),
            ("1/2/s", 0.5, Rate),
            ("3 per day", 3.0 / 86400.0, Rate),
        ] {
            assert_eq!(Quantity::parse(text).unwrap(), Quantity { value, dimension }, "{text}");
        }
    }

    #[test]
    fn refuses_what_is_no_number() {
        for text in [
            "",
            "nan",
            "inf",
            "inf%",
            "1/0",
            "0/0",
            "1e999",
            "1e-999",
            "0,5",
            "5 parsecs",
            "h",
            "1h/2",
            "5m",
        ] {
            assert!(Quantity::parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn shows_the_unit_that_reads_best() {
        for text in
            ["4/h", "1/year", "0.1/day", "30min", "1.5day", "0.25", "1/15", "1e-6", "1000000"]
        {
            assert_eq!(Quantity::parse(text).unwrap().to_string(), text);
        }
    }
}
