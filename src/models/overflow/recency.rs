//! The order of least recent use, kept lazily: a call only leaves a note, and a holder is put in
//! their right place when they come up for eviction.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::register::Id;

/// Times are never negative, so their bits sort as they do.
type Stamp = u64;

#[derive(Clone, Copy, Default)]
struct Use {
    /// The stamp of the user's entry in the heap, while they hold a record.
    filed: Option<Stamp>,
    latest: Stamp,
}

#[derive(Default)]
pub(super) struct Recency {
    /// Entries that are not their user's `filed` one are void, and lapse when they surface.
    heap: BinaryHeap<Reverse<(Stamp, Id)>>,
    uses: Vec<Use>,
}

impl Recency {
    pub fn insert(&mut self, user: Id, time: f64) {
        if self.uses.len() <= user as usize {
            self.uses.resize(user as usize + 1, Use::default());
        }
        if self.heap.len() > 2 * self.uses.len() {
            let filed =
                (0..).zip(&self.uses).filter_map(|(user, own)| Some(Reverse((own.filed?, user))));
            self.heap = filed.collect();
        }
        self.file(user, time.to_bits());
    }

    fn file(&mut self, user: Id, stamp: Stamp) {
        self.uses[user as usize] = Use { filed: Some(stamp), latest: stamp };
        self.heap.push(Reverse((stamp, user)));
    }

    pub fn touch(&mut self, user: Id, time: f64) {
        self.uses[user as usize].latest = time.to_bits();
    }

    pub fn remove(&mut self, user: Id) {
        self.uses[user as usize].filed = None;
    }

    /// The holder who has gone longest without a call, counting those that `unreported` knows of.
    pub fn stalest(&mut self, mut unreported: impl FnMut(Id) -> Option<f64>) -> Id {
        while let Some(Reverse((stamp, user))) = self.heap.pop() {
            let Use { filed, latest } = self.uses[user as usize];
            if filed == Some(stamp) {
                match latest.max(unreported(user).map_or(0, |time| time.max(0.0).to_bits())) {
                    latest if latest > stamp => self.file(user, latest),
                    _ => return user,
                }
            }
        }
        // Only a full register asks, and it has a holder.
        0
    }
}
