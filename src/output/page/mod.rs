//! A page: a list of headings, paragraphs and tables, which renders as plain text, Markdown or LaTeX.

mod labels;
mod latex;
mod markdown;
mod text;

use unicode_width::UnicodeWidthStr;

pub(super) use markdown::escaped;

use super::Format;

/// Paragraphs are wrapped to about this many characters.
const LINE_WIDTH: usize = 100;

/// The character that a bar in a table cell is drawn with. LaTeX sets a run of them as a rule.
pub(super) const BAR_BLOCK: char = '█';

#[derive(Default)]
pub(crate) struct Page(Vec<Block>);

pub(super) enum Block {
    Heading(String),
    /// One paragraph for each string.
    Lines(Vec<String>),
    /// Markdown and LaTeX include the warnings, since those documents are passed on to other people.
    /// Plain text leaves them out, since the command prints them on stderr.
    Warnings(Vec<String>),
    /// The first row is the header.
    Table(Vec<Vec<String>>),
}

impl Page {
    pub fn heading(&mut self, text: impl Into<String>) {
        self.0.push(Block::Heading(text.into()));
    }

    /// Adds a block of one paragraph.
    pub fn line(&mut self, line: impl Into<String>) {
        self.lines([line.into()]);
    }

    /// Adds a block of paragraphs, unless there are none.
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

    /// Adds a table, unless it has no rows. A column whose cells are all empty is left out.
    pub fn table(
        &mut self,
        header: impl IntoIterator<Item = impl ToString>,
        body: impl IntoIterator<Item = Vec<String>>,
    ) {
        let header: Vec<String> = header.into_iter().map(|cell| cell.to_string()).collect();
        let column_count = header.len();
        let mut rows = vec![header];
        rows.extend(body);
        for column in (0..column_count).rev() {
            if rows[1..].iter().all(|row| row[column].is_empty()) {
                for row in &mut rows {
                    row.remove(column);
                }
            }
        }
        if rows.len() > 1 {
            self.0.push(Block::Table(rows));
        }
    }

    pub fn append(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    pub(super) fn blocks(&self) -> &[Block] {
        &self.0
    }

    /// The page as Markdown or LaTeX for those formats, and as plain text for any other.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Latex => latex::render(self.blocks()),
            Format::Markdown => markdown::render(self.blocks()),
            _ => text::render(self.blocks()),
        }
    }
}

/// Breaks text at spaces into lines of about `LINE_WIDTH` characters.
fn wrap(text: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ').filter(|word| !word.is_empty()) {
        match lines.last_mut() {
            Some(line) if line.width() + word.width() < LINE_WIDTH => line.extend([" ", word]),
            _ => lines.push(word.into()),
        }
    }
    lines
}

/// Whether a column holds numbers, and so is aligned to the right. The first row is the header.
pub(super) fn is_numeric(rows: &[Vec<String>], column: usize) -> bool {
    let is_number =
        |cell: &str| cell.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit());
    rows[1..].iter().all(|row| row[column].is_empty() || is_number(&row[column]))
}
