//! Plain forwarding: a gap in the chain loses the call (Biaz and Vaidya §4.2).

use super::Signalling;
use super::pointer_chain::{Pointers, Route};
use crate::models::Zone;

pub(in crate::models::network) struct Forwarding;

impl Route for Forwarding {
    fn start(_: Zone) -> Self {
        Self
    }

    fn search(&self, pointers: &Pointers, net: &mut Signalling<'_>) -> Option<Zone> {
        let end = pointers.walk(pointers.head, net);
        net.send(end.zone, pointers.home);
        end.has_user.then_some(end.zone)
    }
}
