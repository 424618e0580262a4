//! Formulas: the one reader of arithmetic in model files and flags, and their values.

mod reader;
mod tokens;

pub(crate) use tokens::MAX_LENGTH;

use crate::error::Result;

/// Two numbers this close, relatively, are equal, so that 3 × 0.1 is 0.3.
const ROUNDING: f64 = 1e-12;

/// The names that a formula may use. Each has a slot, by which its value is found.
pub(crate) trait Scope {
    fn slot(&mut self, name: &str) -> Option<usize>;
    /// The refusal of a name that has no slot.
    fn unknown(&self, name: &str) -> crate::Error;
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expression {
    Number(f64),
    Slot(usize),
    Unary(Unary, Box<Self>),
    Binary(Binary, Box<[Self; 2]>),
    If(Box<[Self; 3]>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unary {
    Minus,
    Not,
    Abs,
    Sqrt,
    Exp,
    Ln,
    Floor,
    Ceil,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Binary {
    Plus,
    Minus,
    Times,
    Over,
    Power,
    Min,
    Max,
    And,
    Or,
    Compare(Relation),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Relation {
    Below,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Above,
}

/// Longer spellings first, so that `<=` is not read as `<`.
pub(crate) const RELATIONS: [(&str, Relation); 12] = [
    ("<=", Relation::AtMost),
    ("=<", Relation::AtMost),
    ("≤", Relation::AtMost),
    (">=", Relation::AtLeast),
    ("=>", Relation::AtLeast),
    ("≥", Relation::AtLeast),
    ("==", Relation::Equal),
    ("!=", Relation::Unequal),
    ("≠", Relation::Unequal),
    ("<", Relation::Below),
    (">", Relation::Above),
    ("=", Relation::Equal),
];

impl Expression {
    pub fn parse(text: &str, scope: &mut dyn Scope) -> Result<Self> {
        reader::read(&tokens::split(text, scope)?, text)
    }

    /// Its value, given each slot's. Whatever depends on a NaN is NaN, a comparison included.
    #[inline]
    pub fn value(&self, slots: &[f64]) -> f64 {
        match self {
            Self::Number(number) => *number,
            Self::Slot(slot) => slots[*slot],
            _ => self.worked_out(slots),
        }
    }

    fn worked_out(&self, slots: &[f64]) -> f64 {
        match self {
            Self::Unary(operator, operand) => operator.apply(operand.value(slots)),
            Self::Binary(operator, operands) => match (operator, operands[0].value(slots)) {
                (_, left) if left.is_nan() => left,
                (Binary::And, 0.0) => 0.0,
                (Binary::Or, left) if left != 0.0 => 1.0,
                (_, left) => operator.apply(left, operands[1].value(slots)),
            },
            Self::If(parts) => match parts[0].value(slots) {
                test if test.is_nan() => test,
                test => parts[if test == 0.0 { 2 } else { 1 }].value(slots),
            },
            plain => plain.value(slots),
        }
    }

    /// Whether this or any part of it passes a test.
    fn has(&self, test: &dyn Fn(&Self) -> bool) -> bool {
        test(self)
            || match self {
                Self::Unary(_, operand) => operand.has(test),
                Self::Binary(_, operands) => operands.iter().any(|operand| operand.has(test)),
                Self::If(parts) => parts.iter().any(|part| part.has(test)),
                _ => false,
            }
    }

    pub fn uses(&self, slot: usize) -> bool {
        self.has(&|part| *part == Self::Slot(slot))
    }

    /// Whether its value can jump.
    pub fn has_steps(&self) -> bool {
        self.has(&|part| {
            part.is_test()
                || matches!(part, Self::If(_) | Self::Unary(Unary::Floor | Unary::Ceil, _))
        })
    }

    /// Whether it is true or false, and not a number.
    pub fn is_test(&self) -> bool {
        matches!(
            self,
            Self::Unary(Unary::Not, _)
                | Self::Binary(Binary::And | Binary::Or | Binary::Compare(_), _)
        )
    }
}

impl Unary {
    fn apply(self, value: f64) -> f64 {
        match self {
            _ if value.is_nan() => value,
            Self::Minus => 0.0 - value,
            Self::Not => f64::from(value == 0.0),
            Self::Abs => value.abs(),
            Self::Sqrt => value.sqrt(),
            Self::Exp => value.exp(),
            Self::Ln => value.ln(),
            Self::Floor => value.floor(),
            Self::Ceil => value.ceil(),
        }
    }
}

impl Binary {
    fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            _ if right.is_nan() => right,
            Self::Plus => left + right,
            Self::Minus => left - right,
            Self::Times => left * right,
            Self::Over => left / right,
            Self::Power => left.powf(right),
            Self::Min => left.min(right),
            Self::Max => left.max(right),
            Self::And | Self::Or => f64::from(right != 0.0),
            Self::Compare(relation) => {
                let is_equal =
                    left == right || (left - right).abs() <= ROUNDING * left.abs().min(right.abs());
                f64::from(match relation {
                    Relation::Below => left < right && !is_equal,
                    Relation::AtMost => left < right || is_equal,
                    Relation::Equal => is_equal,
                    Relation::Unequal => !is_equal,
                    Relation::AtLeast => left > right || is_equal,
                    Relation::Above => left > right && !is_equal,
                })
            }
        }
    }
}

/// An error unless `name` can stand in a formula.
pub(crate) fn check_name(name: &str) -> Result<()> {
    let is_plain = name.starts_with(char::is_alphabetic)
        && name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
    match is_plain && name.len() <= tokens::LONGEST_NAME && tokens::keyword(name).is_none() {
        true => Ok(()),
        false => Err(crate::Error::new(format!("`{}` cannot be a name", crate::error::excerpt(name)))
            .help("a name starts with a letter, has only letters, digits and `_`, and is not `and`, `or` or `not`")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    pub struct Names;
    const NAMES: [&str; 4] = ["a", "b", "a_b", "s"];

    impl Scope for Names {
        fn slot(&mut self, name: &str) -> Option<usize> {
            NAMES.iter().position(|known| crate::input::names::same(known, name))
        }

        fn unknown(&self, name: &str) -> crate::Error {
            crate::input::names::unknown("name", name, &NAMES)
        }
    }

    fn value(text: &str) -> Result<f64> {
        Ok(Expression::parse(text, &mut Names)?.value(&[2.0, 3.0, 10.0, 5.0]))
    }

    #[test]
    fn reads_as_mathematics_does() {
        for (text, expected) in [
            ("1 + a * b", 7.0),
            ("-a^2", -4.0),
            ("a^b^2", 512.0),
            ("a^-1", 0.5),
            ("12/a/b", 2.0),
            ("a - b - 1", -2.0),
            ("a-b", 10.0),
            ("b-a", 1.0),
            ("a-b-a", 8.0),
            ("a < b and not b < a or 0", 1.0),
            ("3 * 0.1 = 0.3", 1.0),
            ("if(a > b, 0/0, max(a, b, 1)) + MIN(a, b)", 5.0),
            ("floor(sqrt(abs(-10))) + ceil(ln(exp(0.5)))", 4.0),
            ("30min * 4/h + 50% + 1/32 + 1e-1 + 1_000", 1002.63125),
            ("10/s + 2 min", 122.0),
        ] {
            assert_eq!(value(text).unwrap(), expected, "{text}");
        }
        assert!(value("0/0 < 1").unwrap().is_nan() && value("max(1, ln(-1))").unwrap().is_nan());
    }

    #[test]
    fn refuses_what_is_no_formula() {
        let (deep, long) = ("(".repeat(100) + "1" + &")".repeat(100), "1+".repeat(2000) + "1");
        for text in [
            "",
            "a +",
            "(a",
            "a)",
            "a b",
            "2a",
            "c",
            "min(a)",
            "if(a, b)",
            "a < b < 3",
            "a ** 2",
            "sin(a)",
            &deep,
            &long,
        ] {
            assert!(value(text).is_err(), "{text}");
        }
    }
}
