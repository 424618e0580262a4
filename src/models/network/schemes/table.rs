//! One user's entries in the tables of all VLRs.

use smallvec::SmallVec;

use super::Signalling;
use crate::models::Zone;

/// A VLR has one entry for a user at most, so a second visit overwrites what the first left. An
/// entry that points at its own zone says that the user is there.
#[derive(Default)]
pub(in crate::models::network) struct Table<Tag: Copy = ()>(SmallVec<[Entry<Tag>; 4]>);

struct Entry<Tag> {
    /// The VLR that holds the entry.
    zone: Zone,
    /// The VLR that the entry points at.
    target: Zone,
    tag: Tag,
}

/// The VLR at which a pointer chain ends.
#[derive(Clone, Copy)]
pub(in crate::models::network) struct End {
    pub zone: Zone,
    /// The zone whose pointer led here, if one did.
    pub previous: Option<Zone>,
    /// Whether the VLR has the user, as against no entry at all.
    pub has_user: bool,
}

impl<Tag: Copy> Table<Tag> {
    pub fn get(&self, zone: Zone) -> Option<Zone> {
        self.0.iter().find(|entry| entry.zone == zone).map(|entry| entry.target)
    }

    pub fn set(&mut self, zone: Zone, target: Zone, tag: Tag) {
        match self.0.iter_mut().find(|entry| entry.zone == zone) {
            Some(entry) => *entry = Entry { zone, target, tag },
            None => self.0.push(Entry { zone, target, tag }),
        }
    }

    pub fn retain(&mut self, keep: impl Fn(Zone, Tag) -> bool) {
        self.0.retain(|entry| keep(entry.zone, entry.tag));
    }

    pub fn pointers(&self) -> usize {
        self.0.iter().filter(|entry| entry.zone != entry.target).count()
    }

    /// Follows pointers from a VLR that has been read already. No path is longer than the table.
    pub fn follow(&self, mut zone: Zone, net: &mut Signalling<'_>) -> End {
        let mut previous = None;
        for _ in 0..self.0.len() {
            let Some(next) = self.get(zone).filter(|&next| next != zone) else { break };
            net.send(zone, next);
            net.lookups += 1;
            previous = Some(zone);
            zone = next;
        }
        End { zone, previous, has_user: self.get(zone) == Some(zone) }
    }
}
