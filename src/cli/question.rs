//! The flags that ask a question, which `solve` and `replay` share.

use crate::error::Result;
use crate::input::Node;
use crate::study::{Question, Study};

#[derive(clap::Args)]
#[command(next_help_heading = "Question")]
pub(super) struct QuestionFlags {
    /// The parameter to solve for
    #[arg(long = "for", value_name = "PARAM")]
    unknown: Option<String>,
    /// A condition that must hold: "beta >= 99%", or "scheme1_cost = scheme2_cost"
    #[arg(long = "where", value_name = "CONDITION", requires = "unknown")]
    conditions: Vec<String>,
    /// The metric to make least
    #[arg(long, value_name = "METRIC", requires = "unknown", conflicts_with = "maximize")]
    minimize: Option<String>,
    /// The metric to make greatest
    #[arg(long, value_name = "METRIC", requires = "unknown")]
    maximize: Option<String>,
    /// The range to search [default: a wide one]
    #[arg(long, value_name = "A..B", allow_hyphen_values = true)]
    between: Option<String>,
}

impl QuestionFlags {
    /// Puts the question in the place of the study's own, and returns whether there is one.
    pub fn apply(&self, study: &mut Study) -> Result<bool> {
        let flag =
            |name: &str, text: &Option<String>| text.as_ref().map(|text| Node::option(name, text));
        if let Some(unknown) = flag("for", &self.unknown) {
            let conditions: Vec<Node> =
                self.conditions.iter().map(|text| Node::option("where", text)).collect();
            let (minimize, maximize) =
                (flag("minimize", &self.minimize), flag("maximize", &self.maximize));
            let goals = [minimize.as_ref(), maximize.as_ref()];
            study.questions = vec![
                study.change_model(|model| Question::new(model, &unknown, &conditions, goals))?,
            ];
        }
        if let Some(range) = flag("between", &self.between) {
            study.questions.iter_mut().try_for_each(|question| question.limit_to(&range))?;
        }
        Ok(self.unknown.is_some())
    }
}
