//! How a study was made, with every file that was read for it. Another process follows the recipe
//! and gets the same study, whatever is on its disk.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use roamcost::portable::Snapshot;
use roamcost::{Error, Question, Study};
use serde::{Deserialize, Serialize};

use crate::{Value, WithEach};

#[derive(Clone, Serialize, Deserialize)]
pub struct Recipe {
    source: Arc<(Source, Snapshot)>,
    changes: Vec<Arc<(Change, Snapshot)>>,
}

#[derive(Serialize, Deserialize)]
pub enum Source {
    /// A path, or the name of a bundled file or a model.
    File(PathBuf),
    Text(String),
}

#[derive(Serialize, Deserialize)]
pub enum Change {
    Set(String, Value),
    Sweep(String, String),
    SweepValues(String, Vec<Value>),
    Formula(String, String),
    SetSimulation(String, Value),
    ChooseMetrics(Vec<String>),
    SplitByHour,
    SplitByZone,
    LookAhead(Value),
    SetTitle(String),
    AddSensitivity,
    Ask(Asked),
}

#[derive(FromPyObject, Serialize, Deserialize)]
#[pyo3(from_item_all)]
pub struct Asked {
    parameter: Option<String>,
    conditions: Vec<String>,
    minimize: Option<String>,
    maximize: Option<String>,
    between: Option<Range>,
    method: Option<String>,
    verify: bool,
}

#[derive(FromPyObject, Serialize, Deserialize)]
enum Range {
    Typed(String),
    Ends(Value, Value),
}

impl Recipe {
    /// Opens a study, and starts its recipe. `files` are found before any on the disk.
    pub fn start(source: Source, mut files: Snapshot) -> Result<(Self, Study), Error> {
        let study = files.record(|| source.open())?;
        Ok((Self { source: Arc::new((source, files)), changes: Vec::new() }, study))
    }

    /// Changes the study, and notes the change.
    pub fn extend(
        &mut self,
        study: &mut Study,
        change: Change,
        mut files: Snapshot,
    ) -> Result<(), Error> {
        files.record(|| change.apply(study))?;
        self.changes.push(Arc::new((change, files)));
        Ok(())
    }

    /// Makes the study again, without the disk.
    pub fn follow(&self) -> Result<Study, Error> {
        let (source, files) = &*self.source;
        let mut study = files.clone().replay(|| source.open())?;
        for (change, files) in self.changes.iter().map(Arc::as_ref) {
            files.clone().replay(|| change.apply(&mut study))?;
        }
        Ok(study)
    }
}

impl Source {
    fn open(&self) -> Result<Study, Error> {
        match self {
            Self::File(path) => Study::open(path),
            Self::Text(text) => text.parse(),
        }
    }
}

impl Change {
    fn apply(&self, study: &mut Study) -> Result<(), Error> {
        match self {
            Self::Set(name, value) => study.set_value(name, value.clone())?,
            Self::Sweep(name, range) => study.sweep(name, range)?,
            Self::SweepValues(name, values) => study.sweep_values(name, values.clone())?,
            Self::Formula(name, formula) => study.formula(name, formula)?,
            Self::SetSimulation(name, value) => study.set_simulation(name, value.clone())?,
            Self::ChooseMetrics(names) => study.choose_metrics(names)?,
            Self::SplitByHour => study.split_by_hour()?,
            Self::SplitByZone => study.split_by_zone(),
            Self::LookAhead(time) => study.look_ahead(time.clone())?,
            Self::SetTitle(title) => study.set_title(title),
            Self::AddSensitivity => study.add_sensitivity(),
            Self::Ask(asked) => study.ask(&asked.question()?)?,
        }
        Ok(())
    }
}

impl Asked {
    fn question(&self) -> Result<Question, Error> {
        let mut question = self
            .parameter
            .as_deref()
            .map_or_else(Question::default, Question::new)
            .with_each(self.conditions.iter().map(String::as_str), Question::such_that)
            .with_each(self.minimize.as_deref(), Question::minimize)
            .with_each(self.maximize.as_deref(), Question::maximize);
        if let Some(method) = &self.method {
            question = question.method(method.parse()?);
        }
        question = match &self.between {
            Some(Range::Typed(range)) => question.within(range),
            Some(Range::Ends(from, to)) => question.between(from.clone(), to.clone()),
            None => question,
        };
        Ok(question.verify(self.verify))
    }
}
