//! Running a study for its plots and tables, and the files that come of that.

use super::refine::refined;
use crate::error::{Result, distinct, option};
use crate::math::digits::round_to;
use crate::output::plot::data::axis;
use crate::output::plot::data::chart;
use crate::output::plot::data::grid;
use crate::output::plot::data::labels;
use crate::output::plot::encode::Picture;
use crate::output::plot::layout::figure::{Figure, Layout};
use crate::output::{Format, Page, pivot};
use crate::study::{Data, PlotTable, Query, Results, Study, keys};

/// A file's name and its contents.
pub(crate) type Output = (String, Vec<u8>);

/// Pictures, and any tables that go with them, as files that are ready to be saved.
#[derive(Clone, Debug, Default)]
pub struct Drawing {
    pub(crate) files: Vec<Output>,
    pub(crate) warnings: Vec<String>,
}

impl Drawing {
    /// Each file's name and contents, the pictures first.
    pub fn files(&self) -> &[(String, Vec<u8>)] {
        &self.files
    }

    /// What to know before relying on the pictures.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// A study's plots and tables, ready to be drawn.
#[derive(Default)]
pub(in crate::output) struct Exhibits {
    pub figures: Vec<Figure>,
    pub tables: Page,
    pub runs: Vec<Results>,
    pub warnings: Vec<String>,
}

impl Exhibits {
    /// Runs the study once for each kind of data that its plots and tables need.
    pub fn of(study: &Study) -> Result<Self> {
        study.plots.iter().try_for_each(|plot| check_size(study, plot))?;
        let plots = study.plots.iter().map(|plot| plot.data(study));
        let needs: Vec<Data> = plots
            .chain(study.tables.iter().map(|table| table.data(study)))
            .collect::<Result<_>>()?;
        let mut kinds = Vec::new();
        let runs: Vec<usize> =
            needs.into_iter().map(|data| pivot::index_of(&mut kinds, data)).collect();
        let mut exhibits = Self::default();
        for data in &kinds {
            let results = study.part(kinds.len()).data(data)?;
            exhibits.warnings.extend(results.warnings.iter().chain(&results.failures).cloned());
            exhibits.runs.push(results);
        }
        for (plot, &run) in study.plots.iter().zip(&runs) {
            let results = &refined(study, plot, &kinds[run], &exhibits.runs[run])?;
            let warnings = &mut exhibits.warnings;
            warnings.extend_from_slice(&results.warnings);
            let mut figure =
                crate::output::plot::figures::plot_table::figure(plot, results, warnings)?;
            figure.caption.extend(unsolved(study, plot, results, warnings));
            exhibits.figures.push(figure);
        }
        for (table, &run) in study.tables.iter().zip(&runs[study.plots.len()..]) {
            let results = &exhibits.runs[run];
            exhibits.tables.append(results.with_warnings(pivot::page(table, results)?));
        }
        Ok(Self { warnings: distinct(exhibits.warnings), ..exhibits })
    }

    /// The pictures and tables as files called `stem`, numbered if there are several pictures.
    pub fn files(&mut self, stem: &str, picture: Picture, layout: Layout) -> Result<Vec<Output>> {
        let name = |number: usize| {
            if self.figures.len() > 1 {
                format!("{stem}-{number}.{picture}")
            } else {
                format!("{stem}.{picture}")
            }
        };
        let tables = self.tables.render(Format::Markdown);
        let tables = (!tables.is_empty()).then(|| (format!("{stem}.md"), tables.into()));
        let mut files = Vec::new();
        for (figure, number) in self.figures.iter().zip(1..) {
            files.push((name(number), figure.draw(picture, layout, &mut self.warnings)?));
        }
        files.extend(tables);
        Ok(files)
    }

    /// The data behind them. Ten digits keep the files the same where machines' last bits differ.
    pub fn data_file(&self, stem: &str) -> Option<Output> {
        let mut results = self.runs.first()?.clone();
        for row in &mut results.rows {
            let intervals = row.intervals.iter_mut().flat_map(|(_, ends)| ends);
            row.metrics
                .iter_mut()
                .map(|(_, value)| value)
                .chain(intervals)
                .for_each(|value| *value = round_to(*value, 10));
        }
        Some((format!("{stem}.csv"), results.render(Format::Csv).into()))
    }
}

/// Refuses, before any work, a plot that the sweep would overfill.
fn check_size(study: &Study, plot: &PlotTable) -> Result<()> {
    let unknowns = plot.unknowns(study)?;
    let mut others: usize = 1;
    for (name, values) in study.sweeps().filter(|(name, _)| !unknowns.contains(name)) {
        match plot.keys().contains(name) {
            true => axis::check_category_count(
                name,
                values.iter().filter(|value| value.number().is_none()).count(),
            )?,
            false => others = others.saturating_mul(values.len()),
        }
    }
    match plot.map {
        Some(_) => grid::check_facet_count(others).and(chart::check_group_count(plot.y.len())),
        None => chart::check_group_count(others.saturating_mul(plot.y.len())),
    }
}

/// Says so, if a plot has a metric at the given value of a parameter that the study would solve for.
fn unsolved(
    study: &Study,
    plot: &PlotTable,
    results: &Results,
    warnings: &mut Vec<String>,
) -> Option<String> {
    let row = results.rows.first().filter(|_| results.solved.is_empty() && plot.x != keys::HOUR)?;
    let questions = study.questions_for(&plot.y).ok()?;
    let is_passed_over = |question: &&Query| {
        plot.y.iter().any(|name| question.is_about(name)) && !plot.keys().contains(&question.name)
    };
    let name = &questions.into_iter().flatten().find(is_passed_over)?.name;
    let value = match results.shared().any(|(own, _)| own == name) {
        true => format!("= {}", pivot::key_text(row, name)),
        false => "as given".into(),
    };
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
