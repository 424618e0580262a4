//! Which scheme is run, and how the schemes are tuned.

use super::topology::Topology;
use crate::error::Result;
use crate::models::replication::Thresholds;
use crate::spec::Reader;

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

impl SchemeName {
    /// Whether the scheme is modelled with VLR tables that a failure can erase.
    pub(super) fn can_fail(self) -> bool {
        matches!(self, Self::Dcc | Self::Forwarding | Self::Bypass | Self::TwoPath)
    }
}

/// The scheme, and the settings of all schemes.
#[derive(Clone, Debug)]
pub(super) struct Protocol {
    pub scheme: SchemeName,
    pub window: f64,
    pub cache_above: f64,
    pub max_replicas: u32,
    pub replica_level: u32,
    pub search_distance: u32,
    /// The cost of an update relative to that of a lookup, b_u/b_l.
    pub update_weight: f64,
    pub thresholds: Thresholds,
    pub anchors: u32,
    pub chain_limit: u32,
    pub failure_rate: f64,
}

impl Protocol {
    pub fn read(reader: &mut Reader<'_>, scheme: SchemeName, topology: &Topology) -> Result<Self> {
        let (min_distance, max_distance) = topology.distance_bounds();
        let window = reader.number("window")?;
        let lookup_cost = reader.number("lookup_cost")?;
        let update_weight = reader.number("update_cost")? / lookup_cost;
        Ok(Self {
            scheme,
            window,
            update_weight,
            thresholds: Thresholds {
                replicate_above: reader
                    .number_or("replicate_above", update_weight / f64::from(min_distance))?,
                delete_below: reader
                    .number_or("delete_below", update_weight / f64::from(max_distance))?,
                min_events: reader.whole("min_events")?.into(),
            },
            cache_above: reader.number("cache_above")?,
            max_replicas: reader.whole("max_replicas")?,
            replica_level: reader.whole("replica_level")?,
            search_distance: reader.whole("search_distance")?,
            anchors: reader.whole("anchors")?,
            chain_limit: reader.whole("chain_limit")?,
            failure_rate: reader.number("failure_rate")?,
        })
    }

    /// The expected number of VLR failures among `zones` zones in `seconds`.
    pub fn failures(&self, zones: usize, seconds: f64) -> f64 {
        self.failure_rate * zones as f64 * seconds
    }

    /// The warning to give if failures were asked for, but the scheme does not model them.
    pub fn ignored_failures(&self) -> Option<String> {
        (self.failure_rate > 0.0 && !self.scheme.can_fail()).then(|| {
            "`failure_rate` touches only dcc, forwarding, bypass and two-path; the other schemes \
             run free of failures"
                .into()
        })
    }
}
