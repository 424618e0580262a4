//! What a trace measures, and the model file that is written from it.

mod backtest;
mod file;
mod rates;
mod register;
mod stays;

pub(crate) use backtest::BACKTEST_TOLERANCE;
pub use backtest::Backtest;
pub(crate) use file::FITTED_TITLE_PREFIX;
pub use file::ModelFile;

use crate::error::{Error, Result, deduplicate_messages, excerpt};
use crate::models::residence::Residence;
use crate::models::{self, Fitting};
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
        self.summary.fits.best.map(|fit| fit.distribution.family)
    }

    /// The warnings to read before relying on the numbers.
    pub fn warnings(&self) -> &[String] {
        &self.summary.warnings
    }

    /// Sizes a register by the fitted model and on the trace itself, unless the trace has too little
    /// data for a model. That can take seconds, so the fit is shown with a backtest only after this
    /// or [`model_file`](Self::model_file) has been called.
    pub fn backtest(&mut self) -> Option<&Backtest> {
        if self.backtest.is_none() {
            let file = register::model_file(&self.summary, self.trace.clone(), "fit").ok()?;
            self.backtest = file.backtest;
            self.warn(self.backtest.as_ref().and_then(Backtest::warning));
        }
        self.backtest.as_ref()
    }

    /// Writes a file for a model, and adds its warnings and any backtest to the fit. The names of its
    /// attachments start with `stem`.
    ///
    /// # Errors
    /// If there is no such model, a trace does not fix its parameters, or this trace has too little
    /// data.
    pub fn model_file(&mut self, model: &str, stem: &str) -> Result<ModelFile> {
        if stem.contains(std::path::is_separator) {
            return Err(Error::new(format!("`{}` must be a name with no folder", excerpt(stem))));
        }
        let model = models::find(model)?;
        let file = match model.fitting {
            Some(Fitting::Rates { parameters, question }) => {
                rates::model_file(&self.summary, model.name, parameters, question, stem)
            }
            Some(Fitting::Register) => {
                register::model_file(&self.summary, self.trace.clone(), stem)?
            }
            None => {
                let message = format!("a trace does not fix the parameters of `{}`", model.name);
                return Err(Error::not_applicable(message)
                    .help("`replay` runs the trace itself through it"));
            }
        };
        self.backtest = file.backtest.clone().or(self.backtest.take());
        self.warn(file.warnings.clone());
        Ok(file)
    }

    fn warn(&mut self, warnings: impl IntoIterator<Item = String>) {
        self.summary.warnings =
            deduplicate_messages(self.summary.warnings.drain(..).chain(warnings));
    }
}
