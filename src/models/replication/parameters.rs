//! The parameters of the replication model, some of which `network` shares.

use crate::error::{Error, Result};
use crate::math::residence::Stay;
use crate::models::residence::{self, Residence};
use crate::spec::{Parameter, Range, Reader, parameters};

const HOPS: Range = Range::whole(1.0, 1e6);

pub(in crate::models) const LOOKUP_COST: Parameter = Parameter::number("b_l", Range::POSITIVE, "1");
pub(in crate::models) const UPDATE_COST: Parameter = Parameter::number("b_u", Range::AMOUNT, "1");
pub(in crate::models) const REPLICATE_ABOVE: Parameter =
    Parameter::derived("R_repl", Range::AMOUNT, "b_u/(b_l·D_min)");
pub(in crate::models) const DELETE_BELOW: Parameter =
    Parameter::derived("R_del", Range::AMOUNT, "b_u/(b_l·D_max)");
pub(in crate::models) const MIN_EVENTS: Parameter =
    Parameter::number("E_m", Range::whole(0.0, 1e6), "2");

parameters! {
    ReplicationBuilder builds Replication;
    call_rate: f64 = "rate of calls from the zone to the user",
        Parameter::number("", Range::AMOUNT.rate(), "2");
    move_rate: f64 = "rate of the user's moves",
        Parameter::number("", Range::AMOUNT.rate(), "2");
    distance: u32 = "hops from the zone to the user",
        Parameter::number("D", HOPS, "4");
    min_distance: u32 = "fewest hops between two zones",
        Parameter::number("D_min", HOPS, "2");
    max_distance: u32 = "most hops between two zones",
        Parameter::number("D_max", HOPS, "8");
    lookup_cost: f64 = "cost of one database lookup", LOOKUP_COST;
    update_cost: f64 = "cost of one database update", UPDATE_COST;
    replicate_above: f64 = "calls per move above which a replica is placed", REPLICATE_ABOVE;
    delete_below: f64 = "calls per move below which a replica is deleted", DELETE_BELOW;
    window: f64 = "time after which the counts restart",
        Parameter::number("T_m", Range::POSITIVE.time(), "1");
    min_events: u32 = "calls plus moves that a window must exceed before the thresholds apply", MIN_EVENTS;
    residence: Residence = "distribution of the time between moves", residence::FAMILY;
    residence_cv: f64 = "its coefficient of variation", residence::CV;
    residence_samples: &str = "file of stays, for empirical residence", residence::SAMPLES;
}

/// Whether HOPPER keeps a replica of one user's profile in one calling zone, and what that costs.
///
/// ```
/// let costs = roamcost::Replication::builder().call_rate(0.5).move_rate(4.0).build()?.exact();
/// assert!(costs.hopper_cost() > Some(costs.best_static_cost()));
/// # Ok::<(), roamcost::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Replication {
    pub(super) call_rate: f64,
    pub(super) move_rate: f64,
    pub(super) distance: f64,
    pub(super) min_distance: f64,
    pub(super) max_distance: f64,
    pub(super) lookup_cost: f64,
    pub(super) update_cost: f64,
    pub(super) thresholds: Thresholds,
    pub(super) window: f64,
    /// The distribution of the time between moves, scaled to mean 1.
    pub(super) stays: Stay,
}

/// When a replica is placed and deleted (§3.4.2, §3.4.3).
#[derive(Clone, Copy, Debug)]
pub(in crate::models) struct Thresholds {
    /// R_repl: a call places a replica if the local call-to-mobility ratio (LCMR) is above this.
    pub replicate_above: f64,
    /// R_del: a move deletes the replica if the LCMR is below this.
    pub delete_below: f64,
    /// E_m: neither happens until the window has had more calls and moves than this.
    pub min_events: u64,
}

impl Replication {
    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let call_rate = reader.number("call_rate")?;
        let move_rate = reader.number("move_rate")?;
        if call_rate + move_rate < Range::POSITIVE.min {
            let message = "`call_rate` and `move_rate` must sum to at least 1e-12";
            return Err(Error::new(message).about(&["call_rate", "move_rate"]));
        }
        let distance = reader.number("distance")?;
        let min_distance = reader.number("min_distance")?;
        let max_distance = reader.number("max_distance")?;
        if !(min_distance..=max_distance).contains(&distance) {
            let message = format!(
                "`distance` must be from `min_distance` ({min_distance}) to `max_distance` \
                 ({max_distance}), not {distance}"
            );
            return Err(Error::new(message).about(&["distance", "min_distance", "max_distance"]));
        }
        let lookup_cost = reader.number("lookup_cost")?;
        let update_cost = reader.number("update_cost")?;
        let replicate_above =
            reader.number_or("replicate_above", update_cost / (lookup_cost * min_distance))?;
        let delete_below =
            reader.number_or("delete_below", update_cost / (lookup_cost * max_distance))?;
        let window = reader.number("window")?;
        let min_events = reader.whole("min_events")?.into();
        Ok(Self {
            call_rate,
            move_rate,
            distance,
            min_distance,
            max_distance,
            lookup_cost,
            update_cost,
            thresholds: Thresholds { replicate_above, delete_below, min_events },
            window,
            stays: residence::read_shape(reader)?,
        })
    }
}
