//! `roamcost list`, `describe`, `new` and `completions`: the commands that only tell what there is.

use std::path::PathBuf;

use clap::CommandFactory;
use roamcost::{Catalog, Format, Study};

use super::file_kind::FileKind;
use super::output_file::{OutputFile, cannot_write};
use super::results_writer::Output;
use super::{Cli, Outcome, Result, terminal};

/// List the models and the bundled model files
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  roamcost list")]
pub(super) struct List {
    #[command(flatten)]
    output: Output,
}

impl List {
    pub fn run(self) -> Result<Outcome> {
        let writer = self.output.open(&[])?;
        writer.write(&Catalog::new()?.render(writer.format))
    }
}

/// Show a model's parameters, metrics and methods
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  roamcost describe overflow")]
pub(super) struct Describe {
    /// A model's name, or a file for that model
    model: PathBuf,
    #[command(flatten)]
    output: Output,
}

impl Describe {
    pub fn run(self) -> Result<Outcome> {
        let study = Study::open(&self.model)?;
        let writer = self.output.open(study.files())?;
        writer.write(&study.model().render(writer.format))
    }
}

/// Print a commented model file to start from
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  roamcost new overflow -o register.toml\n  roamcost new lin-figure-10\n  \
    roamcost new trace -o sample.csv"
)]
pub(super) struct New {
    /// A model's name, or a bundled file's name for a copy of that, or `trace` for a log to practise on
    model: String,
    /// Write to this file, which must not exist yet
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl New {
    pub fn run(self) -> Result<Outcome> {
        let text = Catalog::starter(&self.model)?;
        let is_trace = self.model.trim().eq_ignore_ascii_case("trace");
        let kind = if is_trace { FileKind::Results(Format::Csv) } else { FileKind::ModelFile };
        match self.output {
            Some(path) if path.is_file() => {
                return Err(cannot_write(&path, "it exists already"));
            }
            Some(path) => {
                let destination = OutputFile::check_text(&path, &[])?;
                kind.ensure_fits(&path)?;
                destination.write(text.as_bytes())?;
            }
            None => terminal::print(&text)?,
        }
        Ok(Outcome::Done)
    }
}

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  roamcost completions bash > \
                        ~/.local/share/bash-completion/completions/roamcost")]
pub(super) struct Completions {
    /// The shell
    #[arg(ignore_case = true)]
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> Result<Outcome> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "roamcost", &mut script);
        terminal::print(&String::from_utf8_lossy(&script)).map(|()| Outcome::Done)
    }
}
