//! The schemes, one file each. A value of a scheme's type is all that the network's databases hold
//! about one user; `docs/models/network.md` says what each counts as a lookup, an update and a hop.

pub(super) mod bypass;
pub(super) mod caching;
mod counts;
pub(super) mod dcc;
pub(super) mod forwarding;
pub(super) mod hierarchy;
pub(super) mod hiper;
pub(super) mod hlr_vlr;
pub(super) mod hopper;
pub(super) mod pointer_chain;
mod signalling;
mod table;
#[cfg(test)]
mod tests;
pub(super) mod two_path;

pub(super) use signalling::Signalling;

use super::protocol::Protocol;
use crate::models::Zone;

/// Evaluates an expression with `$scheme` standing for the type of the scheme that `$name` names.
/// `schemes` and `SchemeName` must be in scope.
macro_rules! with_scheme {
    ($name:expr, $scheme:ident => $body:expr) => {
        with_scheme!($name, $scheme => $body,
            HlrVlr: schemes::hlr_vlr::HlrVlr,
            Caching: schemes::caching::Caching,
            Hierarchy: schemes::hierarchy::Hierarchy,
            Hiper: schemes::hiper::Hiper,
            Hopper: schemes::hopper::Hopper,
            Dcc: schemes::dcc::Dcc,
            Forwarding: schemes::pointer_chain::PointerChain<schemes::forwarding::Forwarding>,
            Bypass: schemes::pointer_chain::PointerChain<schemes::bypass::Bypass>,
            TwoPath: schemes::pointer_chain::PointerChain<schemes::two_path::TwoPath>,
        )
    };
    ($name:expr, $scheme:ident => $body:expr, $($variant:ident: $type:ty,)+) => {
        match $name {
            $(SchemeName::$variant => {
                type $scheme = $type;
                $body
            })+
        }
    };
}

pub(super) use with_scheme;

pub(super) trait Scheme {
    /// Whether [`Scheme::end_window`] does anything.
    const HAS_WINDOWS: bool = false;

    /// The records of a user seen in `zone`, whose HLR is in `home`. Making them costs nothing.
    fn appear(zone: Zone, home: Zone, protocol: &Protocol) -> Self;

    fn on_move(&mut self, movement: Move, net: &mut Signalling<'_>);

    /// Looks for the user from the zone `from`, by the records alone.
    fn on_call(&mut self, from: Zone, net: &mut Signalling<'_>) -> Found;

    /// The records beyond the one in the user's current zone.
    fn records(&self) -> usize;

    /// Ends a window of counts. Returns whether this must be called at the end of the next window too,
    /// even if the user has no event in that window.
    fn end_window(&mut self, _net: &Signalling<'_>) -> bool {
        false
    }

    /// Drops the entries in the VLRs that have failed.
    fn drop_failed_entries(&mut self, _has_failed: impl Fn(Zone) -> bool) {}

    /// Registers the user afresh in `zone`, after a lost call.
    fn reregister(&mut self, _zone: Zone, _net: &mut Signalling<'_>) {}
}

#[derive(Clone, Copy)]
pub(super) struct Move {
    pub from: Zone,
    pub to: Zone,
    /// Whether the two zones are not neighbours.
    pub is_flight: bool,
}

/// Where a scheme believes the callee to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Found {
    /// The caller's own database knew.
    Locally(Zone),
    Remotely(Zone),
    Nowhere,
}
