//! A page as Markdown, with pipe tables.

use super::{Block, is_numeric};
use crate::error::printable;

pub(super) fn render(blocks: &[Block]) -> String {
    blocks.iter().map(render_block).collect::<Vec<_>>().join("\n")
}

fn render_block(block: &Block) -> String {
    match block {
        Block::Heading(text) => format!("### {}\n", escaped(text)),
        Block::Lines(lines) => {
            lines.iter().map(|line| escaped(line) + "\n").collect::<Vec<_>>().join("\n")
        }
        Block::Table(rows) => table(rows),
        Block::Warnings(warnings) => {
            let items = warnings.iter().map(|warning| format!("- {}\n", escaped(warning)));
            format!("Warnings:\n\n{}", items.collect::<String>())
        }
    }
}

fn table(rows: &[Vec<String>]) -> String {
    let Some((header, body)) = rows.split_first() else { return String::new() };
    let alignments: String = (0..header.len())
        .map(|column| if is_numeric(rows, column) { "---:|" } else { "---|" })
        .collect();
    let mut markdown = format!("{}|{alignments}\n", table_line(header));
    markdown.extend(body.iter().map(|row| table_line(row)));
    markdown
}

fn table_line(row: &[String]) -> String {
    let cells: Vec<String> = row.iter().map(|cell| escaped(cell)).collect();
    format!("| {} |\n", cells.join(" | "))
}

/// Escapes text so that Markdown shows it literally. A character gets a backslash only where it
/// could start markup, which keeps names like `p_overflow` readable in the source.
pub(in crate::output) fn escaped(text: &str) -> String {
    let text = printable(text);
    let mut chars = text.chars().peekable();
    let mut previous = None;
    let mut markdown = String::new();
    while let Some(c) = chars.next() {
        if could_start_markup(previous, c, chars.peek().copied()) {
            markdown.push('\\');
        }
        markdown.push(c);
        previous = Some(c);
    }
    markdown
}

fn could_start_markup(previous: Option<char>, c: char, next: Option<char>) -> bool {
    match c {
        // An underscore inside a word is not emphasis.
        '_' => {
            !(previous.is_some_and(char::is_alphanumeric)
                && next.is_some_and(char::is_alphanumeric))
        }
        // A tag or an entity, unlike the operators in `a < b` and `a <= b`.
        '<' | '&' => next.is_some_and(|next| !" =".contains(next)),
        // A link's text, unlike the interval `[1, 2]`.
        '[' => !next.is_some_and(|next| next.is_ascii_digit()),
        // A link's target or attributes.
        '(' | '{' => previous == Some(']'),
        // A block quote or a heading.
        '>' | '#' => previous.is_none(),
        _ => "\\`*|~$".contains(c),
    }
}
