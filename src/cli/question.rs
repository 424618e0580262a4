//! The flags that ask a question, which `solve` and `replay` share.

use roamcost::Question;

use super::options::set_if_given;

#[derive(clap::Args)]
#[command(next_help_heading = "Question")]
pub(super) struct QuestionFlags {
    /// The parameter to solve for, or for an optimum up to three: a,b
    #[arg(long = "for", value_name = "PARAM")]
    unknown: Option<String>,
    /// A condition that must hold: "beta >= 99%", or "scheme1_cost = scheme2_cost"
    #[arg(
        long = "where",
        value_name = "CONDITION",
        requires = "unknown",
        allow_hyphen_values = true
    )]
    conditions: Vec<String>,
    /// The metric to minimize
    #[arg(
        long,
        value_name = "METRIC",
        requires = "unknown",
        allow_hyphen_values = true,
        conflicts_with = "maximize"
    )]
    minimize: Option<String>,
    /// The metric to maximize
    #[arg(long, value_name = "METRIC", requires = "unknown", allow_hyphen_values = true)]
    maximize: Option<String>,
    /// The range to search, or one for each parameter: 1..16,1min..4h [default: a wide one]
    #[arg(long, value_name = "A..B", allow_hyphen_values = true)]
    between: Option<String>,
}

impl QuestionFlags {
    /// Whether they name a parameter to solve for.
    pub fn are_given(&self) -> bool {
        self.unknown.is_some()
    }

    pub fn question(&self) -> Question {
        let mut question = self.unknown.as_deref().map_or_else(Question::default, Question::new);
        question = self.conditions.iter().map(String::as_str).fold(question, Question::such_that);
        question = set_if_given(question, &self.minimize, Question::minimize);
        question = set_if_given(question, &self.maximize, Question::maximize);
        set_if_given(question, &self.between, Question::within)
    }
}
