//! The runs that a report is made from.

use super::sentences;
use crate::error::{ErrorKind, Result, option};
use crate::sim::{Memo, Simulation};
use crate::spec::Method;
use crate::spec::Name;
use crate::study::{Data, Results, Row, Study, keys};

/// The metrics that a report speaks of, and the answers that it compares the methods at.
const MOST_METRICS: usize = 4;
const MOST_ANSWERS: usize = 4;

/// A simulation that nobody asked for stops after this many events, unless the study sets a limit.
const EVENTS: u64 = 300_000_000;

/// It is left out if it needs more bytes than this, since merely filling so large a model takes long.
const BYTES: f64 = 374e6;

/// The parts of the progress: the study itself, its middle point, and its plots.
const PARTS: usize = 3;

pub(super) struct Findings {
    /// The study, as one part of the progress.
    pub study: Study,
    /// The same in the middle of its sweep.
    pub middle: Study,
    pub metrics: Vec<Name>,
    /// What the study itself gives.
    pub results: Results,
    /// Its answers or its metrics in the middle, with their sensitivities.
    pub sensed: Option<Results>,
    pub points: Vec<Point>,
    pub warnings: Warnings,
    /// Whether the methods are held against a simulation.
    simulates: bool,
}

/// Every method at one point.
pub(super) struct Point {
    pub study: Study,
    /// The answer that it is at, if it is at one.
    pub answer: Option<Row>,
    pub results: Results,
}

#[derive(Default)]
pub(super) struct Warnings(pub Vec<String>);

impl Warnings {
    /// What a part of the report gives. A part that fails is left out, with a warning.
    pub fn spare<T>(&mut self, part: &str, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Ok(found) => Ok(Some(found)),
            Err(why) if why.kind() == ErrorKind::Cancelled => Err(why),
            Err(why) => {
                self.0.push(format!("the report lacks {part}: {}", why.message()));
                Ok(None)
            }
        }
    }

    /// The same for a run, whose own warnings are kept.
    pub fn run(&mut self, part: &str, outcome: Result<Results>) -> Result<Option<Results>> {
        let results = self.spare(part, outcome)?;
        results.iter().for_each(|results| self.take(results));
        Ok(results)
    }

    fn take(&mut self, results: &Results) {
        self.0.extend(results.failures.iter().chain(&results.warnings).cloned());
    }
}

impl Findings {
    pub fn of(study: &Study) -> Result<Self> {
        let study = study.sharing(PARTS, &Memo::new());
        let mut metrics =
            if study.metrics.is_empty() { study.model.headline() } else { study.metrics.clone() };
        metrics.truncate(MOST_METRICS);
        let is_analytic =
            study.model.methods != [Method::Simulation] && study.methods != [Method::Simulation];
        let mut results = match study.questions.is_empty() {
            true if is_analytic => study.eval_or_simulate()?,
            true => study.data(&Data::Points)?,
            false => study.solve()?,
        };
        if study.questions.is_empty() && study.metrics.is_empty() {
            results.highlighted.clone_from(&metrics);
        }
        let (mut middle, mut warnings) = (study.at_middle(), Warnings::default());
        let is_answered = |row: &Row| middle.is_at(row, &results.solved);
        if !results.rows.iter().any(is_answered)
            && let Some(row) = results.rows.get(results.rows.len() / 2)
        {
            middle = study.at_point_of(row);
        }
        warnings.0.extend(study.doubt_of_words());
        warnings.take(&results);
        let mut simulates = study.model.methods.contains(&Method::Simulation);
        if simulates
            && is_analytic
            && middle.simulation.max_events == Simulation::default().max_events
        {
            middle.simulation.max_events = EVENTS;
            simulates = middle.simulation_size().is_ok_and(|bytes| bytes <= BYTES);
            warnings.0.extend((!simulates).then(|| {
                format!(
                    "the report lacks a simulation, since the model is large; {} asks for one",
                    option("max_events")
                )
            }));
        }
        let mut findings = Self {
            study,
            middle,
            metrics,
            results,
            sensed: None,
            points: Vec::new(),
            warnings,
            simulates,
        };
        let is_simulated = |row: &Row| row.method == Method::Simulation;
        match findings.study.questions.is_empty() {
            _ if findings.study.model.methods == [Method::Simulation] => {}
            true if is_analytic && findings.results.rows.iter().all(is_simulated) => {}
            true => findings.compare_as_given()?,
            false => findings.compare_at_answers()?,
        }
        Ok(findings)
    }

    fn compare_as_given(&mut self) -> Result<()> {
        let mut study = self.middle.clone();
        (study.metrics, study.simulation.by_hour) = (self.metrics.clone(), false);
        let simulated = if self.simulates {
            self.warnings.run("a simulation", study.simulate())?
        } else {
            None
        };
        let mut sensing = study.aside();
        sensing.add_sensitivity();
        self.sensed = self.warnings.run("the analytic methods", sensing.eval())?;
        let simulated = simulated.map(|results| results.rows).unwrap_or_default();
        self.points.extend(Point::of(study, None, self.sensed.clone(), simulated));
        Ok(())
    }

    fn compare_at_answers(&mut self) -> Result<()> {
        let is_searched_by_simulation = self.results.rows.iter().all(|row| row.role.is_none());
        let mut sensing = self.middle.clone();
        sensing.add_sensitivity();
        let mut verifying = sensing.clone();
        verifying.questions.iter_mut().for_each(|question| question.verify |= self.simulates);
        let solved = match is_searched_by_simulation {
            // Searching again would cost as much again, and give no sensitivities.
            true => Some(self.results.clone()),
            false => match self.warnings.run("a simulation at the answer", verifying.solve())? {
                None => self.warnings.run("the sensitivities", sensing.aside().solve())?,
                verified => verified,
            },
        };
        let Some(solved) = solved else { return Ok(()) };
        let is_in_middle = |row: &&Row| self.middle.is_at(row, &solved.solved);
        let answers =
            self.study.questions.iter().flat_map(|question| sentences::answers(&solved, question));
        for answer in answers.filter(is_in_middle).take(MOST_ANSWERS).collect::<Vec<_>>() {
            let Some(question) = &answer.question else { continue };
            let pinned = question.unknowns().try_fold(self.middle.clone(), |study, name| {
                study.with(name, vec![answer.parameters.get(name)?.clone()])
            });
            let Some(mut study) = pinned else { continue };
            study.metrics = question
                .metric_names()
                .into_iter()
                .filter(|name| study.model.metric(name).is_ok())
                .collect();
            if study.metrics.is_empty() {
                study.metrics.clone_from(&self.metrics);
            }
            let mut sensing = study.clone();
            sensing.add_sensitivity();
            let analytic = self.warnings.spare("the analytic methods", sensing.run(&[]))?;
            let is_beside = |row: &&Row| {
                row.method == Method::Simulation
                    && row.question() == answer.question()
                    && row.parameter(&question.name) == answer.parameter(&question.name)
                    && is_in_middle(row)
            };
            let simulated = solved.rows.iter().filter(is_beside).take(1).cloned().collect();
            self.points.extend(Point::of(study, Some(answer.clone()), analytic, simulated));
        }
        self.sensed = Some(solved);
        Ok(())
    }
}

impl Point {
    fn of(
        study: Study,
        answer: Option<Row>,
        analytic: Option<Results>,
        simulated: Vec<Row>,
    ) -> Option<Self> {
        let mut results = analytic?;
        let hour = answer.as_ref().and_then(|answer| answer.parameter(keys::HOUR));
        results.rows.retain(|row| row.parameter(keys::HOUR) == hour);
        results.rows.extend(simulated);
        results.rows.retain(|row| study.metrics.iter().any(|name| row.metric(name).is_some()));
        results.metrics = study
            .metrics
            .iter()
            .filter_map(|name| study.model.metric(name).ok())
            .cloned()
            .collect();
        Some(Self { study, answer, results })
    }
}
