//! A model's view of its parameters: defaults filled in, units checked, and a record of all in
//! effect.

use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use super::{Attachment, Dimension, Fallback, Name, Parameter, Quantity, Settings, Value};
use crate::error::{Error, Result, option};

pub(crate) struct Reader<'a> {
    declared: &'a [Parameter],
    given: &'a Settings,
    in_effect: Settings,
    /// The first time or rate read without a unit, and the first with one.
    firsts: [Option<(Name, Quantity)>; 2],
    needs_units: bool,
    /// What to know of the files that were read.
    pub warnings: Vec<String>,
}

impl<'a> Reader<'a> {
    pub fn new(declared: &'a [Parameter], given: &'a Settings) -> Self {
        Self {
            declared,
            given,
            in_effect: Settings::with_capacity(declared.len()),
            firsts: [None, None],
            needs_units: false,
            warnings: Vec::new(),
        }
    }

    pub fn given(&self) -> &'a Settings {
        self.given
    }

    pub fn declares(&self, name: &str) -> bool {
        self.declared.iter().any(|parameter| parameter.declares(name))
    }

    /// Refuses any time or rate without a unit from here on.
    pub fn require_units(&mut self) {
        self.needs_units = true;
    }

    /// The value given, or else the declared default, if there is one.
    pub fn optional(&mut self, name: impl Into<Name>) -> Result<Option<Value>> {
        let name = name.into();
        let declared = self.declared.iter().find(|parameter| parameter.declares(&name));
        let Some(parameter) = declared else { return Ok(None) };
        let value = match (self.given.get(&name), parameter.fallback) {
            (Some(value), _) => value.clone(),
            (None, Fallback::Value(text)) => parameter.parse(&name, text, Path::new(""))?,
            (None, Fallback::Derived(_)) => return Ok(None),
        };
        if let (Some(quantity), Some(range)) = (value.quantity(), parameter.range())
            && range.dimension != Dimension::Bare
        {
            self.check_unit(name.clone(), quantity)?;
        }
        self.record(name, value.clone());
        Ok(Some(value))
    }

    pub fn optional_number(&mut self, name: impl Into<Name>) -> Result<Option<f64>> {
        Ok(self.optional(name)?.and_then(|value| value.number()))
    }

    pub fn number(&mut self, name: impl Into<Name>) -> Result<f64> {
        let name = name.into();
        self.optional_number(name.clone())?
            .ok_or_else(|| Error::new(format!("`{name}` is missing")))
    }

    pub fn whole(&mut self, name: &'static str) -> Result<u32> {
        Ok(self.number(name)? as u32)
    }

    /// A number without a unit, whose default the model has worked out.
    pub fn number_or(&mut self, name: &'static str, derived: f64) -> Result<f64> {
        let value = self.given.get(name).and_then(Value::number).unwrap_or(derived);
        self.record(name.into(), Value::bare(value));
        Ok(value)
    }

    pub fn choice<T: FromStr<Err = Error>>(&mut self, name: impl Into<Name>) -> Result<T> {
        self.optional(name)?.as_ref().and_then(Value::text).unwrap_or_default().parse()
    }

    pub fn file(&mut self, name: impl Into<Name>) -> Result<Option<Arc<Attachment>>> {
        Ok(match self.optional(name)? {
            Some(Value::File(file)) => Some(file),
            _ => None,
        })
    }

    pub fn has_read(&self, name: &str) -> bool {
        self.in_effect.get(name).is_some()
    }

    /// Notes a value as being in effect.
    pub fn record(&mut self, name: Name, value: Value) {
        self.in_effect.set(name, value);
    }

    /// Whether any time or rate that has been read, or is given, is a bare number.
    pub fn has_bare_times(&self) -> bool {
        let is_bare = |parameter: &Parameter| {
            let given = self.given.get(&parameter.name).and_then(Value::quantity);
            parameter.range().is_some_and(|range| range.dimension != Dimension::Bare)
                && given
                    .is_some_and(|given| given.dimension == Dimension::Bare && given.value != 0.0)
        };
        self.firsts[0].is_some() || self.declared.iter().any(is_bare)
    }

    /// Whether any time or rate that has been read has a unit.
    pub fn has_units(&self) -> bool {
        self.firsts[1].is_some()
    }

    /// Checks that a time or rate has a unit if the others do, and none if they do not.
    pub fn check_unit(&mut self, name: Name, quantity: Quantity) -> Result<()> {
        if quantity.value == 0.0 {
            return Ok(());
        }
        let has_unit = quantity.dimension != Dimension::Bare;
        if self.needs_units && !has_unit {
            return Err(Error::new(format!("`{name}` = {quantity} needs a unit"))
                .help("every time and rate in this model has one, like \"24h\" or \"4/day\"")
                .about(&[&name]));
        }
        self.firsts[usize::from(has_unit)].get_or_insert((name, quantity));
        let [Some((bare, number)), Some((timed, example))] = &self.firsts else { return Ok(()) };
        let (origin, help) = match self.given.get(bare) {
Some(_) => ("", "give every time and rate a unit, like \"30min\" or \"4/h\", or give none of them one".into()),
None => (" (its default)", format!("give the defaults a unit too, as in {}", self.defaults_in_units(bare, timed, *example))),
};
        Err(Error::new(format!("`{timed}` has a unit but `{bare}` = {number}{origin} has none"))
            .help(help)
            .about(&[timed, bare]))
    }

    /// What sets the bare defaults in the unit of `example`, which is the value of `timed`.
    fn defaults_in_units(&self, bare: &str, timed: &str, example: Quantity) -> String {
        let unit = example.unit().0.replace('/', "");
        // A file of stays settles other times itself, so then only the one default is sure to be needed.
        let is_number = self.given.get(timed).and_then(Value::number).is_some();
        let is_untouched = |parameter: &&Parameter| {
            let mut given = self.given.iter();
            parameter.name == bare
                || is_number
                    && given.all(|(name, _)| *name != parameter.name && !parameter.displaces(name))
        };
        let setting = |parameter: &Parameter| {
            let Fallback::Value(default) = parameter.fallback else { return None };
            let per = match parameter.range()?.dimension {
                Dimension::Time => "",
                Dimension::Rate => "/",
                Dimension::Bare => return None,
            };
            Some(format!("{} {}={default}{per}{unit}", option("set"), parameter.name))
        };
        self.declared.iter().filter(is_untouched).filter_map(setting).collect::<Vec<_>>().join(" ")
    }

    pub fn into_settings(self) -> Settings {
        Settings { warnings: self.warnings, ..self.in_effect }
    }
}
