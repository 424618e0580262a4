//! Running a study on a trace's events in place of the model's own.

use std::sync::Arc;

use rayon::prelude::*;

use crate::error::{Error, Result, deduplicate_messages, option};
use crate::input::names;
use crate::input::time::{DAY, HOUR};
use crate::models::{CATALOG, Replay, Replayer};
use crate::spec::{Dimension, Value};
use crate::study::keys::{PERIOD, ZONE};
use crate::study::{Query, Results, Study};
use crate::trace::Trace;

impl Study {
    /// Runs a trace's events through the model at every point, and counts what happens.
    ///
    /// # Errors
    /// If the model cannot replay this trace, or the parameters are not valid.
    pub fn replay(&self, trace: &Trace) -> Result<Results> {
        if self.horizon.is_some() {
            return Err(Error::new(format!(
                "{} needs {} capacity, and a target",
                option("ahead"),
                option("for")
            )));
        }
        self.on_trace(trace, Self::simulate)
    }

    /// Answers the study's questions on the trace itself, with no model of its traffic. After
    /// [`look_ahead`](Self::look_ahead) the sizes are for the time that follows it.
    ///
    /// # Errors
    /// As for [`replay`](Self::replay) and [`solve`](Self::solve).
    pub fn solve_on(&self, trace: &Trace) -> Result<Results> {
        self.ensure_sizing()?;
        if let Some(horizon) = self.horizon {
            return Ok(self.advise(trace, horizon)?.results);
        }
        let mut results = self.on_trace(trace, Self::solve)?;
        if !results.rows.is_empty() && self.questions.iter().any(Query::is_sizing) {
            results.notes.push(format!(
                "this fits the log itself, and has no margin for the weeks after it; {} 4week adds one",
                option("ahead")
            ));
        }
        Ok(results)
    }

    /// Asks for each zone of a trace to be replayed on its own.
    pub fn split_by_zone(&mut self) {
        self.is_by_zone = true;
    }

    /// Checks that a replay could start, so that a long trace is not read in vain.
    ///
    /// # Errors
    /// If the model has no replay, or the sweep is too large.
    pub fn ensure_replayable(&self) -> Result<()> {
        self.replay_constructor()?;
        self.ensure_sizing()
    }

    /// The model's constructor of replays, or an error if it has none or the sweep is too large.
    fn replay_constructor(&self) -> Result<Replay> {
        self.grid.point_count()?;
        self.model.replay.ok_or_else(|| {
            let supported =
                CATALOG.iter().filter(|model| model.replay.is_some()).map(|model| model.name);
            Error::not_applicable(format!("`{}` cannot replay a trace", self.model.name))
                .help(format!("these models can: {}", names::listed(supported)))
        })
    }

    pub(in crate::study) fn is_replay(&self) -> bool {
        self.grid.replay.is_some()
    }

    /// Calls `work` on a copy of the study that replays `trace`, or on one copy for each zone.
    pub(in crate::study) fn on_trace(
        &self,
        trace: &Trace,
        work: impl Fn(&Self) -> Result<Results> + Sync,
    ) -> Result<Results> {
        let mut study = Self { tables: Vec::new(), ..self.clone() };
        study.simulation.period = self.period_in_seconds();
        let new_replayer = self.replay_constructor()?;
        let replayer = new_replayer(Arc::new(trace.clone()), &study.simulation)?;
        let mut results = if self.is_by_zone {
            let zones = replayer.zones()?;
            let part = study.part(zones.len());
            // Collecting twice makes the error the first zone's, whichever thread finds one first.
            let by_zone: Vec<Result<Results>> = zones
                .into_par_iter()
                .map(|(name, replayer)| work(&part.clone().with_replayer(replayer, Some(name))))
                .collect();
            join_zones(by_zone.into_iter().collect::<Result<_>>()?)?
        } else {
            work(&study.with_replayer(replayer, None))?
        };
        results.title = Some(format!("Replay of {}", trace.name));
        results.account = Some(trace.row_account());
        let hours = trace.shifted_hours_warning().filter(|_| self.simulation.by_hour);
        results.warnings.splice(0..0, trace.warnings.iter().cloned().chain(hours));
        Ok(results)
    }

    /// The `period` at the first point, or else a day. A bare number counts hours.
    fn period_in_seconds(&self) -> f64 {
        match self.grid.point(0).get(PERIOD).and_then(Value::quantity) {
            Some(period) if period.dimension == Dimension::Bare => period.value * HOUR,
            Some(period) => period.value,
            None => DAY,
        }
    }

    fn with_replayer(mut self, replayer: Arc<dyn Replayer>, zone: Option<String>) -> Self {
        self.grid.replay = Some(replayer);
        self.grid.zone = zone.map(Arc::from);
        self
    }
}

/// Joins the zones' results into one table, with the zone as its first key.
fn join_zones(zones: Vec<Results>) -> Result<Results> {
    let mut zones = zones.into_iter();
    let mut joined =
        zones.next().ok_or_else(|| Error::new("nobody visits any zone of the trace"))?;
    for mut zone in zones {
        zone.metrics.retain(|metric| joined.metrics.iter().all(|known| known.name != metric.name));
        joined.metrics.extend(zone.metrics);
        joined.rows.extend(zone.rows);
        joined.warnings.extend(zone.warnings);
        joined.failures.extend(zone.failures);
    }
    joined.keys.insert(0, ZONE.into());
    Ok(Results {
        warnings: deduplicate_messages(joined.warnings),
        failures: deduplicate_messages(joined.failures),
        notes: Vec::new(),
        ..joined
    })
}
