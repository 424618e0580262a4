//! Text as a picture shows it: with subscripts, measured, and broken into lines.

use plotters::prelude::{FontDesc, FontFamily, FontStyle};

use crate::error::{Error, Result, printable};

/// Backends take whole coordinates, so everything is drawn this many times larger.
pub(crate) const ZOOM: u32 = 4;

/// The built-in font's name, and what a viewer of the SVG may use in its place.
const FONT: &str = "DejaVu Sans, Verdana, sans-serif";

/// Plotters' size of a font is the height of a line, which is this many ems.
const LINE_IN_EMS: f64 = 1.24;

/// A subscript's size, and how far it is lowered, in ems of its text.
pub(crate) const SUBSCRIPT_SIZE: f64 = 0.75;
pub(crate) const SUBSCRIPT_DROP: f64 = 0.25;

/// `R_repl` is a symbol, and `p_overflow` a name.
const LONGEST_SUBSCRIPT: usize = 4;

/// A stretch of text, and the subscript that ends it, which may be empty.
pub(crate) struct Run {
    pub text: String,
    pub subscript: String,
}

pub(crate) fn register_font() -> Result<()> {
    plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| Error::new("the built-in font is damaged"))
}

pub(crate) fn font(size: f64) -> FontDesc<'static> {
    FontDesc::new(FontFamily::Name(FONT), size * LINE_IN_EMS * f64::from(ZOOM), FontStyle::Normal)
}

/// Splits text at its subscripts: what follows the `_` in a word like `P_i`.
pub(crate) fn runs(text: &str) -> Vec<Run> {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    // XML has no way to write these two characters.
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], " ");
    let (mut runs, mut plain, mut rest) = (Vec::new(), String::new(), text.as_str());
    while let Some(start) = rest.find(is_in_word) {
        let (before, from_word) = rest.split_at(start);
        let (word, after) =
            from_word.split_at(from_word.find(|c| !is_in_word(c)).unwrap_or(from_word.len()));
        let is_file =
            after.strip_prefix('.').is_some_and(|ending| ending.starts_with(char::is_alphabetic));
        let is_symbol = |(letter, subscript): &(&str, &str)| {
            letter.chars().count() == 1
                && (1..=LONGEST_SUBSCRIPT).contains(&subscript.chars().count())
                && !subscript.contains('_')
                && !is_file
        };
        plain += before;
        match word.split_once('_').filter(is_symbol) {
            Some((letter, subscript)) => runs.push(Run {
                text: std::mem::take(&mut plain) + letter,
                subscript: subscript.into(),
            }),
            None => plain += word,
        }
        rest = after;
    }
    runs.push(Run { text: plain + rest, subscript: String::new() });
    runs
}

/// The width of text that is set as it stands.
pub(crate) fn plain_width(text: &str, size: f64) -> f64 {
    font(size).box_size(text).map_or(0.0, |(width, _)| f64::from(width) / f64::from(ZOOM))
}

pub(crate) fn width(text: &str, size: f64) -> f64 {
    let of = |run: &Run| {
        plain_width(&run.text, size) + plain_width(&run.subscript, size * SUBSCRIPT_SIZE)
    };
    runs(text).iter().map(of).sum()
}

pub(crate) fn widest<'a>(texts: impl IntoIterator<Item = &'a String>, size: f64) -> f64 {
    texts.into_iter().map(|text| width(text, size)).fold(0.0, f64::max)
}

/// At most `most` lines that fit in `room`. What has to be cut ends in an ellipsis.
pub(crate) fn wrapped(text: &str, size: f64, room: f64, most: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words(text).iter().map(String::as_str) {
        let is_full = lines.len() == most;
        match lines.last_mut() {
            Some(line) if width(&format!("{line} {word}"), size) <= room => {
                line.extend([" ", word])
            }
            Some(line) if is_full => {
                *line = shortened(&format!("{line} {word}"), size, room);
                break;
            }
            _ => lines.push(shortened(word, size, room)),
        }
    }
    lines
}

/// The pieces that a line may break between. The two sides of an `=` stay together.
fn words(text: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match words.last_mut().filter(|last| word == "=" || last.ends_with(" =")) {
            Some(last) => last.extend([" ", word]),
            None => words.push(word.into()),
        }
    }
    words
}

fn shortened(text: &str, size: f64, room: f64) -> String {
    if width(text, size) <= room {
        return text.into();
    }
    let ends: Vec<usize> = text.char_indices().map(|(at, _)| at).collect();
    let cut = |end: usize| format!("{}…", &text[..end]);
    let fitting = ends.partition_point(|&end| width(&cut(end), size) <= room);
    cut(ends.get(fitting.saturating_sub(1)).copied().unwrap_or(0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_symbols_get_subscripts() {
        let marked = |text: &str| {
            runs(text)
                .iter()
                .map(|run| format!("{}[{}]", run.text, run.subscript))
                .collect::<String>()
        };
        assert_eq!(marked("K·P_i, and C_1/C_2."), "K·P[i], and C[1]/C[2].[]");
        for text in ["p_overflow", "is41_cost", "a_b.csv", "a_b_c", "_", "x_", ""] {
            assert_eq!(marked(text), format!("{text}[]"));
        }
    }
}
