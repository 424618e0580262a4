//! The results of a check.

use serde::{Deserialize, Serialize};

use super::Finding;
use crate::spec::Name;

/// The results of testing the analytic methods against simulation, and of the `expect` lines.
///
/// ```
/// let check = roamcost::Study::open("hwang-anchors")?.check()?;
/// assert!(check.passed());
/// // The paper's own equations do not agree.
/// assert!(!check.strict(true).passed());
/// # Ok::<(), roamcost::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Check {
    pub(crate) files: Vec<CheckedFile>,
}

/// What a check found in one study.
#[derive(Clone, Debug)]
pub struct CheckedFile {
    pub(crate) name: String,
    pub(crate) keys: Vec<Name>,
    /// The number of points that were simulated.
    pub(crate) points: usize,
    pub(crate) findings: Vec<Finding>,
    pub(crate) expectations: Vec<Expectation>,
    pub(crate) warnings: Vec<String>,
}

/// The result of one `expect` line.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Expectation {
    #[serde(rename = "expect")]
    pub(crate) text: String,
    pub(crate) passed: bool,
    pub(crate) evidence: String,
}

impl Check {
    /// Sets whether a published equation that differs from the truth fails too. By default it does
    /// not.
    #[must_use]
    pub fn strict(mut self, is_strict: bool) -> Self {
        for finding in self.files.iter_mut().flat_map(|file| &mut file.findings) {
            finding.is_strict = is_strict;
        }
        self
    }

    /// Whether every study passed.
    pub fn passed(&self) -> bool {
        self.files.iter().all(CheckedFile::passed)
    }

    /// The studies, in the order given.
    pub fn files(&self) -> &[CheckedFile] {
        &self.files
    }
}

impl CheckedFile {
    /// The study's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether no finding and no `expect` line failed.
    pub fn passed(&self) -> bool {
        self.findings.iter().all(Finding::passed)
            && self.expectations.iter().all(Expectation::passed)
    }

    /// How many times a method was tested against the simulation.
    pub fn comparisons(&self) -> usize {
        self.findings.iter().filter(|finding| finding.is_comparison()).count()
    }

    /// A finding for each metric at each point that was simulated.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// A result for each `expect` line.
    pub fn expectations(&self) -> &[Expectation] {
        &self.expectations
    }

    /// Warnings to read before relying on the findings.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl Expectation {
    /// The line.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether it holds.
    pub fn passed(&self) -> bool {
        self.passed
    }

    /// Where it fails, or how often it holds, in words.
    pub fn evidence(&self) -> &str {
        &self.evidence
    }
}
