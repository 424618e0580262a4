//! What a trace measures: its counts, its rates and its stays.

use super::Fits;
use super::load::Load;
use super::stays::{ENOUGH, Stays};
use crate::error::{excerpt, option};
use crate::input::time::HOUR;
use crate::math::statistics::mean_and_cv;
use crate::models::Recording;
use crate::spec::Quantity;
use crate::trace::row::Origin;
use crate::trace::{Kind, NONE, Role, RowAccount, Sighting, Trace, causes};

/// Silences are counted in so many bins, so many to a doubling, from 2 to this power of a second.
const BINS: usize = 256;
const BINS_PER_DOUBLING: f64 = 4.0;
const SHORTEST_POWER: f64 = -20.0;

/// Hourly rates outside this come from a trace with hardly any time or events in it, and no model
/// takes them.
const PLAUSIBLE: std::ops::Range<f64> = 1e-8..1e6;

/// Stays of a shorter mean, in seconds, do not last.
const NO_TIME: f64 = 1e-9;

/// A silence this many times a user's usual one counts as a gap in recording.
const LONG_GAP: f64 = 100.0;

/// Unfinished stays that raise the mean by less than this share are left out of it.
const MATERIAL: f64 = 0.05;

/// The measurements of a trace, or of its one zone if it was narrowed. Times are in seconds.
#[derive(Default)]
pub(crate) struct Summary {
    pub name: String,
    pub zone: Option<String>,
    pub columns: Vec<(Role, String)>,
    pub account: RowAccount,
    pub users: u64,
    pub zones: usize,
    pub moves: u64,
    pub calls: u64,
    /// Calls to someone who was not present.
    pub skipped_calls: u64,
    pub skipped_rows: u64,
    pub span: f64,
    pub user_time: f64,
    /// Calls made, and calls received.
    pub call_ends: u64,
    /// The zone with the most users on average, and how many.
    pub busiest: (String, f64),
    pub load: Load,
    pub stays: Stays,
    /// What stands in for the stays, if so many are unfinished that the complete ones mislead.
    stand_ins: Option<Vec<f64>>,
    pub dropped_first: u64,
    pub dropped_last: u64,
    pub dropped_for_gaps: u64,
    /// The stays' mean and CV, if there are two or more and they last.
    pub residence: Option<(f64, f64)>,
    pub fits: Fits,
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy, Default)]
struct User {
    /// The zone, while the user is present.
    zone: Option<u32>,
    /// When the current stay began, if that was seen.
    since: Option<f64>,
    last_seen: f64,
    /// Whether a gap in recording follows the last row, and whether one has spoilt the stay.
    is_in_gap: bool,
    is_spoilt: bool,
    has_left: bool,
    is_counted: bool,
}

impl Summary {
    pub fn of(trace: &Trace) -> Self {
        let (summary, load) = rayon::join(|| Self::of_stays(trace), || trace.load());
        Self { load, ..summary }
    }

    fn of_stays(trace: &Trace) -> Self {
        let (start, end) = trace.span();
        let mut summary = Self {
            name: trace.name.clone(),
            zone: trace.only.map(|zone| trace.zones[zone as usize].clone()),
            columns: trace.columns.clone(),
            zones: trace.zones().len(),
            skipped_rows: trace.account.rows_of(&causes::NO_ZONE),
            account: trace.row_account(),
            span: end - start,
            warnings: trace.warnings.clone(),
            ..Self::default()
        };
        let mut users = vec![User::default(); trace.users];
        let (mut zone_times, mut gaps) = (vec![0.0; trace.zones.len()], Gaps::default());
        trace.walk(&mut users, |sighting, user| {
            let gap = sighting.row.time - std::mem::replace(&mut user.last_seen, sighting.row.time);
            if let Some(before) =
                sighting.before.filter(|&zone| trace.includes(zone) && !user.is_in_gap)
            {
                zone_times[before as usize] += gap;
                if user.since.is_some() {
                    gaps.add(gap);
                }
            }
            summary.count(trace, &sighting, user);
            summary.follow_stay(trace, &sighting, user);
        });
        let mut unfinished = Vec::new();
        for (user, zone) in users
            .iter()
            .filter_map(|user| Some((user, user.zone.filter(|&zone| trace.includes(zone))?)))
        {
            summary.dropped_last += u64::from(user.since.is_some());
            summary.dropped_first += u64::from(user.since.is_none());
            let silence =
                if trace.has_departures && !user.is_in_gap { end - user.last_seen } else { 0.0 };
            zone_times[zone as usize] += silence;
            let is_real =
                !user.is_spoilt && trace.overdue_after.is_none_or(|limit| silence <= limit);
            unfinished.extend(
                user.since.filter(|_| is_real).map(|since| user.last_seen + silence - since),
            );
        }
        summary.stays =
            Stays::new(std::mem::take(&mut summary.stays.complete), unfinished, trace.tick());
        summary.user_time = zone_times.iter().sum();
        let included = (0..zone_times.len()).rev().filter(|&zone| trace.includes(zone as u32));
        let busiest =
            included.max_by(|&a, &b| zone_times[a].total_cmp(&zone_times[b])).unwrap_or(0);
        summary.busiest = (trace.zones[busiest].clone(), zone_times[busiest] / summary.span);
        // A session has no rows between its two ends, so its silence is no gap.
        summary.warnings.extend(gaps.warning().filter(|_| !trace.has_sessions));
        summary.fit_stays(trace);
        summary
    }

    fn count(
        &mut self,
        trace: &Trace,
        &Sighting { row, before, zone, callee_zone }: &Sighting,
        user: &mut User,
    ) {
        self.call_ends += u64::from(callee_zone.is_some_and(|zone| trace.includes(zone)));
        if trace.includes(zone) {
            let is_call = row.is_call();
            let is_skipped = row.callee != NONE && callee_zone.is_none();
            self.users += u64::from(!std::mem::replace(&mut user.is_counted, true));
            self.moves += u64::from(before.is_some_and(|before| before != zone));
            self.calls += u64::from(is_call && !is_skipped);
            self.skipped_calls += u64::from(is_skipped);
            self.call_ends += u64::from(is_call);
        }
    }

    fn follow_stay(
        &mut self,
        trace: &Trace,
        &Sighting { row, before, zone, .. }: &Sighting,
        user: &mut User,
    ) {
        let is_after_gap = std::mem::replace(&mut user.is_in_gap, row.is_before_gap);
        user.is_spoilt |= is_after_gap;
        user.zone = (row.kind != Kind::Leave).then_some(zone);
        // After a gap, an enter starts a new stay even in the same zone.
        if user.zone == before && !(is_after_gap && row.kind == Kind::Enter) {
            return;
        }
        if before.is_some_and(|zone| trace.includes(zone)) {
            match user.since {
                None => self.dropped_first += 1,
                Some(_) if row.origin == Origin::Guessed => self.dropped_last += 1,
                Some(_) if user.is_spoilt => self.dropped_for_gaps += 1,
                Some(since) => self.stays.complete.push(row.time - since),
            }
        }
        user.has_left |= row.kind == Kind::Leave;
        user.since =
            (before.is_some() || user.has_left || row.kind == Kind::Enter).then_some(row.time);
        // A move that is first seen after a gap was made at some time within it.
        user.is_spoilt = is_after_gap && !matches!(row.kind, Kind::Enter | Kind::Leave);
    }

    fn fit_stays(&mut self, trace: &Trace) {
        self.fits = Fits::of(&self.stays);
        let Stays { complete, tick, .. } = &self.stays;
        let plain_mean = mean_and_cv(complete).0;
        // Only where departures are on record is an unfinished stay known to be running at the end.
        let tail = self.fits.best.or(self.fits.likeliest).filter(|_| {
            trace.has_departures && complete.len() >= ENOUGH && !self.stays.unfinished.is_empty()
        });
        let total = |lengths: &[f64]| lengths.iter().sum::<f64>();
        self.stand_ins = tail
            .filter(|_| total(&self.stays.unfinished) > MATERIAL / 2.0 * total(complete))
            .map(|fit| self.stays.stand_ins(&fit.law))
            .filter(|stays| mean_and_cv(stays).0 > (1.0 + MATERIAL) * plain_mean);
        self.residence = Some(mean_and_cv(self.typical_stays()))
            .filter(|(mean, _)| complete.len() > 1 && *mean > NO_TIME);
        let instant = complete.len() - self.stays.fitted().len();
        let (complete, cut) = (complete.len(), self.dropped_last);
        let remarks = [
            (self.dropped_for_gaps as usize > complete).then(|| {
                format!(
                    "{option} drops most of the stays, the long ones first, and their time \
                     from the mean users",
                    option = option("max_gap")
                )
            }),
            (self.skipped_calls > 0).then(|| {
                format!("calls skipped, to someone not yet seen or gone: {}", self.skipped_calls)
            }),
            (instant > 0).then(|| {
                format!(
                    "stays of no length, which count in the mean and CV but not in the fits: \
                     {instant}"
                )
            }),
            self.residence
                .is_none()
                .then(|| "the trace has too few complete stays to measure".to_string()),
            (self.residence.is_some() && complete < ENOUGH)
                .then(|| format!("{complete} stays are too few to tell the families apart")),
            (*tick > 0.0).then(|| {
                format!(
                    "the times are rounded to {}, which the fits allow for",
                    Quantity::seconds(*tick)
                )
            }),
            match self.stand_ins {
                Some(_) => Some(format!(
                    "the trace ends during {cut} stays, and the stays' figures and fits allow for \
                     those; the {complete} complete ones alone have a mean of {:.4}",
                    Quantity::seconds(plain_mean)
                )),
                None => (complete > 0
                    && self.stays.unfinished.len() > complete / 10
                    && trace.overdue_after.is_none())
                .then(|| {
                    format!(
                        "the trace ends during {cut} stays against {complete} complete ones; the \
                         fits allow for that, but `residence_mean` and the quantiles under-count \
                         long stays"
                    )
                }),
            },
        ];
        self.warnings.extend(remarks.into_iter().flatten());
    }

    /// The stays that the mean, the CV and the quantiles are of, ascending.
    pub fn typical_stays(&self) -> &[f64] {
        self.stand_ins.as_ref().unwrap_or(&self.stays.complete)
    }

    /// "zone a of trace.csv".
    pub fn subject(&self) -> String {
        let zone = self.zone.as_ref().map(|zone| format!("zone {} of ", excerpt(zone)));
        format!("{}{}", zone.unwrap_or_default(), excerpt(&self.name))
    }

    pub fn mean_users(&self) -> Option<f64> {
        (self.span > 0.0).then(|| self.user_time / self.span)
    }

    /// So many events as a rate for one user in an hour, if that is a plausible one.
    pub fn hourly(&self, count: u64) -> Option<f64> {
        Some(count as f64 / self.user_time * HOUR).filter(|rate| PLAUSIBLE.contains(rate))
    }

    /// Calls per move.
    pub fn cmr(&self) -> Option<f64> {
        (self.moves > 0).then(|| self.calls as f64 / self.moves as f64)
    }

    /// The stay that this share of the stays do not exceed.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        let stays = self.typical_stays();
        let rank = share * stays.len().checked_sub(1)? as f64;
        let (below, above) = (stays[rank.floor() as usize], stays[rank.ceil() as usize]);
        Some(below + (above - below) * rank.fract())
    }
}

/// The silences between a user's rows: their number and their total time, in quarters of an octave.
struct Gaps([(u64, f64); BINS]);

impl Default for Gaps {
    fn default() -> Self {
        Self([(0, 0.0); BINS])
    }
}

impl Gaps {
    fn add(&mut self, gap: f64) {
        if gap > 0.0 {
            let bin = &mut self.0
                [(((gap.log2() - SHORTEST_POWER) * BINS_PER_DOUBLING) as usize).min(BINS - 1)];
            *bin = (bin.0 + 1, bin.1 + gap);
        }
    }

    fn warning(&self) -> Option<String> {
        let (count, mut below) = (self.0.iter().map(|bin| bin.0).sum::<u64>(), 0);
        let middle = self.0.iter().find(|bin| {
            below += bin.0;
            2 * below > count
        })?;
        let usual = middle.1 / middle.0 as f64;
        let time_above = |gap: f64| {
            self.0.iter().filter(|bin| bin.1 > gap * bin.0 as f64).map(|bin| bin.1).sum::<f64>()
        };
        let share = time_above(LONG_GAP * usual) / time_above(0.0);
        (share > 0.5).then(|| {
            format!(
                "gaps in recording dominate the stays: {:.0}% of their time lies in \
                     silences of over {:.2}, where the usual one is {:.2}. Unless users were \
                     really still there, drop those stays with {option}",
                100.0 * share,
                Quantity::seconds(LONG_GAP * usual),
                Quantity::seconds(usual),
                option = option("max_gap")
            )
        })
    }
}
