//! A file's `expect` lines.
//!
//! ```text
//! line   = claim {"and" claim} ["if" filter {"and" filter}]
//! claim  = comparison
//! filter = comparison | CHOICE "=" WORD | "method" "=" METHOD
//! ```
//!
//! Each claim must hold on every row that passes all of the filters. `crate::formula` does the parsing.

use crate::error::Error;
use crate::formula;
use crate::input::names;
use crate::models::Model;
use crate::spec::{Kind, Method, Name, Parameter, Settings};
use crate::study::Row;
use crate::study::condition::{Comparison, Truth};
use crate::study::grid::Grid;

#[derive(Clone, Debug)]
pub(in crate::study) struct ExpectLine {
    pub text: String,
    claims: Vec<Comparison>,
    filters: Vec<Filter>,
}

/// Selects the rows that a line applies to: by a comparison, `policy = lru` or `method = exact`.
#[derive(Clone, Debug)]
enum Filter {
    Compare(Box<Comparison>),
    Choice(Name, &'static str),
    Method(Method),
}

/// A sentence that says where a line fails.
type Failure = String;

/// Counts of the comparisons that a line has passed.
#[derive(Default)]
struct Tally {
    tested: usize,
    /// Those that hold at the estimate, but not over its whole confidence interval.
    within_noise: usize,
}

impl ExpectLine {
    pub fn parse(model: &mut Model, text: &str) -> Result<Self, Error> {
        let (claim, parsed_filters) =
            model.parse_in_scope("", |scope| formula::parse_expectation(text, scope))?;
        let claims = Comparison::from_conjuncts(model, claim)?;
        let mut filters = Vec::new();
        for filter in parsed_filters {
            filters.extend(Filter::resolve(model, filter)?);
        }
        Ok(Self { text: text.trim().into(), claims, filters })
    }

    pub fn check_units(&self, in_effect: &Settings) -> Result<(), Error> {
        for claim in &self.claims {
            claim.check_units(in_effect)?;
        }
        for filter in &self.filters {
            if let Filter::Compare(comparison) = filter {
                comparison.check_units(in_effect)?;
            }
        }
        Ok(())
    }

    /// Tests the line on the rows of every point. `Ok` says how often it holds, and `Err` where it
    /// first fails.
    pub fn test(&self, points: &[Vec<Row>], grid: &Grid) -> Result<String, Failure> {
        let mut tally = Tally::default();
        for claim in &self.claims {
            let tested_before = tally.tested;
            for rows in points {
                self.test_at_point(claim, rows, grid, &mut tally)?;
            }
            if tally.tested == tested_before {
                let claim = &claim.text;
                return Err(format!("no row has what `{claim}` needs, so it was never tested"));
            }
        }
        let noun = if tally.tested == 1 { "comparison" } else { "comparisons" };
        let mut evidence = format!("holds in {} {noun}", tally.tested);
        if tally.within_noise > 0 {
            evidence += &format!(", {} of them within the noise", tally.within_noise);
        }
        Ok(evidence)
    }

    /// Tests one claim on the rows of one point.
    ///
    /// A simulated row is judged by its point estimate. But if its confidence interval straddles the
    /// boundary and the claim holds by `exact`, the row passes.
    fn test_at_point(
        &self,
        claim: &Comparison,
        rows: &[Row],
        grid: &Grid,
        tally: &mut Tally,
    ) -> Result<(), Failure> {
        let holds_exactly = rows
            .iter()
            .any(|row| row.method == Method::Exact && claim.judge(row) == Some(Truth::Holds));
        for row in rows {
            if !self.filters.iter().all(|filter| filter.admits(row)) {
                continue;
            }
            let Some(truth) = claim.judge(row) else { continue };
            let failure = |verdict: &str| {
                let point = grid.describe(&row.parameters);
                format!("{verdict} by {}{point}: {}", row.method, claim.evidence(row))
            };
            match truth {
                Truth::Fails => return Err(failure("false")),
                Truth::Unlikely if !holds_exactly => {
                    return Err(failure("too imprecise to tell, but looks false"));
                }
                Truth::Likely if !holds_exactly => tally.within_noise += 1,
                _ => {}
            }
            tally.tested += 1;
        }
        Ok(())
    }
}

impl Filter {
    /// Looks up the names in a parsed filter. A condition gives a filter for each of its conjuncts.
    fn resolve(model: &mut Model, filter: formula::Filter<'_>) -> Result<Vec<Self>, Error> {
        match filter {
            formula::Filter::Choice { name, word } => Ok(vec![Self::choice(model, name, word)?]),
            formula::Filter::Condition(condition) => {
                let comparisons = Comparison::from_conjuncts(model, condition)?;
                Ok(comparisons.into_iter().map(Box::new).map(Self::Compare).collect())
            }
        }
    }

    /// The filter `name = word`, where `name` is a choice parameter or else `method`.
    fn choice(model: &Model, name: &str, word: &str) -> Result<Self, Error> {
        match Parameter::find(&model.parameters, name) {
            Ok((Parameter { name, kind: Kind::Choice(words), .. }, _)) => {
                let word = names::pick(name, word, words.iter().copied(), |word| word)?;
                Ok(Self::Choice(name.clone(), word))
            }
            _ => word.parse().map(Self::Method),
        }
    }

    fn admits(&self, row: &Row) -> bool {
        match self {
            Self::Compare(comparison) => comparison.judge(row) >= Some(Truth::Likely),
            Self::Choice(name, word) => row.choice(name) == Some(word),
            Self::Method(method) => row.method == *method,
        }
    }
}
