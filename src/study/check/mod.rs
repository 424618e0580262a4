//! Holding the analytic methods against simulation, and a file against its `expect` lines.

pub(super) mod expect;
mod finding;
mod outcome;

use std::sync::Arc;

use rayon::prelude::*;

pub(crate) use finding::Approximation;
pub use finding::{Finding, Verdict};
pub use outcome::{Check, CheckedFile, Expectation};

use super::run::lanes;
use super::{Row, Study};
use crate::error::Result;
use crate::error::distinct;
use crate::progress::Stage;
use crate::sim::{Memo, SMALL_CHANCE, Simulation};
use crate::spec::Name;
use crate::spec::{Method, Metric, Scale};

/// The chance that a whole run fails although every method is right.
const FALSE_ALARM: f64 = 0.001;

/// The loosest precision of a check, whatever a file asks for: any wider could not see a 2% error.
const LOOSEST: f64 = 0.01;

/// The relative precision for a small chance, where the model can sample those.
const RELATIVE: f64 = 0.25;

/// A chance under this is not sought out: it is as good as none.
const RAREST: f64 = 1e-30;

/// Sampling makes a full register common, but not what is rare in a full one. So a chance under this
/// share of a point's largest is measured only as finely as if it were that share.
const LEAST_SHARE: f64 = 0.02;

/// A point's analytic rows, and the warnings that came with them.
type Analytic = (Vec<Row>, Vec<String>);

impl Check {
    /// Checks the studies as one run. The intervals are widened for the number of comparisons in all
    /// of them (Bonferroni), and it is the widened intervals that must reach the precision.
    ///
    /// # Errors
    /// If the parameters of a point contradict each other, or it is too large to simulate.
    pub fn of(studies: &[Study]) -> Result<Self> {
        let memo = Memo::new();
        let studies: Vec<Study> =
            studies.iter().map(|study| study.sharing(studies.len(), &memo)).collect();
        let sizes: Vec<f64> = studies.iter().map(Study::simulation_size).collect::<Result<_>>()?;
        let analytic: Vec<Vec<Analytic>> =
            studies.iter().map(Study::analytic_rows).collect::<Result<_>>()?;
        let comparisons = |(study, points): (&Study, &Vec<Analytic>)| -> usize {
            let simulated = (0..points.len()).filter(|&index| study.grid.is_simulated(index));
            let rows = simulated
                .flat_map(|index| &points[index].0)
                .filter(|row| row.method != Method::Published);
            let settings = study.point_settings(points.len());
            rows.flat_map(|row| &row.metrics).filter(|(name, _)| settings.watches(name)).count()
        };
        let risk = FALSE_ALARM
            / studies.iter().zip(&analytic).map(comparisons).sum::<usize>().max(1) as f64;
        let reports = studies
            .iter()
            .zip(analytic)
            .zip(sizes)
            .map(|((study, analytic), size)| study.checked(analytic, size, risk));
        Ok(Self { files: reports.collect::<Result<_>>()? })
    }
}

impl Study {
    /// Holds the analytic methods against simulation, and tests the `expect` lines.
    ///
    /// # Errors
    /// If the parameters of a point contradict each other, or it is too large to simulate.
    pub fn check(&self) -> Result<Check> {
        Check::of(std::slice::from_ref(self))
    }

    fn is_simulated(&self, index: usize) -> bool {
        self.grid.is_simulated(index) && self.model.methods.contains(&Method::Simulation)
    }

    fn analytic_rows(&self) -> Result<Vec<Analytic>> {
        let point = |index: usize| {
            self.simulation.progress.go_on()?;
            let (case, parameters) = self.grid.case(index)?;
            for expectation in &self.expectations {
                expectation.check_units(&parameters)?;
            }
            let (parameters, mut warnings) = (Arc::new(parameters), Vec::new());
            let is_used = |method: &Method| {
                self.methods.iter().all(|&listed| listed == Method::Simulation)
                    || self.methods.contains(method)
            };
            let mut rows = Vec::new();
            for method in Method::BEST_FIRST.into_iter().filter(is_used) {
                match case.analytic(method, &[], &Stage::unreported(&self.simulation.progress)) {
                    Ok(answer) => rows.push(Row::analytic(
                        &self.model,
                        method,
                        parameters.clone(),
                        answer,
                        &mut warnings,
                    )),
                    Err(fault) if fault.is_placed() || self.model.methods == [method] => {
                        return Err(fault);
                    }
                    Err(why) if method == Method::Exact && self.model.is_declared => {
                        warnings.push(format!("{method} does not apply: {}", why.message()));
                    }
                    Err(_) => {}
                }
            }
            // A built-in model only says which metrics a method lacks, and the findings show that.
            if !self.model.is_declared {
                warnings.clear();
            }
            Ok((rows, warnings))
        };
        (0..self.grid.points()?).into_par_iter().map(point).collect()
    }

    /// The settings for simulating a point that has these analytic rows, from the best.
    fn sharpened(&self, mut settings: Simulation, rows: &[Row], risk: f64) -> Simulation {
        // With nothing to compare, a simulation only serves the `expect` lines, as `simulate` would
        // run it.
        if rows.is_empty() {
            return settings;
        }
        (settings.risk, settings.precision) = (risk, Some(settings.target().min(LOOSEST)));
        let size = |metric: &Metric| {
            let mut trusted = rows.iter().filter(|row| row.method != Method::Published);
            let value = trusted
                .find_map(|row| row.metric(&metric.name))
                .filter(|_| metric.scale == Scale::Share);
            value.map(|value| value.min(1.0 - value))
        };
        let least = LEAST_SHARE * self.model.metrics.iter().filter_map(size).fold(0.0, f64::max);
        let watched = self.model.metrics.iter().filter(|metric| settings.watches(&metric.name));
        let small = |metric: &Metric| {
            size(metric).filter(|&size| size <= SMALL_CHANCE).map(|size| size.max(least))
        };
        let sizes: Vec<(Name, f64)> = watched
            .map(|metric| (metric.name.clone(), small(metric).unwrap_or(f64::INFINITY)))
            .collect();
        let has_small = least > RAREST && sizes.iter().any(|(_, size)| size.is_finite());
        if self.model.samples_rare_events && has_small && settings.relative_precision.is_none() {
            (settings.relative_precision, settings.least_sizes) = (Some(RELATIVE), sizes);
        }
        settings
    }

    fn checked(&self, analytic: Vec<Analytic>, size: f64, risk: f64) -> Result<CheckedFile> {
        let point = |index: usize| {
            let (mut rows, mut warnings) = analytic[index].clone();
            let settings = self.sharpened(self.point_settings(analytic.len()), &rows, risk);
            if !self.is_simulated(index) {
                settings.progress.advance(1.0);
                return Ok((Vec::new(), (rows, warnings)));
            }
            let (case, parameters) = self.grid.case(index)?;
            let estimates = settings.progress.vouch(case.overall_simulation(&settings))?;
            let is_precise = estimates.is_precise();
            let has_blind_spot = estimates.has_blind_spot;
            rows.push(Row::simulated(Arc::new(parameters), estimates, &mut warnings));
            let findings = self
                .model
                .named_metrics()
                .filter(|metric| settings.watches(&metric.name) && case.measures(&metric.name))
                .filter_map(|metric| Finding::of(&*case, metric.name.clone(), &rows, is_precise))
                .map(|finding| if has_blind_spot { finding.without_blame() } else { finding });
            Ok((findings.collect::<Vec<_>>(), (rows, warnings)))
        };
        let (findings, (points, warnings)): (Vec<_>, (Vec<_>, Vec<_>)) =
            lanes::each(analytic.len(), size, point)?.into_iter().unzip();
        let judge = |expectation: &expect::ExpectLine| {
            let (passed, evidence) = expectation.judge(&points, &self.grid);
            Expectation { text: expectation.text.clone(), passed, evidence }
        };
        Ok(CheckedFile {
            name: self.name.clone(),
            keys: self.grid.swept(),
            points: (0..points.len()).filter(|&index| self.is_simulated(index)).count(),
            findings: findings.into_iter().flatten().collect(),
            expectations: self.expectations.iter().map(judge).collect(),
            warnings: distinct(self.warnings.iter().cloned().chain(warnings.into_iter().flatten())),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::models::{self, Answer, Case, Model};
    use crate::sim::Estimates;
    use crate::spec::Reader;

    /// A model in which one metric of one method is off by a factor.
    struct Skewed(Box<dyn Case>, Method, &'static str, f64);

    impl Case for Skewed {
        fn analytic(&self, method: Method, wanted: &[&str], stage: &Stage) -> Result<Answer> {
            let mut answer = self.0.analytic(method, wanted, stage)?;
            answer
                .metrics
                .iter_mut()
                .filter(|(name, _)| method == self.1 && name == self.2)
                .for_each(|(_, value)| *value *= self.3);
            Ok(answer)
        }

        fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
            self.0.simulation(settings)
        }

        fn approximation_factor(&self) -> f64 {
            self.0.approximation_factor()
        }
    }

    fn failures(
        model: &str,
        set: &[&str],
        read: fn(&mut Reader<'_>) -> Result<Box<dyn Case>>,
    ) -> Vec<(String, Verdict)> {
        let mut study = Study::with_defaults(Model { read: Arc::new(read), ..models::find(model).unwrap() });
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
                Ok(Box::new(Skewed(
                    (models::find($model)?.read)(reader)?,
                    Method::$method,
                    $metric,
                    $factor,
                )))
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
