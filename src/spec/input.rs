//! A value as a caller gives it.

use std::fmt;

use super::Quantity;
use crate::error::Result;

/// A value for a parameter or an option. Numbers, text and lists of numbers convert to it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Input {
    /// A number with no unit.
    Number(f64),
    /// A word, a path, or a number as it would be typed: `1/32`, `99%`, `30min`, `4/h`.
    Text(String),
    /// A series, such as an arrival profile.
    List(Vec<f64>),
}

impl Input {
    pub(crate) fn quantity(&self) -> Result<Quantity> {
        match self {
            Self::Number(number) => Quantity::checked(*number),
            other => Quantity::parse(&other.to_string()),
        }
    }

    pub(crate) fn bare(&self) -> Result<f64> {
        self.quantity()?.without_unit(self)
    }

    /// Text keeps every digit of a count that is too long for a float.
    pub(crate) fn count(&self) -> Result<u64> {
        match self {
            Self::Text(text) => Quantity::parse_count(text),
            _ => self.quantity()?.as_count(self),
        }
    }
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = |number: &f64| format!("{number:?}").trim_end_matches(".0").to_string();
        match self {
            Self::Number(number) => f.write_str(&shown(number)),
            Self::Text(text) => f.write_str(text),
            Self::List(numbers) => {
                f.write_str(&numbers.iter().map(shown).collect::<Vec<_>>().join(","))
            }
        }
    }
}

macro_rules! convert {
    ($($type:ty => |$value:ident| $input:expr,)+) => {$(
        impl From<$type> for Input {
            fn from($value: $type) -> Self {
                $input
            }
        }
    )+};
}

convert! {
    f64 => |number| Self::Number(number),
    i32 => |number| Self::Number(number.into()),
    u32 => |number| Self::Number(number.into()),
    u64 => |number| Self::Number(number as f64),
    &str => |text| Self::Text(text.into()),
    String => |text| Self::Text(text),
    &[f64] => |numbers| Self::List(numbers.into()),
    Vec<f64> => |numbers| Self::List(numbers),
}
