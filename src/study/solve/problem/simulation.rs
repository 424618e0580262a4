//! Simulating the model at one value of the unknown, precisely enough to test the conditions.
//!
//! The *tail* of a target for a probability is its distance from 0 or 1: that of `beta >= 99%` is
//! 0.01. A confidence interval must be narrow beside the tail, or it could not tell whether the
//! target is met.

use super::{PROGRESS_PARTS, Problem};
use crate::error::{Error, Result};
use crate::sim::{Estimates, MIN_PRECISION, SMALL_CHANCE, Simulation};
use crate::spec::{Method, Name, Scale};
use crate::study::Row;

/// The outcome of one simulation.
pub struct SimulatedRow {
    /// The row of the worst hour.
    pub row: Row,
    /// Whether every hour reached the precision that was asked for.
    pub is_precise: bool,
}

impl Problem<'_> {
    /// Whether the question, or else the study, asks for simulation and no other method.
    pub fn is_simulation_requested(&self) -> bool {
        match self.question.method {
            Some(method) => method == Method::Simulation,
            None => self.study.methods == [Method::Simulation],
        }
    }

    /// The study's precision, or `fraction_of_tail` times the smallest tail if that is finer. The
    /// study's relative precision replaces the fraction if it is smaller.
    pub fn precision(&self, fraction_of_tail: f64) -> f64 {
        let settings = &self.study.simulation;
        let fraction = fraction_of_tail.min(settings.relative_precision.unwrap_or(1.0));
        settings.precision_in_effect().min(self.smallest_tail() * fraction)
    }

    /// Simulates at `value` until the question's metrics reach `precision`.
    pub fn simulate(
        &self,
        value: f64,
        precision: f64,
        warnings: &mut Vec<String>,
    ) -> Result<SimulatedRow> {
        let (case, parameters) = self.case(value)?;
        let settings = self.simulation_settings(precision);
        // This refuses a simulation that is too large to run.
        case.simulation_size(&settings)?;
        let hours = case.simulation(&settings)?;
        let is_precise = hours.iter().all(Estimates::is_precise);
        let rows = hours.into_iter().map(|hour| Row::simulated(parameters.clone(), hour, warnings));
        let row = self.worst_hour(rows.collect());
        let row = row.ok_or_else(|| Error::new("the simulation measured nothing"))?;
        Ok(SimulatedRow { row, is_precise })
    }

    fn simulation_settings(&self, precision: f64) -> Simulation {
        let base = &self.study.simulation;
        // A model whose runs have a set size keeps that size, unless the study asks for a precision.
        let keeps_set_size = self.study.model.has_set_size && base.precision.is_none();
        // The run that verifies an analytic answer is nearly all of the work.
        let is_verification = self.question.verify && !self.is_simulation_requested();
        let mut settings = Simulation {
            precision: if keeps_set_size {
                None
            } else {
                Some(precision.clamp(MIN_PRECISION, 1.0))
            },
            watched: self.question.metric_names(),
            progress: self.take_progress(if is_verification { PROGRESS_PARTS } else { 1 }),
            ..base.clone()
        };
        let tail = self.smallest_tail();
        if tail <= SMALL_CHANCE && self.study.model.samples_rare_events {
            // A probability far above the target is seen to miss it long before it is known to the
            // absolute precision. So the precision is made relative, down to the size of the tail.
            settings.min_scales = self.relative_precision_floors(tail);
            settings.precision = Some(base.precision_in_effect());
            settings.relative_precision = Some(precision / tail);
        }
        settings
    }

    /// For each metric, the least size that its relative precision is a fraction of. An infinite
    /// floor exempts a metric that is not a probability.
    fn relative_precision_floors(&self, tail: f64) -> Vec<(Name, f64)> {
        let mut floors = Vec::new();
        for metric in self.question.metrics() {
            let floor = if metric.scale == Scale::Share { tail } else { f64::INFINITY };
            floors.push((metric.name.clone(), floor));
        }
        floors
    }

    /// The smallest tail of any condition, or infinity if none sets a target for a probability.
    fn smallest_tail(&self) -> f64 {
        let tails =
            self.question.conditions.iter().filter_map(|condition| condition.tail_probability());
        tails.fold(f64::INFINITY, f64::min)
    }
}
