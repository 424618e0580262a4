//! Writing the file of a model whose parameters are rates that a trace measures directly.

use super::file::ModelFile;
use crate::models::Measured;
use crate::trace::Summary;

/// Each of the `parameters` is a name, the measurement that gives its value, and a comment. The name
/// of any file of stays starts with `stem`.
pub(super) fn model_file(
    summary: &Summary,
    model: &str,
    parameters: &[(&str, Measured, &str)],
    question: &str,
    stem: &str,
) -> ModelFile {
    let mut file = ModelFile::new(summary, model);
    for &(name, measured, comment) in parameters {
        let (value, unit) = match measured {
            Measured::CallsPerMove => (summary.cmr().filter(|&cmr| cmr > 0.0), ""),
            Measured::CallRate => (summary.hourly_rate(summary.calls), "/h"),
            Measured::MoveRate => (summary.hourly_rate(summary.moves), "/h"),
            Measured::Never(unit) => (None, unit),
        };
        file.write_measured(name, value, unit, comment);
    }
    if summary.residence.is_some() {
        file.write_stays(summary, stem, None);
    }
    file.write_question(question);
    file
}
