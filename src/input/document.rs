//! TOML files and the values of options as one kind of tree, whose nodes know where they were typed.

use std::ops::Range;
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::names;
use crate::error::{Error, Place, Result, option};

const MAX_DEPTH: usize = 16;

#[derive(Debug)]
struct Source {
    name: String,
    text: String,
    is_file: bool,
}

impl Source {
    fn line_around(&self, at: usize) -> Range<usize> {
        let at = self.text.floor_char_boundary(at);
        let start = self.text[..at].rfind('\n').map_or(0, |found| found + 1);
        start..self.text[at..].find('\n').map_or(self.text.len(), |found| at + found)
    }

    fn line_number(&self, at: usize) -> u64 {
        self.text[..self.text.floor_char_boundary(at)].matches('\n').count() as u64 + 1
    }

    fn place(&self, span: &Range<usize>) -> Place {
        let line = self.line_around(span.start);
        let number = self.line_number(line.start);
        let within = span.start.saturating_sub(line.start)..span.end.saturating_sub(line.start);
        Place::new(&self.name, self.is_file.then_some(number), &self.text[line], within)
    }
}

/// A value and where it stands. Numbers stay text, so that files and options share one parser.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub shape: Shape,
    span: Range<usize>,
    source: Arc<Source>,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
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
        Self::convert(&source, &Spanned::new(0..0, DeValue::Table(table.into_inner())), 0)
    }

    /// The value that a caller gave for an option.
    pub fn option(name: &str, text: &str) -> Self {
        let source = Arc::new(Source { name: option(name), text: text.into(), is_file: false });
        Self { shape: Shape::Text(text.into()), span: 0..text.len(), source }
    }

    /// The two sides of an option's `NAME=VALUE`.
    pub fn assignment(option: &str, name: &str, value: &str) -> (Self, Self) {
        let whole = Self::option(option, &format!("{name}={value}"));
        let part = |text: &str, start: usize| Self {
            shape: Shape::Text(text.trim().trim_matches('"').into()),
            span: start..start + text.len(),
            source: whole.source.clone(),
        };
        (part(name, 0), part(value, name.len() + 1))
    }

    fn convert(source: &Arc<Source>, value: &Spanned<DeValue<'_>>, depth: usize) -> Result<Self> {
        let node = |shape: Shape, span: Range<usize>| Self { shape, span, source: source.clone() };
        if depth > MAX_DEPTH {
            return Err(too_deep(source, &value.span()));
        }
        let child = |value: &Spanned<DeValue<'_>>| Self::convert(source, value, depth + 1);
        let shape = match value.get_ref() {
            DeValue::String(text) => Shape::Text(text.to_string()),
            DeValue::Integer(whole) => Shape::Text(
                i128::from_str_radix(whole.as_str(), whole.radix())
                    .map_or_else(|_| whole.to_string(), |whole| whole.to_string()),
            ),
            DeValue::Float(number) => Shape::Text(number.as_str().into()),
            DeValue::Boolean(boolean) => Shape::Text(boolean.to_string()),
            DeValue::Datetime(time) => Shape::Text(time.to_string()),
            DeValue::Array(items) => Shape::List(items.iter().map(child).collect::<Result<_>>()?),
            DeValue::Table(table) => {
                let entries = table.iter().map(|(key, value)| {
                    Ok((node(Shape::Text(key.get_ref().to_string()), key.span()), child(value)?))
                });
                Shape::Table(entries.collect::<Result<_>>()?)
            }
        };
        Ok(node(shape, value.span()))
    }

    pub fn place(&self) -> Place {
        self.source.place(&self.span)
    }

    /// The number of the line that it starts on, from 1.
    pub fn line(&self) -> u64 {
        self.source.line_number(self.span.start)
    }

    pub fn is_option(&self) -> bool {
        !self.source.is_file
    }

    /// How far into its file the node starts.
    pub fn offset(&self) -> usize {
        self.span.start
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::new(message).at(self.place())
    }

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

    pub fn entries(&self) -> Result<&[(Node, Node)]> {
        match &self.shape {
            Shape::Table(entries) => Ok(entries),
            _ => Err(self.error("expected a table of `name = value` entries here")),
        }
    }

    /// The value under a key, if this is a table that has it.
    pub fn get(&self, key: &str) -> Option<&Node> {
        let entries = self.entries().ok()?;
        names::find(key, entries, |(name, _)| name.text().unwrap_or_default())
            .map(|(_, value)| value)
    }

    /// A table whose keys must all be among `known`.
    pub fn fields(&self, known: &[&'static str]) -> Result<Fields<'_>> {
        let mut found: Vec<(&'static str, &Node)> = Vec::new();
        for (key, value) in self.entries()? {
            let name = key.read(|typed| names::pick("key", typed, known.iter().copied(), |k| k))?;
            if found.iter().any(|(earlier, _)| *earlier == name) {
                return Err(key.error(format!("`{name}` is given twice")));
            }
            found.push((name, value));
        }
        Ok(Fields { table: self, found })
    }
}

/// The entries of a table, under their declared names.
pub(crate) struct Fields<'a> {
    table: &'a Node,
    found: Vec<(&'static str, &'a Node)>,
}

impl<'a> Fields<'a> {
    pub fn get(&self, name: &str) -> Option<&'a Node> {
        self.found.iter().find(|(key, _)| *key == name).map(|(_, value)| *value)
    }

    pub fn require(&self, name: &str) -> Result<&'a Node> {
        self.get(name).ok_or_else(|| self.table.error(format!("`{name}` is missing")))
    }

    /// The items under `name`; none if it is absent.
    pub fn items(&self, name: &str) -> &'a [Node] {
        self.get(name).map_or(&[], Node::items)
    }

    pub fn read<T>(&self, name: &str, parse: impl FnOnce(&str) -> Result<T>) -> Result<Option<T>> {
        self.get(name).map(|node| node.read(parse)).transpose()
    }

    pub fn read_each<T>(&self, name: &str, parse: impl Fn(&str) -> Result<T>) -> Result<Vec<T>> {
        self.items(name).iter().map(|node| node.read(&parse)).collect()
    }

    pub fn text(&self, name: &str) -> Result<Option<String>> {
        self.read(name, |text| Ok(text.to_string()))
    }
}

fn too_deep(source: &Source, span: &Range<usize>) -> Error {
    Error::too_large(format!("nesting is deeper than the limit of {MAX_DEPTH} levels"))
        .at(source.place(span))
}

fn syntax_error(source: &Source, cause: &toml::de::Error) -> Error {
    let error = Error::new(format!("{} is not valid TOML: {}", source.name, cause.message()));
    let span = cause.span().unwrap_or(0..0);
    if cause.message().contains("recurs") {
        return too_deep(source, &span);
    }
    let error = error.at(source.place(&span));
    match hint(&source.text[source.line_around(span.start)]) {
        Some(hint) => error.help(hint),
        None => error,
    }
}

/// What the author of a line that TOML rejects most likely meant.
fn hint(line: &str) -> Option<String> {
    let line = line.split('#').next()?;
    if line.contains(['“', '”', '‘', '’', '„', '«', '»']) {
        return Some("replace the curly quotes with straight ones: \"…\"".into());
    }
    if line.contains(['\u{a0}', '\u{202f}', '\u{200b}', '\u{feff}']) {
        return Some("the line has a no-break or invisible space: retype its spaces".into());
    }
    let Some((_, value)) = line.split_once('=') else {
        return line.contains(':').then(|| "write `name = value`, with an equals sign".into());
    };
    let value = value.trim();
    let bytes = format!(" {value} ").into_bytes();
    let has = |found: fn(&[u8]) -> bool| bytes.windows(3).any(found);
    let is_plain = !value.is_empty() && !value.contains(['"', '\'', '[', '{']);
    if value.contains('\\') {
        Some("write a path with / or in single quotes: 'C:\\data\\stays.txt'".into())
    } else if value.contains("..") && is_plain {
        Some(format!("put a range in quotes: \"{}\"", crate::error::excerpt(value)))
    } else if has(|w| matches!(w, [b' ' | b'[' | b',' | b'-' | b'=', b'.', b'0'..=b'9'])) {
        Some("write a digit before the decimal point: 0.5, not .5".into())
    } else if has(|w| matches!(w, [b'0'..=b'9', b'.', b' ' | b',' | b']'])) {
        Some("write a digit after the decimal point: 5.0, not 5.".into())
    } else if is_plain && has(|w| matches!(w, [b'0'..=b'9', b',', b'0'..=b'9'])) {
        Some(
            "use a decimal point and no thousands separator: 0.5, not 0,5. A list is [1, 2]".into(),
        )
    } else if is_plain {
        let value = crate::error::excerpt(value);
        Some(format!("words, fractions, percentages and units go in quotes: \"{value}\""))
    } else {
        line.contains(['/', '%']).then(|| "fractions and units go in quotes: \"1/32\"".into())
    }
}
