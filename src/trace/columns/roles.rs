//! What a column of a trace can hold, and the headers taken to mean each.

use crate::input::names;

crate::spec::choice! {
    Role, "column" {
        Time = "time",
        Zone = "zone",
        User = "user",
        Event = "event",
        Callee = "callee",
        Direction = "direction",
        Start = "start",
        End = "end",
        Duration = "duration",
    }
}

/// How surely a header means a role, from the surest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    /// It is the role's own name.
    Own,
    /// Two such headers leave no way to choose.
    Usual,
    /// Of two such headers the one listed first is taken, with a warning.
    Likely(usize),
    LastResort,
}

impl Role {
    /// The usual headers, the likely ones with their separators left out, and the last resort.
    fn headers(self) -> [&'static str; 3] {
        match self {
            Self::Time => [
                "timestamp datetime date_time time_stamp ts",
                "eventtime eventtimestamp recordtime unixtime epoch",
                "date",
            ],
            Self::Zone => [
                "zone_id cell cell_id cellid loc location location_id antenna antenna_id",
                "zoneid locationid antennaid cgi ecgi eci ci cid celltower tower towerid ap apid \
                 apname apmac accesspoint calledstationid nasidentifier station stationid site \
                 siteid room ward building area",
                "",
            ],
            Self::User => [
                "user_id userid uid subscriber subscriber_id imsi caller caller_id",
                "subscriberid callerid supi msisdn imei username callingstationid clientmac \
                 macaddress mac client clientid deviceid ueid customerid visitorid",
                "id",
            ],
            Self::Event => ["event_type", "eventtype acctstatustype statustype action", ""],
            Self::Callee => {
                ["callee_id", "calleeid msisdncounterpart counterpart callednumber", ""]
            }
            Self::Direction => ["", "outgoing isoutgoing calldirection", ""],
            Self::Start => [
                "",
                "starttime startdatetime starttimestamp startts startedat starttimeutc started \
                 sessionstart acctstarttime begin begintime connecttime connectiontime logintime \
                 arrival arrivaltime entrytime entertime intime timein checkin startdate",
                "",
            ],
            Self::End => [
                "",
                "endtime enddatetime endtimestamp endts endedat endtimeutc ended sessionend stop \
                 stoptime acctstoptime finish disconnecttime logouttime departure departuretime \
                 exittime leavetime outtime timeout checkout enddate",
                "",
            ],
            Self::Duration => {
                ["", "sessionduration sessiontime acctsessiontime dwelltime dwell stay los", ""]
            }
        }
    }

    pub(crate) fn fit(self, header: &str) -> Option<Fit> {
        let [usual, likely, last_resort] = self.headers().map(str::split_whitespace);
        let mut words = crate::table::lengths::words(header);
        if self == Self::Duration && crate::table::lengths::unit_in(header).is_some() {
            words.pop();
        }
        let key = words.concat();
        if names::same(self.name(), header) {
            Some(Fit::Own)
        } else if { usual }.any(|name| names::same(name, header)) {
            Some(Fit::Usual)
        } else if let Some(rank) =
            [self.name()].into_iter().chain(likely).position(|name| name == key)
        {
            Some(Fit::Likely(rank))
        } else {
            { last_resort }.any(|name| names::same(name, header)).then_some(Fit::LastResort)
        }
    }
}

/// Whether a header names a cell of a radio network.
pub(crate) fn is_cell(header: &str) -> bool {
    let key = crate::table::lengths::words(header).concat();
    ["cell", "cellid", "ci", "cid"].contains(&key.as_str())
}

/// Whether a header names an area within which cells are numbered.
pub(crate) fn is_cell_area(header: &str) -> bool {
    let key = crate::table::lengths::words(header).concat();
    let key = key.strip_suffix("id").unwrap_or(&key);
    ["lac", "tac", "area", "locationarea", "locationareacode", "enb", "enodeb", "gnb", "rnc"]
        .contains(&key)
}
