//! Numbering the rows' users and zones on a worker thread, while the next rows are parsed.

use std::ops::Range;
use std::sync::mpsc::{SyncSender, sync_channel};

use super::ids::Ids;
use crate::error::{Error, Result};
use crate::trace::row::{Kind, NONE, Row};

/// A batch is sent to the worker when it reaches either of these sizes.
const BATCH_ROWS: usize = 8192;
const BATCH_BYTES: usize = 1 << 20;

/// The parser waits if this many batches are already queued.
const MAX_QUEUED_BATCHES: usize = 4;

/// Calls `parse`, and numbers the rows that it sends, in their order. Returns them and its result.
pub(super) fn run<T>(parse: impl FnOnce(&mut RowSender) -> Result<T>) -> Result<(NumberedRows, T)> {
    let (channel, receiver) = sync_channel::<Batch>(MAX_QUEUED_BATCHES);
    let worker = std::thread::Builder::new()
        .spawn(move || {
            let mut numbered = NumberedRows::default();
            for batch in receiver {
                numbered.add(batch);
            }
            numbered
        })
        .map_err(|cause| Error::new(format!("cannot start a thread: {cause}")))?;

    let mut sender = RowSender { batch: Batch::default(), channel };
    let parsed = parse(&mut sender);
    sender.flush();
    // Closing the channel ends the worker's loop.
    drop(sender);
    let numbered = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    Ok((numbered, parsed?))
}

/// A row's ids as they were written. A row with no user belongs to an anonymous user of its own.
pub(super) struct RawIds<T> {
    pub user: Option<T>,
    pub zone: Option<T>,
    pub callee: Option<T>,
}

/// A row that awaits its numbers.
struct PendingRow {
    row: Row,
    /// Ranges of the batch's text.
    ids: RawIds<Range<usize>>,
    /// The second row, if this is a session. It gets the user and the zone of the first.
    session_end: Option<Row>,
}

#[derive(Default)]
struct Batch {
    /// The ids of all the rows, one after another.
    text: Vec<u8>,
    rows: Vec<PendingRow>,
}

impl Batch {
    /// Appends an id to the text, and returns its range there.
    fn store(&mut self, id: &[u8]) -> Range<usize> {
        let start = self.text.len();
        self.text.extend(id);
        start..self.text.len()
    }
}

/// Collects parsed rows into batches, and sends those to the worker.
pub(super) struct RowSender {
    batch: Batch,
    channel: SyncSender<Batch>,
}

impl RowSender {
    pub fn push(&mut self, row: Row, ids: RawIds<&[u8]>, session_end: Option<Row>) {
        let ids = RawIds {
            user: ids.user.map(|id| self.batch.store(id)),
            zone: ids.zone.map(|id| self.batch.store(id)),
            callee: ids.callee.map(|id| self.batch.store(id)),
        };
        self.batch.rows.push(PendingRow { row, ids, session_end });
        if self.batch.rows.len() == BATCH_ROWS || self.batch.text.len() > BATCH_BYTES {
            self.flush();
        }
    }

    fn flush(&mut self) {
        // Sending fails only if the worker has panicked, and joining the worker passes that on.
        let _ = self.channel.send(std::mem::take(&mut self.batch));
    }
}

/// Rows that have their numbers, and the ids behind those numbers.
#[derive(Default)]
pub(super) struct NumberedRows {
    pub rows: Vec<Row>,
    pub users: Ids,
    pub zones: Ids,
    /// The zones that leaves name, which need not be zones that anyone was in.
    pub leave_zones: Ids,
}

impl NumberedRows {
    fn add(&mut self, Batch { text, rows }: Batch) {
        for PendingRow { row, ids, session_end } in rows {
            let zones =
                if row.kind == Kind::Leave { &mut self.leave_zones } else { &mut self.zones };
            let zone = ids.zone.map_or(NONE, |range| zones.intern(&text[range]));
            let user = match ids.user {
                Some(range) => self.users.intern_cached(&text[range]),
                None => self.users.add_anonymous(),
            };
            let callee = ids.callee.map_or(NONE, |range| self.users.intern(&text[range]));
            self.rows.push(Row { user, zone, callee, ..row });
            if let Some(end) = session_end {
                self.rows.push(Row { user, zone, ..end });
            }
        }
    }
}
