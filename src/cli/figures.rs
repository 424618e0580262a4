//! `roamcost figures`.

use std::fs;
use std::path::PathBuf;

use roamcost::{Gallery, Picture};

use super::options::{Threads, word};
use super::output_file::{OutputFile, prepare_folder};
use super::{Outcome, Result, terminal};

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
    #[arg(value_parser = word(Picture::ALL, Picture::name))]
    format: Picture,
    /// Write nothing, and exit 1 if the folder is not what would be written
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    threads: Threads,
}

impl Figures {
    pub fn run(self) -> Result<Outcome> {
        let chosen = Gallery::of(&self.only)?;
        self.threads.apply();
        if !self.check {
            prepare_folder(&self.output)?;
        }
        let drawing =
            terminal::with_progress("drawing", |progress| chosen.draw(self.format, &progress))?;
        terminal::warn(drawing.warnings());
        let files = drawing.files();
        if self.check {
            return Ok(self.compare(files));
        }
        for (name, contents) in files {
            OutputFile::check(&self.output.join(name), &[])?.write(contents)?;
        }
        terminal::print(&format!("{} files are in {}\n", files.len(), self.output.display()))?;
        Ok(Outcome::Done)
    }

    fn compare(&self, files: &[(String, Vec<u8>)]) -> Outcome {
        let differs = |(name, contents): &&(String, Vec<u8>)| {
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
                stale.join(", ")
            ));
        }
        Outcome::done_if(stale.is_empty())
    }
}
