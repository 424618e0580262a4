//! The parameters of points, each stored once however many rows share it.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::spec::{Dimension, Name, Quantity, Settings, Value};

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct PointRecords {
    points: Vec<PointRecord>,
    /// The index of each stored point, by the address of its `Arc`. Output groups rows by that address,
    /// so the sharing must be preserved.
    #[serde(skip)]
    indices: HashMap<usize, usize>,
}

/// The points of [`PointRecords`], ready to be shared again.
pub(super) struct Points(Vec<Arc<Settings>>);

#[derive(Debug, Serialize, Deserialize)]
struct PointRecord {
    values: Vec<(Name, ValueRecord)>,
    warnings: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
enum ValueRecord {
    Number(f64, Dimension),
    Word(Name),
    Text(String),
    List(Vec<f64>),
}

impl PointRecords {
    /// Stores a point unless it has been stored already, and gives its index.
    pub fn add(&mut self, point: &Arc<Settings>) -> usize {
        *self.indices.entry(Arc::as_ptr(point).addr()).or_insert_with(|| {
            self.points.push(PointRecord::new(point));
            self.points.len() - 1
        })
    }

    pub fn restore(self) -> Points {
        Points(self.points.into_iter().map(|point| Arc::new(point.restore())).collect())
    }
}

impl Points {
    pub fn get(&self, index: usize) -> Result<Arc<Settings>> {
        self.0.get(index).cloned().ok_or_else(|| Error::new("a stored row has no parameters"))
    }
}

impl PointRecord {
    fn new(point: &Settings) -> Self {
        let values = point.iter().map(|(name, value)| (name.clone(), ValueRecord::new(value)));
        Self { values: values.collect(), warnings: point.warnings.clone() }
    }

    fn restore(self) -> Settings {
        let mut point = Settings::with_capacity(self.values.len());
        for (name, value) in self.values {
            point.set(name, value.restore());
        }
        point.warnings = self.warnings;
        point
    }
}

impl ValueRecord {
    fn new(value: &Value) -> Self {
        match value {
            Value::Number(quantity) => Self::Number(quantity.value, quantity.dimension),
            Value::Word(word) => Self::Word(word.clone()),
            Value::Text(text) => Self::Text(text.to_string()),
            // Output shows a file by its name alone.
            Value::File(file) => Self::Text(file.name.clone()),
            Value::List(numbers) => Self::List(numbers.to_vec()),
        }
    }

    fn restore(self) -> Value {
        match self {
            Self::Number(value, dimension) => Value::Number(Quantity { value, dimension }),
            Self::Word(word) => Value::Word(word),
            Self::Text(text) => Value::Text(text.into()),
            Self::List(numbers) => Value::List(numbers.into()),
        }
    }
}
