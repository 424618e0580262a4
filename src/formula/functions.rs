//! The operators and the functions of formulas.

use statrs::function::{factorial, gamma};

use super::Expression;
use super::rounding::{self, are_equal};
use crate::error::{Error, Result};
use crate::input::names;

/// Over infinity, a number up to this is 0 to a hundred decimals. A larger one has no quotient, since
/// the infinity may only be a number that overflowed.
const LARGEST_OVER_INFINITY: f64 = 1e208;

/// A binomial coefficient with more factors than this is too large for a float.
pub(super) const MAX_FACTORS: f64 = 1030.0;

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
    Times,
    Over,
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
    Below,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Above,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fold {
    Sum,
    Product,
}

/// What can be called by name.
#[derive(Clone, Copy)]
pub(super) enum Function {
    Unary(Unary),
    Binary(Binary),
    /// An operator between each two of its values.
    Variadic(Binary),
    If,
    Fold(Fold),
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
    ("sum", Function::Fold(Fold::Sum)),
    ("product", Function::Fold(Fold::Product)),
];

impl Function {
    pub fn named(typed: &str) -> Result<(&'static str, Self)> {
        names::pick("function", typed, FUNCTIONS, |(name, _)| name)
    }

    /// The call with these arguments, if there are as many as it takes.
    pub fn call(self, arguments: Vec<Expression>) -> Option<Expression> {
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
            Self::Variadic(_) | Self::Fold(_) => None,
        }
    }

    /// The error for a call with the wrong arguments.
    pub fn misuse(self, name: &str) -> Error {
        let arguments = match self {
            Self::Unary(_) => "one value".into(),
            Self::Binary(_) => "two values".into(),
            Self::Variadic(_) => "two values or more".into(),
            Self::If => "a test and two values".into(),
            Self::Fold(_) => {
                format!("an index, its two ends and a term, as in {name}(i, 1, n, i^2)")
            }
        };
        Error::new(format!("`{name}` takes {arguments}"))
    }
}

impl Unary {
    pub fn rounds(self) -> bool {
        matches!(self, Self::Floor | Self::Ceil | Self::Round)
    }

    #[inline]
    pub(super) fn apply(self, value: f64) -> f64 {
        match self {
            _ if value.is_nan() => value,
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
        [("*", Self::Times), ("×", Self::Times), ("/", Self::Over)];

    /// `left` is a number. For `and` and `or` it has not settled the result.
    #[inline]
    pub(super) fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            _ if right.is_nan() => right,
            Self::Plus => rounding::add(left, right),
            Self::Minus => rounding::add(left, -right),
            Self::Times => left * right,
            Self::Over if right.is_infinite() && left.abs() > LARGEST_OVER_INFINITY => f64::NAN,
            Self::Over => left / right,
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
    pub(super) const SIGNS: [(&str, Self); 12] = [
        ("<=", Self::AtMost),
        ("=<", Self::AtMost),
        ("≤", Self::AtMost),
        (">=", Self::AtLeast),
        ("=>", Self::AtLeast),
        ("≥", Self::AtLeast),
        ("==", Self::Equal),
        ("!=", Self::Unequal),
        ("≠", Self::Unequal),
        ("<", Self::Below),
        (">", Self::Above),
        ("=", Self::Equal),
    ];

    /// Whether it holds, given whether the left side is the greater, and whether the two are equal but
    /// for rounding.
    #[inline]
    pub fn holds(self, is_greater: bool, is_equal: bool) -> bool {
        match self {
            Self::Below => !is_greater && !is_equal,
            Self::AtMost => !is_greater || is_equal,
            Self::Equal => is_equal,
            Self::Unequal => !is_equal,
            Self::AtLeast => is_greater || is_equal,
            Self::Above => is_greater && !is_equal,
        }
    }
}

/// The remainder, with the sign of the divisor.
fn modulo(dividend: f64, divisor: f64) -> f64 {
    let are_whole = dividend.fract() == 0.0 && divisor.fract() == 0.0;
    if !are_whole && rounding::snapped(dividend / divisor).fract() == 0.0 {
        return 0.0;
    }
    match dividend % divisor {
        0.0 => 0.0,
        remainder if (remainder < 0.0) != (divisor < 0.0) => remainder + divisor,
        remainder => remainder,
    }
}

/// Γ(x), which is a factorial at the positive whole numbers and has no value at the others.
fn gamma_function(x: f64) -> f64 {
    /// Past this, Γ is too large for a float.
    const LARGEST_ARGUMENT: f64 = 171.7;
    let x = rounding::snapped(x);
    match x {
        LARGEST_ARGUMENT.. => f64::INFINITY,
        ..=0.0 if x.fract() == 0.0 => f64::NAN,
        _ if x.fract() == 0.0 => factorial::factorial(x as u64 - 1),
        // The direct formula overflows in its parts before its result does.
        100.0.. => gamma::ln_gamma(x).exp(),
        _ => gamma::gamma(x),
    }
}

/// The ways to choose k of n: n(n − 1)…(n − k + 1)/k! for a whole k, and by Γ for any other.
fn binomial(n: f64, k: f64) -> f64 {
    let n = rounding::snapped(n);
    let mut k = rounding::snapped(k);
    if k.fract() != 0.0 {
        return gamma_function(n + 1.0) / gamma_function(k + 1.0) / gamma_function(n - k + 1.0);
    }
    let is_count = n >= 0.0 && n.fract() == 0.0;
    if is_count {
        k = k.min(n - k);
    }
    if k < 0.0 {
        return 0.0;
    }
    if k > MAX_FACTORS {
        return if is_count { f64::INFINITY } else { f64::NAN };
    }
    // Each partial product is itself a binomial coefficient, and so is whole if n is.
    (1..=k as u32).map(f64::from).fold(1.0, |product, i| {
        let factor = n - k + i;
        let exact = product * factor / i;
        if exact.is_finite() { exact } else { product / i * factor }
    })
}
