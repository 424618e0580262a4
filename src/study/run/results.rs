//! The table of results that every run produces.

use std::sync::Arc;

use super::row::Row;
use crate::error::deduplicate_messages;
use crate::models::Model;
use crate::spec::{Method, Metric, Name, Value};
use crate::study::{Data, Query, Study, Table, keys};
use crate::trace::RowAccount;

/// One row for each point and method, in the order of the sweep.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) model: Arc<Model>,
    pub(crate) title: Option<String>,
    /// The line under the title that lists the overrides.
    pub(crate) changes: Option<String>,
    /// The columns that identify a point.
    pub(crate) keys: Vec<Name>,
    /// The keys that are swept on a log scale.
    pub(crate) log_keys: Vec<Name>,
    /// The keys that were solved for.
    pub(crate) solved: Vec<Name>,
    /// The parameters that the file or the caller fixed.
    pub(crate) given: Vec<Name>,
    /// The metrics that any row has, in the order to show them.
    pub(crate) metrics: Vec<Metric>,
    /// The metrics to show a reader, if not all.
    pub(crate) highlighted: Vec<Name>,
    pub(crate) rows: Vec<Row>,
    pub(crate) warnings: Vec<String>,
    /// Findings in words, which belong with the rows.
    pub(crate) notes: Vec<String>,
    pub(crate) failures: Vec<String>,
    /// The file's own `[[table]]`s that these rows can fill.
    pub(crate) tables: Vec<Table>,
    /// How the trace's rows were used, if a trace was replayed.
    pub(crate) account: Option<RowAccount>,
}

impl Results {
    /// Builds the table with only the metrics that the study reports, and with each warning once.
    pub(in crate::study) fn new(
        study: &Study,
        mut rows: Vec<Row>,
        mut warnings: Vec<String>,
    ) -> Self {
        let rows_are_answers = rows.iter().any(|row| row.question.is_some());
        let unknowns: Vec<Name> = if rows_are_answers {
            study.questions.iter().flat_map(Query::unknowns).cloned().collect()
        } else {
            Vec::new()
        };

        let (metrics, absent): (Vec<_>, Vec<_>) = select_metrics(study, &mut rows)
            .into_iter()
            .partition(|metric| rows.iter().any(|row| row.metric(&metric.name).is_some()));
        if !study.metrics.is_empty() && !rows.is_empty() {
            for metric in absent {
                warnings.push(format!("none of the methods used gives `{}` here", metric.name));
            }
        }

        let log_axes = study.grid.axes().iter().filter(|axis| axis.is_log);
        Self {
            model: study.model.clone(),
            title: study.title.as_deref().map(|title| study.fill_placeholders(title, &unknowns)),
            changes: study.changes(&unknowns),
            keys: study.grid.swept(),
            log_keys: log_axes.map(|axis| axis.name.clone()).collect(),
            solved: Vec::new(),
            given: study.grid.fixed().iter().map(|(name, _)| name.clone()).collect(),
            metrics,
            highlighted: Vec::new(),
            warnings: deduplicate_messages(study.warnings.iter().cloned().chain(warnings)),
            rows,
            notes: Vec::new(),
            failures: Vec::new(),
            account: None,
            tables: study.tables_of(if rows_are_answers { Data::Answers } else { Data::Points }),
        }
    }

    /// The study's title, or else the model's.
    pub(crate) fn shown_title(&self) -> &str {
        self.title.as_deref().unwrap_or(self.model.title)
    }

    /// The line under the title that states what a caller overrode.
    pub(crate) fn changes(&self) -> Option<&str> {
        self.changes.as_deref()
    }

    /// The number of points that have rows. It is not valid for rows that are split by hour.
    pub(super) fn point_count(&self) -> usize {
        self.rows.chunk_by(|a, b| Arc::ptr_eq(&a.parameters, &b.parameters)).count()
    }

    /// The keys that were not solved for.
    pub(crate) fn swept(&self) -> impl Iterator<Item = &Name> + Clone {
        self.keys.iter().filter(|key| !self.solved.contains(key))
    }

    /// Like [`Self::swept`], without the hour. In an answer that is the worst hour, and is not swept.
    pub(crate) fn swept_except_hour(&self) -> impl Iterator<Item = &Name> + Clone {
        self.swept().filter(|key| *key != keys::HOUR)
    }

    /// The parameters, other than keys, that have the same value in every row.
    pub(crate) fn shared(&self) -> impl Iterator<Item = &(Name, Value)> {
        let is_shared = |(name, value): &&(Name, Value)| {
            !self.keys.contains(name)
                && self.rows.iter().all(|row| row.parameters.get(name) == Some(value))
        };
        self.rows.iter().take(1).flat_map(|first| first.parameters.iter()).filter(is_shared)
    }

    /// The method that gives `name` at the most points. A tie goes to the more trusted method.
    pub(crate) fn best_method(&self, name: &str) -> Option<Method> {
        let count = |method: &Method| {
            self.rows.iter().filter(|row| row.method == *method && row.answers(name)).count()
        };
        // Of equal counts, `max_by_key` returns the last.
        let worst_first =
            [Method::Simulation].into_iter().chain(Method::BEST_FIRST.into_iter().rev());
        worst_first.max_by_key(count).filter(|method| count(method) > 0)
    }

    /// The rows.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Warnings to read before relying on the numbers.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Findings in words: each answer as a sentence, and why a method is missing.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// For [`Study::solve`]: the questions that have no solution, or whose answer a simulation
    /// refuted.
    pub fn failures(&self) -> &[String] {
        &self.failures
    }
}

/// The metrics to report, in order. All others are removed from the rows.
fn select_metrics(study: &Study, rows: &mut [Row]) -> Vec<Metric> {
    let mut metrics = study.model.metrics.clone();
    // An unnamed formula in a condition is shown only beside the answer to its question.
    metrics.retain(|metric| {
        let mut questions = rows.iter().filter_map(|row| row.question.as_ref());
        metric.is_named || questions.any(|question| question.metric_names().contains(&metric.name))
    });
    if metrics.len() < study.model.metrics.len() {
        for row in rows.iter_mut() {
            row.retain_metrics(|name| metrics.iter().any(|metric| metric.name == name));
        }
    }
    let chosen = &study.metrics;
    if !chosen.is_empty() {
        metrics.retain(|metric| chosen.contains(&metric.name));
        metrics.sort_by_key(|metric| chosen.iter().position(|name| *name == metric.name));
        for row in rows {
            row.retain_metrics(|name| chosen.iter().any(|kept| kept == name));
        }
    }
    metrics
}
