//! Finding the model files in a folder.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::input::{Node, text};
use crate::spec::MAX_ATTACHMENT_MIB;
use crate::study::Study;

impl Study {
    /// Opens every model file in a folder and its subfolders, in order of name.
    ///
    /// # Errors
    /// If there is none, or one is not valid.
    pub fn open_all(folder: impl AsRef<Path>) -> Result<Vec<Self>> {
        match &model_files(folder.as_ref())?[..] {
            [] => Err(Error::new(format!("{} has no model files", folder.as_ref().display()))),
            files => files.iter().map(Self::open).collect(),
        }
    }
}

/// The TOML files in a folder and its subfolders, except hidden ones and network topologies.
/// Links to folders are not followed.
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
    let document = text::read(path, MAX_ATTACHMENT_MIB).and_then(|text| Node::parse("", &text));
    document
        .is_ok_and(|document| document.get("roots").is_some() && document.get("model").is_none())
}
