//! `roamcost check`.

use std::path::{Path, PathBuf};

use super::options::{Overrides, SimulationFlags};
use super::sink::Output;
use super::{Outcome, terminal};
use crate::error::{Error, Result};
use crate::study::Study;

/// Hold the analytic methods against simulation, and test each file's `expect` lines
#[derive(clap::Args)]
#[command(after_help = "Exits 1 if exact disagrees, approximate is outside its stated factor, \
an expect line is false, or the run ended too imprecise to tell.

Examples:
  roamcost check hwang-anchors custom-erlang
  roamcost check overflow --sweep policy=random,fifo,lru --metrics alpha")]
pub(super) struct Check {
    /// Model files, folders of them, bundled files' names, or models' names
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Fail also where a published equation differs from the truth
    #[arg(long)]
    strict: bool,
    /// Check only these metrics
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    metrics: Vec<String>,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    simulation: SimulationFlags,
}

impl Check {
    pub fn run(self) -> Result<Outcome> {
        let mut files = Vec::new();
        for given in &self.files {
            let found = if given.is_dir() { model_files(given)? } else { vec![given.clone()] };
            if found.is_empty() {
                return Err(Error::new(format!("{} has no model files", given.display())));
            }
            files.extend(found);
        }
        let mut studies = files
            .iter()
            .map(|file| self.overrides.open(file, &self.simulation))
            .collect::<Result<Vec<_>>>()?;
        studies.iter_mut().try_for_each(|study| study.choose_metrics(&self.metrics))?;
        let sink = self
            .output
            .open(&studies.iter().flat_map(Study::files).cloned().collect::<Vec<_>>())?;
        let check = terminal::with_progress("checking", |progress| {
            studies.iter_mut().for_each(|study| study.watch(&progress));
            crate::Check::of(&studies)
        })?
        .strict(self.strict);
        sink.write(&check.render(sink.format))?;
        for file in check.files() {
            terminal::warn(
                file.warnings().iter().map(|warning| format!("{}: {warning}", file.name())),
            );
        }
        Ok(Outcome::done_if(check.passed()))
    }
}

/// The TOML files in a folder and its folders, less hidden ones and topologies. Links to folders
/// are not followed.
fn model_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries =
        folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(|cause| Error::io("read", folder, cause))?;
    paths.retain(|path| !path.file_name().unwrap_or_default().to_string_lossy().starts_with('.'));
    paths.sort_by_key(|path| (path.is_dir(), path.clone()));
    let mut files = Vec::new();
    for path in paths {
        if path.is_dir() && !path.is_symlink() {
            files.extend(model_files(&path)?);
        } else if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
            && !is_topology(&path)
        {
            files.push(path);
        }
    }
    Ok(files)
}

fn is_topology(path: &Path) -> bool {
    let document = crate::input::text::read(path, crate::spec::MAX_ATTACHMENT_MIB)
        .and_then(|text| crate::input::Node::parse("", &text));
    let has = |name: &str| {
        document
            .iter()
            .flat_map(|node| node.entries())
            .flatten()
            .any(|(key, _)| key.text().is_ok_and(|key| key == name))
    };
    has("roots") && !has("model")
}
