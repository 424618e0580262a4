//! Answering a question with methods that give plain numbers: the analytic ones, or a replay.

use std::sync::Mutex;

use super::leeway::Scaling;
use super::problem::{Problem, Solution};
use super::scan::{Reading, Scan, Standing};
use crate::error::{Error, Result, option};
use crate::math::digits::round_to;
use crate::progress::Stage;
use crate::spec::Name;
use crate::spec::{Method, Scale};
use crate::study::Row;

/// More answers than this to one question are not listed.
const MAX_ANSWERS: usize = 50;

/// In a range that reaches past this, a guess is worth making.
const COSTLY: f64 = 10_000.0;

/// An answer is a short number if it has no more than so many digits, among those that bisection settles.
const SHORT_DIGITS: usize = 6;
const BISECTED_DIGITS: usize = 11;

/// A probability outside this range may have been rounded to 0 or to 1.
const UNROUNDED: std::ops::Range<f64> = 1e-290..1.0 - 1e-15;

/// Which metrics a row is to have.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    /// Those that the question is about.
    Asked,
    All,
}

/// A problem, and the method that gives each of its metrics.
pub(super) struct Analytic<'a> {
    pub problem: &'a Problem<'a>,
    sources: Vec<(Name, Method)>,
    /// Empty, but in a search for how far an error could move the answer.
    pub scaling: Scaling,
}

impl<'a> Analytic<'a> {
    pub fn of_replay(problem: &'a Problem<'a>) -> Self {
        let metrics = problem.question.metric_names().into_iter();
        let sources = metrics.map(|metric| (metric, Method::Simulation)).collect();
        Self { problem, sources, scaling: Scaling::new() }
    }

    /// The same methods for another problem.
    pub fn on<'b>(&self, problem: &'b Problem<'b>) -> Analytic<'b> {
        Analytic { problem, sources: self.sources.clone(), scaling: self.scaling.clone() }
    }

    /// The same search with some chances of harm multiplied.
    pub fn scaled(&self, scaling: Scaling) -> Self {
        Self { problem: self.problem, sources: self.sources.clone(), scaling }
    }

    /// The metrics that come from `approximate`.
    pub fn approximated(&self) -> impl Iterator<Item = &Name> {
        let sources = self.sources.iter().filter(|(_, method)| *method == Method::Approximate);
        sources.map(|(metric, _)| metric)
    }

    /// Picks, for each metric, the best of `allowed` that gives it at the range's ends and middle;
    /// or, if none does, the best that gives it anywhere.
    pub fn new(problem: &'a Problem<'a>, allowed: &[Method]) -> Result<Self> {
        let mut values = problem.starting_values(1);
        values.sort_by(f64::total_cmp);
        values.retain(|&value| problem.case(value).is_ok());
        let Some(last) = values.len().checked_sub(1) else {
            let empty = || Error::new("the range to search is empty");
            return Err(problem.case(problem.range.1).err().unwrap_or_else(empty));
        };
        let mut probes = vec![0, last / 2, last];
        probes.dedup();
        let cases: Vec<_> =
            probes.iter().map(|&at| problem.case(values[at])).collect::<Result<_>>()?;
        let stage = Stage::unreported(&problem.study.simulation.progress);
        let source = |metric: Name| {
            let mut reasons = Vec::new();
            let mut partial = None;
            for &method in allowed {
                let answers = cases
                    .iter()
                    .map(|(case, _)| case.analytic(method, &[&metric], &stage))
                    .collect::<Vec<_>>();
                match answers
                    .iter()
                    .flatten()
                    .filter(|answer| answer.metrics.iter().any(|(name, _)| *name == metric))
                    .count()
                {
                    given if given == cases.len() => return Ok((metric, method)),
                    1.. => partial = partial.or(Some((metric.clone(), method))),
                    _ => reasons.push(match &answers[0] {
                        Err(fault) if fault.is_placed() => return Err(fault.clone()),
                        Err(why) => format!("{method} does not apply: {}", why.message()),
                        Ok(answer) => answer
                            .warnings
                            .first()
                            .cloned()
                            .unwrap_or_else(|| format!("{method} does not give it")),
                    }),
                }
            }
            let help = reasons
                .into_iter()
                .chain([format!(
                    "{option} simulation searches by simulation",
                    option = option("method")
                )])
                .collect::<Vec<_>>();
            partial.ok_or_else(|| {
                Error::not_applicable(format!("no analytic method allowed here gives `{metric}`"))
                    .help(help.join("\n      "))
            })
        };
        Ok(Self {
            problem,
            sources: problem
                .question
                .metric_names()
                .into_iter()
                .map(source)
                .collect::<Result<_>>()?,
            scaling: Scaling::new(),
        })
    }

    /// The row at `value`. It bears the least trusted method used, and the better ones' metrics.
    pub(super) fn row(
        &self,
        value: f64,
        wanted: Wanted,
        warnings: &mut Vec<String>,
    ) -> Option<Row> {
        let mut rows: Vec<Row> = Vec::new();
        for method in Method::BEST_FIRST.into_iter().chain([Method::Simulation]).rev() {
            let sources = self.sources.iter().filter(|(_, used)| *used == method);
            let own: Vec<Name> = sources.map(|(name, _)| name.clone()).collect();
            if own.is_empty() {
                continue;
            }
            // A replay gives every metric anyway, and warns of those that are asked for.
            let is_whole = rows.is_empty() && wanted == Wanted::All && method != Method::Simulation;
            let found = self
                .problem
                .rows(method, value, if is_whole { &[] } else { &own }, warnings)
                .ok()?;
            if rows.is_empty() {
                rows = found;
                continue;
            }
            for (row, found) in rows.iter_mut().zip(found) {
                row.metrics.retain(|(name, _)| !own.contains(name));
                row.metrics
                    .extend(found.metrics.into_iter().filter(|(name, _)| own.contains(name)));
            }
        }
        self.apply_scaling(value, &mut rows)?;
        self.problem.worst(rows)
    }

    /// Where `approximate` puts the answer, if that spares a costly method most of its search.
    fn guess(&self) -> Option<f64> {
        let problem = self.problem;
        let is_exact = self.sources.iter().all(|(_, method)| *method == Method::Exact);
        let is_costly = problem.is_monotone && problem.is_whole && problem.range.1 > COSTLY;
        let quick =
            (is_exact && is_costly).then(|| Self::new(problem, &[Method::Approximate]))?.ok()?;
        problem.position(quick.solve().rows.first()?)
    }

    pub(super) fn read(&self, row: &Row) -> Option<Reading> {
        let question = self.problem.question;
        let mut conditions = Vec::new();
        let mut is_allowed = true;
        for condition in &question.conditions {
            let margin = condition.margin(row)?;
            let holds = condition.accepts(&margin);
            is_allowed &= holds || condition.is_equality();
            conditions.push(Standing {
                margin: margin.estimate.value,
                relative_margin: margin.estimate.value / margin.size.max(f64::MIN_POSITIVE),
                tolerance: margin.tolerance,
                holds,
            });
        }
        let objective = match &question.objective {
            Some((metric, aim)) => Some(aim.cost(row.metric(&metric.name)?)),
            None => None,
        };
        Some(Reading { conditions, objective: objective.filter(|_| is_allowed) })
    }

    pub fn solve(&self) -> Solution {
        let (problem, mut solution) = (self.problem, Solution::default());
        if problem.question.is_joint() {
            return self.solve_jointly();
        }
        let values = problem.starting_values(1);
        // A costly row is worked out whole and kept, so that the answer's is not worked out twice.
        let (guess, kept) = (self.guess(), Mutex::new(Vec::new()));
        let wanted = if guess.is_some() { Wanted::All } else { Wanted::Asked };
        let scan = Scan::new(values, guess, problem.is_whole, |value| {
            let mut warnings = Vec::new();
            let row = self.row(value, wanted, &mut warnings)?;
            let reading = self.read(&row);
            if let (Some(_), Ok(mut kept)) = (guess, kept.lock()) {
                kept.push((value, row, warnings));
            }
            reading
        });
        let kept = kept.into_inner().unwrap_or_default();
        let feasible = self.feasible(&scan, &mut solution.warnings);
        let mut answers = if feasible.is_empty() {
            Vec::new()
        } else {
            self.choose(&scan, &feasible, &mut solution.warnings)
        };
        if answers.len() > MAX_ANSWERS {
            solution
                .warnings
                .push(format!("there are more than {MAX_ANSWERS} answers; these are the first"));
            answers.truncate(MAX_ANSWERS);
        }
        for (index, role) in answers {
            let value = self.short_form(scan.value(index));
            let row = match kept.iter().find(|(at, ..)| *at == value) {
                Some((_, row, warnings)) => {
                    solution.warnings.extend_from_slice(warnings);
                    Some(row.clone())
                }
                None => self.row(value, Wanted::All, &mut solution.warnings),
            };
            solution.rows.extend(row.map(|row| Row { role: Some(role.words().into()), ..row }));
            solution
                .notes
                .extend(problem.sentence(value, &format!("{}, {}", role.words(), self.credit())));
            solution
                .warnings
                .extend(self.optimism(value).into_iter().chain(problem.caveat.map(String::from)));
            let computed = solution.rows.last().filter(|_| !problem.study.is_replay());
            solution.warnings.extend(computed.and_then(|row| self.rounding(row)));
        }
        if feasible.is_empty() {
            solution.failures.push(self.explain_failure(&scan));
            let mut margins =
                scan.samples.iter().filter_map(|(_, reading)| Some(&reading.as_ref()?.conditions));
            if let Some(test) = problem.question.conditions.iter().find(|own| own.is_yes_or_no()) {
                solution.warnings.push(format!(
                    "`{}` is only true or false, so the search cannot close in on a point or a narrow \
                     stretch where it holds; ask about one comparison at a time",
                    test.text
                ));
            } else if margins.next().is_some_and(|first| margins.all(|other| other == first)) {
                solution.warnings.push(format!(
                    "{}, the conditions do not change with {}",
                    self.credit(),
                    problem.searched()
                ));
            }
        }
        let is_beyond_method = |(value, reading): &(f64, Option<Reading>)| {
            reading.is_none() && problem.case(*value).is_ok()
        };
        if scan.samples.iter().any(is_beyond_method) {
            solution.warnings.push(format!(
                "part of the range ({}) could not be searched {}",
                problem.searched(),
                self.credit()
            ));
        }
        solution
    }

    /// Bisection ends a hair's breadth from a boundary such as 0.3. The short number is the answer, if
    /// the conditions hold there too.
    pub(super) fn short_form(&self, value: f64) -> f64 {
        let short = round_to(value, SHORT_DIGITS);
        if self.problem.is_whole || short == value || short != round_to(value, BISECTED_DIGITS) {
            return value;
        }
        let reading =
            self.row(short, Wanted::Asked, &mut Vec::new()).and_then(|row| self.read(&row));
        let holds = reading.is_some_and(|reading| reading.conditions.iter().all(|own| own.holds));
        if holds && self.problem.snap(short) == short { short } else { value }
    }

    fn explain_failure(&self, scan: &Scan) -> String {
        let problem = self.problem;
        let nearest = (0..scan.samples.len()).max_by(|&a, &b| {
            let order = self.least_margin(scan, a).partial_cmp(&self.least_margin(scan, b));
            order.unwrap_or(std::cmp::Ordering::Equal)
        });
        let found = nearest
            .map(|index| scan.samples[index].0)
            .and_then(|value| Some((value, self.row(value, Wanted::All, &mut Vec::new())?)));
        found.map_or_else(
            || format!("no solution{}: no {} has a value", problem.place(), problem.searched()),
            |(value, row)| problem.unsolved(value, &row),
        )
    }

    /// "by exact", or each metric's method if they differ.
    pub(super) fn credit(&self) -> String {
        match self.sources.as_slice() {
            [(_, method), rest @ ..] if rest.iter().all(|(_, other)| other == method) => {
                format!("by {}", self.problem.source(*method))
            }
            all => all
                .iter()
                .map(|(metric, method)| format!("{metric} by {method}"))
                .collect::<Vec<_>>()
                .join(", "),
        }
    }

    /// Warns of an answer that holds only because a probability has been rounded to 0 or 1.
    fn rounding(&self, row: &Row) -> Option<String> {
        let unbounded =
            self.problem.question.conditions.iter().filter(|condition| condition.tail().is_none());
        let is_rounded = |value: f64| !UNROUNDED.contains(&value);
        let metric = unbounded.flat_map(|condition| condition.metrics()).find(|metric| {
            metric.scale == Scale::Share && row.metric(&metric.name).is_some_and(is_rounded)
        })?;
        Some(format!(
            "`{}` is within rounding of 0 or 1 at the answer, so rounding may have decided it",
            metric.name
        ))
    }

    pub(super) fn optimism(&self, value: f64) -> Option<String> {
        let (case, _) = self.problem.case(value).ok()?;
        let (method, why) = self
            .sources
            .iter()
            .find_map(|(metric, method)| Some((method, case.optimism(*method, metric)?)))?;
        Some(format!(
            "this answer is by {method}, and {why}; {verify} simulates it, and {method_} \
                 simulation searches by simulation",
            verify = option("verify"),
            method_ = option("method")
        ))
    }
}
