//! A file's titles and captions once a caller has changed its parameters.
//!
//! Its words are never rewritten. A placeholder such as `{users}` takes the value in effect, and a line
//! under the title states what was overridden.

use super::grid::Grid;
use super::{PlotTable, Query, Study};
use crate::input::names::unique;
use crate::spec::{Name, Settings, Value};

/// More values than this are told by their ends.
const MOST_LISTED: usize = 3;

/// A part of a name that is no longer than this may be a symbol or a subscript.
const LONGEST_SYMBOL: usize = 1;

/// A grid, with the parameters in effect at its first and last points.
struct Ends<'a>(&'a Grid, [Settings; 2]);

impl<'a> Ends<'a> {
    fn of(grid: &'a Grid) -> Self {
        let last = grid.points().map_or(0, |count| count.saturating_sub(1));
        Self(
            grid,
            [0, last]
                .map(|index| grid.case(index).map_or_else(|_| grid.point(index), |case| case.1)),
        )
    }

    /// A swept parameter's values, or those that any other has at the ends.
    fn values(&self, name: &str) -> Vec<Value> {
        let mut values: Vec<Value> = match self.0.axes().iter().find(|axis| axis.name == name) {
            Some(axis) => axis.values.clone(),
            None => self.1.iter().filter_map(|settings| settings.get(name).cloned()).collect(),
        };
        values.dedup();
        values
    }
}

/// "1, 2, 4", or "1 to 50".
pub(crate) fn told(values: &[Value]) -> String {
    match values {
        [first, .., last] if values.len() > MOST_LISTED => format!("{first} to {last}"),
        _ => values.iter().map(Value::to_string).collect::<Vec<_>>().join(", "),
    }
}

impl Study {
    /// The parameters that a caller has given other values than the file's.
    fn overridden(&self) -> Vec<Name> {
        let Some(filed) =
            self.filed.as_ref().filter(|_| !self.is_replay() && self.grid.has_options())
        else {
            return Vec::new();
        };
        let (before, after) = (Ends::of(&filed.study.grid), Ends::of(&self.grid));
        let given = self.grid.fixed().iter().map(|(name, _)| name.clone());
        let mut names = unique(given.chain(self.grid.swept()));
        names.retain(|name| self.grid.is_option(name) && before.values(name) != after.values(name));
        names
    }

    /// A parameter's value, or its values, in words. A fraction that was typed stays one.
    fn value_in_words(&self, name: &Name, solved: &[Name]) -> Option<String> {
        if solved.contains(name) {
            return Some("as solved".into());
        }
        let typed = self.grid.origin(name).and_then(|origin| origin.text().ok());
        let is_swept = self.grid.swept().contains(name);
        match &Ends::of(&self.grid).values(name)[..] {
            [] => None,
            [one] if !is_swept => Some(
                typed
                    .filter(|text| text.contains('/'))
                    .map_or_else(|| one.to_string(), String::from),
            ),
            [first, last] if !is_swept => Some(format!("{first} to {last}")),
            all => Some(told(all)),
        }
    }

    /// What a caller has changed, an item each, leaving out the parameters that `is_told`.
    fn overrides(&self, solved: &[Name], is_told: impl Fn(&Name) -> bool) -> Vec<String> {
        let names =
            self.overridden().into_iter().filter(|name| !solved.contains(name) && !is_told(name));
        let values = names
            .filter_map(|name| Some(format!("{name} = {}", self.value_in_words(&name, solved)?)));
        let question =
            self.new_question().map(|question| format!("the question “{}”", question.label));
        values.chain(question).collect()
    }

    /// The line that goes under a title, if anything was overridden.
    pub(super) fn changes(&self, solved: &[Name]) -> Option<String> {
        let overrides = self.overrides(solved, |_| false);
        (!overrides.is_empty()).then(|| format!("Changed from the file: {}.", overrides.join("; ")))
    }

    /// The text with each `{parameter}` replaced by its value. Other braces are left as they are.
    pub(super) fn filled(&self, text: &str, solved: &[Name]) -> String {
        let mut parts = text.split('{');
        let mut done = parts.next().unwrap_or_default().to_string();
        for part in parts {
            let filled = part.split_once('}').and_then(|(typed, rest)| {
                let (_, name) =
                    self.grid.parameter(typed).ok().filter(|(_, name)| name == typed)?;
                Some(self.value_in_words(&name, solved)? + rest)
            });
            done += &filled.unwrap_or_else(|| format!("{{{part}"));
        }
        done
    }

    /// A title for a file that is written with the overrides in it, and so cannot state them under it.
    pub(super) fn title_to_write(&self, title: &str) -> String {
        let overrides = self.overrides(&[], |name| title.contains(&format!("{{{name}}}")));
        if overrides.is_empty() {
            title.into()
        } else {
            format!("{title} (but with {})", overrides.join("; "))
        }
    }

    /// Whether a caption still holds. It may speak of anything, so any change puts it in doubt.
    pub(super) fn keeps_captions(&self) -> bool {
        let has_other_methods =
            self.filed.as_ref().is_some_and(|filed| filed.study.methods != self.methods);
        !has_other_methods && self.changes(&[]).is_none()
    }

    /// The question that a caller has put in the place of the file's.
    fn new_question(&self) -> Option<&Query> {
        let filed = &self.filed.as_ref()?.study.questions;
        self.questions
            .iter()
            .find(|own| !filed.is_empty() && !filed.iter().any(|old| old.is_like(own)))
    }

    /// A warning for whatever hands the file's words on, if they may have been misread.
    pub(crate) fn doubt_of_words(&self) -> Option<String> {
        self.is_encoding_guessed.then(|| {
            format!("{} is not UTF-8, so it is read as Windows-1252; if its words look wrong, save it as UTF-8", self.name)
        })
    }

    /// Makes a plot's words true of this study, in which `solved` are searched for.
    pub(crate) fn reword(
        &mut self,
        plot: &mut PlotTable,
        solved: &[Name],
        is_otherwise_changed: bool,
    ) {
        plot.title = plot
            .title
            .take()
            .or_else(|| self.title.clone())
            .or_else(|| Some(self.model.title.into()));
        plot.changes = self.changes(solved);
        let texts = [&mut plot.title, &mut plot.x_title, &mut plot.y_title, &mut plot.caption];
        for text in texts.into_iter().flatten() {
            *text = self.filled(text, solved);
        }
        for name in solved {
            if self.grid.is_option(name) && self.grid.fixed().get(name).is_some() {
                self.warn(format!("`{name}` is solved for, so the value that was set is not used"));
            }
        }
        if plot.caption.take_if(|_| is_otherwise_changed || !self.keeps_captions()).is_some() {
            self.warn("the file's caption is left out, since it was written for other parameters or methods");
        }
    }
}

/// A name as words. One like `C_T` is a symbol with a subscript, and is kept.
pub(crate) fn spoken(name: &str) -> String {
    let parts = name.trim_start_matches("classes.").split('.');
    let words =
        parts.map(|part| if is_symbol(part) { part.into() } else { part.replace('_', " ") });
    words.collect::<Vec<String>>().join(" ")
}

/// Whether it is one letter with one subscript, and either the letter is a capital or the subscript is short.
fn is_symbol(name: &str) -> bool {
    let is_short = |part: &str| part.chars().count() <= LONGEST_SYMBOL;
    name.split_once('_').is_some_and(|(letter, subscript)| {
        let is_capital = letter.starts_with(char::is_uppercase);
        is_short(letter) && !subscript.contains('_') && (is_capital || is_short(subscript))
    })
}
