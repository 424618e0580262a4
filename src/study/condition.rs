//! Comparisons such as `beta >= 99%` or `scheme1_cost < is41_cost`.

use std::sync::Arc;

use super::Row;
use crate::error::{Error, Result, excerpt};
use crate::formula::{self, EQUALITY_TOLERANCE, Phrase, Relation};
use crate::input::names;
use crate::models::{Formulas, Model, Operand};
use crate::sim::Estimate;
use crate::spec::{Dimension, Kind, Method, Metric, Name, Parameter, Quantity, Scale, Settings};

/// Results keep nine digits, so that is how far two of them must agree to be judged equal.
const RESULT_TOLERANCE: f64 = 1e-9;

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
    /// The sides as they were typed, unless this stands for some other test.
    typed_sides: Option<[String; 2]>,
    relation: Relation,
    formulas: Arc<Formulas>,
}

/// By how much the side of a comparison that should be the greater is so.
#[derive(Clone, Copy)]
pub(super) struct Margin {
    pub estimate: Estimate,
    /// The larger size of the two sides.
    pub size: f64,
    /// The sides are equal if the margin is no further than this from 0.
    pub tolerance: f64,
}

impl Comparison {
    /// Reads a condition, as the comparisons that must each hold.
    pub fn read_all(model: &mut Model, text: &str) -> Result<Vec<Self>> {
        let condition = model.read_formula("", |scope| formula::read_question(text, scope))?;
        Self::all_in(model, condition)
    }

    pub fn all_in(model: &mut Model, condition: Phrase<'_>) -> Result<Vec<Self>> {
        condition.conjuncts().into_iter().map(|part| Self::new(model, part)).collect()
    }

    fn new(model: &mut Model, phrase: Phrase<'_>) -> Result<Self> {
        let text = phrase.text;
        let (relation, [left, right]) = match phrase.into_comparison() {
            Ok(comparison) => comparison,
            Err(other) => return Self::of_test(model, other),
        };
        let typed_sides = Some([left.text.into(), right.text.into()]);
        let sides = [Side::new(model, left)?, Side::new(model, right)?];
        let formulas = model.formulas.clone();
        let comparison = Self { text: text.into(), sides, typed_sides, relation, formulas };
        match comparison.sides {
            [Side::Number(_), Side::Number(_)] => {
                Err(Error::new(format!("`{}` compares two constants", excerpt(text))))
            }
            [Side::Number(number), _] | [_, Side::Number(number)]
                if comparison.has_share() && number.value >= 2.0 =>
            {
                Err(Error::new(format!("a probability is at most 1, not {number}"))
                    .help(format!("did you mean {number}%?")))
            }
            _ => Ok(comparison),
        }
    }

    /// Any other test is a formula that is worth 1 where it holds, and 0 elsewhere.
    fn of_test(model: &mut Model, test: Phrase<'_>) -> Result<Self> {
        if !test.expression.is_test() {
            return Err(Error::new(format!("`{}` is not a comparison", excerpt(test.text))).help(
                "compare two things with <, <=, =, >= or >, as in \"beta >= 99%\"; a shell needs \
                 the quotes",
            ));
        }
        Ok(Self {
            text: test.text.into(),
            sides: [Side::Metric(model.unnamed(test)?), Side::Number(Quantity::bare(0.5))],
            typed_sides: None,
            relation: Relation::Above,
            formulas: model.formulas.clone(),
        })
    }

    /// The comparison as a clause, in which `explain` puts each name.
    pub fn in_words(&self, explain: impl Fn(&str) -> String) -> String {
        let Some(typed) = &self.typed_sides else { return format!("{} holds", self.text) };
        let side = |at: usize| match &self.sides[at] {
            Side::Number(_) => typed[at].clone(),
            Side::Metric(metric) => explain(&metric.name),
            Side::Parameter(name) => explain(name),
        };
        let relation = match self.relation {
            Relation::Below => "is under",
            Relation::AtMost => "is at most",
            Relation::Equal => "equals",
            Relation::Unequal => "differs from",
            Relation::AtLeast => "is at least",
            Relation::Above => "is over",
        };
        format!("{} {relation} {}", side(0), side(1))
    }

    fn has_share(&self) -> bool {
        self.metrics().any(|metric| metric.scale == Scale::Share)
    }

    pub fn constant(&self) -> Option<f64> {
        self.sides.iter().find_map(|side| match side {
            Side::Number(number) => Some(number.value),
            _ => None,
        })
    }

    /// Whether it is a test such as `a or b`, which has no margin to follow.
    pub fn is_yes_or_no(&self) -> bool {
        self.typed_sides.is_none()
    }

    /// Whether it holds where its sides are equal.
    pub fn admits_equality(&self) -> bool {
        self.relation.holds(false, true)
    }

    pub fn is_equality(&self) -> bool {
        self.relation == Relation::Equal
    }

    pub fn metrics(&self) -> impl Iterator<Item = &Metric> {
        self.sides.iter().filter_map(|side| match side {
            Side::Metric(metric) => Some(metric),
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

    /// Moves a share's target so many times further from 0 or 1, unless that takes it past a half.
    pub fn relax(&mut self, factor: f64) {
        let Some(tail) = self.tail().map(|tail| factor * tail).filter(|&tail| tail < 0.5) else {
            return;
        };
        for side in &mut self.sides {
            if let Side::Number(share) = side {
                share.value = if share.value < 0.5 { tail } else { 1.0 - tail };
            }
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
            Side::Metric(metric) => row.reading(&metric.name),
            Side::Parameter(name) => row.parameter(name).map(Estimate::certain),
        };
        Some([value(&self.sides[0])?, value(&self.sides[1])?])
    }

    pub fn margin(&self, row: &Row) -> Option<Margin> {
        let [left, right] = self.values(row)?;
        let (great, small) = if self.is_upper_bound() { (right, left) } else { (left, right) };
        let estimate = Estimate {
            value: great.value - small.value,
            low: great.low - small.high,
            high: great.high - small.low,
        };
        let size = left.value.abs().max(right.value.abs());
        // What matters of a probability near 1 is its complement.
        let complement = (1.0 - left.value).abs().max((1.0 - right.value).abs());
        let significant = if self.has_share() { size.min(complement) } else { size };
        Some(Margin { estimate, size, tolerance: EQUALITY_TOLERANCE * significant })
    }

    fn is_upper_bound(&self) -> bool {
        matches!(self.relation, Relation::Below | Relation::AtMost)
    }

    /// Whether the comparison holds at a margin's estimate.
    pub fn accepts(&self, margin: &Margin) -> bool {
        self.holds_at(margin.estimate.value, margin.tolerance)
    }

    fn holds_at(&self, margin: f64, tolerance: f64) -> bool {
        let is_left_greater = if self.is_upper_bound() { margin < 0.0 } else { margin > 0.0 };
        self.relation.holds(is_left_greater, margin.abs() <= tolerance)
    }

    /// The size to go by for a metric that is held against 0: that of the terms which cancel in it, or
    /// else 1.
    fn size_against_zero(&self, row: &Row) -> Option<f64> {
        let ([Side::Metric(metric), Side::Number(number)]
        | [Side::Number(number), Side::Metric(metric)]) = &self.sides
        else {
            return None;
        };
        (metric.scale == Scale::Signed && number.value == 0.0).then(|| {
            let size =
                self.formulas.term_size(&metric.name, &row.parameters, |name| row.metric(name));
            size.unwrap_or(1.0)
        })
    }

    /// How the comparison fares on a row, if the row has what it compares.
    pub fn judge(&self, row: &Row) -> Option<Truth> {
        let Margin { estimate, size, mut tolerance } = self.margin(row)?;
        if self.is_equality() {
            tolerance = RESULT_TOLERANCE * self.size_against_zero(row).unwrap_or(size);
        }
        let holds = [estimate.low, estimate.value, estimate.high]
            .map(|margin| self.holds_at(margin, tolerance));
        Some(match holds {
            [true, _, true] => Truth::Holds,
            [_, true, _] => Truth::Likely,
            _ if self.is_equality() && estimate.contains(0.0) => Truth::Likely,
            [_, _, true] => Truth::Unlikely,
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
    fn new(model: &mut Model, phrase: Phrase<'_>) -> Result<Self> {
        if let Some(number) = phrase.expression.as_quantity() {
            return Ok(Self::Number(number));
        }
        Ok(match model.operand(phrase)? {
            Operand::Metric(metric) => Self::Metric(metric),
            Operand::Parameter(name) => Self::Parameter(name),
        })
    }
}

/// A test of which rows something is about: a comparison, `policy = lru` or `method = exact`.
#[derive(Clone, Debug)]
pub(super) enum Filter {
    Compare(Box<Comparison>),
    Choice(Name, &'static str),
    Method(Method),
}

impl Filter {
    pub fn all_in(model: &mut Model, filter: formula::Filter<'_>) -> Result<Vec<Self>> {
        match filter {
            formula::Filter::Choice { name, word } => Ok(vec![Self::of_choice(model, name, word)?]),
            formula::Filter::Condition(condition) => {
                let comparisons = Comparison::all_in(model, condition)?;
                Ok(comparisons.into_iter().map(Box::new).map(Self::Compare).collect())
            }
        }
    }

    fn of_choice(model: &Model, name: &str, word: &str) -> Result<Self> {
        match Parameter::find(&model.parameters, name) {
            Ok((Parameter { name, kind: Kind::Choice(words), .. }, _)) => Ok(Self::Choice(
                name.clone(),
                names::pick(name, word, words.iter().copied(), |word| word)?,
            )),
            _ => word.parse().map(Self::Method),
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
