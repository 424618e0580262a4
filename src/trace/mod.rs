//! Traces, which are logs of who was where: reading them as they are really exported, and fitting
//! their arrivals and their stays.
//!
//! `columns` decides what each column of a file holds, `read` turns the files into rows in order of
//! time, and `visits` repairs each user's sequence of rows. The finished [`Trace`] is replayed by
//! `playback`, and is described statistically by `measure` and `rhythm`.

mod account;
mod causes;
mod columns;
mod measure;
mod options;
mod playback;
mod read;
mod rhythm;
mod row;
pub(crate) mod sample;
mod visits;
mod window;

use std::hint::black_box;
use std::sync::{Arc, OnceLock};

pub(crate) use account::RowAccount;
use columns::roles::Role;
pub(crate) use measure::{FamilyFit, Summary};
use options::ParsedOptions;
pub use options::TraceOptions;
pub(crate) use rhythm::{Class, Profile, Rhythm};
use row::{Kind, Row};

use crate::error::{Result, option};
use crate::input::names;
use crate::input::time::LocalClock;
use crate::models::Zone;
use crate::table::account::RowAccounting;
use crate::table::times::gcd;

/// [`Trace::walk`] prefetches the users' states for this many rows at a time.
const PREFETCH_ROWS: usize = 64;

/// A log of who was where: sightings, events or sessions. Its clones share its rows.
///
/// ```
/// use roamcost::{Fit, Question, Study, Trace, TraceOptions};
///
/// let log = "Badge,start,end\na,0,600\nb,300,900\nc,1000,1600\n";
/// let trace = Trace::from_reader("log", log.as_bytes(), &TraceOptions::default().column("user", "Badge"))?;
/// assert_eq!(Fit::of(&trace).measurement("peak_users"), Some(2.0));
///
/// let mut study = Study::open("overflow")?;
/// study.ask(&Question::new("capacity").such_that("alpha >= 99%"))?;
/// assert_eq!(study.solve_on(&trace)?.rows()[0].parameter("capacity"), Some(2.0));
/// # Ok::<(), roamcost::Error>(())
/// ```
#[derive(Clone)]
pub struct Trace {
    /// The name used in messages and titles.
    pub(crate) name: String,
    pub(crate) warnings: Vec<String>,
    /// The warnings that are about a guess made in reading, which could change a capacity.
    pub(crate) guess_warnings: Vec<String>,
    /// The paths that the trace was read from.
    pub(crate) paths: Vec<String>,
    /// Each option that was given, with its value if it takes one.
    pub(crate) options: Vec<(&'static str, Option<String>)>,
    /// The header that each role was read from.
    columns: Vec<(Role, String)>,
    /// In order of time.
    rows: Arc<Vec<Row>>,
    users: usize,
    zones: Vec<String>,
    /// The one zone of interest, if the trace has been narrowed.
    selected_zone: Option<Zone>,
    /// Whether all the zones have been merged into one.
    is_pool: bool,
    /// The warning about calls that a replay cannot route, computed on first use.
    unrouted_calls_warning: OnceLock<Option<String>>,
    pub(crate) account: RowAccounting,
    has_sessions: bool,
    /// The first and the last time.
    span: (f64, f64),
    /// Whether leaves are on record, so that a user who has none is still present at the end.
    pub(crate) has_departures: bool,
    /// If some leaves seem to be lost, the silence after which a visit is presumed to have lost its
    /// leave.
    lost_leave_threshold: Option<f64>,
    clock: LocalClock,
    /// Whether the hours of the day are those of UTC, although the times were written with offsets.
    are_hours_shifted: bool,
}

/// A row of a user who is or becomes present, with what the rows before it imply.
struct Sighting {
    row: Row,
    /// Where the user was before this row, if present.
    previous_zone: Option<Zone>,
    /// Where the user is, or for a leave, the zone that is left.
    zone: Zone,
    /// Where the callee is, if there is one and they are present.
    callee_zone: Option<Zone>,
}

impl std::fmt::Debug for Trace {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Trace")
            .field("name", &self.name)
            .field("rows", &self.rows.len())
            .finish_non_exhaustive()
    }
}

impl Trace {
    /// The warnings from reading the trace. Fits and replays repeat these.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Narrows the trace to one zone.
    pub(crate) fn narrow(&mut self, zone: &str) -> Result<()> {
        let found = self.zones.iter().position(|name| name == zone.trim());
        let index = found.ok_or_else(|| names::unknown("zone", zone, &self.zones))?;
        self.selected_zone = Some(index as Zone);
        Ok(())
    }

    /// Merges all the zones into one, so that a visit lasts from appearing to leaving.
    fn pool(&mut self) {
        for row in Arc::make_mut(&mut self.rows) {
            row.zone = 0;
        }
        self.zones = vec![read::DEFAULT_ZONE.into()];
        self.is_pool = true;
    }

    fn includes(&self, zone: Zone) -> bool {
        self.selected_zone.is_none_or(|selected| selected == zone)
    }

    /// Calls `visit` for each row in order, with its user's entry in `states`. The leave of a user
    /// who is not present is skipped.
    fn walk<T: Copy>(&self, states: &mut [T], mut visit: impl FnMut(Sighting, &mut T)) {
        let mut user_zones: Vec<Option<Zone>> = vec![None; self.users];
        for rows in self.rows.chunks(PREFETCH_ROWS) {
            // Reading ahead lets the cache misses of many users overlap.
            for row in rows {
                black_box((states[row.user as usize], user_zones[row.user as usize]));
            }
            for &row in rows {
                let user = row.user as usize;
                let next_zone = (row.kind != Kind::Leave).then_some(row.zone);
                let previous_zone = std::mem::replace(&mut user_zones[user], next_zone);
                if let Some(zone) = next_zone.or(previous_zone) {
                    let callee_zone = user_zones.get(row.callee as usize).copied().flatten();
                    visit(Sighting { row, previous_zone, zone, callee_zone }, &mut states[user]);
                }
            }
        }
    }

    /// The resolution of the times: the greatest common divisor of their differences in seconds, or
    /// 0 if any difference has a fraction.
    fn tick(&self) -> f64 {
        let (start, _) = self.span;
        let mut tick = 0.0;
        for row in self.rows.iter() {
            let since_start = row.time - start;
            if since_start.fract() != 0.0 {
                return 0.0;
            }
            tick = gcd(tick, since_start);
        }
        tick
    }

    /// The warning for results by hour of the day, if those hours are not the ones in the file.
    pub(crate) fn shifted_hours_warning(&self) -> Option<String> {
        self.are_hours_shifted.then(|| {
            format!(
                "the times have offsets, and the hours of the day are those of UTC; for local \
                 ones, add {option}",
                option = option("time_zone")
            )
        })
    }
}
