//! Splits one row into its fields, with the quoting of RFC 4180.
//!
//! ```text
//! row    = field {delimiter field}
//! field  = [padding] (quoted | text without the delimiter) [padding]
//! quoted = '"' {any byte but '"' | '""'} '"'
//! ```
//!
//! A quote that does not start a field is ordinary text.

use std::ops::Range;

use memchr::{memchr, memchr_iter};

use super::cell::is_time_of_day;
use crate::input::text;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Delimiter {
    Byte(u8),
    /// Any run of spaces and tabs.
    Spaces,
    /// The whole line is one field, without any spaces, tabs, quotes, commas or semicolons at its ends.
    None,
}

impl Delimiter {
    fn ends_field(self, byte: u8) -> bool {
        match self {
            Self::Byte(delimiter) => byte == delimiter,
            Self::Spaces | Self::None => byte.is_ascii_whitespace(),
        }
    }

    /// Whether a byte is skipped before the start of a field.
    fn is_padding(self, byte: u8) -> bool {
        byte == b' ' || (self == Self::Spaces && byte.is_ascii_whitespace())
    }
}

/// The state of a row's quoted fields.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quotes {
    Balanced,
    /// The text ends inside a quoted field.
    Open,
    /// Text follows the closing quote of a field.
    Stray,
}

/// A row's text and its fields.
#[derive(Default)]
pub(super) struct Fields {
    pub text: Vec<u8>,
    /// The position of each field in the text, with any quotes.
    pub spans: Vec<Range<usize>>,
    /// A copy of each field without its quotes. Only [`Fields::split_with_quotes`] fills this, and
    /// otherwise the fields are read from the text.
    unquoted: Vec<Vec<u8>>,
}

impl Fields {
    /// Splits one line, and returns its fields decoded and trimmed.
    pub fn of(line: &[u8], delimiter: Delimiter) -> Vec<String> {
        let mut fields = Self { text: line.into(), ..Self::default() };
        fields.split(delimiter);
        (0..fields.spans.len())
            .map(|column| text::decode(fields.get(column)).trim().into())
            .collect()
    }

    /// A field without its padding. It is empty if the row is too short.
    pub fn get(&self, column: usize) -> &[u8] {
        unpadded(match self.unquoted.get(column) {
            Some(field) => field,
            None => self.spans.get(column).map_or(&[], |span| &self.text[span.clone()]),
        })
    }

    /// Splits [`Fields::text`], replacing any earlier fields.
    pub fn split(&mut self, delimiter: Delimiter) -> Quotes {
        self.spans.clear();
        self.unquoted.clear();
        match delimiter {
            Delimiter::None => self.spans.push(single_field_span(&self.text)),
            Delimiter::Byte(byte) if memchr(b'"', &self.text).is_none() => self.split_at_byte(byte),
            _ => return self.split_with_quotes(delimiter),
        }
        Quotes::Balanced
    }

    /// The fast path, for a row without quotes. It copies nothing.
    fn split_at_byte(&mut self, delimiter: u8) {
        let mut start = 0;
        for end in memchr_iter(delimiter, &self.text) {
            self.spans.push(start..end);
            start = end + 1;
        }
        self.spans.push(start..self.text.len());
    }

    /// The general path, for a row that has quotes or is delimited by spaces.
    fn split_with_quotes(&mut self, delimiter: Delimiter) -> Quotes {
        let text = &self.text;
        let mut quotes = Quotes::Balanced;
        let mut position = 0;
        while position <= text.len() {
            let start = find_or_end(text, position, |byte| !delimiter.is_padding(byte));
            // A trailing comma is followed by an empty field, but trailing spaces are not.
            if start == text.len() && delimiter == Delimiter::Spaces {
                break;
            }
            let field = ScannedField::at(text, start, delimiter);
            if field.quotes != Quotes::Balanced {
                quotes = field.quotes;
            }
            self.spans.push(start..field.end);
            self.unquoted.push(field.content);
            position = field.end + 1;
        }
        quotes
    }

    /// Rejoins dates and times that were split at their space, while there are more fields than `width`.
    /// The row must have been split at [`Delimiter::Spaces`].
    pub fn join_dates_and_times(&mut self, width: usize) {
        while self.spans.len() > width
            && let Some(time_column) = self.find_time_after_date()
        {
            let date_column = time_column - 1;
            self.spans[date_column].end = self.spans.remove(time_column).end;
            let time = self.unquoted.remove(time_column);
            self.unquoted[date_column].push(b' ');
            self.unquoted[date_column].extend(time);
        }
    }

    /// The column of the first time of day that follows a field with the punctuation of a date.
    fn find_time_after_date(&self) -> Option<usize> {
        (1..self.spans.len()).find(|&column| {
            is_time_of_day(self.get(column))
                && self.get(column - 1).iter().any(|byte| b"-/.".contains(byte))
        })
    }
}

/// One field, which may be quoted.
struct ScannedField {
    /// The field without its quotes.
    content: Vec<u8>,
    /// The index of the delimiter after the field, or the length of the text if there is none.
    end: usize,
    quotes: Quotes,
}

impl ScannedField {
    /// Scans the field whose first byte after any padding is at `start`.
    fn at(text: &[u8], start: usize, delimiter: Delimiter) -> Self {
        let mut content = Vec::new();
        let mut quotes = Quotes::Balanced;
        let mut position = start;
        // Each iteration copies one quoted segment. A doubled quote closes one segment and opens the
        // next, whose opening quote is kept as text.
        while text.get(position) == Some(&b'"') {
            let closing_quote = find_or_end(text, position + 1, |byte| byte == b'"');
            let segment_start = if position == start { position + 1 } else { position };
            content.extend(&text[segment_start..closing_quote]);
            if closing_quote == text.len() {
                quotes = Quotes::Open;
            }
            position = text.len().min(closing_quote + 1);
        }
        let is_quoted = position > start;

        let end = find_or_end(text, position, |byte| delimiter.ends_field(byte));
        let outside_quotes = &text[position..end];
        if is_quoted && !outside_quotes.trim_ascii().is_empty() {
            quotes = Quotes::Stray;
        }
        content.extend(outside_quotes);
        if !is_quoted && let [b'"', inner @ .., b'"'] = unpadded(&content) {
            // Padding other than spaces, such as a byte-order mark, hid the opening quote.
            content = inner.into();
        }
        Self { content, end, quotes }
    }
}

/// The span of the one field of a line, for [`Delimiter::None`].
fn single_field_span(line: &[u8]) -> Range<usize> {
    let is_content = |byte: &u8| !b" \t\",;".contains(byte);
    let start = line.iter().position(is_content).unwrap_or(0);
    let end = line.iter().rposition(is_content).map_or(0, |last| last + 1);
    start..end
}

/// The index of the first wanted byte at or after `from`, or the length of the text if there is none.
fn find_or_end(text: &[u8], from: usize, is_wanted: impl Fn(u8) -> bool) -> usize {
    (from..text.len()).find(|&index| is_wanted(text[index])).unwrap_or(text.len())
}

/// Strips whitespace and UTF-8 no-break spaces (`c2 a0`) from both ends of a field. From its start, it
/// also strips Windows-1252 no-break spaces (`a0`) and byte-order marks (`ef bb bf`).
fn unpadded(mut field: &[u8]) -> &[u8] {
    // This fast path matters: nearly every field has no padding, and each is read several times.
    if let [first, .., last] = field
        && first.is_ascii_graphic()
        && last.is_ascii_graphic()
    {
        return field;
    }
    loop {
        field = match field.trim_ascii() {
            [0xc2, 0xa0, rest @ ..]
            | [rest @ .., 0xc2, 0xa0]
            | [0xa0, rest @ ..]
            | [0xef, 0xbb, 0xbf, rest @ ..] => rest,
            stripped => return stripped,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_follow_rfc_4180() {
        for (line, fields) in [
            (r#"a,"b,c",,"""#, vec!["a", "b,c", "", ""]),
            (r#""say ""hi"" now", "x" ,"#, vec!["say \"hi\" now", "x", ""]),
            (r#""""a""",a"#, vec!["\"a\"", "a"]),
            ("\u{feff}\"a\",\t\"b\"", vec!["a", "b"]),
            (r#"5" disk,b"#, vec!["5\" disk", "b"]),
        ] {
            assert_eq!(Fields::of(line.as_bytes(), Delimiter::Byte(b',')), fields);
        }
        assert_eq!(Fields::of(b" 1  \"a b\"\tc ", Delimiter::Spaces), ["1", "a b", "c"]);
    }
}
