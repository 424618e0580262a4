//! Holding the analytic methods against simulation, and a file against its `expect` lines.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Row, Study, lanes};
use crate::error::Result;
use crate::error::distinct;
use crate::sim::Estimate;
use crate::spec::{Method, Name, Settings};

/// The chance that a whole run fails although every method is right.
const FALSE_ALARM: f64 = 0.001;

/// The loosest precision of a check, whatever a file asks for: any wider could not see a 2% error.
const LOOSEST: f64 = 0.01;

/// What `check` found in one file.
pub(crate) struct Report {
    pub name: String,
    pub keys: Vec<Name>,
    /// The points simulated.
    pub points: usize,
    pub findings: Vec<Finding>,
    /// Each `expect` line, whether it holds, and the evidence.
    pub expectations: Vec<(String, bool, String)>,
    pub warnings: Vec<String>,
}

/// One metric at one point.
pub(crate) struct Finding {
    pub parameters: Arc<Settings>,
    pub metric: &'static str,
    pub published: Option<f64>,
    pub exact: Option<f64>,
    pub approximate: Option<f64>,
    pub simulated: Option<Estimate>,
    pub verdict: Verdict,
    /// The best method's distance from the estimate, in half-widths of the interval.
    pub strain: f64,
}

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    NotSimulated,
    OnlySimulated,
    Agrees,
    PublishedGap,
    TooImprecise,
    ApproximateOff,
    ExactDisagrees,
}

impl Verdict {
    pub fn fails(self, strict: bool) -> bool {
        self >= if strict { Self::PublishedGap } else { Self::TooImprecise }
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::NotSimulated => "not simulated",
            Self::OnlySimulated => "simulated only",
            Self::Agrees => "agrees",
            Self::PublishedGap => "published differs",
            Self::TooImprecise => "too imprecise to tell",
            Self::ApproximateOff => "approximate is outside its error",
            Self::ExactDisagrees => "exact disagrees",
        }
    }
}

impl Report {
    pub fn passes(&self, strict: bool) -> bool {
        self.findings.iter().all(|finding| !finding.verdict.fails(strict))
            && self.expectations.iter().all(|(_, holds, _)| *holds)
    }
}

/// A point's analytic rows, and the warnings that came with them.
type Analytic = (Vec<Row>, Vec<String>);

/// Checks the studies as one run. The intervals are widened for the number of comparisons in all of
/// them (Bonferroni), and it is the widened intervals that must reach the precision.
pub(crate) fn check(studies: &[Study]) -> Result<Vec<Report>> {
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
    let risk =
        FALSE_ALARM / studies.iter().zip(&analytic).map(comparisons).sum::<usize>().max(1) as f64;
    studies
        .iter()
        .zip(analytic)
        .zip(sizes)
        .map(|((study, analytic), size)| study.report(analytic, size, risk))
        .collect()
}

impl Study {
    fn analytic_rows(&self) -> Result<Vec<Analytic>> {
        let point = |index: usize| {
            let (case, parameters) = self.grid.case(index)?;
            for expectation in &self.expectations {
                expectation.check_units(&parameters)?;
            }
            let (parameters, mut warnings) = (Arc::new(parameters), Vec::new());
            let is_used = |method: &Method| {
                self.methods.iter().all(|&listed| listed == Method::Simulation)
                    || self.methods.contains(method)
            };
            let answers = Method::BEST_FIRST
                .into_iter()
                .filter(is_used)
                .filter_map(|method| Some((method, case.analytic(method, &[]).ok()?)));
            let rows = answers
                .map(|(method, answer)| {
                    Row::analytic(self.model, method, parameters.clone(), answer, &mut warnings)
                })
                .collect();
            Ok((rows, warnings))
        };
        (0..self.grid.points()?).into_par_iter().map(point).collect()
    }

    fn report(&self, analytic: Vec<Analytic>, size: f64, risk: f64) -> Result<Report> {
        let mut settings = self.point_settings(analytic.len());
        // With nothing to compare, a simulation only serves the `expect` lines, as `simulate` would
        // run it.
        if self.model.methods != [Method::Simulation] {
            (settings.risk, settings.precision) = (risk, Some(settings.target().min(LOOSEST)));
        }
        let point = |index: usize| {
            let (mut rows, mut warnings) = (analytic[index].0.clone(), Vec::new());
            if !self.grid.is_simulated(index) {
                settings.progress.advance(1.0);
                return Ok((Vec::new(), (rows, warnings)));
            }
            let (case, parameters) = self.grid.case(index)?;
            let estimates = case.overall_simulation(&settings)?;
            let is_precise = estimates.is_precise();
            rows.push(Row::simulated(Arc::new(parameters), estimates, &mut warnings));
            let has_approximation = rows.iter().any(|row| row.method == Method::Approximate);
            let allowed = if has_approximation { case.approximation_error() } else { 0.0 };
            let findings = self
                .model
                .metrics
                .iter()
                .filter(|metric| settings.watches(metric.name))
                .filter_map(|metric| find(metric.name, &rows, allowed, is_precise));
            Ok((findings.collect::<Vec<_>>(), (rows, warnings)))
        };
        let (findings, (points, warnings)): (Vec<_>, (Vec<_>, Vec<_>)) =
            lanes::each(analytic.len(), size, point)?.into_iter().unzip();
        let judge = |expectation: &super::expect::Expectation| {
            let (holds, evidence) = expectation.judge(&points, &self.grid);
            (expectation.text.clone(), holds, evidence)
        };
        Ok(Report {
            name: self.name.clone(),
            keys: self.grid.swept(),
            points: (0..points.len()).filter(|&index| self.grid.is_simulated(index)).count(),
            findings: findings.into_iter().flatten().collect(),
            expectations: self.expectations.iter().map(judge).collect(),
            warnings: distinct(self.warnings.iter().cloned().chain(warnings.into_iter().flatten())),
        })
    }
}

/// Judges one metric on a point's rows, which are in order of trust with the simulation last.
fn find(
    metric: &'static str,
    rows: &[Row],
    approximation_error: f64,
    is_precise: bool,
) -> Option<Finding> {
    let row = |method: Method| rows.iter().find(|row| row.method == method);
    let [exact, approximate, published] =
        Method::BEST_FIRST.map(|method| row(method)?.metric(metric));
    let (best, simulated) = (exact.or(approximate).or(published), rows.last()?.estimate(metric));
    if best.is_none() && simulated.is_none() {
        return None;
    }
    let is_off = |value: Option<f64>, allowed: f64| {
        simulated.zip(value).is_some_and(|(estimate, value)| estimate.miss(value) > allowed)
    };
    let parts_from_exact = row(Method::Published)
        .zip(row(Method::Exact))
        .is_some_and(|(published, exact)| published.parts_from(exact, metric));
    let verdict = match (best, simulated) {
        _ if is_precise && is_off(exact, 0.0) => Verdict::ExactDisagrees,
        _ if is_precise && is_off(approximate, approximation_error) => Verdict::ApproximateOff,
        _ if !is_precise => Verdict::TooImprecise,
        _ if parts_from_exact || is_off(published, 0.0) => Verdict::PublishedGap,
        (Some(_), Some(_)) => Verdict::Agrees,
        (Some(_), None) => Verdict::NotSimulated,
        (None, _) => Verdict::OnlySimulated,
    };
    let strain = simulated.zip(best).map_or(0.0, |(estimate, best)| {
        (best - estimate.value).abs() / (estimate.high - estimate.low).max(1e-300) * 2.0
    });
    Some(Finding {
        parameters: rows.last()?.parameters.clone(),
        metric,
        published,
        exact,
        approximate,
        simulated,
        verdict,
        strain,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::models::{self, Answer, Case, Model};
    use crate::sim::{Estimates, Simulation};
    use crate::spec::Reader;

    /// A model in which one metric of one method is off by a factor.
    struct Skewed(Box<dyn Case>, Method, &'static str, f64);

    impl Case for Skewed {
        fn analytic(&self, method: Method, wanted: &[&str]) -> Result<Answer> {
            let mut answer = self.0.analytic(method, wanted)?;
            answer
                .metrics
                .iter_mut()
                .filter(|(name, _)| (method, *name) == (self.1, self.2))
                .for_each(|(_, value)| *value *= self.3);
            Ok(answer)
        }

        fn simulation(&self, settings: &Simulation) -> Result<Vec<Estimates>> {
            self.0.simulation(settings)
        }

        fn approximation_error(&self) -> f64 {
            self.0.approximation_error()
        }
    }

    fn failures(
        model: &str,
        set: &[&str],
        read: fn(&mut Reader<'_>) -> Result<Box<dyn Case>>,
    ) -> Vec<(&'static str, Verdict)> {
        let mut study =
            Study::of(Box::leak(Box::new(Model { read, ..*models::find(model).unwrap() })));
        set.iter().for_each(|flag| drop(study.set_flag(flag).unwrap()));
        let report = check(&[study]).unwrap().remove(0);
        let failed: Vec<_> = report
            .findings
            .iter()
            .filter(|f| f.verdict.fails(false))
            .map(|f| (f.metric, f.verdict))
            .collect();
        assert_eq!(report.passes(false), failed.is_empty());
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
            assert_eq!(found, [($metric, Verdict::$verdict)]);
        };
    }

    #[test]
    fn a_result_that_is_two_percent_off_is_caught() {
        assert_caught!("anchor", &[], Exact, "dcc_cost", 1.02, ExactDisagrees);
        assert_caught!("forwarding", &[], Exact, "scheme2_cost", 0.98, ExactDisagrees);
        assert_caught!("overflow", &[], Exact, "beta", 0.98, ExactDisagrees);
        assert_caught!("overflow", &["capacity=80"], Exact, "alpha", 1.02, ExactDisagrees);
        assert_caught!("replication", &[], Exact, "local_lookup_share", 1.02, ExactDisagrees);
        assert_caught!(
            "overflow",
            &["users=2000", "capacity=1795"],
            Approximate,
            "alpha",
            1.02,
            ApproximateOff
        );
    }
}
