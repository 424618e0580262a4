//! Running a study for its plots and tables, and the files that come of that.

use super::figure::{Figure, Layout};
use super::{Picture, axis, chart};
use crate::error::Result;
use crate::math::digits::round_to;
use crate::output::{Format, pivot};
use crate::study::{Data, PlotTable, Results, Study};

/// A file's name and its contents.
pub(super) type Output = (String, Vec<u8>);

/// Pictures, and any tables that go with them, as files that are ready to be saved.
#[derive(Clone, Debug, Default)]
pub struct Drawing {
    pub(super) files: Vec<Output>,
    pub(super) warnings: Vec<String>,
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
pub(super) struct Exhibits {
    pub figures: Vec<Figure>,
    /// The tables, as Markdown.
    pub tables: String,
    pub runs: Vec<(Data, Results)>,
    pub warnings: Vec<String>,
}

impl Exhibits {
    /// Runs the study once for each kind of data that its plots and tables need.
    pub fn of(study: &Study) -> Result<Self> {
        study.plots.iter().try_for_each(|plot| check_size(study, plot))?;
        let plots =
            study.plots.iter().map(|plot| study.data_for(std::slice::from_ref(&plot.x), &plot.y));
        let needs: Vec<Data> = plots
            .chain(study.tables.iter().map(|table| table.data(study)))
            .collect::<Result<_>>()?;
        let mut kinds = Vec::new();
        let runs: Vec<usize> =
            needs.into_iter().map(|data| pivot::index_of(&mut kinds, data)).collect();
        let mut exhibits = Self::default();
        for &data in &kinds {
            let results = study.part(kinds.len()).data(data)?;
            exhibits.warnings.extend(results.warnings.iter().chain(&results.failures).cloned());
            exhibits.runs.push((data, results));
        }
        for (plot, &run) in study.plots.iter().zip(&runs) {
            let figure = Figure::of(plot, &exhibits.runs[run].1, &mut exhibits.warnings)?;
            exhibits.figures.push(figure);
        }
        for (table, &run) in study.tables.iter().zip(&runs[study.plots.len()..]) {
            let results = &exhibits.runs[run].1;
            exhibits.tables +=
                &results.with_warnings(pivot::page(table, results)?).render(Format::Markdown);
        }
        Ok(exhibits)
    }

    /// The pictures and tables as files called `stem`, numbered if there are several pictures.
    pub fn files(&self, stem: &str, picture: Picture, layout: Layout) -> Result<Vec<Output>> {
        let name = |number: usize| {
            if self.figures.len() > 1 {
                format!("{stem}-{number}.{picture}")
            } else {
                format!("{stem}.{picture}")
            }
        };
        let tables =
            (!self.tables.is_empty()).then(|| (format!("{stem}.md"), self.tables.clone().into()));
        let drawn =
            |(figure, number): (&Figure, usize)| Ok((name(number), figure.draw(picture, layout)?));
        self.figures.iter().zip(1..).map(drawn).chain(tables.map(Ok)).collect()
    }

    /// The data behind them. Ten digits keep the files the same where machines' last bits differ.
    pub fn data_file(&self, stem: &str) -> Option<Output> {
        let mut results = self.runs.first()?.1.clone();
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
    let is_solved = |name: &str| {
        study
            .questions
            .iter()
            .any(|question| question.name == name && plot.y.contains(&question.name))
    };
    let mut others: usize = 1;
    for (name, values) in study.sweeps().filter(|(name, _)| !is_solved(name)) {
        match *name == plot.x {
            true => axis::check_words(
                name,
                values.iter().filter(|value| value.number().is_none()).count(),
            )?,
            false => others = others.saturating_mul(values.len()),
        }
    }
    chart::check_groups(others.saturating_mul(plot.y.len()))
}
