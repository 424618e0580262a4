//! The papers' figures and tables, and a page of them all.

use super::exhibits::{Drawing, Exhibits, Output};
use crate::error::Result;
use crate::input::names;
use crate::output::Format;
use crate::output::page::escaped;
use crate::output::plot::encode::Picture;
use crate::output::plot::layout::figure::Layout;
use crate::sim::{Memo, Progress};
use crate::study::Study;
use crate::study::bundled::{self, Bundled};

const OPENING: &str = "# The papers' figures and tables\n\n`roamcost figures` writes this folder. Each item \
    comes from the model file of the same name under\n`models/figures/`, which says where its parameters \
    had to be chosen.\n";

/// A choice of the papers' figures and tables.
#[derive(Clone, Debug)]
pub struct Gallery {
    studies: Vec<Study>,
    is_whole: bool,
}

impl Gallery {
    /// Those of some papers (`hwang`, `biaz-vaidya`, `lin`, `sue-lo`, `hopper`), or single ones
    /// (`lin-figure-10`). With no name it is all of them, and a page that shows them.
    ///
    /// # Errors
    /// If a name is neither a paper's nor a figure's.
    pub fn of(chosen: &[impl AsRef<str>]) -> Result<Self> {
        let all: Vec<Bundled> = bundled::all().into_iter().filter(|file| file.is_figure).collect();
        // A name picks those that start with it, short of a further digit.
        let picks = |typed: &str, file: &Bundled| {
            file.name.split_at_checked(typed.len()).is_some_and(|(start, rest)| {
                names::same(start, typed) && !rest.starts_with(|c: char| c.is_ascii_digit())
            })
        };
        let typed = || chosen.iter().map(AsRef::as_ref);
        if let Some(stray) = typed().find(|typed| !all.iter().any(|file| picks(typed, file))) {
            let known: Vec<&str> = all.iter().map(|file| file.name).collect();
            return Err(names::unknown("paper or figure", stray, &known));
        }
        let files =
            all.iter().filter(|file| chosen.is_empty() || typed().any(|typed| picks(typed, file)));
        Ok(Self {
            studies: files.map(Bundled::study).collect::<Result<_>>()?,
            is_whole: chosen.is_empty(),
        })
    }

    /// Draws each, and gives its data as CSV beside it.
    ///
    /// # Errors
    /// If the work is cancelled, or there is not the memory for it.
    pub fn draw(&self, picture: Picture, progress: &Progress) -> Result<Drawing> {
        let (memo, mut drawing, mut sections) = (Memo::new(), Drawing::default(), String::new());
        for mut study in self.studies.iter().cloned() {
            study.watch(progress);
            let mut exhibits = Exhibits::of(&study.sharing(self.studies.len(), &memo))?;
            let files = exhibits.files(&study.name, picture, Layout::default())?;
            sections += &section(&study, &exhibits, &files);
            drawing.files.extend(files);
            drawing.files.extend(exhibits.data_file(&study.name));
            drawing.warnings.extend(
                exhibits.warnings.iter().map(|warning| format!("{}: {warning}", study.name)),
            );
        }
        drawing.files.extend(
            self.is_whole.then(|| ("README.md".into(), format!("{OPENING}{sections}").into())),
        );
        Ok(drawing)
    }
}

/// One item of the page, with links to its data and its model file.
fn section(study: &Study, exhibits: &Exhibits, files: &[Output]) -> String {
    let (name, title) = (&study.name, escaped(study.title().unwrap_or_default()));
    let tables = exhibits.tables.render(Format::Markdown);
    let start = if tables.is_empty() { format!("### {title}\n") } else { tables };
    let pictures = files
        .iter()
        .take(exhibits.figures.len())
        .map(|(file, _)| format!("\n![{title}]({file})\n"));
    format!(
        "\n{start}{}\nData: [{name}.csv]({name}.csv). Model file: `{name}`.\n",
        pictures.collect::<String>()
    )
}
