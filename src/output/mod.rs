//! Turning results into text, Markdown, CSV, JSON and plots, and writing them safely.

mod check;
pub(crate) mod file;
pub(crate) mod fit;
pub(crate) mod gallery;
mod json;
mod page;
pub(crate) mod pivot;
pub(crate) mod plot;
mod reading;
pub(crate) mod reference;
mod spreadsheet;

pub(crate) use page::Page;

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
        /// The table, as Markdown.
        Markdown = "markdown",
    }
}

impl Results {
    /// The results as the command prints them.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Csv => spreadsheet::results(self),
            Format::Json => json::results(self),
            Format::Table | Format::Markdown => reading::results(self).render(format),
        }
    }
}
