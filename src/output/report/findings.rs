//! The runs that a report is made from.
//!
//! The study is first run as it stands. Then, at the middle of its sweep, the methods are compared
//! with each other and with a simulation, and the sensitivities are computed.

use super::sentences;
use super::warnings::Warnings;
use crate::error::{Result, option};
use crate::sim::{RunCache, Simulation};
use crate::spec::{Method, Name};
use crate::study::{Data, Results, Row, Study, keys};

/// A report covers at most this many metrics.
const MAX_METRICS: usize = 4;

/// The methods are compared at no more than this many answers.
const MAX_ANSWERS: usize = 4;

/// A simulation that the report adds stops after this many events, unless the study sets a limit.
const MAX_SIMULATION_EVENTS: u64 = 300_000_000;

/// That simulation is left out if it needs more bytes than this, since merely filling so large a
/// model takes long.
const MAX_SIMULATION_BYTES: f64 = 374e6;

/// The parts of the progress: the study itself, its middle point, and its plots.
const PARTS: usize = 3;

pub(super) struct Findings {
    /// The study, which reports its progress as one of the `PARTS`.
    pub study: Study,
    /// The study with each sweep cut down to one value, normally the middle one.
    middle: Study,
    /// The metrics that the report covers.
    pub metrics: Vec<Name>,
    /// The results of the study as it stands.
    pub results: Results,
    /// The answers or the metrics of `middle`, with their sensitivities.
    pub middle_results: Option<Results>,
    /// The points at which the methods are compared.
    pub points: Vec<Point>,
    pub warnings: Warnings,
    /// Whether the methods are compared with a simulation.
    simulates: bool,
}

/// The results of every method at one point.
pub(super) struct Point {
    pub study: Study,
    /// The answer to a question, if that is where the point lies.
    pub answer: Option<Row>,
    pub results: Results,
}

impl Findings {
    pub fn of(study: &Study) -> Result<Self> {
        let study = study.sharing(PARTS, &RunCache::new());
        let mut metrics =
            if study.metrics.is_empty() { study.model.headline() } else { study.metrics.clone() };
        metrics.truncate(MAX_METRICS);
        let mut results = run(&study)?;
        if study.questions.is_empty() && study.metrics.is_empty() {
            results.highlighted.clone_from(&metrics);
        }
        let mut warnings = Warnings::default();
        warnings.extend(study.encoding_warning());
        warnings.add_from(&results);
        let mut findings = Self {
            middle: middle_of(&study, &results),
            simulates: study.model.methods.contains(&Method::Simulation),
            study,
            metrics,
            results,
            middle_results: None,
            points: Vec::new(),
            warnings,
        };
        findings.limit_simulation();
        findings.compare_methods()?;
        Ok(findings)
    }

    /// Limits the cost of a simulation that is only run for comparison, unless the study sets its
    /// own limit.
    fn limit_simulation(&mut self) {
        let has_own_limit = self.middle.simulation.max_events != Simulation::default().max_events;
        if !self.simulates || !is_analytic(&self.study) || has_own_limit {
            return;
        }
        self.middle.simulation.max_events = MAX_SIMULATION_EVENTS;
        self.simulates =
            self.middle.simulation_size().is_ok_and(|bytes| bytes <= MAX_SIMULATION_BYTES);
        if !self.simulates {
            self.warnings.push(format!(
                "the report lacks a simulation, since the model is large; {} asks for one",
                option("max_events")
            ));
        }
    }

    fn compare_methods(&mut self) -> Result<()> {
        if self.study.model.methods == [Method::Simulation] {
            return Ok(());
        }
        if !self.study.questions.is_empty() {
            return self.compare_at_answers();
        }
        let fell_back_on_simulation = is_analytic(&self.study)
            && self.results.rows.iter().all(|row| row.method == Method::Simulation);
        if fell_back_on_simulation { Ok(()) } else { self.compare_at_middle() }
    }

    /// Compares the methods for a study that has no questions.
    fn compare_at_middle(&mut self) -> Result<()> {
        let mut study = self.middle.clone();
        study.metrics = self.metrics.clone();
        study.simulation.by_hour = false;
        let simulated = if self.simulates {
            self.warnings.optional_run("a simulation", study.simulate())?
        } else {
            None
        };
        let analytic = with_sensitivity(study.unreported()).eval();
        self.middle_results = self.warnings.optional_run("the analytic methods", analytic)?;
        if let Some(analytic) = self.middle_results.clone() {
            let simulated = simulated.map(|results| results.rows).unwrap_or_default();
            self.points.push(Point::new(study, None, analytic, simulated));
        }
        Ok(())
    }

    fn compare_at_answers(&mut self) -> Result<()> {
        let Some(solved) = self.solve_middle()? else { return Ok(()) };
        let answers: Vec<&Row> = self
            .study
            .questions
            .iter()
            .flat_map(|question| sentences::answers(&solved, question))
            .filter(|row| self.middle.is_at_first_point(row, &solved.solved))
            .take(MAX_ANSWERS)
            .collect();
        for answer in answers {
            let Some(study) = self.study_at(answer) else { continue };
            let analytic = with_sensitivity(study.clone()).run(&[]);
            if let Some(analytic) = self.warnings.optional("the analytic methods", analytic)? {
                let simulated = self.simulation_at(answer, &solved).into_iter().cloned().collect();
                self.points.push(Point::new(study, Some(answer.clone()), analytic, simulated));
            }
        }
        self.middle_results = Some(solved);
        Ok(())
    }

    /// The answers at the middle point, with their sensitivities and, if it can be run, a simulation
    /// that verifies each.
    fn solve_middle(&mut self) -> Result<Option<Results>> {
        let is_searched_by_simulation = self.results.rows.iter().all(|row| row.role.is_none());
        if is_searched_by_simulation {
            // Searching again would cost as much again, and give no sensitivities.
            return Ok(Some(self.results.clone()));
        }
        let unverified = with_sensitivity(self.middle.clone());
        let mut verifying = unverified.clone();
        for question in &mut verifying.questions {
            question.verify |= self.simulates;
        }
        let earlier = &self.results.rows;
        let verified = verifying.solve_reusing(earlier);
        if let Some(verified) =
            self.warnings.optional_run("a simulation at the answer", verified)?
        {
            return Ok(Some(verified));
        }
        let unverified = unverified.unreported().solve_reusing(earlier);
        self.warnings.optional_run("the sensitivities", unverified)
    }

    /// The middle study with its unknowns fixed at an answer, and with the question's metrics.
    fn study_at(&self, answer: &Row) -> Option<Study> {
        let question = answer.question.as_ref()?;
        let mut study = self.middle.clone();
        for name in question.unknowns() {
            study = study.with_values(name, vec![answer.parameters.get(name)?.clone()])?;
        }
        let mut metrics = question.metric_names();
        metrics.retain(|name| study.model.metric(name).is_ok());
        study.metrics = if metrics.is_empty() { self.metrics.clone() } else { metrics };
        Some(study)
    }

    /// The row of `solved` that simulates the model at an answer.
    fn simulation_at<'a>(&self, answer: &Row, solved: &'a Results) -> Option<&'a Row> {
        let unknown = &answer.question.as_ref()?.unknown;
        solved.rows.iter().find(|row| {
            row.method == Method::Simulation
                && row.question() == answer.question()
                && row.parameter(unknown) == answer.parameter(unknown)
                && self.middle.is_at_first_point(row, &solved.solved)
        })
    }
}

/// Whether the model has an analytic method, and the study does not ask for simulation alone.
fn is_analytic(study: &Study) -> bool {
    study.model.methods != [Method::Simulation] && study.methods != [Method::Simulation]
}

fn run(study: &Study) -> Result<Results> {
    if !study.questions.is_empty() {
        study.solve()
    } else if is_analytic(study) {
        study.eval_or_simulate()
    } else {
        study.data(&Data::Points)
    }
}

/// The study at the middle of its sweep. If there are no results there, the point of the middle row
/// of the results is taken.
fn middle_of(study: &Study, results: &Results) -> Study {
    let middle = study.at_middle();
    if results.rows.iter().any(|row| middle.is_at_first_point(row, &results.solved)) {
        return middle;
    }
    results.rows.get(results.rows.len() / 2).map_or(middle, |row| study.at_point_of(row))
}

fn with_sensitivity(mut study: Study) -> Study {
    study.add_sensitivity();
    study
}

impl Point {
    /// Joins the analytic and the simulated rows, and keeps only the study's metrics. If the answer
    /// is for one hour, only that hour's analytic rows are kept.
    fn new(study: Study, answer: Option<Row>, analytic: Results, simulated: Vec<Row>) -> Self {
        let mut results = analytic;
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
        Self { study, answer, results }
    }
}
