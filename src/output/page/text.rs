//! A page as plain text, with its tables aligned for a terminal.

use unicode_width::UnicodeWidthStr;

use super::{Block, is_numeric, wrap};
use crate::error::printable;

struct Column {
    width: usize,
    is_right_aligned: bool,
}

pub(super) fn render(blocks: &[Block]) -> String {
    let mut parts = Vec::new();
    for block in blocks {
        match block {
            Block::Heading(text) => parts.push(printable(text) + "\n"),
            Block::Lines(lines) => parts.push(lines.iter().map(|line| paragraph(line)).collect()),
            Block::Table(rows) => parts.push(table(rows)),
            Block::Warnings(_) => {}
        }
    }
    parts.join("\n")
}

/// The text wrapped, with a hanging indent.
fn paragraph(text: &str) -> String {
    wrap(&printable(text)).join("\n  ") + "\n"
}

fn table(rows: &[Vec<String>]) -> String {
    let Some((header, body)) = rows.split_first() else { return String::new() };
    let columns: Vec<Column> = (0..header.len())
        .map(|column| Column {
            width: rows.iter().map(|row| row[column].width()).max().unwrap_or(0),
            is_right_aligned: is_numeric(rows, column),
        })
        .collect();
    let rule: Vec<String> = columns.iter().map(|column| "─".repeat(column.width)).collect();
    [header, &rule].into_iter().chain(body).map(|row| table_line(row, &columns)).collect()
}

fn table_line(row: &[String], columns: &[Column]) -> String {
    let cells: Vec<String> =
        row.iter().zip(columns).map(|(cell, column)| column.pad(cell)).collect();
    format!("{}\n", cells.join("  ").trim_end())
}

impl Column {
    fn pad(&self, cell: &str) -> String {
        let padding = " ".repeat(self.width - cell.width());
        let text = printable(cell);
        if self.is_right_aligned { padding + &text } else { text + &padding }
    }
}
