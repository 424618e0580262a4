//! A visitor register of finite size, after Lin and after Sue and Lo.

mod approximate;
mod chances;
mod classes;
mod exact;
mod load;
mod parameters;
mod population;
mod profiles;
mod published;

mod register;
mod replay;
mod rules;
mod simulation;

use std::sync::Arc;

pub use chances::OverflowChances;
use exact::MAX_RELEASE_USERS;
use load::Period;
pub(crate) use parameters::MAX_CAPACITY;
pub use parameters::{Overflow, OverflowBuilder};
use population::{Population, Populations};
pub use rules::{ArrivalBit, OnArrival, OnDeparture, Policy};

use super::{Answer, Case, Fitting, Model, SearchHint, model::unsupported_method};
use crate::error::Result;
use crate::progress::Stage;
use crate::sim::{Estimates, Simulation};
use crate::spec::Method;

/// A search for `users` starts where the peak of the mean population is this.
const MIN_PEAK_USERS: f64 = 1e-3;

const ASSUMPTIONS: &[&str] = &[
    "Users arrive at random and independently of each other (a Poisson stream), at a steady \
     rate or at the rates of the arrival profile. People who arrive in groups need more room \
     than this allows for.",
    "Each user stays for a time that is independent of the others', and meanwhile makes and \
     receives calls at random.",
    "A user needs one record. What a full register does is set by the policy; unless that is to \
     reject, a call that finds no record makes a new one.",
    "Chances are averages over all visits or all time, unless they are by hour. The busiest \
     hour is worse than the average.",
];

pub(super) fn model() -> Model {
    let model = Model {
        name: "overflow",
        title: "A visitor register of finite size",
        source: "Lin, Overflow Control for Cellular Mobility Database; Sue and Lo, Reducing Capacity \
             Requirement for Mobility Database in Wireless ATM",
        erratum: "Lin leaves out the evictions that newcomers cause, and holds the population still \
              during a visit",
        methods: vec![Method::Published, Method::Exact, Method::Approximate, Method::Simulation],
        has_hours: true,
        drawn_by_hour: &["peak_users", "capacity", "p_displaced"],
        samples_rare_events: true,
        replay: Some(replay::prepare),
        fitting: Some(Fitting::Register),
        assumptions: ASSUMPTIONS,
        principal: &[
            "users",
            "arrival_rate",
            "capacity",
            "call_rate",
            "residence_mean",
            "residence",
            "policy",
            "on_departure",
        ],
        main_metrics: &["alpha", "beta", "p_overflow"],
        ..Model::new(&parameters::PARAMETERS, chances::METRICS)
    };
    let populations = Populations::new();
    model.reading(move |reader| {
        Ok(Overflow { populations: populations.clone(), ..Overflow::read(reader)? })
    })
}

/// The upper end of a search for records that suit `count` users, or for users that suit `count` records.
fn search_limit(count: f64) -> f64 {
    4.0 * count + 200.0
}

impl Overflow {
    /// The period, and the mean population through it; `None` if the load is steady.
    fn population(&self) -> Option<(Period, Arc<Population>)> {
        self.load.period.zip(self.populations.get(&self.load))
    }

    /// The largest mean population.
    fn peak_users(&self) -> f64 {
        let Some((period, population)) = self.population() else { return self.users };
        let (_, peak) = population.peak((0.0, period.length));
        self.users * peak
    }

    /// The chances in each of the `parts` of the period.
    fn by_parts(&self, method: Method, wanted: &[&str], parts: usize) -> Result<Vec<Answer>> {
        let is_about_visits = |name: &&str| !["p_overflow", "peak_users"].contains(name);
        let has_visits = wanted.is_empty() || wanted.iter().any(is_about_visits);
        let chances = match method {
            Method::Published => vec![self.published()?],
            Method::Exact => (0..parts)
                .map(|part| self.exact_part(part, parts, has_visits && parts == 1))
                .collect(),
            Method::Approximate => self.approximate_parts(parts)?,
            other => return Err(unsupported_method(other)),
        };
        Ok(chances.into_iter().map(OverflowChances::into_answer).collect())
    }
}

impl Case for Overflow {
    fn analytic(&self, method: Method, wanted: &[&str], _: &Stage) -> Result<Answer> {
        self.by_parts(method, wanted, 1)?.pop().ok_or_else(|| unsupported_method(method))
    }

    fn analytic_by_hour(&self, method: Method, wanted: &[&str]) -> Result<Vec<Answer>> {
        self.by_parts(method, wanted, self.load.parts(true)?)
    }

    fn check_hours(&self) -> Result<()> {
        self.load.parts(true).map(drop)
    }

    fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
        self.simulate_parts(settings)
    }

    fn simulation_size(&self, _: &Simulation) -> Result<f64> {
        self.footprint()
    }

    fn approximation_factor(&self) -> f64 {
        self.approximate_error_factor()
    }

    fn failure_probability(&self, metric: &str, value: f64) -> Option<f64> {
        Some(if ["alpha", "beta"].contains(&metric) { 1.0 - value } else { value })
    }

    fn optimism_warning(&self, method: Method, metric: &str) -> Option<&'static str> {
        match method {
            _ if metric == "p_overflow" => None,
            Method::Published => Some(
                "Lin's equations are optimistic: they leave out the evictions that newcomers cause",
            ),
            _ => None,
        }
    }

    fn min_increment(&self, parameter: &str) -> Option<f64> {
        match parameter {
            "capacity_ratio" => Some(1.0 / self.users),
            "users" if self.is_sized_by_ratio => Some(self.users / self.capacity as f64),
            "arrival_rate" => self.min_increment("users").map(|users| users / self.mean_stay),
            _ => None,
        }
    }

    fn search_hint(&self, parameter: &str) -> Option<SearchHint> {
        let records = self.capacity as f64;
        let peak = self.peak_users();
        let hint = match parameter {
            "capacity" => SearchHint::within(1.0, search_limit(peak).ceil()),
            "capacity_ratio" => SearchHint {
                steps_per_unit: Some(self.users),
                ..SearchHint::within(1.0 / self.users, search_limit(peak) / self.users)
            },
            "users" if self.is_sized_by_ratio => SearchHint {
                caveat: Some(
                    "the capacity is rounded, so the metrics are not monotone as `users` grows, and the \
                     condition can hold and fail by turns near this answer",
                ),
                ..SearchHint::within(1.0, MAX_RELEASE_USERS)
            },
            // Stopping at the limit of `exact` keeps that method for all but the largest registers.
            "users" => {
                let max_users = search_limit(records).min(MAX_RELEASE_USERS.max(2.0 * records));
                SearchHint::within(MIN_PEAK_USERS * self.users / peak, max_users)
            }
            "arrival_rate" => {
                let hint = self.search_hint("users")?;
                SearchHint {
                    range: (hint.range.0 / self.mean_stay, hint.range.1 / self.mean_stay),
                    ..hint
                }
            }
            _ => return None,
        };
        Some(SearchHint { is_monotone: true, ..hint })
    }
}
