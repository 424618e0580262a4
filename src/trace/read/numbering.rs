//! Numbering the rows' users and zones on a thread of its own, while the next rows are parsed.

use std::sync::mpsc::{SyncSender, sync_channel};

use super::ids::Ids;
use crate::error::{Error, Result};
use crate::trace::row::{Kind, NONE, Row};

const BATCH_ROWS: usize = 8192;
const BATCH_BYTES: usize = 1 << 20;

/// The rows so far, and their ids.
#[derive(Default)]
pub(super) struct Numbered {
    pub rows: Vec<Row>,
    pub users: Ids,
    pub zones: Ids,
    /// The zones that leaves name, which need not be zones that anyone was in.
    pub zones_left: Ids,
}

/// A row's ids as they were written. A row with no user is a stranger's.
pub(super) struct Names<T> {
    pub user: Option<T>,
    pub zone: Option<T>,
    pub callee: Option<T>,
}

#[derive(Default)]
struct Batch {
    text: Vec<u8>,
    rows: Vec<(Row, Names<std::ops::Range<usize>>, Option<Row>)>,
}

/// Takes rows on their way to be numbered.
pub(super) struct Feed {
    batch: Batch,
    sender: SyncSender<Batch>,
}

impl Feed {
    /// A session's `end` gets the ids of its start.
    pub fn push(&mut self, row: Row, names: Names<&[u8]>, end: Option<Row>) {
        let text = &mut self.batch.text;
        let mut keep = |name: Option<&[u8]>| {
            text.extend(name?);
            Some(text.len() - name?.len()..text.len())
        };
        let names =
            Names { user: keep(names.user), zone: keep(names.zone), callee: keep(names.callee) };
        self.batch.rows.push((row, names, end));
        if self.batch.rows.len() == BATCH_ROWS || self.batch.text.len() > BATCH_BYTES {
            self.flush();
        }
    }

    fn flush(&mut self) {
        // The receiver is gone only if its thread has panicked, which joining it passes on.
        let _ = self.sender.send(std::mem::take(&mut self.batch));
    }
}

impl Numbered {
    /// Numbers the rows that `parse` feeds in, in their order.
    pub fn from<T>(parse: impl FnOnce(&mut Feed) -> Result<T>) -> Result<(Self, T)> {
        let (sender, receiver) = sync_channel::<Batch>(4);
        let number = move || receiver.into_iter().fold(Self::default(), Self::with);
        let worker = std::thread::Builder::new()
            .spawn(number)
            .map_err(|cause| Error::new(format!("cannot start a thread: {cause}")))?;
        let mut feed = Feed { batch: Batch::default(), sender };
        let parsed = parse(&mut feed);
        feed.flush();
        drop(feed);
        let numbered = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        Ok((numbered, parsed?))
    }

    fn with(mut self, Batch { text, rows }: Batch) -> Self {
        for (row, names, end) in rows {
            let zones =
                if row.kind == Kind::Leave { &mut self.zones_left } else { &mut self.zones };
            let zone = names.zone.map_or(NONE, |name| zones.number(&text[name]));
            let user = match names.user {
                Some(name) => self.users.number_of_run(&text[name]),
                None => self.users.stranger(),
            };
            let callee = names.callee.map_or(NONE, |name| self.users.number(&text[name]));
            self.rows.push(Row { user, zone, callee, ..row });
            self.rows.extend(end.map(|end| Row { user, zone, ..end }));
        }
        self
    }
}
