//! A parameter's declaration, and turning typed text into a value that fits it.

use std::path::Path;

use super::{Attachment, Dimension, Input, Name, Quantity, Settings, Value};
use crate::error::{Error, Result, excerpt};
use crate::input::snapshot::Entry;
use crate::input::{Node, Shape, names};
use crate::math::digits::format_significant;

/// In a dotted name such as `classes.NAME.share`, this stands for a part that the user chooses.
const PLACEHOLDER: &str = "NAME";

#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    /// It may contain the [`PLACEHOLDER`].
    pub name: Name,
    /// The paper's symbol, if it has one.
    pub symbol: &'static str,
    pub help: &'static str,
    pub kind: Kind,
    pub fallback: Fallback,
    /// The parameter that says the same in another way, and cannot be given with this one.
    pub alternative: Option<&'static str>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    Number(Range),
    Choice(&'static [&'static str]),
    /// Text that the model interprets.
    Text,
    /// The path of a file that the model reads.
    File,
    /// A list of numbers of at least 0, or the path of a file of them.
    Series,
}

impl Kind {
    pub fn range(self) -> Option<Range> {
        match self {
            Self::Number(range) => Some(range),
            _ => None,
        }
    }
}

/// What holds when a parameter is not given.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Fallback {
    /// This value, as a user would type it.
    Value(&'static str),
    /// What the model works out, in words.
    Derived(&'static str),
}

impl Fallback {
    pub fn text(self) -> &'static str {
        let (Self::Value(text) | Self::Derived(text)) = self;
        text
    }
}

/// The numbers that a parameter accepts, both ends included.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Range {
    pub min: f64,
    pub max: f64,
    pub is_whole: bool,
    pub dimension: Dimension,
}

impl Range {
    // Twelve powers of ten each way keep every product of parameters finite.
    pub const POSITIVE: Self = Self::real(1e-12, 1e12);
    pub const AMOUNT: Self = Self::real(0.0, 1e12);
    pub const SHARE: Self = Self::real(0.0, 1.0);

    pub const fn real(min: f64, max: f64) -> Self {
        Self { min, max, is_whole: false, dimension: Dimension::Bare }
    }

    pub const fn whole(min: f64, max: f64) -> Self {
        Self { is_whole: true, ..Self::real(min, max) }
    }

    pub const fn time(self) -> Self {
        Self { dimension: Dimension::Time, ..self }
    }

    pub const fn rate(self) -> Self {
        Self { dimension: Dimension::Rate, ..self }
    }

    pub fn holds(&self, value: f64) -> bool {
        (self.min..=self.max).contains(&value)
    }

    pub fn describe(&self) -> String {
        let what = match self.dimension {
            Dimension::Time => "a time",
            Dimension::Rate => "a rate",
            Dimension::Bare if self.is_whole => "a whole number",
            Dimension::Bare => "a number",
        };
        format!(
            "{what} from {} to {}",
            format_significant(self.min, 7),
            format_significant(self.max, 7)
        )
    }
}

impl Parameter {
    pub const fn new(kind: Kind, symbol: &'static str, fallback: Fallback) -> Self {
        Self { name: Name::Borrowed(""), symbol, help: "", kind, fallback, alternative: None }
    }

    pub const fn number(symbol: &'static str, range: Range, default: &'static str) -> Self {
        Self::new(Kind::Number(range), symbol, Fallback::Value(default))
    }

    /// A number whose default the model works out, as `rule` says.
    pub const fn derived(symbol: &'static str, range: Range, rule: &'static str) -> Self {
        Self::new(Kind::Number(range), symbol, Fallback::Derived(rule))
    }

    /// One of `words`, by default the first.
    pub const fn choice(words: &'static [&'static str]) -> Self {
        Self::new(Kind::Choice(words), "", Fallback::Value(words[0]))
    }

    pub fn named(self, name: impl Into<Name>, help: &'static str) -> Self {
        Self { name: name.into(), help, ..self }
    }

    pub fn instead_of(self, rival: &'static str) -> Self {
        Self { alternative: Some(rival), ..self }
    }

    /// The declaration that `typed` names, and the name in its proper spelling.
    pub fn find<'a>(declared: &'a [Self], typed: &str) -> Result<(&'a Self, Name)> {
        let chosen_part = typed.split('.').nth(1).map_or(PLACEHOLDER, str::trim);
        let is_allowed = |c: char| c.is_alphanumeric() || "_- ".contains(c);
        if chosen_part.is_empty() || !chosen_part.chars().all(is_allowed) {
            return Err(Error::new(format!(
                "`{}` needs a name of letters, digits, `_` and `-` after its first dot",
                excerpt(typed)
            )));
        }
        match names::pick("parameter", typed, declared, |parameter| {
            parameter.name_with(chosen_part)
        }) {
            Ok(parameter) => Ok((parameter, parameter.name_with(chosen_part))),
            Err(error) => {
                Err(match declared.iter().find(|parameter| parameter.has_symbol(typed)) {
                    Some(meant) => error.help(format!(
                        "that is the paper's symbol: did you mean `{}`?",
                        meant.name
                    )),
                    None => error,
                })
            }
        }
    }

    /// The name, with the user's choice in place of any placeholder.
    fn name_with(&self, chosen_part: &str) -> Name {
        if self.name.contains(PLACEHOLDER) {
            self.name.replace(PLACEHOLDER, chosen_part).into()
        } else {
            self.name.clone()
        }
    }

    fn has_symbol(&self, typed: &str) -> bool {
        !self.symbol.is_empty() && self.symbol == typed.trim()
    }

    /// Whether `name` is this parameter's alternative, or a dotted name under it.
    pub fn displaces(&self, name: &str) -> bool {
        self.alternative.is_some_and(|rival| name.split('.').next() == Some(rival))
    }

    pub fn range(&self) -> Option<Range> {
        self.kind.range()
    }

    pub fn is_whole(&self) -> bool {
        self.range().is_some_and(|range| range.is_whole)
    }

    /// The values allowed, in words.
    pub fn allowed(&self) -> String {
        match self.kind {
            Kind::Number(range) => range.describe(),
            Kind::Choice(words) => words.join(", "),
            Kind::Text => "text".into(),
            Kind::File => "a file".into(),
            Kind::Series => "a list of numbers, or a file".into(),
        }
    }

    /// Reads a value for the parameter called `name`. A path is relative to `folder`.
    pub fn parse(&self, name: &str, text: &str, folder: &Path) -> Result<Value> {
        match self.kind {
            Kind::Number(_) => self.number_from(name, Quantity::parse(text), || text.into()),
            Kind::Choice(words) => names::pick(name, text, words.iter().copied(), |word| word)
                .map(|word| Value::Word(word.into())),
            Kind::Text => Ok(Value::Text(text.trim().into())),
            Kind::Series if is_list(text) && Entry::at(&folder.join(text)) != Entry::File => {
                let items = text.trim().trim_matches(['[', ']']).split(',');
                items
                    .map(|item| series_item(name, &item.into()))
                    .collect::<Result<_>>()
                    .map(Value::List)
            }
            Kind::File | Kind::Series => Ok(Value::File(Attachment::read(text, folder)?.into())),
        }
    }

    /// Takes a caller's value. A path is relative to the current folder.
    pub fn take(&self, name: &str, input: &Input) -> Result<Value> {
        let series = |numbers: &[f64]| {
            let item = |&number: &f64| series_item(name, &Input::Number(number));
            numbers.iter().map(item).collect::<Result<_>>().map(Value::List)
        };
        match (input, self.kind) {
            (Input::Number(_), Kind::Number(_)) => {
                self.number_from(name, input.quantity(), || input.to_string())
            }
            (Input::List(numbers), Kind::Series) if !numbers.is_empty() => series(numbers),
            (Input::List(_), Kind::Number(_) | Kind::Choice(_) | Kind::File) => {
                Err(Error::new(format!("`{name}` takes one value here"))
                    .help("sweep it over a list"))
            }
            _ => self.parse(name, input.to_string().trim().trim_matches('"'), Path::new("")),
        }
    }

    /// Validates a number that has been parsed. `typed` gives its text, which only an error needs.
    fn number_from(
        &self,
        name: &str,
        read: Result<Quantity>,
        typed: impl FnOnce() -> String,
    ) -> Result<Value> {
        let quantity = read.map_err(|error| {
            error.reworded(|why| format!("`{name}` must be {}: {why}", self.allowed()))
        })?;
        self.accept(name, quantity).map_err(|_| self.refusal(name, &typed()))
    }

    /// Reads one value from a file.
    pub fn read(&self, name: &str, node: &Node, folder: &Path) -> Result<Value> {
        match (&node.shape, self.kind) {
            (Shape::List(items), Kind::Text) => Ok(Value::Text(
                items.iter().map(Node::text).collect::<Result<Vec<_>>>()?.join(",").into(),
            )),
            (Shape::List(items), Kind::Series) => {
                let read = |item: &Node| item.read(|text| series_item(name, &text.into()));
                items.iter().map(read).collect::<Result<_>>().map(Value::List)
            }
            (Shape::List(_), _) => Err(node
                .error(format!("`{name}` takes one value here"))
                .help("a list belongs under [sweep]")),
            _ => node.read(|text| self.parse(name, text, folder)),
        }
    }

    /// Whether this declares the parameter that is properly spelt `name`.
    pub fn declares(&self, name: &str) -> bool {
        // A sweep asks this at every point, and only a dotted name is worth the search for a placeholder.
        self.name == name || (name.contains('.') && self.fits_placeholder(name))
    }

    /// Whether `name` is this parameter's, with some choice in the place of its placeholder.
    fn fits_placeholder(&self, name: &str) -> bool {
        let parts = self.name.split_once(PLACEHOLDER);
        parts.is_some_and(|(start, end)| name.starts_with(start) && name.ends_with(end))
    }

    /// The value for a number, if it is in range and has the right kind of unit.
    pub fn accept(&self, name: &str, quantity: Quantity) -> Result<Value> {
        let fits = self.range().is_some_and(|range| {
            range.holds(quantity.value)
                && (!range.is_whole || quantity.value.fract() == 0.0)
                && [Dimension::Bare, range.dimension].contains(&quantity.dimension)
        });
        if fits {
            Ok(Value::Number(quantity))
        } else {
            Err(self.refusal(name, &quantity.to_string()))
        }
    }

    fn refusal(&self, name: &str, text: &str) -> Error {
        let error = Error::new(format!(
            "`{name}` must be {}, not {}",
            self.allowed(),
            excerpt(text.trim())
        ));
        let units = match self.range().map(|range| range.dimension) {
            Some(Dimension::Time) => {
                "a time is a bare number or is written like 30min, and its limits are then in \
                 seconds"
            }
            Some(Dimension::Rate) => {
                "a rate is a bare number or is written like 4/h, and its limits are then per second"
            }
            _ if self.help.is_empty() => return error,
            _ => return error.help(format!("`{name}`: {}", self.help)),
        };
        error.help(units)
    }
}

impl Settings {
    /// Reads pairs of name and value. If a name comes twice, the later value is used.
    pub fn parse(declared: &[Parameter], given: &[(String, Input)]) -> Result<Self> {
        let mut settings = Self::default();
        for (name, input) in given {
            let (parameter, name) = Parameter::find(declared, name)?;
            let value = parameter.take(&name, input)?;
            settings.set(name, value);
        }
        Ok(settings)
    }
}

/// Whether text is numbers and not a path.
fn is_list(text: &str) -> bool {
    text.contains([',', '[']) || text.trim().is_empty() || Quantity::parse(text).is_ok()
}

fn series_item(name: &str, item: &Input) -> Result<f64> {
    match (item.quantity(), item) {
        (Ok(Quantity { value, dimension: Dimension::Bare }), _) if Range::AMOUNT.holds(value) => {
            Ok(value)
        }
        (_, Input::Text(text)) if text.trim().is_empty() => {
            Err(Error::new(format!("`{name}` is empty, or has a gap")))
        }
        _ => Err(Error::new(format!(
            "each value of `{name}` must be {}, not {}",
            Range::AMOUNT.describe(),
            excerpt(item.to_string().trim())
        ))),
    }
}
