//! The values of parameters.

use std::any::Any;
use std::borrow::Cow;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::{Input, Quantity};
use crate::error::{Error, Result};
use crate::input::text;
use crate::math::digits::format_significant;

/// The largest file that a parameter may name, in MiB.
pub(crate) const MAX_ATTACHMENT_MIB: u64 = 64;

/// A longer list is shown as its length and its largest value.
const MAX_SHOWN_ITEMS: usize = 12;

/// The name of a parameter or a metric: borrowed if it is built in, and owned if the user declared it.
pub(crate) type Name = Cow<'static, str>;

/// Borrows each of some names.
pub(crate) fn as_strs(names: &[Name]) -> Vec<&str> {
    names.iter().map(|name| &**name).collect()
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Number(Quantity),
    Word(Name),
    Text(Arc<str>),
    File(Arc<Attachment>),
    List(Arc<[f64]>),
}

impl Value {
    pub fn bare(value: f64) -> Self {
        Self::Number(Quantity::bare(value))
    }

    pub fn quantity(&self) -> Option<Quantity> {
        match self {
            Self::Number(quantity) => Some(*quantity),
            _ => None,
        }
    }

    pub fn file(&self) -> Option<&Arc<Attachment>> {
        match self {
            Self::File(file) => Some(file),
            _ => None,
        }
    }

    pub fn number(&self) -> Option<f64> {
        self.quantity().map(|quantity| quantity.value)
    }

    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Number(_) | Self::List(_) => None,
            Self::Word(word) => Some(word),
            Self::Text(text) => Some(text),
            Self::File(file) => Some(&file.name),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(quantity) => quantity.fmt(f),
            Self::List(numbers) if numbers.len() > MAX_SHOWN_ITEMS => {
                let largest = numbers.iter().copied().fold(0.0, f64::max);
                write!(f, "{} values up to {}", numbers.len(), format_significant(largest, 4))
            }
            Self::List(numbers) => f.write_str(
                &numbers
                    .iter()
                    .map(|&number| format_significant(number, 4))
                    .collect::<Vec<_>>()
                    .join(","),
            ),
            other => f.write_str(other.text().unwrap_or_default()),
        }
    }
}

/// A file that a parameter names. It is read and parsed once, however many points use it.
#[derive(Debug)]
pub(crate) struct Attachment {
    pub name: String,
    pub path: PathBuf,
    pub text: String,
    parsed: OnceLock<Result<Arc<dyn Any + Send + Sync>>>,
}

/// The parsed contents are set once and never changed, so a panic cannot leave them inconsistent.
impl std::panic::RefUnwindSafe for Attachment {}

impl PartialEq for Attachment {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Attachment {
    pub fn read(name: &str, folder: &Path) -> Result<Self> {
        let path = folder.join(name);
        let text = text::read(&path, MAX_ATTACHMENT_MIB)?;
        Ok(Self { name: name.into(), path, text, parsed: OnceLock::new() })
    }

    /// The result of `parse` on the file's name and text. It is cached, so a file can have only one parser.
    pub fn parsed<T: Any + Send + Sync>(
        &self,
        parse: fn(&str, &str) -> Result<T>,
    ) -> Result<Arc<T>> {
        let parsed = self.parsed.get_or_init(|| Ok(Arc::new(parse(&self.name, &self.text)?)));
        parsed.clone()?.downcast().map_err(|_| Error::new(format!("{} has two uses", self.name)))
    }
}

/// Parameters and their values, in order.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Settings {
    pub(super) values: Vec<(Name, Value)>,
    /// Warnings from reading the values. Every row with these settings repeats them.
    pub warnings: Vec<String>,
}

impl Settings {
    pub fn with_capacity(capacity: usize) -> Self {
        Self { values: Vec::with_capacity(capacity), warnings: Vec::new() }
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.values.iter().find(|(key, _)| key == name).map(|(_, value)| value)
    }

    pub fn set(&mut self, name: Name, value: Value) {
        match self.values.iter_mut().find(|(key, _)| *key == name) {
            Some(entry) => entry.1 = value,
            None => self.values.push((name, value)),
        }
    }

    pub fn remove(&mut self, unwanted: impl Fn(&str) -> bool) {
        self.values.retain(|(name, _)| !unwanted(name));
    }

    pub fn iter(&self) -> impl Iterator<Item = &(Name, Value)> {
        self.values.iter()
    }

    /// Whether times and rates carry units, and so are held in seconds.
    pub fn has_units(&self) -> bool {
        self.iter()
            .filter_map(|(_, value)| value.quantity())
            .any(|q| q.dimension != super::Dimension::Bare)
    }
}

impl From<&Value> for Input {
    fn from(value: &Value) -> Self {
        match value {
            Value::Number(quantity) => quantity.value.into(),
            Value::List(numbers) => numbers[..].into(),
            other => other.text().unwrap_or_default().into(),
        }
    }
}
