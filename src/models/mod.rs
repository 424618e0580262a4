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

pub(crate) use events::{Action, Event, Recording, Zone};
pub(crate) use formulas::{Formulas, Operand};
pub(crate) use model::{Answer, Case, Fitting, Measured, Model, Replay, Replayer, SearchHint};

/// The built-in models.
pub(crate) static CATALOG: LazyLock<[Model; 5]> = LazyLock::new(|| {
    [
        anchor::model(),
        forwarding::model(),
        overflow::model(),
        replication::model(),
        network::model(),
    ]
});

pub(crate) fn find(name: &str) -> crate::error::Result<Model> {
    crate::input::names::pick("model", name, CATALOG.iter(), |model| model.name).cloned()
}
