//! Running a study on a trace's events in place of the model's own.

use std::sync::Arc;

use rayon::prelude::*;

use crate::error::{Error, Result, distinct};
use crate::input::names;
use crate::input::time::{DAY, HOUR};
use crate::models::{CATALOG, Replay, Replayer};
use crate::spec::{Dimension, Value};
use crate::study::keys::{PERIOD, ZONE};
use crate::study::{Results, Study};
use crate::trace::Trace;

/// What a replay is asked for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Replaying {
    /// Whether to answer the study's questions, and not only to count.
    pub solves: bool,
    pub by_zone: bool,
}

impl Study {
    /// An error unless the model can replay a trace, and the sweep is of a size to run.
    pub(crate) fn replayable(&self) -> Result<Replay> {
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

    /// Runs a trace's events at every point.
    pub(crate) fn replay(&self, trace: &Arc<Trace>, asked: Replaying) -> Result<Results> {
        let mut study = self.clone();
        let period = self.grid.point(0).get(PERIOD).and_then(Value::quantity);
        study.simulation.period = period.map_or(DAY, |period| match period.dimension {
            Dimension::Bare => period.value * HOUR,
            _ => period.value,
        });
        let replayer = self.replayable()?(trace.clone(), &study.simulation)?;
        let run = |mut study: Self, replayer: Arc<dyn Replayer>, zone: Option<String>| {
            (study.grid.replay, study.grid.zone) = (Some(replayer), zone.map(Arc::from));
            if asked.solves { study.solve() } else { study.simulate() }
        };
        let mut results = match asked.by_zone {
            true => {
                let zones = replayer.zones()?;
                let part = study.part(zones.len());
                let each =
                    zones.into_par_iter().map(|(name, zone)| run(part.clone(), zone, Some(name)));
                joined(each.collect::<Vec<_>>().into_iter().collect::<Result<_>>()?)?
            }
            false => run(study, replayer, None)?,
        };
        results.title = Some(format!("Replay of {}", trace.name));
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
