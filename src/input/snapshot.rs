//! Records the files that a study reads, so that it can be set up again without the disk.
//!
//! While [`Snapshot::record`] or [`Snapshot::replay`] runs, its snapshot is *active* on that thread.
//! [`text`] and [`Entry::at`] then look in the snapshot first. What it lacks is read from the disk and
//! added when recording, and counts as missing when replaying.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

thread_local! {
    /// The snapshot that this thread is recording or replaying.
    static ACTIVE: RefCell<Option<ActiveSnapshot>> = const { RefCell::new(None) };
}

/// The files that were read, and the paths that were looked for, while a study was set up.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Snapshot {
    /// Each file's text, and whether its encoding was guessed.
    texts: BTreeMap<String, (String, bool)>,
    /// What was found at each path that was looked for.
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

struct ActiveSnapshot {
    snapshot: Snapshot,
    /// True when recording, and false when replaying.
    may_use_disk: bool,
}

/// Clears the active snapshot when dropped, even if the work panics.
struct DeactivationGuard;

impl Drop for DeactivationGuard {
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

    /// Moves this snapshot into [`ACTIVE`] for the duration of `work`, and then moves it back.
    fn activate<T>(&mut self, may_use_disk: bool, work: impl FnOnce() -> T) -> T {
        let _guard = DeactivationGuard;
        ACTIVE.set(Some(ActiveSnapshot { snapshot: std::mem::take(self), may_use_disk }));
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
            Some(ActiveSnapshot { snapshot, may_use_disk }) => {
                let look_up = || if *may_use_disk { Self::on_disk(path) } else { Self::Missing };
                *snapshot.entries.entry(key(path)).or_insert_with(look_up)
            }
        })
    }

    fn on_disk(path: &Path) -> Self {
        match path.metadata() {
            Ok(metadata) if metadata.is_dir() => Self::Folder,
            Ok(metadata) if metadata.is_file() => Self::File,
            Ok(_) => Self::Other,
            Err(_) => Self::Missing,
        }
    }
}

/// A file's text, and whether its encoding was guessed. They come from the active snapshot, or else
/// from `read_disk`.
pub(super) fn text(
    path: &Path,
    read_disk: impl FnOnce() -> Result<(String, bool)>,
) -> Result<(String, bool)> {
    ACTIVE.with_borrow_mut(|active| {
        let Some(ActiveSnapshot { snapshot, may_use_disk }) = active else { return read_disk() };
        if let Some(stored) = snapshot.texts.get(&key(path)) {
            return Ok(stored.clone());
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
