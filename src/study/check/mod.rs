//! Testing the analytic methods against simulation, and a file against its `expect` lines.
//!
//! An exact value fails if it lies outside the simulation's confidence interval. A run makes many such
//! tests, so the Bonferroni correction bounds the family-wise error rate α:
//!
//! ```text
//! confidence level of each interval = 1 − α / m
//! ```
//!
//! Here m counts the exact and approximate values of the reported metrics, over the simulated points of
//! every study in the run. Published values are not counted. `finding.rs` has the tests themselves.

pub(super) mod expect;
mod finding;
mod outcome;

use std::sync::Arc;

use rayon::prelude::*;

pub(crate) use finding::Approximation;
pub use finding::{Finding, Verdict};
pub use outcome::{Check, CheckedFile, Expectation};

use super::run::workers;
use super::{Row, Study};
use crate::error::{Result, deduplicate_messages};
use crate::progress::Stage;
use crate::sim::{RunCache, SMALL_CHANCE, Simulation};
use crate::spec::{Method, Metric, Name, Scale};

/// The probability α that a whole run fails although every method is right.
const FAMILY_WISE_ERROR_RATE: f64 = 0.001;

/// The widest half-width in a check, whatever a file asks for. A wider interval could miss a 2% error.
const MAX_HALF_WIDTH: f64 = 0.01;

/// The relative precision for a small probability, if the model can sample rare events.
const RARE_EVENT_PRECISION: f64 = 0.25;

/// A smaller probability counts as 0, and does not call for rare-event sampling.
const NEGLIGIBLE_PROBABILITY: f64 = 1e-30;

/// Importance sampling makes a full register common, but not the events that are rare even in a full
/// register. So a probability below this fraction of the point's largest is measured only as precisely
/// as if it were that fraction.
const MIN_TAIL_FRACTION: f64 = 0.02;

/// The rows of one point, the most trusted method first, and the warnings that came with them.
#[derive(Clone)]
struct PointRows {
    rows: Vec<Row>,
    warnings: Vec<String>,
}

impl Check {
    /// Checks the studies as one run. The intervals are widened for the number of comparisons in all
    /// of them (Bonferroni), and it is the widened intervals that must reach the precision.
    ///
    /// # Errors
    /// If the parameters of a point contradict each other, or it is too large to simulate.
    pub fn of(studies: &[Study]) -> Result<Self> {
        let run_cache = RunCache::new();
        let studies: Vec<Study> =
            studies.iter().map(|study| study.sharing(studies.len(), &run_cache)).collect();
        let sizes: Vec<f64> = studies.iter().map(Study::simulation_size).collect::<Result<_>>()?;
        let analytic: Vec<Vec<PointRows>> =
            studies.iter().map(Study::analytic_points).collect::<Result<_>>()?;

        let comparisons: usize =
            studies.iter().zip(&analytic).map(|(study, points)| study.count_tests(points)).sum();
        let significance = FAMILY_WISE_ERROR_RATE / comparisons.max(1) as f64;

        let mut files = Vec::new();
        for ((study, points), bytes_per_point) in studies.iter().zip(analytic).zip(sizes) {
            files.push(study.check_points(&points, bytes_per_point, significance)?);
        }
        Ok(Self { files })
    }
}

impl Study {
    /// Tests the analytic methods against simulation, and tests the `expect` lines.
    ///
    /// # Errors
    /// If the parameters of a point contradict each other, or it is too large to simulate.
    pub fn check(&self) -> Result<Check> {
        Check::of(std::slice::from_ref(self))
    }

    fn is_simulated(&self, index: usize) -> bool {
        self.grid.is_simulated(index) && self.model.methods.contains(&Method::Simulation)
    }

    fn analytic_points(&self) -> Result<Vec<PointRows>> {
        (0..self.grid.point_count()?)
            .into_par_iter()
            .map(|index| self.analytic_point(index))
            .collect()
    }

    /// Evaluates a point by each analytic method that the file lists, or by all if it lists none.
    fn analytic_point(&self, index: usize) -> Result<PointRows> {
        self.simulation.progress.check_cancelled()?;
        let (case, parameters) = self.grid.case(index)?;
        for expectation in &self.expectations {
            expectation.check_units(&parameters)?;
        }
        let parameters = Arc::new(parameters);
        let lists_no_analytic = self.methods.iter().all(|&listed| listed == Method::Simulation);
        let is_used = |method: &Method| lists_no_analytic || self.methods.contains(method);

        let mut rows = Vec::new();
        let mut warnings = Vec::new();
        for method in Method::BEST_FIRST.into_iter().filter(is_used) {
            match case.analytic(method, &[], &Stage::unreported(&self.simulation.progress)) {
                Ok(answer) => {
                    let parameters = parameters.clone();
                    rows.push(Row::analytic(
                        &self.model,
                        method,
                        parameters,
                        answer,
                        &mut warnings,
                    ));
                }
                Err(error) if error.has_location() || self.model.methods == [method] => {
                    return Err(error);
                }
                Err(error) if method == Method::Exact && self.model.is_declared => {
                    warnings.push(format!("{method} does not apply: {}", error.message()));
                }
                Err(_) => {}
            }
        }
        // A built-in model warns only of the metrics that a method lacks, which the findings show anyway.
        if !self.model.is_declared {
            warnings.clear();
        }
        Ok(PointRows { rows, warnings })
    }

    /// This study's contribution to m, the number of tests in the Bonferroni correction.
    fn count_tests(&self, points: &[PointRows]) -> usize {
        let settings = self.point_settings(points.len());
        points
            .iter()
            .enumerate()
            .filter(|(index, _)| self.grid.is_simulated(*index))
            .flat_map(|(_, point)| &point.rows)
            .filter(|row| row.method != Method::Published)
            .flat_map(|row| &row.metrics)
            .filter(|(name, _)| settings.watches(name))
            .count()
    }

    /// Simulates the points, compares them with their `analytic` rows, and tests the `expect` lines.
    /// `significance` is the level α / m of each test.
    fn check_points(
        &self,
        analytic: &[PointRows],
        bytes_per_point: f64,
        significance: f64,
    ) -> Result<CheckedFile> {
        let count = analytic.len();
        let checked = workers::map_indices(count, bytes_per_point, |index| {
            let mut point = analytic[index].clone();
            let settings = self.check_settings(count, &point.rows, significance);
            let findings = self.simulate_and_compare(index, &settings, &mut point)?;
            Ok((point, findings))
        })?;

        let mut rows_by_point = Vec::new();
        let mut findings = Vec::new();
        let mut warnings = self.warnings.clone();
        for (point, point_findings) in checked {
            rows_by_point.push(point.rows);
            findings.extend(point_findings);
            warnings.extend(point.warnings);
        }
        Ok(CheckedFile {
            name: self.name.clone(),
            keys: self.grid.swept(),
            points: (0..count).filter(|&index| self.is_simulated(index)).count(),
            findings,
            expectations: self.test_expectations(&rows_by_point),
            warnings: deduplicate_messages(warnings),
        })
    }

    /// The settings for simulating one of `count` points, precisely enough to test its analytic `rows`.
    fn check_settings(&self, count: usize, rows: &[Row], significance: f64) -> Simulation {
        let mut settings = self.point_settings(count);
        // With no analytic value to test, the simulation serves only the `expect` lines, so it runs just
        // as `simulate` would run it.
        if rows.is_empty() {
            return settings;
        }
        settings.precision = Some(settings.precision_in_effect().min(MAX_HALF_WIDTH));
        settings.significance = significance;
        if self.model.samples_rare_events
            && settings.relative_precision.is_none()
            && let Some(scales) = self.rare_event_scales(rows, &settings)
        {
            settings.relative_precision = Some(RARE_EVENT_PRECISION);
            settings.min_scales = scales;
        }
        settings
    }

    /// For each reported metric, the least magnitude to which a relative precision refers, or `None` if no
    /// metric is a small probability.
    ///
    /// The scale of a small probability is its analytic value. That of any other metric is infinite, so
    /// that only the ordinary precision applies to it.
    fn rare_event_scales(&self, rows: &[Row], settings: &Simulation) -> Option<Vec<(Name, f64)>> {
        let metrics = &self.model.metrics;
        let tails = metrics.iter().filter_map(|metric| tail_probability(metric, rows));
        let min_scale = MIN_TAIL_FRACTION * tails.fold(0.0, f64::max);
        let mut scales = Vec::new();
        for metric in metrics.iter().filter(|metric| settings.watches(&metric.name)) {
            let scale = match tail_probability(metric, rows) {
                Some(tail) if tail <= SMALL_CHANCE => tail.max(min_scale),
                _ => f64::INFINITY,
            };
            scales.push((metric.name.clone(), scale));
        }
        let has_small_probability = scales.iter().any(|(_, scale)| scale.is_finite());
        (min_scale > NEGLIGIBLE_PROBABILITY && has_small_probability).then_some(scales)
    }

    /// Adds the simulated row to `point`, and gives a finding for each metric. A point that is not to be
    /// simulated has no findings.
    fn simulate_and_compare(
        &self,
        index: usize,
        settings: &Simulation,
        point: &mut PointRows,
    ) -> Result<Vec<Finding>> {
        if !self.is_simulated(index) {
            settings.progress.advance(1.0);
            return Ok(Vec::new());
        }
        let (case, parameters) = self.grid.case(index)?;
        let estimates = settings.progress.unless_cancelled(case.overall_simulation(settings))?;
        let is_precise = estimates.is_precise();
        let has_blind_spot = estimates.has_blind_spot;
        point.rows.push(Row::simulated(Arc::new(parameters), estimates, &mut point.warnings));
        let findings = self
            .model
            .named_metrics()
            .filter(|metric| settings.watches(&metric.name) && case.measures(&metric.name))
            .filter_map(|metric| Finding::new(&*case, metric.name.clone(), &point.rows, is_precise))
            .map(|finding| if has_blind_spot { finding.excuse_exact() } else { finding });
        Ok(findings.collect())
    }

    fn test_expectations(&self, rows_by_point: &[Vec<Row>]) -> Vec<Expectation> {
        let mut expectations = Vec::new();
        for line in &self.expectations {
            let outcome = line.test(rows_by_point, &self.grid);
            let passed = outcome.is_ok();
            let (Ok(evidence) | Err(evidence)) = outcome;
            expectations.push(Expectation { text: line.text.clone(), passed, evidence });
        }
        expectations
    }
}

/// min(p, 1 − p), if the metric is a probability p. The value is the exact one, or else the approximate.
fn tail_probability(metric: &Metric, rows: &[Row]) -> Option<f64> {
    if metric.scale != Scale::Share {
        return None;
    }
    let mut trusted = rows.iter().filter(|row| row.method != Method::Published);
    let probability = trusted.find_map(|row| row.metric(&metric.name))?;
    Some(probability.min(1.0 - probability))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::models::{self, Answer, Case, Model};
    use crate::sim::Estimates;
    use crate::spec::Reader;

    /// A model in which one metric of one method is off by a factor.
    struct Skewed {
        inner: Box<dyn Case>,
        method: Method,
        metric: &'static str,
        factor: f64,
    }

    impl Case for Skewed {
        fn analytic(&self, method: Method, wanted: &[&str], stage: &Stage) -> Result<Answer> {
            let mut answer = self.inner.analytic(method, wanted, stage)?;
            for (name, value) in &mut answer.metrics {
                if method == self.method && name == self.metric {
                    *value *= self.factor;
                }
            }
            Ok(answer)
        }

        fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
            self.inner.simulation(settings)
        }

        fn approximation_factor(&self) -> f64 {
            self.inner.approximation_factor()
        }
    }

    fn failures(
        model: &str,
        set: &[&str],
        read: fn(&mut Reader<'_>) -> Result<Box<dyn Case>>,
    ) -> Vec<(String, Verdict)> {
        let mut study =
            Study::with_defaults(Model { read: Arc::new(read), ..models::find(model).unwrap() });
        for (name, value) in set.iter().filter_map(|pair| pair.split_once('=')) {
            study.set(name, value).unwrap();
        }
        let report = study.check().unwrap().files.remove(0);
        let failed: Vec<_> = report
            .findings
            .iter()
            .filter(|f| f.verdict.fails(false))
            .map(|f| (f.metric.to_string(), f.verdict))
            .collect();
        assert_eq!(report.passed(), failed.is_empty());
        failed
    }

    macro_rules! assert_caught {
        ($model:literal, $set:expr, $method:ident, $metric:literal, $factor:literal, $verdict:ident) => {
            let found = failures($model, $set, |reader| {
                Ok(Box::new(Skewed {
                    inner: (models::find($model)?.read)(reader)?,
                    method: Method::$method,
                    metric: $metric,
                    factor: $factor,
                }))
            });
            assert_eq!(found, [($metric.to_string(), Verdict::$verdict)]);
        };
    }

    #[test]
    fn a_result_that_is_two_percent_off_is_caught() {
        assert_caught!("anchor", &[], Exact, "dcc_cost", 1.02, ExactDisagrees);
        assert_caught!("forwarding", &[], Exact, "scheme2_cost", 0.98, ExactDisagrees);
        assert_caught!("overflow", &[], Exact, "beta", 0.98, ExactDisagrees);
        assert_caught!("overflow", &["capacity=80"], Exact, "alpha", 1.02, ExactDisagrees);
        assert_caught!("replication", &[], Exact, "local_lookup_share", 1.02, ExactDisagrees);
    }

    #[test]
    fn a_small_chance_that_is_twice_too_large_or_small_is_caught() {
        let (rare, lru) = (["capacity=160"], ["capacity=160", "policy=lru"]);
        assert_caught!("overflow", &rare, Exact, "p_overflow", 2.0, ExactDisagrees);
        assert_caught!("overflow", &rare, Approximate, "p_affected", 0.5, ApproximateOff);
        assert_caught!("overflow", &lru, Approximate, "p_displaced", 2.2, ApproximateOff);
    }

    #[test]
    fn a_networks_count_that_is_three_percent_off_is_caught() {
        let simple = [
            "commuter_share=0",
            "flight_rate=0",
            "listed_call_share=0",
            "rhythm=0",
            "warm_up=2day",
            "scheme=hlr-vlr",
        ];
        assert_caught!("network", &simple, Exact, "message_hops", 1.03, ExactDisagrees);
    }
}
