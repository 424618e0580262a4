//! A visitor register of finite size, after Lin and after Sue and Lo.

mod approximate;
mod chances;
mod exact;
mod parameters;
mod published;
mod register;
mod replay;
mod residence;
mod rules;
mod script;
mod simulation;

pub use chances::OverflowChances;
use exact::MAX_RELEASE_USERS;
pub use parameters::{Overflow, OverflowBuilder};
pub use residence::Residence;
pub use rules::{ArrivalBit, OnArrival, OnDeparture, Policy};

use super::{Answer, Case, Model, SearchHint, model::lacks};
use crate::error::Result;
use crate::sim::{Estimates, Simulation};
use crate::spec::Method;

pub(super) static MODEL: Model = Model {
    name: "overflow",
    title: "A visitor register of finite size",
    source: "Lin, Overflow Control for Cellular Mobility Database; Sue and Lo, Reducing Capacity \
             Requirement for Mobility Database in Wireless ATM",
    erratum: "Lin leaves out the evictions that newcomers cause, and holds the population still \
              during a visit",
    parameters: parameters::PARAMETERS,
    metrics: chances::METRICS,
    methods: &[Method::Published, Method::Exact, Method::Approximate, Method::Simulation],
    swept_by_default: None,
    has_hours: false,
    read: |reader| Ok(Box::new(Overflow::read(reader)?)),
    replay: Some(replay::replay),
};

impl Case for Overflow {
    fn analytic(&self, method: Method, wanted: &[&str]) -> Result<Answer> {
        let chances = match method {
            Method::Published => self.published()?,
            Method::Exact
                if !wanted.is_empty() && wanted.iter().all(|name| *name == "p_overflow") =>
            {
                self.population_only()
            }
            Method::Exact => self.exact(),
            Method::Approximate => self.approximate()?,
            other => return Err(lacks(other)),
        };
        Ok(chances.into_answer())
    }

    fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        Ok(vec![self.simulate(settings)?])
    }

    fn simulation_size(&self, _: &Simulation) -> Result<f64> {
        Ok(self.replications()? as f64 * self.users * 100.0)
    }

    fn approximation_error(&self) -> f64 {
        self.error_bound()
    }

    fn optimism(&self, method: Method, metric: &str) -> Option<&'static str> {
        match method {
            _ if metric == "p_overflow" => None,
            Method::Published => Some(
                "Lin's equations are optimistic: they leave out the evictions that newcomers cause",
            ),
            Method::Approximate => Some(
                "the approximation is optimistic, most of all for few users, many calls a stay, \
                 and rare events",
            ),
            _ => None,
        }
    }

    fn search_hint(&self, parameter: &str) -> Option<SearchHint> {
        let roomy = |count: f64| 4.0 * count + 200.0;
        let records = self.capacity as f64;
        let hint = match parameter {
            "capacity" => SearchHint::within(1.0, roomy(self.users).ceil()),
            "capacity_ratio" => SearchHint {
                steps_per_unit: Some(self.users),
                ..SearchHint::within(1.0 / self.users, roomy(self.users) / self.users)
            },
            "users" if self.is_sized_by_ratio => SearchHint {
                caveat: Some(
                    "the capacity is rounded, so the metrics wobble as `users` grows, and the \
                     condition can hold and fail by turns near this answer",
                ),
                ..SearchHint::within(1.0, MAX_RELEASE_USERS)
            },
            // Stopping at the limit of `exact` keeps that method for all but the largest registers.
            "users" => {
                SearchHint::within(1e-3, roomy(records).min(MAX_RELEASE_USERS.max(2.0 * records)))
            }
            _ => return None,
        };
        Some(SearchHint { is_monotone: true, ..hint })
    }
}
