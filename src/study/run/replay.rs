//! Running a study on a trace's events in place of the model's own.

use std::sync::Arc;

use rayon::prelude::*;

use crate::error::{Error, Result, distinct, option};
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

    /// Says whether a replay could start, before a long trace is read for it.
    ///
    /// # Errors
    /// If the model has no replay, or the sweep is too large.
    pub fn ensure_replayable(&self) -> Result<()> {
        self.replayable()?;
        self.ensure_sizing()
    }

    fn replayable(&self) -> Result<Replay> {
        self.grid.points()?;
        self.model.replay.ok_or_else(|| {
            let able =
                CATALOG.iter().filter(|model| model.replay.is_some()).map(|model| model.name);
            Error::not_applicable(format!("`{}` cannot replay a trace", self.model.name))
                .help(format!("these models can: {}", names::listed(able)))
        })
    }

    pub(in crate::study) fn is_replay(&self) -> bool {
        self.grid.replay.is_some()
    }

    pub(in crate::study) fn on_trace(
        &self,
        trace: &Trace,
        work: impl Fn(&Self) -> Result<Results> + Sync,
    ) -> Result<Results> {
        let mut study = Self { tables: Vec::new(), ..self.clone() };
        let period = self.grid.point(0).get(PERIOD).and_then(Value::quantity);
        study.simulation.period = period.map_or(DAY, |period| match period.dimension {
            Dimension::Bare => period.value * HOUR,
            _ => period.value,
        });
        let replayer = self.replayable()?(Arc::new(trace.clone()), &study.simulation)?;
        let run = |mut study: Self, replayer: Arc<dyn Replayer>, zone: Option<String>| {
            (study.grid.replay, study.grid.zone) = (Some(replayer), zone.map(Arc::from));
            work(&study)
        };
        let mut results = if self.is_by_zone {
            let zones = replayer.zones()?;
            let part = study.part(zones.len());
            let each =
                zones.into_par_iter().map(|(name, zone)| run(part.clone(), zone, Some(name)));
            joined(each.collect::<Vec<_>>().into_iter().collect::<Result<_>>()?)?
        } else {
            run(study, replayer, None)?
        };
        results.title = Some(format!("Replay of {}", trace.name));
        results.account = Some(trace.row_account());
        let hours = trace.shifted_hours().filter(|_| self.simulation.by_hour);
        results.warnings.splice(0..0, trace.warnings.iter().cloned().chain(hours));
        Ok(results)
    }
}

/// The zones' results as one table.
fn joined(zones: Vec<Results>) -> Result<Results> {
    let mut zones = zones.into_iter();
    let mut all = zones.next().ok_or_else(|| Error::new("nobody visits any zone of the trace"))?;
    for zone in zones {
        let new = zone
            .metrics
            .into_iter()
            .filter(|metric| all.metrics.iter().all(|known| known.name != metric.name));
        all.metrics.extend(new.collect::<Vec<_>>());
        all.rows.extend(zone.rows);
        all.warnings.extend(zone.warnings);
        all.failures.extend(zone.failures);
    }
    all.keys.insert(0, ZONE.into());
    Ok(Results {
        warnings: distinct(all.warnings),
        failures: distinct(all.failures),
        notes: Vec::new(),
        ..all
    })
}
