//! Headings, paragraphs and tables, laid out as plain text, Markdown or LaTeX.

use unicode_width::UnicodeWidthStr;

use super::{Format, latex};
use crate::error::printable;

/// Paragraphs are wrapped to about this many characters.
pub(super) const LINE_WIDTH: usize = 100;

#[derive(Default)]
pub(crate) struct Page(pub(super) Vec<Block>);

pub(super) enum Block {
    Heading(String),
    Lines(Vec<String>),
    /// What the command says on stderr. Only a document that is handed on holds them.
    Warnings(Vec<String>),
    /// The first row is the header.
    Table(Vec<Vec<String>>),
}

impl Page {
    pub fn heading(&mut self, text: impl Into<String>) {
        self.0.push(Block::Heading(text.into()));
    }

    pub fn lines(&mut self, lines: impl IntoIterator<Item = String>) {
        let lines: Vec<String> = lines.into_iter().collect();
        if !lines.is_empty() {
            self.0.push(Block::Lines(lines));
        }
    }

    pub fn warnings<'a>(&mut self, warnings: impl IntoIterator<Item = &'a String>) {
        let warnings: Vec<String> = warnings.into_iter().cloned().collect();
        if !warnings.is_empty() {
            self.0.push(Block::Warnings(warnings));
        }
    }

    /// A column with nothing under its header is left out.
    pub fn table(
        &mut self,
        header: impl IntoIterator<Item = impl ToString>,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        let mut rows: Vec<Vec<String>> =
            [header.into_iter().map(|cell| cell.to_string()).collect()]
                .into_iter()
                .chain(rows)
                .collect();
        for column in (0..rows[0].len()).rev() {
            if rows[1..].iter().all(|row| row[column].is_empty()) {
                rows.iter_mut().for_each(|row| drop(row.remove(column)));
            }
        }
        if rows.len() > 1 {
            self.0.push(Block::Table(rows));
        }
    }

    pub fn append(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// Markdown or LaTeX for those formats, and plain text for any other.
    pub fn render(&self, format: Format) -> String {
        if format == Format::Latex {
            return latex::render(&self.0);
        }
        let block = |block: &Block| match (block, format) {
            (Block::Heading(text), Format::Markdown) => format!("### {}\n", escaped(text)),
            (Block::Lines(lines), Format::Markdown) => {
                lines.iter().map(|line| escaped(line) + "\n").collect::<Vec<_>>().join("\n")
            }
            (Block::Table(rows), Format::Markdown) => markdown_table(rows),
            (Block::Warnings(warnings), _) => {
                let item = |warning: &String| format!("- {}\n", escaped(warning));
                format!("Warnings:\n\n{}", warnings.iter().map(item).collect::<String>())
            }
            (Block::Heading(text), _) => printable(text) + "\n",
            (Block::Lines(lines), _) => lines
                .iter()
                .map(|line| wrapped(&printable(line), LINE_WIDTH).join("\n  ") + "\n")
                .collect(),
            (Block::Table(rows), _) => text_table(rows),
        };
        let is_shown =
            |block: &&Block| format == Format::Markdown || !matches!(block, Block::Warnings(_));
        self.0.iter().filter(is_shown).map(block).collect::<Vec<_>>().join("\n")
    }
}

/// Breaks text at spaces into lines of about this many characters.
pub(super) fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ').filter(|word| !word.is_empty()) {
        match lines.last_mut().filter(|line| line.width() + word.width() < width) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.into()),
        }
    }
    lines
}

/// Whether a column holds numbers, which are set flush right.
pub(super) fn is_numeric(rows: &[Vec<String>], column: usize) -> bool {
    let is_number =
        |cell: &str| cell.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit());
    rows[1..].iter().all(|row| row[column].is_empty() || is_number(&row[column]))
}

fn text_table(rows: &[Vec<String>]) -> String {
    let columns = 0..rows[0].len();
    let layout: Vec<(usize, bool)> = columns
        .map(|at| (rows.iter().map(|row| row[at].width()).max().unwrap_or(0), is_numeric(rows, at)))
        .collect();
    let rule: Vec<String> = layout.iter().map(|(width, _)| "─".repeat(*width)).collect();
    let line = |row: &Vec<String>| {
        let pad = |(cell, &(width, is_numeric)): (&String, &(usize, bool))| {
            let (cell, gap) = (printable(cell), " ".repeat(width - cell.width()));
            if is_numeric { gap + &cell } else { cell + &gap }
        };
        row.iter().zip(&layout).map(pad).collect::<Vec<_>>().join("  ").trim_end().to_string()
            + "\n"
    };
    [&rows[0], &rule].into_iter().chain(&rows[1..]).map(line).collect()
}

fn markdown_table(rows: &[Vec<String>]) -> String {
    let line = |row: &Vec<String>| {
        format!("| {} |\n", row.iter().map(|cell| escaped(cell)).collect::<Vec<_>>().join(" | "))
    };
    let rule: String = (0..rows[0].len())
        .map(|column| if is_numeric(rows, column) { "---:|" } else { "---|" })
        .collect();
    line(&rows[0]) + "|" + &rule + "\n" + &rows[1..].iter().map(line).collect::<String>()
}

/// Text that Markdown shows as it is. What cannot start any markup where it stands is left alone.
pub(super) fn escaped(text: &str) -> String {
    let chars: Vec<char> = printable(text).chars().collect();
    let mut escaped = String::new();
    for (at, &c) in chars.iter().enumerate() {
        let (before, after) = (chars.get(at.wrapping_sub(1)), chars.get(at + 1));
        let is_markup = match c {
            '_' => {
                !(before.is_some_and(|c| c.is_alphanumeric())
                    && after.is_some_and(|c| c.is_alphanumeric()))
            }
            '<' | '&' => after.is_some_and(|c| !" =".contains(*c)),
            '[' => !after.is_some_and(char::is_ascii_digit),
            '(' | '{' => before == Some(&']'),
            '>' | '#' => at == 0,
            _ => "\\`*|~$".contains(c),
        };
        escaped.extend(is_markup.then_some('\\').into_iter().chain([c]));
    }
    escaped
}
