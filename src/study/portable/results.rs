//! Results as plain data. The model, the questions and the tables are not stored, since the study
//! supplies them on restoring.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::settings::{PointRecords, Points};
use crate::error::{Error, Result};
use crate::spec::{Metric, Name};
use crate::study::run::row::Sensitivity;
use crate::study::{Data, Query, Results, Row, Study};
use crate::trace::RowAccount;

/// [`Results`] as plain data.
#[derive(Debug, Serialize, Deserialize)]
pub struct ResultsRecord {
    title: Option<String>,
    changes: Option<String>,
    keys: Vec<Name>,
    log_keys: Vec<Name>,
    solved: Vec<Name>,
    given: Vec<Name>,
    metrics: Vec<Name>,
    highlighted: Vec<Name>,
    points: PointRecords,
    rows: Vec<RowRecord>,
    warnings: Vec<String>,
    notes: Vec<String>,
    failures: Vec<String>,
    has_tables: bool,
    account: Option<RowAccount>,
}

#[derive(Debug, Serialize, Deserialize)]
struct RowRecord {
    method: Name,
    point: usize,
    metrics: Vec<(Name, f64)>,
    intervals: Vec<(Name, [f64; 2])>,
    samples: Option<u64>,
    /// An index into the study's questions.
    question: Option<usize>,
    role: Option<Name>,
    sensitivity: Sensitivity,
}

impl ResultsRecord {
    /// Records the results that `study` gave.
    ///
    /// # Errors
    /// If they answer a question that the study does not ask.
    pub fn of(results: &Results, study: &Study) -> Result<Self> {
        let mut points = PointRecords::default();
        let rows = results.rows.iter().map(|row| RowRecord::new(row, study, &mut points));
        let rows = rows.collect::<Result<_>>()?;
        Ok(Self {
            title: results.title.clone(),
            changes: results.changes.clone(),
            keys: results.keys.clone(),
            log_keys: results.log_keys.clone(),
            solved: results.solved.clone(),
            given: results.given.clone(),
            metrics: results.metrics.iter().map(|metric| metric.name.clone()).collect(),
            highlighted: results.highlighted.clone(),
            points,
            rows,
            warnings: results.warnings.clone(),
            notes: results.notes.clone(),
            failures: results.failures.clone(),
            has_tables: !results.tables.is_empty(),
            account: results.account.clone(),
        })
    }

    /// Rebuilds the results without computing them again.
    ///
    /// # Errors
    /// If `study` lacks one of their metrics or questions.
    pub fn restore(self, study: &Study) -> Result<Results> {
        let points = self.points.restore();
        let questions: Vec<Arc<Query>> = study.questions.iter().cloned().map(Arc::new).collect();
        let rows = self.rows.into_iter().map(|row| row.restore(&points, &questions));
        let rows: Vec<Row> = rows.collect::<Result<_>>()?;
        let are_answers = rows.iter().any(|row| row.question.is_some());
        let data = if are_answers { Data::Answers } else { Data::Points };
        let metrics = self.metrics.iter().map(|name| metric_named(study, name));
        Ok(Results {
            model: study.model.clone(),
            title: self.title,
            changes: self.changes,
            keys: self.keys,
            log_keys: self.log_keys,
            solved: self.solved,
            given: self.given,
            metrics: metrics.collect::<Result<_>>()?,
            highlighted: self.highlighted,
            rows,
            warnings: self.warnings,
            notes: self.notes,
            failures: self.failures,
            account: self.account,
            tables: if self.has_tables { study.tables_of(data) } else { Vec::new() },
        })
    }
}

impl RowRecord {
    fn new(row: &Row, study: &Study, points: &mut PointRecords) -> Result<Self> {
        let question = row.question.as_ref().map(|question| question_index(study, question));
        Ok(Self {
            method: row.method.name().into(),
            point: points.add(&row.parameters),
            metrics: row.metrics.clone(),
            intervals: row.intervals.clone(),
            samples: row.samples,
            question: question.transpose()?,
            role: row.role.clone(),
            sensitivity: row.sensitivity.clone(),
        })
    }

    fn restore(self, points: &Points, questions: &[Arc<Query>]) -> Result<Row> {
        let question =
            self.question.map(|index| questions.get(index).cloned().ok_or_else(unknown_question));
        Ok(Row {
            method: self.method.parse()?,
            parameters: points.get(self.point)?,
            metrics: self.metrics,
            intervals: self.intervals,
            samples: self.samples,
            question: question.transpose()?,
            role: self.role,
            sensitivity: self.sensitivity,
        })
    }
}

fn metric_named(study: &Study, name: &str) -> Result<Metric> {
    let found = study.model.metrics.iter().find(|metric| metric.name == name);
    found.cloned().ok_or_else(|| Error::new(format!("the study has no metric `{name}`")))
}

fn question_index(study: &Study, question: &Query) -> Result<usize> {
    let written = question.as_table();
    study
        .questions
        .iter()
        .position(|asked| asked.as_table() == written)
        .ok_or_else(unknown_question)
}

fn unknown_question() -> Error {
    Error::new("the results answer a question that the study does not ask")
}
