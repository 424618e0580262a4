//! How strongly each parameter moves an answer.
//!
//! An answer u is where something is 0: the margin of the condition that binds, or the slope of what
//! is optimised. Call it g(u, x). Then d ln u / d ln x is −(∂g/∂ln x) / (∂g/∂ln u), which needs no
//! further search, and is smooth even where u is a whole number.

use super::analytic::{Analytic, Wanted};
use crate::spec::Name;
use crate::study::Row;
use crate::study::condition::Comparison;
use crate::study::sensitivity::{CUTS, Side, agree, ranked, step};

/// The slope of a slope needs a step this many times longer than a plain difference does.
const LONGER: f64 = 10.0;

/// What holds an answer where it is.
#[derive(Clone, Copy)]
enum Binding<'a> {
    Condition(&'a Comparison),
    Optimum,
}

impl Analytic<'_> {
    /// The elasticities of the answer at `value`, unless only the end of the range holds it there.
    pub(super) fn sensitivity(
        &self,
        value: f64,
        answer: &Row,
        warnings: &mut Vec<String>,
    ) -> Option<Vec<(Name, f64)>> {
        let (problem, name) = (self.problem, &self.problem.question.name);
        let longer = if problem.question.objective.is_some() { LONGER } else { 1.0 };
        let share = step(answer.method).max(longer * step(crate::Method::Exact));
        let length = |cut: f64| {
            if problem.is_whole {
                (cut * share * value.abs()).round().max(1.0)
            } else {
                cut * share * value.abs()
            }
        };
        let binding = self.binding(value, length(1.0))?;
        // In a large register the margin is far from straight over the longest step.
        let is_straight = |length: &f64| match binding {
            Binding::Condition(condition) => {
                let [below, own, above] = [-1.0, 0.0, 1.0].map(|side| {
                    self.margin(condition, value + side * length)
                        .map_or(f64::NAN, |margin| margin * value / length)
                });
                agree(own - below, above - own)
            }
            Binding::Optimum => true,
        };
        let length =
            CUTS.map(length).into_iter().find(is_straight).unwrap_or(length(CUTS[CUTS.len() - 1]));
        let (balance, slope) =
            self.balance(binding, value, length).filter(|(_, slope)| slope.is_normal())?;
        let beside = |side: &Side| {
            let moved = problem.moved_to(&side.given);
            let (own, own_slope) = match binding {
                Binding::Condition(condition) => (self.on(&moved).margin(condition, value)?, slope),
                // A whole number is beside the true optimum, so a change in the cost's scale would
                // pass for a move if the slope did not follow it.
                Binding::Optimum => self.on(&moved).balance(binding, value, length)?,
            };
            Some(vec![Some(balance / slope - own / own_slope)])
        };
        let slopes =
            problem.study.slopes(&problem.given_with(value), name, share, 1, beside).pop()?;
        Some(ranked(name, slopes, warnings))
    }

    /// g at `value`, and its slope against the logarithm of the unknown.
    fn balance(&self, binding: Binding<'_>, value: f64, length: f64) -> Option<(f64, f64)> {
        let three = [value - length, value, value + length];
        let (balance, change) = match binding {
            Binding::Condition(condition) => {
                let [below, own, above] = three.map(|at| self.margin(condition, at));
                (own?, (above? - below?) / 2.0)
            }
            Binding::Optimum => {
                let [below, own, above] = three.map(|at| self.cost(at));
                ((above? - below?) / 2.0, above? - 2.0 * own? + below?)
            }
        };
        Some((balance, change * value / length))
    }

    fn binding(&self, value: f64, length: f64) -> Option<Binding<'_>> {
        let beside = [value - length, value + length];
        let own = self.cost(value);
        // Only a neighbour that would be better has to be ruled out.
        let rivals = beside
            .into_iter()
            .filter(|&at| own.is_none_or(|own| self.cost(at).is_some_and(|cost| cost < own)));
        let rows: Vec<Row> = rivals.filter_map(|at| self.asked(at)).collect();
        let rules_out = |condition: &&Comparison| {
            let fails =
                |row: &Row| condition.margin(row).is_some_and(|margin| !condition.accepts(&margin));
            condition.is_equality() || rows.iter().any(fails)
        };
        match self.problem.question.conditions.iter().find(rules_out) {
            Some(condition) => Some(Binding::Condition(condition)),
            None => (own.is_some() && rows.is_empty()).then_some(Binding::Optimum),
        }
    }

    fn asked(&self, value: f64) -> Option<Row> {
        self.problem
            .question
            .parameter
            .range()
            .filter(|range| range.holds(self.problem.quantity(value).value))?;
        self.row(value, Wanted::Asked, &mut Vec::new())
    }

    fn cost(&self, value: f64) -> Option<f64> {
        let (metric, aim) = self.problem.question.objective.as_ref()?;
        Some(aim.cost(self.asked(value)?.metric(&metric.name)?))
    }

    /// A share that is held against a constant goes by its log odds, which are nearly straight in a
    /// tail.
    fn margin(&self, condition: &Comparison, value: f64) -> Option<f64> {
        let row = self.asked(value)?;
        match condition.tail().and(condition.metrics().next()) {
            Some(metric) => row.metric(&metric.name).map(|share| (share / (1.0 - share)).ln()),
            None => Some(condition.margin(&row)?.estimate.value),
        }
    }
}
