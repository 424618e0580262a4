//! `roamcost figures`.

use std::fs;
use std::path::PathBuf;

use super::options::{Threads, word};
use super::{Outcome, terminal};
use crate::error::Result;
use crate::input::names;
use crate::output::file::{Destination, prepare_folder};
use crate::output::gallery::{self, Exhibits, Output};
use crate::output::plot::Picture;
use crate::sim::Memo;
use crate::study::bundled::{self, Bundled};

/// Regenerate the papers' figures and tables, each with its data as CSV
#[derive(clap::Args)]
#[command(after_help = "Examples:
  roamcost figures hwang
  roamcost figures biaz-vaidya-figure-9 --format png -o pictures")]
pub(super) struct Figures {
    /// Papers (hwang, biaz-vaidya, lin, sue-lo, hopper) or figures (lin-figure-10) [default: all]
    #[arg(value_name = "NAME")]
    only: Vec<String>,
    /// The folder to write in
    #[arg(short, long, value_name = "DIR", default_value = "plots")]
    output: PathBuf,
    /// The kind of picture
    #[arg(long, default_value = "svg", ignore_case = true)]
    #[arg(value_parser = word::<Picture>(Picture::WORDS))]
    format: Picture,
    /// Write nothing, and exit 1 if the folder is not what would be written
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    threads: Threads,
}

impl Figures {
    pub fn run(self) -> Result<Outcome> {
        let chosen = self.chosen()?;
        self.threads.apply();
        if !self.check {
            prepare_folder(&self.output)?;
        }
        let memo = Memo::new();
        let figures = terminal::with_progress("drawing", |progress| {
            let draw = |file: &Bundled| {
                let mut study = file.study()?;
                study.simulation.progress = progress.part(chosen.len());
                study.simulation.memo = memo.clone();
                Exhibits::of(&study, self.format).map(|exhibits| (study, exhibits))
            };
            chosen.iter().map(draw).collect::<Result<Vec<_>>>()
        })?;
        let mut files: Vec<Output> = Vec::new();
        for (study, exhibits) in &figures {
            files.extend(
                exhibits
                    .files(&study.name, self.format)
                    .into_iter()
                    .chain(exhibits.data_file(&study.name)),
            );
            terminal::warn(
                &exhibits
                    .warnings
                    .iter()
                    .map(|warning| format!("{}: {warning}", study.name))
                    .collect::<Vec<_>>(),
            );
        }
        files.extend(self.only.is_empty().then(|| gallery::page(&figures, self.format)));
        if self.check {
            return Ok(self.compare(&files));
        }
        for (name, contents) in &files {
            Destination::check(&self.output.join(name), &[])?.write(contents)?;
        }
        terminal::print(&format!("{} files are in {}\n", files.len(), self.output.display()))?;
        Ok(Outcome::Done)
    }

    /// The figures whose names start with one of those given, short of a further digit.
    fn chosen(&self) -> Result<Vec<Bundled>> {
        let all: Vec<Bundled> = bundled::all().into_iter().filter(|file| file.is_figure).collect();
        let picks = |typed: &String, file: &Bundled| {
            file.name.split_at_checked(typed.len()).is_some_and(|(start, rest)| {
                names::same(start, typed) && !rest.starts_with(|c: char| c.is_ascii_digit())
            })
        };
        if let Some(stray) =
            self.only.iter().find(|typed| !all.iter().any(|file| picks(typed, file)))
        {
            return Err(names::unknown(
                "paper or figure",
                stray,
                &all.iter().map(|file| file.name).collect::<Vec<_>>(),
            ));
        }
        Ok(all
            .into_iter()
            .filter(|file| self.only.is_empty() || self.only.iter().any(|typed| picks(typed, file)))
            .collect())
    }

    fn compare(&self, files: &[Output]) -> Outcome {
        let differs = |(name, contents): &&Output| {
            fs::read(self.output.join(name)).ok().as_ref() != Some(contents)
        };
        let mut stale: Vec<String> =
            files.iter().filter(differs).map(|(name, _)| name.clone()).collect();
        if self.only.is_empty() {
            let present = fs::read_dir(&self.output)
                .into_iter()
                .flatten()
                .flatten()
                .map(|entry| entry.file_name().to_string_lossy().into_owned());
            stale.extend(
                present.filter(|name| {
                    !name.starts_with('.') && files.iter().all(|(own, _)| own != name)
                }),
            );
        }
        if !stale.is_empty() {
            terminal::failure(&format!(
                "{} is stale; `roamcost figures` would change or not write {}",
                self.output.display(),
                names::listed(&stale)
            ));
        }
        Outcome::done_if(stale.is_empty())
    }
}
