//! HOPPER's replication thresholds for one user and one calling zone.

mod costs;
mod exact;
mod parameters;
mod published;
mod simulation;

pub use costs::ReplicationCosts;
pub(super) use parameters::{
    DELETE_BELOW, LOOKUP_COST, MIN_EVENTS, REPLICATE_ABOVE, Thresholds, UPDATE_COST,
};
pub use parameters::{Replication, ReplicationBuilder};

use super::{Answer, Case, Fitting, Measured, Model, SearchHint, model::unsupported_method};
use crate::error::Result;
use crate::progress::Stage;
use crate::sim::{Estimates, Simulation};
use crate::spec::Method;

/// A search keeps the mean number of events in a window below about this, so that it stays fast.
const MAX_SEARCH_EVENTS: f64 = 2000.0;

const FITTING: Fitting = Fitting::Rates {
    parameters: &[
        ("call_rate", Measured::CallRate, "calls per user, as if all came from one zone"),
        ("move_rate", Measured::MoveRate, "moves per user"),
        ("window", Measured::Never("day"), ""),
    ],
    question: "for = \"replicate_above\"\nminimize = \"hopper_cost\"",
};

const ASSUMPTIONS: &[&str] = &[
    "There is one user, and one zone that calls the user from a fixed distance. Calls come at \
     random, at a steady rate (they are Poisson).",
    "A replica of the user's profile in that zone makes a call local, and costs an update at \
     each move. Placing one is free.",
    "HOPPER places and deletes the replica by the calls and moves that it has counted in the \
     current window.",
];

pub(super) fn model() -> Model {
    let model = Model {
        name: "replication",
        title: "HOPPER's thresholds for one user and one calling zone",
        source: "the HOPPER paper (Hierarchical Online Parametric Profile Replication), §3.4",
        methods: vec![Method::Published, Method::Exact, Method::Simulation],
        fitting: Some(FITTING),
        assumptions: ASSUMPTIONS,
        principal: &[
            "call_rate",
            "move_rate",
            "distance",
            "replicate_above",
            "delete_below",
            "window",
            "min_events",
        ],
        main_metrics: &["hopper_cost", "best_static_cost", "local_lookup_share"],
        ..Model::new(&parameters::PARAMETERS, costs::METRICS)
    };
    model.reading(Replication::read)
}

impl Case for Replication {
    fn analytic(&self, method: Method, wanted: &[&str], _: &Stage) -> Result<Answer> {
        let needs_exact_solution =
            |name: &&str| ["local_lookup_share", "hopper_cost"].contains(name);
        match method {
            Method::Exact if wanted.is_empty() || wanted.iter().any(needs_exact_solution) => {
                Ok(self.exact().into_answer())
            }
            Method::Published | Method::Exact => Ok(self.published().into_answer()),
            other => Err(unsupported_method(other)),
        }
    }

    fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        Ok(vec![self.simulate(settings)])
    }

    fn search_hint(&self, parameter: &str) -> Option<SearchHint> {
        let upper_bound = match parameter {
            "replicate_above" | "delete_below" => {
                100.0 * (self.update_cost / self.lookup_cost).max(1.0)
            }
            "min_events" => 100.0,
            "window" => MAX_SEARCH_EVENTS / (self.call_rate + self.move_rate),
            "call_rate" | "move_rate" => MAX_SEARCH_EVENTS / self.window,
            _ => return None,
        };
        Some(SearchHint::within(0.0, upper_bound))
    }
}
