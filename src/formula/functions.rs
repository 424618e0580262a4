//! The operators and functions of formulas: their spellings, their arguments and their values.
//!
//! Every value is a float. A test gives 1 for true and 0 for false, and any number but 0 counts as
//! true. An undefined result is NaN.

use super::Expression;
use super::rounding::{self, are_equal};
use super::special::{binomial, gamma_function, modulo};
use crate::error::{Error, Result};
use crate::input::names;

/// A number up to this, divided by infinity, gives 0. The infinity may be only a number that
/// overflowed, but the true quotient is then still under 1e-100. A larger dividend gives NaN.
const MAX_DIVIDEND_OF_INFINITY: f64 = 1e208;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unary {
    Minus,
    Not,
    Abs,
    Sqrt,
    Exp,
    Ln,
    Log2,
    Log10,
    Floor,
    Ceil,
    Round,
    Factorial,
    Gamma,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Binary {
    Plus,
    Minus,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Mod,
    Choose,
    And,
    Or,
    Compare(Relation),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SeriesKind {
    Sum,
    Product,
}

/// A function that a formula can call by name.
#[derive(Clone, Copy)]
pub(super) enum Function {
    Unary(Unary),
    Binary(Binary),
    /// A function of two or more arguments, which applies an operator to them from left to right.
    Variadic(Binary),
    If,
    Series(SeriesKind),
}

const FUNCTIONS: [(&str, Function); 18] = [
    ("abs", Function::Unary(Unary::Abs)),
    ("sqrt", Function::Unary(Unary::Sqrt)),
    ("exp", Function::Unary(Unary::Exp)),
    ("ln", Function::Unary(Unary::Ln)),
    ("log2", Function::Unary(Unary::Log2)),
    ("log10", Function::Unary(Unary::Log10)),
    ("floor", Function::Unary(Unary::Floor)),
    ("ceil", Function::Unary(Unary::Ceil)),
    ("round", Function::Unary(Unary::Round)),
    ("factorial", Function::Unary(Unary::Factorial)),
    ("gamma", Function::Unary(Unary::Gamma)),
    ("mod", Function::Binary(Binary::Mod)),
    ("choose", Function::Binary(Binary::Choose)),
    ("if", Function::If),
    ("min", Function::Variadic(Binary::Min)),
    ("max", Function::Variadic(Binary::Max)),
    ("sum", Function::Series(SeriesKind::Sum)),
    ("product", Function::Series(SeriesKind::Product)),
];

impl Function {
    /// The function that the user's spelling refers to, with its standard name.
    pub fn look_up(typed_name: &str) -> Result<(&'static str, Self)> {
        names::pick("function", typed_name, FUNCTIONS, |(name, _)| name)
    }

    /// The expression for a call, or `None` if the number of arguments is wrong. A series is always
    /// `None`, since the parser builds those itself.
    pub fn to_expression(self, arguments: Vec<Expression>) -> Option<Expression> {
        match self {
            Self::Unary(function) => {
                let [argument] = arguments.try_into().ok()?;
                Some(Expression::Unary(function, Box::new(argument)))
            }
            Self::Binary(function) => {
                Some(Expression::Binary(function, arguments.try_into().ok()?))
            }
            Self::Variadic(operator) if arguments.len() > 1 => arguments
                .into_iter()
                .reduce(|left, right| Expression::Binary(operator, [left, right].into())),
            Self::If => arguments.try_into().ok().map(Expression::If),
            Self::Variadic(_) | Self::Series(_) => None,
        }
    }

    /// The error for a call with the wrong arguments.
    pub fn wrong_arguments(self, name: &str) -> Error {
        let arguments = match self {
            Self::Unary(_) => "one value".into(),
            Self::Binary(_) => "two values".into(),
            Self::Variadic(_) => "two values or more".into(),
            Self::If => "a test and two values".into(),
            Self::Series(_) => {
                format!("an index, its two ends and a term, as in {name}(i, 1, n, i^2)")
            }
        };
        Error::new(format!("`{name}` takes {arguments}"))
    }
}

impl Unary {
    /// Whether the function rounds its argument to a whole number.
    pub fn rounds(self) -> bool {
        matches!(self, Self::Floor | Self::Ceil | Self::Round)
    }

    #[inline]
    pub(super) fn apply(self, value: f64) -> f64 {
        match self {
            _ if value.is_nan() => value,
            // Unlike negation, this never gives −0.
            Self::Minus => 0.0 - value,
            Self::Not => f64::from(value == 0.0),
            Self::Abs => value.abs(),
            Self::Sqrt => value.sqrt(),
            Self::Exp => value.exp(),
            Self::Ln => value.ln(),
            Self::Log2 => value.log2(),
            Self::Log10 => value.log10(),
            Self::Floor => rounding::floor(value),
            Self::Ceil => rounding::ceil(value),
            Self::Round => rounding::round(value),
            Self::Factorial => gamma_function(value + 1.0),
            Self::Gamma => gamma_function(value),
        }
    }
}

impl Binary {
    pub(super) const ADDITIVE: [(&str, Self); 3] =
        [("+", Self::Plus), ("-", Self::Minus), ("−", Self::Minus)];
    pub(super) const MULTIPLICATIVE: [(&str, Self); 3] =
        [("*", Self::Multiply), ("×", Self::Multiply), ("/", Self::Divide)];

    /// The caller must already have dealt with a `left` that is NaN, or that short-circuits `and`
    /// or `or`.
    #[inline]
    pub(super) fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            _ if right.is_nan() => right,
            Self::Plus => rounding::add(left, right),
            Self::Minus => rounding::add(left, -right),
            Self::Multiply => left * right,
            Self::Divide if right.is_infinite() && left.abs() > MAX_DIVIDEND_OF_INFINITY => {
                f64::NAN
            }
            Self::Divide => left / right,
            Self::Power => left.powf(right),
            Self::Min => left.min(right),
            Self::Max => left.max(right),
            Self::Mod => modulo(left, right),
            Self::Choose => binomial(left, right),
            Self::And | Self::Or => f64::from(right != 0.0),
            Self::Compare(relation) => {
                f64::from(relation.holds(left > right, are_equal(left, right)))
            }
        }
    }
}

impl Relation {
    /// Longer spellings first, so that `<=` is not read as `<`.
    pub(super) const SYMBOLS: [(&str, Self); 12] = [
        ("<=", Self::AtMost),
        ("=<", Self::AtMost),
        ("≤", Self::AtMost),
        (">=", Self::AtLeast),
        ("=>", Self::AtLeast),
        ("≥", Self::AtLeast),
        ("==", Self::Equal),
        ("!=", Self::Unequal),
        ("≠", Self::Unequal),
        ("<", Self::Less),
        (">", Self::Greater),
        ("=", Self::Equal),
    ];

    /// Whether the relation holds, given whether the left side is greater than the right, and
    /// whether the two are equal within a tolerance.
    #[inline]
    pub fn holds(self, is_greater: bool, is_equal: bool) -> bool {
        match self {
            Self::Less => !is_greater && !is_equal,
            Self::AtMost => !is_greater || is_equal,
            Self::Equal => is_equal,
            Self::Unequal => !is_equal,
            Self::AtLeast => is_greater || is_equal,
            Self::Greater => is_greater && !is_equal,
        }
    }
}
