//! What there is: the models, their parameters and metrics, and the bundled files.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{Study, bundled};
use crate::error::Result;
use crate::models::{self, CATALOG, Model, custom};
use crate::spec::{Dimension, Fallback, Kind, Method, Metric, Parameter, Scale, choice};

/// The models and the bundled model files.
///
/// ```
/// let catalog = roamcost::Catalog::new()?;
/// let overflow = catalog.models().iter().find(|model| model.name() == "overflow").unwrap();
/// let stay = overflow.parameters().find(|one| one.name() == "residence_mean").unwrap();
/// assert_eq!((stay.help(), stay.unit()), ("mean stay", roamcost::Unit::Time));
/// # Ok::<(), roamcost::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Catalog {
    models: Vec<ModelInfo>,
    files: Vec<Study>,
}

impl Catalog {
    /// Reads the bundled files.
    ///
    /// # Errors
    /// If one is not valid, which would be a fault of this crate.
    pub fn new() -> Result<Self> {
        let files: Vec<Study> =
            bundled::all().iter().map(bundled::Bundled::study).collect::<Result<_>>()?;
        let is_example = |study: &&Study| study.model.is_declared && study.name == study.model.name;
        let mut examples: Vec<ModelInfo> =
            files.iter().filter(is_example).map(Study::model).collect();
        examples.sort_by_key(|example| example.name() != custom::NAME);
        let built_in = CATALOG.iter().map(|model| ModelInfo(model.clone().into()));
        Ok(Self { models: built_in.chain(examples).collect(), files })
    }

    /// The models. `custom` and `comparison` have the parameters and the metrics of their bundled examples.
    pub fn models(&self) -> &[ModelInfo] {
        &self.models
    }

    /// The bundled files: the examples, and then the papers' figures and tables.
    pub fn files(&self) -> &[Study] {
        &self.files
    }
}

/// What a model declares.
#[derive(Clone, Debug)]
pub struct ModelInfo(pub(crate) Arc<Model>);

impl ModelInfo {
    /// A built-in model by its name. [`Study::model`] gives a file's own.
    ///
    /// # Errors
    /// If there is none of that name.
    pub fn find(name: &str) -> Result<Self> {
        Ok(Self(models::find(name)?.into()))
    }

    /// Its name in files.
    pub fn name(&self) -> &str {
        self.0.name
    }

    /// What it is a model of.
    pub fn title(&self) -> &str {
        self.0.title
    }

    /// The methods that it has.
    pub fn methods(&self) -> &[Method] {
        &self.0.methods
    }

    /// Its parameters.
    pub fn parameters(&self) -> impl Iterator<Item = ParameterInfo> {
        self.0.parameters.iter().copied().map(ParameterInfo)
    }

    /// Its metrics, and then any formulas.
    pub fn metrics(&self) -> impl Iterator<Item = MetricInfo> {
        self.0.named_metrics().copied().map(MetricInfo)
    }
}

choice! {
    /// What a parameter or a metric is measured in.
    Unit, "unit" {
        /// A count, a cost, a ratio or a word.
        None = "none",
        /// A probability or a share, from 0 to 1.
        Share = "share",
        /// A time: in seconds, or in the one unit that bare numbers share.
        Time = "time",
        /// An amount in one such unit of time.
        PerTime = "per-time",
    }
}

/// One parameter of a model.
#[derive(Clone, Copy, Debug)]
pub struct ParameterInfo(pub(crate) Parameter);

impl ParameterInfo {
    /// Its name. In a dotted one, `NAME` stands for a part of your choice.
    pub fn name(&self) -> &'static str {
        self.0.name
    }

    /// The paper's symbol, or nothing.
    pub fn symbol(&self) -> &'static str {
        self.0.symbol
    }

    /// What it means.
    pub fn help(&self) -> &'static str {
        self.0.help
    }

    /// What it is measured in.
    pub fn unit(&self) -> Unit {
        match self.0.range() {
            Some(range) if range.dimension == Dimension::Time => Unit::Time,
            Some(range) if range.dimension == Dimension::Rate => Unit::PerTime,
            Some(_) if self.range() == Some(0.0..=1.0) => Unit::Share,
            _ => Unit::None,
        }
    }

    /// Its default as it would be typed, or how the model works that out.
    pub fn default_value(&self) -> &'static str {
        let (Fallback::Value(text) | Fallback::Derived(text)) = self.0.fallback;
        text
    }

    /// The values allowed, if it is a number.
    pub fn range(&self) -> Option<RangeInclusive<f64>> {
        self.0.range().map(|range| range.min..=range.max)
    }

    /// Whether it is a whole number.
    pub fn is_whole(&self) -> bool {
        self.0.is_whole()
    }

    /// The words allowed, if it is a choice.
    pub fn choices(&self) -> &'static [&'static str] {
        if let Kind::Choice(words) = self.0.kind { words } else { &[] }
    }
}

/// One metric of a model.
#[derive(Clone, Copy, Debug)]
pub struct MetricInfo(Metric);

impl MetricInfo {
    /// Its name.
    pub fn name(&self) -> &'static str {
        self.0.name
    }

    /// The paper's symbol, or nothing.
    pub fn symbol(&self) -> &'static str {
        self.0.symbol
    }

    /// What it means.
    pub fn help(&self) -> &'static str {
        self.0.help
    }

    /// What it is measured in.
    pub fn unit(&self) -> Unit {
        match self.0.scale {
            Scale::Share => Unit::Share,
            Scale::PerTime => Unit::PerTime,
            Scale::Amount | Scale::Signed => Unit::None,
        }
    }
}
