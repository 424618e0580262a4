//! The rows of a plot that draws each metric at the answer of its own question.

use super::Query;
use crate::error::{Error, Result, distinct};
use crate::input::names;
use crate::spec::Name;
use crate::study::{Data, Results, Study};

impl Study {
    /// For each value, the question at whose answer it is drawn: the one that optimises it. If none
    /// of the values has such a one, it is the first that is about it, or else the only one.
    pub(crate) fn questions_for(&self, values: &[Name]) -> Result<Vec<Option<&Query>>> {
        let all = || self.questions.iter();
        let has_best = values.iter().any(|value| all().any(|question| question.optimises(value)));
        let chosen = |value: &Name| match has_best {
            true => all().find(|question| question.optimises(value) || question.solves_for(value)),
            false => all()
                .find(|question| question.is_about(value) || question.solves_for(value))
                .or(all().next().filter(|_| self.questions.len() == 1)),
        };
        let chosen: Vec<Option<&Query>> = values.iter().map(chosen).collect();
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

    /// Rows that have each value once: at its question's answer, or where it has none, as given.
    pub(crate) fn at_best(&self, values: &[Name]) -> Result<Results> {
        let chosen = self.questions_for(values)?;
        let is_chosen =
            |question: &&Query| chosen.iter().flatten().any(|own| std::ptr::eq(*own, *question));
        let mut study = Self { metrics: Vec::new(), ..self.part(2) };
        study.questions = self.questions.iter().filter(is_chosen).cloned().collect();
        let mut results = study.solve()?;
        if chosen.iter().any(Option::is_none) {
            for question in self.questions.iter().filter(is_chosen) {
                if question.unknowns().any(|name| self.grid.swept().contains(name)) {
                    study.make_way_for(question);
                }
            }
            let given = study.data(&Data::Points)?;
            results.rows.extend(given.rows);
            results.warnings = distinct(results.warnings.into_iter().chain(given.warnings));
        }
        for row in &mut results.rows {
            let own = row.question.clone();
            let is_own = |question: &Option<&Query>| {
                question
                    .zip(own.as_deref())
                    .map_or(question.is_none() && own.is_none(), |(a, b)| a.is_like(b))
            };
            row.keep(|metric| {
                values
                    .iter()
                    .zip(&chosen)
                    .any(|(value, question)| value == metric && is_own(question))
            });
        }
        Ok(results)
    }
}
