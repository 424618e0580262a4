//! Scheme 2: the last two VLRs both point at each new one, which makes two paths (Biaz and Vaidya
//! §4.4).

use super::pointer_chain::{Pointers, Route};
use super::{Move, Signalling};
use crate::models::Zone;

pub(in crate::models::network) struct TwoPath {
    /// The HLR's other pointer. Without revisits its path is never the longer, so it is tried
    /// first.
    other_head: Zone,
    /// The VLR before the current one, which the terminal remembers.
    previous: Option<Zone>,
}

impl Route for TwoPath {
    const PATHS: u32 = 2;

    fn start(zone: Zone) -> Self {
        Self { other_head: zone, previous: None }
    }

    fn extend(&mut self, pointers: &mut Pointers, movement: Move, net: &mut Signalling<'_>) {
        match self.previous.replace(movement.from) {
            // On the first move the HLR stands in for the VLR before last.
            None => {
                net.update(movement.to, pointers.home);
                self.other_head = movement.to;
            }
            Some(zone) if zone == movement.to => {}
            Some(zone) => {
                net.update(movement.to, zone);
                pointers.table.set(zone, movement.to, ());
            }
        }
    }

    /// As in the paper, the user is presumed to be at a VLR where both paths break.
    fn search(&self, pointers: &Pointers, net: &mut Signalling<'_>) -> Option<Zone> {
        let first = pointers.walk(self.other_head, net);
        net.send(first.zone, pointers.home);
        if first.has_user {
            return Some(first.zone);
        }
        net.lookups += 1;
        let second = pointers.walk(pointers.head, net);
        net.send(second.zone, pointers.home);
        (second.has_user || second.zone == first.zone).then_some(second.zone)
    }
}
