//! The LRU order, as a binary heap with lazy updates and lazy deletion.
//!
//! A call only records its time. The user's entry in the heap is brought up to date when it reaches the top.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Id;

/// Times are never negative, so their bits sort as they do.
type Stamp = u64;

#[derive(Clone, Copy, Default)]
struct Use {
    /// The stamp of the user's entry in the heap, while they hold a record.
    in_heap: Option<Stamp>,
    /// The stamp of the user's latest call.
    latest: Stamp,
}

#[derive(Default)]
pub(super) struct Recency {
    /// An entry whose stamp is not its user's `in_heap` is stale, and is dropped when it reaches the top.
    heap: BinaryHeap<Reverse<(Stamp, Id)>>,
    uses: Vec<Use>,
}

impl Recency {
    pub fn insert(&mut self, user: Id, time: f64) {
        if self.uses.len() <= user as usize {
            self.uses.resize(user as usize + 1, Use::default());
        }
        if self.heap.len() > 2 * self.uses.len() {
            self.drop_stale_entries();
        }
        self.push(user, time.to_bits());
    }

    fn drop_stale_entries(&mut self) {
        let users = (0..).zip(&self.uses);
        self.heap = users.filter_map(|(user, used)| Some(Reverse((used.in_heap?, user)))).collect();
    }

    fn push(&mut self, user: Id, stamp: Stamp) {
        self.uses[user as usize] = Use { in_heap: Some(stamp), latest: stamp };
        self.heap.push(Reverse((stamp, user)));
    }

    pub fn touch(&mut self, user: Id, time: f64) {
        self.uses[user as usize].latest = time.to_bits();
    }

    pub fn remove(&mut self, user: Id) {
        self.uses[user as usize].in_heap = None;
    }

    /// The holder who has gone longest without a call. `unreported` gives the time of a user's latest call
    /// that was not passed to [`Self::touch`].
    pub fn least_recent(&mut self, mut unreported: impl FnMut(Id) -> Option<f64>) -> Id {
        while let Some(Reverse((stamp, user))) = self.heap.pop() {
            let Use { in_heap, latest } = self.uses[user as usize];
            if in_heap != Some(stamp) {
                continue;
            }
            let latest = latest.max(unreported(user).map_or(0, |time| time.max(0.0).to_bits()));
            if latest <= stamp {
                return user;
            }
            self.push(user, latest);
        }
        // Only a full register asks, and it has a holder.
        0
    }
}
