//! Comparisons such as `beta >= 99%` or `scheme1_cost < is41_cost`, as questions and `expect` lines
//! use them.
//!
//! A comparison is evaluated through its margin, which is positive where an inequality holds:
//!
//! ```text
//! margin = right − left    for < and <=
//! margin = left − right    for every other relation
//! ```
//!
//! Simulated operands have confidence intervals, and the margin's interval follows by interval
//! arithmetic: [a, b] − [c, d] = [a − d, b − c].

use std::sync::Arc;

use super::Row;
use crate::error::{Error, Result, excerpt};
use crate::formula::{self, EQUALITY_TOLERANCE, Phrase, Relation};
use crate::models::{Formulas, Model, Operand};
use crate::sim::Estimate;
use crate::spec::{Dimension, Metric, Name, Quantity, Scale, Settings};

/// The relative tolerance of `=` between results, which keep nine significant digits.
const RESULT_TOLERANCE: f64 = 1e-9;

/// A probability that is compared with this or more is taken for a percentage that lacks its sign.
const MIN_MISTYPED_PERCENT: f64 = 2.0;

/// One side of a comparison.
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
    /// The sides as they were typed. It is `None` for a Boolean test such as `a or b`.
    typed_sides: Option<[String; 2]>,
    relation: Relation,
    formulas: Arc<Formulas>,
}

/// The side of a comparison that should be the greater, minus the other side.
#[derive(Clone, Copy)]
pub(super) struct Margin {
    pub estimate: Estimate,
    /// The larger of the absolute values of the two sides.
    pub size: f64,
    /// The sides are equal if the margin is no further than this from 0.
    pub tolerance: f64,
}

impl Comparison {
    /// Parses a condition into the comparisons that `and` joins in it.
    pub fn read_all(model: &mut Model, text: &str) -> Result<Vec<Self>> {
        let condition =
            model.parse_in_scope("", |scope| formula::parse_condition_or_objective(text, scope))?;
        Self::from_conjuncts(model, condition)
    }

    /// Splits a parsed condition into the comparisons that `and` joins in it.
    pub fn from_conjuncts(model: &mut Model, condition: Phrase<'_>) -> Result<Vec<Self>> {
        condition.conjuncts().into_iter().map(|part| Self::new(model, part)).collect()
    }

    fn new(model: &mut Model, phrase: Phrase<'_>) -> Result<Self> {
        let text = phrase.text;
        let (relation, [left, right]) = match phrase.into_comparison() {
            Ok(comparison) => comparison,
            Err(other) => return Self::from_boolean_test(model, other),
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
                if comparison.has_share() && number.value >= MIN_MISTYPED_PERCENT =>
            {
                Err(Error::new(format!("a probability is at most 1, not {number}"))
                    .help(format!("did you mean {number}%?")))
            }
            _ => Ok(comparison),
        }
    }

    /// Represents a test such as `a or b` by its indicator function, as `indicator > 0.5`.
    fn from_boolean_test(model: &mut Model, test: Phrase<'_>) -> Result<Self> {
        if !test.expression.is_boolean() {
            return Err(Error::new(format!("`{}` is not a comparison", excerpt(test.text))).help(
                "compare two things with <, <=, =, >= or >, as in \"beta >= 99%\"; a shell needs \
                 the quotes",
            ));
        }
        Ok(Self {
            text: test.text.into(),
            sides: [Side::Metric(model.unnamed_metric(test)?), Side::Number(Quantity::bare(0.5))],
            typed_sides: None,
            relation: Relation::Greater,
            formulas: model.formulas.clone(),
        })
    }

    /// The comparison as an English clause. `explain` gives the words for a metric or a parameter.
    pub fn in_words(&self, explain: impl Fn(&str) -> String) -> String {
        let Some(typed) = &self.typed_sides else { return format!("{} holds", self.text) };
        let side = |index: usize| match &self.sides[index] {
            Side::Number(_) => typed[index].clone(),
            Side::Metric(metric) => explain(&metric.name),
            Side::Parameter(name) => explain(name),
        };
        let relation = match self.relation {
            Relation::Less => "is under",
            Relation::AtMost => "is at most",
            Relation::Equal => "equals",
            Relation::Unequal => "differs from",
            Relation::AtLeast => "is at least",
            Relation::Greater => "is over",
        };
        format!("{} {relation} {}", side(0), side(1))
    }

    fn has_share(&self) -> bool {
        self.metrics().any(|metric| metric.scale == Scale::Share)
    }

    /// The value of the side that is a constant, if either is.
    pub fn constant(&self) -> Option<f64> {
        self.sides.iter().find_map(|side| match side {
            Side::Number(number) => Some(number.value),
            _ => None,
        })
    }

    /// Whether this is a Boolean test such as `a or b`, whose margin is a step function.
    pub fn is_boolean_test(&self) -> bool {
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

    /// The tail probability min(p, 1 − p), if a share is compared with a constant p in (0, 1).
    pub fn tail_probability(&self) -> Option<f64> {
        let (metric, target) = self.metric_and_constant()?;
        let tail = target.min(1.0 - target);
        (metric.scale == Scale::Share && tail > 0.0).then_some(tail)
    }

    /// The two sides, if one is a metric and the other a constant.
    fn metric_and_constant(&self) -> Option<(&Metric, f64)> {
        match &self.sides {
            [Side::Metric(metric), Side::Number(number)]
            | [Side::Number(number), Side::Metric(metric)] => Some((metric, number.value)),
            _ => None,
        }
    }

    /// Multiplies [`Self::tail_probability`] by `factor`, unless the product is a half or more.
    pub fn relax(&mut self, factor: f64) {
        let Some(tail) =
            self.tail_probability().map(|tail| factor * tail).filter(|&tail| tail < 0.5)
        else {
            return;
        };
        for side in &mut self.sides {
            if let Side::Number(share) = side {
                share.value = if share.value < 0.5 { tail } else { 1.0 - tail };
            }
        }
    }

    /// An error if a constant does not have the unit of the other side. Zero needs no unit.
    pub fn check_units(&self, in_effect: &Settings) -> Result<()> {
        let ([Side::Number(number), other] | [other, Side::Number(number)]) = &self.sides else {
            return Ok(());
        };
        let Some(expected) = other.expected_dimension(number, in_effect) else { return Ok(()) };
        if number.value == 0.0 || number.dimension == expected {
            return Ok(());
        }
        let needed = match expected {
            Dimension::Bare => "no unit",
            Dimension::Time => "a unit of time, like 30min",
            Dimension::Rate => "the unit of a rate, like 4/h",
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

    /// The values of the left and right sides, if the row has both.
    fn values(&self, row: &Row) -> Option<[Estimate; 2]> {
        let [left, right] = &self.sides;
        Some([left.value(row)?, right.value(row)?])
    }

    /// The margin on a row, if the row has both sides.
    pub fn margin(&self, row: &Row) -> Option<Margin> {
        let [left, right] = self.values(row)?;
        let (greater, lesser) = if self.is_upper_bound() { (right, left) } else { (left, right) };
        let estimate = Estimate {
            value: greater.value - lesser.value,
            low: greater.low - lesser.high,
            high: greater.high - lesser.low,
        };
        let size = left.value.abs().max(right.value.abs());
        // For a probability near 1, the tolerance is relative to the complement.
        let complement = (1.0 - left.value).abs().max((1.0 - right.value).abs());
        let scale = if self.has_share() { size.min(complement) } else { size };
        Some(Margin { estimate, size, tolerance: EQUALITY_TOLERANCE * scale })
    }

    fn is_upper_bound(&self) -> bool {
        matches!(self.relation, Relation::Less | Relation::AtMost)
    }

    /// Whether the comparison holds at a margin's point estimate.
    pub fn accepts(&self, margin: &Margin) -> bool {
        self.holds_at(margin.estimate.value, margin.tolerance)
    }

    fn holds_at(&self, margin: f64, tolerance: f64) -> bool {
        let is_left_greater = if self.is_upper_bound() { margin < 0.0 } else { margin > 0.0 };
        self.relation.holds(is_left_greater, margin.abs() <= tolerance)
    }

    /// The scale for the tolerance of a signed metric that is compared with 0, where a relative tolerance
    /// is of no use. It is the size of the terms that cancel in the metric's formula, or else 1.
    fn scale_against_zero(&self, row: &Row) -> Option<f64> {
        let (metric, constant) = self.metric_and_constant()?;
        if metric.scale != Scale::Signed || constant != 0.0 {
            return None;
        }
        let size = self.formulas.term_size(&metric.name, &row.parameters, |name| row.metric(name));
        Some(size.unwrap_or(1.0))
    }

    /// Whether the comparison holds on a row, if the row has both sides.
    pub fn judge(&self, row: &Row) -> Option<Truth> {
        let Margin { estimate, size, mut tolerance } = self.margin(row)?;
        if self.is_equality() {
            tolerance = RESULT_TOLERANCE * self.scale_against_zero(row).unwrap_or(size);
        }
        let holds_at_low = self.holds_at(estimate.low, tolerance);
        let holds_at_estimate = self.holds_at(estimate.value, tolerance);
        let holds_at_high = self.holds_at(estimate.high, tolerance);
        Some(if holds_at_low && holds_at_high {
            Truth::Holds
        } else if holds_at_estimate || (self.is_equality() && estimate.contains(0.0)) {
            Truth::Likely
        } else if holds_at_high {
            Truth::Unlikely
        } else {
            Truth::Fails
        })
    }

    /// The value of each side that is not a constant, as in "beta = 0.98".
    pub fn evidence(&self, row: &Row) -> String {
        let Some(values) = self.values(row) else { return String::new() };
        let mut parts = Vec::new();
        for (side, value) in self.sides.iter().zip(values) {
            match side {
                Side::Number(_) => {}
                Side::Metric(metric) => parts.push(format!("{} = {value}", metric.name)),
                Side::Parameter(name) => parts.push(format!("{name} = {value}")),
            }
        }
        parts.join(", ")
    }
}

/// Whether a comparison holds. It is `Likely` or `Unlikely` when the margin's confidence interval
/// straddles the boundary.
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

    fn value(&self, row: &Row) -> Option<Estimate> {
        match self {
            Self::Number(number) => Some(Estimate::certain(number.value)),
            Self::Metric(metric) => row.value_with_interval(&metric.name),
            Self::Parameter(name) => row.parameter(name).map(Estimate::certain),
        }
    }

    /// The dimension that `constant` must have to be compared with this side, or `None` if any will do.
    fn expected_dimension(&self, constant: &Quantity, in_effect: &Settings) -> Option<Dimension> {
        match self {
            Self::Parameter(name) => {
                let quantity = in_effect.get(name)?.quantity()?;
                (quantity.value != 0.0).then_some(quantity.dimension)
            }
            // The units of a formula are the user's responsibility.
            Self::Metric(metric) if metric.scale == Scale::Signed => None,
            // When the parameters have units, such a metric is per second. The constant may then be a
            // rate, or a bare number that is also read as per second.
            Self::Metric(metric)
                if metric.scale == Scale::PerTime
                    && in_effect.has_units()
                    && constant.dimension != Dimension::Bare =>
            {
                Some(Dimension::Rate)
            }
            _ => Some(Dimension::Bare),
        }
    }
}
