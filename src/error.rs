//! The one error type, and the places in the input that it points at.

use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;

use unicode_width::UnicodeWidthStr;

/// The limit on the characters in one quotation from the input.
const MAX_EXCERPT_CHARS: usize = 80;

/// A quoted line is cut about this many characters before its marked span.
const MAX_LEADING_CHARS: usize = 60;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Bad input, a method that does not apply, or a failed read or write.
///
/// Displaying it gives the message, the offending line if there is one, and a hint.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A name, a value, a file's contents or a request is not valid.
    #[default]
    Input,
    /// A file could not be read.
    Io,
    /// The work is over a stated limit, or would not fit in memory.
    TooLarge,
    /// The method does not apply to the model, or to these parameters.
    NotApplicable,
    /// The work was cancelled.
    Cancelled,
}

#[derive(Clone, Debug, Default)]
struct Details {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    places: Vec<Place>,
    /// The names of the parameters at fault. See [`Error::about`].
    parameters: Vec<String>,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    pub(crate) fn io(action: &str, path: &Path, cause: impl fmt::Display) -> Self {
        Self::new(format!("cannot {action} {}: {cause}", path.display())).of_kind(ErrorKind::Io)
    }

    pub(crate) fn too_large(message: impl Into<String>) -> Self {
        Self::new(message).of_kind(ErrorKind::TooLarge)
    }

    pub(crate) fn not_applicable(message: impl Into<String>) -> Self {
        Self::new(message).of_kind(ErrorKind::NotApplicable)
    }

    pub(crate) fn of_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    pub(crate) fn reworded(mut self, reword: impl FnOnce(&str) -> String) -> Self {
        self.0.message = reword(&self.0.message);
        self
    }

    /// Adds a place in the input for the error to quote.
    pub(crate) fn at(mut self, place: Place) -> Self {
        self.0.places.push(place);
        self
    }

    /// Names the parameters at fault, so that a caller that knows where they were typed can add
    /// those places.
    pub(crate) fn about(mut self, parameters: &[&str]) -> Self {
        self.0.parameters.extend(parameters.iter().map(|name| name.to_string()));
        self
    }

    /// Whether the error points at a line or an option, and so is a fault of the input.
    pub(crate) fn has_location(&self) -> bool {
        !self.0.places.is_empty()
    }

    pub(crate) fn parameters(&self) -> &[String] {
        &self.0.parameters
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, without the quoted line and the hint.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// A suggestion for fixing the error.
    pub fn hint(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The name of the file at fault and the line in it, from 1.
    pub fn line(&self) -> Option<(&str, u64)> {
        self.0.places.iter().find_map(|place| Some((place.origin.as_str(), place.line?)))
    }
}

static SPELLING: OnceLock<fn(&str) -> String> = OnceLock::new();

/// Sets how errors and warnings spell an option, for a program that offers the options under other
/// names. By default `time_zone` is spelt as here, and the command makes it `--time-zone`. The
/// first call holds for the whole process.
pub fn spell_options(spelling: fn(&str) -> String) {
    SPELLING.get_or_init(|| spelling);
}

/// An option's name in a message. Its value, if one is shown, follows after a space.
pub(crate) fn option(name: &str) -> String {
    SPELLING.get().map_or_else(|| format!("`{name}`"), |spelling| spelling(name))
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.message)?;
        for place in &self.0.places {
            write!(f, "\n{place}")?;
        }
        if let Some(help) = &self.0.help {
            write!(f, "\nhelp: {help}")?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

/// A marked stretch of one line of input. Only an excerpt is kept, since a trace is never in
/// memory whole and a line can be of any length.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    /// The name of the file or the option.
    origin: String,
    line: Option<u64>,
    /// The text of the line before the marked span.
    before: String,
    marked: String,
    after: String,
}

impl Place {
    /// Marks the bytes `span` of `text`. An option has no line number.
    pub(crate) fn new(origin: &str, line: Option<u64>, text: &str, span: Range<usize>) -> Self {
        let start = text.floor_char_boundary(span.start);
        let end = text.ceil_char_boundary(span.end).max(start);
        let mut leading_chars = text[..start].char_indices().rev();
        let quote_start = leading_chars.nth(MAX_LEADING_CHARS).map_or(0, |(offset, _)| offset);
        let ellipsis = if quote_start > 0 { "…" } else { "" };
        let before = format!("{ellipsis}{}", printable(&text[quote_start..start]));
        let marked = excerpt(&text[start..end]);
        let after = excerpt(&text[end..]);
        Self { origin: origin.to_string(), line, before, marked, after }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { before, marked, after, .. } = self;
        let number = self.line.map(|line| line.to_string()).unwrap_or_default();
        let gutter = " ".repeat(number.len());
        let line_suffix = self.line.map(|line| format!(", line {line}")).unwrap_or_default();
        writeln!(f, " {gutter}--> {}{line_suffix}", self.origin)?;
        writeln!(f, " {number} | {before}{marked}{after}")?;
        let indent = " ".repeat(before.width());
        let carets = "^".repeat(marked.width().max(1));
        write!(f, " {gutter} | {indent}{carets}")
    }
}

/// Replaces control characters with spaces, so that a terminal or a line-based format does not act
/// on text from the input.
pub(crate) fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// Text from the input, short enough to quote in a message.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(MAX_EXCERPT_CHARS) {
        Some((cut, _)) => format!("{}…", printable(&text[..cut])),
        None => printable(text),
    }
}

/// The limit on the warnings that are shown. The rest are only counted.
const MAX_WARNINGS: usize = 30;

/// Removes repeated messages, and replaces those beyond [`MAX_WARNINGS`] with their number.
pub(crate) fn deduplicate_messages(messages: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut seen = foldhash::HashSet::default();
    let mut kept: Vec<String> = messages
        .into_iter()
        .filter(|message| !seen.contains(message) && seen.insert(message.clone()))
        .collect();
    if kept.len() > MAX_WARNINGS {
        let more = format!("and {} more like these", kept.len() - MAX_WARNINGS);
        kept.splice(MAX_WARNINGS.., [more]);
    }
    kept
}
