//! The public descriptions of the models, their parameters and metrics, and the bundled files.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, PoisonError};

use super::{Study, bundled};
use crate::error::Result;
use crate::models::{self, CATALOG, Model, custom};
use crate::spec::{Dimension, Fallback, Kind, Method, Metric, Parameter, Scale, choice};

/// The models and the bundled model files.
///
/// ```
/// let catalog = roamcost::Catalog::new()?;
/// let overflow = catalog.models().iter().find(|model| model.name() == "overflow").unwrap();
/// let stay = overflow.parameters().find(|info| info.name() == "residence_mean").unwrap();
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
    ///
    /// Their names are `'static`, so one copy of each name that a file declares is kept until the process
    /// ends.
    pub fn parameters(&self) -> impl Iterator<Item = ParameterInfo> {
        self.0.parameters.iter().map(ParameterInfo::new)
    }

    /// Its metrics, and then any formulas.
    ///
    /// As with [`Self::parameters`], one copy of each declared name and formula is kept until the process
    /// ends.
    pub fn metrics(&self) -> impl Iterator<Item = MetricInfo> {
        self.0.named_metrics().map(MetricInfo::new)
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
        /// A rate: an amount per second, or per the unit of time that bare numbers share.
        PerTime = "per-time",
    }
}

impl Unit {
    pub(crate) fn of_parameter(parameter: &Parameter) -> Self {
        let Some(range) = parameter.range() else { return Self::None };
        match range.dimension {
            Dimension::Time => Self::Time,
            Dimension::Rate => Self::PerTime,
            Dimension::Bare if range.min == 0.0 && range.max == 1.0 => Self::Share,
            Dimension::Bare => Self::None,
        }
    }

    pub(crate) fn of_metric(metric: &Metric) -> Self {
        match metric.scale {
            Scale::Share => Self::Share,
            Scale::PerTime => Self::PerTime,
            Scale::Amount | Scale::Signed => Self::None,
        }
    }
}

/// One parameter of a model.
#[derive(Clone, Copy, Debug)]
pub struct ParameterInfo {
    name: &'static str,
    symbol: &'static str,
    help: &'static str,
    unit: Unit,
    kind: Kind,
    fallback: Fallback,
}

impl ParameterInfo {
    fn new(parameter: &Parameter) -> Self {
        Self {
            name: to_static(&parameter.name),
            symbol: parameter.symbol,
            help: parameter.help,
            unit: Unit::of_parameter(parameter),
            kind: parameter.kind,
            fallback: parameter.fallback,
        }
    }

    /// Its name. In a dotted one, `NAME` stands for a part of your choice.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The paper's symbol, or an empty string if it has none.
    pub fn symbol(&self) -> &'static str {
        self.symbol
    }

    /// What it means.
    pub fn help(&self) -> &'static str {
        self.help
    }

    /// What it is measured in.
    pub fn unit(&self) -> Unit {
        self.unit
    }

    /// Its default as it would be typed, or a description of how the model derives it.
    pub fn default_value(&self) -> &'static str {
        self.fallback.text()
    }

    /// The values allowed, if it is a number.
    pub fn range(&self) -> Option<RangeInclusive<f64>> {
        self.kind.range().map(|range| range.min..=range.max)
    }

    /// Whether it is a whole number.
    pub fn is_whole(&self) -> bool {
        self.kind.range().is_some_and(|range| range.is_whole)
    }

    /// The words allowed, if it is a choice.
    pub fn choices(&self) -> &'static [&'static str] {
        if let Kind::Choice(words) = self.kind { words } else { &[] }
    }
}

/// One metric of a model.
#[derive(Clone, Copy, Debug)]
pub struct MetricInfo {
    name: &'static str,
    symbol: &'static str,
    help: &'static str,
    unit: Unit,
}

impl MetricInfo {
    fn new(metric: &Metric) -> Self {
        Self {
            name: to_static(&metric.name),
            symbol: to_static(&metric.symbol),
            help: to_static(&metric.help),
            unit: Unit::of_metric(metric),
        }
    }

    /// Its name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The paper's symbol, or an empty string if it has none.
    pub fn symbol(&self) -> &'static str {
        self.symbol
    }

    /// What it means.
    pub fn help(&self) -> &'static str {
        self.help
    }

    /// What it is measured in.
    pub fn unit(&self) -> Unit {
        self.unit
    }
}

/// Gives text a `'static` lifetime, which the released signatures of [`ParameterInfo`] and
/// [`MetricInfo`] require.
///
/// Built-in text has it already. Text that a user declared is copied once and kept until the process
/// ends, so nothing else in this crate calls [`ModelInfo::parameters`] or [`ModelInfo::metrics`].
#[allow(clippy::ptr_arg, reason = "the variant tells whether the text is static")]
fn to_static(text: &Cow<'static, str>) -> &'static str {
    static COPIES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    if let Cow::Borrowed(built_in) = text {
        return built_in;
    }
    let mut copies = COPIES.lock().unwrap_or_else(PoisonError::into_inner);
    let copy = copies.get(&**text).copied().unwrap_or_else(|| text.to_string().leak());
    copies.insert(copy);
    copy
}
