//! Logs of who was where: reading them as they are really exported, and fitting their stays.

mod account;
mod causes;
mod columns;
mod measure;
mod options;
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
pub(crate) use measure::{FamilyFit, Summary, Visit};
use options::Layout;
pub use options::TraceOptions;
pub(crate) use rhythm::{Class, Profile, Rhythm};
use row::{Kind, NONE, Row};

use crate::error::{Result, option};
use crate::input::names;
use crate::input::time::LocalClock;
use crate::models::{Action, Event, Recording, Zone};
use crate::table::account::Account;
use crate::table::times::common_divisor;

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
    /// What messages and titles call it.
    pub(crate) name: String,
    pub(crate) warnings: Vec<String>,
    /// Those of the warnings that are about a guess, and so could change a size.
    pub(crate) doubts: Vec<String>,
    /// The paths and the options that it was read with.
    pub(crate) paths: Vec<String>,
    pub(crate) options: Vec<(&'static str, Option<String>)>,
    /// The header that each role was read from.
    columns: Vec<(Role, String)>,
    /// In order of time.
    rows: Arc<Vec<Row>>,
    users: usize,
    zones: Vec<String>,
    /// The one zone of interest, if the trace has been narrowed.
    only: Option<Zone>,
    /// Whether all the zones have been taken as one.
    is_pool: bool,
    unrouted: OnceLock<Option<String>>,
    pub(crate) account: Account,
    has_sessions: bool,
    span: (f64, f64),
    /// Whether leaves are on record, so that whoever has none is still there at the end.
    pub(crate) has_departures: bool,
    /// If some leaves seem lost, the silence after which a visit is one of those.
    overdue_after: Option<f64>,
    clock: LocalClock,
    /// Whether the hours of the day are not those that the times were written in.
    are_hours_shifted: bool,
}

/// A row of a user who is or becomes present, with what the rows before it imply.
struct Sighting {
    row: Row,
    /// Where the user was, and is now.
    before: Option<Zone>,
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
    /// What to know of how it was read. Fits and replays repeat these.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Narrows the trace to one zone.
    pub(crate) fn narrow(&mut self, zone: &str) -> Result<()> {
        let found = self.zones.iter().position(|name| name == zone.trim());
        self.only = Some(found.ok_or_else(|| names::unknown("zone", zone, &self.zones))? as Zone);
        Ok(())
    }

    /// Takes all the zones as one, so that a visit lasts from appearing to leaving.
    fn pool(&mut self) {
        Arc::make_mut(&mut self.rows).iter_mut().for_each(|row| row.zone = 0);
        (self.zones, self.is_pool) = (vec![read::ONLY_ZONE.into()], true);
    }

    fn includes(&self, zone: Zone) -> bool {
        self.only.is_none_or(|only| only == zone)
    }

    /// Visits the rows in order, each with its user's entry in `states`.
    fn walk<T: Copy>(&self, states: &mut [T], mut visit: impl FnMut(Sighting, &mut T)) {
        let mut places: Vec<Option<Zone>> = vec![None; self.users];
        for rows in self.rows.chunks(64) {
            // Reading ahead lets the cache misses of many users overlap.
            for row in rows {
                black_box((states[row.user as usize], places[row.user as usize]));
            }
            for &row in rows {
                let after = (row.kind != Kind::Leave).then_some(row.zone);
                let before = std::mem::replace(&mut places[row.user as usize], after);
                if let Some(zone) = after.or(before) {
                    let callee_zone = places.get(row.callee as usize).copied().flatten();
                    visit(
                        Sighting { row, before, zone, callee_zone },
                        &mut states[row.user as usize],
                    );
                }
            }
        }
    }

    /// The most whole seconds that all the times are multiples of apart, or 0 if they have
    /// fractions.
    fn tick(&self) -> f64 {
        let mut tick = 0.0;
        for row in self.rows.iter() {
            let since_start = row.time - self.span.0;
            if since_start.fract() != 0.0 {
                return 0.0;
            }
            tick = common_divisor(tick, since_start);
        }
        tick
    }

    /// The warning about calls that a replay cannot route, if there are any.
    fn count_unrouted_calls(&self) -> Option<String> {
        let (mut unseen, mut unnamed) = (0, 0);
        self.walk(&mut vec![(); self.users], |Sighting { row, callee_zone, .. }, ()| {
            unseen += u64::from(row.callee != NONE && callee_zone.is_none());
            unnamed += u64::from(row.callee == NONE && row.kind == Kind::Call);
        });
        (unseen + unnamed > 0).then(|| {
            format!(
                "calls whose callee is not searched for: {unseen} to someone not yet seen or \
                 gone, and {unnamed} that name nobody"
            )
        })
    }

    /// The warning for results by hour, if those are not the hours that the trace shows.
    pub(crate) fn shifted_hours(&self) -> Option<String> {
        self.are_hours_shifted.then(|| {
            format!(
                "the times have offsets, and the hours of the day are those of UTC; for local \
                 ones, add {option}",
                option = option("time_zone")
            )
        })
    }
}

/// A narrowed trace is one zone that users appear in and leave.
impl Recording for Trace {
    fn users(&self) -> usize {
        self.users
    }

    fn events(&self) -> usize {
        self.rows.len()
    }

    fn zones(&self) -> &[String] {
        self.only.map_or(&self.zones, |only| &self.zones[only as usize..=only as usize])
    }

    fn span(&self) -> (f64, f64) {
        self.span
    }

    fn clock(&self) -> &LocalClock {
        &self.clock
    }

    fn is_whole(&self) -> bool {
        self.only.is_none() && !self.is_pool
    }

    fn unrouted_calls(&self) -> Option<String> {
        self.unrouted.get_or_init(|| self.count_unrouted_calls()).clone()
    }

    fn play(&self, sink: &mut dyn FnMut(Event)) {
        // Each user's state is whether they are out of the network for a gap in recording.
        self.walk(
            &mut vec![false; self.users],
            |Sighting { row, before, zone, callee_zone }, is_out| {
                let number = if self.only.is_some() { 0 } else { zone };
                let mut emit = |user: u32, action: Action| {
                    sink(Event { time: row.time, user, zone: number, action })
                };
                let was_out = std::mem::replace(is_out, row.is_before_gap);
                if was_out && row.kind == Kind::Leave {
                    return;
                }
                let before = before.filter(|_| !was_out);
                let (was_in, is_in) =
                    (before.is_some_and(|zone| self.includes(zone)), self.includes(zone));
                if is_in && before != Some(zone) {
                    emit(row.user, if was_in { Action::Move } else { Action::Appear });
                }
                if is_in && row.is_call() {
                    emit(row.user, Action::Calling);
                }
                if callee_zone.is_some_and(|zone| self.includes(zone)) {
                    emit(row.callee, Action::Called);
                }
                let is_gone = row.kind == Kind::Leave || row.is_before_gap;
                if (was_in && !is_in) || (is_in && is_gone) {
                    emit(row.user, Action::Leave);
                }
            },
        );
    }
}
