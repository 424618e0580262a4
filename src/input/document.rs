//! Represents TOML files and the values of options as one kind of tree.
//!
//! Each [`Node`] keeps its position in the source text, so that an error can quote and mark it.

use std::ops::Range;
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeInteger, DeTable, DeValue};

use super::{names, toml_hints};
use crate::error::{Error, Place, Result, option};

/// The limit on the nesting of lists and tables.
const MAX_DEPTH: usize = 16;

/// The text that nodes were parsed from: a file, or the value of an option.
#[derive(Debug)]
struct Source {
    /// The name of the file or the option, as errors show it.
    name: String,
    text: String,
    is_file: bool,
}

impl Source {
    /// The span of the line that contains the byte at `offset`, without its ending.
    fn line_around(&self, offset: usize) -> Range<usize> {
        let offset = self.text.floor_char_boundary(offset);
        let start = self.text[..offset].rfind('\n').map_or(0, |newline| newline + 1);
        let end = self.text[offset..].find('\n').map_or(self.text.len(), |length| offset + length);
        start..end
    }

    /// The number, from 1, of the line that contains the byte at `offset`.
    fn line_number(&self, offset: usize) -> u64 {
        self.text[..self.text.floor_char_boundary(offset)].matches('\n').count() as u64 + 1
    }

    /// The line on which `span` starts, with the span marked.
    fn place(&self, span: &Range<usize>) -> Place {
        let line = self.line_around(span.start);
        let line_number = self.is_file.then_some(self.line_number(line.start));
        let span_in_line =
            span.start.saturating_sub(line.start)..span.end.saturating_sub(line.start);
        Place::new(&self.name, line_number, &self.text[line], span_in_line)
    }
}

/// A value and its position in the source. Numbers stay text, so that files and options share one parser.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub shape: Shape,
    span: Range<usize>,
    source: Arc<Source>,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    /// Any single value: a string, a number, a boolean or a date.
    Text(String),
    List(Vec<Node>),
    /// Keys and values, in the order of the file.
    Table(Vec<(Node, Node)>),
}

impl Node {
    /// Parses a TOML document; `name` is what errors call it.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let text = text.trim_start_matches('\u{feff}');
        let source = Arc::new(Source { name: name.into(), text: text.into(), is_file: true });
        let table = DeTable::parse(text).map_err(|cause| syntax_error(&source, &cause))?;
        let root = Spanned::new(0..0, DeValue::Table(table.into_inner()));
        Self::from_toml(&source, &root, 0)
    }

    /// The value that a caller gave for an option.
    pub fn option(name: &str, text: &str) -> Self {
        let source = Arc::new(Source { name: option(name), text: text.into(), is_file: false });
        Self { shape: Shape::Text(text.into()), span: 0..text.len(), source }
    }

    /// The name and the value of an option like `--set NAME=VALUE`. An error in either quotes both.
    pub fn assignment(option_name: &str, name: &str, value: &str) -> (Self, Self) {
        let source = Self::option(option_name, &format!("{name}={value}")).source;
        let side = |text: &str, start: usize| {
            let unquoted = text.trim().trim_matches('"');
            Self::new(&source, Shape::Text(unquoted.into()), start..start + text.len())
        };
        (side(name, 0), side(value, name.len() + 1))
    }

    fn new(source: &Arc<Source>, shape: Shape, span: Range<usize>) -> Self {
        Self { shape, span, source: source.clone() }
    }

    /// Converts a TOML value that is nested `depth` levels deep, with all that it contains.
    fn from_toml(source: &Arc<Source>, value: &Spanned<DeValue<'_>>, depth: usize) -> Result<Self> {
        if depth > MAX_DEPTH {
            return Err(too_deep_error(source, &value.span()));
        }
        let shape = match value.get_ref() {
            DeValue::String(text) => Shape::Text(text.to_string()),
            DeValue::Integer(integer) => Shape::Text(in_decimal(integer)),
            DeValue::Float(number) => Shape::Text(number.as_str().into()),
            DeValue::Boolean(boolean) => Shape::Text(boolean.to_string()),
            DeValue::Datetime(time) => Shape::Text(time.to_string()),
            DeValue::Array(items) => {
                let nodes = items.iter().map(|item| Self::from_toml(source, item, depth + 1));
                Shape::List(nodes.collect::<Result<_>>()?)
            }
            DeValue::Table(table) => {
                let mut entries = Vec::new();
                for (key, item) in table {
                    let key = Self::new(source, Shape::Text(key.get_ref().to_string()), key.span());
                    entries.push((key, Self::from_toml(source, item, depth + 1)?));
                }
                Shape::Table(entries)
            }
        };
        Ok(Self::new(source, shape, value.span()))
    }

    pub fn place(&self) -> Place {
        self.source.place(&self.span)
    }

    /// The number of the line on which the node starts, from 1.
    pub fn line(&self) -> u64 {
        self.source.line_number(self.span.start)
    }

    /// Whether the node comes from an option, and not from a file.
    pub fn is_option(&self) -> bool {
        !self.source.is_file
    }

    /// The offset in bytes at which the node starts in its source.
    pub fn offset(&self) -> usize {
        self.span.start
    }

    /// An error that points at this node.
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::new(message).at(self.place())
    }

    /// The text of a single value. A list or a table is an error.
    pub fn text(&self) -> Result<&str> {
        match &self.shape {
            Shape::Text(text) => Ok(text),
            _ => Err(self.error("expected a single value here, not a list or a table")),
        }
    }

    /// Parses the node's text, and points at the node if that fails.
    pub fn read<T>(&self, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        parse(self.text()?).map_err(|error| error.at(self.place()))
    }

    /// The items of a list. A lone value is a list of one.
    pub fn items(&self) -> &[Node] {
        match &self.shape {
            Shape::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// The keys and values of a table. Any other shape is an error.
    pub fn entries(&self) -> Result<&[(Node, Node)]> {
        match &self.shape {
            Shape::Table(entries) => Ok(entries),
            _ => Err(self.error("expected a table of `name = value` entries here")),
        }
    }

    /// The value under a key, if this is a table that has it. Keys are matched by [`names::find`].
    pub fn get(&self, key: &str) -> Option<&Node> {
        let entries = self.entries().ok()?;
        names::find(key, entries, |(name, _)| name.text().unwrap_or_default())
            .map(|(_, value)| value)
    }

    /// Matches the keys of a table to the `known` names. An unknown or repeated key is an error.
    pub fn fields(&self, known: &[&'static str]) -> Result<Fields<'_>> {
        let mut found: Vec<(&'static str, &Node)> = Vec::new();
        for (key, value) in self.entries()? {
            let name =
                key.read(|typed| names::pick("key", typed, known.iter().copied(), |name| name))?;
            if found.iter().any(|(earlier, _)| *earlier == name) {
                return Err(key.error(format!("`{name}` is given twice")));
            }
            found.push((name, value));
        }
        Ok(Fields { table: self, found })
    }
}

/// The entries of a table, each under the known name that its key matched.
pub(crate) struct Fields<'a> {
    table: &'a Node,
    found: Vec<(&'static str, &'a Node)>,
}

impl<'a> Fields<'a> {
    pub fn get(&self, name: &str) -> Option<&'a Node> {
        self.found.iter().find(|(key, _)| *key == name).map(|(_, value)| *value)
    }

    /// Like [`Fields::get`], but a missing entry is an error.
    pub fn require(&self, name: &str) -> Result<&'a Node> {
        self.get(name).ok_or_else(|| self.table.error(format!("`{name}` is missing")))
    }

    /// The items of the list under `name`. A missing entry is an empty list.
    pub fn items(&self, name: &str) -> &'a [Node] {
        self.get(name).map_or(&[], Node::items)
    }

    /// Parses the value under `name`, if there is one.
    pub fn read<T>(&self, name: &str, parse: impl FnOnce(&str) -> Result<T>) -> Result<Option<T>> {
        self.get(name).map(|node| node.read(parse)).transpose()
    }

    /// Parses each item of the list under `name`.
    pub fn read_each<T>(&self, name: &str, parse: impl Fn(&str) -> Result<T>) -> Result<Vec<T>> {
        self.items(name).iter().map(|node| node.read(&parse)).collect()
    }

    pub fn text(&self, name: &str) -> Result<Option<String>> {
        self.read(name, |text| Ok(text.to_string()))
    }
}

/// The decimal digits of an integer, which TOML also allows in hexadecimal, octal or binary. An
/// integer too large to convert is left as it was written.
fn in_decimal(integer: &DeInteger<'_>) -> String {
    match i128::from_str_radix(integer.as_str(), integer.radix()) {
        Ok(value) => value.to_string(),
        Err(_) => integer.to_string(),
    }
}

fn too_deep_error(source: &Source, span: &Range<usize>) -> Error {
    Error::too_large(format!("nesting is deeper than the limit of {MAX_DEPTH} levels"))
        .at(source.place(span))
}

fn syntax_error(source: &Source, cause: &toml::de::Error) -> Error {
    let span = cause.span().unwrap_or(0..0);
    // The parser has its own limit on recursion, which only its message identifies.
    if cause.message().contains("recurs") {
        return too_deep_error(source, &span);
    }
    let message = format!("{} is not valid TOML: {}", source.name, cause.message());
    let error = Error::new(message).at(source.place(&span));
    match toml_hints::for_line(&source.text[source.line_around(span.start)]) {
        Some(hint) => error.help(hint),
        None => error,
    }
}
