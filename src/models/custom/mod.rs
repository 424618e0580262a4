//! A continuous-time Markov chain that the user declares in a model file.
//!
//! A *state* gives a whole number to each *state variable*. A transition is *enabled* in a state if
//! its guard holds and its rate or weight is positive. It fires either at an exponential rate, or
//! when a *clock* expires. With clocks that are not exponential, one at a time, the chain is a Markov
//! regenerative process.
//!
//! Each metric is a long-run reward per unit of time. A transition's `name` and `costs` are *impulse
//! rewards*, earned each time it fires. The `[averages]` are *rate rewards*, earned for as long as the
//! chain is in a state.
//!
//! `declaration` parses the file, whose format is in `docs/models/custom.md`, and `chain` applies
//! the parameters of one point. `state_evaluator` evaluates the formulas in one state, for the
//! reachability search in `state_space` and for the two methods, `exact` and `simulation`.

mod chain;
mod constants;
mod declaration;
mod exact;
mod frequency;
mod numbering;
mod simulation;
mod state_evaluator;
mod state_space;
mod units;
mod values;

use std::path::Path;
use std::sync::Arc;

use chain::Chain;
pub(crate) use declaration::{KEYS, NAME};

use super::{Answer, Case, Model, SearchHint, model::unsupported_method};
use crate::error::Result;
use crate::input::Fields;
use crate::progress::Stage;
use crate::sim::{Estimates, Simulation};
use crate::spec::Method;

/// The model that a file declares. Paths in the file are relative to `folder`.
pub(crate) fn declare(fields: &Fields<'_>, folder: &Path) -> Result<Model> {
    let (model, declaration) = declaration::read(fields, folder)?;
    let declaration = Arc::new(declaration);
    Ok(model.reading(move |reader| Chain::read(&declaration, reader)))
}

impl Case for Chain {
    fn analytic(&self, method: Method, _: &[&str], stage: &Stage) -> Result<Answer> {
        if method == Method::Exact { self.exact(stage) } else { Err(unsupported_method(method)) }
    }

    fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        self.simulate(settings).map(|estimates| vec![estimates])
    }

    fn search_hint(&self, name: &str) -> Option<SearchHint> {
        let parameters = &self.declaration.parameters;
        let slot = parameters.iter().position(|declared| declared.parameter.name == name)?;
        parameters[slot].search_hint(self.initial_slots[slot])
    }
}
