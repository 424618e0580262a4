//! The points of a study: fixed parameters, and the cross product of the swept ones.

use std::path::PathBuf;
use std::sync::Arc;

use super::file::sweep::{Axis, MAX_POINTS};
use crate::error::{Error, Result, excerpt};
use crate::input::{Node, names};
use crate::models::{Case, Model, Replayer};
use crate::spec::{Kind, Name, Parameter, Reader, Settings, Value};

use super::keys::{PERIOD, ZONE};

#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub model: Arc<Model>,
    fixed: Settings,
    /// The first varies slowest.
    axes: Vec<Axis>,
    /// Where each parameter was typed.
    origins: Vec<(Name, Node)>,
    /// Of the last axis's values, the first, the last and every so many are simulated.
    pub simulated_every: u64,
    /// Every file that has been read, even if its value was overridden since.
    pub files: Vec<PathBuf>,
    /// A recording in the place of the model's own traffic, and its zone if it is one of several.
    pub replay: Option<Arc<dyn Replayer>>,
    pub zone: Option<Arc<str>>,
}

impl Grid {
    pub fn new(model: Arc<Model>) -> Self {
        let swept = model
            .parameters
            .iter()
            .filter(|parameter| Some(&*parameter.name) == model.swept_by_default);
        let every_word = |parameter: &Parameter| match parameter.kind {
            Kind::Choice(words) => Some(Axis {
                name: parameter.name.clone(),
                values: words.iter().map(|&word| Value::Word(word.into())).collect(),
                is_log: false,
            }),
            _ => None,
        };
        Self {
            axes: swept.filter_map(every_word).collect(),
            files: model.files.iter().map(|file| file.path.clone()).collect(),
            model,
            fixed: Settings::default(),
            origins: Vec::new(),
            simulated_every: 1,

            replay: None,
            zone: None,
        }
    }

    /// The parameter that `typed` names, spelt as it was the first time if its class has come
    /// before.
    pub fn parameter(&self, typed: &str) -> Result<(Parameter, Name)> {
        let class = |name: &str| name.split('.').nth(1).map(str::to_string);
        let earlier = class(typed).and_then(|own| {
            let first = self
                .origins
                .iter()
                .filter_map(|(name, _)| class(name))
                .find(|other| names::same(other, &own))?;
            Some(typed.replacen(&format!(".{own}."), &format!(".{first}."), 1))
        });
        let typed = earlier.as_deref().unwrap_or(typed);
        let (parameter, name) = Parameter::find(&self.model.parameters, typed)?;
        Ok((parameter.clone(), name))
    }

    /// The same for a key that was typed somewhere.
    pub fn named(&self, typed: &str, key: &Node) -> Result<(Parameter, Name)> {
        self.parameter(typed).map_err(|error| error.at(key.place()))
    }

    fn note_origin(&mut self, name: &Name, origin: &Node) {
        self.origins.retain(|(other, _)| other != name);
        self.origins.push((name.clone(), origin.clone()));
    }

    fn note_files<'a>(&mut self, values: impl IntoIterator<Item = &'a Value>) {
        for value in values {
            if let Value::File(file) = value {
                self.files.push(file.path.clone());
            }
        }
    }

    pub fn set(&mut self, name: Name, value: Value, origin: &Node) {
        self.note_origin(&name, origin);
        self.note_files([&value]);
        self.axes.retain(|axis| axis.name != name);
        self.fixed.set(name, value);
    }

    pub fn sweep(&mut self, axis: Axis, origin: &Node) -> Result<()> {
        let is_default = Some(&*axis.name) == self.model.swept_by_default
            && self.origins.iter().all(|(name, _)| *name != axis.name);
        self.note_origin(&axis.name, origin);
        self.note_files(&axis.values);
        self.axes.retain(|other| !is_default || other.name != axis.name);
        self.replace(axis);
        // Refuses early, before a file's many long axes fill the memory.
        if self.axes.iter().map(|axis| axis.values.len()).sum::<usize>() > 4 * MAX_POINTS {
            self.points().map(drop)
        } else {
            Ok(())
        }
    }

    /// Puts an axis in the place of whatever its parameter had.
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

    /// Takes out a parameter, and whatever says the same in another way.
    pub fn remove(&mut self, parameter: &Parameter, name: &str) {
        self.fixed.remove(|other| other == name || parameter.displaces(other));
        self.axes.retain(|axis| axis.name != name && !parameter.displaces(&axis.name));
    }

    /// Lets a caller override a file that gives the same thing in another way. Two of the caller's
    /// own still clash.
    pub fn remove_rival(&mut self, parameter: &Parameter, name: &str) {
        let is_rival_option =
            |(other, node): &(Name, Node)| parameter.displaces(other) && node.is_option();
        // A group of dotted names that says more than its rival does is no other way to say it.
        let group = name.split_once('.').map(|(group, _)| group).or(parameter.rival);
        let says_more = |(other, _): &(Name, Node)| {
            other.split_once('.').is_some_and(|(own, _)| Some(own) == group)
                && self.parameter(other).is_ok_and(|(declared, _)| declared.rival.is_none())
        };
        if !self.origins.iter().any(|origin| is_rival_option(origin) || says_more(origin)) {
            self.remove(parameter, "");
        }
    }

    /// Where a parameter was typed.
    pub fn origin(&self, name: &str) -> Option<&Node> {
        self.origins.iter().find(|(own, _)| own == name).map(|(_, origin)| origin)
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

    /// How many points there are.
    pub fn points(&self) -> Result<usize> {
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

    pub fn is_simulated(&self, index: usize) -> bool {
        let length = self.axes.last().map_or(1, |axis| axis.values.len());
        ((index % length) as u64).is_multiple_of(self.simulated_every)
            || (index + 1).is_multiple_of(length)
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

    /// The same for any parameters.
    pub fn case_at(&self, given: &Settings) -> Result<(Box<dyn Case>, Settings)> {
        let mut reader = Reader::new(&self.model.parameters, given);
        let case = match &self.replay {
            Some(replayer) => replayer.clone().case(&mut reader),
            None => (self.model.read)(&mut reader),
        };
        let (case, mut in_effect) =
            (case.map_err(|error| self.locate(error))?, reader.into_settings());
        if self.replay.is_some() {
            self.note_unused(given, &mut in_effect)?;
        }
        Ok((self.model.formulas.over(case, &in_effect), in_effect))
    }

    /// Says which of the given parameters a replay has no use for, and adds its zone.
    fn note_unused(&self, given: &Settings, in_effect: &mut Settings) -> Result<()> {
        let unused: Vec<&Name> = given
            .iter()
            .map(|(name, _)| name)
            .filter(|name| in_effect.get(name).is_none())
            .collect();
        if let Some(swept) = self.swept().iter().find(|name| unused.contains(name)) {
            let message = format!("a replay cannot sweep `{swept}`: the trace settles it");
            return Err(self.locate(Error::new(message).about(&[swept])));
        }
        let unused: Vec<&Name> = unused.into_iter().filter(|name| *name != PERIOD).collect();
        in_effect.warnings.extend(
            (!unused.is_empty())
                .then(|| format!("the trace takes the place of {}", names::listed(unused))),
        );
        self.zone.iter().for_each(|zone| in_effect.set(ZONE.into(), Value::Text(zone.clone())));
        Ok(())
    }

    /// Points an error at where the parameters that it is about were typed.
    pub fn locate(&self, error: Error) -> Error {
        let blamed = self
            .origins
            .iter()
            .filter(|(name, _)| error.parameters().iter().any(|about| about == name));
        blamed.map(|(_, node)| node.place()).collect::<Vec<_>>().into_iter().fold(error, Error::at)
    }

    /// " at cmr = 0.1, chain_limit = 6", or nothing if there is no sweep.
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
