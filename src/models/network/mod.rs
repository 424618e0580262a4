//! Nine location schemes on one hierarchy of databases and one stream of calls and moves.

mod batch;
mod engine;
mod expected;
mod footprint;
mod meter;
mod parameters;
mod protocol;
mod replay;
mod schemes;
mod setup;
mod simulation;
mod timers;
mod topology;
mod workload;

use parameters::Network;

use super::{Answer, Case, Model, model::unsupported_method};
use crate::error::Result;
use crate::progress::Stage;
use crate::sim::{Estimates, Simulation};
use crate::spec::Method;

const ASSUMPTIONS: &[&str] = &[
    "Every scheme sees the same calls and moves, on a hierarchy of databases.",
    "The workload is synthetic: commuters, short trips, flights and lists of callees, with a \
     daily rhythm. Its defaults are plausible values that are fitted to no data.",
    "A lookup is one read of a database, an update is one write, and a message costs the hops \
     that it travels. A user at home is charged for both the visitor register and the home \
     register.",
];

pub(super) fn model() -> Model {
    let model = Model {
        name: "network",
        title: "Nine location schemes on one network",
        source: "the HOPPER paper, §3 and §4, with the protocols of Hwang et al. and of Biaz and \
             Vaidya",
        methods: vec![Method::Simulation],
        swept_by_default: Some("scheme"),
        has_hours: true,
        has_set_size: true,
        replay: Some(replay::prepare),
        assumptions: ASSUMPTIONS,
        principal: &["users", "call_rate", "callees", "listed_call_share", "trip_rate", "duration"],
        main_metrics: &["local_lookup_share", "db_accesses", "message_hops", "memory"],
        ..Model::new(&parameters::PARAMETERS, meter::METRICS)
    };
    model.reading(Network::read)
}

impl Case for Network {
    fn analytic(&self, method: Method, _: &[&str], _: &Stage) -> Result<Answer> {
        if method == Method::Exact { self.expected() } else { Err(unsupported_method(method)) }
    }

    fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        self.simulate(settings)
    }

    fn simulation_size(&self, settings: &Simulation) -> Result<f64> {
        self.affordable_runs(settings)?;
        Ok(self.footprint())
    }
}
