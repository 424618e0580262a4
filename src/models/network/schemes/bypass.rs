//! Scheme 1: a VLR with no entry asks its neighbours (Biaz and Vaidya §4.3).

use super::Signalling;
use super::pointer_chain::{Pointers, Route};
use crate::models::Zone;

pub(in crate::models::network) struct Bypass;

impl Route for Bypass {
    fn start(_: Zone) -> Self {
        Self
    }

    /// As in the paper, a VLR presumes that the user is with it only if no neighbour that it asks
    /// has an entry. A request that comes back to a VLR that has asked already is dropped.
    fn search(&self, pointers: &Pointers, net: &mut Signalling<'_>) -> Option<Zone> {
        let first = pointers.walk(pointers.head, net);
        let mut found = first.has_user.then_some(first.zone);
        // The VLRs at which a chain has broken, and which have yet to ask their neighbours.
        let mut gaps = Vec::from_iter(found.is_none().then_some(first));
        let mut asked = Vec::new();
        let mut presumed = None;
        while found.is_none()
            && let Some(gap) = gaps.pop()
        {
            if asked.contains(&gap.zone) {
                continue;
            }
            asked.push(gap.zone);
            let mut any_entry = false;
            for &neighbor in
                net.neighbors[gap.zone as usize].iter().filter(|&&zone| Some(zone) != gap.previous)
            {
                net.round_trip(gap.zone, neighbor);
                net.lookups += 1;
                if pointers.table.get(neighbor).is_some() {
                    any_entry = true;
                    match pointers.table.follow(neighbor, net) {
                        end if end.has_user => found = Some(end.zone),
                        end => gaps.push(end),
                    }
                }
            }
            presumed = presumed.or((!any_entry).then_some(gap.zone));
        }
        let located = found.or(presumed);
        net.send(located.unwrap_or(first.zone), pointers.home);
        located
    }
}
