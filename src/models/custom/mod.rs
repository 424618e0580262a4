//! A Markov chain that the user writes in a model file. `docs/models/custom.md` has the format.

mod chain;
mod cursor;
mod declaration;
mod exact;
mod graph;
mod numbering;
mod simulation;
mod units;

use chain::Chain;
pub(crate) use declaration::{KEYS, NAME, declare, value_of};

use super::{Answer, Case, SearchHint, model::lacks};
use crate::error::Result;
use crate::progress::Stage;
use crate::sim::{Estimates, Simulation};
use crate::spec::Method;

/// Without a `range`, a search runs from this many times under a value to as many times over it.
const SEARCH_FACTOR: f64 = 1000.0;

/// For a whole number it runs from 0 to so many times the value, and at least up to the second number.
const WHOLE_SEARCH_FACTOR: f64 = 4.0;
const MIN_WHOLE_SEARCH_END: f64 = 50.0;

impl Case for Chain {
    fn analytic(&self, method: Method, _: &[&str], stage: &Stage) -> Result<Answer> {
        if method == Method::Exact { self.exact(stage) } else { Err(lacks(method)) }
    }

    fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        self.simulate(settings).map(|estimates| vec![estimates])
    }

    fn search_hint(&self, name: &str) -> Option<SearchHint> {
        let parameters = &self.declaration.parameters;
        let slot = parameters.iter().position(|parameter| parameter.name == name)?;
        let value = self.start[slot];
        let range = parameters[slot].range()?;
        let (from, to) = match value {
            _ if self.declaration.has_range[slot] => (range.min, range.max),
            _ if range.is_whole => {
                let end = WHOLE_SEARCH_FACTOR * value;
                (end.min(0.0), end.max(MIN_WHOLE_SEARCH_END))
            }
            0.0 => (0.0, SEARCH_FACTOR),
            ..0.0 => (SEARCH_FACTOR * value, -SEARCH_FACTOR * value),
            _ => (value / SEARCH_FACTOR, value * SEARCH_FACTOR),
        };
        Some(SearchHint::within(from, to))
    }
}
