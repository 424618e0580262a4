//! Comparisons such as `beta >= 99%` or `scheme1_cost < is41_cost`.

use super::Row;
use crate::error::{Error, Result, excerpt};
use crate::formula::{MAX_LENGTH, RELATIONS, Relation as Operator};
use crate::input::names;
use crate::math::digits::ROUNDING;
use crate::models::Model;
use crate::sim::Estimate;
use crate::spec::{Dimension, Kind, Method, Metric, Name, Parameter, Quantity, Scale, Settings};

#[derive(Clone, Debug)]
enum Side {
    Number(Quantity),
    Metric(Metric),
    Parameter(Name),
}

/// A comparison of two numbers: metrics, numeric parameters or constants.
#[derive(Clone, Debug)]
pub(super) struct Comparison {
    pub text: String,
    sides: [Side; 2],
    operator: Operator,
}

/// How many brackets this opens, less those that it closes.
fn opened(text: &str) -> isize {
    text.matches('(').count() as isize - text.matches(')').count() as isize
}

/// Splits text at a word such as `and`, where that follows a value outside all brackets.
pub(super) fn split_at_word(text: &str, word: &str) -> Vec<String> {
    let words: Vec<&str> = text.split_whitespace().collect();
    let (mut depth, mut follows_value) = (0, false);
    let is_joint = |other: &&str| {
        let is_joint = depth == 0 && follows_value && other.eq_ignore_ascii_case(word);
        depth += opened(other);
        follows_value = other.ends_with(|c: char| c.is_alphanumeric() || ")%.'\"".contains(c))
            && !["and", "or", "not", "if"].iter().any(|joint| other.eq_ignore_ascii_case(joint));
        is_joint
    };
    words.split(is_joint).map(|part| part.join(" ")).collect()
}

/// The parts of a condition that must each hold.
pub(super) fn conjuncts(text: &str) -> Vec<String> {
    if split_at_word(text, "or").len() > 1 { vec![text.into()] } else { split_at_word(text, "and") }
}

/// The two sides of a plain comparison.
fn sides(text: &str) -> Option<([&str; 2], Operator)> {
    let starts = text.char_indices().map(|(at, _)| text.split_at(at)).take(MAX_LENGTH);
    let mut relations = starts.filter_map(|(left, rest)| {
        RELATIONS.iter().find_map(|(sign, operator)| {
            Some(([left, rest.strip_prefix(sign)?].map(str::trim), *operator))
        })
    });
    let (sides, operator) = relations.find(|([left, _], _)| opened(left) == 0)?;
    let is_negated =
        text.split([' ', '(']).next().is_some_and(|word| word.eq_ignore_ascii_case("not"));
    let is_plain =
        operator != Operator::Unequal && !is_negated && split_at_word(text, "or").len() == 1;
    let is_last = relations.all(|([left, right], _)| opened(left) != 0 || right == sides[1]);
    (is_plain && is_last && !sides.contains(&"")).then_some((sides, operator))
}

impl Comparison {
    pub fn parse(model: &mut Model, text: &str) -> Result<Self> {
        let Some(([left, right], operator)) = sides(text.trim()) else {
            // Any other test is a formula that is worth 1 where it holds.
            return match model.unnamed(text.trim()) {
                Ok((metric, true)) => Ok(Self {
                    text: text.trim().into(),
                    sides: [Side::Metric(metric), Side::Number(Quantity::bare(0.5))],
                    operator: Operator::Above,
                }),
                Err(error) if text.contains('(') => Err(error),
                _ => Err(Error::new(format!("`{}` is not a comparison", excerpt(text))).help(
                    "compare two things with <, <=, =, >= or >, as in \"beta >= 99%\"; a shell needs \
                     the quotes",
                )),
            };
        };
        let sides = [Side::parse(model, left)?, Side::parse(model, right)?];
        let is_share = sides
            .iter()
            .any(|side| matches!(side, Side::Metric(metric) if metric.scale == Scale::Share));
        match sides {
            [Side::Number(_), Side::Number(_)] => {
                Err(Error::new(format!("`{}` compares two constants", excerpt(text))))
            }
            [Side::Number(number), _] | [_, Side::Number(number)]
                if is_share && number.value >= 2.0 =>
            {
                Err(Error::new(format!("a probability is at most 1, not {number}"))
                    .help(format!("did you mean {number}%?")))
            }
            _ => Ok(Self { text: text.trim().into(), sides, operator }),
        }
    }

    /// The comparison as a clause, in which `explain` puts each name.
    pub fn in_words(&self, explain: impl Fn(&str) -> String) -> String {
        let Some((typed, _)) = sides(&self.text) else { return format!("{} holds", self.text) };
        let side = |at: usize| match &self.sides[at] {
            Side::Number(_) => typed[at].into(),
            Side::Metric(metric) => explain(metric.name),
            Side::Parameter(name) => explain(name),
        };
        let relation = match self.operator {
            Operator::Below => "is under",
            Operator::AtMost => "is at most",
            Operator::Equal => "equals",
            Operator::Unequal => "differs from",
            Operator::AtLeast => "is at least",
            Operator::Above => "is over",
        };
        format!("{} {relation} {}", side(0), side(1))
    }

    pub fn constant(&self) -> Option<f64> {
        self.sides.iter().find_map(|side| match side {
            Side::Number(number) => Some(number.value),
            _ => None,
        })
    }

    pub fn is_equality(&self) -> bool {
        self.operator == Operator::Equal
    }

    pub fn metrics(&self) -> impl Iterator<Item = Metric> {
        self.sides.iter().filter_map(|side| match side {
            Side::Metric(metric) => Some(*metric),
            _ => None,
        })
    }

    /// How far a constant that a share is compared with lies from 0 or 1.
    pub fn tail(&self) -> Option<f64> {
        match &self.sides {
            [Side::Metric(metric), Side::Number(Quantity { value: share, .. })]
            | [Side::Number(Quantity { value: share, .. }), Side::Metric(metric)]
                if metric.scale == Scale::Share =>
            {
                Some(share.min(1.0 - share)).filter(|&tail| tail > 0.0)
            }
            _ => None,
        }
    }

    /// Refuses a number whose unit, or lack of one, does not go with what it is compared with.
    pub fn check_units(&self, in_effect: &Settings) -> Result<()> {
        let ([Side::Number(number), other] | [other, Side::Number(number)]) = &self.sides else {
            return Ok(());
        };
        let expected = match other {
            Side::Parameter(name) => in_effect
                .get(name)
                .and_then(|value| value.quantity())
                .filter(|own| own.value != 0.0)
                .map(|own| own.dimension),
            // A formula's units are the user's to keep.
            Side::Metric(metric) if metric.scale == Scale::Signed => None,
            // Such a cost is per second, so a bare number may be too.
            Side::Metric(metric)
                if metric.scale == Scale::PerTime
                    && in_effect.has_units()
                    && number.dimension != Dimension::Bare =>
            {
                Some(Dimension::Rate)
            }
            _ => Some(Dimension::Bare),
        };
        let needed = match expected
            .filter(|&expected| number.value != 0.0 && number.dimension != expected)
        {
            None => return Ok(()),
            Some(Dimension::Bare) => "no unit",
            Some(Dimension::Time) => "a unit of time, like 30min",
            Some(Dimension::Rate) => "the unit of a rate, like 4/h",
        };
        Err(Error::new(format!("the number in `{}` must have {needed}", excerpt(&self.text))))
    }

    /// A parameter that is compared, but is not in effect.
    pub fn absent_parameter(&self, in_effect: &Settings) -> Option<&Name> {
        self.sides.iter().find_map(|side| match side {
            Side::Parameter(name) if in_effect.get(name).is_none() => Some(name),
            _ => None,
        })
    }

    /// The two sides' values, if the row has both.
    fn values(&self, row: &Row) -> Option<[Estimate; 2]> {
        let value = |side: &Side| match side {
            Side::Number(number) => Some(Estimate::certain(number.value)),
            Side::Metric(metric) => row.reading(metric.name),
            Side::Parameter(name) => row.parameter(name).map(Estimate::certain),
        };
        Some([value(&self.sides[0])?, value(&self.sides[1])?])
    }

    /// By how much the side that should be the greater is so, and the size of the sides.
    pub fn margin(&self, row: &Row) -> Option<(Estimate, f64)> {
        let [left, right] = self.values(row)?;
        let (great, small) = if matches!(self.operator, Operator::Below | Operator::AtMost) {
            (right, left)
        } else {
            (left, right)
        };
        let margin = Estimate {
            value: great.value - small.value,
            low: great.low - small.high,
            high: great.high - small.low,
        };
        // A formula that is held against 0 has no size of its own to go by.
        let least = match &self.sides {
            [Side::Metric(metric), Side::Number(zero)]
            | [Side::Number(zero), Side::Metric(metric)] => {
                f64::from(metric.scale == Scale::Signed && zero.value == 0.0)
            }
            _ => 0.0,
        };
        Some((margin, left.value.abs().max(right.value.abs()).max(least)))
    }

    /// Whether a margin satisfies the comparison. Equality allows for rounding.
    pub fn accepts(&self, margin: f64, size: f64) -> bool {
        match self.operator {
            Operator::Equal => margin.abs() <= ROUNDING * size,
            Operator::AtMost | Operator::AtLeast => margin >= 0.0,
            _ => margin > 0.0,
        }
    }

    /// How the comparison fares on a row, if the row has what it compares.
    pub fn judge(&self, row: &Row) -> Option<Truth> {
        let (margin, size) = self.margin(row)?;
        let accepts = |margin: f64| self.accepts(margin, size);
        Some(match (accepts(margin.low), accepts(margin.value), accepts(margin.high)) {
            (true, _, true) => Truth::Holds,
            (_, true, _) => Truth::Likely,
            _ if self.is_equality() && margin.contains(0.0) => Truth::Likely,
            (_, _, true) => Truth::Unlikely,
            _ => Truth::Fails,
        })
    }

    /// "beta = 0.98", for each side that is not a constant.
    pub fn evidence(&self, row: &Row) -> String {
        let show = |(side, value): (&Side, Estimate)| match side {
            Side::Number(_) => None,
            Side::Metric(metric) => Some(format!("{} = {value}", metric.name)),
            Side::Parameter(name) => Some(format!("{name} = {value}")),
        };
        self.sides
            .iter()
            .zip(self.values(row).into_iter().flatten())
            .filter_map(show)
            .collect::<Vec<_>>()
            .join(", ")
    }
}

/// A comparison's standing. The middle two arise when an interval reaches across the boundary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Truth {
    Fails,
    Unlikely,
    Likely,
    Holds,
}

impl Side {
    fn parse(model: &mut Model, text: &str) -> Result<Self> {
        let is_formula = text.contains(['+', '-', '*', '/', '^', '(', '×', '−']);
        match (Quantity::parse(text), model.metric(text), Parameter::find(&model.parameters, text))
        {
            (_, Ok(metric), _) => Ok(Self::Metric(metric)),
            (.., Ok((parameter, name))) if parameter.range().is_some() => Ok(Self::Parameter(name)),
            (Ok(number), ..) => Ok(Self::Number(number)),
            _ if is_formula => model.unnamed(text).map(|(metric, _)| Self::Metric(metric)),
            (_, Err(unknown), _) if text.starts_with(char::is_alphabetic) => Err(unknown),
            (Err(why), ..) => Err(why),
        }
    }
}

/// A test of which rows something is about: a comparison, `policy = lru` or `method = exact`.
#[derive(Clone, Debug)]
pub(super) enum Filter {
    Compare(Comparison),
    Choice(&'static str, &'static str),
    Method(Method),
}

impl Filter {
    pub fn parse(model: &mut Model, text: &str) -> Result<Self> {
        let (name, word) = text
            .split_once('=')
            .map_or(("", ""), |(name, word)| (name, word.trim_matches(['=', ' ', '\'', '"'])));
        match Parameter::find(&model.parameters, name) {
            _ if names::same(name, "method") => word.parse().map(Self::Method),
            Ok((Parameter { name, kind: Kind::Choice(words), .. }, _)) => {
                Ok(Self::Choice(name, names::pick(name, word, words.iter().copied(), |word| word)?))
            }
            _ => Comparison::parse(model, text).map(Self::Compare),
        }
    }

    pub fn admits(&self, row: &Row) -> bool {
        match self {
            Self::Compare(comparison) => comparison.judge(row) >= Some(Truth::Likely),
            Self::Choice(name, word) => row.choice(name) == Some(word),
            Self::Method(method) => row.method == *method,
        }
    }
}
