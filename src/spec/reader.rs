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
    /// The first time or rate that was read without a unit.
    first_bare: Option<(Name, Quantity)>,
    /// The first time or rate that was read with a unit.
    first_with_unit: Option<(Name, Quantity)>,
    needs_units: bool,
    /// Warnings about the values, and about the files that they name.
    pub warnings: Vec<String>,
}

impl<'a> Reader<'a> {
    pub fn new(declared: &'a [Parameter], given: &'a Settings) -> Self {
        Self {
            declared,
            given,
            in_effect: Settings::with_capacity(declared.len()),
            first_bare: None,
            first_with_unit: None,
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
        self.first_bare.is_some() || self.declared.iter().any(is_bare)
    }

    /// Whether any time or rate that has been read has a unit.
    pub fn has_units(&self) -> bool {
        self.first_with_unit.is_some()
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
        let first = if has_unit { &mut self.first_with_unit } else { &mut self.first_bare };
        first.get_or_insert((name, quantity));
        self.check_no_mixture()
    }

    fn check_no_mixture(&self) -> Result<()> {
        let (Some((bare, number)), Some((with_unit, example))) =
            (&self.first_bare, &self.first_with_unit)
        else {
            return Ok(());
        };
        let is_default = self.given.get(bare).is_none();
        let origin = if is_default { " (its default)" } else { "" };
        let help = if is_default {
            let settings = self.defaults_in_units(bare, with_unit, *example);
            format!("give the defaults a unit too, as in {settings}")
        } else {
            "give every time and rate a unit, like \"30min\" or \"4/h\", or give none of them one"
                .into()
        };
        let message = format!("`{with_unit}` has a unit but `{bare}` = {number}{origin} has none");
        Err(Error::new(message).help(help).about(&[with_unit, bare]))
    }

    /// The options that would give the bare defaults the unit of `example`, which is the value of the
    /// parameter `with_unit`.
    fn defaults_in_units(&self, bare: &str, with_unit: &str, example: Quantity) -> String {
        let (unit, _) = example.unit();
        let unit = unit.replace('/', "");
        // A file of stays sets other times itself. Beside one, only `bare` is sure to need a unit.
        let is_number = self.given.get(with_unit).and_then(Value::number).is_some();
        let mut settings = Vec::new();
        for parameter in self.declared {
            if parameter.name == bare || (is_number && self.is_at_default(parameter)) {
                settings.extend(default_with_unit(parameter, &unit));
            }
        }
        settings.join(" ")
    }

    /// Whether neither the parameter nor its alternative is given.
    fn is_at_default(&self, parameter: &Parameter) -> bool {
        self.given.iter().all(|(name, _)| *name != parameter.name && !parameter.displaces(name))
    }

    pub fn into_settings(self) -> Settings {
        Settings { warnings: self.warnings, ..self.in_effect }
    }
}

/// The option that sets a time or a rate to its default in this unit.
fn default_with_unit(parameter: &Parameter, unit: &str) -> Option<String> {
    let Fallback::Value(default) = parameter.fallback else { return None };
    let per = match parameter.range()?.dimension {
        Dimension::Time => "",
        Dimension::Rate => "/",
        Dimension::Bare => return None,
    };
    Some(format!("{} {}={default}{per}{unit}", option("set"), parameter.name))
}
