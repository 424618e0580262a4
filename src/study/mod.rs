//! A study: a model with its parameters and their sweep.
//!
//! | folder | job |
//! |---|---|
//! | `file` | reads and writes model files |
//! | `run` | evaluates, simulates or replays every point of the sweep |
//! | `check` | tests the analytic methods against simulation |
//! | `solve` | searches for a size, a break-even or an optimum |
//! | `comparison` | combines several studies into one model |
//! | `fitted` | writes the model file that fits a trace |
//! | `portable` | converts results to plain data for pickling |

pub(crate) mod catalog;
pub(crate) mod check;
mod comparison;
mod condition;
mod file;
pub(crate) mod fitted;
mod format;
mod grid;
pub(crate) mod keys;
mod overrides;
pub mod portable;
mod run;
mod sensitivity;
mod solve;
mod titles;
mod variants;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use file::bundled;
pub(crate) use file::data::Data;
pub use file::plot::AxisScale;
pub(crate) use file::plot::{Map, MapKind, PlotTable};
pub(crate) use file::table::{Derived, Formula, Table};
pub(crate) use format::{format_values, name_in_words};
pub use run::results::Results;
pub use run::row::Row;
pub use solve::Question;
pub(crate) use solve::{Query, ahead};

use crate::error::{Error, Result};
use crate::input::snapshot::Entry;
use crate::input::{names, text};
use crate::models::{self, CATALOG, Model};
use crate::sim::{RunCache, Simulation};
use crate::spec::{Method, Name, Settings, Value};

const MAX_FILE_MIB: u64 = 1;

/// The greatest depth to which comparison files may include one another.
const MAX_NESTING: usize = 8;

/// A model, its parameters and their sweep, as a model file describes them.
///
/// ```
/// use roamcost::{Method, Study};
///
/// let mut study = Study::open("forwarding")?;
/// study.set("pointer_cost", "1/2")?;
/// study.sweep("cmr", "0.1..0.7 step 0.1")?;
/// let results = study.eval()?;
/// let exact = results.rows().iter().filter(|row| row.method() == Method::Exact);
/// assert_eq!(exact.filter(|row| row.metric("cost_ratio") < Some(1.0)).count(), 7);
/// # Ok::<(), roamcost::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Study {
    /// The name in messages: a path, or the name of a bundled file or a model.
    pub(crate) name: String,
    pub(crate) title: Option<String>,
    pub(crate) model: Arc<Model>,
    /// The methods to use; if empty, whichever apply.
    pub(crate) methods: Vec<Method>,
    /// The metrics to report; if empty, all.
    pub(crate) metrics: Vec<Name>,
    pub(crate) simulation: Simulation,
    pub(crate) plots: Vec<PlotTable>,
    pub(crate) tables: Vec<Table>,
    pub(crate) questions: Vec<Query>,
    /// Warnings about how the study was set up. Every result repeats them.
    pub(crate) warnings: Vec<String>,
    /// The number of weeks after a trace for which a size must suffice, if a forecast is wanted.
    pub(crate) horizon: Option<usize>,
    pub(crate) is_by_zone: bool,
    is_encoding_guessed: bool,
    has_sensitivity: bool,
    grid: grid::Grid,
    /// The study before any override, if it came from a file.
    original: Option<Arc<file::Original>>,
    expectations: Vec<check::expect::ExpectLine>,
}

impl Study {
    /// Opens a model file, a bundled one by its name, or a model's defaults by the model's name.
    ///
    /// # Errors
    /// If there is no such file or name, or the file is not a valid model file.
    pub fn open(file: impl AsRef<Path>) -> Result<Self> {
        Self::open_within(file.as_ref(), Path::new(""), &[])
    }

    /// Like [`Self::open`], for a path relative to `folder`. `including` lists the comparison files
    /// that are being read and that include this one, directly or not.
    fn open_within(file: &Path, folder: &Path, including: &[PathBuf]) -> Result<Self> {
        let typed = file.to_string_lossy();
        let path = folder.join(file);
        let entry = Entry::at(&path);
        // A file on disk takes precedence over a built-in name.
        if matches!(entry, Entry::Missing | Entry::Folder) {
            if let Ok(model) = models::find(&typed) {
                return Ok(Self::with_defaults(model));
            }
            if let Some(bundled) = bundled::find(&typed) {
                return bundled.study();
            }
        }
        let is_bare_name = file.extension().is_none() && file.components().count() == 1;
        if entry == Entry::Missing && is_bare_name {
            let mut known: Vec<&str> = CATALOG.iter().map(|model| model.name).collect();
            known.extend(bundled::all().iter().map(|file| file.name));
            return Err(names::unknown("model or file", &typed, &known));
        }

        let canonical_path = path.canonicalize().unwrap_or_else(|_| path.clone());
        if including.contains(&canonical_path) {
            return Err(Error::new(format!("{typed} includes itself")));
        }
        if including.len() >= MAX_NESTING {
            return Err(Error::too_large(format!(
                "comparisons are nested deeper than the limit of {MAX_NESTING}"
            )));
        }
        let including = [including, &[canonical_path]].concat();

        let (text, is_encoding_guessed) = text::read_with_encoding_guess(&path, MAX_FILE_MIB)?;
        let parent = path.parent().unwrap_or(Path::new(""));
        let mut study = file::read_within(&path.to_string_lossy(), &text, parent, &including)?;
        study.grid.files.push(path);
        Ok(Self { is_encoding_guessed, ..study })
    }

    /// Keeps the model and the file's `[parameters]`, and drops everything else that the file says.
    fn with_parameters_only(self) -> Self {
        let mut study = Self::with_defaults(Model::clone(&self.model));
        if let Some(original) = &self.original {
            study.grid = original.unswept.clone();
        }
        study
    }

    /// Its path, or the name of its bundled file or its model.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file's `title`, with the file's values in its placeholders.
    pub fn title(&self) -> Option<&str> {
        self.original.as_ref()?.title.as_deref()
    }

    /// Its model, with any formulas.
    pub fn model(&self) -> catalog::ModelInfo {
        catalog::ModelInfo(self.model.clone())
    }

    /// The files that the study was read from, which no output should replace.
    pub fn files(&self) -> &[PathBuf] {
        &self.grid.files
    }

    /// The study of a model with every parameter at its default.
    fn with_defaults(model: Model) -> Self {
        let model = Arc::new(model);
        Self {
            name: model.name.into(),
            title: None,
            model: model.clone(),
            methods: Vec::new(),
            metrics: Vec::new(),
            simulation: Simulation::default(),
            plots: Vec::new(),
            tables: Vec::new(),
            questions: Vec::new(),
            warnings: Vec::new(),
            horizon: None,
            is_by_zone: false,
            is_encoding_guessed: false,
            has_sensitivity: false,
            grid: grid::Grid::new(model),
            original: None,
            expectations: Vec::new(),
        }
    }

    /// Runs `change`, which may add formulas to the model, and passes the result on to the grid.
    pub(crate) fn change_model<T>(
        &mut self,
        change: impl FnOnce(&mut Model) -> Result<T>,
    ) -> Result<T> {
        let result = change(Arc::make_mut(&mut self.model));
        self.grid.model = self.model.clone();
        result
    }

    /// A copy that reports its progress as one of `count` equal parts.
    pub(crate) fn part(&self, count: usize) -> Self {
        Self { simulation: self.simulation.part(count), ..self.clone() }
    }

    /// Like [`Self::part`], and it shares simulations with the other parts through `run_cache`.
    pub(crate) fn sharing(&self, count: usize, run_cache: &RunCache) -> Self {
        let mut part = self.part(count);
        part.simulation.run_cache = run_cache.clone();
        part
    }

    /// The parameters that the file or the caller fixed.
    pub(crate) fn fixed_parameters(&self) -> &Settings {
        self.grid.fixed()
    }

    /// The value of a numeric parameter, if a caller fixed it and not the file.
    pub(crate) fn set_by_caller(&self, name: &str) -> Option<f64> {
        self.fixed_parameters().get(name).filter(|_| self.grid.is_option(name))?.number()
    }

    /// Each swept parameter with its values. The first varies slowest.
    pub(crate) fn sweeps(&self) -> impl Iterator<Item = (&Name, &[Value])> {
        self.grid.axes().iter().map(|axis| (&axis.name, axis.values.as_slice()))
    }

    /// A warning for output that quotes the file's text, if the file was not valid UTF-8.
    pub(crate) fn encoding_warning(&self) -> Option<String> {
        self.is_encoding_guessed.then(|| {
            format!(
                "{} is not UTF-8, so it is read as Windows-1252; if its words look wrong, save it \
                 as UTF-8",
                self.name
            )
        })
    }

    /// The name of the file without its folder and extension.
    pub(crate) fn stem(&self) -> String {
        Path::new(&self.name).file_stem().unwrap_or_default().to_string_lossy().into()
    }
}

/// Reads the text of a model file. Paths in it are relative to the current folder.
impl std::str::FromStr for Study {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        file::read("the model file", text, Path::new(""))
    }
}
