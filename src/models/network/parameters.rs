//! The parameters of the network model.

use std::sync::{Arc, LazyLock};

use super::protocol::{Protocol, SchemeName};
use super::topology::Topology;
use crate::error::{Error, Result};
use crate::input::time::YEAR;
use crate::models::replication::{
    DELETE_BELOW, LOOKUP_COST, MIN_EVENTS, REPLICATE_ABOVE, UPDATE_COST,
};
use crate::spec::{Fallback, Kind, Parameter, Range, Reader};

/// The sum of two shares may exceed 1 by this much, to allow for the rounding of decimals.
const SHARE_SUM_TOLERANCE: f64 = 1e-12;

const SPAN: Range = Range::real(1.0, 100.0 * YEAR).time();
const RATE: Range = Range::real(0.0, 1000.0).rate();

fn number(
    name: &'static str,
    symbol: &'static str,
    range: Range,
    default: &'static str,
    help: &'static str,
) -> Parameter {
    Parameter::number(symbol, range, default).named(name, help)
}

pub(super) static PARAMETERS: LazyLock<Vec<Parameter>> = LazyLock::new(|| {
    vec![
        Parameter::new(Kind::Choice(SchemeName::WORDS), "", Fallback::Derived("each in turn"))
            .named("scheme", "the location scheme"),
        Parameter::new(Kind::File, "", Fallback::Derived("ten cities"))
            .named("topology", "file that describes the hierarchy")
            .instead_of("fan_out"),
        Parameter::new(Kind::Text, "", Fallback::Derived("none"))
            .named("fan_out", "a regular hierarchy: roots, then children at each level, as 4x3x5x4")
            .instead_of("topology"),
        number("users", "", Range::whole(1.0, 5e7), "10000", "subscribers"),
        number("duration", "", SPAN, "24h", "time measured"),
        number(
            "warm_up",
            "",
            Range::real(0.0, 100.0 * YEAR).time(),
            "7day",
            "time simulated before measurement starts",
        ),
        number("call_rate", "", RATE, "10/day", "rate at which a user makes calls"),
        number("callees", "", Range::whole(1.0, 1e4), "20", "length of each user's callee list"),
        number(
            "zipf_exponent",
            "",
            Range::real(0.0, 10.0),
            "1",
            "exponent s: the callee of rank k is called in proportion to 1/k^s",
        ),
        number(
            "listed_call_share",
            "",
            Range::SHARE,
            "0.9",
            "share of calls to the list; the rest go to anyone",
        ),
        number(
            "same_zone_share",
            "",
            Range::SHARE,
            "0.5",
            "share of listed callees drawn from the home zone",
        ),
        number(
            "same_city_share",
            "",
            Range::SHARE,
            "0.35",
            "share of listed callees drawn from the home city; the rest from anywhere",
        ),
        number(
            "commuter_share",
            "",
            Range::SHARE,
            "0.3",
            "share of users who work in a neighbouring zone",
        ),
        number("trip_rate", "", RATE, "1/day", "rate of a user's trips to a neighbouring zone"),
        number(
            "trip_duration",
            "",
            SPAN,
            "90min",
            "mean duration of a trip to a neighbouring zone",
        ),
        number("flight_rate", "", RATE, "2/year", "rate of flights from home to another city"),
        number(
            "flight_duration",
            "",
            SPAN,
            "3day",
            "mean time spent in another city after a flight",
        ),
        number(
            "rhythm",
            "",
            Range::SHARE,
            "1",
            "strength of the daily rhythm of calls and trips; 0 is flat",
        ),
        number("window", "T_m", SPAN, "24h", "time after which call and move counts restart"),
        MIN_EVENTS.named(
            "min_events",
            "calls plus moves that a window must exceed before the thresholds apply",
        ),
        number(
            "cache_above",
            "R_min",
            Range::AMOUNT,
            "5",
            "caching: calls per move above which a zone caches",
        ),
        number(
            "max_replicas",
            "N_max",
            Range::whole(0.0, 1000.0),
            "4",
            "hiper and hopper: replicas per user",
        ),
        number(
            "replica_level",
            "",
            Range::whole(0.0, 32.0),
            "3",
            "hiper: highest level of a replica; a zone is 0",
        ),
        number(
            "search_distance",
            "L",
            Range::whole(0.0, 1e6),
            "8",
            "hopper: most hops to a replica that may be moved to another zone",
        ),
        LOOKUP_COST.named("lookup_cost", "hiper and hopper: weight of a lookup"),
        UPDATE_COST.named("update_cost", "hiper and hopper: weight of an update"),
        REPLICATE_ABOVE
            .named("replicate_above", "hopper: calls per move above which a replica is placed"),
        DELETE_BELOW
            .named("delete_below", "hopper: calls per move below which a replica is deleted"),
        number("anchors", "K", Range::whole(0.0, 1000.0), "6", "dcc: earlier anchors kept linked"),
        number(
            "chain_limit",
            "K",
            Range::whole(1.0, 1000.0),
            "6",
            "forwarding, bypass and two-path: chain length at which the HLR is updated",
        ),
        number(
            "failure_rate",
            "λv",
            RATE,
            "0",
            "dcc, forwarding, bypass and two-path: rate at which one VLR fails",
        ),
    ]
});

pub(super) struct Network {
    pub topology: Arc<Topology>,
    pub traffic: Traffic,
    pub protocol: Protocol,
}

/// What the workload is made from. Times are in seconds.
#[derive(Clone, Debug)]
pub(super) struct Traffic {
    pub users: u32,
    pub duration: f64,
    pub warm_up: f64,
    pub call_rate: f64,
    pub callees: u32,
    pub zipf_exponent: f64,
    pub listed_call_share: f64,
    pub same_zone_share: f64,
    pub same_city_share: f64,
    pub commuter_share: f64,
    pub trip_rate: f64,
    pub trip_duration: f64,
    pub flight_rate: f64,
    pub flight_duration: f64,
    pub rhythm: f64,
}

impl Network {
    pub fn read(reader: &mut Reader<'_>) -> Result<Self> {
        reader.require_units();
        let scheme = reader.choice("scheme")?;
        let topology = match read_topology(reader)? {
            Some(topology) => topology,
            None => Arc::new(Topology::ten_cities()),
        };
        Ok(Self {
            traffic: Traffic::read(reader)?,
            protocol: Protocol::read(reader, scheme, &topology)?,
            topology,
        })
    }
}

/// The topology that the parameters describe, if they describe one.
pub(super) fn read_topology(reader: &mut Reader<'_>) -> Result<Option<Arc<Topology>>> {
    match (reader.file("topology")?, reader.optional("fan_out")?) {
        (Some(_), Some(_)) => {
            Err(Error::new("give `topology` or `fan_out`, not both")
                .about(&["topology", "fan_out"]))
        }
        (Some(file), None) => file.parsed(Topology::parse).map(Some),
        (None, Some(fan_out)) => {
            let topology = Topology::regular(&fan_out.to_string())
                .map_err(|error| error.about(&["fan_out"]))?;
            Ok(Some(Arc::new(topology)))
        }
        (None, None) => Ok(None),
    }
}

impl Traffic {
    fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let traffic = Self {
            users: reader.whole("users")?,
            duration: reader.number("duration")?,
            warm_up: reader.number("warm_up")?,
            call_rate: reader.number("call_rate")?,
            callees: reader.whole("callees")?,
            zipf_exponent: reader.number("zipf_exponent")?,
            listed_call_share: reader.number("listed_call_share")?,
            same_zone_share: reader.number("same_zone_share")?,
            same_city_share: reader.number("same_city_share")?,
            commuter_share: reader.number("commuter_share")?,
            trip_rate: reader.number("trip_rate")?,
            trip_duration: reader.number("trip_duration")?,
            flight_rate: reader.number("flight_rate")?,
            flight_duration: reader.number("flight_duration")?,
            rhythm: reader.number("rhythm")?,
        };
        if traffic.same_zone_share + traffic.same_city_share > 1.0 + SHARE_SUM_TOLERANCE {
            let message = "`same_zone_share` + `same_city_share` must be at most 1";
            return Err(Error::new(message).about(&["same_zone_share", "same_city_share"]));
        }
        Ok(traffic)
    }
}
