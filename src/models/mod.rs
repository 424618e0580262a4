//! The models, one folder each, and the catalog that lists them.
//!
//! In every folder `simulation` shares `parameters` with the analytic files and nothing else, so
//! that agreement between them is evidence.

pub(crate) mod anchor;
pub(crate) mod custom;
pub(crate) mod declared;
mod events;
mod formulas;
pub(crate) mod forwarding;
mod model;
mod network;
pub(crate) mod overflow;
pub(crate) mod replication;
pub(crate) mod residence;

use std::sync::LazyLock;

use crate::error::Result;
use crate::input::names;

pub(crate) use crate::spec::Answer;
pub(crate) use events::{Action, Event, Recording, Zone};
pub(crate) use formulas::{Formulas, Operand};
pub(crate) use model::{Case, Fitting, Measured, Model, Replay, Replayer, SearchHint};

const CONSTRUCTORS: [fn() -> Model; 5] =
    [anchor::model, forwarding::model, overflow::model, replication::model, network::model];

/// The built-in models, for looking up what they declare. [`find`] gives one to run.
pub(crate) static CATALOG: LazyLock<[Model; 5]> = LazyLock::new(|| CONSTRUCTORS.map(|new| new()));

/// A new instance of a built-in model, so that whatever it caches is dropped with its study.
pub(crate) fn find(name: &str) -> Result<Model> {
    let index = names::pick("model", name, 0..CATALOG.len(), |index| CATALOG[index].name)?;
    Ok(CONSTRUCTORS[index]())
}
