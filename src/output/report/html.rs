//! A builder of HTML. All of a report's markup is made here, and all of its text is escaped here.

use crate::error::{Result, printable};
use crate::output::page::{Block, is_numeric};
use crate::output::plot::Picture;
use crate::output::plot::figure::{Figure, Layout};
use crate::output::{Page, markup};

/// Tells a browser to load no resources and to run no scripts.
const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

/// A figure is drawn a second time at this width, so that its text can be read on a phone.
const NARROW_FIGURE_WIDTH: u32 = 400;

const SHORT_FIGURE_HEIGHT: u32 = 350;

/// A longer table is cut short.
const MAX_TABLE_ROWS: usize = 200;

/// A cell of more characters than this is prose, and its column is made wider.
const MAX_SHORT_CELL_CHARS: usize = 30;

#[derive(Default)]
pub(super) struct Html(String);

fn escaped(text: &str) -> String {
    let lines: Vec<String> = text.lines().map(printable).collect();
    markup::escape(&lines.join("\n"))
}

/// The CSS class of a column's cells, in the form that [`Html::element`] takes after a tag.
fn class_suffix(rows: &[Vec<String>], column: usize) -> &'static str {
    if is_numeric(rows, column) {
        ".number"
    } else if rows.iter().any(|row| row[column].chars().count() > MAX_SHORT_CELL_CHARS) {
        ".long"
    } else {
        ""
    }
}

impl Html {
    /// Adds an element that holds text. `tag` may have a class after a dot, as in `p.answer`.
    pub fn element(&mut self, tag: &str, text: &str) {
        self.raw_element(tag, &escaped(text));
    }

    fn raw_element(&mut self, tag: &str, inner: &str) {
        self.0 += &match tag.split_once('.') {
            Some((tag, class)) => format!("<{tag} class=\"{class}\">{inner}</{tag}>\n"),
            None => format!("<{tag}>{inner}</{tag}>\n"),
        };
    }

    fn nested(&mut self, tag: &str, fill: impl FnOnce(&mut Self)) {
        let mut inner = Self::default();
        fill(&mut inner);
        self.raw_element(tag, &inner.0);
    }

    pub fn list(&mut self, tag: &str, items: impl IntoIterator<Item = impl AsRef<str>>) {
        self.nested(tag, |list| {
            for item in items {
                list.element("li", item.as_ref());
            }
        });
    }

    /// Adds a section, unless it is empty.
    pub fn section(&mut self, heading: &str, body: Self) {
        if !body.0.is_empty() {
            self.element("h2", heading);
            self.0 += &body.0;
        }
    }

    /// A page's paragraphs and tables.
    pub fn page(&mut self, page: &Page) {
        for block in page.blocks() {
            match block {
                Block::Lines(lines) => {
                    for line in lines {
                        self.element("p", line);
                    }
                }
                Block::Table(rows) => self.table(rows, MAX_TABLE_ROWS),
                Block::Heading(_) | Block::Warnings(_) => {}
            }
        }
    }

    /// A page's tables, however long they are.
    pub fn whole_tables(&mut self, page: &Page) {
        for block in page.blocks() {
            if let Block::Table(rows) = block {
                self.table(rows, rows.len());
            }
        }
    }

    pub fn append(&mut self, other: Self) {
        self.0 += &other.0;
    }

    /// Adds a table whose first row is the header. Rows past `max_rows` are only counted.
    fn table(&mut self, rows: &[Vec<String>], max_rows: usize) {
        let (shown, omitted) = rows.split_at(rows.len().min(max_rows + 1));
        let Some((header, body)) = shown.split_first() else { return };
        let classes: Vec<&str> =
            (0..header.len()).map(|column| class_suffix(shown, column)).collect();
        self.nested("div.scroll", |frame| {
            frame.nested("table", |table| {
                table.nested("thead", |html| html.table_row("th", header, &classes));
                table.nested("tbody", |html| {
                    for row in body {
                        html.table_row("td", row, &classes);
                    }
                });
            });
        });
        if !omitted.is_empty() {
            self.element(
                "p.aside",
                &format!("There are {} more rows, which the model file gives.", omitted.len()),
            );
        }
    }

    fn table_row(&mut self, cell_tag: &str, cells: &[String], classes: &[&str]) {
        self.nested("tr", |row| {
            for (cell, class) in cells.iter().zip(classes) {
                row.element(&format!("{cell_tag}{class}"), cell);
            }
        });
    }

    pub fn figure(&mut self, figure: &Figure) -> Result<()> {
        self.figure_of_height(figure, None)
    }

    /// A figure that leaves room for text on the same printed page.
    pub fn short_figure(&mut self, figure: &Figure) -> Result<()> {
        self.figure_of_height(figure, Some(SHORT_FIGURE_HEIGHT))
    }

    fn figure_of_height(&mut self, figure: &Figure, height: Option<u32>) -> Result<()> {
        let label =
            escaped(&printable(if figure.title.is_empty() { "plot" } else { &figure.title }));
        let mut drawings = String::new();
        for (class, width, height) in
            [("wide", None, height), ("narrow", Some(NARROW_FIGURE_WIDTH), None)]
        {
            let layout = Layout { width, height, ..Layout::default() };
            let svg = figure.draw(Picture::Svg, layout, &mut Vec::new())?;
            // Within HTML an SVG needs no namespace, and the page then names no address at all.
            let attributes = format!("class=\"{class}\" role=\"img\" aria-label=\"{label}\"");
            drawings += &String::from_utf8_lossy(&svg).replacen(
                "xmlns=\"http://www.w3.org/2000/svg\"",
                &attributes,
                1,
            );
        }
        self.raw_element("figure", &drawings);
        Ok(())
    }

    /// Preformatted text that is hidden until the reader clicks on its summary.
    pub fn collapsed(&mut self, summary: &str, text: &str) {
        self.nested("details", |details| {
            details.element("summary", summary);
            details.element("pre", text);
        });
    }

    pub fn finish(self, title: &str) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{CONTENT_SECURITY_POLICY}\">\n\
             <title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n{}</body>\n</html>\n",
            escaped(title),
            include_str!("page.css"),
            self.0
        )
    }
}
