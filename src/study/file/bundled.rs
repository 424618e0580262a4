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
    pub fn study(&self) -> Result<Study> {
        super::read(self.name, self.text, Path::new(""))
    }
}

/// The examples and then the figures, with figure 9 before figure 10.
pub(crate) fn all() -> Vec<Bundled> {
    let bundle = |file: &'static File<'static>| {
        let name = file.path().file_name()?.to_str()?.strip_suffix(".toml")?;
        Some(Bundled {
            name,
            text: file.contents_utf8()?,
            is_figure: file.path().starts_with("figures"),
        })
    };
    let mut all: Vec<Bundled> =
        MODELS.files().chain(MODELS.dirs().flat_map(Dir::files)).filter_map(bundle).collect();
    all.sort_by_key(|file| {
        let digits = file.name.matches(|c: char| c.is_ascii_digit()).count();
        (file.is_figure, file.name.split(|c: char| c.is_ascii_digit()).next(), digits, file.name)
    });
    all
}

/// A bundled file by its name, or by its path in the repository.
pub(crate) fn find(typed: &str) -> Option<Bundled> {
    let name = typed.strip_prefix("models/").unwrap_or(typed);
    let name = name.strip_prefix("figures/").unwrap_or(name);
    all()
        .into_iter()
        .find(|file| names::same(file.name, name.strip_suffix(".toml").unwrap_or(name)))
}
