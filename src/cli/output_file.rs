//! Writing output files so that a failure or Ctrl-C leaves the old file whole.

use std::fs;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use roamcost::Picture;
use same_file::Handle;
use tempfile::NamedTempFile;

use super::Result;

/// Endings that promise a kind of file which no text output is.
const NOT_TEXT: &[&str] = &[
    "pdf", "ps", "eps", "doc", "docx", "odt", "rtf", "ppt", "pptx", "xls", "xlsx", "xlsm", "ods",
    "parquet", "feather", "arrow", "h5", "mat", "npy", "npz", "pkl", "db", "sqlite", "gz", "bz2",
    "xz", "zst", "zip", "tar", "svg", "png", "jpg", "jpeg", "gif", "webp", "bmp", "tif", "tiff",
    "html", "htm", "avif", "heic", "emf", "wmf", "svgz", "dvi", "epub", "odp", "7z", "tgz", "rds",
    "hdf5",
];

pub(super) fn cannot_write(path: &Path, why: impl std::fmt::Display) -> Box<dyn std::error::Error> {
    format!("cannot write {}: {why}", path.display()).into()
}

/// Whether the path is `-`, which stands for standard input or output.
pub(super) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A path's extension in lower case, which is empty if it has none.
pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The kind of picture that a file's extension asks for.
pub(super) fn picture_for(path: &Path) -> Result<Picture> {
    extension(path)
        .parse()
        .map_err(|_| cannot_write(path, "a plot is a .svg, a .png or a .pdf file"))
}

/// A file that has been found writable, before the work that will fill it.
pub(super) struct OutputFile(PathBuf);

impl OutputFile {
    /// Refuses a path that cannot be written, or that is one of `inputs`.
    pub fn check(path: &Path, inputs: &[PathBuf]) -> Result<Self> {
        if is_standard_stream(path) {
            return Ok(Self(path.into()));
        }
        let refuse = |why: &str| Err(cannot_write(path, why));
        if names_folder(path) || path.as_os_str().is_empty() {
            return refuse("it is a folder, and a file is needed");
        }
        let is_same_file = |input: &PathBuf| {
            if is_standard_stream(input) {
                Handle::stdin().is_ok_and(|stdin| handle(path) == Some(stdin))
            } else {
                handle(input).is_some_and(|input| handle(path) == Some(input))
            }
        };
        if inputs.iter().any(is_same_file) {
            return refuse("it is the input, or a file that the input names");
        }
        if is_stream(path) {
            return Ok(Self(path.into()));
        }
        // Through a link, it is the file linked to that is replaced.
        let destination = Self(link_target(path));
        if !destination.folder().is_dir() {
            return refuse("its folder does not exist");
        }
        match fs::metadata(path) {
            Ok(existing) if existing.permissions().readonly() => refuse("it is read-only"),
            Err(cause) if cause.kind() != ErrorKind::NotFound => refuse(&cause.to_string()),
            _ => match destination.temporary() {
                Ok(_) => Ok(destination),
                Err(cause) => refuse(&cause.kind().to_string()),
            },
        }
    }

    /// Like `check` for text, which must not go under a name that promises something else.
    pub fn check_text(path: &Path, inputs: &[PathBuf]) -> Result<Self> {
        let ending = extension(path);
        if NOT_TEXT.contains(&ending.as_str()) {
            let help = "results go in .csv, which spreadsheets open, or in .json, .md, .tex or .txt; \
                a model goes in .toml; `roamcost plot` draws pictures, and \
                `roamcost report` writes a page";
            return Err(cannot_write(
                path,
                format!("this command writes text, not a .{ending} file\nhelp: {help}"),
            ));
        }
        Self::check(path, inputs)
    }

    fn folder(&self) -> &Path {
        self.0.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    /// A new file beside this one, with the permissions that any new file gets.
    fn temporary(&self) -> std::io::Result<NamedTempFile> {
        tempfile::Builder::new()
            .prefix(".roamcost-")
            .make_in(self.folder(), |path| fs::File::create_new(path))
    }

    pub fn write(&self, contents: &[u8]) -> Result<()> {
        let replace = || {
            let mut temporary = self.temporary()?;
            temporary.write_all(contents)?;
            if let Ok(existing) = fs::metadata(&self.0) {
                temporary.as_file().set_permissions(existing.permissions())?;
            }
            temporary.as_file().sync_all()?;
            temporary.persist(&self.0).map(drop).map_err(|failure| failure.error)
        };
        if is_standard_stream(&self.0) {
            return print(contents);
        }
        let append = || fs::File::options().append(true).open(&self.0)?.write_all(contents);
        if is_stream(&self.0) { append() } else { replace() }
            .map_err(|cause| cannot_write(&self.0, cause))
    }
}

/// Writes to standard output. A reader that has stopped reading, as `head` does, is no error.
pub(super) fn print(contents: &[u8]) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(contents).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot write the output: {cause}").into())
        }
        _ => Ok(()),
    }
}

/// The path that a chain of links ends at, whether or not a file is there yet.
fn link_target(path: &Path) -> PathBuf {
    /// As on Linux. A longer chain is a loop, which reading the path's metadata reports.
    const MAX_LINKS: usize = 40;
    let mut path = path.to_path_buf();
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path.pop();
        path.push(target);
    }
    path
}

/// What identifies a plain file under any of its names. Opening anything else could block.
fn handle(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok()).flatten()
}

/// Whether the path is a device, a pipe, or a file that the shell has open for this process. Those
/// are added to, never replaced.
fn is_stream(path: &Path) -> bool {
    let is_redirected = |file: Handle| {
        [Handle::stdout(), Handle::stderr()].into_iter().flatten().any(|stream| stream == file)
    };
    path.starts_with("/dev") && !path.starts_with("/dev/shm")
        || path.starts_with("/proc")
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
        || handle(path).is_some_and(is_redirected)
}

/// Makes a folder, and checks that files can be written in it.
pub(super) fn prepare_folder(folder: &Path) -> Result<()> {
    if is_standard_stream(folder) {
        return Err("several files cannot go to standard output: name a folder".into());
    }
    fs::create_dir_all(folder)
        .and_then(|()| tempfile::tempfile_in(folder))
        .map(drop)
        .map_err(|cause| format!("cannot write in {}: {}", folder.display(), cause.kind()).into())
}

/// Whether the path is a folder, or ends in a separator.
pub(super) fn names_folder(path: &Path) -> bool {
    path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
}
