//! Collects a report's warnings, including one for each optional part that failed.

use crate::error::{ErrorKind, Result, deduplicate_messages};
use crate::study::Results;

#[derive(Default)]
pub(super) struct Warnings(Vec<String>);

impl Warnings {
    pub fn push(&mut self, warning: String) {
        self.0.push(warning);
    }

    pub fn extend(&mut self, warnings: impl IntoIterator<Item = String>) {
        self.0.extend(warnings);
    }

    /// Adds the failures and the warnings of a run.
    pub fn add_from(&mut self, results: &Results) {
        self.extend(results.failures.iter().chain(&results.warnings).cloned());
    }

    /// The outcome of a part that the report can do without. An error becomes `None` and a warning
    /// that names the part. Only a cancellation is passed on.
    pub fn optional<T>(&mut self, part: &str, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Ok(value) => Ok(Some(value)),
            Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
            Err(error) => {
                self.push(format!("the report lacks {part}: {}", error.message()));
                Ok(None)
            }
        }
    }

    /// Like [`optional`](Self::optional) for a run, whose own warnings are added too.
    pub fn optional_run(
        &mut self,
        part: &str,
        outcome: Result<Results>,
    ) -> Result<Option<Results>> {
        let results = self.optional(part, outcome)?;
        if let Some(results) = &results {
            self.add_from(results);
        }
        Ok(results)
    }

    /// The warnings so far, without repeats.
    pub fn distinct(&self) -> Vec<String> {
        deduplicate_messages(self.0.iter().cloned())
    }
}
