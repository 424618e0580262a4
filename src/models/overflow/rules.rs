//! The rules by which a register is run.

use crate::error::{Error, Result};
use crate::spec::{Reader, choice};

choice! {
    /// Which record a full register gives up.
    Policy, "policy" {
        /// Any, with equal chance.
        Random = "random",
        /// The first in the circle whose reference bit is clear.
        SecondChance = "second-chance",
        /// The oldest.
        Fifo = "fifo",
        /// The one that has gone longest without a call.
        Lru = "lru",
        /// None: a newcomer is refused for the whole visit.
        Reject = "reject",
    }
}

choice! {
    /// What becomes of the slot of a user who leaves.
    OnDeparture, "on_departure" {
        /// It stays free.
        Release = "release",
        /// It goes to a random user who has no record (Lin's assumption VI).
        Refill = "refill",
    }
}

choice! {
    /// What a newcomer gets when the register is full.
    OnArrival, "on_arrival" {
        /// The slot of an evicted record.
        Replace = "replace",
        /// No record for now (Lin's algorithm O-I, step 1.2).
        Defer = "defer",
    }
}

choice! {
    /// How a newcomer's reference bit starts under second chance.
    ArrivalBit, "arrival_bit" {
        /// Set, as Sue and Lo's text says.
        Set = "set",
        /// Clear, as their table 2 implies.
        Clear = "clear",
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Rules {
    pub policy: Policy,
    pub on_departure: OnDeparture,
    pub on_arrival: OnArrival,
    pub arrival_bit: ArrivalBit,
}

impl Rules {
    pub fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let rules = Self {
            policy: reader.choice("policy")?,
            on_departure: reader.choice("on_departure")?,
            on_arrival: reader.choice("on_arrival")?,
            arrival_bit: reader.choice("arrival_bit")?,
        };
        if rules.policy == Policy::Reject && rules.on_departure == OnDeparture::Refill {
            return Err(Error::new(
                "`on_departure` cannot be `refill` under the `policy` `reject`",
            )
            .help("a refused user stays without a record; use `release`")
            .about(&["policy", "on_departure"]));
        }
        Ok(rules)
    }
}
