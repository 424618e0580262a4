//! A check's findings as plain data. Unlike results, they can be restored without their study.

use serde::{Deserialize, Serialize};

use super::settings::{PointRecords, Points};
use crate::error::Result;
use crate::sim::Estimate;
use crate::spec::Name;
use crate::study::check::{Approximation, Check, CheckedFile, Expectation, Finding};

/// A [`Check`] as plain data.
#[derive(Debug, Serialize, Deserialize)]
pub struct CheckRecord(Vec<FileRecord>);

#[derive(Debug, Serialize, Deserialize)]
struct FileRecord {
    name: String,
    keys: Vec<Name>,
    simulated_points: usize,
    points: PointRecords,
    findings: Vec<FindingRecord>,
    expectations: Vec<Expectation>,
    warnings: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
struct FindingRecord {
    point: usize,
    metric: Name,
    published: Option<f64>,
    exact: Option<f64>,
    approximate: Option<f64>,
    /// The value, and the ends of its interval.
    simulated: Option<[f64; 3]>,
    approximation: Option<ApproximationRecord>,
    verdict: Name,
    /// The normalised error of the most trusted method.
    normalised_error: f64,
    is_strict: bool,
}

#[derive(Debug, Serialize, Deserialize)]
struct ApproximationRecord {
    ratio: Option<f64>,
    factor: f64,
    verdict: Name,
}

impl CheckRecord {
    /// Records a check.
    pub fn of(check: &Check) -> Self {
        Self(check.files.iter().map(FileRecord::new).collect())
    }

    /// Rebuilds the check without simulating.
    ///
    /// # Errors
    /// If the record is damaged.
    pub fn restore(self) -> Result<Check> {
        let files = self.0.into_iter().map(FileRecord::restore);
        Ok(Check { files: files.collect::<Result<_>>()? })
    }
}

impl FileRecord {
    fn new(file: &CheckedFile) -> Self {
        let mut points = PointRecords::default();
        let findings = file.findings.iter().map(|finding| FindingRecord::new(finding, &mut points));
        let findings = findings.collect();
        Self {
            name: file.name.clone(),
            keys: file.keys.clone(),
            simulated_points: file.points,
            points,
            findings,
            expectations: file.expectations.clone(),
            warnings: file.warnings.clone(),
        }
    }

    fn restore(self) -> Result<CheckedFile> {
        let points = self.points.restore();
        let findings = self.findings.into_iter().map(|finding| finding.restore(&points));
        Ok(CheckedFile {
            name: self.name,
            keys: self.keys,
            points: self.simulated_points,
            findings: findings.collect::<Result<_>>()?,
            expectations: self.expectations,
            warnings: self.warnings,
        })
    }
}

impl FindingRecord {
    fn new(finding: &Finding, points: &mut PointRecords) -> Self {
        Self {
            point: points.add(&finding.parameters),
            metric: finding.metric.clone(),
            published: finding.published,
            exact: finding.exact,
            approximate: finding.approximate,
            simulated: finding.simulated.map(|Estimate { value, low, high }| [value, low, high]),
            approximation: finding.approximation.map(ApproximationRecord::new),
            verdict: finding.verdict.name().into(),
            normalised_error: finding.normalised_error,
            is_strict: finding.is_strict,
        }
    }

    fn restore(self, points: &Points) -> Result<Finding> {
        Ok(Finding {
            parameters: points.get(self.point)?,
            metric: self.metric,
            published: self.published,
            exact: self.exact,
            approximate: self.approximate,
            simulated: self.simulated.map(|[value, low, high]| Estimate { value, low, high }),
            approximation: self.approximation.map(ApproximationRecord::restore).transpose()?,
            verdict: self.verdict.parse()?,
            normalised_error: self.normalised_error,
            is_strict: self.is_strict,
        })
    }
}

impl ApproximationRecord {
    fn new(Approximation { ratio, factor, verdict }: Approximation) -> Self {
        Self { ratio, factor, verdict: verdict.name().into() }
    }

    fn restore(self) -> Result<Approximation> {
        Ok(Approximation { ratio: self.ratio, factor: self.factor, verdict: self.verdict.parse()? })
    }
}
