//! Writing output files so that a failure or Ctrl-C leaves the old file whole.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};

/// A file that has been found writable, before the work that will fill it.
pub(crate) struct Destination(PathBuf);

impl Destination {
    /// Refuses a path that cannot be written, or that is one of `inputs`.
    pub fn check(path: &Path, inputs: &[&Path]) -> Result<Self> {
        // Through a link, it is the file linked to that is replaced.
        let real = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let destination = Self(if is_device(path) { path.into() } else { real });
        let refuse = |why: &str| Err(Error::io("write", path, why));
        if path.is_dir()
            || path.as_os_str().is_empty()
            || path.to_string_lossy().ends_with(std::path::is_separator)
        {
            return refuse("it is a folder, and a file is needed");
        }
        if inputs
            .iter()
            .any(|input| fs::canonicalize(input).is_ok_and(|input| input == destination.0))
        {
            return refuse("it is the input");
        }
        if !is_device(path) {
            if !destination.folder().is_dir() {
                return refuse("its folder does not exist");
            }
            match fs::metadata(path) {
                Ok(existing) if existing.permissions().readonly() => {
                    return refuse("it is read-only");
                }
                Err(cause) if cause.kind() != std::io::ErrorKind::NotFound => {
                    return refuse(&cause.to_string());
                }
                _ => drop(
                    destination.draft().map_err(|cause| Error::io("write", path, cause.kind()))?,
                ),
            }
        }
        Ok(destination)
    }

    fn folder(&self) -> &Path {
        self.0.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    /// A new file beside this one, with the permissions that any new file gets.
    fn draft(&self) -> std::io::Result<NamedTempFile> {
        tempfile::Builder::new()
            .prefix(".roamcost-")
            .make_in(self.folder(), |path| fs::File::create_new(path))
    }

    pub fn write(&self, contents: &[u8]) -> Result<()> {
        let replace = || {
            let mut draft = self.draft()?;
            draft.write_all(contents)?;
            if let Ok(existing) = fs::metadata(&self.0) {
                draft.as_file().set_permissions(existing.permissions())?;
            }
            draft.as_file().sync_all()?;
            draft.persist(&self.0).map(drop).map_err(|failure| failure.error)
        };
        if is_device(&self.0) { fs::write(&self.0, contents) } else { replace() }
            .map_err(|cause| Error::io("write", &self.0, cause))
    }
}

/// Whether the path is a device or a pipe, which is written in place.
fn is_device(path: &Path) -> bool {
    path.starts_with("/dev") && !path.starts_with("/dev/shm")
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Makes a folder, and checks that files can be written in it.
pub(crate) fn prepare_folder(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder)
        .and_then(|()| tempfile::tempfile_in(folder))
        .map(drop)
        .map_err(|cause| Error::io("write in", folder, cause.kind()))
}
