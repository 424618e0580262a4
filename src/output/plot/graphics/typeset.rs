//! Setting text: finding its subscripts, measuring it, and breaking it into lines.

use plotters::prelude::{FontDesc, FontFamily, FontStyle};

use crate::error::{Error, Result, printable};

/// Plotters' backends take integer coordinates, so everything is drawn this many times larger.
pub(crate) const ZOOM: u32 = 4;

/// The built-in font's name, and the fallbacks for a viewer of the SVG.
const FONT_FAMILY: &str = "DejaVu Sans, Verdana, sans-serif";

/// Plotters gives the size of a font as the height of a line, which is this many ems.
const LINE_IN_EMS: f64 = 1.24;

/// A subscript's size, in ems of the text around it.
pub(crate) const SUBSCRIPT_SIZE: f64 = 0.75;

/// How far a subscript lies below the baseline, in ems of the text around it.
pub(crate) const SUBSCRIPT_DROP: f64 = 0.25;

/// The most characters in a subscript: `R_repl` is a symbol, but `p_overflow` is a name.
const MAX_SUBSCRIPT_LENGTH: usize = 4;

/// A run of text on the baseline, and the subscript that follows it, which may be empty.
pub(crate) struct Run {
    pub text: String,
    pub subscript: String,
}

/// Makes the built-in font known to plotters. This must be done before any text is measured.
pub(crate) fn register_font() -> Result<()> {
    plotters::style::register_font(FONT_FAMILY, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| Error::new("the built-in font is damaged"))
}

/// The built-in font with an em of `size` pixels, magnified by [`ZOOM`].
pub(crate) fn font(size: f64) -> FontDesc<'static> {
    let line_height = size * LINE_IN_EMS * f64::from(ZOOM);
    FontDesc::new(FontFamily::Name(FONT_FAMILY), line_height, FontStyle::Normal)
}

/// Splits text at its subscripts. A subscript is what follows the `_` in a word like `P_i`.
pub(crate) fn runs(text: &str) -> Vec<Run> {
    // XML has no way to write these two characters.
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], " ");
    let mut runs = Vec::new();
    let mut on_baseline = String::new();
    let mut rest = text.as_str();
    while let Some(word_start) = rest.find(is_word_character) {
        let (before, from_word) = rest.split_at(word_start);
        let word_length = from_word.find(|c| !is_word_character(c)).unwrap_or(from_word.len());
        let (word, after) = from_word.split_at(word_length);
        on_baseline += before;
        match split_symbol(word) {
            Some((letter, subscript)) if !starts_with_file_extension(after) => runs.push(Run {
                text: std::mem::take(&mut on_baseline) + letter,
                subscript: subscript.into(),
            }),
            _ => on_baseline += word,
        }
        rest = after;
    }
    runs.push(Run { text: on_baseline + rest, subscript: String::new() });
    runs
}

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn starts_with_file_extension(text: &str) -> bool {
    text.strip_prefix('.').is_some_and(|extension| extension.starts_with(char::is_alphabetic))
}

/// The letter and the subscript of a word like `P_i`, or `None` for any other word.
fn split_symbol(word: &str) -> Option<(&str, &str)> {
    let (letter, subscript) = word.split_once('_')?;
    let is_symbol = letter.chars().count() == 1
        && (1..=MAX_SUBSCRIPT_LENGTH).contains(&subscript.chars().count())
        && !subscript.contains('_');
    is_symbol.then_some((letter, subscript))
}

/// The width of text that is set literally, without looking for subscripts.
pub(crate) fn plain_width(text: &str, size: f64) -> f64 {
    font(size).box_size(text).map_or(0.0, |(width, _)| f64::from(width) / f64::from(ZOOM))
}

/// The width of text that is set with its subscripts.
pub(crate) fn width(text: &str, size: f64) -> f64 {
    let run_width = |run: &Run| {
        plain_width(&run.text, size) + plain_width(&run.subscript, size * SUBSCRIPT_SIZE)
    };
    runs(text).iter().map(run_width).sum()
}

pub(crate) fn max_width<'a>(texts: impl IntoIterator<Item = &'a String>, size: f64) -> f64 {
    texts.into_iter().map(|text| width(text, size)).fold(0.0, f64::max)
}

/// Breaks text greedily into at most `max_lines` lines. A line that has to be cut ends in an ellipsis.
pub(crate) fn wrap(text: &str, size: f64, line_width: f64, max_lines: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in unbreakable_words(text).iter().map(String::as_str) {
        let is_last_line = lines.len() == max_lines;
        match lines.last_mut() {
            Some(line) if width(&format!("{line} {word}"), size) <= line_width => {
                line.extend([" ", word])
            }
            Some(line) if is_last_line => {
                *line = truncate(&format!("{line} {word}"), size, line_width);
                break;
            }
            _ => lines.push(truncate(word, size, line_width)),
        }
    }
    lines
}

/// The pieces that a line may break between. The two sides of an `=` stay together.
fn unbreakable_words(text: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match words.last_mut() {
            Some(last) if word == "=" || last.ends_with(" =") => last.extend([" ", word]),
            _ => words.push(word.into()),
        }
    }
    words
}

/// The text if it fits in `line_width`, or else its longest prefix that fits with an ellipsis.
fn truncate(text: &str, size: f64, line_width: f64) -> String {
    if width(text, size) <= line_width {
        return text.into();
    }
    let boundaries: Vec<usize> = text.char_indices().map(|(offset, _)| offset).collect();
    let cut_at = |end: usize| format!("{}…", &text[..end]);
    let fitting = boundaries.partition_point(|&end| width(&cut_at(end), size) <= line_width);
    cut_at(boundaries.get(fitting.saturating_sub(1)).copied().unwrap_or(0))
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
