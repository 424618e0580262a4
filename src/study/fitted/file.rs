//! A model file under construction: its TOML text, its attachments and its warnings.

use super::backtest::Backtest;
use crate::error::{Error, Result};
use crate::math::digits::format_significant;
use crate::study::Study;
use crate::trace::Summary;

/// The prefix of a fitted file's title, by which a report recognises a title that `fit` wrote.
pub(crate) const FITTED_TITLE_PREFIX: &str = "Fitted to ";

/// A model file that was fitted to a trace.
#[derive(Clone, Debug, Default)]
pub struct ModelFile {
    pub(super) text: String,
    /// The name and the text of each file of stays that the TOML refers to.
    pub(super) attachments: Vec<(String, String)>,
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
        &self.attachments
    }

    /// Opens the file as a study, just as it will be opened once it is saved.
    ///
    /// # Errors
    /// If its attachments cannot be put in a temporary folder.
    pub fn study(&self) -> Result<Study> {
        if self.attachments.is_empty() {
            return self.text.parse();
        }
        let failed = |cause| Error::io("write in", &std::env::temp_dir(), cause);
        let folder = tempfile::tempdir().map_err(failed)?;
        for (name, stays) in &self.attachments {
            std::fs::write(folder.path().join(name), stays).map_err(failed)?;
        }
        crate::study::file::read("the model file", &self.text, folder.path())
    }

    /// Starts a file, up to the header of its table of parameters.
    pub(super) fn new(summary: &Summary, model: &str) -> Self {
        let title = quoted(&format!("{FITTED_TITLE_PREFIX}{}", summary.subject()));
        let text = format!(
            "# Written by `roamcost fit`.\ntitle = {title}\nmodel = \"{model}\"\n\n[parameters]\n"
        );
        Self { text, ..Self::default() }
    }

    pub(super) fn write_question(&mut self, question: &str) {
        self.text += &format!("\n[[solve]]\n{question}\n");
    }

    /// Writes `name = value`, with an aligned comment. The value is already TOML.
    pub(super) fn write_line(&mut self, name: &str, value: &str, comment: &str) {
        self.text += &format!("{:<36} # {comment}\n", format!("{name} = {value}"));
    }

    /// Writes a measured value, or a placeholder of 1 if the trace does not determine it.
    pub(super) fn write_measured(
        &mut self,
        name: &str,
        value: Option<f64>,
        unit: &str,
        comment: &str,
    ) {
        let number = format_significant(value.unwrap_or(1.0), 7);
        let literal = if unit.is_empty() { number } else { quoted(&(number + unit)) };
        if value.is_some() {
            self.write_line(name, &literal, comment)
        } else {
            self.write_placeholder(name, &literal)
        }
    }

    pub(super) fn write_placeholder(&mut self, name: &str, value: &str) {
        self.write_line(name, value, "PLACEHOLDER: the trace cannot tell this; fill in your own");
        self.warnings.push(format!(
            "the trace cannot tell `{name}`: the model file has the placeholder {value}, which is \
             yours to fill in"
        ));
    }

    /// Stores the backtest, and reports it in comments under the file's first line.
    pub(super) fn add_backtest(&mut self, backtest: Backtest) {
        let mut comments = format!("# {}\n", backtest.sentence());
        comments += "# Neither has a margin for the weeks after the trace: `roamcost replay --ahead` adds one.\n";
        if let Some(warning) = backtest.warning() {
            comments += &format!("# WARNING: {warning}.\n");
            self.warnings.push(warning);
        }
        let after_first_line = self.text.find('\n').map_or(0, |end| end + 1);
        self.text.insert_str(after_first_line, &comments);
        self.backtest = Some(backtest);
    }
}

/// A TOML string literal.
pub(super) fn quoted(text: &str) -> String {
    toml::Value::String(text.into()).to_string()
}
