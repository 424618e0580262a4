//! What a command writes, and what the extension of an output file promises.

use std::path::Path;

use roamcost::Format;

use super::output_file::{cannot_write, extension};
use super::{Result, terminal};

/// A kind of text that a command can write.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum FileKind {
    Results(Format),
    Junit,
    ModelFile,
}

/// Extensions of text formats that no command writes.
const FOREIGN: &[&str] = &[
    "tsv", "tab", "psv", "yaml", "yml", "ini", "jsonl", "ndjson", "geojson", "ipynb", "xhtml",
    "rst", "adoc", "org", "typ", "bib", "tikz", "pgf", "sql", "arff", "tap", "py", "r", "m", "js",
];

/// What an extension says that a file holds.
enum ExtensionKind {
    /// `.txt`, or any extension that is not known.
    Nothing,
    Own(FileKind),
    Foreign,
}

impl ExtensionKind {
    fn of(path: &Path) -> Self {
        match extension(path).as_str() {
            "csv" => Self::Own(FileKind::Results(Format::Csv)),
            "json" => Self::Own(FileKind::Results(Format::Json)),
            "md" | "markdown" => Self::Own(FileKind::Results(Format::Markdown)),
            "tex" | "latex" | "ltx" => Self::Own(FileKind::Results(Format::Latex)),
            "xml" | "junit" => Self::Own(FileKind::Junit),
            "toml" => Self::Own(FileKind::ModelFile),
            other if FOREIGN.contains(&other) => Self::Foreign,
            _ => Self::Nothing,
        }
    }
}

impl FileKind {
    /// What a file's extension asks for, if some command writes that.
    pub fn implied_by(path: &Path) -> Option<Self> {
        match ExtensionKind::of(path) {
            ExtensionKind::Own(kind) => Some(kind),
            ExtensionKind::Nothing | ExtensionKind::Foreign => None,
        }
    }

    /// Refuses a name that promises something else.
    pub fn ensure_fits(self, path: &Path) -> Result<()> {
        if self.fits(path) { Ok(()) } else { Err(self.mismatch(path)) }
    }

    /// Warns of such a name, for when `--format` has asked for this kind.
    pub fn warn_unless_fits(self, path: &Path) {
        if !self.fits(path) {
            terminal::warn([format!(
                "{} gets {}, as --format asks, which is not what .{} promises",
                path.display(),
                self.description(),
                extension(path)
            )]);
        }
    }

    fn fits(self, path: &Path) -> bool {
        match ExtensionKind::of(path) {
            ExtensionKind::Nothing => true,
            ExtensionKind::Own(kind) => kind == self,
            ExtensionKind::Foreign => false,
        }
    }

    fn mismatch(self, path: &Path) -> Box<dyn std::error::Error> {
        let help = match self {
            Self::ModelFile => "it writes a model file, which goes in .toml",
            Self::Results(Format::Csv) => "it writes CSV, which goes in .csv",
            _ => {
                "results go in .csv, .json, .md, .tex or .txt, and those of `roamcost check` \
                 also in .xml"
            }
        };
        let extension = extension(path);
        cannot_write(path, format!("this command does not write a .{extension} file\nhelp: {help}"))
    }

    fn description(self) -> String {
        match self {
            Self::Results(Format::Table) => "plain text".into(),
            Self::Results(format) => format.to_string(),
            Self::Junit => "JUnit XML".into(),
            Self::ModelFile => "a model file".into(),
        }
    }
}
