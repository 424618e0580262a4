//! Keeping a file's titles and captions true when a caller overrides its parameters.
//!
//! The file's wording is never rewritten. A placeholder such as `{users}` takes the value in effect, a
//! line under the title lists the overrides, and a caption is dropped.

use super::format::format_values;
use super::grid::Grid;
use super::{PlotTable, Query, Study};
use crate::input::names::unique;
use crate::spec::{Name, Settings, Value};

/// A grid, with the parameters in effect at its first and last points.
struct Endpoints<'a> {
    grid: &'a Grid,
    first: Settings,
    last: Settings,
}

impl<'a> Endpoints<'a> {
    fn new(grid: &'a Grid) -> Self {
        let last_index = grid.point_count().map_or(0, |count| count.saturating_sub(1));
        let settings_at = |index: usize| match grid.case(index) {
            Ok((_, in_effect)) => in_effect,
            Err(_) => grid.point(index),
        };
        let first = settings_at(0);
        let last = if last_index == 0 { first.clone() } else { settings_at(last_index) };
        Self { grid, first, last }
    }

    /// The values of a swept parameter. Any other parameter may be derived from a swept one, so this
    /// gives its values at the first and last points.
    fn values(&self, name: &str) -> Vec<Value> {
        let mut values: Vec<Value> = match self.grid.axes().iter().find(|axis| axis.name == name) {
            Some(axis) => axis.values.clone(),
            None => self.first.get(name).into_iter().chain(self.last.get(name)).cloned().collect(),
        };
        values.dedup();
        values
    }
}

impl Study {
    /// The parameters to which a caller has given values that differ from the file's.
    fn overridden_parameters(&self) -> Vec<Name> {
        let Some(original) = &self.original else { return Vec::new() };
        if self.is_replay() || !self.grid.has_options() {
            return Vec::new();
        }
        let before = Endpoints::new(&original.study.grid);
        let after = Endpoints::new(&self.grid);
        let fixed = self.grid.fixed().iter().map(|(name, _)| name.clone());
        let mut names = unique(fixed.chain(self.grid.swept()));
        names.retain(|name| self.grid.is_option(name) && before.values(name) != after.values(name));
        names
    }

    /// Formats a parameter's value or values. A value that was typed as a fraction stays a fraction.
    fn format_parameter(&self, name: &Name, solved: &[Name]) -> Option<String> {
        if solved.contains(name) {
            return Some("as solved".into());
        }
        let typed = self.grid.origin(name).and_then(|origin| origin.text().ok());
        let fraction = typed.filter(|text| text.contains('/'));
        let is_swept = self.grid.swept().contains(name);
        match &Endpoints::new(&self.grid).values(name)[..] {
            [] => None,
            [value] if !is_swept => Some(fraction.map_or_else(|| value.to_string(), String::from)),
            [first, last] if !is_swept => Some(format!("{first} to {last}")),
            values => Some(format_values(values)),
        }
    }

    /// A phrase for each override, except for parameters that are `solved` for or that `is_omitted`.
    fn describe_overrides(
        &self,
        solved: &[Name],
        is_omitted: impl Fn(&Name) -> bool,
    ) -> Vec<String> {
        let mut phrases = Vec::new();
        for name in self.overridden_parameters() {
            if solved.contains(&name) || is_omitted(&name) {
                continue;
            }
            if let Some(value) = self.format_parameter(&name, solved) {
                phrases.push(format!("{name} = {value}"));
            }
        }
        if let Some(question) = self.replacement_question() {
            phrases.push(format!("the question “{}”", question.label));
        }
        phrases
    }

    /// The line that goes under a title, if anything was overridden.
    pub(super) fn changes(&self, solved: &[Name]) -> Option<String> {
        let overrides = self.describe_overrides(solved, |_| false);
        (!overrides.is_empty()).then(|| format!("Changed from the file: {}.", overrides.join("; ")))
    }

    /// The text with each `{parameter}` replaced by its value. Other braces are left as they are.
    pub(super) fn fill_placeholders(&self, text: &str, solved: &[Name]) -> String {
        let mut parts = text.split('{');
        let mut filled = parts.next().unwrap_or_default().to_string();
        for part in parts {
            if let Some((placeholder, rest)) = part.split_once('}')
                && let Some(value) = self.placeholder_value(placeholder, solved)
            {
                filled += &value;
                filled += rest;
            } else {
                filled.push('{');
                filled += part;
            }
        }
        filled
    }

    /// The text for a placeholder, if that is the exact name of a parameter with a value.
    fn placeholder_value(&self, placeholder: &str, solved: &[Name]) -> Option<String> {
        let (_, name) = self.grid.parameter(placeholder).ok()?;
        if name == placeholder { self.format_parameter(&name, solved) } else { None }
    }

    /// The title for a model file that is written with the overrides applied. Such a file gets no line
    /// under its title, so the title itself lists the overrides that no placeholder shows.
    pub(super) fn title_with_overrides(&self, title: &str) -> String {
        let has_placeholder = |name: &Name| title.contains(&format!("{{{name}}}"));
        let overrides = self.describe_overrides(&[], has_placeholder);
        if overrides.is_empty() {
            title.into()
        } else {
            format!("{title} (but with {})", overrides.join("; "))
        }
    }

    /// Whether the file's captions can be kept. A caption is free text, so any override may falsify it.
    pub(super) fn keeps_captions(&self) -> bool {
        let has_other_methods =
            self.original.as_ref().is_some_and(|original| original.study.methods != self.methods);
        !has_other_methods && self.changes(&[]).is_none()
    }

    /// The question with which a caller has replaced the file's questions, if the file had any.
    fn replacement_question(&self) -> Option<&Query> {
        let originals = &self.original.as_ref()?.study.questions;
        if originals.is_empty() {
            return None;
        }
        let is_new = |question: &&Query| !originals.iter().any(|old| old.asks_same_as(question));
        self.questions.iter().find(is_new)
    }

    /// Updates a plot's titles and caption for the overrides, and warns of anything that is dropped.
    ///
    /// `solved` lists the parameters that are solved for. `is_otherwise_changed` says that the caller
    /// has changed the plot itself, which also drops the caption.
    pub(crate) fn update_plot_text(
        &mut self,
        plot: &mut PlotTable,
        solved: &[Name],
        is_otherwise_changed: bool,
    ) {
        if plot.title.is_none() {
            plot.title = Some(self.title.as_deref().unwrap_or(self.model.title).into());
        }
        plot.changes = self.changes(solved);
        let texts = [&mut plot.title, &mut plot.x_title, &mut plot.y_title, &mut plot.caption];
        for text in texts.into_iter().flatten() {
            *text = self.fill_placeholders(text, solved);
        }
        for name in solved {
            if self.grid.is_option(name) && self.grid.fixed().get(name).is_some() {
                self.warn(format!("`{name}` is solved for, so the value that was set is not used"));
            }
        }
        if plot.caption.is_some() && (is_otherwise_changed || !self.keeps_captions()) {
            plot.caption = None;
            self.warn(
                "the file's caption is left out, since it was written for other parameters or \
                 methods",
            );
        }
    }
}
