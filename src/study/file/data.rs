//! What plots and tables share: the names that they may use, and the run that supplies their rows.
//!
//! A key is a name along which rows are laid out, such as the x-axis. A value is a name that is shown.

use crate::error::{Error, Result, option};
use crate::input::{Node, names};
use crate::spec::Name;
use crate::study::keys::{HOUR, QUESTION};
use crate::study::{Query, Study};

/// The run that supplies the rows of a plot or a table.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Data {
    /// Every point of the sweep.
    Points,
    /// Every point of the sweep, split by hour.
    Hours,
    /// The answers to the study's questions.
    Answers,
    /// These values, each at the answer to its own question.
    Best(Vec<Name>),
}

impl Study {
    /// Looks up a key: a parameter, the hour, or the question.
    pub(crate) fn key_named(&self, typed: &str) -> Result<Name> {
        if self.model.has_hours && names::same(typed, HOUR) {
            return Ok(HOUR.into());
        }
        if !self.questions.is_empty() && names::same(typed, QUESTION) {
            return Ok(QUESTION.into());
        }
        let (_, name) = self.grid.parameter(typed)?;
        Ok(name)
    }

    /// Looks up a value: a metric, a parameter that is solved for, or one that the model plots by hour.
    pub(crate) fn value_named(&self, typed: &str) -> Result<Name> {
        let solved = self.questions.iter().flat_map(Query::unknowns).map(Name::as_ref);
        let metrics = self.model.named_metrics().map(|metric| &*metric.name);
        let known = solved.chain(self.model.drawn_by_hour.iter().copied()).chain(metrics);
        match names::find(typed, known, |name| name) {
            Some(name) => Ok(name.to_string().into()),
            None => Ok(self.model.metric(typed)?.name.clone()),
        }
    }

    /// Reads the name of one value, or a list of at least one.
    pub(super) fn read_values(&self, node: &Node) -> Result<Vec<Name>> {
        if node.items().is_empty() {
            return Err(node.error("name at least one metric here"));
        }
        node.items().iter().map(|item| item.read(|typed| self.value_named(typed))).collect()
    }

    /// The run that shows these values against these keys. It is an error if a key does not vary.
    pub(super) fn data_for(&self, keys: &[Name], values: &[Name]) -> Result<Data> {
        let swept = self.grid.swept();
        let varies = |key: &Name| swept.contains(key) || key == HOUR || key == QUESTION;
        if let Some(fixed) = keys.iter().find(|key| !varies(key)) {
            let message = format!("`{fixed}` is not swept, so there is nothing to show against it");
            let help = format!(
                "add it to [sweep], or pass {} \"{fixed}=A..B points 50\"",
                option("sweep")
            );
            return Err(Error::new(message).help(help));
        }
        let is_by_question = keys.iter().any(|key| key == QUESTION);
        let is_by_hour = keys.iter().any(|key| key == HOUR);
        let shows_answer = values.iter().any(|name| {
            name == QUESTION || self.questions.iter().any(|question| question.solves_for(name))
        });
        Ok(if is_by_question || (shows_answer && !is_by_hour) {
            Data::Answers
        } else if is_by_hour {
            Data::Hours
        } else {
            Data::Points
        })
    }
}
