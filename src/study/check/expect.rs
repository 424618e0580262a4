//! A file's `expect` lines.

use crate::error::Result;
use crate::formula;
use crate::models::Model;
use crate::spec::{Method, Settings};
use crate::study::Row;
use crate::study::condition::{Comparison, Filter, Truth};
use crate::study::grid::Grid;

/// `CLAIM [and CLAIM…] [if FILTER [and FILTER…]]`.
#[derive(Clone, Debug)]
pub(in crate::study) struct ExpectLine {
    pub text: String,
    claims: Vec<Comparison>,
    filters: Vec<Filter>,
}

impl ExpectLine {
    pub fn parse(model: &mut Model, text: &str) -> Result<Self> {
        let (claim, typed_filters) =
            model.read_formula("", |scope| formula::read_expectation(text, scope))?;
        let claims = Comparison::all_in(model, claim)?;
        let mut filters = Vec::new();
        for filter in typed_filters {
            filters.extend(Filter::all_in(model, filter)?);
        }
        Ok(Self { text: text.trim().into(), claims, filters })
    }

    pub fn check_units(&self, in_effect: &Settings) -> Result<()> {
        let filters = self.filters.iter().filter_map(|filter| match filter {
            Filter::Compare(comparison) => Some(&**comparison),
            _ => None,
        });
        self.claims
            .iter()
            .chain(filters)
            .try_for_each(|comparison| comparison.check_units(in_effect))
    }

    /// Whether it holds on the rows of all points, and that in words.
    ///
    /// A simulated row is judged by its estimate. But where its interval reaches across the
    /// boundary and `exact` has the same metrics, `exact` decides.
    pub fn judge(&self, points: &[Vec<Row>], grid: &Grid) -> (bool, String) {
        let (mut tested, mut close) = (0, 0);
        for claim in &self.claims {
            let before = tested;
            for rows in points {
                let is_settled = rows.iter().any(|row| {
                    row.method == Method::Exact && claim.judge(row) == Some(Truth::Holds)
                });
                for row in
                    rows.iter().filter(|row| self.filters.iter().all(|filter| filter.admits(row)))
                {
                    let fault = |what: &str| {
                        (
                            false,
                            format!(
                                "{what} by {}{}: {}",
                                row.method,
                                grid.describe(&row.parameters),
                                claim.evidence(row)
                            ),
                        )
                    };
                    match claim.judge(row) {
                        None => continue,
                        Some(Truth::Fails) => return fault("false"),
                        Some(Truth::Unlikely) if !is_settled => {
                            return fault("too imprecise to tell, but looks false");
                        }
                        Some(truth) => close += usize::from(truth != Truth::Holds && !is_settled),
                    }
                    tested += 1;
                }
            }
            if tested == before {
                return (
                    false,
                    format!("no row has what `{}` needs, so it was never tested", claim.text),
                );
            }
        }
        let noise =
            if close > 0 { format!(", {close} of them within the noise") } else { String::new() };
        (true, format!("holds in {tested} comparisons{noise}"))
    }
}
