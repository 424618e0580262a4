//! Writing a model file from what a trace measured.

use super::{Backtest, backtest};
use crate::error::{Error, Result};
use crate::math::digits::rounded;
use crate::models::{Fitting, Measured, Model};
use crate::study::Study;
use crate::trace::{Summary, Trace};

/// What the title of a fitted file starts with.
pub(crate) const FITTED_TITLE: &str = "Fitted to ";

/// A model file that was fitted to a trace.
#[derive(Clone, Debug, Default)]
pub struct ModelFile {
    pub(super) text: String,
    /// Each file of stays that it names, and its text.
    pub(super) samples: Vec<(String, String)>,
    pub(super) backtest: Option<Backtest>,
    pub(super) warnings: Vec<String>,
}

impl ModelFile {
    /// The TOML.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The name and the text of each file of stays that must be kept beside it.
    pub fn attachments(&self) -> &[(String, String)] {
        &self.samples
    }

    /// Opens it just as it will be opened once it is saved.
    ///
    /// # Errors
    /// If its attachments cannot be put in a temporary folder.
    pub fn study(&self) -> Result<Study> {
        if self.samples.is_empty() {
            return self.text.parse();
        }
        let failed = |cause| Error::io("write in", &std::env::temp_dir(), cause);
        let folder = tempfile::tempdir().map_err(failed)?;
        for (name, stays) in &self.samples {
            std::fs::write(folder.path().join(name), stays).map_err(failed)?;
        }
        crate::study::file::read("the model file", &self.text, folder.path())
    }

    /// The file for `model`. The names of its files of stays start with `stem`.
    pub(super) fn of(summary: &Summary, trace: &Trace, model: &Model, stem: &str) -> Result<Self> {
        let (parameters, question) = match model.fitting {
            Some(Fitting::Rates { parameters, question }) => (parameters, question),
            Some(Fitting::Register) => {
                return backtest::register_file(summary, trace.clone(), stem);
            }
            None => {
                let message = format!("a trace does not fix the parameters of `{}`", model.name);
                return Err(Error::not_applicable(message)
                    .help("`replay` runs the trace itself through it"));
            }
        };
        let mut file = Self::new(summary, model.name);
        for &(name, measured, comment) in parameters {
            let (value, unit) = match measured {
                Measured::CallsPerMove => (summary.cmr().filter(|&cmr| cmr > 0.0), ""),
                Measured::CallRate => (summary.hourly_rate(summary.calls), "/h"),
                Measured::MoveRate => (summary.hourly_rate(summary.moves), "/h"),
                Measured::Never(unit) => (None, unit),
            };
            file.measured(name, value, unit, comment);
        }
        if summary.residence.is_some() {
            file.stays(summary, stem, None);
        }
        Ok(file.asking(question))
    }
}

pub(super) fn quoted(text: &str) -> String {
    toml::Value::String(text.into()).to_string()
}

impl ModelFile {
    pub(super) fn new(summary: &Summary, model: &str) -> Self {
        let title = quoted(&format!("{FITTED_TITLE}{}", summary.subject()));
        let text = format!(
            "# Written by `roamcost fit`.\ntitle = {title}\nmodel = \"{model}\"\n\n[parameters]\n"
        );
        Self { text, ..Self::default() }
    }

    pub(super) fn asking(mut self, question: &str) -> Self {
        self.text += &format!("\n[[solve]]\n{question}\n");
        self
    }

    pub(super) fn line(&mut self, name: &str, value: &str, comment: &str) {
        self.text += &format!("{:<36} # {comment}\n", format!("{name} = {value}"));
    }

    /// A measured value, or a placeholder of 1 if the trace cannot tell.
    pub(super) fn measured(&mut self, name: &str, value: Option<f64>, unit: &str, comment: &str) {
        let number = rounded(value.unwrap_or(1.0), 7);
        let typed = if unit.is_empty() { number } else { quoted(&(number + unit)) };
        if value.is_some() {
            self.line(name, &typed, comment)
        } else {
            self.placeholder(name, &typed)
        }
    }

    pub(super) fn placeholder(&mut self, name: &str, typed: &str) {
        self.line(name, typed, "PLACEHOLDER: the trace cannot tell this; fill in your own");
        self.warnings.push(format!(
            "the trace cannot tell `{name}`: the model file has the placeholder {typed}, which is \
             yours to fill in"
        ));
    }
}
