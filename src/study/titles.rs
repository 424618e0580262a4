//! Keeping a file's titles and captions true once a caller has changed its parameters.

use super::grid::Grid;
use super::{PlotTable, Query, Study};
use crate::input::names::unique;
use crate::spec::{Name, Quantity, Settings, Value};

/// More values than this are told by their ends.
const MOST_LISTED: usize = 3;

/// A number after one of these words is no parameter's value.
const NUMBERED: [&str; 5] = ["figure", "table", "scheme", "equation", "section"];

/// A parameter whose values are no longer the file's.
struct Change {
    /// Its name, and its symbol if it has one.
    labels: Vec<String>,
    /// Its one value in the file, if it had one.
    was: Option<Value>,
    now: String,
    /// How a title that does not mention it is to tell of it, if at all.
    addition: Option<String>,
}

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
    /// What differs from the file, with `solved` taken to be wherever a search puts them.
    fn changes(&self, solved: &[Name]) -> Vec<Change> {
        let filed = self.filed.as_ref().filter(|_| {
            !self.is_replay()
                && (self.grid.has_options() || !solved.is_empty() || self.new_question().is_some())
        });
        let Some(filed) = filed else { return Vec::new() };
        let (before, after) = (Ends::of(&filed.study.grid), Ends::of(&self.grid));
        let names = unique(after.1[0].iter().chain(before.1[0].iter()).map(|(name, _)| name));
        let change = |name: &Name| {
            let (was, now, is_solved) =
                (before.values(name), after.values(name), solved.contains(name));
            let symbol = self.grid.parameter(name).ok()?.0.symbol;
            let addition = match &now[..] {
                _ if is_solved || !self.grid.is_option(name) => None,
                [value] => Some(format!("{} = {value}", spoken(name))),
                _ => (was.len() < 2).then(|| format!("{} varied", spoken(name))),
            };
            (is_solved || was != now).then(|| Change {
                labels: [name, symbol]
                    .into_iter()
                    .filter(|label| !label.is_empty())
                    .map(String::from)
                    .collect(),
                was: was.first().filter(|_| was.len() == 1).cloned(),
                now: match &now[..] {
                    _ if is_solved => "as solved".into(),
                    [first, last] if !self.grid.swept().contains(name) => {
                        format!("{first} to {last}")
                    }
                    all => told(all),
                },
                addition,
            })
        };
        let asked = self.new_question().into_iter().flat_map(|question| {
            let targets = filed.study.questions.iter().map(|old| {
                old.target().filter(|&old| Some(old) != question.target()).map(Value::bare)
            });
            let addition =
                |index: usize| (index == 0).then(|| format!("the question “{}”", question.label));
            targets.enumerate().map(move |(index, was)| Change {
                labels: Vec::new(),
                was,
                now: String::new(),
                addition: addition(index),
            })
        });
        names.into_iter().filter_map(change).chain(asked).collect()
    }

    /// The question that a caller has put in the place of the file's.
    fn new_question(&self) -> Option<&Query> {
        let filed = &self.filed.as_ref()?.study.questions;
        self.questions
            .iter()
            .find(|own| !filed.is_empty() && !filed.iter().any(|old| old.is_like(own)))
    }

    /// The file's title, as far as it can be made true of the parameters in effect.
    pub(super) fn true_title(&self, solved: &[Name]) -> Option<String> {
        retitled(self.title.as_ref()?, &self.changes(solved))
    }

    /// A warning for whatever hands the file's words on, if they may have been misread.
    pub(crate) fn doubt_of_words(&self) -> Option<String> {
        self.is_encoding_guessed.then(|| {
            format!("{} is not UTF-8, so it is read as Windows-1252; if its words look wrong, save it as UTF-8", self.name)
        })
    }

    /// Makes a plot's words true of this study, in which `solved` are searched for. A caption may
    /// speak of anything, so any change takes it away.
    pub(crate) fn reword(
        &mut self,
        plot: &mut PlotTable,
        solved: &[Name],
        is_otherwise_changed: bool,
    ) {
        let changes = self.changes(solved);
        let own = [&plot.title, &self.title]
            .into_iter()
            .flatten()
            .find_map(|title| retitled(title, &changes));
        plot.title = own.or_else(|| Some(self.model.title.into()));
        for title in [&mut plot.x_title, &mut plot.y_title] {
            *title = title.take().and_then(|text| {
                changes.iter().try_fold(text, |text, change| change.rewrite(&text))
            });
        }
        for name in solved {
            if self.grid.is_option(name) && self.grid.fixed().get(name).is_some() {
                self.warn(format!("`{name}` is solved for, so the value that was set is not used"));
            }
        }
        let has_other_methods =
            self.filed.as_ref().is_some_and(|filed| filed.study.methods != self.methods);
        let is_changed =
            || is_otherwise_changed || has_other_methods || !self.changes(&[]).is_empty();
        if plot.caption.take_if(|_| is_changed()).is_some() {
            self.warn("the file's caption is left out, since it was written for other parameters or methods");
        }
    }
}

/// A name as words.
pub(crate) fn spoken(name: &str) -> String {
    name.trim_start_matches("classes.").replace(['_', '.'], " ")
}

/// The title with each `N = 100` brought up to date and the other changes added; or nothing, if it
/// tells of an old value in some other way.
fn retitled(title: &str, changes: &[Change]) -> Option<String> {
    let (mut title, mut additions) = (title.to_string(), Vec::new());
    for change in changes {
        let rewritten = change.rewrite(&title)?;
        additions.extend(change.addition.as_deref().filter(|_| rewritten == title));
        title = rewritten;
    }
    Some(if additions.is_empty() {
        title
    } else {
        format!("{title}, but with {}", additions.join(" and "))
    })
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || "_/.%".contains(c)
}

impl Change {
    fn rewrite(&self, text: &str) -> Option<String> {
        let (mut done, mut others, mut rest) = (String::new(), String::new(), text);
        while let Some((before, after)) = rest.split_once('=') {
            let is_own = |label: &String| {
                before
                    .trim_end()
                    .strip_suffix(label)
                    .is_some_and(|start| !start.ends_with(is_in_word))
            };
            let typed = after
                .split_whitespace()
                .next()
                .unwrap_or_default()
                .trim_end_matches([',', ';', ':', '.', ')']);
            let (blank, beyond) = after.split_once(typed)?;
            let is_own = self.labels.iter().any(is_own);
            if is_own && (self.now.is_empty() || !self.was_typed_as(typed)) {
                return None;
            }
            done += &format!("{before}={blank}{}", if is_own { &self.now } else { typed });
            (others, rest) = (others + before + " ", beyond);
        }
        (!self.is_mentioned(&(others + rest))).then(|| done + rest)
    }

    fn was_typed_as(&self, typed: &str) -> bool {
        self.was.as_ref().is_some_and(|was| {
            was.text() == Some(typed)
                || Quantity::parse(&typed.replace(',', ""))
                    .is_ok_and(|own| Some(own) == was.quantity())
        })
    }

    /// Whether the old value stands in the text, as in "100 users" or "under second chance".
    fn is_mentioned(&self, text: &str) -> bool {
        let text = text.to_lowercase().replace('-', " ");
        let words: Vec<&str> = text
            .split(|c| !is_in_word(c) && c != ',')
            .map(|word| word.trim_matches([',', '.']))
            .filter(|word| !word.is_empty())
            .collect();
        match self.was.as_ref().and_then(Value::text) {
            Some(word) => {
                format!(" {} ", words.join(" ")).contains(&format!(" {} ", word.replace('-', " ")))
            }
            None => words.iter().enumerate().any(|(at, word)| {
                self.was_typed_as(word)
                    && !words[..at].last().is_some_and(|before| NUMBERED.contains(before))
            }),
        }
    }
}
