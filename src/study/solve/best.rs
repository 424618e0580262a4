//! The rows of a plot that draws each metric at the answer of its own question.

use super::Query;
use crate::error::{Error, Result, deduplicate_messages};
use crate::input::names;
use crate::spec::Name;
use crate::study::{Data, Results, Study};

impl Study {
    /// For each of a plot's `values`, the question at whose answer it is drawn, if there is one.
    ///
    /// That is the first question that optimises the value or solves for it. If none of the values is
    /// optimised, it is the first that is about the value or solves for it, or else the only question.
    pub(crate) fn questions_for(&self, values: &[Name]) -> Result<Vec<Option<&Query>>> {
        let questions = &self.questions;
        let is_any_optimised =
            values.iter().any(|value| questions.iter().any(|question| question.optimises(value)));
        let choose = if is_any_optimised { optimising_question } else { related_question };
        let chosen: Vec<Option<&Query>> =
            values.iter().map(|value| choose(questions, value)).collect();
        if chosen.iter().all(Option::is_none) {
            let help = format!(
                "add one, with `for` a parameter and `minimize = \"{}\"`. For a ratio of schemes that are each at \
                 their own best, use a comparison: `roamcost new best-chains-ratio` prints one",
                values.first().cloned().unwrap_or_default()
            );
            return Err(Error::new(format!(
                "no [[solve]] table optimises {}",
                names::listed(values)
            ))
            .help(help));
        }
        Ok(chosen)
    }

    /// Rows that have each of `values` once: at its question's answer, or at the given parameters if
    /// it has no question.
    pub(crate) fn at_best(&self, values: &[Name]) -> Result<Results> {
        let chosen = self.questions_for(values)?;
        let is_chosen = |question: &&Query| {
            chosen.iter().flatten().any(|other| std::ptr::eq(*other, *question))
        };
        let mut study = Self { metrics: Vec::new(), ..self.part(2) };
        study.questions = self.questions.iter().filter(is_chosen).cloned().collect();
        let mut results = study.solve()?;
        if chosen.iter().any(Option::is_none) {
            for question in self.questions.iter().filter(is_chosen) {
                if question.unknowns().any(|name| self.grid.swept().contains(name)) {
                    study.remove_unknowns(question);
                }
            }
            let given = study.data(&Data::Points)?;
            results.rows.extend(given.rows);
            results.warnings =
                deduplicate_messages(results.warnings.into_iter().chain(given.warnings));
        }
        // Each row keeps only the values that are drawn at the answer of its own question.
        for row in &mut results.rows {
            let row_question = row.question.clone();
            row.retain_metrics(|metric| {
                values.iter().zip(&chosen).any(|(value, &question)| {
                    value == metric && are_same_question(question, row_question.as_deref())
                })
            });
        }
        Ok(results)
    }
}

/// The first question that optimises a value or solves for it.
fn optimising_question<'a>(questions: &'a [Query], value: &Name) -> Option<&'a Query> {
    questions.iter().find(|question| question.optimises(value) || question.solves_for(value))
}

/// The first question that is about a value or solves for it, or else the only question.
fn related_question<'a>(questions: &'a [Query], value: &Name) -> Option<&'a Query> {
    if let [only] = questions {
        return Some(only);
    }
    questions.iter().find(|question| question.is_about(value) || question.solves_for(value))
}

/// Whether two questions ask the same thing, or both are absent.
fn are_same_question(a: Option<&Query>, b: Option<&Query>) -> bool {
    match (a, b) {
        (Some(a), Some(b)) => a.asks_same_as(b),
        (None, None) => true,
        _ => false,
    }
}
