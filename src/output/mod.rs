//! Turning results into text, Markdown, LaTeX, CSV, JSON, JUnit XML and plots.

mod catalog;
mod cells;
mod check;
mod fit;
mod json;
mod junit;
mod markup;
mod page;
mod pivot;
#[cfg(feature = "plot")]
pub(crate) mod plot;
#[cfg(feature = "plot")]
pub(crate) mod report;
mod results_csv;
mod results_page;
mod sensitivity;
mod spreadsheet;
mod starter;

pub(crate) use page::Page;

use crate::error::Result;
use crate::study::Results;

crate::spec::choice! {
    /// A way to write results.
    Format, "format" {
        /// Aligned text, rounded for reading.
        Table = "table",
        /// One line for each point and method, at full precision.
        Csv = "csv",
        /// Every parameter, metric and interval, at full precision.
        Json = "json",
        /// The table and the warnings, as Markdown.
        Markdown = "markdown",
        /// A `booktabs` table for pdflatex, with the heading, notes and warnings as comments.
        Latex = "latex",
    }
}

impl Results {
    /// The results as the command prints them. This is [`render`](Self::render), except that text,
    /// Markdown and LaTeX show the file's own `[[table]]`s in place of the rows, if any apply.
    ///
    /// # Errors
    /// If such a table is too large, or does not fit its `printed` cells.
    pub fn present(&self, format: Format) -> Result<String> {
        let is_page_format = matches!(format, Format::Table | Format::Markdown | Format::Latex);
        if !is_page_format || self.tables.is_empty() || !self.failures.is_empty() {
            return Ok(self.render(format));
        }
        let mut page = Page::default();
        for table in &self.tables {
            page.append(pivot::page(table, self)?);
        }
        Ok(self.render_page(page, format))
    }

    /// The rows, in a format.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Csv => results_csv::render(self),
            Format::Json => json::results(self),
            Format::Table | Format::Markdown | Format::Latex => {
                self.render_page(results_page::with_heading(self), format)
            }
        }
    }

    fn render_page(&self, page: Page, format: Format) -> String {
        let page = if format == Format::Latex { page.with_labels(&self.model) } else { page };
        self.with_warnings(page).render(format)
    }

    fn with_warnings(&self, mut page: Page) -> Page {
        page.warnings(self.failures.iter().chain(&self.warnings));
        page
    }
}
