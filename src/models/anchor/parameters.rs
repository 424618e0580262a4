//! The parameters of the anchor model.

use crate::error::{Error, Result};
use crate::math::digits::{SUM_ROUNDING, rounded};
use crate::math::residence::Stay;
use crate::models::residence::{self, Residence};
use crate::spec::{Parameter, Range, Reader, parameters};

parameters! {
    AnchorBuilder builds Anchor;
    cmr: f64 = "calls per move",
        Parameter::number("CMR", Range::POSITIVE, "0.5");
    cost_remote: f64 = "cost of a message between regions",
        Parameter::number("h1", Range::POSITIVE, "8");
    cost_regional: f64 = "cost of a message within a region",
        Parameter::number("h2", Range::AMOUNT, "4");
    cost_local: f64 = "cost of a message under one LSTP",
        Parameter::number("h3", Range::AMOUNT, "1");
    move_local: f64 = "share of moves under one LSTP",
        Parameter::number("P_L", Range::SHARE, "0.7");
    move_regional: f64 = "share of moves between a region's LSTPs",
        Parameter::number("P_R", Range::SHARE, "0.2");
    anchors: u32 = "earlier anchors kept linked",
        Parameter::number("K", Range::whole(0.0, 1e5), "6");
    anchor_hit: f64 = "share of calls from under each earlier anchor",
        Parameter::number("P_i", Range::SHARE, "0.05");
    hlr_locate_cost: f64 = "cost of a call through the HLR, for published only",
        Parameter::derived("C_DLA", Range::AMOUNT, "4·h1 + (h2+h3)/2");
    residence: Residence = "distribution of the time between moves", residence::FAMILY;
    residence_cv: f64 = "its coefficient of variation", residence::CV;
    residence_samples: &str = "file of stays, for empirical residence", residence::SAMPLES;
}

/// IS-41 against Dynamic Cache & Carry, in which a nearby anchor stands in for the HLR.
///
/// ```
/// let anchor = roamcost::Anchor::builder().anchor_hit(0.16).build()?;
/// assert!(anchor.published()?.dcc_cost() < 32.0);
/// assert!(anchor.exact().dcc_cost() > 44.0);
/// # Ok::<(), roamcost::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Anchor {
    pub(super) cmr: f64,
    pub(super) cost_remote: f64,
    pub(super) cost_regional: f64,
    pub(super) cost_local: f64,
    pub(super) move_local: f64,
    pub(super) move_regional: f64,
    /// 1 − P_L − P_R.
    pub(super) move_remote: f64,
    pub(super) anchors: u32,
    /// 1 − K·P_i.
    pub(super) hlr_share: f64,
    pub(super) hlr_locate_cost: f64,
    pub(super) stays: Stay,
}

impl Anchor {
    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let cmr = reader.number("cmr")?;
        let cost_remote = reader.number("cost_remote")?;
        let cost_regional = reader.number("cost_regional")?;
        let cost_local = reader.number("cost_local")?;
        let move_local = reader.number("move_local")?;
        let move_regional = reader.number("move_regional")?;
        let anchors = reader.whole("anchors")?;
        let anchor_hit = reader.number("anchor_hit")?;
        let by_steps = 4.0 * cost_remote + cost_regional.midpoint(cost_local);
        Ok(Self {
            cmr,
            cost_remote,
            cost_regional,
            cost_local,
            move_local,
            move_regional,
            move_remote: rest(move_local + move_regional, "move_local", '+', "move_regional")?,
            anchors,
            hlr_share: rest(f64::from(anchors) * anchor_hit, "anchors", '×', "anchor_hit")?,
            hlr_locate_cost: reader.number_or("hlr_locate_cost", by_steps)?,
            stays: residence::shape(reader)?,
        })
    }

    /// m, the price of a message within a region (§4.3).
    pub(super) fn near(&self) -> f64 {
        self.cost_regional.midpoint(self.cost_local)
    }

    /// g, the price of the reply to a caller who may be anywhere (§4.3).
    pub(super) fn reply(&self) -> f64 {
        (self.cost_remote + self.cost_regional + self.cost_local) / 3.0
    }
}

/// What is left of 1 after `used`. A remainder that is only rounding error is none.
fn rest(used: f64, a: &str, operator: char, b: &str) -> Result<f64> {
    match 1.0 - used {
        left if left.abs() < SUM_ROUNDING => Ok(0.0),
        left if left > 0.0 => Ok(left),
        _ => {
            let message =
                format!("`{a}` {operator} `{b}` must be at most 1, not {}", rounded(used, 15));
            Err(Error::new(message).about(&[a, b]))
        }
    }
}
