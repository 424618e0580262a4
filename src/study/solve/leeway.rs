//! The range of answers that the stated error of `approximate` allows.
//!
//! The question is solved again with the chances of harm multiplied by the stated factor, and again
//! with them divided by it. A verification that misses is followed up in the same way, with the
//! factor that the simulation measured.

use super::analytic::{Analytic, Wanted};
use super::answers::Role;
use super::problem::Solution;
use super::scan::Reading;
use crate::error::{Result, option};
use crate::math::digits::round_to;
use crate::spec::{Name, Quantity};
use crate::study::Row;
use crate::study::condition::Truth;

/// The first step away from an answer, as a share of it. Each further step is twice the last.
const FIRST_STEP: f64 = 0.01;

/// An end of the range is found to this share of its size, or of its distance from the answer if
/// that is less, and shown to so many digits.
const END_RESOLUTION: f64 = 1e-4;
const END_DIGITS: usize = 4;

/// Halving a bracket this often leaves nothing of it.
const MAX_BISECTIONS: usize = 64;

/// For each metric, the factor by which its chance of harm is multiplied.
pub(super) type Scaling = Vec<(Name, f64)>;

/// Where a boundary lies once the chances are scaled.
#[derive(Clone, Copy)]
enum Boundary {
    At(f64),
    /// Past this end of what could be searched.
    Beyond(f64),
}

impl Boundary {
    fn value(self) -> f64 {
        let (Self::At(value) | Self::Beyond(value)) = self;
        value
    }
}

/// The least and the greatest value of each unknown.
struct Ranges {
    ends: Vec<(Name, [f64; 2])>,
    /// Whether they end only because the search does.
    is_cut_off: bool,
}

impl Analytic<'_> {
    /// Gives each answer that rests on `approximate` its range, and a note that says what that is.
    pub(super) fn add_ranges(&self, solution: &mut Solution) {
        if self.approximated().next().is_none() {
            return;
        }
        for row in &mut solution.rows {
            let Some(factor) = self.stated_factor(row) else { continue };
            let ranges = self.ranges(row, factor);
            solution.notes.push(self.range_note(row, factor, ranges.as_ref()));
            row.intervals.extend(ranges.into_iter().flat_map(|ranges| ranges.ends));
        }
    }

    fn stated_factor(&self, answer: &Row) -> Option<f64> {
        let problem = self.problem.at_others_of(answer);
        let (case, _) = problem.case(problem.position(answer)?).ok()?;
        Some(case.approximation_factor())
    }

    /// `None` if no condition rests on `approximate`, or if one has no stated error.
    fn ranges(&self, answer: &Row, factor: f64) -> Option<Ranges> {
        let more = self.scaled(self.scaling(answer, |_| Some(factor))?);
        let less = self.scaled(self.scaling(answer, |_| Some(1.0 / factor))?);
        if !is_boundary(answer) {
            let rows =
                [more.solve().rows.into_iter().next()?, less.solve().rows.into_iter().next()?];
            return self.ranges_of_rows(answer, &rows);
        }
        let (first, second) = rayon::join(|| more.boundary(answer), || less.boundary(answer));
        let ends = [first?, second?];
        let values = [ends[0].value(), ends[1].value(), self.problem.position(answer)?];
        let range = span(values.map(|value| self.problem.quantity(value).value));
        Some(Ranges {
            ends: vec![(self.problem.question.name.clone(), range)],
            is_cut_off: ends.iter().any(|end| matches!(end, Boundary::Beyond(_))),
        })
    }

    fn ranges_of_rows(&self, answer: &Row, [more, less]: &[Row; 2]) -> Option<Ranges> {
        let range = |name: &Name| {
            let values = [more.parameter(name)?, less.parameter(name)?, answer.parameter(name)?];
            Some((name.clone(), span(values)))
        };
        let ends = self.problem.question.unknowns().map(range).collect::<Option<_>>()?;
        Some(Ranges { ends, is_cut_off: false })
    }

    /// The factor for each approximate metric of the conditions, if there are any and all are chances.
    fn scaling(&self, answer: &Row, factor: impl Fn(&str) -> Option<f64>) -> Option<Scaling> {
        let conditions = &self.problem.question.conditions;
        let is_tested = |name: &&Name| {
            conditions.iter().flat_map(|own| own.metrics()).any(|metric| metric.name == **name)
        };
        let entry = |metric: &Name| {
            self.harm(answer, metric, answer.metric(metric)?)?;
            Some((metric.clone(), factor(metric)?))
        };
        let scaling: Option<Scaling> = self.approximated().filter(is_tested).map(entry).collect();
        scaling.filter(|scaling| !scaling.is_empty())
    }

    /// The chance of harm that a metric's value stands for.
    fn harm(&self, answer: &Row, metric: &str, value: f64) -> Option<f64> {
        let problem = self.problem.at_others_of(answer);
        let (case, _) = problem.case(problem.position(answer)?).ok()?;
        case.chance_of_harm(metric, value)
    }

    /// Multiplies the chances of harm in the rows at `value`.
    pub(super) fn apply_scaling(&self, value: f64, rows: &mut [Row]) -> Option<()> {
        for (name, factor) in &self.scaling {
            let (case, _) = self.problem.case(value).ok()?;
            let metrics = rows.iter_mut().flat_map(|row| &mut row.metrics);
            for (_, own) in metrics.filter(|(metric, _)| metric == name) {
                let harm = (factor * case.chance_of_harm(name, *own)?).min(1.0);
                // A chance of harm is the value or its complement, so the same map leads back.
                *own = case.chance_of_harm(name, harm)?;
            }
        }
        Some(())
    }

    fn reading_at(&self, value: f64) -> Option<Reading> {
        self.read(&self.row(value, Wanted::Asked, &mut Vec::new())?)
    }

    /// The margin of the first equality, if there is one.
    fn equality_margin(&self, reading: &Reading) -> Option<f64> {
        let conditions = &self.problem.question.conditions;
        let index = conditions.iter().position(|condition| condition.is_equality())?;
        Some(reading.conditions.get(index)?.margin)
    }

    /// Which side of the boundary a value is on: whether the conditions hold, or an equality's sign.
    fn side(&self, value: f64) -> Option<bool> {
        let reading = self.reading_at(value)?;
        let holds = reading.conditions.iter().all(|standing| standing.holds);
        Some(self.equality_margin(&reading).map_or(holds, |margin| margin > 0.0))
    }

    /// How far an equality is from holding.
    fn miss(&self, value: f64) -> f64 {
        let margin = self.reading_at(value).and_then(|reading| self.equality_margin(&reading));
        margin.map_or(f64::INFINITY, f64::abs)
    }

    /// Where the boundary that `answer` lies on has moved to: by ever longer steps, then bisection.
    fn boundary(&self, answer: &Row) -> Option<Boundary> {
        let problem = self.problem;
        let start = problem.position(answer)?;
        let side = self.side(start)?;
        let mut step = self.first_step(start);
        let is_upward = if problem.question.has_equality() {
            self.miss(problem.snap(start + step)) < self.miss(problem.snap(start - step))
        } else {
            side == Role::Largest.is_of(answer)
        };
        if !is_upward {
            step = -step;
        }
        let mut near = start;
        loop {
            let far = problem.snap(near + step);
            if far == near {
                return Some(Boundary::Beyond(near));
            }
            if self.side(far) != Some(side) {
                return Some(self.bisect(start, side, near, far));
            }
            near = far;
            step *= 2.0;
        }
    }

    fn first_step(&self, start: f64) -> f64 {
        let (from, to) = self.problem.range;
        let size = if start == 0.0 { END_RESOLUTION * (to - from) } else { start.abs() };
        if self.problem.is_whole { (FIRST_STEP * size).round().max(1.0) } else { FIRST_STEP * size }
    }

    /// `near` is on the same `side` as `start`, and `far` is on the other or has no value.
    fn bisect(&self, start: f64, side: bool, mut near: f64, mut far: f64) -> Boundary {
        for _ in 0..MAX_BISECTIONS {
            let middle = self.problem.snap(near.midpoint(far));
            let resolution = END_RESOLUTION * far.abs().min((far - start).abs());
            let is_fine = !self.problem.is_whole && (far - near).abs() <= resolution;
            if is_fine || middle == near || middle == far {
                break;
            }
            if self.side(middle) == Some(side) {
                near = middle;
            } else {
                far = middle;
            }
        }
        if self.problem.case(far).is_err() {
            return Boundary::Beyond(near);
        }
        let is_near_better = if self.problem.question.has_equality() {
            self.miss(near) <= self.miss(far)
        } else {
            side
        };
        Boundary::At(self.shortened(if is_near_better { near } else { far }, start))
    }

    /// Drops the digits that bisection has not settled.
    fn shortened(&self, value: f64, start: f64) -> f64 {
        if self.problem.is_whole {
            return value;
        }
        let shared_digits = (value / (value - start)).abs().log10().clamp(0.0, 10.0);
        self.problem.snap(round_to(value, END_DIGITS + shared_digits as usize))
    }

    fn range_note(&self, answer: &Row, factor: f64, ranges: Option<&Ranges>) -> String {
        let mut note = format!("approximate holds a small chance to a factor of {factor}");
        if let Some(ranges) = ranges {
            if self.problem.study.grid.axes().is_empty() {
                let each = ranges
                    .ends
                    .iter()
                    .map(|(name, ends)| format!("{name} {}", from_to(answer, name, *ends)));
                note += &format!(", which allows {}", each.collect::<Vec<_>>().join(" and "));
            } else {
                note += ", which allows the range beside an answer";
            }
            if ranges.is_cut_off {
                note += ", or past the end of the search";
            }
        }
        if !self.problem.question.verify {
            note += &format!("; {} simulates the answer", option("verify"));
        }
        note
    }

    /// After a simulation has missed the target at `answer`: which value to take, and whether that
    /// lies in the stated range. The value is simulated too.
    pub(super) fn advice(
        &self,
        answer: &Row,
        simulated: &Row,
        precision: f64,
        warnings: &mut Vec<String>,
    ) -> Result<Option<String>> {
        let problem = self.problem;
        let name = &problem.question.name;
        let Some(stated) = answer.error_range(name) else { return Ok(None) };
        let allowed =
            format!("the range that approximate allows, {}", from_to(answer, name, stated));
        let Some([nearest, furthest]) = self.needed(answer, simulated) else {
            return Ok(Some(format!(
                "the {name} that is needed{} may lie outside {allowed}; {} simulation searches for it",
                problem.place(),
                option("method")
            )));
        };
        let is_allowed =
            |value: f64| (stated[0]..=stated[1]).contains(&problem.quantity(value).value);
        let (checked, _) = problem.simulate(furthest, precision, warnings)?;
        let conditions = &problem.question.conditions;
        let evidence: Vec<String> = conditions.iter().map(|own| own.evidence(&checked)).collect();
        let evidence = evidence.join(", ");
        let assignment = problem.assignment(furthest);
        if self.is_missed(&checked) {
            return Ok(Some(format!(
                "the {name} that is needed{} may lie outside {allowed}: {assignment} misses too \
                 ({evidence}); {} simulation searches for it",
                problem.place(),
                option("method")
            )));
        }
        let lies = if is_allowed(furthest) {
            "lies within"
        } else if is_allowed(nearest) {
            "may lie outside"
        } else {
            "lies outside"
        };
        Ok(Some(format!(
            "the {name} that is needed{} {lies} {allowed}: take {assignment} (simulated, {evidence})",
            problem.place()
        )))
    }

    /// Whether a simulation's estimate misses an inequality, or its whole interval an equality.
    pub(super) fn is_missed(&self, simulated: &Row) -> bool {
        self.problem.question.conditions.iter().any(|condition| match condition.judge(simulated) {
            Some(_) if condition.is_equality() && self.problem.is_whole => false,
            Some(Truth::Unlikely) => !condition.is_equality(),
            truth => matches!(truth, Some(Truth::Fails)),
        })
    }

    /// The answer once `approximate` is corrected to each end of the simulation's interval: the one
    /// nearer to `answer`, then the further.
    fn needed(&self, answer: &Row, simulated: &Row) -> Option<[f64; 2]> {
        let corrected = |end: usize| {
            let measured = |metric: &str| {
                let estimate = simulated.estimate(metric)?;
                let truth = self.harm(answer, metric, [estimate.low, estimate.high][end])?;
                let own = self.harm(answer, metric, answer.metric(metric)?)?;
                Some(truth / own).filter(|ratio| ratio.is_finite())
            };
            self.scaled(self.scaling(answer, measured)?).moved_answer(answer)
        };
        let start = self.problem.position(answer)?;
        let mut values = [corrected(0)?, corrected(1)?];
        values.sort_by(|a, b| (a - start).abs().total_cmp(&(b - start).abs()));
        Some(values)
    }

    fn moved_answer(&self, answer: &Row) -> Option<f64> {
        if self.problem.question.is_joint() {
            return None;
        }
        if !is_boundary(answer) {
            return self.problem.position(self.solve().rows.first()?);
        }
        match self.boundary(answer)? {
            Boundary::At(value) => Some(value),
            Boundary::Beyond(_) => None,
        }
    }
}

fn is_boundary(answer: &Row) -> bool {
    let roles = [Role::Smallest, Role::Largest, Role::BreakEven, Role::NearestWhole];
    roles.iter().any(|role| role.is_of(answer))
}

fn span(mut values: [f64; 3]) -> [f64; 2] {
    values.sort_by(f64::total_cmp);
    [values[0], values[2]]
}

/// "from 128 to 133", in the unknown's unit.
fn from_to(answer: &Row, name: &str, ends: [f64; 2]) -> String {
    let unit = answer.parameters.get(name).and_then(|value| value.quantity());
    let [from, to] = ends
        .map(|value| unit.map_or(value.to_string(), |unit| Quantity { value, ..unit }.to_string()));
    format!("from {from} to {to}")
}
