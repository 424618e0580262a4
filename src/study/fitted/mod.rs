//! What a trace measures, and the model file that is written from it.

mod backtest;
mod file;
mod register;
mod stays;

pub(crate) use backtest::APART;
pub use backtest::Backtest;
pub(crate) use file::FITTED_TITLE;
pub use file::ModelFile;

use crate::error::{Error, Result, distinct, excerpt};
use crate::models;
use crate::models::residence::Residence;
use crate::trace::{Summary, Trace};

/// The measurements of a trace, and the families of stays that were fitted to it.
pub struct Fit {
    pub(crate) trace: Trace,
    pub(crate) summary: Summary,
    pub(crate) backtest: Option<Backtest>,
}

impl std::fmt::Debug for Fit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Fit")
            .field("trace", &self.trace)
            .field("backtest", &self.backtest)
            .finish_non_exhaustive()
    }
}

impl Fit {
    /// Measures a trace.
    pub fn of(trace: &Trace) -> Self {
        Self { trace: trace.clone(), summary: Summary::of(trace), backtest: None }
    }

    /// The family that fits the stays best, if any fits.
    pub fn best_family(&self) -> Option<Residence> {
        self.summary.fits.best.map(|fit| fit.law.family)
    }

    /// What to know before relying on the numbers.
    pub fn warnings(&self) -> &[String] {
        &self.summary.warnings
    }

    /// Sizes a register both ways, unless the trace is too thin for a model. That can take seconds,
    /// so the fit is shown with a backtest only after this or [`model_file`](Self::model_file).
    pub fn backtest(&mut self) -> Option<&Backtest> {
        if self.backtest.is_none() {
            self.backtest =
                backtest::register_file(&self.summary, self.trace.clone(), "fit").ok()?.backtest;
            self.warn(self.backtest.as_ref().and_then(Backtest::warning));
        }
        self.backtest.as_ref()
    }

    /// Writes a file for a model, and adds its warnings and any backtest to the fit. The names of its
    /// attachments start with `stem`.
    ///
    /// # Errors
    /// If there is no such model, a trace does not fix its parameters, or this one is too thin.
    pub fn model_file(&mut self, model: &str, stem: &str) -> Result<ModelFile> {
        if stem.contains(std::path::is_separator) {
            return Err(Error::new(format!("`{}` must be a name with no folder", excerpt(stem))));
        }
        let file = ModelFile::of(&self.summary, &self.trace, &models::find(model)?, stem)?;
        self.backtest = file.backtest.clone().or(self.backtest.take());
        self.warn(file.warnings.clone());
        Ok(file)
    }

    fn warn(&mut self, warnings: impl IntoIterator<Item = String>) {
        self.summary.warnings = distinct(self.summary.warnings.drain(..).chain(warnings));
    }
}
