//! The papers' figures and tables, and an index page of them all.

use super::drawing::{Drawing, NamedFile};
use super::exhibits::Exhibits;
use crate::error::Result;
use crate::input::names;
use crate::output::Format;
use crate::output::page::escaped;
use crate::output::plot::encode::Picture;
use crate::output::plot::layout::figure::Layout;
use crate::sim::{Progress, RunCache};
use crate::study::Study;
use crate::study::bundled::{self, Bundled};

const INDEX_INTRODUCTION: &str = "# The papers' figures and tables\n\n`roamcost figures` writes this folder. Each item \
    comes from the model file of the same name under\n`models/figures/`, which says where its parameters \
    had to be chosen.\n";

/// A selection of the papers' figures and tables.
#[derive(Clone, Debug)]
pub struct Gallery {
    studies: Vec<Study>,
    /// Whether to write a page that shows them all.
    has_index: bool,
}

impl Gallery {
    /// Selects the figures and tables of whole papers (`hwang`, `biaz-vaidya`, `lin`, `sue-lo`,
    /// `hopper`), or single ones (`lin-figure-10`). With no name it selects all of them, and a page
    /// that shows them.
    ///
    /// # Errors
    /// If a name is neither a paper's nor a figure's.
    pub fn of(chosen: &[impl AsRef<str>]) -> Result<Self> {
        let chosen: Vec<&str> = chosen.iter().map(AsRef::as_ref).collect();
        let all: Vec<Bundled> = bundled::all().into_iter().filter(|file| file.is_figure).collect();
        for typed in &chosen {
            if !all.iter().any(|file| selects(typed, file)) {
                let known: Vec<&str> = all.iter().map(|file| file.name).collect();
                return Err(names::unknown("paper or figure", typed, &known));
            }
        }
        let selected = all
            .iter()
            .filter(|file| chosen.is_empty() || chosen.iter().any(|typed| selects(typed, file)));
        Ok(Self {
            studies: selected.map(Bundled::study).collect::<Result<_>>()?,
            has_index: chosen.is_empty(),
        })
    }

    /// Draws each figure or table, and gives its data as CSV beside it.
    ///
    /// # Errors
    /// If the work is cancelled, or there is not the memory for it.
    pub fn draw(&self, picture: Picture, progress: &Progress) -> Result<Drawing> {
        let run_cache = RunCache::new();
        let mut drawing = Drawing::default();
        let mut index = String::from(INDEX_INTRODUCTION);
        for mut study in self.studies.iter().cloned() {
            study.watch(progress);
            let mut exhibits = Exhibits::run(&study.sharing(self.studies.len(), &run_cache))?;
            let files = exhibits.draw_files(&study.name, picture, Layout::default())?;
            index += &index_section(&study, &exhibits, &files);
            drawing.files.extend(files);
            drawing.files.extend(exhibits.data_file(&study.name));
            for warning in &exhibits.warnings {
                drawing.warnings.push(format!("{}: {warning}", study.name));
            }
        }
        if self.has_index {
            drawing.files.push(("README.md".into(), index.into()));
        }
        Ok(drawing)
    }
}

/// Whether a file's name starts with the typed name. No digit may follow, so that `figure-1` does not
/// select `figure-10`.
fn selects(typed: &str, file: &Bundled) -> bool {
    file.name.split_at_checked(typed.len()).is_some_and(|(prefix, rest)| {
        names::same(prefix, typed) && !rest.starts_with(|c: char| c.is_ascii_digit())
    })
}

/// One study's section of the index page, with a link to its data and the name of its model file.
fn index_section(study: &Study, exhibits: &Exhibits, files: &[NamedFile]) -> String {
    let name = &study.name;
    let title = escaped(study.title().unwrap_or_default());
    let tables = exhibits.tables.render(Format::Markdown);
    let opening = if tables.is_empty() { format!("### {title}\n") } else { tables };
    let pictures: String = files
        .iter()
        .take(exhibits.figures.len())
        .map(|(file, _)| format!("\n![{title}]({file})\n"))
        .collect();
    format!("\n{opening}{pictures}\nData: [{name}.csv]({name}.csv). Model file: `{name}`.\n")
}
