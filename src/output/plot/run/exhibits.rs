//! Running a study for its plots and tables.

use super::drawing::NamedFile;
use super::refine::refine;
use crate::error::{Result, deduplicate_messages, option};
use crate::input::names::index_of;
use crate::math::digits::round_to;
use crate::output::cells::key_text;
use crate::output::plot::data::{axis, chart, grid, labels};
use crate::output::plot::encode::Picture;
use crate::output::plot::figures::plot_table;
use crate::output::plot::layout::figure::{Figure, Layout};
use crate::output::{Format, Page, pivot};
use crate::spec::Name;
use crate::study::{Data, PlotTable, Results, Study, keys};

/// The significant digits in a data file. They are few enough that the file is the same on machines
/// whose last bits differ.
const DATA_FILE_DIGITS: usize = 10;

/// A study's figures and tables, ready to be drawn.
#[derive(Default)]
pub(in crate::output) struct Exhibits {
    pub figures: Vec<Figure>,
    pub tables: Page,
    /// The results of each run of the study.
    pub runs: Vec<Results>,
    pub warnings: Vec<String>,
}

impl Exhibits {
    /// Runs the study once for each kind of data that its plots and tables need.
    pub fn run(study: &Study) -> Result<Self> {
        for plot in &study.plots {
            check_size(study, plot)?;
        }
        // The distinct kinds of data, and for each plot and table the index of the kind that it needs.
        let mut kinds: Vec<Data> = Vec::new();
        let mut plot_runs = Vec::new();
        for plot in &study.plots {
            plot_runs.push(index_of(&mut kinds, plot.data(study)?));
        }
        let mut table_runs = Vec::new();
        for table in &study.tables {
            table_runs.push(index_of(&mut kinds, table.data(study)?));
        }

        let mut runs = Vec::new();
        let mut warnings = Vec::new();
        for data in &kinds {
            let results = study.part(kinds.len()).data(data)?;
            warnings.extend(results.warnings.iter().chain(&results.failures).cloned());
            runs.push(results);
        }

        let mut figures = Vec::new();
        for (plot, run) in study.plots.iter().zip(plot_runs) {
            let results = refine(study, plot, &kinds[run], &runs[run])?;
            warnings.extend_from_slice(&results.warnings);
            let mut figure = plot_table::figure(plot, &results, &mut warnings)?;
            figure.caption.extend(unsolved_note(study, plot, &results, &mut warnings));
            figures.push(figure);
        }
        let mut tables = Page::default();
        for (table, run) in study.tables.iter().zip(table_runs) {
            let results = &runs[run];
            tables.append(results.with_warnings(pivot::page(table, results)?));
        }
        Ok(Self { figures, tables, runs, warnings: deduplicate_messages(warnings) })
    }

    /// A file for each figure, numbered if there are several, and then one for all the tables. Their
    /// names start with `stem`.
    pub(super) fn draw_files(
        &mut self,
        stem: &str,
        picture: Picture,
        layout: Layout,
    ) -> Result<Vec<NamedFile>> {
        let mut files = Vec::new();
        for (number, figure) in (1..).zip(&self.figures) {
            let name = if self.figures.len() > 1 {
                format!("{stem}-{number}.{picture}")
            } else {
                format!("{stem}.{picture}")
            };
            files.push((name, figure.draw(picture, layout, &mut self.warnings)?));
        }
        let tables = self.tables.render(Format::Markdown);
        if !tables.is_empty() {
            files.push((format!("{stem}.md"), tables.into()));
        }
        Ok(files)
    }

    /// The results of the first run, as a CSV file.
    pub(super) fn data_file(&self, stem: &str) -> Option<NamedFile> {
        let mut results = self.runs.first()?.clone();
        for row in &mut results.rows {
            let metrics = row.metrics.iter_mut().map(|(_, value)| value);
            let interval_ends = row.intervals.iter_mut().flat_map(|(_, ends)| ends);
            for value in metrics.chain(interval_ends) {
                *value = round_to(*value, DATA_FILE_DIGITS);
            }
        }
        Some((format!("{stem}.csv"), results.render(Format::Csv).into()))
    }
}

/// Refuses, before any work is done, a plot that would have too many categories, lines or facets.
fn check_size(study: &Study, plot: &PlotTable) -> Result<()> {
    let unknowns = plot.unknowns(study)?;
    // The number of settings of the swept parameters that are on no axis.
    let mut other_settings: usize = 1;
    for (name, values) in study.sweeps().filter(|(name, _)| !unknowns.contains(name)) {
        if plot.keys().contains(name) {
            let categories = values.iter().filter(|value| value.number().is_none()).count();
            axis::check_category_count(name, categories)?;
        } else {
            other_settings = other_settings.saturating_mul(values.len());
        }
    }
    if plot.map.is_some() {
        grid::check_facet_count(other_settings)?;
        chart::check_group_count(plot.y.len())
    } else {
        chart::check_group_count(other_settings.saturating_mul(plot.y.len()))
    }
}

/// The caption's note for a plot that is drawn at the given value of a parameter that the study would
/// solve for. There is a warning too, unless the plot sets `solved` explicitly.
fn unsolved_note(
    study: &Study,
    plot: &PlotTable,
    results: &Results,
    warnings: &mut Vec<String>,
) -> Option<String> {
    if !results.solved.is_empty() || plot.x == keys::HOUR {
        return None;
    }
    let row = results.rows.first()?;
    let name = unsolved_parameter(study, plot)?;
    let is_fixed = results.shared().any(|(shared, _)| shared == name);
    let value = if is_fixed { format!("= {}", key_text(row, name)) } else { "as given".into() };
    if plot.solved.is_none() {
        warnings.push(format!(
            "the plot is drawn at {name} {value}, not at the answers of [[solve]]; {} or `solved = true` draws \
             each metric at its own, and `solved = false` keeps this plot",
            option("solved")
        ));
    }
    let symbol = labels::parameter(results, name);
    Some(format!("Drawn at {symbol} {value}, not at the {symbol} that the file solves for."))
}

/// The first parameter that a question about the plotted values solves for, and that is on no axis.
fn unsolved_parameter<'a>(study: &'a Study, plot: &PlotTable) -> Option<&'a Name> {
    let questions = study.questions_for(&plot.y).ok()?;
    let question = questions.into_iter().flatten().find(|question| {
        plot.y.iter().any(|name| question.is_about(name))
            && !plot.keys().contains(&question.unknown)
    })?;
    Some(&question.unknown)
}
