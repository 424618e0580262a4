//! A page as LaTeX: each table is a `booktabs` tabular, and everything else is a comment.
//!
//! There is no `table` float and no caption. Those belong to the document, which can then `\input`
//! the file again after every run.

mod numbers;
mod symbols;
mod text;

use unicode_width::UnicodeWidthStr;

use super::{BAR_BLOCK, Block, is_numeric, wrap};
use crate::error::printable;
use crate::input::names::unique;

/// A column of text with a cell wider than this is set as paragraphs, which wrap.
const MAX_UNWRAPPED_WIDTH: usize = 40;

/// The approximate number of rows that fit on a printed page.
const ROWS_PER_PAGE: usize = 45;

pub(super) fn render(blocks: &[Block]) -> String {
    let mut latex = String::new();
    let mut has_table = false;
    for block in blocks {
        match block {
            Block::Heading(heading) => latex += &comment(heading),
            Block::Lines(lines) => latex.extend(lines.iter().map(|line| comment(line))),
            Block::Warnings(warnings) => {
                latex.extend(warnings.iter().map(|text| comment(&format!("Warning: {text}"))));
            }
            Block::Table(rows) => {
                latex +=
                    if has_table { "\n\\medskip\n" } else { "% Needs \\usepackage{booktabs}.\n" };
                latex += &tabular(rows);
                has_table = true;
            }
        }
    }
    latex
}

fn comment(text: &str) -> String {
    wrap(&printable(text)).iter().map(|line| format!("% {line}\n")).collect()
}

/// The first row is the header.
fn tabular(rows: &[Vec<String>]) -> String {
    let Some((header, body)) = rows.split_first() else { return String::new() };
    let columns: String = (0..header.len()).map(|column| column_type(rows, column)).collect();
    let mut latex = format!("\\begin{{tabular}}{{{columns}}}\n\\toprule\n");
    latex += &line(header);
    latex += "\\midrule\n";
    latex.extend(body.iter().map(|row| line(row)));
    latex += "\\bottomrule\n\\end{tabular}\n";
    if body.len() > ROWS_PER_PAGE {
        latex += &comment("To break this table over pages, change tabular to longtable.");
    }
    latex + &unsupported_characters(rows)
}

fn column_type(rows: &[Vec<String>], column: usize) -> &'static str {
    if is_numeric(rows, column) {
        "r"
    } else if rows.iter().any(|row| row[column].width() > MAX_UNWRAPPED_WIDTH) {
        r"p{0.35\linewidth}"
    } else {
        "l"
    }
}

fn line(row: &[String]) -> String {
    let cells: Vec<String> = row.iter().map(|text| cell(text)).collect();
    let line = cells.join(" & ");
    // The preceding `\\` or rule would take a leading `[` or `*` as its own argument.
    let guard = if line.starts_with(['[', '*']) { "{}" } else { "" };
    format!("{guard}{line} \\\\\n")
}

fn cell(text: &str) -> String {
    let text = printable(text);
    let text = text.trim();
    if !text.is_empty() && text.chars().all(|c| c == BAR_BLOCK) {
        return format!(r"\rule{{{}pt}}{{1ex}}", 3 * text.chars().count());
    }
    numbers::typeset(text)
}

/// A warning for each character that is printed as its code point.
fn unsupported_characters(rows: &[Vec<String>]) -> String {
    let cells = rows.iter().flatten();
    let characters = unique(cells.flat_map(|cell| text::unsupported(&printable(cell))));
    let mut warnings = String::new();
    for c in characters {
        let code = text::code_point(c);
        warnings += &comment(&format!("Warning: pdflatex has no {c}, so it is printed as {code}."));
    }
    warnings
}
