//! One pass over a trace's rows that counts its events and collects its stays.

use super::gaps::GapHistogram;
use crate::models::Zone;
use crate::trace::row::{Kind, NONE, Origin};
use crate::trace::{Sighting, Trace};

/// The totals of the pass. If the trace is narrowed to one zone, they cover only that zone.
pub(super) struct Scan {
    pub users: u64,
    pub moves: u64,
    pub calls: u64,
    /// Calls to someone who was not present.
    pub skipped_calls: u64,
    /// Calls made plus calls received.
    pub call_ends: u64,
    /// The user-seconds spent in each zone.
    pub zone_times: Vec<f64>,
    pub gaps: GapHistogram,
    pub complete_stays: Vec<f64>,
    /// The ages of the stays that are still running at the end.
    pub censored_stays: Vec<f64>,
    /// Stays whose start was not seen.
    pub dropped_first: u64,
    /// Stays whose end was not seen.
    pub dropped_last: u64,
    /// Stays that overlap a gap in recording.
    pub dropped_for_gaps: u64,
}

/// What is known of one user from the rows so far.
#[derive(Clone, Copy, Default)]
struct UserState {
    /// The zone, while the user is present.
    zone: Option<Zone>,
    /// When the current stay began, if that was seen.
    stay_start: Option<f64>,
    last_seen: f64,
    /// Whether a gap in recording follows the user's latest row.
    is_in_gap: bool,
    /// Whether the current stay overlaps a gap in recording, so that its length is unknown.
    stay_has_gap: bool,
    has_left: bool,
    is_counted: bool,
}

impl Scan {
    pub fn new(trace: &Trace) -> Self {
        let mut scan = Self {
            users: 0,
            moves: 0,
            calls: 0,
            skipped_calls: 0,
            call_ends: 0,
            zone_times: vec![0.0; trace.zones.len()],
            gaps: GapHistogram::new(),
            complete_stays: Vec::new(),
            censored_stays: Vec::new(),
            dropped_first: 0,
            dropped_last: 0,
            dropped_for_gaps: 0,
        };
        let mut users = vec![UserState::default(); trace.users];
        trace.walk(&mut users, |sighting, user| {
            scan.add_elapsed_time(trace, &sighting, user);
            scan.count_events(trace, &sighting, user);
            scan.track_stay(trace, &sighting, user);
        });
        for user in &users {
            scan.censor_last_stay(trace, user);
        }
        scan
    }

    /// Credits the time since the user's previous row to the zone that the user was in.
    fn add_elapsed_time(&mut self, trace: &Trace, sighting: &Sighting, user: &mut UserState) {
        let elapsed = sighting.row.time - user.last_seen;
        user.last_seen = sighting.row.time;
        if let Some(zone) = sighting.previous_zone
            && trace.includes(zone)
            && !user.is_in_gap
        {
            self.zone_times[zone as usize] += elapsed;
            if user.stay_start.is_some() {
                self.gaps.add(elapsed);
            }
        }
    }

    fn count_events(&mut self, trace: &Trace, sighting: &Sighting, user: &mut UserState) {
        let &Sighting { row, previous_zone, zone, callee_zone } = sighting;
        self.call_ends += u64::from(callee_zone.is_some_and(|zone| trace.includes(zone)));
        if !trace.includes(zone) {
            return;
        }
        self.users += u64::from(!user.is_counted);
        user.is_counted = true;
        self.moves += u64::from(previous_zone.is_some_and(|previous| previous != zone));

        let is_call = row.is_call();
        let is_callee_absent = row.callee != NONE && callee_zone.is_none();
        self.calls += u64::from(is_call && !is_callee_absent);
        self.skipped_calls += u64::from(is_callee_absent);
        self.call_ends += u64::from(is_call);
    }

    /// If the row changes where the user is, ends the current stay and starts the next.
    fn track_stay(&mut self, trace: &Trace, sighting: &Sighting, user: &mut UserState) {
        let &Sighting { row, previous_zone, zone, .. } = sighting;
        let is_after_gap = user.is_in_gap;
        user.is_in_gap = row.is_before_gap;
        user.stay_has_gap |= is_after_gap;
        user.zone = (row.kind != Kind::Leave).then_some(zone);
        // After a gap, an enter starts a new stay even in the same zone.
        let is_reentry = is_after_gap && row.kind == Kind::Enter;
        if user.zone == previous_zone && !is_reentry {
            return;
        }

        if previous_zone.is_some_and(|zone| trace.includes(zone)) {
            match user.stay_start {
                None => self.dropped_first += 1,
                Some(_) if row.origin == Origin::Imputed => self.dropped_last += 1,
                Some(_) if user.stay_has_gap => self.dropped_for_gaps += 1,
                Some(start) => self.complete_stays.push(row.time - start),
            }
        }

        user.has_left |= row.kind == Kind::Leave;
        let is_start_seen = previous_zone.is_some() || user.has_left || row.kind == Kind::Enter;
        user.stay_start = is_start_seen.then_some(row.time);
        // A move that is first seen after a gap was made at some time within the gap.
        user.stay_has_gap = is_after_gap && !matches!(row.kind, Kind::Enter | Kind::Leave);
    }

    /// Accounts for the stay of a user who is still present after the last row.
    fn censor_last_stay(&mut self, trace: &Trace, user: &UserState) {
        let Some(zone) = user.zone.filter(|&zone| trace.includes(zone)) else { return };
        // If leaves are on record, a user who has none is present until the trace ends.
        let (_, end) = trace.span;
        let is_present_at_end = trace.has_departures && !user.is_in_gap;
        let silence = if is_present_at_end { end - user.last_seen } else { 0.0 };
        self.zone_times[zone as usize] += silence;

        let Some(start) = user.stay_start else {
            self.dropped_first += 1;
            return;
        };
        self.dropped_last += 1;
        let is_silence_plausible = trace.lost_leave_threshold.is_none_or(|limit| silence <= limit);
        if !user.stay_has_gap && is_silence_plausible {
            self.censored_stays.push(user.last_seen + silence - start);
        }
    }
}
