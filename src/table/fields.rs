//! Splitting one row into its fields, with the quotes of RFC 4180.

use std::ops::Range;

use memchr::{memchr, memchr_iter};

use super::cell::is_clock;
use crate::input::text;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Delimiter {
    Byte(u8),
    /// Any run of spaces and tabs.
    Spaces,
    /// The whole line is one field, less any delimiters at its ends.
    None,
}

/// What became of a quote that opened a field.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quotes {
    Sound,
    /// The text ends inside it.
    Open,
    /// Text follows the quote that closes it.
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
        (0..fields.spans.len()).map(|at| text::unmarked(fields.get(at)).trim().into()).collect()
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
                    self.spans.push(std::mem::replace(&mut start, end + 1)..end);
                }
                self.spans.push(start..text.len());
            }
            _ => return self.split_with_quotes(delimiter),
        }
        Quotes::Sound
    }

    fn split_with_quotes(&mut self, delimiter: Delimiter) -> Quotes {
        let text = &self.text;
        let ends_field = |byte: u8| match delimiter {
            Delimiter::Byte(own) => byte == own,
            _ => byte.is_ascii_whitespace(),
        };
        let find = |from: usize, wanted: &dyn Fn(u8) -> bool| {
            (from..text.len()).find(|&at| wanted(text[at])).unwrap_or(text.len())
        };
        let is_padding =
            |byte: u8| byte == b' ' || (delimiter == Delimiter::Spaces && ends_field(byte));
        let (mut next, mut quotes) = (0, Quotes::Sound);
        while next <= text.len() {
            let start = find(next, &|byte| !is_padding(byte));
            if start == text.len() && delimiter == Delimiter::Spaces {
                break;
            }
            let (mut field, mut rest) = (Vec::new(), start);
            // Each turn takes one quoted stretch; a doubled quote joins two of them.
            while text.get(rest) == Some(&b'"') {
                let close = find(rest + 1, &|byte| byte == b'"');
                field.extend(&text[if rest == start { rest + 1 } else { rest }..close]);
                if close == text.len() {
                    quotes = Quotes::Open;
                }
                rest = text.len().min(close + 1);
            }
            let end = find(rest, &ends_field);
            if rest > start && !text[rest..end].trim_ascii().is_empty() {
                quotes = Quotes::Stray;
            }
            field.extend(&text[rest..end]);
            if rest == start
                && let [b'"', inner @ .., b'"'] = unpadded(&field)
            {
                // Padding other than spaces, such as a byte-order mark, hid the opening quote.
                field = inner.into();
            }
            self.spans.push(start..end);
            self.unquoted.push(field);
            next = end + 1;
        }
        quotes
    }

    /// Joins each clock time to the date before it, while there are more fields than `width`.
    pub fn join_stamps(&mut self, width: usize) {
        while self.spans.len() > width
            && let Some(at) = (1..self.spans.len()).find(|&at| {
                is_clock(self.get(at)) && self.get(at - 1).iter().any(|byte| b"-/.".contains(byte))
            })
        {
            self.spans[at - 1].end = self.spans.remove(at).end;
            let clock = self.unquoted.remove(at);
            self.unquoted[at - 1].extend([b' '].into_iter().chain(clock));
        }
    }
}

/// Strips spaces, no-break spaces and a byte-order mark.
fn unpadded(mut field: &[u8]) -> &[u8] {
    // Nearly every field has none, and this is asked of each several times.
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
