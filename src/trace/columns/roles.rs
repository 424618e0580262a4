//! What a column of a trace can hold, and the headers taken to mean each.

use super::Columns;
use crate::input::names;
use crate::table::columns::{Candidates, Column, Content, Match, is_among, words};
use crate::table::durations;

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
        Session = "session",
    }
}

/// Words that can stand beside a keyword in the header of a time, as in `finished_at` or `InRoomTS`.
const TIME_FILLERS: &str = "time at on date datetime timestamp ts dt utc gmt local epoch unix session \
    job lease visit acct room valid log plug sign check";

/// The headers that suggest a role, in three lists of words from the surest to the least sure.
struct KnownHeaders {
    usual: &'static str,
    /// These are written without separators, and an earlier one ranks higher.
    likely: &'static str,
    last_resort: &'static str,
}

impl Role {
    fn headers(self) -> KnownHeaders {
        match self {
            Self::Time => KnownHeaders {
                usual: "timestamp datetime date_time time_stamp ts",
                likely: "eventtime eventtimestamp recordtime unixtime epoch",
                last_resort: "date",
            },
            Self::Zone => KnownHeaders {
                usual: "zone_id cell cell_id cellid loc location location_id antenna antenna_id",
                likely: "zoneid locationid antennaid cgi ecgi eci ci cid celltower tower towerid \
                    ap apid apname apmac accesspoint calledstationid nasidentifier station \
                    stationid site siteid room ward building area",
                last_resort: "",
            },
            Self::User => KnownHeaders {
                usual: "user_id userid uid subscriber subscriber_id imsi caller caller_id",
                likely: "subscriberid callerid supi msisdn imei username callingstationid \
                    clientmac macaddress mac client clientid deviceid ueid customerid visitorid",
                last_resort: "id",
            },
            Self::Event => KnownHeaders {
                usual: "event_type",
                likely: "eventtype acctstatustype statustype action",
                last_resort: "",
            },
            Self::Callee => KnownHeaders {
                usual: "callee_id",
                likely: "calleeid msisdncounterpart counterpart callednumber",
                last_resort: "",
            },
            Self::Direction => KnownHeaders {
                usual: "",
                likely: "outgoing isoutgoing calldirection",
                last_resort: "",
            },
            Self::Start => KnownHeaders {
                usual: "",
                likely: "starttime startdatetime starttimestamp startts startedat firstseen \
                    starttimeutc started sessionstart acctstarttime begin begintime connecttime \
                    connectiontime logintime arrival arrivaltime entrytime entertime intime timein \
                    checkin startdate",
                last_resort: "",
            },
            Self::End => KnownHeaders {
                usual: "",
                likely: "endtime enddatetime endtimestamp endts endedat finishedat lastseen \
                    endtimeutc ended sessionend stop stoptime acctstoptime finish disconnecttime \
                    logouttime departure departuretime exittime leavetime outtime timeout checkout \
                    enddate",
                last_resort: "",
            },
            Self::Duration => KnownHeaders {
                usual: "",
                likely: "sessionduration sessiontime acctsessiontime dwelltime dwell stay los \
                    elapsed",
                last_resort: "",
            },
            Self::Session => KnownHeaders {
                usual: "",
                likely: "sessionid acctuniqueid acctsessionid jobid leaseid handle",
                last_resort: "",
            },
        }
    }

    /// The words that mark a start or an end.
    fn keywords(self) -> &'static str {
        match self {
            Self::Start => {
                "start started begin began opened open connect connected login logon arrival arrived \
                 entered entry admitted admission in from"
            }
            Self::End => {
                "end ended stop stopped finish finished completed closed close disconnect \
                 disconnected logout logoff departure departed left exit discharged discharge \
                 released expire expires expiry out until to"
            }
            _ => "",
        }
    }

    /// The words that a header for this role often ends with.
    fn suffixes(self) -> &'static str {
        match self {
            Self::Zone => "zone cell location antenna tower station site",
            Self::User => "user subscriber client device imsi mac",
            _ => "",
        }
    }

    pub(super) fn is_time(self) -> bool {
        matches!(self, Self::Time | Self::Start | Self::End)
    }

    /// How surely a header means this role, if it does at all.
    pub(super) fn match_header(self, header: &str) -> Option<Match> {
        let KnownHeaders { usual, likely, last_resort } = self.headers();
        let is_listed = |list: &str| list.split_whitespace().any(|name| names::same(name, header));
        let mut likely = [self.name()].into_iter().chain(likely.split_whitespace());
        let mut words = self.header_words(header);
        let key = words.concat();
        words.retain(|word| !is_among(word, TIME_FILLERS));
        if names::same(self.name(), header) {
            Some(Match::Exact)
        } else if is_listed(usual) {
            Some(Match::Usual)
        } else if let Some(rank) = likely.position(|name| name == key) {
            Some(Match::Likely(rank))
        } else if matches!(&words[..], [word] if is_among(word, self.keywords())) {
            Some(Match::Keyword(0))
        } else {
            is_listed(last_resort).then_some(Match::LastResort)
        }
    }

    /// A header's words. For a duration, a unit or a format like `(hh:mm:ss)` is left out.
    fn header_words(self, header: &str) -> Vec<String> {
        if self != Self::Duration {
            return words(header);
        }
        let format_start = header.find('(').filter(|_| header.contains(':'));
        let mut words = words(&header[..format_start.unwrap_or(header.len())]);
        if durations::unit_in_header(header).is_some() {
            words.pop();
        }
        words
    }

    /// The unused columns that could have this role. A keyword like `out` or `login` has many other
    /// meanings, so it counts only if the column holds times.
    pub(super) fn candidates(self, columns: &Columns) -> Candidates<'_> {
        let has_times =
            |column: &Column| column.has_instants() || column.content == Content::TimesOfDay;
        Candidates::among(columns.unused(), |column| {
            self.match_header(&column.header)
                .filter(|found| !matches!(found, Match::Keyword(_)) || has_times(column))
        })
    }

    /// Whether a header is at all like this role's, as `RAWCELLID` is like a zone's.
    pub(super) fn is_suggested_by(self, header: &str) -> bool {
        let key = words(header).concat();
        let key = key.strip_suffix("id").or(key.strip_suffix("name")).unwrap_or(&key);
        self.suffixes().split_whitespace().any(|suffix| key.ends_with(suffix))
            || self.match_header(header).is_some_and(|found| found != Match::LastResort)
    }
}

/// Whether a header names a cell of a radio network.
pub(crate) fn is_cell(header: &str) -> bool {
    let key = words(header).concat();
    ["cell", "cellid", "ci", "cid"].contains(&key.as_str())
}

/// Whether a header names an area within which cells are numbered.
pub(crate) fn is_cell_area(header: &str) -> bool {
    let key = words(header).concat();
    let key = key.strip_suffix("id").unwrap_or(&key);
    ["lac", "tac", "area", "locationarea", "locationareacode", "enb", "enodeb", "gnb", "rnc"]
        .contains(&key)
}
