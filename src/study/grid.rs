//! The points of a study: fixed parameters, and the cross product of the swept ones.

use std::path::PathBuf;
use std::sync::Arc;

use super::file::sweep::{Axis, MAX_POINTS};
use super::keys::{PERIOD, ZONE};
use crate::error::{Error, Result, excerpt};
use crate::input::{Node, names};
use crate::models::{Case, Model, Replayer};
use crate::spec::{Kind, Name, Parameter, Reader, Settings, Value};

/// Once the axes hold more values than this in total, the number of points is checked as each axis
/// is added. That stops a file with many long axes before they fill the memory.
const MAX_UNCHECKED_VALUES: usize = 4 * MAX_POINTS;

#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub model: Arc<Model>,
    fixed: Settings,
    /// The swept parameters. The first varies slowest.
    axes: Vec<Axis>,
    /// The place in a file or an option where each parameter was given.
    origins: Vec<(Name, Node)>,
    /// The stride at which the last axis is simulated. Its first and last values always are.
    pub simulated_every: u64,
    /// Every file that has been read, even if its value was overridden since.
    pub files: Vec<PathBuf>,
    /// A trace whose events replace the model's own traffic.
    pub replay: Option<Arc<dyn Replayer>>,
    /// The zone that is replayed, if the trace is split by zone.
    pub zone: Option<Arc<str>>,
}

impl Grid {
    /// A grid with no parameter given. If the model sweeps a choice by default, that is its axis.
    pub fn new(model: Arc<Model>) -> Self {
        Self {
            axes: default_axes(&model),
            files: model.files.iter().map(|file| file.path.clone()).collect(),
            model,
            fixed: Settings::default(),
            origins: Vec::new(),
            simulated_every: 1,
            replay: None,
            zone: None,
        }
    }

    /// The declaration and the full name of the parameter that `typed` names.
    pub fn parameter(&self, typed: &str) -> Result<(Parameter, Name)> {
        let respelled = self.with_known_class_spelling(typed);
        let typed = respelled.as_deref().unwrap_or(typed);
        let (parameter, name) = Parameter::find(&self.model.parameters, typed)?;
        Ok((parameter.clone(), name))
    }

    /// Like [`Self::parameter`], but an error points at `key`.
    pub fn parameter_at(&self, typed: &str, key: &Node) -> Result<(Parameter, Name)> {
        self.parameter(typed).map_err(|error| error.at(key.place()))
    }

    /// Respells the class in a dotted name as it was first given, if it has been given before.
    fn with_known_class_spelling(&self, typed: &str) -> Option<String> {
        let class = class_of(typed)?;
        let mut known_classes = self.origins.iter().filter_map(|(name, _)| class_of(name));
        let known = known_classes.find(|known| names::same(known, class))?;
        Some(typed.replacen(&format!(".{class}."), &format!(".{known}."), 1))
    }

    fn record_origin(&mut self, name: &Name, origin: &Node) {
        self.origins.retain(|(other, _)| other != name);
        self.origins.push((name.clone(), origin.clone()));
    }

    fn record_files<'a>(&mut self, values: impl IntoIterator<Item = &'a Value>) {
        for value in values {
            if let Value::File(file) = value {
                self.files.push(file.path.clone());
            }
        }
    }

    /// Fixes a parameter at a value, in place of any sweep of it.
    pub fn set(&mut self, name: Name, value: Value, origin: &Node) {
        self.record_origin(&name, origin);
        self.record_files([&value]);
        self.axes.retain(|axis| axis.name != name);
        self.fixed.set(name, value);
    }

    /// Sweeps a parameter, in place of any value or sweep that it had.
    pub fn sweep(&mut self, axis: Axis, origin: &Node) -> Result<()> {
        // The model's default axis is removed, so that the new one takes its place in the order given.
        let replaces_default =
            Some(&*axis.name) == self.model.swept_by_default && self.origin(&axis.name).is_none();
        if replaces_default {
            self.axes.retain(|other| other.name != axis.name);
        }
        self.record_origin(&axis.name, origin);
        self.record_files(&axis.values);
        self.replace(axis);
        let value_count: usize = self.axes.iter().map(|axis| axis.values.len()).sum();
        if value_count > MAX_UNCHECKED_VALUES {
            self.point_count()?;
        }
        Ok(())
    }

    /// Replaces a parameter's value or axis. An existing axis keeps its position in the order.
    pub fn replace(&mut self, axis: Axis) {
        self.fixed.remove(|name| name == axis.name);
        match self.axes.iter_mut().find(|other| other.name == axis.name) {
            Some(other) => *other = axis,
            None => self.axes.push(axis),
        }
    }

    /// Fixes a swept parameter at its first value.
    pub fn pin(&mut self, name: &str) {
        for axis in self.axes.extract_if(.., |axis| axis.name == name) {
            self.fixed.set(axis.name, axis.values[0].clone());
        }
    }

    /// Removes a parameter and its rival, which specifies the same quantity in another way.
    pub fn remove(&mut self, parameter: &Parameter, name: &str) {
        self.fixed.remove(|other| other == name || parameter.displaces(other));
        self.axes.retain(|axis| axis.name != name && !parameter.displaces(&axis.name));
    }

    /// Removes the rival of a parameter that a caller is about to give, so that an option can override
    /// a file that specifies the same quantity in another way. A rival that the caller also gave stays,
    /// and the model reports the conflict.
    pub fn remove_overridden_rival(&mut self, parameter: &Parameter, name: &str) {
        let has_rival_option = self
            .origins
            .iter()
            .any(|(other, origin)| parameter.displaces(other) && origin.is_option());
        let group = group_of(name).or(parameter.alternative);
        let says_more = group.is_some_and(|group| self.has_member_without_rival(group));
        if !has_rival_option && !says_more {
            self.remove(parameter, "");
        }
    }

    /// Whether a dotted name in `group` has been given that has no rival. The group then specifies more
    /// than its rival can, so neither can replace the other.
    fn has_member_without_rival(&self, group: &str) -> bool {
        self.origins.iter().any(|(name, _)| {
            group_of(name) == Some(group)
                && self.parameter(name).is_ok_and(|(declared, _)| declared.alternative.is_none())
        })
    }

    /// The place in a file or an option where a parameter was given.
    pub fn origin(&self, name: &str) -> Option<&Node> {
        self.origins.iter().find(|(other, _)| other == name).map(|(_, origin)| origin)
    }

    /// Whether a caller, and not the file, gave this parameter.
    pub fn is_option(&self, name: &str) -> bool {
        self.origin(name).is_some_and(Node::is_option)
    }

    pub fn has_options(&self) -> bool {
        self.origins.iter().any(|(_, origin)| origin.is_option())
    }

    pub fn fixed(&self) -> &Settings {
        &self.fixed
    }

    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    pub fn swept(&self) -> Vec<Name> {
        self.axes.iter().map(|axis| axis.name.clone()).collect()
    }

    /// The number of points, or an error if that is over the limit.
    pub fn point_count(&self) -> Result<usize> {
        let count =
            self.axes.iter().fold(1usize, |count, axis| count.saturating_mul(axis.values.len()));
        if count > MAX_POINTS {
            let message = format!(
                "the sweep of {} has more than the limit of {MAX_POINTS} points",
                names::listed(self.swept())
            );
            return Err(Error::too_large(message));
        }
        Ok(count)
    }

    /// Whether the stride `simulated_every` selects this point.
    pub fn is_simulated(&self, index: usize) -> bool {
        let length = self.axes.last().map_or(1, |axis| axis.values.len());
        let position = index % length;
        (position as u64).is_multiple_of(self.simulated_every) || position + 1 == length
    }

    /// The parameters given at a point.
    pub fn point(&self, mut index: usize) -> Settings {
        let mut given = self.fixed.clone();
        for axis in self.axes.iter().rev() {
            given.set(axis.name.clone(), axis.values[index % axis.values.len()].clone());
            index /= axis.values.len();
        }
        given
    }

    /// The model at a point, and every parameter in effect there.
    pub fn case(&self, index: usize) -> Result<(Box<dyn Case>, Settings)> {
        self.case_at(&self.point(index))
    }

    /// Like [`Self::case`], for parameters that need not be a point of the grid.
    pub fn case_at(&self, given: &Settings) -> Result<(Box<dyn Case>, Settings)> {
        let mut reader = Reader::new(&self.model.parameters, given);
        let case = match &self.replay {
            Some(replayer) => replayer.clone().case(&mut reader),
            None => (self.model.read)(&mut reader),
        };
        let case = case.map_err(|error| self.locate(error))?;
        let mut in_effect = reader.into_settings();
        if self.replay.is_some() {
            self.check_unused_by_replay(given, &mut in_effect)?;
            if let Some(zone) = &self.zone {
                in_effect.set(ZONE.into(), Value::Text(zone.clone()));
            }
        }
        Ok((self.model.formulas.decorate(case, &in_effect), in_effect))
    }

    /// Warns of the given parameters that a replay does not use. It is an error to sweep one.
    fn check_unused_by_replay(&self, given: &Settings, in_effect: &mut Settings) -> Result<()> {
        let mut unused: Vec<&Name> = given
            .iter()
            .map(|(name, _)| name)
            .filter(|name| in_effect.get(name).is_none())
            .collect();
        if let Some(swept) = self.swept().iter().find(|name| unused.contains(name)) {
            let message = format!("a replay cannot sweep `{swept}`: the trace settles it");
            return Err(self.locate(Error::new(message).about(&[swept])));
        }
        // The period is used to number the hours, although the model does not read it.
        unused.retain(|name| *name != PERIOD);
        if !unused.is_empty() {
            let warning = format!("the trace takes the place of {}", names::listed(unused));
            in_effect.warnings.push(warning);
        }
        Ok(())
    }

    /// Adds to an error the places where the parameters that it concerns were given.
    pub fn locate(&self, mut error: Error) -> Error {
        for (name, origin) in &self.origins {
            if error.parameters().iter().any(|concerned| concerned == name) {
                error = error.at(origin.place());
            }
        }
        error
    }

    /// Names a point in a message, as in " at cmr = 0.1, chain_limit = 6". The text is empty if there
    /// is neither a sweep nor a zone.
    pub fn describe(&self, settings: &Settings) -> String {
        let zone = self.zone.iter().map(|zone| format!("{ZONE} = {}", excerpt(zone)));
        let swept = self
            .axes
            .iter()
            .filter_map(|axis| Some(format!("{} = {}", axis.name, settings.get(&axis.name)?)));
        let values: Vec<String> = zone.chain(swept).collect();
        if values.is_empty() { String::new() } else { format!(" at {}", values.join(", ")) }
    }
}

/// The axis over every word of the choice that the model sweeps by default, if it has one.
fn default_axes(model: &Model) -> Vec<Axis> {
    let mut axes = Vec::new();
    for parameter in model.parameters.iter() {
        if Some(&*parameter.name) == model.swept_by_default
            && let Kind::Choice(words) = parameter.kind
        {
            let values = words.iter().map(|&word| Value::Word(word.into())).collect();
            axes.push(Axis { name: parameter.name.clone(), values, is_log: false });
        }
    }
    axes
}

/// The first part of a dotted name: `classes` in `classes.NAME.share`.
fn group_of(name: &str) -> Option<&str> {
    name.split_once('.').map(|(group, _)| group)
}

/// The second part of a dotted name: `NAME` in `classes.NAME.share`.
fn class_of(name: &str) -> Option<&str> {
    name.split('.').nth(1)
}
