//! IS-41 against Dynamic Cache & Carry (DCC), after Hwang, Lee, Yoo and Chung.

mod costs;
mod exact;
mod parameters;
mod published;
mod simulation;

pub use costs::AnchorCosts;
pub use parameters::{Anchor, AnchorBuilder};

use super::{Answer, Case, Fitting, Measured, Model, model::unsupported_method};
use crate::error::Result;
use crate::progress::Stage;
use crate::sim::{Estimates, Simulation};
use crate::spec::Method;

const FITTING: Fitting = Fitting::Rates {
    parameters: &[("cmr", Measured::CallsPerMove, "calls per move")],
    question: "for = \"anchors\"\nminimize = \"dcc_cost\"",
};

const ASSUMPTIONS: &[&str] = &[
    "Calls to a user come at random, at a steady rate (they are Poisson). The times between \
     moves are independent of each other.",
    "A message costs a fixed amount for its distance: under one local switch (LSTP), within a \
     region, or between regions. Nothing else costs anything, and nothing fails.",
    "Under IS-41 every move and every call goes to the user's home register (HLR). Under \
     Dynamic Cache & Carry (DCC) a nearby visitor register, the anchor, stands in for it.",
];

pub(super) fn model() -> Model {
    let model = Model {
        name: "anchor",
        title: "IS-41 against Dynamic Cache & Carry",
        source: "Hwang et al., New Mobility Scheme for Reducing Location Traffic in Mobile Networks",
        erratum: "the paper's move cost leaves out one kind of move, and its call cost divides K+1 \
              terms by K and counts too few of the links as remote",
        methods: vec![Method::Published, Method::Exact, Method::Simulation],
        fitting: Some(FITTING),
        assumptions: ASSUMPTIONS,
        principal: &[
            "cmr",
            "anchors",
            "anchor_hit",
            "move_local",
            "move_regional",
            "cost_remote",
            "cost_regional",
            "cost_local",
        ],
        main_metrics: &["is41_cost", "dcc_cost"],
        ..Model::new(&parameters::PARAMETERS, costs::METRICS)
    };
    model.reading(Anchor::read)
}

impl Case for Anchor {
    fn analytic(&self, method: Method, _: &[&str], _: &Stage) -> Result<Answer> {
        match method {
            Method::Published => Ok(self.published()?.into_answer()),
            Method::Exact => Ok(self.exact().into_answer()),
            other => Err(unsupported_method(other)),
        }
    }

    fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        Ok(vec![self.simulate(settings)])
    }

    fn optimism_warning(&self, method: Method, metric: &str) -> Option<&'static str> {
        (method == Method::Published && metric != "is41_cost")
            .then_some("the paper's equations mostly understate what DCC costs")
    }
}
