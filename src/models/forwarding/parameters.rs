//! The parameters of the forwarding model.

use crate::error::Result;
use crate::math::residence::Stay;
use crate::models::residence::{self, Residence};
use crate::spec::{Parameter, Range, Reader, parameters};

parameters! {
    ForwardingBuilder builds Forwarding;
    cmr: f64 = "calls per move",
        Parameter::number("p", Range::POSITIVE, "0.1");
    call_rate: f64 = "rate of calls to the user",
        Parameter::number("λc", Range::POSITIVE.rate(), "1");
    failure_rate: f64 = "rate at which one VLR fails",
        Parameter::number("λv", Range::AMOUNT.rate(), "1e-6");
    chain_limit: u32 = "chain length at which the HLR is updated",
        Parameter::number("K", Range::whole(1.0, 1e5), "6");
    pointer_cost: f64 = "cost of setting a pointer",
        Parameter::number("S", Range::AMOUNT, "1/32");
    traverse_cost: f64 = "cost of following a pointer",
        Parameter::derived("T", Range::AMOUNT, "pointer_cost");
    is41_move_cost: f64 = "cost of an IS-41 move",
        Parameter::number("M_IS41", Range::AMOUNT, "1");
    is41_find_cost: f64 = "cost of an IS-41 find",
        Parameter::number("F_IS41", Range::AMOUNT, "1");
    neighbors: u32 = "neighbours of a VLR; a bypass asks all but one",
        Parameter::number("", Range::whole(1.0, 1e6), "6");
    residence: Residence = "distribution of the time between moves", residence::FAMILY;
    residence_cv: f64 = "its coefficient of variation", residence::CV;
    residence_samples: &str = "file of stays, for empirical residence", residence::SAMPLES;
}

/// Forwarding pointers between VLRs, with two ways to survive a failed one: scheme 1 (bypass) goes
/// through its neighbours, and scheme 2 (two-path) keeps a second path.
///
/// ```
/// let forwarding = roamcost::Forwarding::builder().cmr(0.5).chain_limit(6).build()?;
/// let costs = forwarding.exact();
/// assert!(costs.scheme2_cost() < costs.scheme1_cost());
/// # Ok::<(), roamcost::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Forwarding {
    pub(super) cmr: f64,
    /// λv/λc. Only this ratio of the two rates matters.
    pub(super) failures_per_call: f64,
    pub(super) chain_limit: u32,
    pub(super) pointer_cost: f64,
    pub(super) traverse_cost: f64,
    pub(super) is41_move_cost: f64,
    pub(super) is41_find_cost: f64,
    /// The cost of asking all but one of a failed VLR's neighbours.
    pub(super) bypass_cost: f64,
    /// The distribution of the time between moves, scaled to mean 1.
    pub(super) stays: Stay,
}

impl Forwarding {
    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let cmr = reader.number("cmr")?;
        let call_rate = reader.number("call_rate")?;
        let failures_per_call = reader.number("failure_rate")? / call_rate;
        let chain_limit = reader.whole("chain_limit")?;
        let pointer_cost = reader.number("pointer_cost")?;
        let traverse_cost = reader.number_or("traverse_cost", pointer_cost)?;
        Ok(Self {
            cmr,
            failures_per_call,
            chain_limit,
            pointer_cost,
            traverse_cost,
            is41_move_cost: reader.number("is41_move_cost")?,
            is41_find_cost: reader.number("is41_find_cost")?,
            bypass_cost: (reader.number("neighbors")? - 1.0) * traverse_cost,
            stays: residence::read_shape(reader)?,
        })
    }
}
