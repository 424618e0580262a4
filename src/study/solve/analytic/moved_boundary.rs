//! Following one boundary to where it lies once the metrics are scaled, by bracketing and bisection.
//!
//! The search starts at the unscaled answer, and doubles its step until it crosses the boundary. A
//! new scan would cost more, and would not tell which of several boundaries is the one that moved.

use super::AnalyticSearch;
use super::scan::Evaluation;
use crate::math::digits::round_to;
use crate::study::Row;
use crate::study::solve::role::Role;

/// The first step away from the answer, as a fraction of the answer.
const FIRST_RELATIVE_STEP: f64 = 0.01;

/// The boundary is located to this fraction of its value, or of its distance from the answer if that
/// is less.
const RELATIVE_TOLERANCE: f64 = 1e-4;

/// The significant digits that the tolerance settles, not counting those shared with the answer.
const SETTLED_DIGITS: usize = 4;

/// The most leading digits that are counted as shared with the answer.
const MAX_SHARED_DIGITS: f64 = 10.0;

/// Enough bisections to reduce a bracket to nothing.
const MAX_BISECTIONS: usize = 64;

#[derive(Clone, Copy)]
pub(super) enum MovedBoundary {
    At(f64),
    /// The boundary lies past this value, which is the last that could be searched.
    Beyond(f64),
}

impl MovedBoundary {
    pub fn value(self) -> f64 {
        let (Self::At(value) | Self::Beyond(value)) = self;
        value
    }
}

/// The unscaled answer, from which the search starts.
#[derive(Clone, Copy)]
struct Start {
    value: f64,
    /// The side of the moved boundary that the value is on, as `AnalyticSearch::side` gives it.
    side: bool,
}

impl AnalyticSearch<'_> {
    /// Where the boundary that `answer` lies on has moved to, under this search's scaling.
    pub(super) fn moved_boundary(&self, answer: &Row) -> Option<MovedBoundary> {
        let value = self.problem.value_in(answer)?;
        let start = Start { value, side: self.side(value)? };
        let mut step = self.first_step(start, answer);
        let mut near = start.value;
        loop {
            let far = self.problem.nearest_allowed(near + step);
            if far == near {
                return Some(MovedBoundary::Beyond(near));
            }
            if self.side(far) != Some(start.side) {
                return Some(self.bisect(start, near, far));
            }
            near = far;
            step *= 2.0;
        }
    }

    /// The first step, with the sign that leads toward the moved boundary.
    fn first_step(&self, start: Start, answer: &Row) -> f64 {
        let problem = self.problem;
        // An answer of 0 has no size of its own, so a small part of the range stands in for it.
        let size = if start.value == 0.0 {
            RELATIVE_TOLERANCE * problem.range.width()
        } else {
            start.value.abs()
        };
        let mut step = FIRST_RELATIVE_STEP * size;
        if problem.is_whole {
            step = step.round().max(1.0);
        }
        let is_upward = if problem.question.has_equality() {
            let above = self.residual(problem.nearest_allowed(start.value + step));
            let below = self.residual(problem.nearest_allowed(start.value - step));
            above < below
        } else {
            // An upper boundary has moved up if the start is still feasible, and a lower boundary
            // has moved up if it is not.
            start.side == Role::Largest.matches(answer)
        };
        if is_upward { step } else { -step }
    }

    /// Narrows a bracket. `near` is on the side of the start, and `far` is on the other side or has
    /// no value.
    fn bisect(&self, start: Start, mut near: f64, mut far: f64) -> MovedBoundary {
        let problem = self.problem;
        for _ in 0..MAX_BISECTIONS {
            let middle = problem.nearest_allowed(near.midpoint(far));
            let tolerance = RELATIVE_TOLERANCE * far.abs().min((far - start.value).abs());
            let has_converged = !problem.is_whole && (far - near).abs() <= tolerance;
            if has_converged || middle == near || middle == far {
                break;
            }
            if self.side(middle) == Some(start.side) {
                near = middle;
            } else {
                far = middle;
            }
        }
        if problem.case(far).is_err() {
            return MovedBoundary::Beyond(near);
        }
        // The result is the end with the smaller residual, or for inequalities, the feasible end.
        let prefers_near = if problem.question.has_equality() {
            self.residual(near) <= self.residual(far)
        } else {
            start.side
        };
        let boundary = if prefers_near { near } else { far };
        MovedBoundary::At(self.round_to_settled_digits(boundary, start.value))
    }

    fn round_to_settled_digits(&self, boundary: f64, start: f64) -> f64 {
        if self.problem.is_whole {
            return boundary;
        }
        let size_over_distance = (boundary / (boundary - start)).abs();
        let shared_digits = size_over_distance.log10().clamp(0.0, MAX_SHARED_DIGITS);
        self.problem.nearest_allowed(round_to(boundary, SETTLED_DIGITS + shared_digits as usize))
    }

    /// Which side of the boundary a value is on: whether the first equality's margin is positive, or
    /// if there is no equality, whether the conditions hold.
    fn side(&self, value: f64) -> Option<bool> {
        let evaluation = self.evaluate(value)?;
        Some(match self.equality_margin(&evaluation) {
            Some(margin) => margin > 0.0,
            None => evaluation.all_hold(),
        })
    }

    /// The absolute margin of the first equality, or infinity where that has no value.
    fn residual(&self, value: f64) -> f64 {
        let margin = self.evaluate(value).and_then(|evaluation| self.equality_margin(&evaluation));
        margin.map_or(f64::INFINITY, f64::abs)
    }

    /// The margin of the first equality, if there is one.
    fn equality_margin(&self, evaluation: &Evaluation) -> Option<f64> {
        let conditions = &self.problem.question.conditions;
        let index = conditions.iter().position(|condition| condition.is_equality())?;
        Some(evaluation.conditions.get(index)?.margin)
    }
}
