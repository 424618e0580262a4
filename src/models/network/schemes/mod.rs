//! The schemes, one file each. A value of a scheme's type is all that the network's databases hold
//! about one user; `docs/models/network.md` says what each counts as a lookup, an update and a hop.

mod bypass;
mod caching;
mod counts;
mod dcc;
mod forwarding;
mod hierarchy;
mod hiper;
mod hlr_vlr;
mod hopper;
mod signalling;
mod table;
#[cfg(test)]
mod tests;
mod trail;
mod two_path;

pub(super) use signalling::Signalling;

use super::engine::{Engine, Setup, Sink, Subscriber};
use super::parameters::Protocol;
use crate::models::Zone;

crate::spec::choice! {
    SchemeName, "scheme" {
        HlrVlr = "hlr-vlr",
        Caching = "caching",
        Hierarchy = "hierarchy",
        Hiper = "hiper",
        Hopper = "hopper",
        Dcc = "dcc",
        Forwarding = "forwarding",
        Bypass = "bypass",
        TwoPath = "two-path",
    }
}

/// Evaluates an expression with `$scheme` standing for the type of the scheme that `$name` names.
macro_rules! with_type {
    ($name:expr, $scheme:ident => $body:expr) => {
        with_type!($name, $scheme => $body,
            HlrVlr: hlr_vlr::HlrVlr,
            Caching: caching::Caching,
            Hierarchy: hierarchy::Hierarchy,
            Hiper: hiper::Hiper,
            Hopper: hopper::Hopper,
            Dcc: dcc::Dcc,
            Forwarding: trail::Trail<forwarding::Forwarding>,
            Bypass: trail::Trail<bypass::Bypass>,
            TwoPath: trail::Trail<two_path::TwoPath>,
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

impl SchemeName {
    pub(super) fn engine<'a>(self, setup: &'a Setup<'a>) -> Box<dyn Sink + 'a> {
        with_type!(self, S => Box::new(Engine::<S>::new(setup)))
    }

    /// The bytes of one user's record, less what it keeps on the heap.
    pub(super) fn record_size(self) -> usize {
        with_type!(self, S => size_of::<Subscriber<S>>())
    }

    /// Whether the scheme is modelled with VLR tables that a failure can wipe.
    pub(super) fn can_fail(self) -> bool {
        matches!(self, Self::Dcc | Self::Forwarding | Self::Bypass | Self::TwoPath)
    }
}

pub(super) trait Scheme {
    /// Whether [`Scheme::end_window`] does anything.
    const HAS_WINDOWS: bool = false;

    /// The records of a user seen in `zone`, whose HLR is in `home`. Making them costs nothing.
    fn appear(zone: Zone, home: Zone, protocol: &Protocol) -> Self;

    fn on_move(&mut self, step: Step, net: &mut Signalling<'_>);

    /// Looks for the user from the zone `from`, by the records alone.
    fn on_call(&mut self, from: Zone, net: &mut Signalling<'_>) -> Found;

    /// The records beyond the one in the user's current zone.
    fn records(&self) -> usize;

    /// Reads a little of each part of the state, to bring it into the processor's cache.
    fn touch(&self) -> usize {
        self.records()
    }

    /// Ends a window of counts. Returns whether the next one's end matters even with no event in
    /// it.
    fn end_window(&mut self, _net: &Signalling<'_>) -> bool {
        false
    }

    /// Drops the entries in the VLRs that have failed.
    fn forget(&mut self, _is_wiped: impl Fn(Zone) -> bool) {}

    /// Registers the user afresh in `zone`, after a lost call.
    fn restore(&mut self, _zone: Zone, _net: &mut Signalling<'_>) {}
}

#[derive(Clone, Copy)]
pub(super) struct Step {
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
