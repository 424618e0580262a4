//! Finding and opening the files that make up a trace.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::error::{Error, Result};
use crate::input::{names, text};
use crate::progress::Progress;
use crate::table::Preview;

/// In a folder, the files with these extensions are read, whether or not they are gzipped.
const EXTENSIONS: [&str; 7] = ["csv", "tsv", "psv", "tab", "txt", "log", "dat"];

/// The files of a trace. Named files keep their order, and a folder's files are sorted by name.
pub(crate) struct Sources<'a> {
    /// What titles call the trace.
    pub name: String,
    pub files: Vec<PathBuf>,
    /// The names of the files in folders that were not read.
    ignored: Vec<String>,
    /// The contents of the only file, if the caller supplies them in place of a path.
    reader: Mutex<Option<Box<dyn Read + Send + 'a>>>,
}

impl<'a> Sources<'a> {
    pub fn from_reader(name: &str, bytes: impl Read + Send + 'a) -> Self {
        let reader = Mutex::new(Some(Box::new(bytes) as Box<_>));
        Self { name: name.into(), files: vec![name.into()], ignored: Vec::new(), reader }
    }

    pub fn find(paths: &[impl AsRef<Path>]) -> Result<Self> {
        let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
        let name = match &paths[..] {
            [] => return Err(Error::new("a trace needs at least one file")),
            [only] => short_name(only),
            [first, rest @ ..] => format!("{} and {} more", short_name(first), rest.len()),
        };
        let mut sources =
            Self { name, files: Vec::new(), ignored: Vec::new(), reader: Mutex::default() };
        for path in paths {
            let before = sources.files.len();
            if path.is_dir() {
                sources.add_folder(path).map_err(|cause| Error::io("read", path, cause))?;
            } else {
                sources.files.push(path.into());
            }
            if sources.files.len() == before {
                return Err(Error::new(format!("{} has no files of rows", path.display()))
                    .help(format!("in a folder, those end in {}", names::listed(EXTENSIONS))));
            }
        }
        let mut seen = foldhash::HashSet::default();
        sources
            .files
            .retain(|file| seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone())));
        Ok(sources)
    }

    /// Adds a folder's files recursively. Hidden files, READMEs, licences and links to folders are
    /// not read.
    fn add_folder(&mut self, folder: &Path) -> io::Result<()> {
        let mut paths =
            folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        paths.sort();
        for path in paths {
            let name = short_name(&path).to_lowercase();
            if ["readme", "licen", "."].iter().any(|prefix| name.starts_with(prefix)) {
                continue;
            }
            if path.is_dir() && !path.is_symlink() {
                self.add_folder(&path)?;
            } else if path.is_file() && has_data_extension(&name) {
                self.files.push(path);
            } else {
                self.ignored.push(short_name(&path));
            }
        }
        Ok(())
    }

    pub(crate) fn warning(&self) -> Option<String> {
        (!self.ignored.is_empty()).then(|| {
            format!(
                "files in the folder that were passed over for their names: {}, such as {}; name \
                 one to have it read",
                self.ignored.len(),
                names::listed(self.ignored.iter().take(3))
            )
        })
    }

    /// For each file, the user of the rows that name none. It is the file's stem if all the stems
    /// differ, and otherwise its path.
    pub(crate) fn default_users(&self) -> Vec<String> {
        let stems: Vec<String> = self.files.iter().map(|file| stem(file)).collect();
        let distinct: foldhash::HashSet<&String> = stems.iter().collect();
        if distinct.len() == stems.len() {
            stems
        } else {
            self.files.iter().map(|file| file.display().to_string()).collect()
        }
    }

    /// Opens one file, and returns its name for messages. `progress` advances by 1 for each byte.
    pub fn open(&self, path: &Path, progress: Progress) -> Result<(String, Preview<'a>)> {
        let failed = |cause: io::Error| Error::io("read", path, cause);
        let supplied = self.reader.lock().ok().and_then(|mut reader| reader.take());
        // The size of a stream is not known, so its bytes add no progress.
        let stream = |bytes| ProgressReader { bytes, progress: progress.share(0.0) };
        let (name, reader) = match supplied {
            Some(bytes) => (self.name.clone(), stream(bytes as Box<dyn Read>)),
            None if text::is_standard_stream(path) => {
                (short_name(path), stream(Box::new(io::stdin())))
            }
            None => (
                path.display().to_string(),
                ProgressReader { bytes: Box::new(File::open(path).map_err(failed)?), progress },
            ),
        };
        let preview = Preview::new(&name, text::stream(reader).map_err(failed)?)?;
        Ok((name, preview))
    }

    /// The bytes in all the files, as far as that is known.
    pub(crate) fn total_bytes(&self) -> f64 {
        self.files
            .iter()
            .filter_map(|file| file.metadata().ok())
            .map(|metadata| metadata.len() as f64)
            .sum()
    }
}

/// Whether a lower-case file name, less any `.gz`, has one of the [`EXTENSIONS`], a number as rotated
/// logs do, or no extension.
fn has_data_extension(name: &str) -> bool {
    match name.trim_end_matches(".gz").rsplit_once('.') {
        Some((_, extension)) => EXTENSIONS.contains(&extension) || extension.parse::<u32>().is_ok(),
        None => true,
    }
}

fn short_name(path: &Path) -> String {
    if text::is_standard_stream(path) {
        "standard input".into()
    } else {
        path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into()
    }
}

/// A file's name without its folder and extensions.
fn stem(path: &Path) -> String {
    let name = if text::is_standard_stream(path) { "trace".into() } else { short_name(path) };
    Path::new(name.trim_end_matches(".gz")).file_stem().unwrap_or_default().to_string_lossy().into()
}

/// A reader that reports its progress, and fails once that is cancelled.
struct ProgressReader<'a> {
    bytes: Box<dyn Read + 'a>,
    progress: Progress,
}

impl Read for ProgressReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.progress.check_cancelled().map_err(io::Error::other)?;
        self.bytes.read(buffer).inspect(|&count| self.progress.advance(count as f64))
    }
}
