//! The model files that are built into the program.

use std::path::Path;

use include_dir::{Dir, File, include_dir};

use crate::error::Result;
use crate::input::names;
use crate::study::Study;

static MODELS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/models");

#[derive(Clone, Copy)]
pub(crate) struct Bundled {
    pub name: &'static str,
    pub text: &'static str,
    /// Whether it draws a figure or a table of one of the papers.
    pub is_figure: bool,
}

impl Bundled {
    /// `None` unless the file is a TOML file in UTF-8.
    fn from_file(file: &'static File<'static>) -> Option<Self> {
        Some(Self {
            name: file.path().file_name()?.to_str()?.strip_suffix(".toml")?,
            text: file.contents_utf8()?,
            is_figure: file.path().starts_with("figures"),
        })
    }

    pub fn study(&self) -> Result<Study> {
        super::read(self.name, self.text, Path::new(""))
    }
}

/// The examples and then the figures, with figure 9 before figure 10.
pub(crate) fn all() -> Vec<Bundled> {
    let files = MODELS.files().chain(MODELS.dirs().flat_map(Dir::files));
    let mut bundled: Vec<Bundled> = files.filter_map(Bundled::from_file).collect();
    bundled.sort_by_key(|file| {
        let prefix = file.name.split(|c: char| c.is_ascii_digit()).next();
        let digit_count = file.name.matches(|c: char| c.is_ascii_digit()).count();
        (file.is_figure, prefix, digit_count, file.name)
    });
    bundled
}

/// A bundled file by its name, or by its path in the repository.
pub(crate) fn find(typed: &str) -> Option<Bundled> {
    let name = typed.strip_prefix("models/").unwrap_or(typed);
    let name = name.strip_prefix("figures/").unwrap_or(name);
    let name = name.strip_suffix(".toml").unwrap_or(name);
    all().into_iter().find(|file| names::same(file.name, name))
}
