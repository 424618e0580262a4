//! Pointer forwarding under VLR failures, after Biaz and Vaidya.

mod chain;
mod costs;
mod exact;
mod parameters;
mod published;
mod renewal;
mod simulation;

pub use costs::ForwardingCosts;
pub use parameters::{Forwarding, ForwardingBuilder};

use super::{Answer, Case, Fitting, Measured, Model, model::unsupported_method};
use crate::error::Result;
use crate::progress::Stage;
use crate::sim::{Estimates, Simulation};
use crate::spec::Method;

const FITTING: Fitting = Fitting::Rates {
    parameters: &[
        ("cmr", Measured::CallsPerMove, "calls per move"),
        ("call_rate", Measured::CallRate, "calls per user"),
        ("failure_rate", Measured::Never("/year"), ""),
    ],
    question: "for = \"chain_limit\"\nminimize = \"scheme1_cost\"",
};

const ASSUMPTIONS: &[&str] = &[
    "Calls to a user and failures of visitor registers (VLRs) come at random, at steady rates \
     (they are Poisson). The times between moves are independent of each other.",
    "A move leaves a pointer in the old VLR. A call follows the chain of pointers, and brings \
     the home register (HLR) up to date.",
    "After a failure, scheme 1 (bypass) asks the failed VLR's neighbours, and scheme 2 \
     (two-path) retries on a second chain. A fault lasts until the chain is reset, and every \
     recovery succeeds.",
];

pub(super) fn model() -> Model {
    let model = Model {
        name: "forwarding",
        title: "Pointer forwarding under VLR failures",
        source: "Biaz and Vaidya, Tolerating Location Register Failures in Mobile Environments",
        erratum: "the paper's equation (3) forgets that a chain stays faulty when the user moves",
        methods: vec![Method::Published, Method::Exact, Method::Simulation],
        fitting: Some(FITTING),
        assumptions: ASSUMPTIONS,
        principal: &["cmr", "chain_limit", "pointer_cost", "call_rate", "failure_rate"],
        main_metrics: &["is41_cost", "scheme1_cost", "scheme2_cost"],
        ..Model::new(&parameters::PARAMETERS, costs::METRICS)
    };
    model.reading(Forwarding::read)
}

impl Case for Forwarding {
    fn analytic(&self, method: Method, _: &[&str], _: &Stage) -> Result<Answer> {
        let costs = match method {
            Method::Published => self.published(),
            Method::Exact => self.exact(),
            other => return Err(unsupported_method(other)),
        };
        Ok(costs.into_answer())
    }

    fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        Ok(vec![self.simulate(settings)])
    }

    fn optimism_warning(&self, method: Method, metric: &str) -> Option<&'static str> {
        (method == Method::Published && metric.ends_with("fault_probability"))
            .then_some("the paper's fault probabilities are several times too small")
    }
}
