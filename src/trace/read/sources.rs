//! The files that make up a trace, and where each of its lines came from.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::error::{Error, Result};
use crate::input::{names, text};
use crate::sim::Progress;
use crate::table::Preview;

/// In a folder, the files with these endings are taken, packed or not.
const ENDINGS: [&str; 7] = ["csv", "tsv", "psv", "tab", "txt", "log", "dat"];

/// The files of a trace. Paths that were named come as they are, and folders give theirs by name.
pub(crate) struct Sources<'a> {
    /// What titles call the trace.
    pub name: String,
    pub files: Vec<PathBuf>,
    passed_over: Vec<String>,
    /// The bytes of the one file, if a caller has them.
    given: Mutex<Option<Box<dyn Read + Send + 'a>>>,
}

impl<'a> Sources<'a> {
    pub fn given(name: &str, bytes: impl Read + Send + 'a) -> Self {
        let given = Mutex::new(Some(Box::new(bytes) as Box<_>));
        Self { name: name.into(), files: vec![name.into()], passed_over: Vec::new(), given }
    }

    pub fn find(paths: &[impl AsRef<Path>]) -> Result<Self> {
        let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
        let name = match &paths[..] {
            [] => return Err(Error::new("a trace needs at least one file")),
            [only] => short_name(only),
            [first, rest @ ..] => format!("{} and {} more", short_name(first), rest.len()),
        };
        let mut sources =
            Self { name, files: Vec::new(), passed_over: Vec::new(), given: Mutex::default() };
        for path in paths {
            let before = sources.files.len();
            if path.is_dir() {
                sources.add_folder(path).map_err(|cause| Error::io("read", path, cause))?;
            } else {
                sources.files.push(path.into());
            }
            if sources.files.len() == before {
                return Err(Error::new(format!("{} has no files of rows", path.display()))
                    .help(format!("in a folder, those end in {}", names::listed(ENDINGS))));
            }
        }
        let mut seen = foldhash::HashSet::default();
        sources
            .files
            .retain(|file| seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone())));
        Ok(sources)
    }

    /// Hidden files, and links to folders, are left alone.
    fn add_folder(&mut self, folder: &Path) -> io::Result<()> {
        let mut paths =
            folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        paths.sort();
        for path in paths {
            let name = short_name(&path).to_lowercase();
            let ending = name.trim_end_matches(".gz").rsplit_once('.').map(|(_, ending)| ending);
            if ["readme", "licen", "."].iter().any(|start| name.starts_with(start)) {
                continue;
            } else if path.is_dir() && !path.is_symlink() {
                self.add_folder(&path)?;
            } else if path.is_file()
                && ending
                    .is_none_or(|ending| ENDINGS.contains(&ending) || ending.parse::<u32>().is_ok())
            {
                self.files.push(path);
            } else {
                self.passed_over.push(short_name(&path));
            }
        }
        Ok(())
    }

    pub(crate) fn warning(&self) -> Option<String> {
        (!self.passed_over.is_empty()).then(|| {
            format!(
                "files in the folder that were passed over for their names: {}, such as {}; name \
                 one to have it read",
                self.passed_over.len(),
                names::listed(self.passed_over.iter().take(3))
            )
        })
    }

    /// The user whose file this is, where the rows name none: the file's name, if that is its own.
    pub(crate) fn owners(&self) -> Vec<String> {
        let stems: Vec<String> = self.files.iter().map(|file| stem(file)).collect();
        let distinct: foldhash::HashSet<&String> = stems.iter().collect();
        match distinct.len() == stems.len() {
            true => stems,
            false => self.files.iter().map(|file| file.display().to_string()).collect(),
        }
    }

    /// Opens one file, and says what messages call it. `progress` hears of each byte as one part.
    pub fn open(&self, path: &Path, progress: Progress) -> Result<(String, Preview<'a>)> {
        let failed = |cause: io::Error| Error::io("read", path, cause);
        let given = self.given.lock().ok().and_then(|mut given| given.take());
        // The size of a stream is not known, so it counts for nothing.
        let stream = |bytes| Watched { bytes, progress: progress.share(0.0) };
        let (name, watched) = match given {
            Some(bytes) => (self.name.clone(), stream(bytes as Box<dyn Read>)),
            None if text::is_standard_stream(path) => {
                (short_name(path), stream(Box::new(io::stdin())))
            }
            None => (
                path.display().to_string(),
                Watched { bytes: Box::new(File::open(path).map_err(failed)?), progress },
            ),
        };
        let preview = Preview::new(&name, text::stream(watched).map_err(failed)?)?;
        Ok((name, preview))
    }

    /// The bytes in all the files, as far as that is known.
    pub(crate) fn size(&self) -> f64 {
        self.files
            .iter()
            .filter_map(|file| file.metadata().ok())
            .map(|found| found.len() as f64)
            .sum()
    }
}

fn short_name(path: &Path) -> String {
    match text::is_standard_stream(path) {
        true => "standard input".into(),
        false => path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into(),
    }
}

/// A file's name without its folder and endings.
fn stem(path: &Path) -> String {
    let name = if text::is_standard_stream(path) { "trace".into() } else { short_name(path) };
    Path::new(name.trim_end_matches(".gz")).file_stem().unwrap_or_default().to_string_lossy().into()
}

struct Watched<'a> {
    bytes: Box<dyn Read + 'a>,
    progress: Progress,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.progress.go_on().map_err(io::Error::other)?;
        self.bytes.read(buffer).inspect(|&count| self.progress.advance(count as f64))
    }
}
