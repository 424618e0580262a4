//! A Markov chain that the user writes in a model file. `docs/models/custom.md` has the format.

mod chain;
mod declaration;
mod exact;
mod graph;
mod simulation;

use chain::Chain;
pub(crate) use declaration::{KEYS, NAME, declare};

use super::{Answer, Case, SearchHint, model::lacks};
use crate::error::Result;
use crate::sim::{Estimates, Simulation};
use crate::spec::Method;

/// By default a search runs this many times above and below a value; for a whole one, from 0 to so
/// many times it, and at least to so many.
const SEARCHED: f64 = 1000.0;
const WHOLE_SEARCHED: (f64, f64) = (4.0, 50.0);

impl Case for Chain {
    fn analytic(&self, method: Method, _: &[&str]) -> Result<Answer> {
        if method == Method::Exact { self.exact() } else { Err(lacks(method)) }
    }

    fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        self.simulate(settings).map(|estimates| vec![estimates])
    }

    fn search_hint(&self, name: &str) -> Option<SearchHint> {
        let parameters = &self.declaration.parameters;
        let slot = parameters.iter().position(|parameter| parameter.name == name)?;
        let value = self.start[slot];
        let (from, to) = match value {
            _ if parameters[slot].range()?.is_whole => (
                (WHOLE_SEARCHED.0 * value).min(0.0),
                (WHOLE_SEARCHED.0 * value).max(WHOLE_SEARCHED.1),
            ),
            0.0 => (0.0, SEARCHED),
            ..0.0 => (SEARCHED * value, -SEARCHED * value),
            _ => (value / SEARCHED, value * SEARCHED),
        };
        Some(SearchHint::within(from, to))
    }
}
