//! The files that show a study: its plots and tables, and for the papers' figures a page of them
//! all.

use super::page::escaped;
use super::plot::{self, Chart, Picture};
use super::{Format, pivot};
use crate::error::Result;
use crate::math::digits::round_to;
use crate::study::{Data, Results, Study};

/// A file's name and its contents.
pub(crate) type Output = (String, Vec<u8>);

/// A study's plots and tables, drawn.
#[derive(Default)]
pub(crate) struct Exhibits {
    pub pictures: Vec<Vec<u8>>,
    /// The tables, as Markdown.
    pub tables: String,
    pub runs: Vec<(Data, Results)>,
    pub warnings: Vec<String>,
}

impl Exhibits {
    /// Runs the study once for each kind of data that its plots and tables need.
    pub fn of(study: &Study, picture: Picture) -> Result<Self> {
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
            let charts =
                Chart::all_of(plot, &exhibits.runs[run].1, study.is_swept_by_log(&plot.x))?;
            exhibits.pictures.push(plot::draw(charts, picture, &mut exhibits.warnings)?);
        }
        for (table, &run) in study.tables.iter().zip(&runs[study.plots.len()..]) {
            exhibits.tables += &pivot::page(table, &exhibits.runs[run].1)?.render(Format::Markdown);
        }
        Ok(exhibits)
    }

    /// The pictures and tables as files called `stem`, numbered if there are several pictures.
    pub fn files(&self, stem: &str, picture: Picture) -> Vec<Output> {
        let name = |number: usize| {
            if self.pictures.len() > 1 {
                format!("{stem}-{number}.{picture}")
            } else {
                format!("{stem}.{picture}")
            }
        };
        let tables =
            (!self.tables.is_empty()).then(|| (format!("{stem}.md"), self.tables.clone().into()));
        (1..).map(name).zip(self.pictures.iter().cloned()).chain(tables).collect()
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

/// The page that shows the figures, each with links to its data and its model file.
pub(crate) fn page(figures: &[(Study, Exhibits)], picture: Picture) -> Output {
    let mut text = String::from(
        "# The papers' figures and tables\n\n`roamcost figures` writes this folder. Each item \
         comes from the model file of the same name under\n`models/figures/`, which says where \
         its parameters had to be chosen. Lines are analytic; points are\nsimulated, with 95% \
         intervals.\n",
    );
    for (study, exhibits) in figures {
        let (name, title) = (&study.name, escaped(study.title.as_deref().unwrap_or_default()));
        if exhibits.tables.is_empty() {
            text += &format!("\n### {title}\n\n![{title}]({name}.{picture})\n");
        } else {
            text += &format!("\n{}", exhibits.tables);
        }
        text += &format!("\nData: [{name}.csv]({name}.csv). Model file: `{name}`.\n");
    }
    ("README.md".into(), text.into())
}
