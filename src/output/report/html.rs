//! Writing a page. All text is escaped here, and nowhere else is any markup made.

use crate::error::{Result, printable};
use crate::output::page::{Block, is_numeric};
use crate::output::plot::Picture;
use crate::output::plot::figure::{Figure, Layout};
use crate::output::{Page, markup};

/// A browser is told to load nothing, and to run nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

/// A figure is drawn a second time at this width, so that its text can be read on a phone.
const NARROW: u32 = 400;

/// The height of a short figure.
const SHORT: u32 = 350;

/// A longer table is cut short.
const MOST_ROWS: usize = 200;

/// A cell of more characters than this is prose, and needs room.
const LONG_CELL: usize = 30;

#[derive(Default)]
pub(super) struct Html(String);

fn escaped(text: &str) -> String {
    let lines: Vec<String> = text.lines().map(printable).collect();
    markup::escape(&lines.join("\n"))
}

impl Html {
    /// `tag` may have a class after a dot, as in `p.answer`.
    pub fn element(&mut self, tag: &str, text: &str) {
        self.markup(tag, &escaped(text));
    }

    fn markup(&mut self, tag: &str, inner: &str) {
        self.0 += &match tag.split_once('.') {
            Some((tag, class)) => format!("<{tag} class=\"{class}\">{inner}</{tag}>\n"),
            None => format!("<{tag}>{inner}</{tag}>\n"),
        };
    }

    fn nested(&mut self, tag: &str, fill: impl FnOnce(&mut Self)) {
        let mut inner = Self::default();
        fill(&mut inner);
        self.markup(tag, &inner.0);
    }

    pub fn list(&mut self, tag: &str, items: impl IntoIterator<Item = impl AsRef<str>>) {
        self.nested(tag, |list| {
            items.into_iter().for_each(|item| list.element("li", item.as_ref()))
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
                Block::Lines(lines) => lines.iter().for_each(|line| self.element("p", line)),
                Block::Table(rows) => self.table(rows, MOST_ROWS),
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

    fn table(&mut self, rows: &[Vec<String>], most: usize) {
        let (shown, rest) = rows.split_at(rows.len().min(most + 1));
        let class = |column: usize| match is_numeric(shown, column) {
            true => ".number",
            false if shown.iter().any(|row| row[column].chars().count() > LONG_CELL) => ".long",
            false => "",
        };
        let classes: Vec<&str> = (0..rows[0].len()).map(class).collect();
        let line = |html: &mut Self, tag: &str, row: &Vec<String>| {
            html.nested("tr", |line| {
                row.iter()
                    .zip(&classes)
                    .for_each(|(cell, class)| line.element(&format!("{tag}{class}"), cell))
            });
        };
        self.nested("div.scroll", |frame| {
            frame.nested("table", |table| {
                table.nested("thead", |head| line(head, "th", &shown[0]));
                table.nested("tbody", |body| {
                    shown[1..].iter().for_each(|row| line(body, "td", row))
                });
            });
        });
        if !rest.is_empty() {
            self.element(
                "p.aside",
                &format!("There are {} more rows, which the model file gives.", rest.len()),
            );
        }
    }

    pub fn figure(&mut self, figure: &Figure) -> Result<()> {
        self.figure_of_height(figure, None)
    }

    /// A figure that leaves room for text on the same printed page.
    pub fn short_figure(&mut self, figure: &Figure) -> Result<()> {
        self.figure_of_height(figure, Some(SHORT))
    }

    fn figure_of_height(&mut self, figure: &Figure, height: Option<u32>) -> Result<()> {
        let label =
            escaped(&printable(if figure.title.is_empty() { "plot" } else { &figure.title }));
        let mut both = String::new();
        for (class, width, height) in [("wide", None, height), ("narrow", Some(NARROW), None)] {
            let layout = Layout { width, height, ..Layout::default() };
            let svg = figure.draw(Picture::Svg, layout, &mut Vec::new())?;
            // Within HTML an SVG needs no namespace, and the page then names no address at all.
            let attributes = format!("class=\"{class}\" role=\"img\" aria-label=\"{label}\"");
            both += &String::from_utf8_lossy(&svg).replacen(
                "xmlns=\"http://www.w3.org/2000/svg\"",
                &attributes,
                1,
            );
        }
        self.markup("figure", &both);
        Ok(())
    }

    /// A text that shows only when it is asked for.
    pub fn folded(&mut self, summary: &str, text: &str) {
        self.nested("details", |details| {
            details.element("summary", summary);
            details.element("pre", text);
        });
    }

    pub fn finish(self, title: &str) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
             <title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n{}</body>\n</html>\n",
            escaped(title),
            include_str!("page.css"),
            self.0
        )
    }
}
