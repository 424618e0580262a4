//! Escaping text, so that pdflatex prints it as it is with no package loaded.

use std::iter::once;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::symbols::{self, Glyph};

/// Two of these in a row would be joined into a dash or a quotation mark.
const LIGATURES: &str = "-',";

/// Text as LaTeX. A character that pdflatex cannot set is printed as its code point.
pub(super) fn escaped(text: &str) -> String {
    let mut latex = String::new();
    for (base, marks) in clusters(text) {
        if LIGATURES.contains(base) && latex.ends_with(base) {
            latex += "{}";
        }
        match accented(base, &marks) {
            Some(glyph) => latex += &glyph.in_text(),
            None => latex.extend(once(base).chain(marks).map(glyph_or_code_point)),
        }
    }
    latex
}

/// The characters that [`escaped`] prints as code points.
pub(super) fn unsupported(text: &str) -> Vec<char> {
    let mut found = Vec::new();
    for (base, marks) in clusters(text) {
        if accented(base, &marks).is_none() {
            found.extend(once(base).chain(marks).filter(|&c| accented(c, &[]).is_none()));
        }
    }
    found
}

pub(super) fn code_point(c: char) -> String {
    format!("[U+{:04X}]", u32::from(c))
}

/// Each character, with the combining marks that do not compose with it.
fn clusters(text: &str) -> Vec<(char, Vec<char>)> {
    let mut clusters: Vec<(char, Vec<char>)> = Vec::new();
    for c in text.nfc() {
        match clusters.last_mut() {
            Some((_, marks)) if is_combining_mark(c) => marks.push(c),
            _ => clusters.push((c, Vec::new())),
        }
    }
    clusters
}

fn glyph_or_code_point(c: char) -> String {
    accented(c, &[]).map_or_else(|| code_point(c), Glyph::in_text)
}

/// The glyph for a character, with the accents that it decomposes into and then `marks`.
fn accented(c: char, marks: &[char]) -> Option<Glyph> {
    // `≠` decomposes too, but has a command of its own.
    let parts: Vec<char> = if symbols::glyph(c).is_some() { vec![c] } else { c.nfd().collect() };
    let (&base, decomposed_marks) = parts.split_first()?;
    let mut all_marks = decomposed_marks.iter().chain(marks);
    all_marks.try_fold(symbols::glyph(base)?, |glyph, &mark| glyph.with_accent(mark))
}
