//! Records the files that a study reads, so that it can be set up again without the disk.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

thread_local! {
    /// The snapshot that this thread is recording or replaying.
    static ACTIVE: RefCell<Option<Active>> = const { RefCell::new(None) };
}

/// The files that were read, and the paths that were looked for, while a study was set up.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Snapshot {
    /// Each file's text, and whether its encoding was guessed.
    texts: BTreeMap<String, (String, bool)>,
    entries: BTreeMap<String, Entry>,
}

/// What is at a path.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Entry {
    Missing,
    Folder,
    File,
    /// A pipe or a device.
    Other,
}

struct Active {
    snapshot: Snapshot,
    may_use_disk: bool,
}

/// Clears the active snapshot when dropped, even if the work panics.
struct Deactivate;

impl Drop for Deactivate {
    fn drop(&mut self) {
        ACTIVE.set(None);
    }
}

impl Snapshot {
    /// Adds a file that exists only in memory.
    pub fn insert(&mut self, name: String, text: String) {
        self.entries.insert(name.clone(), Entry::File);
        self.texts.insert(name, (text, false));
    }

    /// Does `work`, and keeps whatever it reads from the disk on this thread.
    pub fn record<T>(&mut self, work: impl FnOnce() -> T) -> T {
        self.activate(true, work)
    }

    /// Does `work` with these files in the place of the disk.
    pub fn replay<T>(&mut self, work: impl FnOnce() -> T) -> T {
        self.activate(false, work)
    }

    fn activate<T>(&mut self, may_use_disk: bool, work: impl FnOnce() -> T) -> T {
        let _deactivate = Deactivate;
        ACTIVE.set(Some(Active { snapshot: std::mem::take(self), may_use_disk }));
        let outcome = work();
        if let Some(active) = ACTIVE.take() {
            *self = active.snapshot;
        }
        outcome
    }
}

impl Entry {
    /// What is at `path` in the active snapshot, or else on the disk.
    pub fn at(path: &Path) -> Self {
        ACTIVE.with_borrow_mut(|active| match active {
            None => Self::on_disk(path),
            Some(Active { snapshot, may_use_disk }) => {
                let look = || if *may_use_disk { Self::on_disk(path) } else { Self::Missing };
                *snapshot.entries.entry(key(path)).or_insert_with(look)
            }
        })
    }

    fn on_disk(path: &Path) -> Self {
        match path.metadata() {
            Ok(found) if found.is_dir() => Self::Folder,
            Ok(found) if found.is_file() => Self::File,
            Ok(_) => Self::Other,
            Err(_) => Self::Missing,
        }
    }
}

/// A file's text from the active snapshot, or else by `read_disk`.
pub(super) fn text(
    path: &Path,
    read_disk: impl FnOnce() -> Result<(String, bool)>,
) -> Result<(String, bool)> {
    ACTIVE.with_borrow_mut(|active| {
        let Some(Active { snapshot, may_use_disk }) = active else { return read_disk() };
        if let Some(kept) = snapshot.texts.get(&key(path)) {
            return Ok(kept.clone());
        }
        if !*may_use_disk {
            return Err(Error::io("read", path, "it was not stored with the study"));
        }
        let text = read_disk()?;
        snapshot.texts.insert(key(path), text.clone());
        Ok(text)
    })
}

fn key(path: &Path) -> String {
    path.to_string_lossy().into()
}
