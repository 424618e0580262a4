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
pub(crate) use declaration::{KEYS, NAME, declare};

use super::{Answer, Case, SearchHint, model::lacks};
use crate::error::Result;
use crate::progress::Stage;
use crate::sim::{Estimates, Simulation};
use crate::spec::Method;

impl Case for Chain {
    fn analytic(&self, method: Method, _: &[&str], stage: &Stage) -> Result<Answer> {
        if method == Method::Exact { self.exact(stage) } else { Err(lacks(method)) }
    }

    fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        self.simulate(settings).map(|estimates| vec![estimates])
    }

    fn search_hint(&self, name: &str) -> Option<SearchHint> {
        let parameters = &self.declaration.parameters;
        let slot = parameters.iter().position(|own| own.parameter.name == name)?;
        parameters[slot].search_hint(self.start[slot])
    }
}
