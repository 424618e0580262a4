//! The metrics of the network model, counted by hour of the day and by group of users.

use crate::sim::Tally;
use crate::spec::{Metric, Scale};

pub(super) const METRICS: &[Metric] = &[
    Metric::new(
        "local_lookup_share",
        Scale::Share,
        "",
        "share of calls located by the caller's database",
    ),
    Metric::new("lookups", Scale::Amount, "", "database reads"),
    Metric::new("updates", Scale::Amount, "", "database writes"),
    Metric::new("db_accesses", Scale::Amount, "", "database reads and writes"),
    Metric::new("message_hops", Scale::Amount, "", "hops travelled by all messages"),
    Metric::new(
        "memory",
        Scale::Amount,
        "",
        "records per user, besides the one in the user's current zone",
    ),
    Metric::new("lost_call_share", Scale::Share, "", "share of calls that miss the callee"),
];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Sums {
    pub calls: f64,
    pub local_calls: f64,
    pub lost_calls: f64,
    pub lookups: f64,
    pub updates: f64,
    pub hops: f64,
    /// The time integral of the number of records.
    record_seconds: f64,
    /// The time integral of the number of users present.
    user_seconds: f64,
}

impl Sums {
    fn plus(self, other: &Self) -> Self {
        Self {
            calls: self.calls + other.calls,
            local_calls: self.local_calls + other.local_calls,
            lost_calls: self.lost_calls + other.lost_calls,
            lookups: self.lookups + other.lookups,
            updates: self.updates + other.updates,
            hops: self.hops + other.hops,
            record_seconds: self.record_seconds + other.record_seconds,
            user_seconds: self.user_seconds + other.user_seconds,
        }
    }

    /// The metrics of one of `groups` equal groups of users, with its totals scaled up to all users.
    pub fn tallies(&self, groups: usize) -> Vec<Tally> {
        let total = |name: &'static str, sum: f64| Tally::mean(name, sum, 1.0 / groups as f64, 0.0);
        vec![
            Tally::share("local_lookup_share", self.local_calls, self.calls, self.calls),
            total("lookups", self.lookups),
            total("updates", self.updates),
            total("db_accesses", self.lookups + self.updates),
            total("message_hops", self.hops),
            Tally::mean("memory", self.record_seconds, self.user_seconds, 0.0),
            Tally::share("lost_call_share", self.lost_calls, self.calls, self.calls),
        ]
    }
}

/// The sums of one group of users.
#[derive(Clone, Default)]
pub(super) struct Meter {
    hours: [Sums; 24],
    /// The sums of the hour under way.
    pub open: Sums,
    users: f64,
    records: f64,
    /// The time up to which `users` and `records` have been integrated.
    last_change: f64,
}

impl Meter {
    /// Notes a change in the users present or in their records. Within a period, changes may come
    /// in any order: a negative time step subtracts what the earlier step added in excess.
    pub fn change(&mut self, time: f64, added_users: f64, added_records: f64) {
        let elapsed = time - std::mem::replace(&mut self.last_change, time);
        self.open.user_seconds += self.users * elapsed;
        self.open.record_seconds += self.records * elapsed;
        self.users += added_users;
        self.records += added_records;
    }

    /// Adds the open sums to an hour of the day. With no hour, discards them as warm-up.
    pub fn close(&mut self, time: f64, hour: Option<usize>) {
        self.change(time, 0.0, 0.0);
        let open = std::mem::take(&mut self.open);
        if let Some(hour) = hour {
            self.hours[hour] = self.hours[hour].plus(&open);
        }
    }

    /// The sums of one hour of the day, over all days, or of all hours.
    pub fn sums(&self, hour: Option<u32>) -> Sums {
        hour.map_or_else(
            || self.hours.iter().fold(Sums::default(), Sums::plus),
            |hour| self.hours[hour as usize],
        )
    }
}

/// The periods to report: each hour in which anything was measured, or all of them as one.
pub(super) fn periods(meters: &[Meter], by_hour: bool) -> Vec<Option<u32>> {
    let was_measured =
        |hour: &Option<u32>| meters.iter().any(|meter| meter.sums(*hour) != Sums::default());
    if by_hour { (0..24).map(Some).filter(was_measured).collect() } else { vec![None] }
}
