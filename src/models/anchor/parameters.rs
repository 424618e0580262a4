//! The parameters of the anchor model.

use crate::error::{Error, Result};
use crate::math::digits::{SHARE_SUM_TOLERANCE, format_significant};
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
    anchor_hit: f64 = "share of calls from each earlier anchor's area",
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
    /// The share of moves that leave the region, 1 − P_L − P_R.
    pub(super) move_remote: f64,
    pub(super) anchors: u32,
    /// The share of calls that go through the HLR, 1 − K·P_i.
    pub(super) hlr_share: f64,
    pub(super) hlr_locate_cost: f64,
    /// The distribution of the time between moves, scaled to mean 1.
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
        // The paper never defines C_DLA. The default is the cost of steps 7 to 12 of §3.2.
        let default_hlr_locate_cost = 4.0 * cost_remote + cost_regional.midpoint(cost_local);
        Ok(Self {
            cmr,
            cost_remote,
            cost_regional,
            cost_local,
            move_local,
            move_regional,
            move_remote: complement(
                move_local + move_regional,
                "move_local",
                '+',
                "move_regional",
            )?,
            anchors,
            hlr_share: complement(f64::from(anchors) * anchor_hit, "anchors", '×', "anchor_hit")?,
            hlr_locate_cost: reader.number_or("hlr_locate_cost", default_hlr_locate_cost)?,
            stays: residence::read_shape(reader)?,
        })
    }

    /// m, the mean cost of a message within a region (§4.3).
    pub(super) fn in_region_cost(&self) -> f64 {
        self.cost_regional.midpoint(self.cost_local)
    }

    /// g, the mean cost of the reply to a caller who may be anywhere (§4.3).
    pub(super) fn reply_cost(&self) -> f64 {
        (self.cost_remote + self.cost_regional + self.cost_local) / 3.0
    }
}

/// Returns 1 − `share`, or 0 if that is within rounding error of 0. The share was made by applying
/// `operator` to the parameters named `left` and `right`, which the error names if it exceeds 1.
fn complement(share: f64, left: &str, operator: char, right: &str) -> Result<f64> {
    let remainder = 1.0 - share;
    if remainder.abs() < SHARE_SUM_TOLERANCE {
        Ok(0.0)
    } else if remainder > 0.0 {
        Ok(remainder)
    } else {
        let message = format!(
            "`{left}` {operator} `{right}` must be at most 1, not {}",
            format_significant(share, 15)
        );
        Err(Error::new(message).about(&[left, right]))
    }
}
