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
    /// The whole line is one field, less any delimiters at its ends.
    None,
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
    /// Where each field stands in the text.
    pub spans: Vec<Range<usize>>,
    /// If the text has quotes, the fields without them.
    unquoted: Vec<Vec<u8>>,
}

impl Fields {
    /// The fields of one line, as text.
    pub fn of(line: &[u8], delimiter: Delimiter) -> Vec<String> {
        let mut fields = Self { text: line.into(), ..Self::default() };
        fields.split(delimiter);
        (0..fields.spans.len()).map(|at| text::decode(fields.get(at)).trim().into()).collect()
    }

    /// A field without its padding. One that the row lacks is empty.
    pub fn get(&self, column: usize) -> &[u8] {
        unpadded(match self.unquoted.get(column) {
            Some(field) => field,
            None => self.spans.get(column).map_or(&[], |span| &self.text[span.clone()]),
        })
    }

    pub fn split(&mut self, delimiter: Delimiter) -> Quotes {
        self.spans.clear();
        self.unquoted.clear();
        let text = &self.text;
        match delimiter {
            Delimiter::None => {
                let is_kept = |byte: &u8| !b" \t\",;".contains(byte);
                let start = text.iter().position(is_kept).unwrap_or(0);
                self.spans.push(start..text.iter().rposition(is_kept).map_or(0, |last| last + 1));
            }
            Delimiter::Byte(byte) if memchr(b'"', text).is_none() => {
                let mut start = 0;
                for end in memchr_iter(byte, text) {
                    self.spans.push(start..end);
                    start = end + 1;
                }
                self.spans.push(start..text.len());
            }
            _ => return self.split_with_quotes(delimiter),
        }
        Quotes::Balanced
    }

    fn split_with_quotes(&mut self, delimiter: Delimiter) -> Quotes {
        let text = &self.text;
        let ends_field = |byte: u8| match delimiter {
            Delimiter::Byte(separator) => byte == separator,
            _ => byte.is_ascii_whitespace(),
        };
        let is_padding =
            |byte: u8| byte == b' ' || (delimiter == Delimiter::Spaces && ends_field(byte));
        let mut next = 0;
        let mut quotes = Quotes::Balanced;
        while next <= text.len() {
            let start = find_or_end(text, next, |byte| !is_padding(byte));
            if start == text.len() && delimiter == Delimiter::Spaces {
                break;
            }
            let mut field = Vec::new();
            let mut rest = start;
            // Each iteration copies one quoted segment. A doubled quote closes one segment and opens
            // the next, whose opening quote is kept as text.
            while text.get(rest) == Some(&b'"') {
                let close = find_or_end(text, rest + 1, |byte| byte == b'"');
                let segment_start = if rest == start { rest + 1 } else { rest };
                field.extend(&text[segment_start..close]);
                if close == text.len() {
                    quotes = Quotes::Open;
                }
                rest = text.len().min(close + 1);
            }
            let end = find_or_end(text, rest, ends_field);
            let is_quoted = rest > start;
            if is_quoted && !text[rest..end].trim_ascii().is_empty() {
                quotes = Quotes::Stray;
            }
            field.extend(&text[rest..end]);
            if !is_quoted && let [b'"', inner @ .., b'"'] = unpadded(&field) {
                // Padding other than spaces, such as a byte-order mark, hid the opening quote.
                field = inner.into();
            }
            self.spans.push(start..end);
            self.unquoted.push(field);
            next = end + 1;
        }
        quotes
    }

    /// Rejoins dates and times that were split at their space, while there are more fields than `width`.
    pub fn join_dates_and_times(&mut self, width: usize) {
        while self.spans.len() > width
            && let Some(at) = (1..self.spans.len()).find(|&at| {
                is_time_of_day(self.get(at))
                    && self.get(at - 1).iter().any(|byte| b"-/.".contains(byte))
            })
        {
            self.spans[at - 1].end = self.spans.remove(at).end;
            let clock = self.unquoted.remove(at);
            self.unquoted[at - 1].extend([b' '].into_iter().chain(clock));
        }
    }
}

/// The index of the first wanted byte at or after `from`, or the length of the text if there is none.
fn find_or_end(text: &[u8], from: usize, is_wanted: impl Fn(u8) -> bool) -> usize {
    (from..text.len()).find(|&index| is_wanted(text[index])).unwrap_or(text.len())
}

/// Strips spaces, no-break spaces and a byte-order mark.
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
            done => return done,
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
