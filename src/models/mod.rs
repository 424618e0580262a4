//! The models, one folder each, and the catalog that lists them.
//!
//! In every folder `simulation` shares `parameters` with the analytic files and nothing else, so
//! that agreement between them is evidence.

pub(crate) mod anchor;
mod events;
pub(crate) mod forwarding;
mod model;
mod network;
pub(crate) mod overflow;
pub(crate) mod replication;
pub(crate) mod residence;

pub(crate) use events::{Action, Event, Recording, Zone};
pub(crate) use model::{Answer, Case, Model, Replay, Replayer, SearchHint};

pub(crate) static CATALOG: &[&Model] =
    &[&anchor::MODEL, &forwarding::MODEL, &overflow::MODEL, &replication::MODEL, &network::MODEL];

pub(crate) fn find(name: &str) -> crate::error::Result<&'static Model> {
    crate::input::names::pick("model", name, CATALOG.iter().copied(), |model| model.name)
}
